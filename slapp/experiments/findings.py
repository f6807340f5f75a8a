"""What an experiment found, arranged for the terminal, the workbook and the page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..engine.modelling.parameters import as_text
from ..engine.modelling.series import Series
from ..engine.state.recorder import columns_named
from ..inputs.problems import Problems
from ..results import files
from . import statistics
from .collection import Collection, collect, varied_headings
from .plan import Arm, Plan
from .statistics import Mean, Test
from .store import Store

SIGNIFICANCE = 0.05
MOST_IN_FRONT = 4
MOST_DIFFERENCES_NAMED = 5

METHOD = (
    "Replication k has the same seed in every treatment.",
    "Intervals and bands are 95% confidence intervals for the mean (Student's t).",
    "p is from Wilcoxon's two-sided rank-sum test. It treats the runs as independent, so it is "
    "cautious where the common seeds make treatments move together.",
    "Holm's p allows for all the comparisons of one series at one cycle.",
    "A missing value is left out, never counted as 0. A failed run is left out altogether.",
    "In a series that counts by key, a key that a run does not have is 0, and not missing.",
)


@dataclass
class Findings:
    """`series` are all that are reported; `front` those of them that are shown first."""

    plan: Plan
    collection: Collection
    series: list[str]
    front: list[str]
    declared: dict[str, Series]
    means: list[Mean]
    tests: list[Test]
    failed: list[dict[str, Any]]
    warnings: list[str]

    @property
    def title(self) -> str:
        return ": ".join(filter(None, [self.plan.project.name, self.plan.name]))

    def means_table(self, series: str) -> dict[str, list[Mean | None]]:
        """For each treatment, its mean at each chosen cycle."""
        own = {(m.treatment, m.cycle): m for m in self.means if m.series == series}
        return {
            arm.name: [own.get((arm.name, c)) for c in self.collection.at] for arm in self.plan.arms
        }

    def tests_table(self, series: str) -> dict[tuple[str, str], list[Test | None]]:
        """For each pair of treatments, its test at each chosen cycle."""
        own = {(t.treatment_a, t.treatment_b, t.cycle): t for t in self.tests if t.series == series}
        return {(a, b): [own.get((a, b, c)) for c in self.collection.at] for a, b, _ in own}

    def thinnest(self, series: Sequence[str], treatments: int) -> str:
        """The fewest runs behind any cycle's mean in the first treatments, unless that is all."""
        columns = [self.collection.columns.index(name) for name in series]
        shares = []
        for arm, sample in zip(self.plan.arms[:treatments], self.collection.samples, strict=False):
            count = sample.moments.count[:, columns]
            fewest = int(count.min(initial=arm.runs, where=count > 0))
            shares.append((fewest / arm.runs, fewest, arm.runs))
        return part_of(*min(shares)[1:])

    def decimals(self, series: str) -> int:
        """Enough for four significant digits of the series' largest mean."""
        sizes = [abs(m.mean) for m in self.means if m.series == series and m.mean]
        largest = max((size for size in sizes if math.isfinite(size)), default=1)
        return max(0, 3 - math.floor(math.log10(largest)))

    def summary(self) -> tuple[list[str], list[list[object]]]:
        values = {arm.name: self.plan.values_of(arm) for arm in self.plan.arms}
        header = ["treatment", *varied_headings(self.plan, Mean._fields), *Mean._fields[1:]]
        return header, [[m.treatment, *values[m.treatment], *m[1:]] for m in self.means]


def number(value: float | None, decimals: int, sign: str = "") -> str:
    return "-" if value is None else f"{value:{sign}z,.{decimals}f}"


def part_of(runs: int, made: int) -> str:
    """Such as `7 of 10`, and nothing where all the runs count."""
    return f"{runs:,} of {made:,}" if runs < made else ""


def p_value(p: float | None) -> str:
    return "-" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:+z,.1%}"


def _usual_cycles(plan: Plan) -> list[int]:
    """The project's choice, or else the quarters of a run; and every treatment's last cycle."""
    lasts = {arm.cycles for arm in plan.arms}
    chosen = [cycle for cycle in plan.project.options.at if cycle <= max(lasts)]
    quarters = [math.ceil(max(lasts) * quarter / 4) for quarter in (1, 2, 3)]
    return sorted({*(chosen or quarters), *lasts})


def _declared(plan: Plan, columns: list[str]) -> dict[str, Series]:
    """A column that the trial cycle did not have belongs to the series whose name starts it."""
    declared = [item for arm in plan.arms for item in arm.project.definition.series]
    series = sorted(declared, key=lambda item: -len(item.name))
    return {
        column: plan.series.get(column)
        or next((s for s in series if column.startswith(s.name)), None)
        or Series(column, None, None, True, "", lambda world: None)
        for column in columns
    }


def _differences(a: Arm, b: Arm) -> dict[str, str]:
    """By what sets two treatments apart, its value in each."""
    found = {}
    if a.project.scenarios != b.project.scenarios:
        both = (" + ".join(arm.project.scenarios) or "none" for arm in (a, b))
        found["the scenario"] = " against ".join(both)
    for name in a.parameters | b.parameters:
        if a.parameters.get(name) != b.parameters.get(name):
            found[name] = " against ".join(as_text(arm.parameters.get(name)) for arm in (a, b))
    return found


def _without_effect(plan: Plan, collection: Collection) -> list[str]:
    """One warning for each kind of difference that changed nothing, however large the sweep."""
    pairs: dict[tuple[str, ...], list[tuple[Arm, Arm]]] = {}
    for first, other in statistics.alike(collection):
        a, b = plan.arms[first], plan.arms[other]
        if names := tuple(_differences(a, b)):
            pairs.setdefault(names, []).append((a, b))
    warnings = []
    for (a, b), *others in pairs.values():
        named = [f"{name} ({values})" for name, values in _differences(a, b).items()]
        named[MOST_DIFFERENCES_NAMED:] = ["more"] * (len(named) > MOST_DIFFERENCES_NAMED)
        more = f" So did {len(others):,} more such pair{'s' * (len(others) > 1)}." * bool(others)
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
    failed: list[dict[str, Any]],
    problems: Problems,
) -> Findings:
    """Write `runs.csv`, and give what the other outputs show."""
    plan = store.plan
    collection = collect(store, sorted(set(at)) or _usual_cycles(plan), problems)
    declared = _declared(plan, collection.columns)
    valued = [
        column
        for index, column in enumerate(collection.columns)
        if any(sample.moments.count[:, index].any() for sample in collection.samples)
    ]
    front: list[str] = []
    for name in series or plan.project.options.series:
        with Problems().gathered():  # a series is unknown here only if no run recorded it
            front += [c for c in columns_named(declared, [name]) if series or c in valued]
    front = list(dict.fromkeys(front or valued[:MOST_IN_FRONT]))
    reported = front if series else list(dict.fromkeys([*front, *valued]))
    names = [arm.name for arm in plan.arms]
    means = statistics.means(collection, names, reported)
    tests = statistics.tests(collection, names, reported)
    warnings = _without_effect(plan, collection)
    return Findings(plan, collection, reported, front, declared, means, tests, failed, warnings)


def write_summary(findings: Findings, path: Path) -> None:
    files.write_csv(path, *findings.summary())


def write_tests(findings: Findings, path: Path) -> None:
    files.write_csv(path, Test._fields, findings.tests)
