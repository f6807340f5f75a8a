"""Trade (§4.1.1): lines buyers up for the compiled market, and books what they bought."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

import slapp
from slapp import NOBODY, Rows

from . import kernels
from .arrays import Floats, Ints, cross_sum, ratio, stable_order
from .sampling import sample_size, weights_in

if TYPE_CHECKING:
    from .model import Economy

NO_ROWS: Rows = np.empty(0, np.intp)


class Sales(NamedTuple):
    """Sales by firms, with both parties' agent numbers."""

    buyer: Ints
    seller: Ints
    value: Floats


class Purchases(NamedTuple):
    """By buyer and good."""

    quantity: Floats
    cost: Floats
    price_seen: Floats
    circulating_demand: Floats


class Flows:
    """What happened in one period. The arrays are by good."""

    def __init__(self, goods: int) -> None:
        # In money. The turnover and the households' spending include tariffs.
        self.turnover, self.consumer_spending = np.zeros(goods), np.zeros(goods)
        self.import_value, self.tariffs = np.zeros(goods), np.zeros(goods)
        # In units.
        self.traded, self.consumer_units = np.zeros(goods), np.zeros(goods)
        self.imported, self.exported = np.zeros(goods), np.zeros(goods)
        self.invested, self.consumed = np.zeros(goods), np.zeros(goods)
        self.used, self.worn, self.spoiled = np.zeros(goods), np.zeros(goods), np.zeros(goods)
        self.sales = [Sales(NO_ROWS, NO_ROWS, np.empty(0))]
        self.domestic_sales = self.interregional_sales = 0.0
        self.wage_bill = self.time_paid = 0.0

    def all_sales(self) -> Sales:
        return Sales(*map(np.concatenate, zip(*self.sales, strict=True)))


