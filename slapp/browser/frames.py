"""The updates sent to a browser tab. A frame holds only the topics that have changed."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from ..engine.state.recorder import Value, panels_of
from ..inputs.problems import Problem
from ..model.parameters import value_of
from ..plotting.palette import color, dashes
from ..running.driver import Driver
from .controller import Controller
from .files.locations import is_bundled
from .live_run import LiveRun
from .queries import css
from .saved_runs import listed_runs
from .schedule import parameters
from .schedule.policy_edits import summary_of
from .schedule.vocabulary import ordered_sets, vocabulary
from .testing.stored_answers import shown_answers
from .workbench import Workbench

QUIET_SECONDS = 0.6
"""After an edit, the plots wait so long for the new run to catch up, to spare a flicker."""
SECONDS_BETWEEN_EFFECTS = 1.0
NO_PATHS = {"policies": [], "control": False, "starts": []}


def status(controller: Controller) -> dict[str, Any]:
    if (bench := controller.bench) is None:
        return {"phase": "choosing"}
    player, run = bench.player, bench.run
    if run is None:
        return {"phase": "starting" if bench.is_outdated else "faulty"}
    driver, phase = run.driver, "finished" if run.driver.at_end else "paused"
    if bench.is_outdated:
        phase = "updating"
    elif bench.faults or run.failure:
        phase = "faulty" if bench.faults else "failed"
    elif player.is_moving(run) and not driver.at_end:
        phase = "compiling" if controller.is_compiling else "running"
    elif run.control_is_behind:
        phase = "running"
    return {
        "phase": phase,
        "cycle": driver.cycle,
        "target": player.cycle if bench.is_outdated else player.position(run),
        "cycles": driver.cycles,
        "within": driver.begun > driver.cycle,
        "speed": player.per_second,
    }


class _Points:
    """The rows of one run's series that a tab has."""

    def __init__(self) -> None:
        self._columns: list[str] | None = None
        self._rows: list[tuple[Value, ...]] = []

    def news(self, driver: Driver | None) -> dict[str, Any] | None:
        recorder = driver and driver.run.recorder
        columns = list(recorder.columns) if recorder else []
        rows = recorder.rows[: driver.cycle] if driver and recorder else []
        start = min(had := len(self._rows), len(rows))
        if columns != self._columns or rows[:start] != self._rows[:start]:
            start = 0
        elif start == had == len(rows):
            return None
        new = rows[start:]
        if recorder and any(len(row) < len(columns) for row in new):
            new = recorder.table(len(rows))[start:]
        news = {"after": start, "rows": [list(map(_finite, row)) for row in new]}
        self._columns, self._rows = columns, rows
        return news if start else news | {"columns": columns}


def _finite(value: Value) -> Value:
    return value if value is None or -math.inf < value < math.inf else None


