"""A firm's capital, labour and output, compiled. Alpha is the labour intensity of eq. 8."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from slapp import NOBODY

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Plans(NamedTuple):
    """Columns of the firms."""

    planned_output: Floats
    planned_capital: Floats
    planned_labor: Ints
    productivity: Floats
    capital: Floats
    mean_wage: Floats


class Investors(NamedTuple):
    """Columns of the firms."""

    planned_capital: Floats
    capital: Floats
    capital_quality: Floats
    staff: Ints
    account: Floats
    costs: Floats
    investment: Floats


class Employers(NamedTuple):
    """Columns of the firms."""

    staff: Ints
    mean_wage: Floats
    mean_skill: Floats
    posted_wage: Floats


class Workers(NamedTuple):
    """Columns of the households."""

    employer: Ints
    wage: Floats
    specific_skill: Floats


class Producers(NamedTuple):
    """Columns of the firms."""

    productivity: Floats
    staff: Ints
    capital: Floats
    mean_wage: Floats
    output: Floats
    undelivered: Floats
    unrecorded: Floats
    unit_cost: Floats


@njit(cache=True, boundscheck=True)
def plan(who: Ints, firms: Plans, capital_price: float, alpha: float, round_up_from: float) -> None:
    """Given eq. 10's capital, eq. 11 yields eq. 10's labour, so one formula serves both cases."""
    beta = 1 - alpha
    for firm in who:
        needed = firms.planned_output[firm] / firms.productivity[firm]
        cheapest = (beta * firms.mean_wage[firm] / (alpha * capital_price)) ** alpha * needed
        capital = firms.planned_capital[firm] = max(cheapest, firms.capital[firm])
        labor = (needed / capital**beta) ** (1 / alpha) if needed else 0.0
        firms.planned_labor[firm] = max(int(labor) + (labor % 1 >= round_up_from), 1)


@njit(cache=True, boundscheck=True)
def invest(who: Ints, firms: Investors, frontier: float, capital_price: float) -> float:
    """New capital raises the mean quality by its share of the stock (eq. 6). Gives the bills."""
    bills = 0.0
    for firm in who:
        bought = firms.planned_capital[firm] - firms.capital[firm]
        if bought > 0 and firms.staff[firm] > 0:
            firms.capital[firm] = firms.planned_capital[firm]
            gap = frontier - firms.capital_quality[firm]
            firms.capital_quality[firm] += gap * bought / firms.capital[firm]
            firms.account[firm] -= bought * capital_price
            firms.costs[firm] += bought * capital_price
            firms.investment[firm] += bought * capital_price
            bills += bought * capital_price
    return bills


@njit(cache=True, boundscheck=True)
def review_workforce(who: Ints, firms: Employers, households: Workers) -> None:
    """Count the workers and take their means. With none, B stays and the wage is the offer."""
    heads = np.zeros_like(firms.staff)
    wages, skills = np.zeros(len(heads)), np.zeros(len(heads))
    for worker, firm in enumerate(households.employer):
        if firm != NOBODY:
            heads[firm] += 1
            wages[firm] += households.wage[worker]
            skills[firm] += households.specific_skill[worker]
    for firm in who:
        firms.staff[firm], firms.mean_wage[firm] = heads[firm], firms.posted_wage[firm]
        if heads[firm]:
            firms.mean_wage[firm] = wages[firm] / heads[firm]
            firms.mean_skill[firm] = skills[firm] / heads[firm]


@njit(cache=True, boundscheck=True)
def produce(who: Ints, firms: Producers, wear: float, alpha: float) -> None:
    """Eq. 8, and the unit cost of eq. 12. `wear` is what a unit of capital loses in value."""
    for firm in who:
        labor, capital = firms.staff[firm], firms.capital[firm]
        made = firms.productivity[firm] * labor**alpha * capital ** (1 - alpha)
        firms.output[firm] += made
        firms.undelivered[firm] += made
        firms.unrecorded[firm] += made
        if made > 0:
            firms.unit_cost[firm] = (labor * firms.mean_wage[firm] + wear * capital) / made
