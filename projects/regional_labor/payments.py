"""Wages, dividends and the households' budgets, compiled."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from slapp import NOBODY

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Books(NamedTuple):
    """Columns of the firms."""

    mall: Ints
    account: Floats
    revenue: Floats
    costs: Floats


class Earners(NamedTuple):
    """Columns of the households."""

    mall: Ints
    employer: Ints
    wage: Floats
    cash: Floats
    earned: Floats
    gross_income: Floats


class Savers(NamedTuple):
    """Columns of the households."""

    employer: Ints
    cash: Floats
    past_income: Floats
    budget: Floats


@njit(cache=True, boundscheck=True)
def pay_wages(
    who: Ints,
    firms: Books,
    households: Earners,
    fares_paid: Floats,
    cash_without_rules: Floats,
    paid_by_home: Floats,
    fare: float,
) -> float:
    """Commuters lose `fare` of their wage (2.19). Gives the sum of the fares."""
    paying, fares = np.zeros(len(firms.account), np.bool_), 0.0
    for firm in who:
        paying[firm] = True
    for worker, firm in enumerate(households.employer):
        if firm != NOBODY and paying[firm]:
            gross, home = households.wage[worker], households.mall[worker]
            lost = min(fare, gross) * (home != firms.mall[firm])
            firms.account[firm] -= gross
            firms.costs[firm] += gross
            paid_by_home[home] += gross
            households.cash[worker] += gross - lost
            households.earned[worker] += gross - lost
            cash_without_rules[worker] += gross - lost
            households.gross_income[worker] += gross
            fares_paid[worker] += lost
            fares += lost
    return fares


@njit(cache=True, boundscheck=True)
def declare_dividends(who: Ints, firms: Books, dividend_share: float, in_debt: bool) -> float:
    """Take the dividends out of the accounts (2.18), and give their sum."""
    dividends = 0.0
    for firm in who:
        revenue, costs = firms.revenue[firm], firms.costs[firm]
        profit = revenue - costs
        balance = firms.account[firm] + costs  # with the revenue in, before the costs went out
        if profit > 0 and (in_debt or balance >= -revenue):
            dividend = profit if balance > revenue else dividend_share * profit
            firms.account[firm] -= dividend
            dividends += dividend
        firms.revenue[firm] = firms.costs[firm] = 0.0
    return dividends


@njit(cache=True, boundscheck=True)
def record_income(who: Ints, past_income: Floats, earned: Floats) -> None:
    """Add the latest earnings to the history, oldest first."""
    for household in who:
        for month in range(1, past_income.shape[1]):
            past_income[household, month - 1] = past_income[household, month]
        past_income[household, -1], earned[household] = earned[household], 0.0


@njit(cache=True, boundscheck=True)
def set_budgets(
    who: Ints, households: Savers, buffer_share: float, saving: float, jobless_share: float | None
) -> None:
    """Eq. 14, unless the unemployed spend a fixed share of their cash."""
    months = households.past_income.shape[1]
    for household in who:
        cash, income = households.cash[household], households.past_income[household, -1]
        for month in range(months - 1):
            income += households.past_income[household, month]
        excess = max(cash - buffer_share * income / months, 0.0)
        households.budget[household] = cash - saving * excess
        if jobless_share is not None and households.employer[household] == NOBODY:
            households.budget[household] = min(jobless_share * cash, cash)
