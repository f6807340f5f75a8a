"""Random numbers, one for each member.

All but `poisson` transform one standard draw, so a change of their arguments keeps the luck.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...engine.schema.segments import Selection
from ...engine.schema.types import Values
from .arithmetic import SIGNS, apply

_LARGEST_POISSON = 1e15
_add, _subtract, _multiply = SIGNS["+"], SIGNS["-"], SIGNS["*"]


def _scaled(draws: Values, factor: Values, shift: Values) -> Values:
    if np.ndim(factor) or factor != 1:
        draws = _multiply(draws, factor)
    return _add(draws, shift) if np.ndim(shift) or shift != 0 else draws


def _kept(values: Values) -> Values:
    """A view, which arithmetic will not overwrite."""
    return values[:] if np.ndim(values) else values


def uniform(selection: Selection, low: Values, high: Values) -> Values:
    return _scaled(selection.world.random.random(selection.size), _subtract(high, _kept(low)), low)


def normal(selection: Selection, mean: Values, sd: Values) -> Values:
    if np.any(negative := sd < 0):
        sd = np.where(negative, np.nan, sd)
    return _scaled(selection.world.random.standard_normal(selection.size), sd, mean)


def lognormal(selection: Selection, mu: Values, sigma: Values) -> Values:
    return apply(np.exp, normal(selection, mu, sigma))


def poisson(selection: Selection, mean: Values) -> Values:
    sound = (mean >= 0) & (mean <= _LARGEST_POISSON)
    draws = selection.world.random.poisson(np.where(sound, mean, 0), selection.size)
    return draws if np.all(sound) else np.where(sound, draws, np.nan)


def randbetween(selection: Selection, low: Values, high: Values) -> Values:
    low = apply(np.ceil, low)
    span = _add(_subtract(apply(np.floor, high), _kept(low)), 1.0)
    draws = _multiply(
        selection.world.random.random(selection.size), np.where(span > 0, span, np.nan)
    )
    return _add(apply(np.floor, draws), low)


def check_probability(selection: Selection, p: Values) -> None:
    if selection.size and not (np.min(p) >= 0 and np.max(p) <= 1):
        selection.refuse(np.isnan(p), "the probability is missing, as after a division by zero.")
        selection.refuse((p < 0) | (p > 1), "a probability lies from 0 to 1, and this is {}.", p)


def chance(selection: Selection, p: Values) -> Values:
    check_probability(selection, p)
    return selection.world.random.random(selection.size) < p


DRAWS: dict[str, Callable[..., Values]] = {
    function.__name__: function
    for function in (uniform, normal, lognormal, poisson, randbetween, chance)
}
