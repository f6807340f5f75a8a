"""The effect of each treatment on each outcome: changes, ratios and interactions."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..inputs.names import find
from ..results.labels import Labels
from .collection import Collection, planned_length
from .design.comparison_formulas import CHANGE, PERCENT, ComparisonFormula, Linear, Term
from .design.outcomes import EVER, LAST, Outcome
from .inference.events import share_interval
from .inference.multiple_testing import as_one_family, holm
from .inference.paired import (
    EVENTS,
    RATIO,
    SIGNIFICANCE,
    STUDENT,
    TIE,
    Floats,
    Paired,
    compare,
    differences,
)
from .inference.ratios import UNDEFINED, fieller, is_clear_of_zero, linearised_percent
from .plan import Plan
from .summary_statistics import (
    NO_VERDICT,
    Comparison,
    Measures,
    Test,
    comparisons,
    matched,
    with_caveats,
)

MOST_NAMED = 12
NO_BASE = "The interval is unbounded, because the control's mean cannot be distinguished from 0."


class Headline(NamedTuple):
    """An outcome, with its values by treatment and replication."""

    outcome: Outcome
    cycles: int
    """The planned length of the runs, which decides the outcome's window."""
    values: list[Floats]
    comparisons: list[Comparison]
    note: str = ""
    """How many runs of each treatment lack cycles of the window."""

    def meaning(self, labels: Labels | None = None) -> str:
        return self.outcome.meaning(self.cycles, labels)

    def title(self, labels: Labels | None = None) -> str:
        """Its name and its definition. Without `labels`, it has only the names in the code."""
        meaning = self.meaning(labels)
        return f"{self.outcome.name} ({meaning})" if self.outcome.record else meaning


def is_finding(p: float | None) -> bool:
    return p is not None and p < SIGNIFICANCE


def directions(paired: Paired) -> tuple[int, int]:
    """The signs of the mean change and of the median, each 0 unless it is a finding."""
    typical = paired.median_difference if paired.method == STUDENT else None
    if (paired.median_low or 0) * (paired.median_high or 0) <= 0:
        typical = None  # the sign test leaves ties out, but they can make the median 0
    return (
        int(np.sign(paired.paired_difference or 0)) if is_finding(paired.p_paired_holm) else 0,
        int(np.sign(typical or 0)) if is_finding(paired.p_sign_holm) else 0,
    )


def estimate(
    plan: Plan, collection: Collection, series: list[str], front: list[str]
) -> tuple[list[Comparison], list[Headline]]:
    """The tests of the series at the chosen cycles, and the outcomes' effects.

    Holm's family is the outcomes' tests, or without outcomes those of the series in `front`.
    """
    columns = [collection.columns.index(name) for name in series]
    labels = [(name, cycle) for name in series for cycle in collection.at]
    sides = [
        Measures(t.name, s.values[:, :, columns].transpose(0, 2, 1).reshape(t.runs, len(labels)), s)
        for t, s in zip(plan.treatments, collection.samples, strict=True)
    ]
    tests = [test for family in comparisons(labels, sides, plan.pairs) for test in family]
    if collection.outcomes:
        return tests, _outcome_headlines(plan, collection)
    tests = _adjusted(tests, [c.test.series in front for c in tests])
    shortest = min(t.cycles for t in plan.treatments)
    cycle = max((at for at in collection.at if at <= shortest), default=collection.at[0])
    return tests, [
        Headline(
            Outcome(name, name, LAST, cycle, cycle),
            cycle,
            [side.values[:, labels.index((name, cycle))] for side in sides],
            [_with_counts(c) for c in tests if c.test[:2] == (name, cycle)],
        )
        for name in front
    ]


def _adjusted(tests: list[Comparison], in_family: list[bool]) -> list[Comparison]:
    family = iter(as_one_family([c.paired for c in compress(tests, in_family)]))
    return [
        c._replace(paired=next(family)) if within else c
        for c, within in zip(tests, in_family, strict=True)
    ]


