"""How far runs are from a calibration's targets, and whether that is more than chance."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..design.outcomes import PATH, Outcome
from ..inference.paired import SIGNIFICANCE, TIE, Floats, known
from ..inference.time_series import path_p_value, single_run_band
from ..summary_statistics import mean_of
from .study import Point

LARGE_MISS = 2
PATH_COLUMNS = ("outcome", "cycle", "data", "mean", "run_low", "run_high")


class Band(NamedTuple):
    """By cycle: the data, the runs' mean, the 95% band of single runs, and the first run."""

    cycles: range
    data: Floats
    mean: Floats
    low: Floats
    high: Floats
    first_run: Floats

    def rows(self, name: str) -> list[list[Any]]:
        return [[name, cycle, *map(known, rest)] for cycle, *rest in zip(*self[:5], strict=True)]


class Fit(NamedTuple):
    """On fresh seeds. `miss` is (mean - target) / tolerance, or a path's root mean square of that.

    `run_low` to `run_high` holds 95% of single runs, and `inside` is the share of the outcome's
    targets that lie in such an interval. `p` tests whether a whole path could be one of the runs.
    """

    outcome: str
    target: float | None
    tolerance: float
    mean: float | None = None
    sd: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    miss: float | None = None
    run_low: float | None = None
    run_high: float | None = None
    inside: float | None = None
    p: float | None = None
    runs: int = 0
    is_large: bool = True
    is_unlike_runs: bool = False
    """Whether the target is data, and lies outside the spread of single runs."""
    band: Band | None = None


FIT_COLUMNS = Fit._fields[: Fit._fields.index("is_large")]


def _cycles(outcome: Outcome) -> range:
    """Those of an outcome's transformed data."""
    assert outcome.first and outcome.last
    return range(outcome.first + outcome.transform.lost, outcome.last + 1)


def targets_of(outcome: Outcome) -> dict[int | None, float | None]:
    """A path's targets by their cycles, or else the one target."""
    if not (outcome.data and outcome.statistic == PATH):
        return {None: outcome.target}
    pairs = zip(_cycles(outcome), outcome.data.path.tolist(), strict=True)
    return {cycle: value for cycle, value in pairs if not math.isnan(value)}


def _paths(outcome: Outcome, at: int, points: Sequence[Point]) -> Floats:
    failed = np.full(len(_cycles(outcome)), np.nan)
    return np.array([point.paths.get(at, failed) for point in points])


def _values(outcome: Outcome, at: int, points: Sequence[Point]) -> Floats:
    """A row for each point, and a column for each target of the outcome at this position."""
    if outcome.data and outcome.statistic == PATH:
        return _paths(outcome, at, points)[:, ~np.isnan(outcome.data.path)]
    return np.array([[point.outcomes[at]] for point in points])


def misses_of(outcome: Outcome, at: int, points: Sequence[Point]) -> Floats:
    targets = np.array(list(targets_of(outcome).values()), float)
    return np.asarray((_values(outcome, at, points) - targets) / (outcome.tolerance or math.nan))


def _band(outcome: Outcome, data: Floats, paths: Floats) -> Band:
    figures = np.full((3, len(data)), np.nan)
    for at, values in enumerate(paths.T):
        if len(values := values[np.isfinite(values)]):
            figures[:, at] = values.mean(), *single_run_band(values)
    mean, low, high = figures
    return Band(_cycles(outcome), data, mean, low, high, paths[0])


def fit_of(outcome: Outcome, at: int, points: Sequence[Point]) -> Fit:
    """Data is a single history, so it is judged against single runs, and not against their mean.

    A tolerance that the user has typed excuses a small miss. Runs that are all alike have no
    spread, so only the tolerance can judge them.
    """
    data, tolerance, is_path = outcome.data, outcome.tolerance, outcome.statistic == PATH
    assert tolerance
    values = _values(outcome, at, points)
    values = values[np.isfinite(values).all(axis=1)]
    band = _band(outcome, data.path, _paths(outcome, at, points)) if data else None
    target = None if is_path else outcome.target
    fit = Fit(outcome.name, target, tolerance, runs=len(values), band=band)
    if not len(values):
        return fit
    targets = np.array(list(targets_of(outcome).values()), float)
    misses, (low, high) = (values.mean(axis=0) - targets) / tolerance, single_run_band(values)
    varies = np.ptp(values, axis=0) > TIE * np.abs(values).max(axis=0)
    inside = (
        float(np.mean(((low <= targets) & (targets <= high))[varies])) if varies.any() else None
    )
    if is_path:
        p = None if inside is None else path_p_value(targets, values)
        fit = fit._replace(miss=(size := math.sqrt(np.mean(misses**2))), inside=inside, p=p)
        is_unlike = p is not None and p <= SIGNIFICANCE
    else:
        _, mean, ci_low, ci_high = mean_of(values[:, 0])
        sd = float(values.std(ddof=1)) if len(values) > 1 else None
        figures = mean, sd, ci_low, ci_high, known(misses[0]), known(low[0]), known(high[0])
        fit = Fit(outcome.name, target, tolerance, *figures, inside, None, len(values), band=band)
        margin = (ci_high - ci_low) / 2 if ci_high is not None and ci_low is not None else 0.0
        size, is_unlike = abs(misses[0]) - margin / tolerance, inside == 0
    if not data or inside is None:
        return fit._replace(is_large=size > LARGE_MISS)
    is_excused = data.has_tolerance and size <= LARGE_MISS
    return fit._replace(is_large=is_unlike and not is_excused, is_unlike_runs=is_unlike)
