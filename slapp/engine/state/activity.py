"""Running totals of what each rule has done. They are part of the run, so they go back with it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ..actions.action import Action

_FEW = 64


def total(values: Any) -> float:
    """Python adds up a few numbers sooner than numpy can start to."""
    if values.size == 1:
        return float(values.item())
    if values.size < _FEW and values.ndim == 1:
        return float(sum(values.tolist()))
    return float(np.add.reduce(values, None))


class Activity:
    """The totals of one row. A row "acts" when it runs on at least one agent."""

    first_cycle = last_cycle = cycles = 0  # in which it acted
    has_run = changed = False
    times = agents = 0  # how often it acted, and on how many agents in all
    values = 0  # how many numbers it wrote
    before = after = 0.0  # their sums
    changed_values = changing_writes = 0  # counted only for a formula of the old value
    scale = 0.0  # the size of the values in the first write that changed one

    def __init__(self, action: Action) -> None:
        self.action = action

    def ran(self, cycle: int, agents: int, times: int = 1) -> None:
        self.has_run = True
        if agents:
            self.times += times
            self.agents += agents
            if cycle != self.last_cycle:
                self.first_cycle, self.last_cycle = self.first_cycle or cycle, cycle
                self.cycles += 1

    def add(self, count: int, before: float, after: float) -> None:
        self.values += count
        self.before += before
        self.after += after

    def count_changes(self, old: Any, new: Any) -> None:
        if count := int(np.count_nonzero((old != new) & (old == old))):
            self.changed_values += count
            self.changing_writes += 1

    def wrote_in_turn(
        self, count: int, before: float, after: float, changed: int, may_be_a_bound: bool
    ) -> None:
        """The totals of a row that a block has run for one member at a time."""
        if changed and not self.changed:
            self.changed, self.scale = True, max(abs(before), abs(after)) / max(1, count)
        self.add(count, before, after)
        if changed and may_be_a_bound:
            self.changed_values += changed
            self.changing_writes += 1

    def wrote(self, old: Any, new: Any) -> None:
        """Add one write to the totals.

        `old` is an array, and `new` one like it or one value for all. This must be quick.
        """
        if not self.changed:
            self.changed = bool(np.any((old != new) & ((old == old) | (new == new))))
            self.scale = float(max(np.fmax.reduce(np.abs(x * 1.0), None) for x in (old, new)))
        if old.dtype.kind == "c":  # points on a plane have no mean
            return
        try:
            before, after = total(old), total(new)
        except FloatingPointError:
            before = after = np.inf
        if before == before:
            self.add(old.size, before, after * (old.size // new.size))
        elif (known := old == old).any():  # a value that was missing has no change
            self.wrote(old[known], np.broadcast_to(new, old.shape)[known])


class ActivityLog:
    """A row that is the same in a reloaded schedule goes on with its totals."""

    def __init__(self) -> None:
        self.of: dict[Action, Activity] = {}
        self._by_text: dict[object, Activity] = {}

    def follow(self, actions: Iterable[Action]) -> None:
        seen = Counter[object]()
        for action in actions:
            seen[text := (action.policy, action.set, str(action.row))] += 1
            activity = self._by_text.setdefault((text, seen[text]), Activity(action))
            self.of[action], activity.action = activity, action

    def in_order(self, actions: Iterable[Action]) -> list[Activity]:
        """Those of these rows, and then those of rows that acted before they were deleted."""
        present = [self.of[action] for action in actions if action in self.of]
        return list(dict.fromkeys([*present, *(a for a in self._by_text.values() if a.times)]))
