"""Each firm's stock at each mall, compiled. A history holds its oldest month first."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

ROUNDING = 1e-9  # so that 10 times 0.8 is the eighth place, not the ninth


class Shelves(NamedTuple):
    """Columns of the firms, by firm and mall."""

    stock: Floats
    orders: Floats
    past_demand: Floats


class Trade(NamedTuple):
    """Columns of the firms, by firm and mall."""

    sales: Floats
    last_week_on_sale: Ints
    week_missed: Floats
    past_demand: Floats


class Output(NamedTuple):
    """Columns of the firms."""

    orders: Floats
    past_output: Floats
    planned_output: Floats


@njit(cache=True, boundscheck=True)
def order(who: Ints, firms: Shelves, fractile: Floats, empirical: bool, months: int) -> None:
    """Order up to the stock that covers this fractile of past demand (eqs. 1, 2).

    Only the first `months` of the history count. Any later ones have not reached the firm yet.
    """
    for firm in who:
        for mall in range(firms.orders.shape[1]):
            demand = firms.past_demand[firm, mall, :months]
            if fractile[firm] <= 0:
                target = 0.0
            elif empirical:
                target = _ranked(demand, int(fractile[firm] * len(demand) - ROUNDING))
            else:
                least, most = _ranked(demand, 0), _ranked(demand, len(demand) - 1)
                target = least + fractile[firm] * (most - least)
            firms.orders[firm, mall] = max(target - firms.stock[firm, mall], 0.0)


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
def plan(who: Ints, firms: Output, weight: float) -> None:
    """Eqs. 3 and 4."""
    for firm in who:
        ordered, usual = firms.orders[firm].sum(), firms.past_output[firm].mean()
        firms.planned_output[firm] = weight * ordered + (1 - weight) * usual


@njit(cache=True, boundscheck=True)
def deliver(who: Ints, firms: Shelves, undelivered: Floats) -> None:
    """Split the output among the malls as they ordered, or evenly if none did (eq. 5)."""
    malls = firms.orders.shape[1]
    for firm in who:
        ordered = firms.orders[firm].sum()
        for mall in range(malls):
            share = firms.orders[firm, mall] / ordered if ordered else 1 / malls
            firms.stock[firm, mall] += share * undelivered[firm]
        undelivered[firm] = 0.0


@njit(cache=True, boundscheck=True)
def report(malls: Ints, week: Ints, firms: Trade, stockout_weight: float, left_out: float) -> None:
    """Remember sales, plus a part of what the time out of stock would have sold (2.9).

    After a stock-out, the estimate omits the first `left_out` weeks of the time on sale.
    """
    for mall in malls:
        for firm in range(len(firms.sales)):
            sales, demand = firms.sales[firm, mall], firms.past_demand[firm, mall]
            on_sale = max(firms.last_week_on_sale[firm, mall], 1) - firms.week_missed[firm, mall]
            missed = max(week[mall] - on_sale, 0) * sales / on_sale
            for month in range(1, len(demand)):
                demand[month - 1] = demand[month]
            demand[-1] = sales + stockout_weight * missed
            if missed > 0:
                demand[-1] *= max(1 - left_out / on_sale, 0.0)
            firms.sales[firm, mall] = firms.week_missed[firm, mall] = 0.0
            firms.last_week_on_sale[firm, mall] = 0
        week[mall] = 0
