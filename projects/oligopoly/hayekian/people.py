"""Agents who set a budget, meet firms one at a time, and buy if they bid what is asked."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

import slapp
from slapp import NOBODY, Rows

from ..market import shocked
from ..register import ENTREPRENEURS, WORKERS
from .asks import Sellers


class People(Sellers):
    def setup(self, who: Rows) -> None:
        super().setup(who)
        if (price := self.world._going_price()) is not None:  # newcomers to an open market
            self._open_prices(who, price)

    @slapp.only(ENTREPRENEURS)
    def adapt_production_plan_v6(self, who: Rows) -> None:
        """From cycle 2, plan an equal share of the expected sales, with a shock."""
        if self.world.bilateral and self.world.cycle > 1:
            self._share_out(who, self.world._expected_sales())
        else:
            self.adapt_production_plan(who)

    def plan_consumption_in_value_v6(self, who: Rows) -> None:
        """Set the budget: the spending of V5 and a share of the leftover, but at least 0."""
        p, others = self.world.parameters, self.world.consumption
        self.plan_consumption_in_value_v5(who)
        reused = p.reuse_unspent_consumption_capability * self.leftover[who]
        budget = np.maximum(self.consumption[who] + reused, 0)
        self.consumption[who] = self.budget[who] = budget
        self.cap[who] = p.consumption_quota * budget
        self.world.consumption = others + float(budget.sum())

    def set_initial_prices_hm(self, who: Rows) -> None:
        """In the market's first cycle, draw a bid and an ask around one common price."""
        world = self.world
        if world.cycle != world.parameters.start_hayekian_market:
            return
        if world.cycle > 1:
            world.opening_price = world.lagged_price
        elif world.production > 0:
            world.opening_price = world.consumption / world.production
        if world.opening_price is not None:
            self._open_prices(who, world.opening_price)

    def _open_prices(self, who: Rows, price: float) -> None:
        i, v = self.world.parameters.init_shock, self.world.parameters.init_shift
        self.ask[who] = shocked(price, self.random.uniform(-v * i, (1 - v) * i, len(who)))
        self.bid[who] = shocked(price, self.random.uniform((v - 1) * i, v * i, len(who)))

    def act_on_market_place(self, who: Rows) -> None:
        """One round: in random order, each agent with money left tries one firm at random."""
        world, p = self.world, self.world.parameters
        firms, full = self.rows(ENTREPRENEURS), p.h_paradigm == "full"
        settling = not full and world.cycle == p.start_hayekian_market
        # After the settling, a visit to a firm that is sold out changes nothing, and is left out.
        in_stock = firms[self.sold[firms] < self.production[firms]]
        visited = firms if settling else in_stock
        if not (world.bilateral and len(visited)):
            return
        self._check_asks(in_stock)
        from . import trading  # only now, since numba is slow to load

        buyers = trading.Buyers(self.budget, self.cap, self.bid, self.leftover)
        sellers = trading.Sellers(self.ask, self.production, self.sold, self.revenue)
        habits = trading.Habits(
            bid_width=p.running_shock_b,
            bid_shift=p.running_shift_b,
            ask_width=p.running_shock_s * len(firms) / len(self),
            ask_shift=p.running_shift_s,
            full=full,
            settling=settling,
        )
        chance = len(visited) / len(firms)
        trading.run_round(who, visited, chance, buyers, sellers, habits, world._deals, self.random)

    def _check_asks(self, firms: Rows) -> None:
        for firm, ask in zip(firms.tolist(), self.ask[firms].tolist(), strict=True):
            if not 0 < ask < math.inf:
                raise slapp.ModelError(
                    f"Firm {self.number[firm]} has goods to sell at an ask of {ask:g}, and an ask "
                    "must be a number above 0. Check any rule that writes ask, and that "
                    "setInitialPricesHM runs when production and spending are above 0."
                )

    @slapp.only(ENTREPRENEURS)
    def evaluate_profit_v6(self, who: Rows) -> None:
        """The revenue of the firm's own deals, less costs."""
        if self.world.bilateral:
            self._take_profit(who, self.revenue[who])
        else:
            self.evaluate_profit_v5(who)

    @slapp.only(WORKERS)
    def to_entrepreneur_v6(self, who: Rows) -> None:
        """Enter as in V3 (1.3.6.1), with the employer's ask and any jump that it is in."""
        self.to_entrepreneur_v3(who)

    def _additive_figures(self) -> list[NDArray[Any]]:
        return [*super()._additive_figures(), self.sold, self.revenue]

    def _enter(self, workers: Rows) -> None:
        """One whom a rule takes from unemployment has no employer to copy, and asks the price."""
        if (price := self.world._going_price()) is not None:
            jobless = workers[self.employer[workers] == NOBODY]
            self.ask[jobless], self.jumped[jobless], self.countdown[jobless] = price, False, 0
            employed = workers[self.employer[workers] != NOBODY]
            for column in (self.ask, self.jumped, self.countdown, self.jumped_up):
                column[employed] = column[self.employer[employed]]
        super()._enter(workers)
