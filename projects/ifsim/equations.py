"""Formulas that several steps share. They know nothing of agents."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyfit
from numpy.typing import ArrayLike, NDArray

from .ages import BASIC, LEVELS, SCHOOL_YEARS
from .parameters import Parameters

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

LEAST_PRESSURE = 0.8  # α in eqs. 2, 9 and 10, and in the appendix
LEAST_INCOME = 1e-9  # expected incomes are divisors, so they stay just above 0
PEAK_AGE, DECADE = 55, 10  # eq. 16
QUADRATIC_TERMS = 3


def logistic(x: ArrayLike) -> Floats:
    """exp(x) / (1 + exp(x)), in a form that cannot overflow."""
    return (1 + np.tanh(np.asarray(x, np.float64) / 2)) / 2


def pressure(x: ArrayLike, reach: float) -> Floats:
    """A factor on a probability, which rises with x from 0.8 to 0.8 + `reach`."""
    return LEAST_PRESSURE + reach * logistic(x)


def peer_pressure(share: Floats, baseline: Floats, reach: float) -> Floats:
    """The pressure of a network in which `share` have done what `baseline` would (eqs. 2, 10)."""
    gap = np.divide(share - baseline, baseline, out=np.zeros(len(share)), where=baseline > 0)
    return pressure(gap, reach)


def present_value(incomes: Floats, rate: float) -> Floats:
    """Each row's discounted sum. The first column is this year."""
    values: Floats = (incomes / (1 + rate) ** np.arange(incomes.shape[1])).sum(axis=1)
    return np.maximum(values, LEAST_INCOME)


def preschool_gain(own: Floats, parents: Floats | float, given: Parameters) -> Floats:
    """Eq. 14."""
    elasticity = given.preschool_own
    return given.preschool_productivity * own**elasticity * np.power(parents, 1 - elasticity)


def school_gain(own: Floats, parents: Floats | float, teaching: float, given: Parameters) -> Floats:
    """Eq. 15, with the sum of the parents' capital in its first bracket, as in eq. 14."""
    inputs = own**given.school_own * np.power(parents, given.school_parents)
    gain: Floats = given.school_productivity * inputs * teaching**given.school_teachers
    return gain


def work_gain(own: Floats, age: Ints | int, degree: Ints, given: Parameters) -> Floats:
    """Eq. 16. A worker with no degree learns as one with basic school."""
    rate = np.array(given.work_learning)[np.maximum(degree - BASIC, 0)]
    gain: Floats = (PEAK_AGE - age) / DECADE * rate * own
    return gain


class Profiles(NamedTuple):
    """For each degree, the mean and spread of an income and its quadratic in some years."""

    mean: Floats
    spread: Floats
    coefficients: Floats

    @classmethod
    def fit(cls, degree: Ints, years: Ints, income: Floats) -> "Profiles":
        """Ordinary least squares. With too few distinct years, a flat line at the mean.

        A degree that nobody holds takes the mean and spread of everyone.
        """
        levels = len(SCHOOL_YEARS)
        mean, spread = np.full(levels, income.mean()), np.full(levels, income.std())
        coefficients = np.zeros((levels, QUADRATIC_TERMS))
        for level in LEVELS:
            holders = np.flatnonzero(degree == level)
            x, y = years[holders], income[holders]
            if len(holders):
                mean[level], spread[level] = y.mean(), y.std()
            counts = np.bincount(x)
            seen = np.flatnonzero(counts)
            if len(seen) < QUADRATIC_TERMS:
                coefficients[level, 0] = mean[level]
            else:  # the means at each x, weighted by their counts, give the same fit as the people
                means, weights = np.bincount(x, y)[seen] / counts[seen], np.sqrt(counts[seen])
                coefficients[level] = polyfit(seen, means, QUADRATIC_TERMS - 1, w=weights)
        return cls(mean, spread, coefficients)

    def line(self, degree: Ints | int, years: Ints) -> Floats:
        """The fitted quadratic."""
        constant, slope, curvature = (terms[degree] for terms in self.coefficients.T)
        values: Floats = constant + slope * years + curvature * years**2
        return values

    def expected(self, degree: Ints | int, years: Ints) -> Floats:
        """The fitted income, kept above 0."""
        return np.maximum(self.line(degree, years), LEAST_INCOME)
