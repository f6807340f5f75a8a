"""Means with their confidence intervals, and tests between treatments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .collection import Collection, Floats, Moments

CONFIDENCE = 0.95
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


def known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def margin(moments: Moments) -> Floats:
    """Half the width of Student's confidence interval for the mean."""
    from scipy.special import stdtrit

    count = np.maximum(moments.count, 2)
    half: Floats = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * moments.sd / np.sqrt(count)
    return half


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
    for index, own in enumerate(prints if collection.columns else ()):
        candidates = firsts.setdefault(own[:fewest].tobytes(), [])
        for first in candidates:
            shared = own[: len(prints[first])]
            if shared.any() and np.array_equal(shared, prints[first][: len(own)]):
                pairs.append((first, index))
                break
        else:
            candidates += [index] if own.any() else []
    return pairs


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's step-down adjustment. A missing p stays missing and does not count."""
    ranked = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, index) in enumerate(ranked):
        adjusted[index] = highest = min(1.0, max(highest, (len(ranked) - rank) * p))
    return adjusted


def tests(collection: Collection, names: Sequence[str], series: Sequence[str]) -> list[Test]:
    """Each pair of treatments. Holm's family is all the pairs of one series at one cycle."""
    pairs = (
        list(combinations(range(len(names)), 2))
        if len(names) <= MOST_COMPARED
        else [(0, other) for other in range(1, len(names))]
    )
    found = []
    for column in series:
        for position, cycle in enumerate(collection.at):
            values = [
                s.values[:, position, collection.columns.index(column)] for s in collection.samples
            ]
            values = [own[~np.isnan(own)] for own in values]
            reached = [cycle <= len(sample.moments.count) for sample in collection.samples]
            family = [
                _compare(column, cycle, names[a], names[b], values[a], values[b])
                for a, b in pairs
                if reached[a] and reached[b]
            ]
            adjusted = holm([test.p for test in family])
            found += [test._replace(p_holm=p) for test, p in zip(family, adjusted, strict=True)]
    return found


def _compare(series: str, cycle: int, name_a: str, name_b: str, a: Floats, b: Floats) -> Test:
    """Wilcoxon's two-sided rank-sum test, in Mann and Whitney's form, which allows for ties."""
    from scipy.stats import mannwhitneyu

    with np.errstate(invalid="ignore", over="ignore"):
        mean_a, mean_b = (float(own.mean()) if len(own) else math.nan for own in (a, b))
    higher = p = math.nan
    if len(a) and len(b):
        if min(a.min(), b.min()) == max(a.max(), b.max()):
            higher, p = 0.5, 1.0
        else:
            result = mannwhitneyu(b, a)
            higher, p = float(result.statistic) / (len(a) * len(b)), float(result.pvalue)
    difference = mean_b - mean_a
    relative = difference / abs(mean_a) if mean_a else math.nan
    figures = map(known, (mean_a, mean_b, difference, relative, higher, p, math.nan))
    return Test(series, cycle, name_a, name_b, len(a), len(b), *figures)
