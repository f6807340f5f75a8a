"""Formulas in a `.txtx` agent list. They allow arithmetic and `if`, and cannot run other code."""

import ast
import math
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from .names import NAME, hint, quoted
from .problems import InputError, Place
from .schedule.records import Lookup, Word

LONGEST = 1_000
MOST_BITS = 1_024

Value = float | int | str
_ENORMOUS = "its result would be enormous, beyond the limit of 10**308 or 1,000 characters"
_MATH = """sqrt exp log log2 log10 floor ceil trunc fabs sin cos tan asin acos atan atan2 sinh cosh
    tanh hypot radians degrees erf fmod gcd pi e"""
_ALLOWED = (
    *(ast.Module, ast.Assign, ast.AugAssign, ast.If, ast.IfExp, ast.Pass, ast.Name, ast.Constant),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.Call, ast.expr_context, ast.boolop),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.UAdd, ast.USub),
    *(ast.Not, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE),
)
_REFUSED = {
    ast.Import: "an import",
    ast.ImportFrom: "an import",
    ast.Attribute: "an attribute (write sqrt, not math.sqrt)",
    ast.For: "a loop",
    ast.While: "a loop",
    ast.BitXor: "^ (write ** for a power)",
    ast.Tuple: "a comma (write 0.5, not 0,5)",
    ast.Expr: "a line that assigns nothing",
}
_TEXT_OR_PARAMETER = re.compile(rf"""("[^"]*"|'[^']*')|\$({NAME})""")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "“": '"', "”": '"', "‘": "'", "’": "'"})


def _bounded(value: Any) -> Any:
    if isinstance(value, str) and len(value) > LONGEST:
        raise OverflowError
    if isinstance(value, int) and value.bit_length() > MOST_BITS:
        raise OverflowError
    return value


def _power(base: Any, exponent: Any) -> Any:
    if abs(base) > 1 and exponent * math.log2(abs(base)) > MOST_BITS:
        raise OverflowError
    if base < 0 and exponent % 1:
        raise ValueError("a negative number has no such root")
    return base**exponent


def _times(left: Any, right: Any) -> Any:
    for text, count in ((left, right), (right, left)):
        if isinstance(text, str) and len(text) * count > LONGEST:
            raise OverflowError
    return left * right


def _remainder(left: Any, right: Any) -> Any:
    if isinstance(left, str):
        raise TypeError("% needs numbers")
    return left % right


def _round(number: Any, digits: int | None = None) -> Any:
    return round(number, None if digits is None else max(-400, min(400, digits)))


_FUNCTIONS: dict[str, Any] = {
    **{name: getattr(math, name) for name in _MATH.split()},
    **{"int": int, "float": float, "str": str, "abs": abs, "min": min, "max": max},
    **{"pow": _power, "round": _round},
}


