"""Means with their confidence intervals, and tests between treatments."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .collection import Collection, Floats, Moments, TreatmentResults
from .inference.multiple_testing import holm
from .inference.paired import Paired, are_events, compare, known, t_quantile

_MOST_FOR_EXACT = 8
MOST_UNEQUAL = 0.1
NO_VERDICT = "So there is no verdict: the remaining runs are not a fair sample."


class Mean(NamedTuple):
    """`runs` counts those that have a value. What cannot be computed is None."""

    treatment: str
    series: str
    cycle: int
    runs: int
    mean: float | None
    sd: float | None
    ci_low: float | None
    ci_high: float | None


class Test(NamedTuple):
    """`difference` is b less a. `probability_higher`: that a run of b lies above a run of a."""

    series: str
    cycle: int
    treatment_a: str
    treatment_b: str
    runs_a: int
    runs_b: int
    mean_a: float | None
    mean_b: float | None
    difference: float | None
    relative_difference: float | None
    probability_higher: float | None
    p: float | None
    p_holm: float | None


class Comparison(NamedTuple):
    """`level` is A's mean over the complete pairs."""

    test: Test
    paired: Paired
    level: float | None
    doubtful: bool = False
    """Whether too many pairs are left out for a verdict."""
    confirmation: Paired | None = None
    """For a finding, the same comparison on fresh seeds."""


def margin(moments: Moments, column: int) -> Floats:
    """For each cycle, half the width of Student's confidence interval for the mean."""
    sizes, position = np.unique(moments.count[:, column], return_inverse=True)
    half: Floats = (t_quantile(sizes) / np.sqrt(np.maximum(sizes, 1)))[position] * moments.sd[
        :, column
    ]
    return half


def mean_of(values: Floats) -> tuple[int, float | None, float | None, float | None]:
    """How many are finite, and their mean with its interval."""
    values = values[np.isfinite(values)]
    with np.errstate(all="ignore"):
        mean = values.mean() if len(values) else math.nan
        error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
        half = float(t_quantile(len(values)) * error)
    return len(values), known(mean), known(mean - half), known(mean + half)


def means(collection: Collection, names: Sequence[str], series: Sequence[str]) -> list[Mean]:
    found = []
    for name, sample in zip(names, collection.samples, strict=True):
        count, mean, sd = sample.moments.count, sample.moments.mean, sample.moments.sd
        for column in series:
            half = margin(sample.moments, collection.columns.index(column))
            for cycle in (cycle for cycle in collection.at if cycle <= len(count)):
                at = cycle - 1, collection.columns.index(column)
                middle, width = float(mean[at]), float(half[cycle - 1])
                figures = map(known, (middle, sd[at], middle - width, middle + width))
                found.append(Mean(name, column, cycle, int(count[at]), *figures))
    return found


def alike(collection: Collection) -> list[tuple[int, int]]:
    """Each treatment whose runs are the very same as an earlier one's, after the first such.

    Where one has more runs, those that both have decide.
    """
    prints = [sample.fingerprints for sample in collection.samples]
    fewest = min(map(len, prints))
    firsts: dict[bytes, list[int]] = {}
    pairs = []
    for index, fingerprints in enumerate(prints if collection.columns else ()):
        candidates = firsts.setdefault(fingerprints[:fewest].tobytes(), [])
        for first in candidates:
            shared = fingerprints[: len(prints[first])]
            if shared.any() and np.array_equal(shared, prints[first][: len(fingerprints)]):
                pairs.append((first, index))
                break
        else:
            candidates += [index] if fingerprints.any() else []
    return pairs


class Measures(NamedTuple):
    """One treatment's values, with a row for each seed and a column for each quantity."""

    name: str
    values: Floats
    results: TreatmentResults
    signatures: NDArray[np.uint32] | None = None
    """Two values can be compared only if these are equal."""


class Matched(NamedTuple):
    """Treatments' values over the seeds that they share, with NaN unless all can be compared."""

    values: list[Floats]
    notes: list[str]
    """For each column, what is left out."""
    doubtful: NDArray[np.bool_]
    """For each column, whether too much is left out for a verdict."""
    random: bool


def matched(sides: Sequence[Measures]) -> Matched:
    runs = min(len(side.values) for side in sides)
    values = np.array([side.values[:runs] for side in sides])
    failed = np.any([side.results.fingerprints[:runs] == 0 for side in sides], axis=0)
    missing, infinite = np.isnan(values), np.isinf(values).any(axis=0) & ~failed[:, None]
    unequal = missing.any(axis=0) & ~missing.all(axis=0)
    for side in sides[1:]:
        if side.signatures is not None and sides[0].signatures is not None:
            unequal |= (side.signatures[:runs] != sides[0].signatures[:runs]) & ~missing.all(axis=0)
    unequal &= ~failed[:, None] & ~infinite
    complete = np.isfinite(values).all(axis=0) & ~unequal
    doubtful = unequal.sum(axis=0) > MOST_UNEQUAL * (runs - failed.sum())
    counts = zip(*(x.sum(axis=0).tolist() for x in (complete, infinite, unequal)), strict=True)
    notes = [_left_out(runs, int(failed.sum()), *numbers) for numbers in counts]
    notes = [f"{note} {NO_VERDICT}" if doubtful[at] else note for at, note in enumerate(notes)]
    random = any(side.results.random for side in sides)
    return Matched(list(np.where(complete, values, np.nan)), notes, doubtful, random)


