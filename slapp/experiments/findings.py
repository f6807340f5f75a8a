"""What an experiment found, arranged for the terminal, the workbook and the page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..engine.state.recorder import columns_named
from ..inputs.problems import Problems
from ..model.parameters import as_text
from ..model.series import Series
from ..results import files
from ..running.history import only_in
from . import summary_statistics
from .collection import Collection, Floats, collect, varied_headings
from .design.outcomes import Outcome
from .inference.paired import Paired, as_one_family
from .plan import Plan, PlannedTreatment
from .store import Store
from .summary_statistics import Comparison, Mean, Test

SIGNIFICANCE = 0.05
MOST_IN_FRONT = 4
MOST_DIFFERENCES_NAMED = 5

METHOD = (
    "Replication k has the same seed in every treatment, so each change is taken within a pair of "
    "runs. Only complete pairs count.",
    "The typical change is the median of the pairs' changes, with the sign test and an interval "
    "from their order. The mean change has Student's paired test and interval. Where a few runs "
    "change very much, the median is the surer of the two, but it says nothing of those runs.",
    "Bold marks what is below 0.05 after Holm's adjustment over both tests of all the outcomes, "
    "or else of the first series at all the chosen cycles. Intervals and bands are 95%, each by "
    "itself.",
    "The runs that are needed would find a difference of the outcome's tolerance, or else of 5% "
    "of the mean, four times in five. Choose the number beforehand: adding runs until a test "
    "passes makes false findings.",
    "The rank-sum p is from Wilcoxon's two-sided test, which treats the runs as independent. Its "
    "Holm p allows for the comparisons of one series at one cycle only.",
    "A missing or infinite value is left out of a mean, never counted as 0. A failed run is left "
    "out altogether.",
    "In a series that counts by key, a key that a run does not have is 0, and not missing.",
)


class Headline(NamedTuple):
    """An outcome, with its values by treatment and replication."""

    outcome: Outcome
    meaning: str
    values: list[Floats]
    comparisons: list[Comparison]

    @property
    def title(self) -> str:
        return f"{self.outcome.name} ({self.meaning})" if self.outcome.record else self.meaning


@dataclass
class Findings:
    """`series` are all that are reported; `front` those of them that are shown first."""

    plan: Plan
    collection: Collection
    series: list[str]
    front: list[str]
    declared: dict[str, Series]
    means: list[Mean]
    tests: list[Comparison]
    headlines: list[Headline]
    failed: list[dict[str, Any]]
    warnings: list[str]

    @property
    def title(self) -> str:
        return ": ".join(filter(None, [self.plan.project.name, self.plan.name]))

    def means_table(self, series: str) -> dict[str, list[Mean | None]]:
        """For each treatment, its mean at each chosen cycle."""
        found = {(m.treatment, m.cycle): m for m in self.means if m.series == series}
        return {
            treatment.name: [found.get((treatment.name, c)) for c in self.collection.at]
            for treatment in self.plan.treatments
        }

    def tests_table(self, series: str) -> dict[tuple[str, str], list[Comparison | None]]:
        """For each pair of treatments, its test at each chosen cycle."""
        found = {(*c.test[2:4], c.test.cycle): c for c in self.tests if c.test.series == series}
        return {(a, b): [found.get((a, b, c)) for c in self.collection.at] for a, b, _ in found}

    def fewest_runs(self, series: Sequence[str], treatments: int) -> tuple[int, int]:
        """The fewest runs behind any cycle's mean in the first treatments, and those made."""
        columns = [self.collection.columns.index(name) for name in series]
        shares = []
        for treatment, sample in zip(
            self.plan.treatments[:treatments], self.collection.samples, strict=False
        ):
            count = sample.moments.count[:, columns]
            fewest = int(count.min(initial=treatment.runs, where=count > 0))
            shares.append((fewest / treatment.runs, fewest, treatment.runs))
        return min(shares)[1:]

    def decimals(self, series: str) -> int:
        """Enough for four significant digits of the series' largest mean."""
        sizes = [abs(m.mean) for m in self.means if m.series == series and m.mean]
        largest = max((size for size in sizes if math.isfinite(size)), default=1)
        return max(0, 3 - math.floor(math.log10(largest)))

    def summary(self) -> tuple[list[str], list[list[object]]]:
        values = {t.name: self.plan.values_of(t) for t in self.plan.treatments}
        header = ["treatment", *varied_headings(self.plan, Mean._fields), *Mean._fields[1:]]
        return header, [[m.treatment, *values[m.treatment], *m[1:]] for m in self.means]


