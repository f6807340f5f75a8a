"""Warns when a missing value has decided a condition, or was left out of an aggregate.

A `Watched` node is put wherever a missing value would vanish. While it evaluates its formula, the
nodes below leave notes on why some values are missing. What is not expected becomes a `Finding`.
`if`, `and` and `or` then drop the findings that did not affect their result, and the outermost
node gives the warnings. While nothing is missing, all this costs at most one pass over the values.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import isnan
from typing import TYPE_CHECKING

import numpy as np

from ..engine.schema.selection import Selection, Values
from ..engine.schema.types import BOOLEAN
from ..inputs.names import quoted
from ..inputs.problems import Problem
from ..inputs.schedule.records import ALL, WORLD
from ..model.columns import NOBODY
from .arithmetic import Arithmetic
from .syntax.tree import Node
from .typed_tree import Call, Constant, Read, TypedExpr, TypedNode, Wrapper

if TYPE_CHECKING:
    from .checker import Checker

IN_CONDITION = "the condition counted as false"
IN_COMPARISON = "the comparison was false"
Cause = Callable[[int], tuple[str, str]]
_NOTES = "missing values"  # the key, in a selection's memo, of the list that is being filled


def both(a: Values, b: Values) -> Values:
    """Compute `a & b`, more quickly than numpy does if one side is a single value."""
    if not getattr(a, "ndim", 0):
        return b if a else False
    return a & b if getattr(b, "ndim", 0) else both(b, a)


@dataclass
class Note:
    """Some of a selection's values are missing. With no `cause`, that is to be expected.

    `cause` takes a member's position, and returns the reason and the remedy. The note of a function
    over another set has `used`: the selection around it, and those there who use its result.
    """

    selection: Selection
    members: Values
    cause: Cause | None = None
    used: tuple[Selection, Values] | None = None

    def is_for(self, selection: Selection) -> bool:
        return self.selection.segments is selection.segments

    def affected(self, selection: Selection) -> Values:
        """The members of this selection whose value may depend on the missing ones."""
        if self.is_for(selection):
            return self.members
        return self.used[1] if self.used and self.used[0].segments is selection.segments else True

    def cause_for(self, selection: Selection) -> Cause | None:
        if self.is_for(selection) or not (cause := self.cause):
            return self.cause
        return lambda _: cause(int(np.argmax(self.members)))

    def narrowed(self, selection: Selection, kept: Values) -> Note:
        members = both(self.affected(selection), kept)
        if self.is_for(selection):
            return replace(self, members=members)
        return replace(self, used=(selection, members))


@dataclass(kw_only=True)
class Finding(Note):
    """Missing values that have vanished, at this node."""

    node: Watched


def is_watched(selection: Selection) -> bool:
    """Whether a missing value would vanish further up, so that it is worth a note."""
    return _NOTES in selection.memo


def missing_in(values: Values) -> Values | None:
    """Which of these numbers are missing, or None if none is."""
    values = np.asarray(values)
    if values.dtype.kind != "f" or not values.size or not isnan(values.item(values.argmin())):
        return None
    return np.isnan(values).any(axis=1) if values.ndim > 1 else np.isnan(values)


def note(selection: Selection, members: Values, cause: Cause | None = None) -> None:
    """Say why these members' values are missing, or with no cause, that it is not a mistake."""
    if members is not None and is_watched(selection) and np.any(members):
        selection.memo[_NOTES].append(Note(selection, members, cause))


def noted(
    evaluate: Callable[[Selection], Values], selection: Selection
) -> tuple[Values, list[Note]]:
    """Evaluate a formula, and return its values with the notes that it has left."""
    memo, outer = selection.memo, selection.memo.get(_NOTES)
    notes: list[Note] = []
    memo[_NOTES] = notes
    try:
        return evaluate(selection), notes
    finally:
        if outer is None:
            del memo[_NOTES]
        else:
            memo[_NOTES] = outer


def pass_on(selection: Selection, notes: list[Note]) -> None:
    """Hand notes to the node above, or give the warnings if there is none."""
    if not notes:
        return
    notes = [item for item in notes if np.any(both(item.affected(selection), selection.needed))]
    if is_watched(selection):
        selection.memo[_NOTES] += notes
        return
    for item in notes:
        if isinstance(item, Finding):
            item.node.report(item)


def without_causes(notes: list[Note]) -> list[Note]:
    """Drop the notes that explain a missing value.

    A condition is never missing itself, so its failed lookups explain nothing.
    """
    return [item for item in notes if isinstance(item, Finding) or not item.cause]


def findings_in(notes: list[Note]) -> list[Note]:
    return [item for item in notes if isinstance(item, Finding)]


def expected(selection: Selection, values: Values, are_links: bool = False) -> Values:
    """Return the values, with a note that it is not a mistake if some are missing."""
    if is_watched(selection):
        note(selection, values == NOBODY if are_links else missing_in(values))
    return values


