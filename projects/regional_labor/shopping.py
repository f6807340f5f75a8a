"""A week at the malls, compiled: each shopper finds the shelves as the one before left them.

Nothing here checks an index. `Economy.setup` has checked the regions. Indices are unsigned
where it counts, since a signed one is first tested for being negative.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

TRIES = 2  # a shopper who is rationed twice goes home (2.29)
LOTS = TRIES + 1  # random numbers for each shopper: one more for the place in the queue


class Shoppers(NamedTuple):
    """Columns of the households."""

    mall: Ints
    budget: Floats
    weeks_left: Ints
    cash: Floats


class Sellers(NamedTuple):
    """Columns of the firms. The first four are by firm and mall."""

    stock: Floats
    sales: Floats
    last_week_on_sale: Ints
    week_missed: Floats
    price: Floats
    revenue: Floats
    account: Floats


class Habits(NamedTuple):
    """The parameters of shopping."""

    choice_intensity: float
    weeks_per_month: int
    spare_weeks: int
    days_per_week: int


@njit(cache=True)
def _weigh(ladder: Floats, stock: Floats, price: Floats, intensity: float, mall: np.uintp) -> None:
    """Add up the logit weights of the goods in stock (eqs. 15, 16). The cheapest weighs 1."""
    cheapest, total = np.inf, 0.0
    for firm in range(len(price)):
        if stock[firm, mall] > 0:
            cheapest = min(cheapest, price[firm])
    for firm in range(len(price)):
        if stock[firm, mall] > 0:
            total += (cheapest / price[firm]) ** intensity
        ladder[mall, firm] = total


@njit(cache=True, inline="always")
def _choose(ladder: Floats, mall: np.uintp, lot: float) -> np.uintp:
    """The first firm whose rung is above this share of the total. Counting beats bisection."""
    height, firm = lot * ladder[mall, -1], 0
    for rung in range(ladder.shape[1] - 1):
        firm += ladder[mall, rung] <= height
    return np.uintp(firm)


@njit(cache=True)
def _queue(who: Ints, lots: Floats) -> NDArray[np.uintp]:
    """The shoppers in random order."""
    queue = who.astype(np.uintp)
    for place in range(len(queue)):
        other = np.uintp(lots[place, TRIES] * (place + 1))
        queue[place], queue[other] = queue[other], queue[place]
    return queue


@njit(cache=True, error_model="numpy")
def shop(
    who: Ints,
    households: Shoppers,
    cash_without_rules: Floats,
    firms: Sellers,
    week: Ints,
    habits: Habits,
    lots: Floats,
) -> tuple[float, float]:
    """Let each shopper in turn spend the week's part of the budget (2.27 to 2.29).

    Returns the money spent and the goods bought by all of them.
    """
    all_paid = all_bought = 0.0
    stock, price, days = firms.stock, firms.price, habits.days_per_week
    ladder = np.empty((len(week), len(price)))
    for region in range(len(week)):
        _weigh(ladder, stock, price, habits.choice_intensity, np.uintp(region))
        for seller in range(len(price)):
            if stock[seller, region] > 0:
                firms.last_week_on_sale[seller, region] = week[region]
                firms.week_missed[seller, region] = 0.0
    for place, shopper in enumerate(_queue(who, lots)):
        mall = np.uintp(households.mall[shopper])
        weeks = min(households.weeks_left[shopper] + habits.spare_weeks, habits.weeks_per_month)
        purse = unspent = households.budget[shopper] / max(weeks, 1)
        households.weeks_left[shopper] -= 1
        for attempt in range(TRIES):
            if unspent <= 0 or ladder[mall, -1] == 0:
                break
            firm = _choose(ladder, mall, lots[place, attempt])
            bought = min(unspent / price[firm], stock[firm, mall])
            paid = min(unspent, stock[firm, mall] * price[firm])
            unspent -= paid
            all_paid, all_bought = all_paid + paid, all_bought + bought
            stock[firm, mall] -= bought
            firms.sales[firm, mall] += bought
            firms.revenue[firm] += paid
            firms.account[firm] += paid
            if stock[firm, mall] == 0:
                today = place * days // len(who) + 1
                firms.week_missed[firm, mall] = 1 - today / days
                _weigh(ladder, stock, price, habits.choice_intensity, mall)
        households.budget[shopper] -= purse - unspent
        households.cash[shopper] -= purse - unspent
        cash_without_rules[shopper] -= purse - unspent
    return all_paid, all_bought
