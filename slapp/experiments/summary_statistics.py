"""Means with their confidence intervals, and tests between treatments."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .collection import Collection, Floats, Moments, TreatmentResults
from .inference.paired import Paired, compare, holm, known, t_quantile

_MOST_FOR_EXACT = 8
MOST_COMPARED = 20
"""With more treatments than this, each is compared with the first only."""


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


def margin(moments: Moments) -> Floats:
    """Half the width of Student's confidence interval for the mean."""
    half: Floats = t_quantile(moments.count) * moments.sd / np.sqrt(np.maximum(moments.count, 1))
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
        half = margin(sample.moments)
        for column in series:
            for cycle in (cycle for cycle in collection.at if cycle <= len(count)):
                at = cycle - 1, collection.columns.index(column)
                middle, width = float(mean[at]), float(half[at])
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


def comparisons(
    labels: Sequence[tuple[str, int]],
    values: Sequence[Floats],
    samples: Sequence[TreatmentResults],
    names: Sequence[str],
    tolerances: Sequence[float | None] | None = None,
) -> list[Comparison]:
    """Each pair of treatments, in each column of `values`. `labels` give its series and cycle.

    The rank-sum test's family is all the pairs of one column.
    """
    pairs = [(0, other) for other in range(1, len(names))]
    if len(names) <= MOST_COMPARED:
        pairs = list(combinations(range(len(names)), 2))
    families: list[list[Comparison]] = [[] for _ in labels]
    for a, b in pairs if labels else ():
        runs = min(len(values[a]), len(values[b]))
        first, second = values[a][:runs], values[b][:runs]
        failed = (samples[a].fingerprints[:runs] == 0) | (samples[b].fingerprints[:runs] == 0)
        cycles = min(len(samples[side].moments.count) for side in (a, b))
        infinite = (np.isinf(first) | np.isinf(second)).sum(axis=0).tolist()
        for at, paired in enumerate(compare(first, second, tolerances)):
            if labels[at][1] <= cycles:
                test = _rank_sum(
                    *labels[at], names[a], names[b], values[a][:, at], values[b][:, at]
                )
                note = _left_out(runs, paired.pairs, int(failed.sum()), infinite[at])
                complete = first[np.isfinite(first[:, at]) & np.isfinite(second[:, at]), at]
                level = float(complete.mean()) if paired.pairs else None
                families[at].append(
                    Comparison(test, paired._replace(note=f"{note} {paired.note}".strip()), level)
                )
    return [
        c._replace(test=c.test._replace(p_holm=p))
        for family in families
        for c, p in zip(family, holm([c.test.p for c in family]), strict=True)
    ]


def _left_out(runs: int, pairs: int, failed: int, infinite: int) -> str:
    causes = {
        "a run failed": failed,
        "a value is infinite": infinite,
        "a value is missing": runs - pairs - failed - infinite,
    }
    told = ", ".join(f"in {count:,} {cause}" for cause, count in causes.items() if count)
    return f"From {pairs:,} of {runs:,} runs: {told}." if told else ""


def _rank_sum(series: str, cycle: int, name_a: str, name_b: str, a: Floats, b: Floats) -> Test:
    """Wilcoxon's two-sided rank-sum test, in Mann and Whitney's form, which allows for ties."""
    a, b = a[~np.isnan(a)], b[~np.isnan(b)]
    with np.errstate(invalid="ignore", over="ignore"):
        finite = (values[np.isfinite(values)] for values in (a, b))
        mean_a, mean_b = (float(values.mean()) if len(values) else math.nan for values in finite)
    higher, p = _mann_whitney(a, b) if len(a) and len(b) else (math.nan, math.nan)
    difference = mean_b - mean_a
    relative = difference / abs(mean_a) if mean_a else math.nan
    figures = map(known, (mean_a, mean_b, difference, relative, higher, p, math.nan))
    return Test(series, cycle, name_a, name_b, len(a), len(b), *figures)


def _mann_whitney(a: Floats, b: Floats) -> tuple[float, float]:
    """As scipy's, which is asked only for the exact test, since it takes a millisecond a call."""
    ties = np.unique(np.concatenate([a, b]), return_counts=True)[1]
    both, pairs = len(a) + len(b), len(a) * len(b)
    if len(ties) == 1:
        return 0.5, 1.0
    ordered = np.sort(a)
    wins = float(ordered.searchsorted(b, "left").sum() + ordered.searchsorted(b, "right").sum()) / 2
    if min(len(a), len(b)) <= _MOST_FOR_EXACT and len(ties) == both:
        from scipy.stats import mannwhitneyu

        return wins / pairs, float(mannwhitneyu(b, a).pvalue)
    sd = math.sqrt(pairs / 12 * (both + 1 - float((ties**3.0 - ties).sum()) / (both * (both - 1))))
    return wins / pairs, min(1.0, math.erfc((abs(wins - pairs / 2) - 0.5) / sd / math.sqrt(2)))