def _outcome_headlines(plan: Plan, collection: Collection) -> list[Headline]:
    outcomes = collection.outcomes
    sides = [
        Measures(t.name, s.outcomes, s, s.signatures)
        for t, s in zip(plan.treatments, collection.samples, strict=True)
    ]
    labels, tolerances = [(o.name, 0) for o in outcomes], [o.tolerance for o in outcomes]
    events = [outcome.statistic == EVER for outcome in outcomes]
    families = comparisons(labels, sides, plan.pairs, tolerances, events)
    by_name = {side.name: side for side in sides}
    for at, outcome in enumerate(outcomes):
        if outcome.comparison:
            pairs = ((sides[a], sides[b]) for a, b in plan.pairs)
            families[at] = [_of_formula(outcome, outcomes, *pair) for pair in pairs]
            continue
        for position, c in enumerate(families[at]):
            note = _lacking([by_name[c.test.treatment_a], by_name[c.test.treatment_b]], at)
            families[at][position] = _with_counts(c._replace(paired=c.paired.noting(note)))
    for at, interaction in _interactions(plan, outcomes, sides):
        families[at].append(interaction)
    tests = [test for family in families for test in family]
    adjusted = iter(_adjusted(tests, [True] * len(tests)))
    return [
        Headline(
            outcome,
            planned_length(plan, outcome),
            [side.values[:, at] for side in sides],
            [next(adjusted) for _ in families[at]],
            _lacking(sides[:MOST_NAMED], at),
        )
        for at, outcome in enumerate(outcomes)
    ]


def _lacking(sides: Sequence[Measures], at: int) -> str:
    if not any(side.results.lacking[at] for side in sides):
        return ""
    counts = (f'{s.results.lacking[at]:,} of {s.results.finished:,} in "{s.name}"' for s in sides)
    early = sum(side.results.ended_early for side in sides)
    cause = f" Of all these runs, {early:,} ended early." if early else ""
    return f"Runs that lack cycles of the window: {', '.join(counts)}.{cause}"


def event_counts(comparison: Comparison) -> tuple[int, int]:
    """In how many of the complete pairs the event happened in A, and in B."""
    paired = comparison.paired
    first = round((comparison.level or 0) * paired.pairs)
    return first, first + (paired.pairs_higher or 0) - (paired.pairs_lower or 0)


def count_in_words(events: int, runs: int) -> str:
    low, high = share_interval(events, runs)
    return f"{events:,} of {runs:,} runs (95% interval {low:.1%} to {high:.1%})"


def _with_counts(comparison: Comparison) -> Comparison:
    test, paired = comparison[:2]
    if paired.method != EVENTS:
        return comparison
    first, second = (count_in_words(n, paired.pairs) for n in event_counts(comparison))
    note = (
        f'It is 1 in {second} with "{test.treatment_b}", and in {first} with "{test.treatment_a}".'
    )
    return comparison._replace(paired=paired.noting(note))


def _derived(name: str, a: str, b: str, paired: Paired, doubtful: bool) -> Comparison:
    """An effect that is not the difference of two means, and so has no unpaired figures."""
    test = Test(name, 0, a, b, paired.pairs, paired.pairs, None, None, None, None, None, None, None)
    return Comparison(test, paired, None, doubtful)


def _of_formula(
    outcome: Outcome, outcomes: Sequence[Outcome], a: Measures, b: Measures
) -> Comparison:
    """Over the seeds in which all its outcomes can be compared."""
    assert outcome.comparison
    names = [other.name for other in outcomes]
    used = {term.outcome: find(term.outcome, names) for term in outcome.comparison.terms}
    columns = {typed: names.index(name) for typed, name in used.items() if name}
    if len(columns) < len(used):
        return _derived(outcome.name, a.name, b.name, Paired(0, method=RATIO), False)
    (first, second), notes, doubtful, random = matched([a, b])
    complete = ~np.isnan(first[:, list(columns.values())]).any(axis=1)
    changes = differences(first, second)
    by_name = {name: (changes[complete, at], first[complete, at]) for name, at in columns.items()}
    paired = (
        evaluate_comparison(outcome.comparison, by_name, random) if complete.any() else Paired(0)
    )
    unfair, note = bool(doubtful[list(columns.values())].any()), ""
    if partial := [name for name, at in columns.items() if notes[at]]:
        note = f"From {paired.pairs:,} of {len(first):,} runs: see {' and '.join(partial)}."
        note += f" {NO_VERDICT}" if unfair else ""
    return _derived(outcome.name, a.name, b.name, with_caveats(paired, note, unfair), unfair)


