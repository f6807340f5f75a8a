"""Sobol's shares of an outcome's variance, from a sparse fit of orthonormal polynomials."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .paired import CONFIDENCE, TIE, Floats

DEGREES = {1: 10, 2: 7, 3: 3}
"""The highest degree of a term in so many parameters."""
FEWEST_RUNS = 16
MOST_TERMS = 150
RESAMPLES = 400
_MOST_OVERLAP = 0.1
_TAIL = (1 - CONFIDENCE) / 2

Monomial = tuple[tuple[int, int], ...]
"""Parameters, each with its degree."""


class Shares(NamedTuple):
    """Of one run's variance. `alone` and `total` hold value, low and high by parameter."""

    alone: Floats
    total: Floats
    explained: float
    chance: float
    unexplained: float
    chance_error: float
    chance_margin: float
    """By how much the repeats may have put `chance` too low."""
    scale_noise: list[int]
    """The parameters on which the outcome's spread over the seeds depends."""


class NoShares(Enum):
    """Why an outcome has no shares."""

    TOO_FEW, CONSTANT, DEPENDENT = range(3)


def sobol_points(dimensions: int, count: int, seed: int) -> Floats:
    """Scrambled, in the unit cube. More points begin with these."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, seed=np.random.default_rng(seed))
    return engine.random_base2(max(0, count - 1).bit_length())[:count]


def polynomials(units: Floats, levels: Floats | None = None) -> Floats:
    """A column for each degree from 0, orthonormal on the unit interval.

    If the parameter is not uniform there, `levels` is a fair sample of the positions that it takes.
    """
    top = DEGREES[1]
    if levels is None:
        basis = np.asarray(legendre.legvander(2 * units - 1, top), float)
        return np.asarray(basis * np.sqrt(2 * np.arange(top + 1) + 1))
    width = min(top + 1, len(np.unique(levels)))
    columns = [np.ones(len(units) + len(levels))]
    both = np.concatenate([levels, units])
    for _ in range(width - 1):  # Arnoldi's method, which is stable on a narrow part of the interval
        column = columns[-1] * (both - levels.mean())
        for earlier in columns * 2:
            column = column - earlier * np.mean((column * earlier)[: len(levels)])
        columns.append(column / math.sqrt(np.mean(column[: len(levels)] ** 2)))
    return np.column_stack(columns)[len(levels) :]


class Basis:
    """All candidate terms at the points, from each parameter's `polynomials`."""

    def __init__(self, factors: Sequence[Floats]) -> None:
        self.terms: list[Monomial] = [
            tuple(zip(group, degrees, strict=True))
            for size, top in DEGREES.items()
            for group in combinations(range(len(factors)), size)
            for degrees in product(
                *(range(1, min(top - size + 2, factors[at].shape[1])) for at in group)
            )
            if sum(degrees) <= top
        ]
        columns = [math.prod(factors[at][:, degree] for at, degree in term) for term in self.terms]
        self.values = np.array(columns).T.reshape(len(factors[0]), -1)


