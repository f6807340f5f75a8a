"""Sobol's shares of an outcome's variance, from a sparse fit of orthonormal polynomials."""

from __future__ import annotations

import math
from collections.abc import Sequence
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


def sobol_points(dimensions: int, count: int, seed: int) -> Floats:
    """Scrambled, in the unit cube. More points begin with these."""
    from scipy.stats import qmc

    engine = qmc.Sobol(dimensions, seed=np.random.default_rng(seed))
    return engine.random_base2(max(0, count - 1).bit_length())[:count]


def polynomials(units: Floats, levels: Floats | None = None) -> Floats:
    """A column for each degree from 0, orthonormal on the unit interval.

    For a parameter of whole numbers, `levels` is a fair sample of the places that it can take.
    """
    top = DEGREES[1]
    basis = np.asarray(legendre.legvander(2 * units - 1, top), float)
    basis *= np.sqrt(2 * np.arange(top + 1) + 1)
    if levels is None:
        return basis
    width = min(top + 1, len(np.unique(levels)))
    _, triangle = np.linalg.qr(polynomials(levels)[:, :width] / math.sqrt(len(levels)))
    return np.asarray(np.linalg.solve(triangle.T, basis[:, :width].T).T, float)


class Basis:
    """All candidate terms at the points, from each parameter's `polynomials`."""

    def __init__(self, factors: Sequence[Floats]) -> None:
        self.parameters = len(factors)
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
        self.values = np.array(columns).T


def _select(candidates: Floats, outcome: Floats) -> list[int]:
    """Add the best term while it gains more than the best of so many useless ones would."""
    runs, count = candidates.shape
    rest, residual = candidates - candidates.mean(axis=0), outcome - outcome.mean()
    sizes, least = np.einsum("ij,ij->j", rest, rest), 1e-14 * (residual @ residual)
    directions, chosen = np.empty((runs, 0)), list[int]()
    while len(chosen) < min(MOST_TERMS, runs // 3, count):
        gains = np.where(sizes > 1e-6 * runs, (residual @ rest) ** 2 / np.maximum(sizes, 1e-12), 0)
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


def shares_of(basis: Basis, outcome: Floats, again: Floats, seed: int) -> Shares | None:
    """`again` repeats the first points with other seeds. NaN is a run without a value.

    None if too few runs have one, or all have the same.
    """
    good = np.isfinite(outcome)
    if good.sum() < FEWEST_RUNS or np.ptp(outcome[good]) <= TIE * np.abs(outcome[good]).max():
        return None
    scale = np.ptp(outcome[good])
    values = (outcome[good] - np.median(outcome[good])) / scale
    chosen = _select(basis.values[good], values)
    design = np.column_stack([np.ones(len(values)), basis.values[good][:, chosen]])
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ values
    leverage = np.minimum(np.einsum("ij,ji->i", design, inverse), 0.999)
    left_out = (values - design @ coefficients) / (1 - leverage)

    random = np.random.default_rng(seed)
    signs = random.choice([-1.0, 1.0], (len(values), RESAMPLES))
    wild = np.column_stack(
        [coefficients, coefficients[:, None] + inverse @ (left_out[:, None] * signs)]
    )
    resampled = random.choice(left_out**2, (len(values), RESAMPLES)).mean(axis=0)
    residual = np.concatenate([[np.mean(left_out**2)], resampled])
    parts = wild[1:] ** 2 / ((wild[1:] ** 2).sum(axis=0) + residual)
    variance = float((coefficients[1:] ** 2).sum() + residual[0])

    within = np.zeros((basis.parameters, len(chosen)))
    for column, term in enumerate(chosen):
        within[[at for at, _ in basis.terms[term]], column] = 1
    with np.errstate(invalid="ignore"):
        halves = ((again - outcome[: len(again)]) / scale) ** 2 / (2 * variance)
    halves, rest = halves[np.isfinite(halves)], float(residual[0] / variance)
    chance = min(float(halves.mean()), rest) if len(halves) else 0.0
    error = float(halves.std() / math.sqrt(len(halves))) if len(halves) else math.inf
    alone = _with_interval((within * (within.sum(axis=0) == 1)) @ parts)
    total, margin = _with_interval(within @ parts), max(2 * error, _margin(chance, len(halves)))
    return Shares(alone, total, 1 - rest, chance, rest - chance, error, margin)


def _margin(variance: float, repeats: int) -> float:
    """To the top of a variance's interval. Repeats that come out low have a low error too."""
    from scipy.stats import chi2

    lowest = float(chi2.ppf((1 - CONFIDENCE) / 2, repeats)) if repeats else 0.0
    return variance * (repeats / lowest - 1) if lowest else math.inf


def _with_interval(draws: Floats) -> Floats:
    """The first column is the estimate, and the others are its resamples."""
    low, high = np.quantile(draws[:, 1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=1)
    value = draws[:, 0]
    return np.column_stack([value, np.minimum(low, value), np.maximum(high, value)])