def evaluate_comparison(
    formula: ComparisonFormula, data: dict[str, tuple[Floats, Floats]], random: bool
) -> Paired:
    """`data` has each outcome's changes and its values in the control."""
    first, *others = formula.terms
    count = len(data[first.outcome][0])
    if first.function == PERCENT and not (others or formula.is_ratio):  # a ratio of means itself
        changes, control = data[first.outcome]
        top = 100 * formula.top[first] * changes + formula.top.get(None, 0) * control
        return fieller(top, control, random)
    bases = [data[term.outcome][1] for term in formula.terms if term.function == PERCENT]
    if any(abs(base.mean()) <= TIE * np.abs(base).mean() for base in bases):
        return Paired(count, method=RATIO, note=UNDEFINED)

    top, bottom = (combination_by_seed(side, data) for side in formula)
    result = fieller(top, bottom, random)
    if random and not all(map(is_clear_of_zero, bases)):
        return Paired(count, result.paired_difference, method=RATIO, note=NO_BASE)
    return result


def combination_by_seed(linear: Linear, data: dict[str, tuple[Floats, Floats]]) -> Floats:
    """A linear combination's value in each seed. `data` is as for `evaluate_comparison`."""

    def values(term: Term | None) -> Floats:
        if term is None:
            return np.ones_like(next(iter(data.values()))[0])
        changes, control = data[term.outcome]
        return changes if term.function == CHANGE else linearised_percent(changes, control)

    parts = np.array([factor * values(term) for term, factor in linear.items()])
    return differences(-parts.clip(max=0).sum(axis=0), parts.clip(min=0).sum(axis=0))


def _interactions(
    plan: Plan, outcomes: Sequence[Outcome], sides: list[Measures]
) -> Iterator[tuple[int, Comparison]]:
    """By how much policies together do more than the sum of what each does alone, seed by seed."""
    for control, together, parts in plan.combinations:
        involved = [sides[index] for index in (control, together, *parts)]
        (base, joint, *alone), notes, doubtful, random = matched(involved)
        additive = base + sum(differences(base, values) for values in alone)
        tolerances = [outcome.tolerance for outcome in outcomes]
        name = f"interaction in {sides[together].name}"
        for at, paired in enumerate(compare(additive, joint, tolerances, random=random)):
            if not outcomes[at].comparison:
                paired, unfair = with_caveats(paired, notes[at], doubtful[at]), bool(doubtful[at])
                yield at, _derived(outcomes[at].name, sides[control].name, name, paired, unfair)


def confirmed(headlines: list[Headline], again: list[Headline]) -> list[Headline]:
    """Give each finding its result on fresh seeds. Only the findings form Holm's family there."""
    fresh = {c.test[:4]: c.paired for headline in again for c in headline.comparisons}
    found = {c.test[:4]: directions(c.paired) for h in headlines for c in h.comparisons}
    found = {name: signs for name, signs in found.items() if any(signs)}
    tests = [
        p if sign else None
        for name, signs in found.items()
        for p, sign in zip((fresh[name].p_paired, fresh[name].p_sign), signs, strict=True)
    ]
    adjusted = iter(holm(tests))
    results = {
        name: fresh[name]._replace(p_paired_holm=next(adjusted), p_sign_holm=next(adjusted))
        for name in found
    }
    return [
        h._replace(
            comparisons=[c._replace(confirmation=results.get(c.test[:4])) for c in h.comparisons]
        )
        for h in headlines
    ]


def is_confirmed(comparison: Comparison) -> bool:
    """Whether the fresh seeds show the finding again: the mean's, or else the median's."""
    assert comparison.confirmation
    before, after = directions(comparison.paired), directions(comparison.confirmation)
    return before[0] == after[0] if before[0] else before[1] == after[1]
