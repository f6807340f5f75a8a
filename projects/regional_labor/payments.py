"""Wages, dividends and the households' budgets, compiled."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from slapp import NOBODY

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@njit(cache=True, boundscheck=True)
def pay_wages(
    firms: Ints,
    site: Ints,
    account: Floats,
    costs: Floats,
    employer: Ints,
    home: Ints,
    wage: Floats,
    cash: Floats,
    earned: Floats,
    paid_by_home: Floats,
    fare: float,
) -> float:
    """Commuters lose `fare` of their wage (2.19). Gives the sum of the fares."""
    paying, fares = np.zeros(len(account), np.bool_), 0.0
    for firm in firms:
        paying[firm] = True
    for worker, firm in enumerate(employer):
        if firm != NOBODY and paying[firm]:
            gross, region = wage[worker], home[worker]
            lost = min(fare, gross) * (region != site[firm])
            account[firm] -= gross
            costs[firm] += gross
            paid_by_home[region] += gross
            cash[worker] += gross - lost
            earned[worker] += gross - lost
            fares += lost
    return fares


@njit(cache=True, boundscheck=True)
def declare_dividends(
    firms: Ints, account: Floats, revenue: Floats, costs: Floats, dividend_share: float
) -> float:
    """Take the dividends out of the accounts (2.18), and give their sum."""
    dividends = 0.0
    for firm in firms:
        profit = revenue[firm] - costs[firm]
        balance = account[firm] + costs[firm]  # with the revenue in, before the costs went out
        if profit > 0 and balance >= -revenue[firm]:
            dividend = profit if balance > revenue[firm] else dividend_share * profit
            account[firm] -= dividend
            dividends += dividend
        revenue[firm] = costs[firm] = 0.0
    return dividends


@njit(cache=True, boundscheck=True)
def set_budgets(
    households: Ints,
    budget: Floats,
    cash: Floats,
    earned: Floats,
    past_income: Floats,
    buffer_share: float,
    saving_propensity: float,
) -> None:
    """Add the latest earnings to the history, oldest first, and apply eq. 14."""
    months = past_income.shape[1]
    for household in households:
        income = earned[household]
        for month in range(1, months):
            past_income[household, month - 1] = past_income[household, month]
            income += past_income[household, month]
        past_income[household, -1], earned[household] = earned[household], 0.0
        excess = max(cash[household] - buffer_share * income / months, 0.0)
        budget[household] = cash[household] - saving_propensity * excess
