"""`if`, `and`, `or`, `not` and `missing`."""

from dataclasses import replace
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np

from ...engine.schema.selection import Selection, Values
from ...engine.schema.types import BOOLEAN
from ...model.columns import NOBODY
from ..checker import Checker
from ..conversion import of_common_type
from ..likely_mistakes import check_joined_assignments
from ..missing_values import Finding, Note, both, findings_in, noted, pass_on, without_causes
from ..registry import register
from ..syntax.tree import Form, Node
from ..typed_tree import Call, TypedExpr


class _Branching(TypedExpr):
    """Every branch is evaluated for all, but an error or a taken cell counts only where needed."""

    operands: tuple[TypedExpr, ...]

    @cached_property
    def per_branch(self) -> bool:
        return any(node.function and node.function.per_branch for node in self.walk())

    def branch(
        self, at: int, selection: Selection, holds: Values, wanted: bool
    ) -> tuple[Values, list[Note]]:
        needed = selection.in_branch(holds == wanted) if self.per_branch else selection
        return noted(self.operands[at].evaluate, needed)


class If(_Branching):
    def evaluate(self, selection: Selection) -> Values:
        holds, notes = noted(self.operands[0].evaluate, selection)
        a, of_a = self.branch(1, selection, holds, True)
        b, of_b = self.branch(2, selection, holds, False)
        if notes or of_a or of_b:
            notes = without_causes(notes)
            for more, wanted in ((of_a, True), (of_b, False)):
                notes += [item.narrowed(selection, holds == wanted) for item in more]
            pass_on(selection, notes)
        values: Values = np.where(holds, a, b)
        return values if values.ndim else values[()]


class Logic(_Branching):
    needs_all: bool

    def evaluate(self, selection: Selection) -> Values:
        join = np.logical_and if self.needs_all else np.logical_or
        parts = [noted(self.operands[0].evaluate, selection)]
        values, notes = parts[0]
        for at in range(1, len(self.operands)):
            parts.append(part := self.branch(at, selection, values, self.needs_all))
            values, notes = join(values, part[0]), notes + part[1]
        if notes and (notes := without_causes(notes)):
            kept = self._undecided(selection, parts) if findings_in(notes) else True
            narrowed = (n.narrowed(selection, kept) if isinstance(n, Finding) else n for n in notes)
            pass_on(selection, list(narrowed))
        return values

    def _undecided(self, selection: Selection, parts: list[tuple[Values, list[Note]]]) -> Values:
        """Those for whom no operand settles the result, unless by a missing value."""
        undecided: Values = np.True_
        for holds, notes in parts:
            doubts = (item.affected(selection) for item in findings_in(notes))
            leaves_open = holds if self.needs_all else np.logical_not(holds)
            undecided = both(undecided, reduce(np.logical_or, doubts, leaves_open))
        return undecided


@register("if(condition, a, b)", "any")
def _if(checker: Checker, call: Node) -> If:
    """The value a where the condition holds, and otherwise b."""
    condition, branches = checker.condition(call.parts[0]), call.parts[1:]
    values = [checker.expression(part) for part in branches]
    common, alike = of_common_type(checker, values, branches)
    if common.is_numeric and not all(
        value.type.labels or value.type.is_category for value in values
    ):
        common = replace(common, labels=None)
    return If(common, (condition, *alike))


@register("and(a, b, ...)", BOOLEAN.name, "True if all the conditions hold.")
@register("or(a, b, ...)", BOOLEAN.name, "True if at least one of the conditions holds.")
def _logic(checker: Checker, call: Node) -> Logic:
    check_joined_assignments(checker, call)
    for before, part in pairwise(call.parts):
        if before.form is Form.COMPARISON and part.form in (Form.NUMBER, Form.WORD):
            subject, value = map(checker.formula.text_of, (before.parts[0], part))
            message = f"each side is a condition of its own. Repeat the name: {subject} = {value}"
            if part.form is Form.WORD:
                raise checker.fault(part, message)
            checker.warn(part, message)
    return Logic(BOOLEAN, tuple(map(checker.condition, call.parts)), call.calls("and"))


@register("not(condition)", BOOLEAN.name)
def _not(checker: Checker, call: Node) -> Call:
    """True if the condition does not hold."""
    return Call(
        BOOLEAN, lambda _, holds: np.logical_not(holds), (checker.condition(call.parts[0]),)
    )


@register("missing(x)", BOOLEAN.name)
def _missing(checker: Checker, call: Node) -> Call:
    """True if the value is missing, or the link is empty."""
    if (value := checker.expression(call.parts[0])).type.is_link:
        return Call(BOOLEAN, lambda _, links: links == NOBODY, (value,))
    return Call(BOOLEAN, lambda _, values: np.isnan(values), (value,))
