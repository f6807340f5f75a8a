"""Whether the targets identify each parameter: move it, fit the others again, and compare.

This is one step of a profile of the loss, which is the sum of the squared mean misses. It uses
runs rather than the search's quadratics, which hold only near the estimate.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .paired import Floats, t_quantile

STEP = 0.25
LEAST_RISE = 3.84  # chi-squared with one degree of freedom, at 95%
FIRST_SEEDS = 5
MOST_REFITS = 6
_LEAST_GAIN = 0.5


class Trial(NamedTuple):
    """A position as it was run, and its misses with a row for each seed (NaN if unknown)."""

    position: Floats
    misses: Floats


RunTrials = Callable[[Sequence[Floats], int], list[Trial]]
"""Runs each position on so many of the fresh seeds, always from the first."""


def most_runs(parameters: int, seeds: int) -> int:
    """The most runs that `profile` asks for."""
    return 2 * parameters * (seeds + FIRST_SEEDS * MOST_REFITS * (parameters > 1))


def _loss(misses: Floats) -> float:
    """Unbiased: the noise of the means is taken off."""
    return float((misses.mean(axis=0) ** 2 - misses.var(axis=0, ddof=1) / len(misses)).sum())


def loss(trial: Trial) -> float:
    """The trial's loss, or infinity if most of its runs lack a target."""
    complete = trial.misses[np.isfinite(trial.misses).all(axis=1)]
    return _loss(complete) if len(complete) >= len(trial.misses) / 2 else math.inf


def rise(centre: Trial, other: Trial) -> tuple[float, float]:
    """The 95% interval of the other's loss less the centre's, by the jackknife over seeds."""
    a, b = centre.misses[: len(other.misses)], other.misses
    has_a, has_b = (np.isfinite(misses).all(axis=1) for misses in (a, b))
    if has_b.sum() < has_a.sum() / 2 or not has_b.any():
        return math.inf, math.inf
    if has_a.sum() < has_b.sum() / 2:
        return -math.inf, -math.inf
    a, b = a[has_a & has_b], b[has_a & has_b]
    if (count := len(a)) < 3:
        return -math.inf, math.inf
    left_out = [_loss(np.delete(b, at, 0)) - _loss(np.delete(a, at, 0)) for at in range(count)]
    margin = float(t_quantile(count)) * math.sqrt((count - 1) * np.var(left_out))
    return _loss(b) - _loss(a) - margin, _loss(b) - _loss(a) + margin


def fits_better(other: Trial, centre: Trial) -> bool:
    return rise(centre, other)[1] < -_LEAST_GAIN


def _mean(misses: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(misses, axis=0) / (~np.isnan(misses)).sum(axis=0))


class _Refit:
    """Holds one parameter away from the estimate, and fits the others by Broyden's method."""

    def __init__(self, centre: Trial, trial: Trial, held: int, slopes: Floats) -> None:
        self.centre, self.best, self.slopes = centre, trial, slopes.copy()
        self.free = np.arange(len(centre.position)) != held

    def _misses(self, trial: Trial) -> Floats:
        """The paired change is added to the centre's mean, which rests on more seeds."""
        return _mean(self.centre.misses) + _mean(trial.misses - self.centre.misses[:FIRST_SEEDS])

    def next_position(self) -> Floats | None:
        """None if the fit is good already, or if no step promises to make it much better."""
        from scipy.optimize import lsq_linear

        misses, position = self._misses(self.best), self.best.position.copy()
        at_centre = float((_mean(self.centre.misses) ** 2).sum())
        excess = misses @ misses - at_centre
        if not (self.free.any() and np.isfinite(excess) and excess > LEAST_RISE / 2):
            return None
        free = position[self.free]
        slopes = np.vstack([self.slopes[:, self.free], np.eye(len(free))])  # damps the step
        wanted = np.append(-misses, np.zeros(len(free)))
        step = lsq_linear(slopes, wanted, (-free, 1 - free)).x
        if ((misses + self.slopes[:, self.free] @ step) ** 2).sum() - at_centre > 0.7 * excess:
            return None
        position[self.free] += step
        return position

    def learn(self, trial: Trial) -> bool:
        """Update the slopes from a new trial, and return whether to go on."""
        step = trial.position - self.best.position
        before, now = self._misses(self.best), self._misses(trial)
        if not (step.any() and np.isfinite(now).all()):
            return False
        self.slopes += np.outer(now - before - self.slopes @ step, step) / (step @ step)
        if now @ now < before @ before:
            self.best = trial
        return True


def _slopes(centre: Trial, sides: list[Trial]) -> Floats:
    """Of each miss in each parameter, between the outermost trials that have results."""
    columns = []
    for at in range(len(centre.position)):
        line = [sides[2 * at], centre, sides[2 * at + 1]]
        line = [trial for trial in line if np.isfinite(_mean(trial.misses)).all()] or line
        change = _mean(line[-1].misses[:FIRST_SEEDS] - line[0].misses[:FIRST_SEEDS])
        columns.append(change / ((line[-1].position - line[0].position)[at] or math.inf))
    return np.asarray(np.nan_to_num(np.column_stack(columns)))


def profile(run: RunTrials, centre: Trial, steps: Floats) -> tuple[np.ndarray, Trial | None]:
    """For each parameter, whether lower and whether higher values fit about as well.

    Also returns the best of the trials that fit clearly better than the centre, if any does.
    """
    moves = [way * move for move in np.diag(steps) for way in (-1, 1)]
    sides = run([np.clip(centre.position + move, 0, 1) for move in moves], FIRST_SEEDS)
    slopes = _slopes(centre, sides)
    refits = {
        index: _Refit(centre, trial, index // 2, slopes)
        for index, trial in enumerate(sides)
        if np.abs(trial.position - centre.position).max() > STEP / 2
    }
    active = list(refits.values())
    for _ in range(MOST_REFITS):
        wanted = [(r, position) for r in active if (position := r.next_position()) is not None]
        trials = run([position for _, position in wanted], FIRST_SEEDS)
        active = [r for (r, _), trial in zip(wanted, trials, strict=True) if r.learn(trial)]
    best = {index: refit.best for index, refit in refits.items()}
    unclear = [
        index
        for index, trial in best.items()
        if (ends := rise(centre, trial))[0] < LEAST_RISE <= ends[1] or fits_better(trial, centre)
    ]
    longer = run([best[index].position for index in unclear], len(centre.misses))
    best |= zip(unclear, longer, strict=True)
    flat = [
        index in best and rise(centre, best[index])[0] < LEAST_RISE for index in range(len(sides))
    ]
    better = [trial for trial in longer if fits_better(trial, centre)]
    winner = min(better, key=lambda trial: rise(centre, trial)[1], default=None)
    return np.reshape(flat, (-1, 2)), winner
