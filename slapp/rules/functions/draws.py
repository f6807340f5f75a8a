"""Random numbers, one for each member.

All but `poisson` transform one standard draw. So changing an argument does not change the random
numbers, and two runs can be compared (common random numbers).
"""

from collections.abc import Callable

import numpy as np

from ...engine.schema.selection import Selection, Values
from ...engine.schema.types import BOOLEAN, NUMBER, ValueType
from ..arithmetic import call_safely, overflow_advice
from ..checker import Checker
from ..precision import LARGEST_WHOLE, less, snapped
from ..registry import F, function_of, register
from ..syntax.tree import Node
from ..typed_tree import Call

_LARGEST_POISSON = 1e15


def draw(signature: str, result: ValueType = NUMBER, per_branch: bool = False) -> Callable[[F], F]:
    """Register plain numpy code that takes the selection, and then floats or arrays of floats."""

    def check(checker: Checker, call: Node) -> Call:
        function = function_of(call.text).implementation
        assert function
        operands = tuple(map(checker.number, call.parts))
        return Call(result, lambda who, *values: call_safely(function, [who], *values), operands)

    return register(signature, result.name, check=check, draws=True, per_branch=per_branch)


def _scaled(draws: Values, factor: Values, shift: Values) -> Values:
    if isinstance(factor, np.ndarray) or factor != 1:
        draws *= factor
    if isinstance(shift, np.ndarray) or shift != 0:
        draws += shift
    return draws


@draw("uniform(a, b)")
def uniform(selection: Selection, low: Values, high: Values) -> Values:
    """A draw from the uniform distribution between a and b."""
    return _scaled(selection.random.random(selection.size), high - low, low)


@draw("normal(mean, sd)")
def normal(selection: Selection, mean: Values, sd: Values) -> Values:
    """A draw from the normal distribution."""
    if np.any(negative := sd < 0):
        sd = np.where(negative, np.nan, sd)
    return _scaled(selection.random.standard_normal(selection.size), sd, mean)


@draw("lognormal(mu, sigma)")
def lognormal(selection: Selection, mu: Values, sigma: Values) -> Values:
    """A draw whose natural logarithm is normal, with mean mu and standard deviation sigma."""
    return np.exp(draws := normal(selection, mu, sigma), out=draws)


@draw("poisson(mean)")
def poisson(selection: Selection, mean: Values) -> Values:
    """A draw from the Poisson distribution."""
    valid = (mean >= 0) & (mean <= _LARGEST_POISSON)
    draws = selection.random.poisson(np.where(valid, mean, 0), selection.size)
    return draws if np.all(valid) else np.where(valid, draws, np.nan)


@draw("randbetween(a, b)", per_branch=True)
def randbetween(selection: Selection, low: Values, high: Values) -> Values:
    """A whole number from a to b, each with the same probability."""
    low, high = np.ceil(snapped(low)), np.floor(snapped(high))
    span = high - low + 1.0
    selection.refuse(
        (span > LARGEST_WHOLE) | (np.maximum(-low, high) > LARGEST_WHOLE),
        "randbetween cannot draw fairly from this range, because whole numbers are exact only up "
        "to 2^53, which is about 9e15. Use a smaller range, or split the number over two fields.",
    )
    draws = _scaled(selection.random.random(selection.size), np.where(span > 0, span, np.nan), 0)
    return _scaled(np.floor(draws, out=draws), 1, low)


def check_probability(selection: Selection, p: Values) -> None:
    if selection.size and not (np.min(p) >= 0 and np.max(p) <= 1):
        if advice := overflow_advice():
            selection.refuse(np.isnan(p), f"the probability has no value: {advice}")
        selection.refuse(np.isnan(p), "the probability is missing, as after a division by zero.")
        selection.refuse(
            (p < 0) | less(1, p), "a probability must be from 0 to 1, and this is {}.", p
        )


@draw("chance(p)", BOOLEAN, per_branch=True)
def chance(selection: Selection, p: Values) -> Values:
    """True with the probability p."""
    check_probability(selection, p)
    return selection.random.random(selection.size) < p
