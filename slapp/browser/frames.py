"""What one tab is shown. A frame holds just the topics that have changed since its last."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, Literal, get_args, get_origin

from ..engine.state.recorder import Value, panels_of
from ..inputs.names import key
from ..inputs.problems import MOST_SHOWN, Problem
from ..model.parameters import Parameters, as_given, as_text, declared
from ..plotting.palette import as_title, color, in_words
from ..running.driver import Driver
from ..running.history import only_in
from .commands import Desk
from .experiments import rivals
from .queries import css, numbers
from .session import Live


def status(desk: Desk) -> dict[str, Any]:
    if (live := desk.live) is None:
        return {"phase": "choosing"}
    if desk.starting:
        return {"phase": "compiling" if desk.compiling else "starting"}
    if (driver := live.driver) is None:
        return {"phase": "faulty"}
    phase = "finished" if driver.at_end else "paused"
    if desk.goal is not None:
        phase = "compiling" if desk.compiling else "running"
    return {
        "phase": "failed" if live.failure else phase,
        "cycle": driver.cycle,
        "cycles": driver.cycles,
        "within": driver.begun > driver.cycle,
        "speed": desk.per_second,
    }


class Frames:
    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self._sent: dict[str, Any] = {}
        self._signs: dict[str, object] = {}
        self._rows: list[tuple[Value, ...]] = []
        self._frame: dict[str, Any] = {}

    def _put(self, topic: str, value: object) -> None:
        if topic not in self._sent or self._sent[topic] != value:
            self._frame[topic] = self._sent[topic] = value

    def _put_if_new(self, topic: str, sign: object, make: Callable[[], object]) -> None:
        """For what is costly to make: it can have changed only if `sign` has."""
        if topic not in self._signs or self._signs[topic] != sign:
            self._signs[topic] = sign
            self._put(topic, make())

    def next(self, brief: bool = False) -> dict[str, Any]:
        """A `brief` one has the status alone."""
        desk, self._frame = self.desk, {}
        self._put("status", status(desk))
        if not brief:
            self._put("notes", desk.notes)
            self._put("experiment", desk.trial and desk.trial.shown(desk.opened))
            if desk.live:
                self._of_project(desk.live)
        return self._frame

    def _of_project(self, live: Live) -> None:
        driver = live.driver
        self._put_if_new("project", (live, driver), lambda: _project(live))
        self._put("schedule", live.saved.table)
        self._put("faults", _marked(live, [*filter(None, [live.failure]), *live.faults]))
        self._put("stale", not live.runs_the_saved)
        rows = [(at.sheet, at.row, count, at == live.last) for at, count in live.acted.items()]
        self._put("acted", _by_sheet(rows if live.runs_the_saved else []))
        if driver is None:
            for topic in ("parameters", "chart", "paths"):
                self._put_if_new(topic, None, lambda: None)
            return
        self._put_if_new("parameters", (driver, driver.world.parameters), lambda: _form(driver))
        columns, changes = dict(driver.run.recorder.columns), list(driver.history.changes)
        self._put_if_new("chart", (driver, columns), lambda: _chart(driver))
        still = driver.cycle if self.desk.goal is None else None
        self._put_if_new("paths", (driver.run, changes, columns, still), lambda: _paths(driver))
        self._add_points(driver)

    def _add_points(self, driver: Driver) -> None:
        recorder, had = driver.run.recorder, len(self._rows)
        rows = recorder.rows[: driver.cycle]
        start = min(had, len(rows))
        if "chart" in self._frame or rows[:start] != self._rows[:start]:
            start = 0
        if "chart" in self._frame or not start == had == len(rows):
            new = rows[start:]
            if any(len(row) < len(recorder.columns) for row in new):
                new = recorder.table(len(rows))[start:]
            self._frame["points"] = {
                "after": start,
                "rows": [list(map(_finite, row)) for row in new],
            }
        self._rows = rows


def _finite(value: Value) -> Value:
    return value if value is None or -math.inf < value < math.inf else None


def _by_sheet(rows: Iterable[tuple[str | None, int | None, int, bool]]) -> dict[str, Any]:
    counts: dict[str, dict[int | None, int]] = {}
    last = None
    for sheet, row, count, is_last in rows:
        counts.setdefault(sheet or "", {})[row] = count
        last = (sheet or "", row) if is_last else last
    return {"counts": counts, "last": last}


def _project(live: Live) -> dict[str, Any]:
    driver = live.driver
    return {
        "title": live.project.title,
        "seed": str(live.seed),
        "about": driver.project.definition.description if driver else "",
        "views": list(driver.project.definition.views) if driver and live.opening.plots else [],
        "sets": driver.listing.sets if driver else [],
        "plots": live.opening.plots,
    }


def _marked(live: Live, problems: list[Problem]) -> list[dict[str, Any]]:
    """Each with its cell, if that is in the schedule."""
    found = []
    for problem in problems[:MOST_SHOWN]:
        place, failed = problem.place, problem is live.failure
        shown = place and place.row and place.file == live.saved.source.shown
        shown = shown and (live.runs_the_saved or not failed)
        found.append(
            {
                "text": problem.message if failed or shown else str(problem),
                "address": place.address if place and shown else None,
                "cell": (place.sheet or "", place.row, place.column) if place and shown else None,
                "failed": failed,
            }
        )
    return found


def _form(driver: Driver) -> list[dict[str, Any]]:
    parameters, fixed = driver.world.parameters, driver.run.aesop.binder.read_by_lists
    kind: type[Parameters] = type(parameters)
    values = as_given(parameters)
    start, own = as_given(driver.history.blueprint.parameters), driver.project.model.parameters
    form = []
    for item in sorted(declared(kind).values(), key=lambda item: item.field in own.model_fields):
        annotation = kind.model_fields[item.field].annotation
        words = get_args(annotation) if get_origin(annotation) is Literal else ()
        form.append(
            {
                "name": item.name,
                "value": as_text(values[item.name]),
                "start": as_text(start.get(item.name, values[item.name])),
                "about": item.description,
                "allowed": item.allowed,
                "choices": list(map(as_text, (True, False) if annotation is bool else words)),
                "frozen": item.start_only or key(item.name) in fixed,
            }
        )
    return form


def _chart(driver: Driver) -> dict[str, Any]:
    columns = driver.run.recorder.columns
    panels = panels_of(columns, [name for name, item in columns.items() if item.plot])
    return {
        "columns": list(columns),
        "panels": [
            {
                "title": as_title(title),
                "lines": [
                    {
                        "name": name,
                        "label": in_words(name),
                        "about": columns[name].description,
                        "color": css(columns[name].color or color(at)),
                    }
                    for at, name in enumerate(names)
                ],
            }
            for title, names in panels.items()
        ],
    }


def _paths(driver: Driver) -> dict[str, Any]:
    changes = driver.history.changes
    return {
        "now": only_in(changes, []),
        "marks": sorted({change.cycle for change in changes}),
        "rivals": [name for name, _ in rivals(driver)],
        "old": [
            {"label": label, "columns": {name: numbers(own) for name, own in columns.items()}}
            for label, columns in driver.abandoned
        ],
    }
