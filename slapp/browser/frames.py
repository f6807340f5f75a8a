"""The updates sent to a browser tab. A frame holds only the topics that have changed."""

import math
from collections.abc import Callable
from typing import Any, Literal, get_args, get_origin

from ..engine.state.recorder import Value, panels_of
from ..inputs.names import key
from ..inputs.problems import MOST_SHOWN, Problem
from ..model.parameters import Parameters, as_given, as_text, declared
from ..plotting.palette import as_title, color, in_words
from ..running.driver import Driver
from ..running.history import only_in
from .commands import Controller
from .experiments import baselines
from .queries import css, numbers
from .session import BrowserSession


def status(controller: Controller) -> dict[str, Any]:
    if (session := controller.session) is None:
        return {"phase": "choosing"}
    if controller.starting:
        return {"phase": "compiling" if controller.compiling else "starting"}
    if (driver := session.driver) is None:
        return {"phase": "faulty"}
    phase = "finished" if driver.at_end else "paused"
    if controller.target_cycle is not None:
        phase = "compiling" if controller.compiling else "running"
    return {
        "phase": "failed" if session.failure else phase,
        "cycle": driver.cycle,
        "cycles": driver.cycles,
        "within": driver.begun > driver.cycle,
        "speed": controller.per_second,
    }


class Frames:
    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self._sent: dict[str, Any] = {}
        self._fingerprints: dict[str, object] = {}
        self._rows: list[tuple[Value, ...]] = []
        self._frame: dict[str, Any] = {}

    def _put(self, topic: str, value: object) -> None:
        if topic not in self._sent or self._sent[topic] != value:
            self._frame[topic] = self._sent[topic] = value

    def _put_if_new(self, topic: str, fingerprint: object, make: Callable[[], object]) -> None:
        """Like `_put`, but compute the value only if its `fingerprint` has changed."""
        if topic not in self._fingerprints or self._fingerprints[topic] != fingerprint:
            self._fingerprints[topic] = fingerprint
            self._put(topic, make())

    def next(self, brief: bool = False) -> dict[str, Any]:
        """Build the next frame. A `brief` frame holds only the status."""
        controller, self._frame = self.controller, {}
        self._put("status", status(controller))
        if not brief:
            self._put("notes", controller.notes)
            job = controller.experiment_job
            self._put("experiment", job and job.shown(controller.opened))
            if controller.session:
                self._of_project(controller.session)
        return self._frame

    def _of_project(self, session: BrowserSession) -> None:
        driver = session.driver
        self._put_if_new("project", (session, driver), lambda: _project(session))
        self._put("schedule", session.saved.table)
        problems = [*filter(None, [session.failure]), *session.faults]
        self._put("faults", [_marked(session, problem) for problem in problems[:MOST_SHOWN]])
        self._put("stale", not session.uses_saved_schedule)
        self._put("acted", _acted(session))
        if driver is None:
            for topic in ("parameters", "chart", "paths"):
                self._put_if_new(topic, None, lambda: None)
            return
        self._put_if_new("parameters", (driver, driver.world.parameters), lambda: _form(driver))
        columns, changes = dict(driver.run.recorder.columns), list(driver.history.changes)
        self._put_if_new("chart", (driver, columns), lambda: _chart(driver))
        still = driver.cycle if self.controller.target_cycle is None else None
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


def _acted(session: BrowserSession) -> dict[str, Any]:
    """How many agents acted in each row of each sheet, and which row ran last."""
    counts: dict[str, dict[int | None, int]] = {}
    last = None
    for place, count in session.acted.items() if session.uses_saved_schedule else ():
        if place.file == session.saved.source.shown:  # and not a policy's
            counts.setdefault(place.sheet or "", {})[place.row] = count
            last = (place.sheet or "", place.row) if place == session.last else last
    return {"counts": counts, "last": last}


def _project(session: BrowserSession) -> dict[str, Any]:
    driver = session.driver
    return {
        "title": session.project.title,
        "seed": str(session.seed),
        "about": driver.project.definition.description if driver else "",
        "views": list(driver.project.definition.views) if driver and session.options.plots else [],
        "sets": driver.listing.sets if driver else [],
        "plots": session.options.plots,
    }


def _marked(session: BrowserSession, problem: Problem) -> dict[str, Any]:
    """Describe a problem for the page, with its cell if it is in the schedule."""
    place, failed = problem.place, problem is session.failure
    shown = place and place.row and place.file == session.saved.source.shown
    shown = shown and (session.uses_saved_schedule or not failed)
    return {
        "text": problem.message if failed or shown else str(problem),
        "address": place.address if place and shown else None,
        "cell": (place.sheet or "", place.row, place.column) if place and shown else None,
        "failed": failed,
    }


def _form(driver: Driver) -> list[dict[str, Any]]:
    parameters, fixed = driver.world.parameters, driver.run.aesop.binder.read_by_lists
    kind: type[Parameters] = type(parameters)
    values = as_given(parameters)
    start = as_given(driver.history.blueprint.parameters)
    of_model = driver.project.model.parameters.model_fields
    form = []
    for item in sorted(declared(kind).values(), key=lambda item: item.field in of_model):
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

    def line(index: int, name: str) -> dict[str, str]:
        about, shade = columns[name].description, css(columns[name].color or color(index))
        return {"name": name, "label": in_words(name), "about": about, "color": shade}

    plotted = [name for name, item in columns.items() if item.plot]
    panels = [
        {"title": as_title(title), "lines": [line(at, name) for at, name in enumerate(names)]}
        for title, names in panels_of(columns, plotted).items()
    ]
    return {"columns": list(columns), "panels": panels}


def _paths(driver: Driver) -> dict[str, Any]:
    changes = driver.history.changes
    return {
        "now": only_in(changes, []),
        "marks": sorted({change.cycle for change in changes}),
        "baselines": [name for name, _ in baselines(driver)],
        "old": [
            {"label": label, "columns": {name: numbers(values) for name, values in columns.items()}}
            for label, columns in driver.abandoned
        ],
    }
