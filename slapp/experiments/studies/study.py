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
from ..design.outcome_series import by_group, resolve_outcomes
from ..design.outcomes import LENGTH, Coverage, Outcome, read_outcomes
from ..design.ranges import Range, ranges_in
from ..design.treatments import BASELINE, Treatment
from ..findings import series_by_column
from ..inference.paired import Floats, known
from ..plan import PlannedTreatment, make_plan
from ..runner import Job
from ..worker import DetailsWanted, Failure

Table = tuple[Sequence[str], list[list[Any]]]


class Point(NamedTuple):
    """One row of `samples.csv`. `outcomes` are NaN where a run failed or gave none."""

    stage: str
    number: int
    """Of its seed."""
    values: tuple[float, ...]
    outcomes: Floats
    coverage: list[Coverage]
    failed: bool
    paths: dict[int, Floats]
    """The transformed window of each outcome that has data, by the outcome's position."""


def run_label(number: int, values: tuple[float, ...]) -> str:
    """The name under which a run is stored."""
    return f"{number}-{zlib.crc32(repr(values).encode()):08x}"


class Study(Batch):
    """Runs at points that a subclass chooses. A point may take a run in each treatment."""

    usual_runs: int
    how_many = ""
    """Goes before the number of runs, if that is not known exactly in advance."""

    def __init__(self, project: Project, request: Request, problems: Problems) -> None:
        super().__init__(request)
        self.ranges = self._ranges(project, problems)
        self._plan(project, problems)
        problems.stop_on_errors()
        if not self.outcomes:
            raise InputError(
                f"{project.name} has no outcome to study. Add a sheet called outcomes to "
                "experiments.xlsx, with the columns outcome and series."
            )
        before = (self.earlier or {}).get("study") or {}
        self.runs = self._planned(request.runs, before.get("runs"))
        self._open_store(self.plan, self._description())
        self.points: list[Point] = []
        self.warnings: list[str] = []
        self._measured: dict[tuple[int, str], None] = {}  # the runs, as the store names them
        self.total, self.finished = self._points_planned() * len(self.plan.treatments), 0
        self._progress: Progress = lambda done: None
        self._compared = False
        self._columns: dict[str, None] = {}  # all that any run has recorded

    def _ranges(self, project: Project, problems: Problems) -> list[Range]:
        return ranges_in(project, self.request.name or "", problems)

    def _plan(self, project: Project, problems: Problems) -> None:
        """Each treatment that an outcome names is run at every point."""
        outcomes = read_outcomes(project, problems, self.request.outcomes)
        problems.stop_on_errors()
        outcomes = self._chosen([outcome for outcome in outcomes if not outcome.comparison])
        self._groups = list(dict.fromkeys(outcome.under for outcome in outcomes)) or [None]
        treatments = [group or Treatment(BASELINE) for group in self._groups]
        self._make_plan(project, treatments, outcomes, problems)

    def _make_plan(
        self,
        project: Project,
        treatments: list[Treatment],
        outcomes: list[Outcome],
        problems: Problems,
    ) -> None:
        request, ranged = self.request, [span.name for span in self.ranges]
        self._refuse_fixed(treatments, problems)
        options = request.settings, 1, request.cycles, self.seed, problems, ranged
        self.plan = make_plan(project, request.name, treatments, *options)
        self._ungrouped = self._resolved(outcomes, problems)
        self.all_outcomes = by_group(self._ungrouped, self.plan.series)
        """With the comparisons."""
        for outcome in self.outcomes:
            cycles = self._cycles_of(outcome)
            if outcome.statistic != LENGTH and max(outcome.first or 0, outcome.last or 0) > cycles:
                end = outcome.last or outcome.first
                problems.error(
                    outcome.place("to" if outcome.last else "from"),
                    f"this window ends after the runs do, at cycle {cycles}. Give --cycles {end} "
                    "or more, or shorten the window.",
                )

    def _resolved(self, outcomes: list[Outcome], problems: Problems) -> list[Outcome]:
        return resolve_outcomes(outcomes, self.plan, problems)

    @property
    def outcomes(self) -> list[Outcome]:
        """Those that a single run gives."""
        return [outcome for outcome in self.all_outcomes if not outcome.comparison]

    def _treatment_of(self, outcome: Outcome) -> int | None:
        """The position of the treatment in which it is measured, or None for every treatment."""
        return self._groups.index(outcome.under)

    def _treatments_at(self, values: tuple[float, ...]) -> Sequence[int]:
        return range(len(self.plan.treatments))

    def _details_wanted(self, treatment: PlannedTreatment, number: int) -> DetailsWanted | None:
        return None

    def _cycles_of(self, outcome: Outcome) -> int:
        return self.plan.treatments[self._treatment_of(outcome) or 0].cycles

    def _chosen(self, outcomes: list[Outcome]) -> list[Outcome]:
        return outcomes

    def _planned(self, asked: int | None, earlier: int | None) -> int:
        raise NotImplementedError

    def _points_planned(self) -> int:
        raise NotImplementedError

    def _description(self) -> dict[str, Any]:
        ranges = [[*span[:5], *span.choices] for span in self.ranges]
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

    def meaning(self, outcome: Outcome, labelled: bool = True) -> str:
        return outcome.meaning(self._cycles_of(outcome), self.plan.labels if labelled else None)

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
        failures: dict[tuple[int, int], Failure] = {}

        def settings(at: int) -> dict[str, Any]:
            pairs = zip(self.ranges, wanted[at][2], strict=False)  # a control has no values
            return {span.name: span.setting(value) for span, value in pairs}

        def job(at: int, index: int) -> Job:
            treatment = self.plan.treatments[index].at(settings(at))
            payload = treatment.payload(self._details_wanted(treatment, wanted[at][1]))
            return Job(index, at, self.plan.seed_of(wanted[at][1]), payload)

        def stored(at: int, index: int) -> str | None:
            return self.store.load(index, run_label(*wanted[at][1:]))

        runs = [(at, i) for at, entry in enumerate(wanted) for i in self._treatments_at(entry[2])]
        if not self._compared:
            self._compared = True
            self._refuse_changed_results(lambda: iter([(stored(*runs[0]), job(*runs[0]))]))
        missing = [run for run in runs if stored(*run) is None]
        self.finished += len(runs) - len(missing)
        if missing:
            missing.sort(key=lambda run: wanted[run[0]][1])
            with self._results((job(*run) for run in missing), len(missing)) as results:
                for (index, at, *_), result in results:
                    if isinstance(result, Failure):
                        failures[at, index] = result
                    else:
                        self.store.save(index, run_label(*wanted[at][1:]), result)
                        self.finished += 1
                    self._progress(self.finished + len(self.failed) + len(failures))
        for (at, index), failure in sorted(failures.items()):
            self._note_failure(index, self.plan.seed_of(wanted[at][1]), failure)
            self.failed[-1]["parameters"] = settings(at)
        points = [self._measure(*entry) for entry in wanted]
        self.points += points
        self._measured |= {(index, run_label(*wanted[at][1:])): None for at, index in runs}
        return points

    def _measure(self, stage: str, number: int, values: tuple[float, ...]) -> Point:
        """A point's outcomes, from its stored runs."""
        outcomes, failed, paths = self.outcomes, False, {}
        found, coverage = np.full(len(outcomes), np.nan), [Coverage(True, 0)] * len(outcomes)
        for index in self._treatments_at(values):
            if (text := self.store.load(index, run_label(number, values))) is None:
                failed = True
                continue
            header, *rows = csv.reader(io.StringIO(text))
            self._columns |= dict.fromkeys(header[1:])
            fields = {key(name): at for at, name in enumerate(header)}
            for at, outcome in enumerate(outcomes):
                if self._treatment_of(outcome) in (index, None):
                    field = fields.get(key(outcome.series))
                    absent = "0" if self.plan.counts(outcome.series) else "nan"
                    series = np.array([(r[field] if field else "") or absent for r in rows], float)
                    found[at] = outcome.of(series, self._cycles_of(outcome))
                    coverage[at] = outcome.coverage(series, self._cycles_of(outcome))
                    if outcome.data:
                        paths[at] = outcome.within(series, self._cycles_of(outcome))
        return Point(stage, number, values, found, coverage, failed, paths)

    def _add_late_groups(self) -> None:
        """Give each group of a family its outcome, also one that the trial cycle did not have."""
        columns = series_by_column(self.plan, list(self.plan.series | self._columns))
        if (outcomes := by_group(self._ungrouped, columns)) != self.all_outcomes:
            self.all_outcomes = outcomes
            self.points = [self._measure(*point[:3]) for point in self.points]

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
            seed, status = self.plan.seed_of(point.number), "failed" if point.failed else "finished"
            shown: list[Any] = list(map(Range.shown, self.ranges, point.values))
            values = shown or [None] * len(self.ranges)
            rows.append([run, point.stage, seed, status, *values, *map(known, point.outcomes)])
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
        writers["report.html"] = lambda path: write_study_report(self, problems, path)
        self._conclude(writers, problems)

    def outcomes_at(self, stage: str) -> Iterator[tuple[Outcome, Floats]]:
        """Each outcome with its values at the points of this stage."""
        values = np.array([point.outcomes for point in self.points if point.stage == stage])
        return zip(self.outcomes, values.T, strict=True)
