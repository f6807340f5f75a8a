"""What an experiment found, arranged for the terminal, the workbook and the page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from ..engine.state.recorder import columns_named
from ..inputs.names import find, hint, quoted
from ..inputs.problems import Problems
from ..model.parameters import as_text
from ..model.series import Series
from ..results.labels import Labels
from . import effects, summary_statistics
from .collection import Collection, collect, columns_of, on_fresh_seeds, varied_headings
from .design.outcome_series import by_group
from .design.outcomes import Outcome
from .distribution import DistributionResult
from .effects import Headline
from .plan import Plan, PlannedTreatment
from .responses import Response, responses_of
from .rule_reports import TreatmentRules, common_warnings, rules_of
from .store import Store
from .summary_statistics import Comparison, Mean

MOST_IN_FRONT = 4
MOST_DIFFERENCES_NAMED = 5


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
    responses: list[Response]
    confirmed: bool
    """Whether the findings were tested again on fresh seeds."""
    failed: list[dict[str, Any]]
    warnings: list[str]
    distributions: list[DistributionResult] = field(default_factory=list)
    rules: dict[int, TreatmentRules] = field(default_factory=dict)
    """By the positions of the treatments that have policies."""

    def start_of(self, control: int, treatment: int) -> int | None:
        """The first cycle in which a policy sets the two apart."""
        a, b = self.plan.treatments[control], self.plan.treatments[treatment]
        names = [{policy.name for policy in t.project.policies} for t in (a, b)]
        starts = self.rules[treatment].starts if treatment in self.rules else {}
        return min(
            (starts[n] for n in names[1] - names[0] or names[1] if n in starts), default=None
        )

    @property
    def labels(self) -> Labels:
        return replace(self.plan.labels, columns=self.declared)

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


def series_by_column(plan: Plan, columns: list[str]) -> dict[str, Series]:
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
    if a.policies != b.policies:
        found["the policy"] = " against ".join("+".join(t.policies) or "none" for t in (a, b))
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
            f'the treatments "{a.name}" and "{b.name}" gave the very same series in every run, '
            f"though they differ in {' and '.join(named)}.{more} The possible causes are that "
            "nothing reads what differs, a row of the schedule overrides it, a rule's condition "
            "never held, no series measures its effect, or the runs have too few cycles."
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
    plan, columns = store.plan, columns_of(store)
    declared = series_by_column(plan, columns)
    outcomes = by_group(outcomes, declared)
    collection = Collection(columns, sorted(set(at)) or _usual_cycles(plan), outcomes, [])
    collect(store, collection, problems)
    counts = sum((s.moments.count + s.moments.infinite).sum(axis=0) for s in collection.samples)
    valued = list(compress(columns, np.ravel(counts)))
    front: list[str] = []
    for name in series or plan.project.options.series:
        with Problems().gathered():  # a series is unknown here only if no run recorded it
            front += [c for c in columns_named(declared, [name]) if series or c in valued]
    front = list(dict.fromkeys(front or valued[:MOST_IN_FRONT]))
    measured = [outcome.series for outcome in outcomes if outcome.series in valued]
    reported = list(dict.fromkeys([*front, *(measured if series else valued)]))
    means = summary_statistics.means(collection, [t.name for t in plan.treatments], reported)
    tests, headlines = effects.estimate(plan, collection, reported, front)
    if store.confirms:
        _, again = effects.estimate(plan, on_fresh_seeds(store, collection), front, front)
        headlines = effects.confirmed(headlines, again)
    if columns:
        _warn_of_absent_groups(collection, plan, problems)
    warnings = [*_without_effect(plan, collection), *_infinite(collection, reported)]
    runs = ((at, run + 1) for at, t in enumerate(plan.treatments) for run in range(t.runs))
    warnings += store.rule_warnings(runs)
    results = means, tests, headlines, responses_of(store, columns, reported), store.confirms
    findings = Findings(plan, collection, reported, front, declared, *results, failed, warnings)
    _add_rule_reports(findings, store)
    return findings


def _add_rule_reports(findings: Findings, store: Store) -> None:
    reports = []
    for index, treatment in enumerate(store.plan.treatments):
        if treatment.project.policies and (details := store.details(index, 1).get("rules")):
            findings.rules[index] = rules_of(details)
            reports.append((treatment.project, details))
    findings.warnings += map(str, common_warnings(reports))


def _warn_of_absent_groups(collection: Collection, plan: Plan, problems: Problems) -> None:
    """A group may appear late, so only the runs can show that it never does."""
    names = [outcome.name for outcome in collection.outcomes]
    for outcome in collection.outcomes:
        if outcome.comparison:
            for term in outcome.comparison.terms:
                if not find(term.outcome, names):
                    advice = hint(term.outcome, names)
                    message = f"no run had the outcome {quoted(term.outcome)}. {advice}"
                    problems.warn(outcome.place("series"), message)
        elif outcome.series and not find(outcome.series, collection.columns):
            advice = hint(outcome.series, collection.columns)
            message = f"no run recorded {quoted(outcome.formula or outcome.series)}. {advice}"
            if not plan.counts(outcome.series):
                problems.warn(outcome.place("series"), message)


def _infinite(collection: Collection, series: list[str]) -> list[str]:
    counts = np.sum([s.moments.infinite.sum(axis=0) for s in collection.samples], axis=0)
    return [
        f"{count:,} values of {name} are infinite. Means and changes leave them out."
        for name in series
        if (count := counts[collection.columns.index(name)])
    ]
