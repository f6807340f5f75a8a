"""Runs at chosen points of a sheet's ranges, each with its own seed."""

from __future__ import annotations

import csv
import io
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...inputs.names import key
from ...inputs.problems import InputError, Problems
from ...project.loading import Project
from ...results import files
from ..batch import Batch, Progress, Request
from ..design.outcome_series import measurable
from ..design.outcomes import LENGTH, Outcome, read_outcomes
from ..design.ranges import Range, ranges_in
from ..design.treatments import BASELINE, Treatment
from ..inference.paired import Floats, known
from ..plan import make_plan
from ..runner import Job
from ..worker import Failure

Table = tuple[Sequence[str], list[list[Any]]]


class Point(NamedTuple):
    """One row of `samples.csv`. `outcomes` are NaN where a run failed or gave none."""

    stage: str
    seed: int
    values: tuple[float, ...]
    outcomes: Floats
    failed: bool


class Study(Batch):
    """A point takes one run under each treatment that its outcomes name."""

    usual_runs: int
    how_many = ""
    """Goes before the number of runs, if that is not known exactly in advance."""

    def __init__(self, project: Project, request: Request, problems: Problems) -> None:
        super().__init__(request)
        self.ranges: list[Range] = ranges_in(project, request.name or "", problems)
        outcomes = read_outcomes(project, problems)
        problems.stop_on_errors()
        outcomes = self._chosen(outcomes)
        groups = list(dict.fromkeys(outcome.under for outcome in outcomes)) or [None]
        treatments = [group or Treatment(BASELINE) for group in groups]
        self._refuse_fixed(treatments, problems)
        plan = make_plan(
            project,
            request.name,
            treatments,
            request.settings,
            1,
            request.cycles,
            self.seed,
            problems,
            [span.name for span in self.ranges],
        )
        self.outcomes = measurable(outcomes, plan, problems)
        self._arm_of = [groups.index(outcome.under) for outcome in self.outcomes]
        for outcome, arm in zip(self.outcomes, self._arm_of, strict=True):
            cycles = plan.treatments[arm].cycles
            if outcome.statistic != LENGTH and max(outcome.first or 0, outcome.last or 0) > cycles:
                message = f"this window ends after the runs do, at cycle {cycles}. See --cycles."
                problems.error(outcome.place("to" if outcome.last else "from"), message)
        problems.stop_on_errors()
        if not self.outcomes:
            raise InputError(
                f"{project.name} has no outcome to study. Add a sheet called outcomes to "
                "experiments.xlsx, with the columns outcome and series."
            )
        before = (self.earlier or {}).get("study") or {}
        self.runs = self._planned(request.runs, before.get("runs"))
        self._open_store(plan, self._description())
        self.points: list[Point] = []
        self.warnings: list[str] = []
        self._measured: dict[tuple[int, str], None] = {}  # the runs, as the store names them
        self.total, self.finished = self._points_planned() * len(plan.treatments), 0
        self._progress: Progress = lambda done: None
        self._compared = False

    def _chosen(self, outcomes: list[Outcome]) -> list[Outcome]:
        return outcomes

    def _planned(self, asked: int | None, earlier: int | None) -> int:
        raise NotImplementedError

    def _points_planned(self) -> int:
        raise NotImplementedError

    def _description(self) -> dict[str, Any]:
        ranges = [[span.name, span.low, span.high, span.log, span.whole] for span in self.ranges]
        return {"kind": self.label, "runs": self.runs, "ranges": ranges}

    def _labels(self) -> list[str]:
        return [self.label, self.request.name or ""]

    def _refuse_fixed(self, treatments: list[Treatment], problems: Problems) -> None:
        ranged = {key(span.name) for span in self.ranges}
        for setting in [*self.request.settings, *(s for t in treatments for s in t.settings)]:
            if key(setting.name) in ranged:
                problems.error(
                    setting.place, f"{setting.name} has a range, so it cannot be set too."
                )

    @property
    def title(self) -> str:
        return f"{self.plan.project.name}: {self.label}, {self.request.name}"

    def meaning(self, outcome: Outcome) -> str:
        return outcome.meaning(
            self.plan.treatments[self._arm_of[self.outcomes.index(outcome)]].cycles
        )

    def values_at(self, position: Floats) -> tuple[float, ...]:
        return tuple(
            span.value_at(at) for span, at in zip(self.ranges, position.tolist(), strict=True)
        )

    def positions_of(self, points: Sequence[Point]) -> Floats:
        values = np.array([point.values for point in points], float)
        return np.column_stack(
            [span.positions_of(values[:, at]) for at, span in enumerate(self.ranges)]
        )

    def _run(self, wanted: Sequence[tuple[str, int, tuple[float, ...]]]) -> list[Point]:
        """Each entry is a stage, the number of its seed, and the parameters' values."""
        arms, names = self.plan.treatments, [span.name for span in self.ranges]
        outcomes = np.full((len(wanted), len(self.outcomes)), np.nan)
        failures: dict[tuple[int, int], Failure] = {}

        def label(at: int) -> str:
            return f"{wanted[at][1]}-{zlib.crc32(repr(wanted[at][2]).encode()):08x}"

        def job(at: int, arm: int) -> Job:
            _, number, values = wanted[at]
            payload = arms[arm].at(dict(zip(names, values, strict=True))).payload()
            return Job(arm, at, self.plan.seed_of(number), payload)

        def take(at: int, arm: int, result: str | Failure) -> None:
            if isinstance(result, Failure):
                failures[at, arm] = result
            else:
                self._measure(result, arm, outcomes[at])
                self.finished += 1
            self._progress(self.finished + len(self.failed) + len(failures))

        if not self._compared:
            self._compared = True
            self._refuse_changed_results(lambda: iter([(self.store.load(0, label(0)), job(0, 0))]))
        missing = []
        for at, arm in np.ndindex(len(wanted), len(arms)):
            if (text := self.store.load(arm, label(at))) is None:
                missing.append((at, arm))
            else:
                take(at, arm, text)
        if missing:
            with self._results(job(*pair) for pair in missing) as results:
                for done, result in results:
                    if isinstance(result, str):
                        self.store.save(done.treatment, label(done.replication), result)
                    take(done.replication, done.treatment, result)
        for (at, arm), failure in sorted(failures.items()):
            self._note_failure(arm, self.plan.seed_of(wanted[at][1]), failure)
            self.failed[-1]["parameters"] = dict(zip(names, wanted[at][2], strict=True))
        broken = {at for at, _ in failures}
        points = [
            Point(stage, self.plan.seed_of(number), values, outcomes[at], at in broken)
            for at, (stage, number, values) in enumerate(wanted)
        ]
        self.points += points
        self._measured |= {(arm, label(at)): None for at, arm in np.ndindex(len(wanted), len(arms))}
        return points

    def _measure(self, text: str, arm: int, into: Floats) -> None:
        header, *rows = csv.reader(io.StringIO(text))
        fields = {key(name): at for at, name in enumerate(header)}
        for index, outcome in enumerate(self.outcomes):
            if self._arm_of[index] == arm:
                at = fields.get(key(outcome.series))
                absent = "0" if self.plan.counts(outcome.series) else "nan"
                cells = [(row[at] if at else "") or absent for row in rows]
                into[index] = outcome.of(np.array(cells, float), self.plan.treatments[arm].cycles)

    def samples(self) -> Table:
        header = ["run", "stage", "seed", "status"]
        for kind, columns in ("parameter", self.ranges), ("outcome", self.outcomes):
            for column in columns:
                name = column.name
                while key(name) in map(key, header):
                    name += f"_{kind}"
                header.append(name)
        rows = []
        for run, point in enumerate(self.points, 1):
            start = [run, point.stage, point.seed, "failed" if point.failed else "finished"]
            rows.append([*start, *point.values, *map(known, point.outcomes)])
        return header, rows

    def tables(self) -> dict[str, Table]:
        """By the stems of their files, the main one first."""
        raise NotImplementedError

    def _other_files(self) -> Mapping[str, Callable[[Path], None]]:
        return {}

    def write_results(self, problems: Problems) -> None:
        from ..reports.studies import write_study_book, write_study_report

        self.warnings += self.store.rule_warnings(self._measured)
        for warning in self.warnings:
            problems.warn(None, warning)
        writers: dict[str, Callable[[Path], None]] = {
            f"{name}.csv": lambda path, table=table: files.write_csv(path, *table)  # type: ignore[misc]
            for name, table in self.tables().items()
        }
        writers |= self._other_files()
        writers["results.xlsx"] = lambda path: write_study_book(self, path)
        writers["report.html"] = lambda path: write_study_report(self, path)
        self._conclude(writers, problems)

    def outcomes_at(self, stage: str) -> Iterator[tuple[Outcome, Floats]]:
        """Each outcome with its values at the points of this stage."""
        values = np.array([point.outcomes for point in self.points if point.stage == stage])
        return zip(self.outcomes, values.T, strict=True)
