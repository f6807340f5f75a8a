"""Simulated moments in waves: fit a quadratic to each miss, and shrink the search box.

Positions are in the unit cube. A miss is the standardised residual (outcome - target) / tolerance.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...inputs.problems import SlappError
from .paired import Floats, t_quantile
from .sobol import sobol_points

WAVES = 5
SHRINKING = 0.65
_SOFTENING = 3.0
_STARTS = 4
_EDGE = 1e-3
_Z = 1.96

RunWave = Callable[[int, Floats], tuple[Floats, Floats]]
"""Runs a wave. Returns the positions as they were run, and their misses (NaN if unknown)."""


class TooFewRuns(SlappError):
    """Too few runs of a wave have results for the search to go on."""


class Minimum(NamedTuple):
    """`margin` is half a rough 95% interval. `slopes` are those of each miss in each parameter."""

    position: Floats
    margin: Floats
    slopes: Floats


def fewest_runs(parameters: int) -> int:
    return WAVES * (2 * parameters + 4)


class _Surface:
    """A quadratic for each miss, within a box."""

    def __init__(
        self, low: Floats, high: Floats, positions: Floats, misses: Floats, weights: Floats
    ) -> None:
        self.low, self.high = low, high
        self.pairs = list(combinations(range(len(low)), 2))
        if len(positions) < 2 * (1 + 2 * len(low) + len(self.pairs)):
            self.pairs = []
        design, scaled = self.terms(positions) * weights[:, None], misses * weights[:, None]
        self.inverse = np.linalg.pinv(design)
        self.coefficients = self.inverse @ scaled
        residuals = scaled - design @ self.coefficients
        self.noise = (residuals**2).sum(axis=0) / max(1, len(design) - design.shape[1])

    def terms(self, positions: Floats) -> Floats:
        z = np.atleast_2d(2 * (positions - self.low) / (self.high - self.low) - 1)
        return np.column_stack(
            [np.ones(len(z)), z, z**2, *(z[:, a] * z[:, b] for a, b in self.pairs)]
        )

    def variances(self, position: Floats) -> Floats:
        """Of the fitted misses."""
        found: Floats = self.noise * float(((self.terms(position) @ self.inverse) ** 2).sum())
        return found

    def misses(self, position: Floats) -> Floats:
        """With the fit's own error last, or else noise would lure the search into a corner."""
        error = np.sqrt(self.variances(position).sum())
        return np.append(self.terms(position) @ self.coefficients, error)

    def lowest(self, positions: Floats) -> tuple[Floats, Floats]:
        """The best position, and the misses' slopes there."""
        from scipy.optimize import least_squares

        losses = ((self.terms(positions) @ self.coefficients) ** 2).sum(axis=1)
        starts = [(self.low + self.high) / 2, *positions[np.argsort(losses)[:_STARTS]]]
        bounds = self.low, self.high
        fits = [
            least_squares(self.misses, np.clip(start, *bounds), bounds=bounds) for start in starts
        ]
        best = min(fits, key=lambda fit: round(fit.cost, 6))
        return best.x, np.asarray(best.jac)[:-1]


def search(run_wave: RunWave, parameters: int, runs: int, seed: int) -> Minimum:
    low, high = np.zeros(parameters), np.ones(parameters)
    made: list[tuple[Floats, Floats, Floats]] = []
    for wave in range(1, WAVES + 1):
        count = runs * wave // WAVES - runs * (wave - 1) // WAVES
        drawn = low + (high - low) * sobol_points(parameters, count, seed + wave)
        made.append((drawn, *run_wave(wave, drawn)))
        drawn, positions, misses = (np.concatenate(part) for part in zip(*made, strict=True))
        usable = np.isfinite(misses).all(axis=1) & ((drawn >= low) & (drawn <= high)).all(axis=1)
        if usable.sum() < parameters + 2:
            raise TooFewRuns(
                f"In wave {wave}, only {usable.sum()} runs gave every target a value, which is too "
                "few to go on. Narrow the ranges to where the model works."
            )
        positions, misses, weights = positions[usable], misses[usable], np.ones(usable.sum())
        if wave < WAVES:  # so that the positions far from any fit do not bend it
            misses = _SOFTENING * np.arcsinh(misses / _SOFTENING)
            losses = (misses**2).sum(axis=1)
            weights = (1 + losses / max(float(np.median(losses)), 1e-12)) ** -0.5
        surface = _Surface(low, high, positions, misses, weights)
        best, slopes = surface.lowest(positions)
        width = high - low
        on_inner_edge = ((best - low < _EDGE * width) & (low > 0)) | (
            (high - best < _EDGE * width) & (high < 1)
        )
        width = np.where(on_inner_edge, width, SHRINKING * width)
        low = np.clip(best - width / 2, 0, 1 - width)
        high = np.where(low >= 1 - width, 1.0, low + width)
    return _estimate(surface, best, slopes)


def _estimate(surface: _Surface, best: Floats, slopes: Floats) -> Minimum:
    """Each miss is uncertain by its tolerance, which is 1, and by the error of its quadratic."""
    information = slopes.T @ (slopes / (1 + surface.variances(best)[:, None]))
    strengths, directions = np.linalg.eigh(information)
    variances = directions**2 @ (1 / np.maximum(strengths, 1e-9))
    return Minimum(best, _Z * np.sqrt(variances), slopes)


def margin_for_data(found: Minimum, misses: Floats, from_data: NDArray[np.bool_]) -> Floats:
    """Half the estimate's 95% interval, if the targets `from_data` vary as single runs do.

    `misses` has a row for each run at the estimate. Each run is treated as if it were the data,
    and the slopes tell how far it would move the estimate (the sandwich formula). This allows for
    the correlation between the cycles of a path, and between statistics of one series.
    """
    misses = misses[np.isfinite(misses).all(axis=1)]
    if len(misses) < 2 or not from_data.any():
        return np.zeros(len(found.position))
    influence = np.linalg.pinv(found.slopes)
    shifts = misses[:, from_data] @ influence[:, from_data].T
    variances = t_quantile(len(misses)) ** 2 * shifts.var(axis=0, ddof=1)
    return np.asarray(np.sqrt(variances + _Z**2 * (influence[:, ~from_data] ** 2).sum(axis=1)))
