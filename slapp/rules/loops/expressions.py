"""Writes the code that evaluates a formula for one member."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ...engine.schema.fields import Field
from ...engine.schema.selection import THE_WORLD, Segment, Selection
from ...engine.state.run_state import RunState
from ...inputs.schedule.records import WORLD
from .. import checker
from ..arithmetic import Arithmetic
from ..comparison import Comparison
from ..functions.aggregates import Aggregate
from ..functions.logic import If, Logic
from ..missing_values import Expected, Finding, Watched
from ..named_formulas import FormulaField, FormulaRead, Named
from ..names import CurrentMember, as_links
from ..pair_scope import is_uniform
from ..pairs import OfCandidate, OfChooser
from ..precision import LARGEST_WHOLE
from ..series import SeriesValue
from ..typed_tree import Call, Constant, DrawByAgent, Read, TypedExpr, evaluate_once
from ..user_functions import Application, DrawnArgument
from . import scalar
from .columns import Columns, everyone
from .source import BOOLEAN, FLOAT, LINK, Code, Scope, Source, Unsupported

_TESTS = {"=": "equal", "<>": "unequal", "<": "less", "<=": "at_most", ">": "less", ">=": "at_most"}


@runtime_checkable
class WritesItself(Protocol):
    """A function of an extension, such as `tie`, that can write its own code."""

    def written_out(self, writer: Expressions, scope: Scope) -> Code: ...


def kind_of(node: TypedExpr) -> str:
    return LINK if node.type.is_link else FLOAT


class Expressions:
    """Writes the code for the formulas of one block.

    `written` are the fields that the block assigns. All else is fixed while it runs.
    """

    def __init__(self, source: Source, state: RunState, written: Collection[Field]) -> None:
        self.source, self.columns, self.written = source, Columns(source, state), written
        self.turns: list[Scope] = []  # the current members, from the innermost `each`
        self.stream = self.context = ""  # for draws
        self.fault = ""  # the statement that leaves the function, for the row that is being written
        self._arguments: dict[TypedExpr, Code] = {}

    @property
    def turn(self) -> Scope:
        return self.turns[0] if self.turns else Scope()

    def refuse(self, condition: str) -> None:
        """The ordinary evaluator then runs this row, and gives its message."""
        with self.source.block(f"if {condition}"):
            self.source.line(self.fault)

    def identity(self, scope: Scope) -> str:
        if scope.storage is None:
            return "0"
        identity = f"{self.columns.identities(scope.storage)}[{scope.row}]"
        return f"combine({self.identity(scope.chooser)}, {identity})" if scope.chooser else identity

    def key(self, site: int, draw: int = 0) -> str:
        return f"{self.source.key(self.stream, site, draw)} ^ {self.context}"

    def uniform(self, site: int, scope: Scope, draw: int = 0) -> str:
        return f"uniform_draw({self.key(site, draw)}, {self.identity(scope)})"

    def value(self, node: TypedExpr, scope: Scope) -> Code:
        """What the block cannot change may be computed before it, by the ordinary evaluator."""
        if isinstance(node, Constant):
            return self._single(node, self.source.constant(float(node.value)))
        is_fixed = self._is_fixed(node, scope)
        if is_fixed and (scope.storage is None or is_uniform(node) or type(node) is Aggregate):
            return self._computed_before(node, scope)
        start = len(self.source.lines)
        try:
            return self._written_out(node, scope)
        except Unsupported:
            if not is_fixed:
                raise
        del self.source.lines[start:]
        return self._computed_before(node, scope)

    def _is_fixed(self, node: TypedExpr, scope: Scope) -> bool:
        for part in node.walk():
            if isinstance(part, Read) and not part.lag:
                fields = part.ref.by_type.values()
                if any(f in self.written or _is_python_property(f) for f in fields):
                    return False
            elif isinstance(part, CurrentMember | DrawnArgument) or (
                (isinstance(part, SeriesValue) and not part.lag)
                or (isinstance(part, OfChooser | OfCandidate) and scope.chooser)
            ):
                return False
        return node.type.is_scalar and not node.draws

    def fixed_link(self, node: TypedExpr | None, scope: Scope) -> Field | None:
        """The member's link that this formula is, if the block does not change it."""
        if not (isinstance(node, Read) and node.type.is_link) or node.link or node.lag:
            return None
        field = self.columns.field(node.ref, scope)
        return None if field in self.written else field

    def is_shared(self, node: TypedExpr, scope: Scope) -> bool:
        """Whether it surely has one value for all the members who have the scope's known link."""
        if isinstance(node, Read) and node.link:
            return self.is_shared(node.link, scope)
        if isinstance(node, Read) and not (node.of_world or node.lag):
            return bool(
                scope.linked and node.ref.by_type.get(scope.agent_type or "") is scope.linked[0]
            )
        if isinstance(node, Watched):
            return self.is_shared(node.value, scope)
        if isinstance(node, Arithmetic | Comparison | If | Logic):
            return all(self.is_shared(operand, scope) for operand in node.operands)
        return not node.draws and is_uniform(node, CurrentMember)

    def _single(self, node: TypedExpr, entry: str) -> Code:
        return Code(f"int({entry})", LINK) if node.type.is_link else Code(entry)

    def _computed_before(self, node: TypedExpr, scope: Scope) -> Code:
        storage, agent_type = scope.storage, scope.agent_type
        if storage is None or is_uniform(node):
            is_plain = type(node) is Read and node.of_world and not node.lag
            identity = node.ref.first.name if isinstance(node, Read) and is_plain else node
            at = self.source.slot(
                (identity, is_plain and node.reads[0].first.is_parameter),
                lambda state: evaluate_once(node, Selection.of(state, WORLD)),
            )
            return self._single(node, f"values[{at}]")

        def fetch(state: RunState) -> Any:
            segment = everyone(state, storage)
            values = np.empty(len(segment.rows), np.int64 if node.type.is_link else np.float64)
            if agent_type:
                rows = state.registry.populations[storage].rows(agent_type)
                segment = Segment(storage, rows, agent_type, len(rows) == len(values))
            if len(segment.rows):
                members = Selection.of(state, WORLD).of_segments(segment)
                values[segment.rows] = node.evaluate(members)
            return values

        name = self.source.array((node, storage, agent_type), fetch)
        return Code(f"{name}[{scope.row}]", kind_of(node))

    def world_entry(self, field: Field) -> str:
        """Where a value of the world is kept that the block assigns."""
        return f"values[{self.source.slot(field, lambda state: field.read(state, THE_WORLD)[0])}]"

    def _written_out(self, node: TypedExpr, scope: Scope) -> Code:
        from . import draws, set_functions

        match node:
            case Read():
                return self._read(node, scope)
            case FormulaRead():
                return self._read(node.read, scope)
            case Arithmetic():
                return self._arithmetic(node, scope)
            case Comparison():
                return self._comparison(node, scope)
            case If():
                return self._choice(node, scope)
            case Logic():
                return self._logic(node, scope)
            case Watched():
                return self._watched(node, scope)
            case Named() | Expected():
                return self.value(node.value, scope)
            case OfCandidate():
                return self.value(node.value, scope._replace(chooser=None))
            case OfChooser() if scope.chooser:
                return self.value(node.value, scope.chooser)
            case CurrentMember():
                return Code(self.turns[node.level].row, LINK)
            case Application():
                for name, argument in zip(node.names, node.arguments, strict=True):
                    self._arguments[name] = self.kept(argument, scope)
                return self.value(node.value, scope)
            case DrawnArgument():
                return self._arguments[node]
            case DrawByAgent(call=Call() as call):
                return draws.drawn(self, call, node.site, scope)
            case DrawByAgent():
                return set_functions.over_set(self, node.call, scope, node.site)
            case _ if node.function and node.function.draws:
                raise Unsupported("draws in order (declare random | by agent)")
            case Call():
                return self._call(node, scope)
            case WritesItself():
                return node.written_out(self, scope)
            case SeriesValue():
                raise Unsupported(f"the series {node.series.name}")
        return set_functions.over_set(self, node, scope, None)

    def kept(self, node: TypedExpr, scope: Scope) -> Code:
        """The value in a variable, so that it can be used several times."""
        code = self.value(node, scope)
        return code if code.text.isidentifier() else self.source.let(*code)

    def cell(self, node: TypedExpr, scope: Scope) -> Code:
        """The value of a whole cell. A warning that is still open at its end is given."""
        notices = len(self.source.notices)
        value = self.kept(node, scope)
        if len(self.source.notices) > notices:
            self.source.line("warned[doubt], doubt = 1, 0")
        return value

    def _read(self, node: Read, scope: Scope) -> Code:
        if node.lag and not node.link:
            return self._computed_before(node, scope)
        if node.of_world:
            field = node.ref.first
            if isinstance(field, FormulaField):
                return self.value(field.value, Scope())
            if field.is_property or field.width is not None:
                raise Unsupported(f"{field.name}, which is not a plain value")
            return self._single(node, self.world_entry(field))
        if node.link is None:
            return self._of_member(node, scope._replace(chooser=None))
        link = self.kept(node.link, scope)
        linked = self.columns.member(node.link.type.storage, link.text)
        result = self.source.let("NOBODY" if node.type.is_link else "NAN", kind_of(node))
        with self.source.block(f"if {link} != NOBODY"):
            value = self._of_member(replace(node, link=None), linked)
            self.source.line(f"{result} = {value if value.kind == LINK else value.number}")
        return result

    def _of_member(self, node: Read, scope: Scope) -> Code:
        field = self.columns.field(node.ref, scope)
        if isinstance(field, FormulaField):
            return self.value(field.value, scope)
        if scope.linked and scope.linked[0] is field:
            return scope.linked[1]
        try:
            return self.columns.read(field, scope)
        except Unsupported:
            if not self._is_fixed(node, scope):
                raise
        return self._computed_before(node, scope)

    def _arithmetic(self, node: Arithmetic, scope: Scope) -> Code:
        result = self.value(node.operands[0], scope).number
        for at, operation in enumerate(node.operations, 1):
            if not hasattr(scalar, operation.__name__):
                raise Unsupported(f"the function {operation.__name__}")
            others = [self.value(item, scope).number for item in node.operands[at : at + 1]]
            result = self.source.let(f"{operation.__name__}({', '.join([result, *others])})").text
        return Code(result)

    def _comparison(self, node: Comparison, scope: Scope) -> Code:
        values, tests = [self.kept(operand, scope) for operand in node.operands], []
        for sign, a, b in zip(node.signs, values, values[1:], strict=False):
            if a.kind == b.kind == LINK:
                tests.append(f"{a} {'==' if sign == '=' else '!='} {b}")
            else:
                a, b = (b, a) if sign[0] == ">" else (a, b)
                tests.append(f"{_TESTS[sign]}({a.number}, {b.number})")
        return Code(f"({' and '.join(tests)})", BOOLEAN)

    def _choice(self, node: If, scope: Scope) -> Code:
        result = Code(self.source.name(), kind_of(node))
        heads = f"if {self.value(node.operands[0], scope).holds}", "else"
        for head, branch in zip(heads, node.operands[1:], strict=True):
            with self.source.block(head):
                value = self.value(branch, scope)
                self.source.line(f"{result} = {value if result.kind == LINK else value.number}")
        return result

    def _logic(self, node: Logic, scope: Scope) -> Code:
        """An operand that was missing does not settle the result, since a later one may."""
        source, usual = self.source, node.needs_all
        result, is_open = source.let(str(usual), BOOLEAN), source.let("True")
        watches = not node.per_branch and any(isinstance(part, Watched) for part in node.walk())
        at_first = source.let("doubt") if watches else None
        for operand in node.operands:
            with source.block(f"if {is_open}"):
                before = source.let("doubt") if watches else None
                holds = self.value(operand, scope).holds
                with source.block(f"if not {holds}" if usual else f"if {holds}"):
                    source.line(f"{result} = {not usual}")
                    with source.block(f"if doubt == {before}" if watches else "if True"):
                        source.line(f"{is_open} = False")
                        if watches:
                            source.line(f"doubt = {at_first}")
        return result

    def _watched(self, node: Watched, scope: Scope) -> Code:
        value = self.kept(node.value, scope)
        if value.kind == FLOAT and not any(isinstance(part, Expected) for part in node.walk()):
            alone = replace(node, who=WORLD)
            self._warn(
                f"{value} != {value}", lambda who: alone.report(Finding(who, True, node=alone))
            )
        return value

    def _warn(self, condition: str, notice: Callable[[Selection], Any]) -> None:
        """Write the code that notes a warning if the condition holds.

        `doubt` is the warning to give for this row, unless `and` or `or` withdraws it.
        """
        self.source.notices.append(notice)
        with self.source.block(f"if {condition}"):
            self.source.line(f"doubt = {len(self.source.notices)}")

    def _call(self, node: Call, scope: Scope) -> Code:
        name = node.function.name if node.function else ""
        if getattr(node.implementation, "func", None) is as_links and scope.storage:
            return Code(scope.row, LINK)
        if node.implementation is checker.holds:
            return Code(self.value(node.operands[0], scope).holds, BOOLEAN)
        name = "power" if node.implementation is checker.power else name
        if name not in ("not", "missing", "power", "floor", "ceil", "mod", "round"):
            raise Unsupported(f"the function {name}" if name else "a conversion or an index")
        first, *others = (self.kept(operand, scope) for operand in node.operands)
        if name == "not":
            return Code(f"(not {first.holds})", BOOLEAN)
        if name == "missing":
            test = f"{first} == NOBODY" if first.kind == LINK else f"{first} != {first}"
            return Code(f"({test})", BOOLEAN)
        if name == "mod":
            large = np.float64(2 * LARGEST_WHOLE)
            warn = lambda who: node.implementation(who, large, large)  # noqa: E731
            self._warn(f"abs({first.number}) > LARGEST_WHOLE", warn)
        if name == "round":
            name, others = "round_half_up", others or [Code("0.0")]
        return self.source.let(f"{name}({', '.join(item.number for item in [first, *others])})")


def _is_python_property(field: Field) -> bool:
    """Whether it is a property in the model's code, which may read anything."""
    return field.is_property and not isinstance(field, FormulaField)
