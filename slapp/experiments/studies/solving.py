"""The value of one parameter at which an outcome does not change, or is highest or lowest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...inputs.names import find
from ...inputs.problems import InputError, Problems, SlappError
from ...project.loading import Project
from ..batch import Progress, Request
from ..design.outcome_series import by_group
from ..design.outcomes import EVER, Outcome
from ..design.ranges import Range, typed_range
from ..design.treatments import Treatment
from ..effects import evaluate_comparison
from ..inference import curve
from ..inference.optimum import CONFIRMED_POINTS, find_maximum
from ..inference.paired import Floats, Paired, compare, differences
from ..inference.roots import find_roots
from ..plan import PlannedTreatment
from ..rule_reports import common_warnings, rules_of
from ..worker import DetailsWanted
from .question import MINIMISE, ZERO, Question
from .study import Point, Study, Table, run_label

SEARCH, CONFIRM, EVALUATE, CONTROL = "search", "confirm", "evaluate", "control"
NEAREST_WHOLE, LEFT_OUT = "nearest whole number", "many runs left out"
MOST_LEFT_OUT = 0.1
_EVALUATION_SEEDS_FROM = 20_000_001


class SolutionRow(NamedTuple):
    """A row of `solution.csv`."""

    parameter: str
    estimate: float | None
    ci_low: float | None
    ci_high: float | None
    note: str


class CurveRow(NamedTuple):
    """A row of `curve.csv`: the target's change at one value, with its 95% interval."""

    stage: str
    value: float
    pairs: int
    change: float | None
    ci_low: float | None
    ci_high: float | None


class EffectAtSolution(NamedTuple):
    outcome: Outcome
    control_mean: float | None
    paired: Paired


