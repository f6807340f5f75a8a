"""Households work, buy, consume, save and change their tastes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Rows

from .arrays import Floats, cross_sum, ratio
from .kernels import Pool
from .labor_market import seek_work
from .sampling import pick_share, pool_of, weights_in, with_peers
from .technology import ces, mutated

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


class Households(slapp.Population["Economy"]):
    origin = Column(int, default=0)
    fallback = Column(float, default=0.0)
    budget_shares = Column(float, default=0.0, ndim=2)  # the consumption technology
    prices_seen = Column(float, default=1.0, ndim=2)
    goods = Column(float, default=0.0, ndim=2)

    money = Column(float, default=0.0)
    savings = Column(float, default=0.0)
    earned = Column(float, default=0.0, ndim=2)  # wages and dividends by region, until taxed
    income = Column(float, default=0.0)  # the latest, net of tax
    expected_income = Column(float, default=0.0)

    @property
    def idle_time(self) -> Floats:
        contracts = self.world.contracts
        return np.maximum(1 - slapp.sum_by(contracts.household, contracts.amount, len(self)), 0)

    @property
    def membership(self) -> Floats:
        """The time worked in each region. Idle time counts for the region of origin (§2.5)."""
        contracts, shape = self.world.contracts, (len(self), len(self.world.regions))
        workplace = self.world.firms.region[contracts.firm]
        time = cross_sum(contracts.household, workplace, contracts.amount, shape)
        time[np.arange(len(self)), self.origin] += self.idle_time
        return time

    @property
    def interest(self) -> Floats:
        return self.world.financial_system.period_rate * self.savings

    @property
    def pool(self) -> Pool:
        """The households as candidates, each in its region of origin."""
        return pool_of(self.origin, len(self.world.regions))

    def buy_consumption_goods(self, who: Rows) -> None:
        """Split the money by the budget shares, and buy from the cheapest suppliers (§4.1.1)."""
        firms = self.world.firms
        self.world.market.serve(np.flatnonzero(firms.waiting), who)
        firms.waiting = False

    def adjust_employment(self, who: Rows) -> None:
        """Quit jobs that pay less than the fallback, and seek work for the idle time (§4.1.4)."""
        seek_work(self.world, who)

    def consume(self, who: Rows) -> None:
        """Use up the goods bought (§4.1.9)."""
        self.world.market.flows.consumed += self.goods[who].sum(axis=0)
        self.goods[who] = 0.0

    def account(self, who: Rows) -> None:
        """Receive the income after tax, save or draw on savings, and expect anew (§4.1.11)."""
        parameters = self.world.parameters
        income, expected = self._collect_income(who), self.expected_income[who]
        windfall = income - expected
        saved = np.where(
            windfall > 0,
            parameters.savings_rate * windfall,
            np.maximum(windfall, -self.savings[who]),
        )
        self.savings[who] += saved
        self.money[who] += income - saved
        inflation = self.world.financial_system.inflation
        growth_factor = ratio(income, self.income[who], otherwise=1 + inflation)
        smoothed = expected + parameters.income_smoothing * windfall
        self.expected_income[who] = growth_factor * smoothed
        self.income[who] = income

    def _collect_income(self, who: Rows) -> Floats:
        governments, origin, interest = self.world.governments, self.origin[who], self.interest[who]
        taxable = self.earned[who]
        taxable[np.arange(len(who)), origin] += interest
        taxes = taxable * governments.tax_rate
        benefits = self.idle_time[who] * governments.unemployment_wage[origin]
        self.earned[who] = 0.0
        self.world.financial_system.equity -= float(interest.sum())
        governments.taxes += taxes.sum(axis=0)
        governments.benefits += slapp.sum_by(origin, benefits, len(governments))
        return np.asarray((taxable - taxes).sum(axis=1) + benefits)

    def imitate_technologies(self, who: Rows) -> None:
        """Some households move their budget shares towards the best-off peer's (§4.1.15)."""
        parameters, pool = self.world.parameters, self.pool
        chosen = pick_share(who, self.origin, parameters.household_replacement_rate, self.random)
        weights = (
            self.membership[chosen] @ weights_in(pool, self.world.regions.current_isolation)[0]
        )
        observed = with_peers(
            chosen, pool, np.zeros_like(chosen), weights, parameters.observed_peers, self.random
        )
        best = observed[np.arange(len(chosen)), self._utility(observed).argmax(axis=1)]
        gap = self.budget_shares[best] - self.budget_shares[chosen]
        self.budget_shares[chosen] += parameters.imitation_factor * gap

    def _utility(self, who: Rows) -> Floats:
        """Of what one unit of money buys at the prices that the household saw."""
        initial = self.world.data.consumption / self.world.data.consumption.sum()
        amounts = ratio(self.budget_shares[who] / self.prices_seen[who], initial)
        return ces(amounts, initial, self.world.parameters.consumption_elasticity)

    def mutate_technologies(self, who: Rows) -> None:
        """Change the budget shares at random (§4.1.16)."""
        bound = self.world.parameters.consumption_mutation
        self.budget_shares[who] = mutated_shares(self.budget_shares[who], bound, self.random)


def mutated_shares(shares: Floats, bound: float, random: np.random.Generator) -> Floats:
    changed = mutated(shares, bound, random)
    return np.asarray(changed / changed.sum(axis=1, keepdims=True))
