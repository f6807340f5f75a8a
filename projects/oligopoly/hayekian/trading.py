"""One round of the market, compiled: each buyer finds what the one before it has left."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

PLACE, FIRM, BID, ASK, ASK_AGAIN = range(5)  # what each of a visit's uniform lots decides


class Buyers(NamedTuple):
    budget: Floats
    cap: Floats
    bid: Floats
    leftover: Floats


class Sellers(NamedTuple):
    ask: Floats
    production: Floats
    sold: Floats
    revenue: Floats


class Habits(NamedTuple):
    """How prices are corrected. A shift is the share of the width that goes the other way."""

    bid_width: float
    bid_shift: float
    ask_width: float
    ask_shift: float
    full: bool  # an ask rises after a deal, and is cut after a refusal
    settling: bool  # an ask rises and is cut at every visit, even with nothing to sell


def run_round(
    who: Rows,
    firms: Rows,
    chance: float,
    buyers: Buyers,
    sellers: Sellers,
    habits: Habits,
    deals: Floats,
    random: Generator,
) -> None:
    """In random order, each of `who` that has money visits, with this chance, one of `firms`.

    `deals` holds their number, their units, the mean of their prices, and the squares about it.
    """
    solvent = _with_money(who, buyers.budget)
    visits = random.binomial(len(solvent), chance)
    last_lot = ASK_AGAIN if habits.settling else ASK if habits.full else BID
    lots = random.random((visits, last_lot + 1))
    _visit(_queue(solvent, lots), firms, buyers, sellers, habits, deals, lots)


@njit(cache=True)
def _with_money(who: Rows, budget: Floats) -> Rows:
    solvent, count = np.empty(len(who), np.intp), 0
    for buyer in who:
        solvent[count] = buyer
        count += budget[buyer] > 0
    return solvent[:count]


@njit(cache=True)
def _queue(buyers: Rows, lots: Floats) -> Rows:
    """One of the buyers for each row of lots, in random order: the start of a shuffle."""
    for place in range(len(lots)):
        other = place + int(lots[place, PLACE] * (len(buyers) - place))
        buyers[place], buyers[other] = buyers[other], buyers[place]
    return buyers[: len(lots)]


@njit(cache=True, error_model="numpy")
def _visit(
    queue: Rows,
    firms: Rows,
    buyers: Buyers,
    sellers: Sellers,
    habits: Habits,
    deals: Floats,
    lots: Floats,
) -> None:
    budget, cap, bid, leftover = buyers
    ask, production, sold, revenue = sellers
    bid_width, bid_shift, ask_width, ask_shift, full, settling = habits
    count, traded, mean, squares = deals
    for turn, buyer in enumerate(queue):
        firm = firms[int(lots[turn, FIRM] * len(firms))]
        price, stock = ask[firm], production[firm] - sold[firm]
        if stock > 0 and bid[buyer] >= price:
            units = min(min(budget[buyer], cap[buyer]) / price, stock)
            sold[firm] = min(sold[firm] + units, production[firm])  # the sum may round upward
            revenue[firm] += units * price
            traded += units
            budget[buyer] = leftover[buyer] = max(budget[buyer] - units * price, 0.0)
            count, gap = count + 1, price - mean  # Welford's running mean and squares
            mean += gap * (1 / count)
            squares += gap * (price - mean)
            bid[buyer] = _cut(bid[buyer], bid_width, bid_shift, lots[turn, BID])
            if full:
                ask[firm] = _risen(price, ask_width, ask_shift, lots[turn, ASK])
        elif stock > 0:
            bid[buyer] = _risen(bid[buyer], bid_width, bid_shift, lots[turn, BID])
            if full:
                ask[firm] = _cut(price, ask_width, ask_shift, lots[turn, ASK])
        if settling:
            risen = _risen(price, ask_width, ask_shift, lots[turn, ASK])
            ask[firm] = _cut(risen, ask_width, ask_shift, lots[turn, ASK_AGAIN])
    deals[0], deals[1], deals[2], deals[3] = count, traded, mean, squares


@njit(cache=True)
def _risen(price: float, width: float, shift: float, lot: float) -> float:
    return _moved(price, width * (lot - shift))


@njit(cache=True)
def _cut(price: float, width: float, shift: float, lot: float) -> float:
    return _moved(price, width * (shift - lot))


@njit(cache=True, error_model="numpy")
def _moved(price: float, rate: float) -> float:
    """Multiply by 1 + rate; for a negative rate, divide by 1 + its size."""
    return price * (1 + max(rate, 0.0)) / (1 - min(rate, 0.0))
