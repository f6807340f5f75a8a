"""A firm's capital, labour and output, compiled. Alpha is the labour intensity of eq. 8."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from slapp import NOBODY

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@njit(cache=True, boundscheck=True)
def plan(
    firms: Ints,
    planned_capital: Floats,
    planned_labor: Ints,
    planned_output: Floats,
    productivity: Floats,
    capital: Floats,
    mean_wage: Floats,
    capital_price: float,
    alpha: float,
) -> None:
    """Given eq. 10's capital, eq. 11 yields eq. 10's labour, so one formula serves both cases."""
    beta = 1 - alpha
    for firm in firms:
        needed = planned_output[firm] / productivity[firm]
        cheapest = (beta * mean_wage[firm] / (alpha * capital_price)) ** alpha * needed
        planned_capital[firm] = max(cheapest, capital[firm])
        labor = (needed / planned_capital[firm] ** beta) ** (1 / alpha) if needed else 0.0
        planned_labor[firm] = max(round(labor), 1)


@njit(cache=True, boundscheck=True)
def invest(
    firms: Ints,
    capital: Floats,
    quality: Floats,
    planned_capital: Floats,
    staff: Ints,
    account: Floats,
    costs: Floats,
    frontier: float,
    capital_price: float,
) -> float:
    """New capital raises the mean quality by its share of the stock (eq. 6). Gives the bills."""
    bills = 0.0
    for firm in firms:
        bought = planned_capital[firm] - capital[firm]
        if bought > 0 and staff[firm] > 0:
            capital[firm] = planned_capital[firm]
            quality[firm] += (frontier - quality[firm]) * bought / capital[firm]
            account[firm] -= bought * capital_price
            costs[firm] += bought * capital_price
            bills += bought * capital_price
    return bills


@njit(cache=True, boundscheck=True)
def review_workforce(
    firms: Ints,
    staff: Ints,
    mean_wage: Floats,
    mean_skill: Floats,
    posted_wage: Floats,
    employer: Ints,
    wage: Floats,
    skill: Floats,
) -> None:
    """Count the workers and take their means. With none, B stays and the wage is the offer."""
    heads, wages, skills = np.zeros_like(staff), np.zeros(len(staff)), np.zeros(len(staff))
    for worker, firm in enumerate(employer):
        if firm != NOBODY:
            heads[firm] += 1
            wages[firm] += wage[worker]
            skills[firm] += skill[worker]
    for firm in firms:
        staff[firm], mean_wage[firm] = heads[firm], posted_wage[firm]
        if heads[firm]:
            mean_wage[firm] = wages[firm] / heads[firm]
            mean_skill[firm] = skills[firm] / heads[firm]


@njit(cache=True, boundscheck=True)
def produce(
    firms: Ints,
    output: Floats,
    undelivered: Floats,
    unrecorded: Floats,
    unit_cost: Floats,
    productivity: Floats,
    staff: Ints,
    capital: Floats,
    mean_wage: Floats,
    wear: float,
    alpha: float,
) -> None:
    """Eq. 8, and the unit cost of eq. 12. `wear` is what a unit of capital loses in value."""
    for firm in firms:
        made = productivity[firm] * staff[firm] ** alpha * capital[firm] ** (1 - alpha)
        output[firm] += made
        undelivered[firm] += made
        unrecorded[firm] += made
        if made > 0:
            unit_cost[firm] = (staff[firm] * mean_wage[firm] + wear * capital[firm]) / made