class Solve(Study):
    """Its first treatment is the control, and its last one takes the values that are tried.

    Without a policy these are the same treatment.
    """

    label, usual_runs, how_many = "solve", 20, "About "
    controls = (0,)

    def __init__(
        self, project: Project, request: Request, problems: Problems, question: Question
    ) -> None:
        self.question = question
        self.solutions: list[SolutionRow] = []
        self.effects: list[EffectAtSolution] = []
        self.rule_sentences: list[str] = []
        self.curve: dict[tuple[str, float], CurveRow] = {}
        self.random = False
        """Whether any run so far has drawn a random number, or has depended on its seed."""
        self._made: dict[tuple[int, tuple[float, ...]], int] = {}  # positions in `points`
        super().__init__(project, request, problems)
        self.total = self._points_planned()

    def _ranges(self, project: Project, problems: Problems) -> list[Range]:
        return [typed_range(project, *self.question[:2], self.request.settings)]

    def _plan(self, project: Project, problems: Problems) -> None:
        name, outcomes = self.question.outcomes(project, self.request, problems)
        problems.stop_on_errors()
        treatments = [Treatment(CONTROL)]
        if policies := tuple(p for p in project.policies if not p.from_settings):
            treatments.append(Treatment("+".join(p.name for p in policies), policies=policies))
        self._make_plan(project.with_policies([]), treatments, outcomes, problems)
        others = [outcome for outcome in self._ungrouped if outcome.name != name]
        if find(name, [outcome.name for outcome in by_group(others, self.plan.series)]):
            # It names one group of an outcome, whose window holds, so it is not a formula.
            self._ungrouped, self.all_outcomes = others, by_group(others, self.plan.series)
        self._target_name = self.question.check(name, outcomes, self.all_outcomes, problems)

    @property
    def target(self) -> Outcome:
        return next(outcome for outcome in self.all_outcomes if outcome.name == self._target_name)

    @property
    def title(self) -> str:
        return f"{self.plan.project.name}: solving for {self.ranges[0].name}"

    def _labels(self) -> list[str]:
        return [self.label, self.ranges[0].name]

    def _planned(self, asked: int | None, earlier: int | None) -> int:
        if asked == 1:
            raise InputError("--runs must be at least 2, since an interval needs several seeds.")
        return asked or earlier or self.usual_runs

    def _points_planned(self) -> int:
        search = (curve.SCAN_POINTS + 4) * len(curve.search_seeds(self.runs))
        return search + self.runs * (7 if self.question.goal == ZERO else CONFIRMED_POINTS + 3)

    def _description(self) -> dict[str, Any]:
        return super()._description() | {"goals": {self.question.goal: self.question.target}}

    def _points(self, stage: str, values: Sequence[float], seeds: range) -> list[list[Point]]:
        """The control's runs, and then those at each value. Without randomness, two seeds do."""
        if not self.random:
            groups = self._points_on(stage, values, seeds[:2])
            self.random = any(
                self._details(a).get("random", not a.failed)
                or not np.array_equal(a.outcomes, b.outcomes, equal_nan=True)
                for a, b in groups
            )
        return self._points_on(stage, values, seeds if self.random else seeds[:2])

    def _details_wanted(self, treatment: PlannedTreatment, number: int) -> DetailsWanted | None:
        """Only each stage's first seed tells whether it draws, and what the rules do."""
        is_first = number in (1, curve.FRESH_SEEDS_FROM, _EVALUATION_SEEDS_FROM)
        return DetailsWanted(rule_report=True, given=treatment.changed) if is_first else None

    def _details(self, point: Point) -> dict[str, Any]:
        (index,) = self._treatments_at(point.values)
        return self.store.details(index, run_label(point.number, point.values))

    def _points_on(self, stage: str, values: Sequence[float], seeds: range) -> list[list[Point]]:
        """No run is made twice."""
        groups = [[(n, point) for n in seeds] for point in [(), *((value,) for value in values)]]
        new = [run for group in groups for run in group if run not in self._made]
        self._made |= {run: at for at, run in enumerate(new, len(self.points))}
        self._run([(stage if point else CONTROL, number, point) for number, point in new])
        self._add_late_groups()
        return [[self.points[self._made[run]] for run in group] for group in groups]

    def _treatments_at(self, values: tuple[float, ...]) -> Sequence[int]:
        return [len(self.plan.treatments) - 1 if values else 0]

    def _treatment_of(self, outcome: Outcome) -> int | None:
        return None

    def _paired(self, control: list[Point], treated: list[Point]) -> tuple[Floats, Floats]:
        """Both sides by seed and outcome, with NaN unless both runs have the same cycles."""
        a, b = (np.array([point.outcomes for point in side]) for side in (control, treated))
        cycles = [[[c.signature for c in p.coverage] for p in side] for side in (control, treated)]
        complete = np.isfinite(a) & np.isfinite(b) & (np.array(cycles[0]) == np.array(cycles[1]))
        return np.where(complete, a, np.nan), np.where(complete, b, np.nan)

    def _terms(
        self, outcome: Outcome, a: Floats, b: Floats
    ) -> tuple[np.ndarray, dict[str, tuple[Floats, Floats]]]:
        """The seeds that count for an outcome, and in them its terms' changes and levels."""
        names = [other.name for other in self.outcomes]
        used = (
            [t.outcome for t in outcome.comparison.terms] if outcome.comparison else [outcome.name]
        )
        if not all(find(name, names) for name in used):
            return np.zeros(len(a), bool), {}
        at = {
            name: names.index(name if name in names else find(name, names) or "") for name in used
        }
        seeds = np.asarray(~np.isnan(a[:, list(at.values())]).any(axis=1))
        changes = differences(a, b)
        return seeds, {name: (changes[seeds, i], a[seeds, i]) for name, i in at.items()}

    def _simulate(self, positions: Sequence[float], seeds: range) -> Floats:
        stage = SEARCH if seeds.start < curve.FRESH_SEEDS_FROM else CONFIRM
        values = [self.ranges[0].value_at(position) for position in positions]
        control, *treated = self._points(stage, values, seeds)
        result = np.full((len(values), len(control)), np.nan)
        for value, points, row in zip(values, treated, result, strict=True):
            a, b = self._paired(control, points)
            counted, terms = self._terms(self.target, a, b)
            if counted.any():
                row[counted] = self.question.by_seed(self.target, terms)
            paired = self._effect(self.target, a, b).paired
            self.curve[stage, value] = CurveRow(stage, value, *paired[:4])
        result = result[:, np.arange(len(seeds)) % len(control)]
        return -result if self.question.goal == MINIMISE else result

    def _effect(self, outcome: Outcome, a: Floats, b: Floats) -> EffectAtSolution:
        counted, terms = self._terms(outcome, a, b)
        if not counted.any():
            return EffectAtSolution(outcome, None, Paired(0))
        level = None
        if outcome.comparison:
            paired = evaluate_comparison(outcome.comparison, terms, self.random)
        else:
            at = [[other.name for other in self.outcomes].index(outcome.name)]
            (paired,) = compare(a[:, at], b[:, at], None, [outcome.statistic == EVER], self.random)
            level = float(np.nanmean(a[:, at]))
        if len(a) - paired.pairs > MOST_LEFT_OUT * len(a):
            paired = paired.noting(
                f"From only {paired.pairs} of {len(a)} pairs, which may not be a fair sample. The "
                "others have a run that failed or lacks cycles."
            )
        return EffectAtSolution(outcome, level, paired)

    def _work(self, progress: Progress) -> None:
        self._progress, span = progress, self.ranges[0]
        finder = find_roots if self.question.goal == ZERO else find_maximum
        found = finder(self._simulate, span.nearest_position, self.runs)
        if not found:
            cause = f" The first failure was:\n\n{self.failed[0]['error']}" if self.failed else ""
            raise SlappError(
                f"At no value of {span.name} did half of the pairs of runs give "
                f"{self._target_name} a value over the same cycles.{cause}"
            )
        self.solutions = list(map(self._row, found))
        self._warn_of_rules()
        if (estimate := self.solutions[0].estimate) is not None:
            self._evaluate(estimate)

    def _warn_of_rules(self) -> None:
        """Of what is wrong at every value. At an end of the range, a policy may do nothing."""
        span, project = self.ranges[0], self.plan.treatments[-1].project
        first = [point for point in self.points if point.number == 1 and point.values]
        inner = [point for point in first if span.low < point.values[0] < span.high]
        reports = filter(None, (self._details(point).get("rules") for point in inner or first))
        self.warnings += map(str, common_warnings([(project, report) for report in reports]))

    def _row(self, found: curve.Solution) -> SolutionRow:
        span, notes = self.ranges[0], list(found.notes)
        if found.low is None or found.high is None:
            return SolutionRow(span.name, None, None, None, "; ".join(notes))
        estimate = None if found.estimate is None else span.value_at(found.estimate)
        low, high = span.value_at(found.low), span.value_at(found.high)
        if span.whole:
            a, b = span.between(np.array([found.low, found.high])).round(10).tolist()
            if self.question.goal != ZERO:
                low, high = math.ceil(a), math.floor(b)
            elif (low := math.floor(a)) < (high := math.ceil(b)) and estimate is not None:
                notes.append(NEAREST_WHOLE)
        return SolutionRow(span.name, estimate, low, high, "; ".join(notes))

    def _evaluate(self, estimate: float) -> None:
        """An optimum gets further seeds, since those that chose it would flatter it."""
        stage, seeds = CONFIRM, curve.fresh_seeds(self.runs)
        if self.question.goal != ZERO:
            stage, seeds = (
                EVALUATE,
                range(_EVALUATION_SEEDS_FROM, _EVALUATION_SEEDS_FROM + self.runs),
            )
        control, treated = self._points(stage, [estimate], seeds)
        if report := self._details(treated[0]).get("rules"):
            self.rule_sentences = rules_of(report).sentences
        a, b = self._paired(control, treated)
        self.effects = [self._effect(outcome, a, b) for outcome in self.all_outcomes]
        self.effects.sort(key=lambda effect: effect.outcome.name != self._target_name)
        if (missing := len(a) - self.effects[0].paired.pairs) > MOST_LEFT_OUT * len(a):
            first = self.solutions[0]
            self.solutions[0] = first._replace(note=f"{first.note}; {LEFT_OUT}".lstrip("; "))
            self.warnings.append(
                f"at the solution, {missing} of {len(a)} pairs of runs are left out, because a "
                f"run failed or lacks cycles of {self._target_name}. The solution holds only for "
                "the other runs, which may not be a fair sample."
            )

    def tables(self) -> dict[str, Table]:
        effects = [
            [outcome.name, paired.pairs, level, *paired[1:4], paired.note]
            for outcome, level, paired in self.effects
        ]
        columns = ["outcome", "pairs", "control_mean", "paired_difference", "ci_low", "ci_high"]
        points = sorted(self.curve.values(), key=lambda row: (row.stage != SEARCH, row.value))
        return {
            "solution": (SolutionRow._fields, list(map(list, self.solutions))),
            "effects": ([*columns, "note"], effects),
            "curve": (CurveRow._fields, list(map(list, points))),
            "samples": self.samples(),
        }
