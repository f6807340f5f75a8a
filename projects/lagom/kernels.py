"""The goods and labor markets, compiled: each agent finds what the one before it has left."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit
from numpy.random import Generator
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]

CIRCULATING, FIXED, BOTH, CONSUMPTION, EXPORT = range(5)  # what a buyer comes for
EXHAUSTED = -1
PRICE_TIE = 1e-9  # relative
NO_TIME = 1e-12  # less working time than this is rounding

F = TypeVar("F", bound=Callable[..., Any])


def inner_kernel(function: F) -> F:
    """For one that makes no array. Counting its references (_nrt) took half of `trade`'s time."""
    options: dict[str, Any] = {"boundscheck": True, "forceinline": True, "_nrt": False}
    return cast(F, njit(cache=True, **options)(function))


class Pool(NamedTuple):
    """Candidates in blocks. `start` and `sizes` are by market and region."""

    members: Ints
    start: Ints
    sizes: Ints


class Queue(NamedTuple):
    """Buyers, one a row. A buyer's preferred firms are `preferred[first:last]`."""

    errand: Ints
    row: Ints
    wish: Floats  # by good: a household's budget, or the export left
    sample_size: Ints  # by good; 0 where it does not shop
    weights: Floats  # by good and region
    first: Ints
    last: Ints


class Sellers(NamedTuple):
    """The firms, then the importer of each good."""

    good: Ints
    price: Floats
    inventory: Floats
    shunned: NDArray[np.bool_]  # by firm: no buyer of this queue goes there


class Plans(NamedTuple):
    """What the firms' demand depends on, by firm and good."""

    desired_production: Floats
    circulating_coefficients: Floats
    fixed_coefficients: Floats
    circulating_capital: Floats
    fixed_capital: Floats
    depreciation: Floats
    is_invest: NDArray[np.bool_]


class Jobs(NamedTuple):
    """The labor market. The contracts of agent i are `listed[bounds[i]:bounds[i + 1]]`."""

    firm: Ints
    household: Ints
    amount: Floats
    listed: Ints
    bounds: Ints
    offer: Floats
    vacancy: Floats
    fallback: Floats
    idle: Floats


@inner_kernel
def _draw(random: Generator, members: Ints, start: Ints, left: Ints, weights: Floats) -> int:
    """Draw by weight from the first `left` of each region's block, and move the drawn behind."""
    total = 0.0
    for region in range(len(left)):
        total += weights[region] * left[region]
    if total <= 0:
        return EXHAUSTED
    lot, chosen, place = random.random() * total, 0, 0.0
    for region in range(len(left)):
        if lot >= 0 and weights[region] * left[region] > 0:
            chosen, place = region, lot / weights[region]
            lot -= weights[region] * left[region]
    left[chosen] -= 1
    here, end = start[chosen] + int(min(place, left[chosen])), start[chosen] + left[chosen]
    members[here], members[end] = members[end], members[here]
    return int(members[end])


@njit(cache=True, boundscheck=True)
def draw_samples(
    random: Generator, pool: Pool, market: Ints, weights: Floats, own: Ints, size: int
) -> Ints:
    """For each observer, `size` candidates other than `own`, which fills up a short sample."""
    samples = np.empty((len(own), size), np.int64)
    for observer in range(len(own)):
        start, left = pool.start[market[observer]], pool.sizes[market[observer]].copy()
        for place in range(size):
            drawn = _draw(random, pool.members, start, left, weights[observer])
            if drawn == own[observer]:
                drawn = _draw(random, pool.members, start, left, weights[observer])
            samples[observer, place] = own[observer] if drawn == EXHAUSTED else drawn
    return samples


@inner_kernel
def _find_suppliers(
    random: Generator,
    buyer: int,
    queue: Queue,
    preferred: Ints,
    sellers: Sellers,
    pool: Pool,
    suppliers: Ints,
    found: Ints,
    listed_by: Ints,
    left: Ints,
) -> None:
    """List `found[good]` suppliers that have the good: importer, preferred firms, drawn firms.

    `listed_by` has the last buyer that listed each firm, and `left` is working space.
    """
    goods, inventory, members = len(found), sellers.inventory, pool.members
    shunned, preferring = sellers.shunned, range(queue.first[buyer], queue.last[buyer])
    importers = 0 if queue.errand[buyer] == EXPORT else 1
    for good in range(goods):
        suppliers[good, 0], found[good] = len(members) + good, importers
    for place in preferring:
        firm = preferred[place]
        if firm >= 0 and inventory[firm] > 0 and not shunned[firm] and listed_by[firm] != buyer:
            good, listed_by[firm] = sellers.good[firm], buyer
            suppliers[good, found[good]] = firm
            found[good] += 1
    for good in range(goods):
        wanted = importers + queue.sample_size[buyer, good]
        if found[good] >= wanted:
            continue
        start, weights = pool.start[good], queue.weights[buyer, good]
        for region in range(len(left)):
            left[region] = pool.sizes[good, region]
        while found[good] < wanted:
            firm = _draw(random, members, start, left, weights)
            if firm == EXHAUSTED:
                break
            if inventory[firm] > 0 and not shunned[firm] and listed_by[firm] != buyer:
                suppliers[good, found[good]] = firm
                found[good] += 1


