"""The commands that the page can send. They all run on the thread of the event loop."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import Field, ValidationError, validate_call

from ..inputs.numbers import mistaken_rise
from ..inputs.problems import InputError, SlappError
from ..inputs.project_files import scenario_names
from ..inputs.project_lookup import bundled, examples, projects_in
from ..inputs.source import shown_path
from ..project.kernel_cache import uncompiled
from ..project.new_project import new_project
from ..results.trace import Trace
from ..running.driver import log
from . import experiments, queries
from .session import BrowserSession, OpenOptions

SECONDS_BETWEEN_FILE_CHECKS = 0.3
MOST_NOTES = 20

F = TypeVar("F", bound=Callable[..., Any])
Count = Annotated[int, Field(ge=1, le=10**9)]
Index = Annotated[int, Field(ge=0, le=10**9)]
COMMANDS: dict[str, Callable[..., Any]] = {}


def command(method: F) -> F:
    COMMANDS[method.__name__] = validate_call(method, config={"defer_build": True})  # type: ignore[call-overload]
    return method


def available_projects() -> dict[str, tuple[str, Path]]:
    """The projects that the page can open, each with its origin and its path."""
    places = {"this folder": projects_in(Path.cwd()), "bundled": bundled(), "example": examples()}
    return {
        f"{where}: {name}": (where, path)
        for where, found in places.items()
        for name, path in found.items()
    }


class Controller(logging.Handler):
    """Executes the page's commands. It is also a log handler, to collect the run's warnings."""

    def __init__(
        self, options: OpenOptions, notify: Callable[[str], None] = lambda text: None
    ) -> None:
        super().__init__()
        self.options, self.notify = options, notify
        self.session = BrowserSession(options) if options.project else None
        self.experiment_job: experiments.BackgroundExperiment | None = None
        self.trace: Trace | None = None
        self.notes: list[str] = []
        self.starting = self.compiling = False
        self.target_cycle: int | None = None  # None while the run is paused
        self.per_second: float | None = 20
        self._paced = False
        self._next_cycle = self._next_file_check = 0.0
        self._expect_start()

    def emit(self, record: logging.LogRecord) -> None:
        self._note(record.getMessage())

    def _note(self, text: str) -> None:
        self.notes = [*(note for note in self.notes if note != text), text][-MOST_NOTES:]

    def _expect_start(self) -> None:
        self.starting = self.session is not None
        self.compiling = bool(self.session and uncompiled(self.session.project.code))

    @property
    def opened(self) -> BrowserSession:
        if self.session is None:
            raise InputError("Choose a project first.")
        return self.session

    def execute(self, message: dict[str, Any]) -> dict[str, Any]:
        arguments = dict(message)
        if (do := COMMANDS.get(str(arguments.pop("do", "")))) is None:
            return {"error": "There is no such command."}
        try:
            if self.starting:
                self.work()
            return do(self, **arguments) or {}
        except ValidationError as error:
            fault = error.errors()[0]
            return {"error": f"{fault['loc'][-1]}: {fault['msg']}."}
        except SlappError as error:
            return {"error": str(error)}

    def work(self) -> float:
        """Do any work that is due, and return the seconds until more is due."""
        if (session := self.session) is None:
            return SECONDS_BETWEEN_FILE_CHECKS
        if self.starting:
            self.starting, session.trace = False, self.trace
            session.start()
        if (now := time.monotonic()) >= self._next_file_check:
            self._next_file_check = now + SECONDS_BETWEEN_FILE_CHECKS
            if session.saved.changed():
                self.reload()
        if self.target_cycle is not None and now >= self._next_cycle:
            self._advance(session, self.target_cycle, now)
        due = self._next_file_check
        if self.target_cycle is not None:
            due = min(due, self._next_cycle)
        return max(0, due - time.monotonic())

    def _advance(self, session: BrowserSession, target_cycle: int, now: float) -> None:
        driver = session.running
        if driver.cycle < target_cycle and not driver.at_end:
            session.advance()
            self.compiling &= not driver.cycle
            if driver.at_end:
                for warning in driver.rule_warnings():
                    self._note(f"Warning: {warning}")
        if self._paced and self.per_second and not driver.run.ticks:
            self._next_cycle = now + 1 / self.per_second
        if session.failure or driver.at_end or driver.cycle >= target_cycle:
            self.target_cycle = None

    def _run_to(self, cycle: int, paced: bool = False) -> None:
        self.opened.recover()
        self.target_cycle, self._paced, self._next_cycle = cycle, paced, 0.0

    def _stepping_to(self, current: int) -> int:
        """The cycle at which the steps requested so far will end, or else `current`."""
        return current if self.target_cycle is None or self._paced else self.target_cycle

    def shut_down(self, figures: bool = True) -> None:
        """Cancel any experiment, and save the run if it is unsaved."""
        self.cancel()
        if self.session and self.session.unsaved and self.session.running.cycle:
            self.notify(f"Saved: {shown_path(self.session.save(figures))}")

    @command
    def play(self) -> None:
        self._run_to(self.opened.running.cycles, paced=True)

    @command
    def pause(self) -> None:
        self.target_cycle = None

    @command
    def step(self, cycles: Count = 1) -> None:
        """Advance the run. Steps that are requested in quick succession add up."""
        self._run_to(self._stepping_to(self.opened.running.cycle) + cycles)

    @command
    def row(self) -> None:
        self.target_cycle = None
        self.opened.row()

    @command
    def back(self, cycles: Count = 1) -> None:
        self.go_to(max(0, self._stepping_to(self.opened.running.begun) - cycles))

    @command
    def go_to(self, cycle: Index) -> None:
        session, self.target_cycle = self.opened, None
        if cycle >= session.running.begun:
            self._run_to(cycle)
            return
        made = list(session.running.history.changes)
        session.back(session.running.begun - cycle)
        for change in made[len(session.running.history.changes) :]:
            self._note(f"Undone: {change.meaning}.")

    @command
    def restart(self, seed: int | None = None) -> None:
        self.target_cycle, self.notes = None, []
        self.opened.restart(seed)

    @command
    def speed(self, per_second: Annotated[float, Field(gt=0)] | None) -> None:
        self.per_second, self._next_cycle = per_second, 0.0

    @command
    def length(self, cycles: Count) -> None:
        session = self.opened
        session.cycles = session.running.cycles = max(cycles, session.running.begun)
        if self.target_cycle is not None and self._paced:
            self.target_cycle = session.cycles

    @command
    def set(self, name: str, value: str) -> None:
        self.opened.recover()
        self.opened.running.set(name, value)
        if warning := mistaken_rise(value):
            log.warning("Warning: %s", warning)

    @command
    def reload(self) -> None:
        self.notes = []
        self.opened.load_saved_schedule()

    @command
    def edit(
        self,
        sheet: str | None,
        row: Annotated[int, Field(ge=1, le=100_000)],
        column: Annotated[int, Field(ge=0, le=100)],
        was: str,
        text: str,
    ) -> None:
        self.opened.saved.edit(sheet, row, column, was, text)
        self.reload()
        if self.opened.saved.open_elsewhere:
            self._note(
                "A spreadsheet program has this file open. Open it anew there before you save."
            )

    @command
    def save(self) -> dict[str, Any]:
        folder = shown_path(self.opened.save())
        self._note(f"Saved in {folder}.")
        self.notify(f"Saved: {folder}")
        return {"folder": folder}

    @command
    def dismiss(self) -> None:
        self.notes = []

    @command
    def view(self, name: str) -> dict[str, Any]:
        return queries.view(self.opened.running, name)

    @command
    def members(
        self, set_name: str, by: str = "number", descending: bool = False, page: Index = 0
    ) -> dict[str, Any]:
        return queries.members(self.opened.running, set_name, by, descending, page)

    @command
    def agent(self, set_name: str, number: Annotated[int, Field(ge=0, lt=2**62)]) -> dict[str, Any]:
        return queries.agents(self.opened.running, set_name, [number])

    @command
    def names(self) -> dict[str, Any]:
        return queries.names(self.opened.running)

    @command
    def experiments(self) -> dict[str, Any]:
        return {"sheets": experiments.sheet_names(self.opened.options.open())}

    @command
    def experiment(
        self,
        sheet: str | None = None,
        against: Index = 0,
        runs: Annotated[int, Field(ge=1, le=100_000)] | None = None,
        series: str | None = None,
    ) -> None:
        """Start the experiment of a sheet, or else compare the run's changes with a baseline."""
        if self.experiment_job and self.experiment_job.running:
            raise InputError("An experiment is under way. Wait for it, or cancel it.")
        named = [series] if series else []
        if sheet is None:
            self.experiment_job = experiments.of_changes(self.opened, against, runs, named)
        else:
            self.experiment_job = experiments.of_sheet(self.opened, sheet, runs, named)

    @command
    def cancel(self) -> None:
        if self.experiment_job:
            self.experiment_job.cancel()

    @command
    def projects(self) -> dict[str, Any]:
        found = available_projects().items()
        rows = [(key, origin, path.stem, scenario_names(path)) for key, (origin, path) in found]
        return {"projects": rows}

    @command
    def choose(self, project: str, scenario: str | None = None, copy: bool = False) -> None:
        """Open one of `projects`. The page never sends a file path."""
        _, path = available_projects().get(project, ("", None))
        if path is None or (scenario and scenario not in scenario_names(path)):
            raise InputError("That is not on the list.")
        flags = (
            replace(self.options, schedule=None, settings=(), policies=())
            if self.session
            else self.options
        )
        path = _copied(path) if copy else path
        self._open(replace(flags, project=str(path), scenarios=[scenario] if scenario else []))

    @command
    def copy(self) -> None:
        """Continue from the same cycle in a copy of the project that the user can edit."""
        session = self.opened
        cycle, path = session.driver.cycle if session.driver else 0, _copied(session.project.folder)
        self._open(
            replace(session.options, project=str(path), seed=session.seed, cycles=session.cycles)
        )
        self._note(f"This is your own copy, in {shown_path(path)}.")
        self.work()
        if self.opened.driver:
            self._run_to(cycle)

    def _open(self, options: OpenOptions) -> None:
        session = BrowserSession(options)
        self.shut_down(figures=False)
        self.session, self.experiment_job, self.target_cycle, self.notes = session, None, None, []
        self._expect_start()


def _copied(project: Path) -> Path:
    stem = f"my_{project.stem}"
    names = (Path(f"{stem}_{n}" if n > 1 else stem) for n in count(1))
    new_project(folder := next(name for name in names if not name.exists()), str(project))
    return folder.resolve()