class GoodsMarket:
    def __init__(self, world: Economy, goods: int) -> None:
        self.world, self.goods = world, goods
        self.flows = Flows(goods)
        self.average_price: Floats = np.ones(goods)
        self.last_net_price: Floats = np.ones(goods)
        self.open()

    def open(self) -> None:
        """Begin a period. The last one's sellers are now their buyers' preferred firms."""
        self.last_price, self.last_traded = self.average_price, self.flows.traded
        # Import prices follow the price without tariffs, or a tariff would raise them every period.
        net_turnover = self.flows.turnover - self.flows.tariffs
        self.last_net_price = ratio(net_turnover, self.flows.traded, self.last_net_price)
        sales = self.flows.all_sales()
        by_buyer = stable_order(sales.buyer)
        self._last_buyers, self._last_sellers = sales.buyer[by_buyer], sales.seller[by_buyer]
        self._preferred, self._preferred_among = NO_ROWS, NO_ROWS
        self.flows = Flows(self.goods)

    def _preferred_rows(self) -> Rows:
        """The rows of the last period's sellers, looked up anew only if firms came or went."""
        firms = self.world.firms
        if not np.array_equal(firms.number, self._preferred_among):
            self._preferred, self._preferred_among = firms.rows_of(self._last_sellers), firms.number
        return self._preferred

    def serve(self, firms: Rows, households: Rows = NO_ROWS, first_round: bool = False) -> None:
        """Let these firms and households buy, in one random order."""
        world, pool = self.world, self.world.firms.pool
        buyers, consumers = world.firms, world.households
        weights = weights_in(pool, world.regions.current_isolation)
        location = np.eye(len(world.regions))[buyers.region[firms]]
        if len(households):
            location = np.concatenate([location, consumers.membership[households]])
        errand = kernels.FIXED if world.parameters.two_trade_rounds else kernels.BOTH
        errands = [kernels.CIRCULATING if first_round else errand, kernels.CONSUMPTION]
        counts = [len(firms), len(households)]
        sizes = [
            self._sample_sizes(pool, world.parameters.observed_firms_quotient),
            self._sample_sizes(pool, world.parameters.observed_suppliers_quotient),
        ]
        budgets = consumers.money[households, None] * consumers.budget_shares[households]
        bought = self._trade(
            pool,
            numbers=np.concatenate([buyers.number[firms], consumers.number[households]]),
            home=np.concatenate([buyers.region[firms], consumers.origin[households]]),
            errand=np.repeat(errands, counts),
            row=np.concatenate([firms, households]),
            wish=np.concatenate([np.zeros((len(firms), self.goods)), budgets]),
            sizes=np.repeat(sizes, counts, axis=0),
            weights=(location @ weights).transpose(1, 0, 2),
        )
        self._deliver_to_firms(firms, Purchases(*(part[: len(firms)] for part in bought)))
        if len(households):
            theirs = Purchases(*(part[len(firms) :] for part in bought))
            self._deliver_to_households(households, theirs)

    def serve_exporters(self, who: Rows) -> None:
        """Let these import/export agents buy their own good. An agent's row is its good."""
        world, pool = self.world, self.world.firms.pool
        agents, own_good = world.import_export, np.eye(self.goods, dtype=np.int64)[who]
        sizes = self._sample_sizes(pool, world.parameters.export_observed_firms_quotient)
        exports = world.data.exports
        origins = ratio(exports, exports.sum(axis=0), otherwise=world.regions.share[:, None])
        bought = self._trade(
            pool,
            numbers=agents.number[who],
            home=np.full(len(who), NOBODY),
            errand=np.full(len(who), kernels.EXPORT),
            row=who.copy(),
            wish=own_good * agents.export_left,
            sizes=own_good * sizes,
            weights=np.tile(ratio(origins.T, pool.sizes), (len(who), 1, 1)),
            price_limit=world.parameters.export_price_limit,
        )
        exported = bought.quantity.sum(axis=0)
        agents.export_left = np.maximum(agents.export_left - exported, 0)
        agents.money -= bought.cost.sum(axis=0)
        self.flows.exported += exported

    @staticmethod
    def _sample_sizes(pool: kernels.Pool, quotient: float) -> Ints:
        return np.array([sample_size(quotient, firms) for firms in pool.sizes.sum(axis=1).tolist()])

    def _trade(
        self,
        pool: kernels.Pool,
        *,
        numbers: Ints,
        home: Ints,
        errand: Ints,
        row: Ints,
        wish: Floats,
        sizes: Ints,
        weights: Floats,
        price_limit: float | None = None,
    ) -> Purchases:
        """Run the market for one queue, and book the sellers' side."""
        world, firms, importers = self.world, self.world.firms, self.world.import_export
        first = self._last_buyers.searchsorted(numbers, "left")
        last = self._last_buyers.searchsorted(numbers, "right")
        queue = kernels.Queue(errand, row, wish, sizes, np.ascontiguousarray(weights), first, last)
        import_price = world.parameters.import_price_factor * self.last_net_price
        sellers = kernels.Sellers(
            np.concatenate([firms.good, np.arange(self.goods)]),
            np.concatenate([firms.price, import_price * (1 + importers.tariff)]),
            np.concatenate([firms.inventory, importers.import_left]),
            firms.price > (price_limit * self.average_price[firms.good] if price_limit else np.inf),
        )
        order, preferred = world.random.permutation(len(row)), self._preferred_rows()
        buyer, seller, quantity, seen, circulating = kernels.trade(
            world.random, order, queue, preferred, sellers, pool, self._plans()
        )
        value, good = quantity * sellers.price[seller], sellers.good[seller]
        by_firms, received = seller < len(firms), value
        if importers.tariff.any():
            received = np.where(by_firms, value, quantity * import_price[good])
            self._collect_tariffs(home[buyer], good, value - received)
        self._pay_sellers(sellers, seller, quantity, received)
        self._record(numbers, home, buyer[by_firms], seller[by_firms], value[by_firms])
        bought, cost = (cross_sum(buyer, good, part, seen.shape) for part in (quantity, value))
        self.flows.traded += bought.sum(axis=0)
        self.flows.turnover += cost.sum(axis=0)
        self.average_price = ratio(self.flows.turnover, self.flows.traded, self.last_price)
        return Purchases(bought, cost, seen, circulating)

    def _plans(self) -> kernels.Plans:
        firms = self.world.firms
        return kernels.Plans(
            firms.desired_production,
            firms.circulating_coefficients.copy(),
            firms.fixed_coefficients.copy(),
            firms.circulating_capital,
            firms.fixed_capital,
            firms.depreciation,
            firms.is_invest,
        )

    def _pay_sellers(
        self, sellers: kernels.Sellers, seller: Ints, quantity: Floats, value: Floats
    ) -> None:
        firms, importers = self.world.firms, self.world.import_export
        own, foreign = slice(len(firms)), slice(len(firms), None)
        sold, revenue = (slapp.sum_by(seller, x, len(sellers.price)) for x in (quantity, value))
        firms.inventory, importers.import_left = sellers.inventory[own], sellers.inventory[foreign]
        firms.sold += sold[own]
        firms.revenue += revenue[own]
        firms.money += revenue[own]
        importers.money += revenue[foreign]
        self.flows.imported += sold[foreign]
        self.flows.import_value += revenue[foreign]

    def _collect_tariffs(self, region: Ints, good: Ints, duty: Floats) -> None:
        governments = self.world.governments
        governments.tariffs += slapp.sum_by(region, duty, len(governments))
        self.flows.tariffs += slapp.sum_by(good, duty, self.goods)

    def _record(self, numbers: Ints, home: Ints, buyer: Ints, seller: Ints, value: Floats) -> None:
        firms, domestic = self.world.firms, home[buyer] != NOBODY
        across = domestic & (home[buyer] != firms.region[seller])
        self.flows.sales.append(Sales(numbers[buyer], firms.number[seller], value))
        self.flows.domestic_sales += float(value[domestic].sum())
        self.flows.interregional_sales += float(value[across].sum())

    def _deliver_to_firms(self, who: Rows, bought: Purchases) -> None:
        firms = self.world.firms
        circulating = np.minimum(bought.quantity, bought.circulating_demand)
        firms.circulating_capital[who] += circulating
        for_inputs = bought.cost * ratio(circulating, bought.quantity)
        firms.circulating_value[who] += for_inputs
        firms.investment[who] += (bought.cost - for_inputs).sum(axis=1)
        firms.fixed_capital[who] += bought.quantity - circulating
        firms.money[who] -= bought.cost.sum(axis=1)
        self.flows.invested += (bought.quantity - circulating).sum(axis=0)

    def _deliver_to_households(self, who: Rows, bought: Purchases) -> None:
        households, seen = self.world.households, bought.price_seen
        households.goods[who] += bought.quantity
        self.flows.consumer_units += bought.quantity.sum(axis=0)
        self.flows.consumer_spending += bought.cost.sum(axis=0)
        households.prices_seen[who] = np.where(seen > 0, seen, households.prices_seen[who])
        left = households.money[who] - bought.cost.sum(axis=1)
        households.money[who] = np.maximum(left, 0)  # below 0 by rounding only