def with_caveats(paired: Paired, note: str, doubtful: bool) -> Paired:
    if doubtful:
        paired = paired._replace(p_paired=None, p_sign=None, runs_needed=None, tolerance=None)
    return paired.noting(note)


def comparisons(
    labels: Sequence[tuple[str, int]],
    sides: Sequence[Measures],
    pairs: Sequence[tuple[int, int]],
    tolerances: Sequence[float | None] | None = None,
    events: Sequence[bool] | None = None,
) -> list[list[Comparison]]:
    """For each column, its comparison in each pair of treatments. `labels` give series and cycle.

    `events` marks the columns that are known to be events. `are_events` finds any others.
    The rank-sum test's family is all the pairs of one column.
    """
    families: list[list[Comparison]] = [[] for _ in labels]
    binary = are_events([side.values for side in sides])
    binary |= np.array(events or False)
    for a, b in ((sides[a], sides[b]) for a, b in (pairs if labels else ())):
        (first, second), notes, doubtful, random = matched([a, b])
        cycles = min(len(side.results.moments.count) for side in (a, b))
        for at, paired in enumerate(compare(first, second, tolerances, binary.tolist(), random)):
            if labels[at][1] <= cycles:
                test = _rank_sum(*labels[at], a.name, b.name, a.values[:, at], b.values[:, at])
                level = float(np.nanmean(first[:, at])) if paired.pairs else None
                paired = with_caveats(paired, notes[at], doubtful[at])
                families[at].append(Comparison(test, paired, level, bool(doubtful[at])))
    return [
        [
            c._replace(test=c.test._replace(p_holm=p))
            for c, p in zip(family, holm([c.test.p for c in family]), strict=True)
        ]
        for family in families
    ]


def _left_out(runs: int, failed: int, pairs: int, infinite: int, unequal: int) -> str:
    causes = {
        "a run failed": failed,
        "a value is infinite": infinite,
        "the runs have values in different cycles": unequal,
        "the value is missing": runs - pairs - failed - infinite - unequal,
    }
    told = ", ".join(f"in {count:,} {cause}" for cause, count in causes.items() if count)
    return f"From {pairs:,} of {runs:,} runs: {told}." if told else ""


def _rank_sum(series: str, cycle: int, name_a: str, name_b: str, a: Floats, b: Floats) -> Test:
    """Wilcoxon's two-sided rank-sum test, in Mann and Whitney's form, which allows for ties."""
    a, b = a[~np.isnan(a)], b[~np.isnan(b)]
    with np.errstate(invalid="ignore", over="ignore"):
        finite = (values[np.isfinite(values)] for values in (a, b))
        mean_a, mean_b = (float(values.mean()) if len(values) else math.nan for values in finite)
    higher, p = mann_whitney(a, b) if len(a) and len(b) else (math.nan, math.nan)
    difference = mean_b - mean_a
    relative = difference / abs(mean_a) if mean_a else math.nan
    figures = map(known, (mean_a, mean_b, difference, relative, higher, p, math.nan))
    return Test(series, cycle, name_a, name_b, len(a), len(b), *figures)


@lru_cache(maxsize=16)
def _orderings(m: int, n: int) -> list[int]:
    """For each U from 0, how many orderings of two samples give it (a Gaussian binomial)."""
    counts = [1] + [0] * (m * n)
    for i in range(1, m + 1):
        for u in reversed(range(n + i, len(counts))):
            counts[u] -= counts[u - n - i]
        for u in range(i, len(counts)):
            counts[u] += counts[u - i]
    return counts


def mann_whitney(a: Floats, b: Floats) -> tuple[float, float]:
    """As scipy's, which takes a millisecond a call and most of a second to import."""
    ties = np.unique(np.concatenate([a, b]), return_counts=True)[1]
    both, pairs = len(a) + len(b), len(a) * len(b)
    if len(ties) == 1:
        return 0.5, 1.0
    ordered = np.sort(a)
    wins = float(ordered.searchsorted(b, "left").sum() + ordered.searchsorted(b, "right").sum()) / 2
    if min(len(a), len(b)) <= _MOST_FOR_EXACT and len(ties) == both:
        tail = sum(_orderings(*sorted((len(a), len(b))))[: int(min(wins, pairs - wins)) + 1])
        return wins / pairs, min(1.0, 2 * tail / math.comb(both, len(a)))
    sd = math.sqrt(pairs / 12 * (both + 1 - float((ties**3.0 - ties).sum()) / (both * (both - 1))))
    return wins / pairs, min(1.0, math.erfc((abs(wins - pairs / 2) - 0.5) / sd / math.sqrt(2)))
