"""Production functions, utility and mutation (§4.1.15, §4.1.16)."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .arrays import Floats, ratio
from .calibration import Calibration
from .parameters import Parameters

ROUNDING = 1e-8


def ces(amounts: Floats, weights: Floats, elasticity: float) -> Floats:
    """(Σ θ z^e)^(1/e) over the last axis, with e = 1 − 1/elasticity; Π z^θ where e is 0."""
    exponent = 1 - 1 / elasticity
    logs = np.log(np.where(weights > 0, amounts, 1.0))
    if abs(exponent) < ROUNDING:
        return np.asarray(np.exp((weights * logs).sum(axis=-1)))
    powers = np.where(weights > 0, exponent * logs, -np.inf)
    largest = powers.max(axis=-1)  # taken out of the sum, which could otherwise overflow
    rest = (weights * np.exp(powers - largest[..., None])).sum(axis=-1)
    return np.asarray(np.exp((largest + np.log(rest)) / exponent))


def mutated(coefficients: Floats, bounds: ArrayLike, random: Generator) -> Floats:
    """Each coefficient changed by up to its relative bound."""
    change = np.multiply(bounds, random.uniform(-1, 1, coefficients.shape))
    return np.asarray(coefficients * (1 + change))


class Isoquants:
    """The technologies with which each sector of each region makes one unit.

    A technology is a row: the labor coefficient, then the circulating ones, then the fixed ones.
    """

    def __init__(self, data: Calibration, parameters: Parameters) -> None:
        self.initial = np.column_stack([data.labor, data.circulating, data.fixed])
        # The part of each input that production uses up, and that is therefore a cost.
        self.used_up = np.column_stack(
            [np.ones_like(data.labor), np.ones_like(data.circulating), data.depreciation]
        )
        costs = self.initial * self.used_up
        self.cost_shares = costs / costs.sum(axis=1, keepdims=True)
        self.family = parameters.production_function
        self.elasticity = parameters.substitution_elasticity

    def mutate(
        self, technology: Floats, isoquant: ArrayLike, bounds: ArrayLike, random: Generator
    ) -> Floats:
        """Mutate these technologies, and scale them back onto their isoquants (§4.1.16)."""
        if self.family == "leontief":  # its isoquant has one efficient point
            return technology
        sector, changed = np.asarray(isoquant), mutated(technology, bounds, random)
        inputs, shares = ratio(changed, self.initial[sector]), self.cost_shares[sector]
        if self.family == "linear":
            output = (shares * inputs).sum(axis=1)
        else:
            output = ces(inputs, shares, self.elasticity if self.family == "ces" else 1.0)
        return np.asarray(changed / output[:, None])
