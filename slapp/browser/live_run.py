"""The run that the page shows, and its control."""

import io
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress

from ..engine.aesop import Acted
from ..engine.run import Event
from ..engine.words import CLOCK
from ..inputs.problems import Place, Problem, Problems, SlappError
from ..model.parameters import Setting
from ..project.loading import Project
from ..results.run_folder import Change
from ..results.trace import Trace
from ..running.driver import Driver
from .reuse import Reuse

LONGEST_ADVANCE = 0.1
"""After this many seconds, a long cycle stops between two rows to let commands through."""


def _end_of_turn(driver: Driver) -> None:
    until = time.monotonic() + LONGEST_ADVANCE
    driver.advance(lambda event: event == CLOCK or time.monotonic() > until, quickly=True)


class LiveRun:
    """`changes` are those of a saved run that was steered from the terminal."""

    def __init__(self, driver: Driver, trace: Trace | None, changes: Sequence[Change] = ()) -> None:
        self.driver, self.trace, self._changes = driver, trace, changes
        self.control: Driver | None = None
        self.failure: Problem | None = None
        self.acted: list[Acted] = []  # in the last cycle that has begun
        driver.history.keep_checkpoints, driver.listener = True, self._on_event
        driver.project.data_files()  # read now, so that a later change to them can be seen
        self._went_back()

    @classmethod
    def start(
        cls,
        project: Project,
        settings: Sequence[Setting],
        seed: int,
        cycles: int | None,
        problems: Problems,
        trace: Trace | None = None,
    ) -> "LiveRun":
        run = cls(Driver(project, settings, seed, cycles, problems, explain=True), trace)
        run.add_control(settings)
        return run

    def add_control(self, settings: Sequence[Setting]) -> None:
        """There is none unless a policy that the user has switched on has rows."""
        driver, project = self.driver, self.driver.project
        named = [policy for policy in project.policies if not policy.from_settings]
        names = {policy.name for policy in named}
        actions = driver.run.aesop.script.actions
        if any(action.policy in names and not action.in_control for action in actions):
            with suppress(SlappError), redirect_stdout(io.StringIO()):
                plain = project.with_policies((), named)
                self.control = Driver(plain, settings, driver.seed, driver.cycles, Problems())
                self.control.history.keep_checkpoints = True

    def take_over(self, old: "LiveRun", cycle: int) -> None:
        """Keep what the edit cannot have affected of the run that this one replaces."""
        reuse = Reuse()
        if not self.trace:  # a trace names each row's cell, which may have moved
            reuse.resume(self.driver, old.driver, cycle)
        if self.control:
            earlier = old.control or old.driver
            if reuse.is_same_run(earlier, self.control) and not earlier.broken:
                earlier.listener, earlier.cycles = None, self.control.cycles
                self.control = earlier
            else:
                reuse.resume(self.control, earlier, cycle)

    def _on_event(self, event: Event) -> None:
        if isinstance(event, Acted):
            self.acted.append(event)
            if self.trace:
                self.trace.add(event)

    def _went_back(self) -> None:
        self.failure, self.acted = None, []
        if self.trace:
            self.trace.forget_after(self.driver.cycle)

    def recover(self) -> None:
        if self.driver.broken:
            self.driver.recover()
            self._went_back()

    @contextmanager
    def _stepping(self) -> Iterator[Driver]:
        self.recover()
        if not self.driver.run.ticks:
            self.acted = []
        try:
            yield self.driver
        except SlappError as error:
            place: Place | None = getattr(error, "place", None)
            self.failure = Problem(place, str(error))

    def _repeat_changes(self) -> bool:
        """Run a whole cycle in which the saved run was changed, if this is one."""
        driver = self.driver
        if due := [change for change in self._changes if change.cycle == driver.cycle]:
            driver.history.changes += due
            driver.history.retrace(driver.run, due, driver.cycle + 1)
        return bool(due)

    def advance(self) -> None:
        """Run to the end of the cycle, or for `LONGEST_ADVANCE` seconds if that comes first."""
        with self._stepping() as driver:
            if not self._repeat_changes():
                _end_of_turn(driver)

    def row(self) -> None:
        with self._stepping() as driver:
            if not self._repeat_changes():
                driver.row(driver.cycles)
                self.acted = [acted for acted in self.acted if acted.cycle == driver.begun]

    def go_back_to(self, cycle: int) -> None:
        self.driver.back(self.driver.begun - cycle)
        self._went_back()

    @property
    def control_is_behind(self) -> bool:
        control = self.control
        return bool(
            control and control.cycle < self.driver.cycle and not (control.at_end or control.broken)
        )

    def advance_control(self) -> None:
        """If the control fails, its line ends there."""
        assert self.control
        with suppress(SlappError), redirect_stdout(io.StringIO()):
            _end_of_turn(self.control)
