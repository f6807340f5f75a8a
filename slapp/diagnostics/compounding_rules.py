"""Finds a rule that changes its own earlier result again, as `pension *= 90%` does every year."""

from typing import Any, NamedTuple

import numpy as np

from ..engine.actions.action import Action
from ..engine.run import Run
from ..engine.schema.selection import THE_WORLD, Selection
from ..inputs.schedule.records import WORLD
from ..rules.actions.assignment import Assignment, LoggedWrite, Payment
from ..rules.arithmetic import OPERATORS, Arithmetic
from ..rules.typed_tree import Read, TypedExpr
from .twin_runs import twins_after

TRIES = 3
_MOST_WRITES = 12  # it is given up if so many writes have no agents in common
_RESET, _VOLATILE, _MOST, _SAME_FACTOR = 0.05, 0.25, 0.75, 0.01


class _Write(NamedTuple):
    cycle: int
    numbers: Any
    before: Any
    after: Any


def is_proportional(assignment: Assignment) -> bool:
    """Whether the size of the change depends on the old value, as it does not in `x += 1`."""
    value = assignment.value
    if not assignment.sign and isinstance(value, Arithmetic):
        first, *others = value.operands
        if isinstance(first, Read) and {*value.operations} <= {np.add, np.subtract}:
            return any(assignment.reads_target(other) for other in others)
    return assignment.sign in ("*", "/") or assignment.reads_target(value)


def _only_scales(assignment: Assignment, value: TypedExpr) -> bool:
    """Whether the old value is used in arithmetic alone, and so not for a floor or a cap."""
    if isinstance(value, Arithmetic) and {*value.operations} <= {*OPERATORS.values()}:
        return all(_only_scales(assignment, operand) for operand in value.operands)
    return isinstance(value, Read) or not assignment.reads_target(value)


def _keeps_accounts(run: Run, assignment: Assignment) -> bool:
    """Whether it adds to a balance or a running total, which nobody would call compounding."""
    field = assignment.target.ref.first
    is_total = (
        WORLD in assignment.target.ref.by_type and field in run.state.declared_fields.values()
    )
    is_balance = is_total or bool(field.metadata.get("anywhere"))
    return isinstance(assignment, Payment) or (is_balance and not is_proportional(assignment))


class CompoundingTest:
    """Compares each of the rule's first writes with the one before, for the same agents.

    If the rule finds its own last result, it compounds. If the model has changed that result by
    one factor for all, as by indexing it, twin runs show whether the change is carried over.
    """

    def __init__(self, assignment: Assignment) -> None:
        self.finished = self.compounds = False
        self._scales = is_proportional(assignment) and _only_scales(assignment, assignment.value)
        self._tries = self._writes = 0
        self._last: _Write | None = None

    @staticmethod
    def applies(run: Run, assignment: Assignment) -> bool:
        field = assignment.target.ref.first
        uses_old_value = bool(assignment.sign) or assignment.reads_target(assignment.value)
        is_number = field.type.name == "number" and not field.type.labels
        return uses_old_value and is_number and not _keeps_accounts(run, assignment)

    def examine(self, run: Run, rule: Action, write: LoggedWrite) -> None:
        after = write.ref.read(write.holders(run.state)).astype(float)
        last, now = self._last, _Write(run.world.cycle, write.numbers, write.before, after)
        self._last, self._writes = now, self._writes + 1
        if last and last.cycle < now.cycle:
            _, old, new = np.intersect1d(last.numbers, now.numbers, True, return_indices=True)
            changed = (last.after != last.before)[old] & (now.after != now.before)[new]
            if changed.any():
                self._tries += 1
                before, result, found = (
                    x[changed] for x in (last.before[old], last.after[old], now.before[new])
                )
                self._compare(run, rule, before, result, found, now.cycle - last.cycle)
        self.finished |= self._tries == TRIES or self._writes == _MOST_WRITES

    def _compare(
        self, run: Run, rule: Action, before: Any, result: Any, found: Any, gap: int
    ) -> None:
        with np.errstate(all="ignore"):
            factor = np.median(found / result)
            if np.mean(found == result) > _MOST and np.any(result):
                self.finished = self.compounds = True
            elif not self._scales:
                self.finished = True
            elif (
                np.median(np.abs((found - before) / (result - before))) > _RESET
                and abs(factor - 1) < _VOLATILE
                and np.mean(np.abs(found / result - factor) < _SAME_FACTOR) > _MOST
            ):
                self.finished, self.compounds = True, self._is_carried_over(run, rule, gap)

    def _is_carried_over(self, run: Run, rule: Action, gap: int) -> bool:
        rulebook, now = run.state.rulebook, self._last
        assert rulebook and rulebook.last_write and now
        ref, of_world = rulebook.last_write.ref, WORLD in rulebook.last_write.ref.by_type
        if not (twins := twins_after(run, rule, now.cycle + gap)):
            return False
        worlds = [Selection.of(twin.state, WORLD) for twin in twins]
        living = [
            w.of_segments(THE_WORLD) if of_world else w.of_numbers(now.numbers) for w in worlds
        ]
        numbers, with_it, without = np.intersect1d(
            living[0].numbers(), living[1].numbers(), True, True
        )
        _, at, _ = np.intersect1d(now.numbers, numbers, True, return_indices=True)
        change = (now.after - now.before)[at]
        left = ref.read(living[0])[with_it] - ref.read(living[1])[without]
        carried = left[change != 0] / change[change != 0]
        return bool(carried.size and np.mean(np.abs(carried - 1) < _VOLATILE) > _MOST)
