"""The page's commands, each from a dict to a dict. One thread calls them, and `work`."""

from __future__ import annotations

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
from .session import Live, Opening

SECONDS_BETWEEN_LOOKS = 0.3
MOST_NOTES = 20

F = TypeVar("F", bound=Callable[..., Any])
Count = Annotated[int, Field(ge=1, le=10**9)]
Index = Annotated[int, Field(ge=0, le=10**9)]
COMMANDS: dict[str, Callable[..., Any]] = {}


def command(method: F) -> F:
    COMMANDS[method.__name__] = validate_call(method, config={"defer_build": True})  # type: ignore[call-overload]
    return method


def offered() -> dict[str, tuple[str, Path]]:
    """The projects that the page may name, each with where it is from."""
    places = {"this folder": projects_in(Path.cwd()), "bundled": bundled(), "example": examples()}
    return {
        f"{where}: {name}": (where, path)
        for where, found in places.items()
        for name, path in found.items()
    }


class Desk(logging.Handler):
    """As a handler, it keeps the run's warnings for the page."""

    def __init__(self, opening: Opening, tell: Callable[[str], None] = lambda text: None) -> None:
        super().__init__()
        self.opening, self.tell = opening, tell
        self.live = Live(opening) if opening.project else None
        self.trial: experiments.Trial | None = None
        self.trace: Trace | None = None
        self.notes: list[str] = []
        self.starting = self.compiling = False
        self.goal: int | None = None  # the cycle to which the run is under way
        self.per_second: float | None = 20
        self._paced = False
        self._next_cycle = self._next_look = 0.0
        self._expect_start()

    def emit(self, record: logging.LogRecord) -> None:
        self._note(record.getMessage())

    def _note(self, text: str) -> None:
        self.notes = [*(own for own in self.notes if own != text), text][-MOST_NOTES:]

    def _expect_start(self) -> None:
        self.starting = self.live is not None
        self.compiling = bool(self.live and uncompiled(self.live.project.code))

    @property
    def opened(self) -> Live:
        if self.live is None:
            raise InputError("Choose a project first.")
        return self.live

    def obey(self, message: dict[str, Any]) -> dict[str, Any]:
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
        """Do what is due. Gives the seconds until more will be."""
        if (live := self.live) is None:
            return SECONDS_BETWEEN_LOOKS
        if self.starting:
            self.starting, live.trace = False, self.trace
            live.start()
        if (now := time.monotonic()) >= self._next_look:
            self._next_look = now + SECONDS_BETWEEN_LOOKS
            if live.saved.changed():
                self._take_the_saved()
        if self.goal is not None and now >= self._next_cycle:
            self._go_on(live, self.goal, now)
        due = self._next_look if self.goal is None else min(self._next_look, self._next_cycle)
        return max(0, due - time.monotonic())

    def _go_on(self, live: Live, goal: int, now: float) -> None:
        driver = live.running
        if driver.cycle < goal and not driver.at_end:
            live.stretch()
            self.compiling &= not driver.cycle
            if driver.at_end:
                for thought in driver.rule_warnings():
                    self._note(f"Warning: {thought}")
        if self._paced and self.per_second and not driver.run.ticks:
            self._next_cycle = now + 1 / self.per_second
        if live.failure or driver.at_end or driver.cycle >= goal:
            self.goal = None

    def _head_for(self, cycle: int, paced: bool = False) -> None:
        self.opened.recover()
        self.goal, self._paced, self._next_cycle = cycle, paced, 0.0

    def _take_the_saved(self) -> None:
        self.notes = []
        self.opened.take_the_saved()

    def leave(self, figures: bool = True) -> None:
        """End any experiment, and save a run that has not been."""
        self.cancel()
        if self.live and self.live.unsaved and self.live.running.cycle:
            self.tell(f"Saved: {shown_path(self.live.save(figures))}")

    @command
    def play(self) -> None:
        self._head_for(self.opened.running.cycles, paced=True)

    @command
    def pause(self) -> None:
        self.goal = None

    @command
    def step(self, cycles: Count = 1) -> None:
        """Steps add up, however quickly they are asked for."""
        start = self.opened.running.cycle if self.goal is None or self._paced else self.goal
        self._head_for(start + cycles)

    @command
    def row(self) -> None:
        self.goal = None
        self.opened.row()

    @command
    def back(self, cycles: Count = 1) -> None:
        driver = self.opened.running
        self.go_to(
            max(0, (driver.begun if self.goal is None or self._paced else self.goal) - cycles)
        )

    @command
    def go_to(self, cycle: Index) -> None:
        live, self.goal = self.opened, None
        if cycle >= live.running.begun:
            self._head_for(cycle)
            return
        made = list(live.running.history.changes)
        live.back(live.running.begun - cycle)
        for change in made[len(live.running.history.changes) :]:
            self._note(f"Undone: {change.meaning}.")

    @command
    def restart(self, seed: int | None = None) -> None:
        self.goal, self.notes = None, []
        self.opened.restart(seed)

    @command
    def speed(self, per_second: Annotated[float, Field(gt=0)] | None) -> None:
        self.per_second, self._next_cycle = per_second, 0.0

    @command
    def length(self, cycles: Count) -> None:
        live = self.opened
        live.cycles = live.running.cycles = max(cycles, live.running.begun)
        self.goal = live.cycles if self.goal is not None and self._paced else self.goal

    @command
    def set(self, name: str, value: str) -> None:
        self.opened.recover()
        self.opened.running.set(name, value)
        if doubt := mistaken_rise(value):
            log.warning("Warning: %s", doubt)

    @command
    def reload(self) -> None:
        self._take_the_saved()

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
        self._take_the_saved()
        if self.opened.saved.open_elsewhere:
            self._note(
                "A spreadsheet program has this file open. Open it anew there before you save."
            )

    @command
    def save(self) -> dict[str, Any]:
        folder = shown_path(self.opened.save())
        self._note(f"Saved in {folder}.")
        self.tell(f"Saved: {folder}")
        return {"folder": folder}

    @command
    def dismiss(self) -> None:
        self.notes = []

    @command
    def view(self, name: str) -> dict[str, Any]:
        return queries.view(self.opened.running, name)

    @command
    def members(
        self, set: str, by: str = "number", descending: bool = False, page: Index = 0
    ) -> dict[str, Any]:
        return queries.members(self.opened.running, set, by, descending, page)

    @command
    def agent(self, set: str, number: Annotated[int, Field(ge=0, lt=2**62)]) -> dict[str, Any]:
        return queries.agents(self.opened.running, set, [number])

    @command
    def names(self) -> dict[str, Any]:
        return queries.names(self.opened.running)

    @command
    def experiments(self) -> dict[str, Any]:
        return {"sheets": experiments.sheet_names(self.opened.opening.open())}

    @command
    def experiment(
        self,
        sheet: str | None = None,
        against: Index = 0,
        runs: Annotated[int, Field(ge=1, le=100_000)] | None = None,
        series: str | None = None,
    ) -> None:
        """Of a sheet; or else the present path against another."""
        if self.trial and self.trial.running:
            raise InputError("An experiment is under way. Wait for it, or cancel it.")
        named = [series] if series else []
        if sheet is None:
            self.trial = experiments.of_changes(self.opened, against, runs, named)
        else:
            self.trial = experiments.of_sheet(self.opened, sheet, runs, named)

    @command
    def cancel(self) -> None:
        if self.trial:
            self.trial.cancel()

    @command
    def projects(self) -> dict[str, Any]:
        found = offered().items()
        return {
            "projects": [(id, own, path.stem, scenario_names(path)) for id, (own, path) in found]
        }

    @command
    def choose(self, project: str, scenario: str | None = None, copy: bool = False) -> None:
        """One of `projects`. The page never names a path."""
        _, path = offered().get(project, ("", None))
        if path is None or (scenario and scenario not in scenario_names(path)):
            raise InputError("That is not on the list.")
        flags = replace(self.opening, schedule=None, settings=()) if self.live else self.opening
        path = _copied(path) if copy else path
        self._open(replace(flags, project=str(path), scenarios=[scenario] if scenario else []))

    @command
    def copy(self) -> None:
        """Go on at the same cycle, in a copy that can be edited."""
        live = self.opened
        cycle, path = live.driver.cycle if live.driver else 0, _copied(live.project.folder)
        self._open(replace(live.opening, project=str(path), seed=live.seed, cycles=live.cycles))
        self._note(f"This is your own copy, in {shown_path(path)}.")
        self.work()
        if self.opened.driver:
            self._head_for(cycle)

    def _open(self, opening: Opening) -> None:
        live = Live(opening)
        self.leave(figures=False)
        self.live, self.trial, self.goal, self.notes = live, None, None, []
        self._expect_start()


def _copied(project: Path) -> Path:
    names = (Path(f"my_{project.stem}{f'_{n}' * (n > 1)}") for n in count(1))
    new_project(folder := next(name for name in names if not name.exists()), str(project))
    return folder.resolve()