class ListFormula:
    """A validated formula. `values` computes its `v` for each agent number `n`.

    `unchecked(n)` does the same for one agent, but neither checks the value nor explains an error.
    """

    def __init__(self, text: str, place: Place, lookup: Lookup) -> None:
        self.text, self.place = text.strip(), place
        if len(self.text) > LONGEST:
            raise InputError(
                f"a formula is longer than the limit of {LONGEST:,} characters.", place
            )
        names = dict(_FUNCTIONS)

        def substitute(match: re.Match[str]) -> str:
            if match[1]:
                return match[1]
            names[f"__{match[2]}"] = lookup(Word(match[2], place))
            return f"__{match[2]}"

        code = _TEXT_OR_PARAMETER.sub(substitute, self.text.translate(_TYPOGRAPHY))
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = _parse(code)
                self._check(tree, names)
                self.may_give_text = _has_text(tree, names)
                self.unchecked = _compile(tree, names)
        except (SyntaxError, ValueError) as error:
            raise self._fault(f"cannot be read ({getattr(error, 'msg', error)}).") from None
        except (RecursionError, MemoryError):
            raise self._fault("is nested too deeply.") from None

    def _fault(self, cause: str) -> InputError:
        return InputError(f"the formula {quoted(self.text)} {cause}", self.place)

    def _check(self, tree: ast.Module, names: dict[str, Any]) -> None:
        nodes = list(ast.walk(tree))
        for node in nodes:
            plain = not isinstance(node, ast.Constant) or isinstance(node.value, int | float | str)
            if not (isinstance(node, _ALLOWED) and plain):
                what = _REFUSED.get(type(node), "something other than arithmetic and if")
                raise self._fault(f"has {what}, which a formula cannot have.")
        used = [node for node in nodes if isinstance(node, ast.Name)]
        local = {node.id for node in used if isinstance(node.ctx, ast.Store)}
        if "v" not in local:
            raise self._fault("never assigns v. Write, for example, v=10*n.")
        for node in used:
            if node.id not in names and (node.id not in local | {"n"} or node.id[0] == "_"):
                known = ["n", "v", *sorted(local), *_FUNCTIONS]
                raise self._fault(f'has the unknown name "{node.id}". {hint(node.id, known)}')

    def values(self, numbers: range) -> Iterator[Value]:
        function, n = self.unchecked, numbers.start
        try:
            for n in numbers:
                value = function(n)
                if isinstance(value, str):
                    if value.split() != [value]:
                        raise ValueError("a value must be one word")
                    _bounded(value)
                elif not math.isfinite(value):
                    raise OverflowError
                yield value
        except OverflowError:
            raise self._fault(f"fails for n = {n}: {_ENORMOUS}.") from None
        except (ArithmeticError, ValueError, TypeError, NameError) as error:
            raise self._fault(f"fails for n = {n}: {error}.") from None


def _parse(code: str) -> ast.Module:
    """`#` is a line break. Spaces after it are dropped, unless they indent a block."""
    lines = code.split("#")
    try:
        return ast.parse("\n".join(line.strip() for line in lines))
    except IndentationError:
        return ast.parse("\n".join(lines))


class _Guard(ast.NodeTransformer):
    """Replaces operations that could give an enormous result by functions that check the size."""

    def __init__(self, with_text: bool, chained: bool) -> None:
        self.chained = chained
        self.guards: dict[type, str] = {ast.Pow: "_power"}
        if with_text:
            self.guards |= {ast.Mult: "_times", ast.Mod: "_remainder"}

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        guard = self.guards.get(type(node.op))
        return _call(guard, node.left, node.right) if guard else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        assert isinstance(node.target, ast.Name)
        value = ast.BinOp(ast.Name(node.target.id, ast.Load()), node.op, node.value)
        return self.visit_Assign(ast.Assign([node.target], value, lineno=1))

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        self.generic_visit(node)
        if self.chained:
            node.value = _call("_bounded", node.value)
        return node


def _call(function: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(function, ast.Load()), list(arguments), [])


def _has_text(tree: ast.Module, names: dict[str, Any]) -> bool:
    nodes = list(ast.walk(tree))
    constants = [node.value for node in nodes if isinstance(node, ast.Constant)]
    converts = any(isinstance(node, ast.Name) and node.id == "str" for node in nodes)
    return converts or any(isinstance(value, str) for value in [*constants, *names.values()])


def _compile(tree: ast.Module, names: dict[str, Any]) -> Callable[[int], Value]:
    """Turn a tree that holds only the allowed nodes into a function of `n`."""
    chained = sum(isinstance(node, ast.Assign | ast.AugAssign) for node in ast.walk(tree)) > 1
    module = ast.parse("def formula(n):\n v = 0\n return v")
    assert isinstance(module.body[0], ast.FunctionDef)
    module.body[0].body[1:1] = _Guard(_has_text(tree, names), chained).visit(tree).body
    guards = {guard.__name__: guard for guard in (_bounded, _power, _times, _remainder)}
    scope: dict[str, Any] = {**names, **guards, "__builtins__": {}}
    exec(compile(ast.fix_missing_locations(module), "<formula>", "exec"), scope)
    function: Callable[[int], Value] = scope["formula"]
    return function
