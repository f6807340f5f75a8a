"""The run that the page shows: its driver, its saved schedule, and their errors."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ..engine.aesop import Acted
from ..engine.run import Event
from ..engine.words import CLOCK
from ..inputs.names import find
from ..inputs.problems import InputError, Place, Problem, Problems, SlappError
from ..inputs.source import Source
from ..model.errors import ModelError
from ..model.parameters import Setting
from ..project.loading import Project
from ..results.trace import Trace
from ..running.driver import Driver, log_warnings, seed_from_clock
from ..running.figures import save
from .schedule_file import SavedSchedule

LONGEST_ADVANCE = 0.1
"""After this many seconds, a long cycle stops between two rows to let commands through."""


@dataclass(frozen=True)
class OpenOptions:
    """The arguments of `slapp open`."""

    project: str | None = None
    scenarios: Sequence[str] = ()
    schedule: Path | None = None
    settings: Sequence[Setting] = ()
    seed: int | None = None
    cycles: int | None = None
    out: Path | None = None
    plots: bool = True
    policies: Sequence[str] = ()

    def open(self) -> Project:
        return Project.open(self.project or "", self.scenarios, self.schedule, self.policies)


class BrowserSession:
    """One open project. `driver` is None until the project's files load without errors."""

    def __init__(self, options: OpenOptions) -> None:
        self.options, self.project = options, options.open()
        self.saved = SavedSchedule(self.project.schedule_source())
        self.seed = seed_from_clock() if options.seed is None else options.seed
        self.cycles, self.settings = options.cycles, list(options.settings)
        self.driver: Driver | None = None
        self.faults: list[Problem] = []  # of the files as they are saved
        self.failure: Problem | None = None
        self.acted: dict[Place, int] = {}
        self.last: Place | None = None
        self.unsaved = False
        self.trace: Trace | None = None

    @property
    def running(self) -> Driver:
        if self.driver is None:
            raise InputError("There is no run until the faults are mended.")
        return self.driver

    @property
    def uses_saved_schedule(self) -> bool:
        return not self.driver or self.driver.schedule_in_use().data == self.saved.source.data

    def start(self) -> None:
        """Read all files again, and set up a new run."""
        problems = Problems()
        with self._recording_errors():
            try:
                project = self.options.open()
                driver = Driver(project, self.settings, self.seed, self.cycles, problems)
            finally:
                log_warnings(problems)
            self.project, self.driver = project, driver
            self.saved = SavedSchedule(project.schedule_source())
            driver.history.keep_checkpoints, driver.listener = True, self._on_event
            self._went_back()

    @contextmanager
    def _recording_errors(self) -> Iterator[None]:
        try:
            yield
            self.faults = []
        except InputError as error:
            self.faults = error.problems
        except ModelError as error:
            self.faults = [Problem(error.place, str(error))]

    def load_saved_schedule(self) -> None:
        """Switch to the saved schedule. If it has errors, the old schedule stays in use."""
        if self.driver is None:
            self.start()
            return
        with self._recording_errors():
            if not self.uses_saved_schedule:
                self.recover()
                self.driver.take(self.saved.source, amend=True)
                self.acted, self.last = {}, None

    def _on_event(self, event: Event) -> None:
        if isinstance(event, Acted):
            self.last = event.action.row.target.place
            self.acted[self.last] = event.agents
            if self.trace:
                self.trace.add(event)

    def recover(self) -> None:
        if self.running.broken:
            self.running.recover()
            self._went_back()

    def _went_back(self) -> None:
        self.failure, self.acted, self.last = None, {}, None
        if self.trace:
            self.trace.forget_after(self.running.cycle)

    @contextmanager
    def _stepping(self) -> Iterator[Driver]:
        self.recover()
        driver, self.unsaved = self.running, True
        if not driver.run.ticks:
            self.acted = {}
        try:
            yield driver
        except SlappError as error:
            self.failure = Problem(getattr(error, "place", None), str(error))

    def advance(self) -> None:
        """Run to the end of the cycle, or for `LONGEST_ADVANCE` seconds if that comes first."""
        until = time.monotonic() + LONGEST_ADVANCE
        with self._stepping() as driver:
            driver.advance(lambda event: event == CLOCK or time.monotonic() > until)
            if not driver.run.ticks:
                self.last = None

    def row(self) -> None:
        with self._stepping() as driver:
            cycle = driver.cycle
            if (acted := driver.row(driver.cycles)) and driver.cycle > cycle:
                self.acted = {acted.action.row.target.place: acted.agents}

    def back(self, cycles: int) -> None:
        self.running.back(cycles)
        self._went_back()

    def restart(self, seed: int | None = None) -> None:
        """Restart from cycle 0, with the saved schedule and the parameter values set so far.

        The earlier paths stay in the charts, unless the seed or another file has changed.
        """
        changes = self.driver.history.changes if self.driver else []
        values = {c.what.name: c.what for c in changes if isinstance(c.what, Setting)}
        if self.driver and seed in (None, self.seed) and not self._others_changed():
            self.back(self.driver.begun)
            self.load_saved_schedule()
            if not self.faults:
                self._set_again(values)
                return
        self.seed = self.seed if seed is None else seed
        before = self.driver
        self.start()
        if self.driver and (self.driver is not before or not self.driver.history.changes):
            self._set_again(values)

    def _set_again(self, values: dict[str, Setting]) -> None:
        driver = self.running
        made = [change.what for change in driver.history.changes]
        for name, setting in values.items():
            if setting not in made and find(name, driver.parameters):
                driver.set(name, setting.value)

    def _others_changed(self) -> bool:
        def on_disk(source: Source) -> bool:
            with suppress(InputError):
                return not source.path or Source.read(source.path).data == source.data
            return False

        others = {**self.project.data(), **self.project.code}.values()
        return not all(on_disk(source) for source in others if source.path != self.saved.path)

    def save(self, figures: bool = True) -> Path:
        """Save the run in a new folder: the requested one, or a numbered one beside it."""
        folder = out = self.options.out
        if out and out.exists() and any(out.iterdir()):
            numbered = (out.with_name(f"{out.name}-{number}") for number in count(2))
            folder = next(path for path in numbered if not path.exists())
        failure = self.failure and self.failure.message
        saved = save(self.running, folder, figures and self.options.plots, failure)
        self.unsaved = False
        return saved