def _usual_cycles(plan: Plan) -> list[int]:
    """The project's choice, or else the quarters of a run; and every treatment's last cycle."""
    lasts = {t.cycles for t in plan.treatments}
    chosen = [cycle for cycle in plan.project.options.at if cycle <= max(lasts)]
    quarters = [math.ceil(max(lasts) * quarter / 4) for quarter in (1, 2, 3)]
    return sorted({*(chosen or quarters), *lasts})


def _declared(plan: Plan, columns: list[str]) -> dict[str, Series]:
    """A column that the trial cycle did not have belongs to the series whose name starts it."""
    declared = [item for project in plan.projects for item in project.definition.series]
    series = sorted(declared, key=lambda item: -len(item.name))
    return {
        column: plan.series.get(column)
        or next((s for s in series if column.startswith(s.name)), None)
        or Series(column, None, None, True, "", lambda world: None)
        for column in columns
    }


def _differences(a: PlannedTreatment, b: PlannedTreatment) -> dict[str, str]:
    """By what sets two treatments apart, its value in each."""
    found = {}
    if a.project.scenarios != b.project.scenarios:
        both = (" + ".join(t.project.scenarios) or "none" for t in (a, b))
        found["the scenario"] = " against ".join(both)
    if a.changes != b.changes:
        found["the changes"] = only_in(b.changes, a.changes) or only_in(a.changes, b.changes)
    for name in a.parameters | b.parameters:
        if a.parameters.get(name) != b.parameters.get(name):
            found[name] = " against ".join(as_text(t.parameters.get(name)) for t in (a, b))
    return found


def _without_effect(plan: Plan, collection: Collection) -> list[str]:
    """One warning for each kind of difference that changed nothing, however large the sweep."""
    pairs: dict[tuple[str, ...], list[tuple[PlannedTreatment, PlannedTreatment]]] = {}
    for first, other in summary_statistics.alike(collection):
        a, b = plan.treatments[first], plan.treatments[other]
        if names := tuple(_differences(a, b)):
            pairs.setdefault(names, []).append((a, b))
    warnings = []
    for (a, b), *others in pairs.values():
        named = [f"{name} ({values})" for name, values in _differences(a, b).items()]
        if len(named) > MOST_DIFFERENCES_NAMED:
            named[MOST_DIFFERENCES_NAMED:] = ["more"]
        noun = "pairs" if len(others) > 1 else "pair"
        more = f" So did {len(others):,} more such {noun}." if others else ""
        warnings.append(
            f'the treatments "{a.name}" and "{b.name}" gave the very same series in '
            f"every run, though they differ in {' and '.join(named)}.{more} Check whether nothing "
            "reads what differs, a row of the schedule overrides it, a rule's condition never "
            "held, no series measures its effect, or the runs have too few cycles."
        )
    return warnings


