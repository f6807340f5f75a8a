"""Each firm's stock at each mall, compiled. A history holds its oldest month first."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

ROUNDING = 1e-9  # so that 10 times 0.8 is the eighth place, not the ninth


@njit(cache=True, boundscheck=True)
def order(
    firms: Ints,
    orders: Floats,
    stock: Floats,
    past_demand: Floats,
    fractile: Floats,
    empirical: bool,
) -> None:
    """Order up to the stock that covers this fractile of past demand (eqs. 1, 2)."""
    for firm in firms:
        for mall in range(orders.shape[1]):
            demand = past_demand[firm, mall]
            if fractile[firm] <= 0:
                target = 0.0
            elif empirical:
                target = _ranked(demand, int(fractile[firm] * len(demand) - ROUNDING))
            else:
                least, most = _ranked(demand, 0), _ranked(demand, len(demand) - 1)
                target = least + fractile[firm] * (most - least)
            orders[firm, mall] = max(target - stock[firm, mall], 0.0)


@njit(cache=True)
def _ranked(values: Floats, place: int) -> float:
    """The value that a sort would put in this place: the greatest with at most so many below."""
    found = -np.inf
    for value in values:
        below = 0
        for other in range(len(values)):
            below += values[other] < value
        found = max(found, value if below <= place else -np.inf)
    return found


@njit(cache=True, boundscheck=True)
def plan(
    firms: Ints, planned_output: Floats, orders: Floats, past_output: Floats, weight: float
) -> None:
    """Eqs. 3 and 4."""
    for firm in firms:
        planned_output[firm] = weight * orders[firm].sum() + (1 - weight) * past_output[firm].mean()


@njit(cache=True, boundscheck=True)
def deliver(firms: Ints, undelivered: Floats, orders: Floats, stock: Floats) -> None:
    """Split the output among the malls as they ordered, or evenly if none did (eq. 5)."""
    malls = orders.shape[1]
    for firm in firms:
        ordered = orders[firm].sum()
        for mall in range(malls):
            share = orders[firm, mall] / ordered if ordered else 1 / malls
            stock[firm, mall] += share * undelivered[firm]
        undelivered[firm] = 0.0


@njit(cache=True, boundscheck=True)
def report(
    malls: Ints,
    week: Ints,
    last_week_on_sale: Ints,
    sales: Floats,
    past_demand: Floats,
    stockout_weight: float,
) -> None:
    """Remember sales, plus a part of what the weeks out of stock would have sold (2.9)."""
    for mall in malls:
        for firm in range(len(sales)):
            weeks_on_sale = max(last_week_on_sale[firm, mall], 1)
            missed = max(week[mall] - weeks_on_sale, 0) * sales[firm, mall] / weeks_on_sale
            for month in range(1, past_demand.shape[2]):
                past_demand[firm, mall, month - 1] = past_demand[firm, mall, month]
            past_demand[firm, mall, -1] = sales[firm, mall] + stockout_weight * missed
            sales[firm, mall] = last_week_on_sale[firm, mall] = 0
        week[mall] = 0