class Expected(Wrapper):
    """A value that is often missing with no mistake, such as the `lag` of a new agent."""

    def evaluate(self, selection: Selection) -> Values:
        return expected(selection, self.value.evaluate(selection), self.type.is_link)


class Watched(Wrapper):
    """A value that vanishes if it is missing. `warning` names it, and `who` has it."""

    warning: Problem
    who: str
    effect: str

    def evaluate(self, selection: Selection) -> Values:
        values, notes = noted(self.value.evaluate, selection)
        if (missing := missing_in(values)) is not None:
            pass_on(selection, self._examine(selection, both(missing, selection.needed), notes))
        elif notes:
            pass_on(selection, findings_in(notes))
        return values

    def _examine(self, selection: Selection, missing: Values, notes: list[Note]) -> list[Note]:
        """A failed lookup is always reported. Otherwise, an earlier note explains what it can."""
        found, unexplained = findings_in(notes), missing
        for item in notes:
            affected = item.affected(selection)
            if item.cause and not isinstance(item, Finding):
                found.append(
                    Finding(
                        selection, both(missing, affected), item.cause_for(selection), node=self
                    )
                )
            if not isinstance(item, Finding):
                unexplained = both(unexplained, np.logical_not(affected))
        emptied = Note(selection, missing)  # an aggregate further up may have no members left
        return [*found, Finding(selection, unexplained, node=self), emptied]

    def report(self, finding: Finding) -> None:
        selection, members = finding.selection, finding.selection.broadcast(finding.members)
        if self.warning in selection.state.warnings or not (count := np.count_nonzero(members)):
            return
        cause, remedy = f"probably because of {_possible_causes(self.value)}", "To prevent this,"
        if finding.cause:
            cause, remedy = finding.cause(int(members.argmax()))
        who = "groups" if selection.group_keys is not None else self.who
        total = selection.size - (selection.group_keys is not None)
        whose = "" if who == WORLD else f" for {count:,} of {total:,} {who}"
        message = (
            f"{self.warning.message} is missing, {cause}. So {self.effect}{whose}. {remedy} give "
            "a value for such cases, as in if(missing(x), 0, x), or exclude them with a condition "
            "such as not missing(x)."
        )
        selection.warn(members, self.warning, shown=message)


def _may_divide_by_zero(node: Arithmetic) -> bool:
    steps = zip(node.operations, node.operands[1:], strict=False)
    return any(f is np.divide and not (isinstance(x, Constant) and x.value) for f, x in steps)


def _possible_causes(value: TypedExpr) -> str:
    causes = []
    for node in value.walk():
        if isinstance(node, Arithmetic) and _may_divide_by_zero(node):
            causes.append("a division by zero")
        elif isinstance(node, Read) and node.link:
            causes.append("an empty link")
        elif (
            node.function and node.function.takes_set and node.function.name not in ("count", "sum")
        ):
            causes.append(f"a set with too few members for {node.function.name}")
        elif node.function and node.function.name in ("ln", "log10", "sqrt"):
            causes.append(f"{node.function.name} of a number that is too low")
        if (isinstance(node, Read) and node.ref.first.has_gaps) or (
            node.function and node.function.name == "lookup"
        ):
            causes.append("an empty cell in a table")
    return " or ".join(dict.fromkeys(causes)) or "an empty value or a calculation with no result"


def _is_never_missing(checker: Checker, node: TypedNode) -> bool:
    """Whether that is plain from the formula. No rule can write a missing value to a field."""
    if isinstance(node, Read):
        declared = checker.symbols.state.declared_fields.values()
        fields = node.ref.by_type.values()
        complete = all(f.is_parameter or (f in declared and not f.has_gaps) for f in fields)
        return complete and not node.link
    if node.function:
        return node.function.result == BOOLEAN.name
    if (
        isinstance(node, Wrapper)
        and isinstance(node.value, Read)
        and not isinstance(node, Expected)
    ):
        return _is_never_missing(checker, node.value)
    if isinstance(node, Arithmetic):
        operands = (_is_never_missing(checker, operand) for operand in node.operands)
        return not _may_divide_by_zero(node) and all(operands)
    return isinstance(node, Constant) or (isinstance(node, Call) and not node.operands)


def watched(checker: Checker, value: TypedExpr, node: Node, effect: str) -> TypedExpr:
    """The value, with a warning if it is ever missing. `effect` says what then happens."""
    if value.type.is_link or _is_never_missing(checker, value):
        return value
    warning = Problem(checker.formula.place, quoted(checker.formula.text_of(node)))
    who = "pairs" if checker.paired else "agents" if checker.set == ALL else checker.set
    return Watched(value.type, value, warning, who, effect)


def aggregated(checker: Checker, call: Node) -> TypedExpr:
    """The formula of a function over a set, which leaves out those for whom it is missing."""
    effect = f"it was left out of {call.text}"
    return watched(checker, checker.number(call.parts[1]), call.parts[1], effect)
