"""Formulas that several steps share. They know nothing of agents."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander
from numpy.typing import ArrayLike, NDArray

import slapp

from .ages import BASIC, LEVELS
from .parameters import Parameters

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

LEAST_PRESSURE = 0.8  # α in eqs. 2, 9 and 10, and in the appendix
LEAST_INCOME = 1e-9  # expected incomes are divisors, so they stay just above 0
PEAK_AGE, DECADE = 55, 10  # eq. 16
QUADRATIC_TERMS = 3
MEDIAN = 0.5


def logistic(x: ArrayLike) -> Floats:
    """exp(x) / (1 + exp(x)), in a form that cannot overflow."""
    centred: Floats = np.tanh(np.asarray(x, np.float64) / 2)
    return (1 + centred) / 2


def pressure(x: ArrayLike, reach: float) -> Floats:
    """A factor on a probability, which rises with x from 0.8 to 0.8 + `reach`."""
    return LEAST_PRESSURE + reach * logistic(x)


def peer_pressure(share: Floats, baseline: Floats, reach: float) -> Floats:
    """The pressure of a network in which `share` have done what `baseline` would (eqs. 2, 10)."""
    gap = slapp.ratio(share - baseline, baseline, 0)
    return pressure(gap, reach)


def quantile(values: Floats, share: float) -> float:
    """As numpy's, which takes several times as long."""
    rank, fraction = divmod(share * (len(values) - 1), 1)
    upper = np.partition(values, int(rank))[int(rank) :]
    return float(np.interp(fraction, (0, 1), (upper[0], upper[1:].min())) if fraction else upper[0])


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
    centre: Floats  # the quadratic is in the years from here, which keeps its fit accurate
    coefficients: Floats

    @classmethod
    def fit(cls, degree: Ints, years: Ints, income: Floats) -> "Profiles":
        """Ordinary least squares. With too few distinct years, a flat line at the mean.

        A degree that nobody holds takes the mean and spread of everyone.
        """
        levels, span = len(LEVELS), np.arange(years.max() + 1)
        cell, cells = degree * len(span) + years, levels * len(span)
        counts = slapp.count_by(cell, cells).reshape(levels, -1)
        sums = slapp.sum_by(cell, income, cells).reshape(levels, -1)
        held, holders = counts.any(axis=1), np.maximum(counts.sum(axis=1), 1)
        mean = np.where(held, sums.sum(axis=1) / holders, income.mean())
        squares = slapp.sum_by(degree, (income - mean[degree]) ** 2, levels)
        spread = np.where(held, np.sqrt(squares / holders), income.std())

        centre = (counts * span).sum(axis=1) / holders
        terms = polyvander(span - centre[:, None], QUADRATIC_TERMS - 1)
        moments = np.einsum("dx,dxi,dxj->dij", counts, terms, terms)
        products = np.einsum("dx,dxi->di", sums, terms)
        varied = np.count_nonzero(counts, axis=1) >= QUADRATIC_TERMS
        coefficients = np.zeros((levels, QUADRATIC_TERMS))
        coefficients[:, 0] = mean
        coefficients[varied] = np.linalg.solve(moments[varied], products[varied, :, None])[..., 0]
        return cls(mean, spread, centre, coefficients)

    def line(self, degree: Ints | int, years: Ints) -> Floats:
        """The fitted quadratic."""
        constant, slope, curvature = (terms[degree] for terms in self.coefficients.T)
        x = years - self.centre[degree]
        values: Floats = constant + slope * x + curvature * x**2
        return values

    def expected(self, degree: Ints | int, years: Ints) -> Floats:
        """The fitted income, kept above 0."""
        return np.maximum(self.line(degree, years), LEAST_INCOME)