@inner_kernel
def _firm_demand(
    plans: Plans, firm: int, errand: int, supply: Floats, demand: Floats, circulating: Floats
) -> None:
    """Fill in `demand`, and its `circulating` part, for the output that the supply allows."""
    a, b = plans.circulating_coefficients[firm], plans.fixed_coefficients[firm]
    stock, capital = plans.circulating_capital[firm], plans.fixed_capital[firm]
    output = plans.desired_production[firm]
    for good in range(len(supply)):
        for_stock = 0.0 if errand == FIXED else supply[good]
        for_capital = supply[good] if plans.is_invest[firm, good] else 0.0
        if a[good] > 0:
            output = min(output, (stock[good] + for_stock) / a[good])
        if b[good] > 0 and errand != CIRCULATING:
            output = min(output, (capital[good] + for_capital) / b[good])
            output = min(output, (stock[good] + capital[good] + supply[good]) / (a[good] + b[good]))
    for good in range(len(supply)):
        if errand != FIXED:
            circulating[good] = max(a[good] * output - stock[good], 0.0)
        demand[good] = circulating[good]
        if errand != CIRCULATING and plans.is_invest[firm, good]:
            needed = (1 + plans.depreciation[firm, good]) * b[good] * output
            demand[good] += max(needed - capital[good], 0.0)


@njit(cache=True, boundscheck=True)
def trade(
    random: Generator,
    order: Ints,
    queue: Queue,
    preferred: Ints,
    sellers: Sellers,
    pool: Pool,
    plans: Plans,
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Serve the queue in this order (§4.1.1), lowering the sellers' inventory.

    Gives each sale's buyer, seller and quantity; and by buyer and good, the average price seen
    (0 with no supply) and the demand for circulating capital.
    """
    price, inventory, goods = sellers.price, sellers.inventory, queue.wish.shape[1]
    most = queue.wish.size + len(price)  # a sale either meets a demand or empties a seller
    buyers, sold_by, quantities = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    seen, circulating = np.zeros(queue.wish.shape), np.zeros(queue.wish.shape)
    suppliers, found = np.empty((goods, len(price)), np.int64), np.empty(goods, np.int64)
    supply, demand, sales = np.empty(goods), np.empty(goods), 0
    listed_by, left = np.full(len(price), EXHAUSTED), np.empty(pool.sizes.shape[1], np.int64)
    for buyer in order:
        errand = queue.errand[buyer]
        _find_suppliers(
            random, buyer, queue, preferred, sellers, pool, suppliers, found, listed_by, left
        )
        for good in range(goods):
            supply[good], demand[good], value = 0.0, queue.wish[buyer, good], 0.0
            for place in range(found[good]):
                supply[good] += inventory[suppliers[good, place]]
                value += inventory[suppliers[good, place]] * price[suppliers[good, place]]
            if value > 0:
                seen[buyer, good] = value / supply[good]
                if errand == CONSUMPTION:
                    demand[good] /= seen[buyer, good]
        if errand <= BOTH:
            _firm_demand(plans, queue.row[buyer], errand, supply, demand, circulating[buyer])
        for good in range(goods):
            while demand[good] > 0:
                cheapest, lowest = EXHAUSTED, np.inf
                for place in range(found[good]):
                    seller = suppliers[good, place]
                    if inventory[seller] > 0 and price[seller] < lowest * (1 - PRICE_TIE):
                        cheapest, lowest = seller, price[seller]
                if cheapest == EXHAUSTED:
                    break
                quantity = min(demand[good], inventory[cheapest])
                demand[good] -= quantity
                inventory[cheapest] -= quantity
                buyers[sales], sold_by[sales], quantities[sales] = buyer, cheapest, quantity
                sales += 1
    return buyers[:sales], sold_by[:sales], quantities[:sales], seen, circulating


@njit(cache=True, boundscheck=True)
def match(
    random: Generator,
    order: Ints,
    by_firms: bool,
    jobs: Jobs,
    surplus: Floats,
    pool: Pool,
    weights: Floats,
    sample_size: int,
) -> tuple[Ints, Ints, Floats]:
    """Let households (§4.1.4) or firms (§4.1.5) in turn end contracts, then look for new ones.

    A household quits the jobs below its fallback; a firm sheds its `surplus` in the listed order.
    Lowers the amounts of old contracts, and gives the firm, household and amount of new ones.
    """
    offer, vacancy, fallback, idle = jobs.offer, jobs.vacancy, jobs.fallback, jobs.idle
    most = len(vacancy) + len(idle) + len(jobs.amount)  # a new contract uses up one of the sides
    firms, households, amounts = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    wanted, members, start, signed = vacancy if by_firms else idle, pool.members, pool.start[0], 0
    for agent in order:
        for contract in jobs.listed[jobs.bounds[agent] : jobs.bounds[agent + 1]]:
            firm, household, cut = jobs.firm[contract], jobs.household[contract], 0.0
            if by_firms and surplus[firm] > NO_TIME:
                cut = min(jobs.amount[contract], surplus[firm])
                surplus[firm] -= cut
            elif not by_firms and offer[firm] < fallback[household]:
                cut = jobs.amount[contract]
            jobs.amount[contract] -= cut
            vacancy[firm] += cut
            idle[household] += cut
        left, own_weights = pool.sizes[0].copy(), weights[agent]
        for _ in range(sample_size):
            if wanted[agent] <= NO_TIME:
                break
            partner = _draw(random, members, start, left, own_weights)
            if partner == EXHAUSTED:
                break
            firm, household = (agent, partner) if by_firms else (partner, agent)
            amount = min(vacancy[firm], idle[household])
            if amount > NO_TIME and offer[firm] >= fallback[household]:
                vacancy[firm] -= amount
                idle[household] -= amount
                firms[signed], households[signed], amounts[signed] = firm, household, amount
                signed += 1
    return firms[:signed], households[:signed], amounts[:signed]
