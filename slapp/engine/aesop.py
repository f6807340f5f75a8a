"""The AESOP layer: runs a cycle's rows, one at a time."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Container
from operator import index
from typing import NamedTuple

from ..inputs.problems import InputError, Place
from ..inputs.schedule.records import Amount, Row, Word
from ..model.errors import explain
from .actions.action import Action
from .actions.loop import End, Loop
from .binding.binder import Binder
from .binding.script import Script, Section
from .state.run_state import RunState

log = logging.getLogger("slapp")


class Acted(NamedTuple):
    """A row that has run."""

    cycle: int
    action: Action
    agents: int
    inner: tuple[Acted, ...] = ()
    """For a row that opens a block: the rows in it, each with its total over all the passes."""

    @property
    def rows(self) -> tuple[Acted, ...]:
        return self, *self.inner


class Aesop:
    """Holds the rows that this cycle still owes, and those added to or cancelled in later ones."""

    def __init__(self, state: RunState, script: Script[Action], binder: Binder) -> None:
        self.state, self.script, self.binder = state, script, binder
        self.acted: Acted | None = None
        self.pause_after: Container[Action] | None = None  # None means every row
        self._added: dict[int, list[Action]] = {}
        self._cancelled: dict[int, list[Action]] = {}
        self._owed: deque[Action | Section[Action]] = deque()
        self._verdicts: dict[int, bool] = {}  # in this cycle, by the sections' `opening`
        self.opened = 0  # the last cycle whose rows have begun

    def run_next_row(self, cycle: int) -> bool:
        """Run rows up to one that is in `pause_after`. False when this cycle has none left."""
        if cycle != self.opened:
            self.opened = cycle
            self._verdicts.clear()
            scheduled = self.script.candidates(cycle, self.state.parameter)
            self._owed = deque([*self._added.pop(cycle, ()), *scheduled])
        owed, cancelling, followed = self._owed, cycle in self._cancelled, self.state.activity.of
        while owed:
            item = owed.popleft()
            if not isinstance(item, Action):
                if self._runs(item, cycle):
                    owed.extendleft(reversed(item.actions))
            elif isinstance(item, Loop):
                acted = self._run_loop(item, cycle)
                if self.pause_after is None or item in self.pause_after:
                    self.acted = acted
                    return True
            elif not (cancelling and self._use_cancellation(item, cycle)):
                agents = item.run(self.state)
                if followed and item in followed:
                    followed[item].ran(cycle, agents)
                if self.pause_after is None or item in self.pause_after:
                    self.acted = Acted(cycle, item, agents)
                    return True
        for action in self._cancelled.pop(cycle, ()):
            log.warning('Cycle %d has no row "%s" to cancel.', cycle, action.row)
        return False

    def _run_loop(self, opening: Loop, cycle: int) -> Acted:
        """Take the rows down to the block's end, with those that policies have put in between."""
        rows: list[Action] = [opening]
        depth = 1
        while depth:
            item = self._owed.popleft()
            if not isinstance(item, Action):
                if self._runs(item, cycle):
                    self._owed.extendleft(reversed(item.actions))
            elif not (cycle in self._cancelled and self._use_cancellation(item, cycle)):
                rows.append(item)
                depth += isinstance(item, Loop) - isinstance(item, End)
        assert self.state.rulebook
        counts = self.state.rulebook.run_loop(self.state, tuple(rows))
        first, *inner = (Acted(cycle, action, agents) for action, agents in counts.items())
        return first._replace(inner=tuple(inner))

    def _runs(self, part: Section[Action], cycle: int) -> bool:
        if part.opening is None:
            return self._covers(part, cycle)
        if part.opening not in self._verdicts:
            self._verdicts[part.opening] = self._covers(part, cycle)
        return self._verdicts[part.opening]

    def _covers(self, part: Section[Action], cycle: int) -> bool:
        try:
            due = cycle in part.container.cycles(self.state.parameter)
        except InputError as error:
            raise explain(error, cycle, "opening a container", part.container.place) from error
        if due and (condition := part.container.condition):
            assert self.state.rulebook
            return self.state.rulebook.opens(self.state, condition, part.resumed)
        return due

    def _use_cancellation(self, action: Action, cycle: int) -> bool:
        for cancelled in self._cancelled[cycle]:
            if cancelled.stream == action.stream and not action.policy:
                self._cancelled[cycle].remove(cancelled)
                return True
        return False

    def add(self, cycle: int, set_name: str, method: str, amount: float | None) -> None:
        row = self._row(cycle, set_name, method, amount)
        if row.amount and not row.for_world:
            row.amount.share(self.state.parameter)
        action = self.binder.call(row)
        self._added.setdefault(index(cycle), []).append(action)

    def cancel(self, cycle: int, set_name: str, method: str) -> None:
        try:
            action = self.binder.call(self._row(cycle, set_name, method, None))
        except InputError:  # a WorldState row that needs a value is named without one
            action = self.binder.call(self._row(cycle, set_name, method, 0))
        self._cancelled.setdefault(index(cycle), []).append(action)

    def _row(self, cycle: int, set_name: str, method: str, amount: float | None) -> Row:
        now = self.state.world.cycle
        if cycle <= now:
            raise ValueError(f"rows can be changed only in cycles after {now}, not in {cycle}")
        place = Place(f"added in cycle {now}")
        number = None if amount is None else Amount(float(amount), place)
        return Row(Word(set_name, place), Word(method, place), number)