def _select(candidates: Floats, outcome: Floats, kept: Sequence[int]) -> list[int]:
    """Begin with `kept`. Add the best term while it gains more than the best useless one would."""
    runs, count = candidates.shape
    rest, residual = candidates - candidates.mean(axis=0), outcome - outcome.mean()
    sizes, least = np.einsum("ij,ij->j", rest, rest), 1e-14 * (residual @ residual)
    directions, chosen = np.empty((runs, 0)), list[int]()
    waiting = list(kept)
    while waiting or len(chosen) < min(MOST_TERMS, runs // 3, count):
        gains = np.where(sizes > 1e-6 * runs, (residual @ rest) ** 2 / np.maximum(sizes, 1e-12), 0)
        if waiting:
            if sizes[best := waiting.pop()] <= 1e-6 * runs:
                continue
        else:
            best = int(gains.argmax())
            variance = (residual @ residual - gains[best]) / (runs - len(chosen) - 2)
            if gains[best] <= max(least, 2 * math.log(max(count, 2)) * variance):
                break
        direction = rest[:, best] - directions @ (directions.T @ rest[:, best])
        direction /= np.linalg.norm(direction)
        directions = np.column_stack([directions, direction])
        residual = residual - direction * (direction @ residual)
        sizes = sizes - (direction @ rest) ** 2
        chosen.append(best)
    return chosen


def shares_of(
    positions: Floats, levels: Sequence[Floats | None], outcome: Floats, again: Floats, seed: int
) -> Shares | NoShares:
    """The shares among the runs that have a value. NaN is a run without one.

    `levels` are for `polynomials`. `again` repeats the first points with other seeds.
    """
    good = np.isfinite(outcome)
    runs, parameters = int(good.sum()), len(levels)
    if runs < max(FEWEST_RUNS, 2 * parameters):
        return NoShares.TOO_FEW
    if (scale := np.ptp(outcome[good])) <= TIE * np.abs(outcome[good]).max():
        return NoShares.CONSTANT
    columns = list(positions[good].T)
    basis = Basis(list(map(polynomials, columns, levels if good.all() else columns)))
    values = (outcome[good] - np.median(outcome[good])) / scale
    # Without these terms, a share that is too small to be selected would get the interval 0 to 0.
    degree = 2 if runs >= 8 * parameters else 1
    kept = [at for at, term in enumerate(basis.terms) if len(term) == 1 and term[0][1] <= degree]
    chosen = _select(basis.values, values, kept)
    design = np.column_stack([np.ones(runs), basis.values[:, chosen]])
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ values
    leverage = np.minimum(np.einsum("ij,ji->i", design, inverse), 0.999)
    left_out = (values - design @ coefficients) / (1 - leverage)

    random = np.random.default_rng(seed)
    signs = random.choice([-1.0, 1.0], (len(values), RESAMPLES))
    errors = (inverse @ (left_out[:, None] * signs))[1:]
    coefficients, rest = coefficients[1:], float(np.mean(left_out**2))
    bias = (errors**2).mean(axis=1)
    # How much a term may owe to chance. That is more if it was selected from many.
    noise_bound = bias * np.where(np.isin(chosen, kept), 2, 2 * math.log(max(len(basis.terms), 2)))
    explained = max(0.0, float((coefficients**2 - bias).sum()))
    variance = explained + rest
    variances = np.maximum(0, explained + 2 * coefficients @ errors)
    variances += random.choice(left_out**2, (runs, RESAMPLES)).mean(axis=0)

    def share(terms: np.ndarray) -> list[float]:
        """With its interval, from resampling the length of the coefficients' vector."""
        length = float(np.linalg.norm(coefficients[terms]))
        unbiased = max(0.0, length**2 - bias[terms].sum())
        shifts = coefficients[terms] @ errors[terms] / (length or 1)
        least = math.sqrt(max(0.0, length**2 - noise_bound[terms].sum()))
        low = np.quantile(np.maximum(0, least + shifts) ** 2 / variances, _TAIL)
        high = np.quantile(np.maximum(0, length + shifts) ** 2 / variances, 1 - _TAIL)
        value = unbiased / variance
        ends = np.clip([value, min(low, value), max(high, value)], 0, 1)
        return [float(end) if end > TIE else 0.0 for end in ends]

    within = np.zeros((parameters, len(chosen)), bool)
    for column, term in enumerate(chosen):
        within[[at for at, _ in basis.terms[term]], column] = True
    if not good.all():
        allowed = _MOST_OVERLAP + 2 * math.sqrt(len(good) - runs) / len(good)
        if _overlap(design[:, 1:] * coefficients, within) > allowed * variance:
            return NoShares.DEPENDENT
    with np.errstate(invalid="ignore"):
        halves = ((again - outcome[: len(again)]) / scale) ** 2 / (2 * variance)
    halves, rest = halves[np.isfinite(halves)], rest / variance
    chance = min(float(halves.mean()), rest) if len(halves) else 0.0
    error = float(halves.std() / math.sqrt(len(halves))) if len(halves) else math.inf
    alone = np.array([share(terms) for terms in within & (within.sum(axis=0) == 1)])
    total = np.array([share(terms) for terms in within])
    margin = max(2 * error, _margin(chance, len(halves)))
    noisy = _scale_noise(columns, left_out) if chance > max(0.02, rest / 3) else []
    return Shares(alone, total, 1 - rest, chance, rest - chance, error, margin, noisy)


def _overlap(parts: Floats, within: np.ndarray) -> float:
    """The most variance that one parameter's terms share with the other terms, or with each other.

    Sobol's shares assume that this is 0. It is not if the region with results is not a box.
    """
    covariances = np.atleast_2d(np.cov(parts.T, ddof=0))
    np.fill_diagonal(covariances, 0)
    among = np.einsum("ij,jk,ik->i", within, covariances, within)
    return float((np.abs(among) + 2 * np.abs(within @ covariances.sum(axis=1) - among)).max())


def _scale_noise(columns: list[Floats], residuals: Floats) -> list[int]:
    """The parameters with which the residuals' size rises or falls, by Spearman's test."""
    from scipy.stats import spearmanr

    sizes, level = np.abs(residuals), 0.01 / len(columns)
    return [at for at, x in enumerate(columns) if np.ptp(x) and spearmanr(x, sizes)[1] < level]


def _margin(variance: float, repeats: int) -> float:
    """To the top of a variance's interval. Repeats that come out low have a low error too."""
    from scipy.stats import chi2

    lowest = float(chi2.ppf(_TAIL, repeats)) if repeats else 0.0
    return variance * (repeats / lowest - 1) if lowest else math.inf
