"""Warns when a model's code truncates or overflows the values in an `int` column.

numpy silently drops fractions in `column[who] = values`, and wraps around on overflow. An array
subclass with checks would slow every operation, so checks are inserted into the statements that
store values instead.
"""

import ast
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from ..inputs.problems import Place, warn_once
from ..inputs.source import Source
from ..model.tracebacks import shown_name

_INT_COLUMN = re.compile(r"(\w+)\s*(?::[^=\n]+)?=\s*(?:\w+\.)?Column\(\s*(?:kind\s*=\s*)?int\b")
_GROWING = (ast.Mult, ast.Pow, ast.LShift)
_STORING = ("at", "put", "putmask", "place")
_LARGEST = 2**53  # a thousand times below the end of the range


def int_columns(code: Iterable[Source]) -> set[str]:
    return {name for source in code for name in _INT_COLUMN.findall(source.text())}


def _warn(message: str) -> None:
    caller = sys._getframe(2)
    place = Place(shown_name(caller.f_code.co_filename), None, caller.f_lineno)
    advice = "Round or bound them, or use a Column(float)."
    warn_once(caller.f_globals["__name__"], f"{place}: {message} {advice}")


def _holds_ints(column: Any) -> bool:
    return getattr(getattr(column, "dtype", None), "kind", "") == "i"


def _stored(column: Any, name: str, values: Any) -> Any:
    if not (type(values) is int or _holds_ints(values)) and _holds_ints(column):
        import numpy as np

        given = np.asarray(values)
        if given.dtype.kind == "f" and (given != np.trunc(given)).any():
            _warn(f'"{name}" holds whole numbers, so fractions are cut off here.')
    return values


def _grown(column: Any, name: str) -> None:
    if _holds_ints(column) and column.size and max(-int(column.min()), column.max()) > _LARGEST:
        _warn(f'"{name}" is near or past the limit of whole numbers, where they wrap round.')


CHECKS = {"__slapp_stored__": _stored, "__slapp_grown__": _grown}


def with_checks(text: str, file: str, columns: set[str]) -> str | ast.Module:
    """Return the code with checks inserted. Every line keeps its number."""
    if not any(f".{name}" in text for name in columns):
        return text
    tree = ast.parse(text, file)
    _CheckInserter(columns).block(tree.body)
    return tree


class _CheckInserter:
    def __init__(self, columns: set[str]) -> None:
        self.columns = columns
        self.aliases: dict[str, str] = {}  # local names that were given a column

    def block(self, statements: list[Any]) -> None:
        for statement in list(statements):
            for name in ("body", "orelse", "finalbody", "handlers", "cases"):
                if isinstance(inner := getattr(statement, name, None), list):
                    self.block(inner)
            if isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call):
                self._call(statement.value)
            elif isinstance(statement, ast.Assign | ast.AugAssign):
                after = statements.index(statement) + 1
                statements[after:after] = list(self._assignment(statement))

    def _column(self, node: ast.expr) -> tuple[ast.expr, str] | None:
        """The column that `node` is or indexes, provided that evaluating it twice is harmless."""
        while isinstance(node, ast.Subscript):
            node = node.value
        root = node
        while isinstance(root, ast.Attribute):
            root = root.value
        name = getattr(node, "attr", None) or self.aliases.get(getattr(node, "id", ""))
        if isinstance(root, ast.Name) and name in self.columns:
            return ast.parse(ast.unparse(node), mode="eval").body, name
        return None

    def _checked(self, target: ast.expr, value: ast.expr) -> ast.expr:
        found = None if isinstance(value, ast.Starred) else self._column(target)
        return _check("__slapp_stored__", *found, value, [value]) if found else value

    def _call(self, call: ast.Call) -> None:
        if isinstance(call.func, ast.Attribute) and call.args:
            if call.func.attr in ("fill", "put"):
                call.args[-1] = self._checked(call.func.value, call.args[-1])
            if call.func.attr in _STORING and len(call.args) == 3:
                call.args[2] = self._checked(call.args[0], call.args[2])

    def _assignment(self, statement: ast.Assign | ast.AugAssign) -> Iterator[ast.stmt]:
        """Wrap the assigned values in checks, and yield the checks to run after the statement."""
        whole = statement.value
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        for target in targets:
            paired = isinstance(target, ast.Tuple) and isinstance(whole, ast.Tuple)
            pairs = zip(target.elts, whole.elts, strict=False) if paired else [(target, whole)]  # type: ignore[attr-defined]
            for at, (part, value) in enumerate(list(pairs)):
                signs = (getattr(node, "op", None) for node in [statement, *ast.walk(value)])
                if isinstance(part, ast.Name) and isinstance(statement, ast.Assign):
                    self.aliases[part.id] = getattr(value, "attr", "")
                    continue
                if (found := self._column(part)) and any(isinstance(s, _GROWING) for s in signs):
                    check = _check("__slapp_grown__", *found, statement, [])
                    yield ast.copy_location(ast.Expr(check), statement)
                if isinstance(part, ast.Subscript) and paired:
                    whole.elts[at] = self._checked(part, value)  # type: ignore[attr-defined]
                elif isinstance(part, ast.Subscript):
                    statement.value = self._checked(part, statement.value)


def _check(
    function: str, column: ast.expr, name: str, at: ast.AST, more: list[ast.expr]
) -> ast.expr:
    call = ast.Call(ast.Name(function, ast.Load()), [column, ast.Constant(name)], [])
    for node in ast.walk(call):
        ast.copy_location(node, at)
    call.args += more
    return call