def analyse(
    store: Store,
    series: Sequence[str],
    at: Sequence[int],
    outcomes: Sequence[Outcome],
    failed: list[dict[str, Any]],
    problems: Problems,
) -> Findings:
    """Write `runs.csv`, and give what the other outputs show."""
    plan = store.plan
    collection = collect(store, sorted(set(at)) or _usual_cycles(plan), outcomes, problems)
    declared = _declared(plan, collection.columns)
    valued = [
        column
        for index, column in enumerate(collection.columns)
        if any(
            (sample.moments.count + sample.moments.infinite)[:, index].any()
            for sample in collection.samples
        )
    ]
    front: list[str] = []
    for name in series or plan.project.options.series:
        with Problems().gathered():  # a series is unknown here only if no run recorded it
            front += [c for c in columns_named(declared, [name]) if series or c in valued]
    front = list(dict.fromkeys(front or valued[:MOST_IN_FRONT]))
    reported = front if series else list(dict.fromkeys([*front, *valued]))
    names = [t.name for t in plan.treatments]
    means = summary_statistics.means(collection, names, reported)
    tests = _series_tests(collection, names, reported)
    if outcomes:
        headlines = _outcome_headlines(plan, collection, outcomes)
    else:
        tests = _adjusted(tests, [c.test.series in front for c in tests])
        headlines = _series_headlines(plan, collection, front, tests)
    warnings = [*_without_effect(plan, collection), *_infinite(collection, reported)]
    return Findings(
        plan, collection, reported, front, declared, means, tests, headlines, failed, warnings
    )


def _series_tests(collection: Collection, names: list[str], series: list[str]) -> list[Comparison]:
    columns = [collection.columns.index(name) for name in series]
    labels = [(name, cycle) for name in series for cycle in collection.at]
    values = [
        s.values[:, :, columns].transpose(0, 2, 1).reshape(len(s.values), len(labels))
        for s in collection.samples
    ]
    return summary_statistics.comparisons(labels, values, collection.samples, names)


def _adjusted(tests: list[Comparison], in_family: list[bool]) -> list[Comparison]:
    family = iter(as_one_family([c.paired for c in compress(tests, in_family)]))
    return [
        c._replace(paired=next(family)) if within else c
        for c, within in zip(tests, in_family, strict=True)
    ]


def _outcome_headlines(
    plan: Plan, collection: Collection, outcomes: Sequence[Outcome]
) -> list[Headline]:
    values, names = [s.outcomes for s in collection.samples], [t.name for t in plan.treatments]
    labels, tolerances = (
        [(outcome.name, 0) for outcome in outcomes],
        [outcome.tolerance for outcome in outcomes],
    )
    tests = summary_statistics.comparisons(labels, values, collection.samples, names, tolerances)
    tests, lengths = _adjusted(tests, [True] * len(tests)), {t.cycles for t in plan.treatments}
    unequal = ", or as far as a treatment goes" if len(lengths) > 1 else ""
    return [
        Headline(
            outcome,
            outcome.meaning(max(lengths)) + unequal,
            [v[:, at] for v in values],
            [c for c in tests if c.test.series == outcome.name],
        )
        for at, outcome in enumerate(outcomes)
    ]


def _series_headlines(
    plan: Plan, collection: Collection, front: list[str], tests: list[Comparison]
) -> list[Headline]:
    """With no outcomes, the first series at the last chosen cycle that every treatment reaches."""
    shortest = min(t.cycles for t in plan.treatments)
    cycle = max((at for at in collection.at if at <= shortest), default=collection.at[0])
    return [
        Headline(
            outcome := Outcome(name, name, "last", cycle, cycle),
            outcome.meaning(cycle),
            [
                s.values[:, collection.at.index(cycle), collection.columns.index(name)]
                for s in collection.samples
            ],
            [c for c in tests if c.test[:2] == (name, cycle)],
        )
        for name in front
    ]


def _infinite(collection: Collection, series: list[str]) -> list[str]:
    counts = np.sum([s.moments.infinite.sum(axis=0) for s in collection.samples], axis=0)
    return [
        f"{count:,} values of {name} are infinite. Means and changes leave them out."
        for name in series
        if (count := counts[collection.columns.index(name)])
    ]


def write_summary(findings: Findings, path: Path) -> None:
    files.write_csv(path, *findings.summary())


def write_tests(findings: Findings, path: Path) -> None:
    rows = ((*c.test, *c.paired) for c in findings.tests)
    files.write_csv(path, [*Test._fields, *Paired._fields], rows)


def write_effects(findings: Findings, path: Path) -> None:
    tests = (c for headline in findings.headlines for c in headline.comparisons)
    rows = ((c.test.series, *c.test[2:], *c.paired) for c in tests)
    files.write_csv(path, ["outcome", *Test._fields[2:], *Paired._fields], rows)
