"""The path that a run has taken, from which any earlier state can be made again.

A run is decided by its inputs, its seed and the changes made on the way. Going back is therefore
running forward again, from the start or from one of a few checkpoints.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from ..engine.binding.blueprint import Blueprint
from ..engine.binding.script_builder import try_numbers
from ..engine.copying import CannotCopy, copy_of
from ..engine.run import Run
from ..engine.silencing import silenced
from ..engine.state.recorder import Value
from ..inputs.problems import Problems, SlappError
from ..inputs.schedule.diff import first_edit
from ..inputs.schedule.policy import ReloadedSchedule, with_policies
from ..inputs.schedule.reader import read_schedule
from ..inputs.source import Source
from ..model.parameters import Setting, changed_in_run
from ..results.run_folder import Change

MOST_CHECKPOINTS = 8
CHECKPOINT_BYTES = 256 * 2**20
SECONDS_BETWEEN_CHECKPOINTS = 0.2
WORK_PER_COPY = 10
"""Between two checkpoints, the model runs at least this many times as long as a copy takes."""


def apply(change: Change, run: Run, problems: Problems) -> None:
    """Make the change, or raise an `InputError` and leave the run as it was."""
    world, binder = run.world, run.aesop.binder
    if isinstance(change.what, Setting):
        parameters = changed_in_run(world.parameters, change.what, binder.read_by_lists)
        try_numbers(run.aesop.script, parameters)
        world.parameters = parameters
    else:
        schedule = read_schedule(change.what, problems, binder.sets.model_names)
        policies = run.aesop.script.policies
        if isinstance(change.what, ReloadedSchedule):
            policies = change.what.policies
        sets = binder.sets.model_names
        run.reload(with_policies(schedule, sets, policies, problems, run.read_data), problems)


class Abandoned(NamedTuple):
    """A path that the run has gone back from, and the changes that were made on it."""

    columns: dict[str, list[Value]]
    changes: list[Change]

    def starts(self, other: dict[str, list[Value]]) -> bool:
        """Whether the other path's series begin with all the values of this path."""
        return all(
            other.get(name, [])[: len(values)] == values for name, values in self.columns.items()
        )

    def label(self, present: Sequence[Change]) -> str:
        if extra := only_in(self.changes, present):
            return extra
        return f"without {lacking}" if (lacking := only_in(present, self.changes)) else "as before"


def only_in(changes: Sequence[Change], others: Sequence[Change]) -> str:
    """In words, what one path has and another lacks."""
    extra = [change for change in changes if change not in others]
    told = {change.meaning: change.meaning for change in extra}
    ours, theirs = _schedules(extra), _schedules([c for c in others if c not in changes])
    if ours and theirs:  # "new schedule" alone would be the name of both
        (meaning, source), (_, rival) = ours[-1], theirs[-1]
        if edit := first_edit(source, rival):
            told[meaning] = f"{meaning}, {edit}"
    return ", ".join([*list(told.values())[:2], *["..."] * (len(told) > 2)])


def _schedules(changes: Sequence[Change]) -> list[tuple[str, Source]]:
    return [(change.meaning, change.what) for change in changes if isinstance(change.what, Source)]


class History:
    """Checkpoints are kept only once `keep_checkpoints` is set, and never more than a few."""

    def __init__(self, blueprint: Blueprint, seed: int) -> None:
        self.blueprint, self.seed = blueprint, seed
        self.changes: list[Change] = []
        self.keep_checkpoints = False
        self._checkpoints: list[Run] = []
        self._due = 0.0

    @property
    def checkpoints(self) -> Sequence[Run]:
        """The earliest first. They must be copied before use."""
        return self._checkpoints

    def fork(self) -> History:
        twin = copy(self)
        twin.changes, twin._checkpoints = list(self.changes), list(self._checkpoints)
        return twin

    def cycle_ended(self, run: Run) -> None:
        if not self.keep_checkpoints or (start := time.process_time()) < self._due:
            return
        room = max(1, min(MOST_CHECKPOINTS, CHECKPOINT_BYTES // run.state.size()))
        while len(self._checkpoints) >= room:
            del self._checkpoints[_least_useful(self._checkpoints, run.cycles_done)]
        try:
            self._checkpoints.append(copy_of(run))
        except CannotCopy:  # going back then starts from the set-up
            self._due = math.inf
            return
        now = time.process_time()
        self._due = now + max(SECONDS_BETWEEN_CHECKPOINTS, WORK_PER_COPY * (now - start))

    def rewind(self, present: Run, cycle: int) -> Run:
        """The run as it was when `cycle` ended. What came after is forgotten."""
        earlier = self.fork()
        earlier.changes = [change for change in self.changes if change.cycle < cycle]
        earlier._checkpoints = [run for run in self._checkpoints if run.cycles_done <= cycle]
        start = earlier._checkpoints[-1:]
        with silenced():  # the model has printed all this before
            run = copy_of(start[0]) if start else Run(self.blueprint, self.seed)
            earlier.retrace(run, earlier.changes, cycle)
        if run.recorder.rows != present.recorder.rows[:cycle]:
            raise SlappError(
                f"The run cannot return to cycle {cycle}: running it again gave other series. "
                "Either its agents were changed from outside, or the model keeps state outside "
                "its world or draws from something other than self.random."
            )
        vars(self).update(vars(earlier))
        return run

    def retrace(self, run: Run, changes: Sequence[Change], cycle: int) -> None:
        """Take a run to the end of `cycle`, making each change where it was first made."""
        waiting = [change for change in reversed(changes) if change.cycle >= run.cycles_done]
        while run.cycles_done < cycle and not run.observer.ended:
            while waiting and waiting[-1][:2] <= (run.cycles_done, run.ticks):
                apply(waiting.pop(), run, Problems())
            run.advance(None if waiting and waiting[-1].cycle == run.cycles_done else ())
            if run.ticks == 0:
                self.cycle_ended(run)


def _least_useful(checkpoints: list[Run], now: int) -> int:
    """Choose the checkpoint to discard.

    It is the one that leaves the smallest gap relative to its age, because users usually go back
    only a few cycles.
    """
    cycles = [0, *(run.cycles_done for run in checkpoints), now]
    return min(
        range(len(checkpoints)),
        key=lambda i: (cycles[i + 2] - cycles[i]) / (1 + now - cycles[i + 1]),
    )