class Frames:
    def __init__(self, controller: Controller) -> None:
        self.controller = controller
        self._sent: dict[str, Any] = {}
        self._fingerprints: dict[str, object] = {}
        self._points = {"points": _Points(), "control": _Points()}
        self._frame: dict[str, Any] = {}
        self._run_warnings: tuple[object, list[Problem]] = None, []

    def _put(self, topic: str, value: object) -> None:
        if topic not in self._sent or self._sent[topic] != value:
            self._frame[topic] = self._sent[topic] = value

    def _put_if_new(self, topic: str, fingerprint: object, make: Callable[[], object]) -> None:
        """Like `_put`, but compute the value only if its `fingerprint` has changed."""
        if topic not in self._fingerprints or self._fingerprints[topic] != fingerprint:
            self._fingerprints[topic] = fingerprint
            self._put(topic, make())

    def next(self, brief: bool = False) -> dict[str, Any]:
        """Build the next frame. A `brief` frame holds only the status and the seed."""
        controller, self._frame = self.controller, {}
        bench = controller.bench
        brief |= bool(bench and bench.run and bench.is_outdated)  # a new run is about to follow
        self._put("status", status(controller))
        if bench:
            seeds = [bench.choices.seed, *bench.memory.earlier_seeds]
            self._put("seeds", list(map(str, dict.fromkeys(seeds))))
        if bench and not brief:
            self._put("test", controller.test and controller.test.state)
            controller.collect_answers()
            self._of_files(bench)
            self._of_run(bench)
        if not brief:
            self._put("notices", controller.notices.shown())
        return self._frame

    def _of_files(self, bench: Workbench) -> None:
        controller, view, memory = self.controller, self.controller.view, bench.memory
        self._put("opening", controller.openings)
        self._put_if_new("project", (bench, bench.folder, bench.reference), lambda: _project(bench))
        self._put("history", bench.history.shown())
        self._put_if_new("schedule", view, view.shown)
        self._put_if_new("policies", view, lambda: _policies(bench))
        self._put_if_new("names", bench.reference, lambda: vocabulary(bench.reference, view.places))
        answers = view, bench.choices.values, list(memory.answers), controller.answer_count
        self._put_if_new("answers", answers, lambda: shown_answers(bench))
        self._put_if_new("saved_runs", (bench, len(memory.saved_runs)), lambda: listed_runs(bench))

    def _of_run(self, bench: Workbench) -> None:
        view, run = self.controller.view, bench.current
        problems = view.problems(bench.faults, "error")
        problems += view.problems([run.failure] if run and run.failure else [], "failure")
        warnings = [*bench.warnings, *(self._warnings_of(run) if run else ())]
        self._put("problems", problems + view.problems([*dict.fromkeys(warnings)], "warning"))
        self._put("acted", view.acted(run) if run else {"counts": {}, "last": None})
        self._put("typed_values", list(bench.choices.values))
        if run is None:
            self._put_if_new("effects", None, dict)
            if bench.run is None:
                self._put_if_new("parameters", None, list)
                self._put_if_new("chart", None, list)
                self._put_if_new("paths", None, lambda: NO_PATHS)
                self._put_points(None)
            return
        driver, now = run.driver, time.monotonic()
        if bench.player.is_behind(run) and now < bench.set_up_at + QUIET_SECONDS:
            return
        form = driver, driver.world.parameters, bench.choices
        self._put_if_new("parameters", form, lambda: parameters.form(bench, driver))
        moving = bench.player.is_moving(run)
        when = now // SECONDS_BETWEEN_EFFECTS if moving else (driver.cycle, driver.run.ticks)
        self._put_if_new("effects", (view, driver, when), lambda: view.effects(run))
        shown = driver, driver.labels, dict(bench.memory.plotted)
        self._put_if_new("chart", shown, lambda: _chart(driver, bench.memory.plotted))
        self._put_if_new("paths", run, lambda: _paths(run))
        self._put_points(run)

    def _warnings_of(self, run: LiveRun) -> list[Problem]:
        """Those that only a finished run can show."""
        if not run.driver.at_end:
            return []
        if self._run_warnings[0] is not run:
            self._run_warnings = run, run.driver.rule_warnings()
        return self._run_warnings[1]

    def _put_points(self, run: LiveRun | None) -> None:
        drivers = (run.driver, run.control) if run else (None, None)
        for topic, driver in zip(self._points, drivers, strict=True):
            if news := self._points[topic].news(driver):
                self._frame[topic] = news


def _project(bench: Workbench) -> dict[str, Any]:
    driver = bench.reference
    return {
        "title": bench.title,
        "scenarios": bench.scenarios,
        "is_standard": not (bench.options.scenarios or bench.read_only),
        "about": driver.project.definition.description if driver else "",
        "views": list(driver.run.aesop.binder.definition.views)
        if driver and bench.options.plots
        else [],
        "sets": ordered_sets(driver) if driver else [],
        "plots": bench.options.plots,
        "read_only": bench.read_only,
    }


def _policies(bench: Workbench) -> list[dict[str, Any]]:
    """The user's own come first."""
    entries = [
        {
            "name": name,
            "summary": summary_of(policy),
            "on": name in bench.active,
            "standing": name in bench.files.standing,
            "bundled": bool(policy.source.path and is_bundled(policy.source.path)),
            "empty": not policy.content.schedule.rows,
        }
        for name, policy in bench.files.policies.items()
    ]
    return sorted(entries, key=lambda entry: bool(entry["bundled"]))


def _chart(driver: Driver, plotted: dict[str, bool]) -> list[dict[str, Any]]:
    """Every series in its panel, with whether it is shown."""
    labels = driver.labels

    def line(index: int, name: str, label: str) -> dict[str, Any]:
        item = labels.columns[name]
        shade, shown = css(item.color or color(index)), plotted.get(name, item.plot)
        texts = {"name": name, "label": label, "about": item.description}
        return texts | {"color": shade, "dashes": dashes(index), "shown": shown}

    def panel(name: str, names: list[str]) -> dict[str, Any]:
        legend = labels.legend(title := labels.panel_title(name, names), names)
        lines = [line(at, column, legend[at]) for at, column in enumerate(names)]
        texts = {"title": title, "unit": labels.unit_of(names), "time": labels.time_axis}
        return texts | {"lines": lines}

    return [panel(*entry) for entry in panels_of(labels.columns, labels.columns).items()]


def _paths(run: LiveRun) -> dict[str, Any]:
    """The policies that set the solid line apart from the control, and the cycles they begin in."""
    script = run.driver.run.aesop.script
    named = {policy.name for policy in run.driver.project.policies if not policy.from_settings}
    parts = [
        p for p in script.parts if p.policy in named and any(not a.in_control for a in p.actions)
    ]
    lookup = partial(value_of, run.driver.history.blueprint.parameters)
    starts = (part.container.cycles(lookup)[:1] for part in parts)
    first_cycles = {cycle for cycles in starts for cycle in cycles}
    acting = {part.policy for part in parts}
    return {
        "policies": [p.name for p in run.driver.project.policies if p.name in acting],
        "control": run.control is not None,
        "starts": sorted(first_cycles),
    }
