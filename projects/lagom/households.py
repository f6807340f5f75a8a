"""Households work, buy, consume, save and change their tastes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Rows

from .arrays import NEGLIGIBLE, Floats, Ints, cross_sum, ratio, require_positive
from .kernels import Pool
from .labor_market import seek_work
from .migration import depart, settle
from .names import good_names, region_names
from .sampling import pick_share, pool_of, weights_in, with_peers
from .technology import ces, mutated

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


@slapp.closed(
    remove="Use emigrate or die, which end its contracts and pass on its firms.",
    become="A household stays a household. To mark some, declare a field.",
)
class Households(slapp.Population["Economy"]):
    """Each stands for many real ones. It works, consumes, saves, and may own firms."""

    origin = Column(
        int,
        words=region_names,
        about="The region in which it lives and draws benefits. Writing it moves the "
        "household, which keeps its jobs",
    )
    fallback = Column(
        float,
        default=0.0,
        ge=0,
        about="Its reservation wage, at first between 0 and 1. It takes and keeps a job if "
        "going_wage_acceptance times the firm's wage reference over the region's mean "
        "reaches this",
        anywhere=True,
    )
    budget_shares = Column(
        float,
        default=0.0,
        ndim=2,
        parts=good_names,
        ge=0,
        then="_rescale_shares",
        about="Share of its money meant for each good. After a rule has written one, all are "
        "scaled to add up to 1",
    )
    prices_seen = Column(
        float,
        default=1.0,
        ndim=2,
        parts=good_names,
        about="The average price of each good among the sellers that it last saw",
        closed="The market sets it: change the firms' price.",
    )
    goods = Column(
        float,
        default=0.0,
        ndim=2,
        parts=good_names,
        about="Units bought in this cycle; 0 again after consume",
        closed="The market delivers them: change money or budget_shares.",
    )

    money = Column(
        float,
        default=0.0,
        ge=0,
        about="What it will try to spend at the next buyConsumptionGoods, in millions of "
        "euros. What a rule adds does not count as income: for that, use transfer or "
        "earned",
        anywhere=True,
    )
    savings = Column(
        float,
        default=0.0,
        ge=0,
        about="Its deposit, in millions of euros. It earns interest, and is drawn on when "
        "income falls short of expected_income, or to found a firm",
        anywhere=True,
    )
    earned = Column(
        float,
        default=0.0,
        ndim=2,
        parts=region_names,
        ge=0,
        about="Wages and dividends from each region, before tax. The firms' account adds to "
        "it; the households' account taxes it, pays it out and sets it back to 0",
        before="set_tax_rate",
    )
    transfer = Column(
        float,
        default=0.0,
        about="An untaxed payment due from its region's government, or a lump-sum tax if "
        "negative, in millions of euros. The households' next account pays it, counts "
        "it as income and sets it back to 0",
        anywhere=True,
    )
    income = Column(
        float,
        default=0.0,
        about="Wages, dividends and interest after tax, plus benefits and transfer, at the "
        "latest account; 0 before its first",
        closed="It records the past. To give income, use transfer or earned.",
    )
    gross_income = Column(
        float,
        default=0.0,
        about="Wages, dividends, interest and benefits before tax and transfer, in millions of "
        "euros; the last period's until setTaxRate",
        closed="To give taxable income, use earned. For a tax or an untaxed payment, use transfer.",
        after="set_tax_rate",
        since="1.2",
    )
    expected_income = Column(
        float,
        default=0.0,
        ge=0,
        about="The income that it expects, and plans to spend, at the next account, which then "
        "revises it",
        anywhere=True,
    )

    def setup(self, who: Rows) -> None:
        """Settle those that a rule creates. The first households come with their tastes."""
        newcomers = who[~self.budget_shares[who].any(axis=1)]
        if len(newcomers):
            settle(self.world, newcomers)

    def _rescale_shares(self, who: Rows) -> None:
        consumed = self.world.data.consumption.all(axis=0)
        shares = self.budget_shares[who]
        require_positive("The budget share of a good that is consumed", shares[:, consumed])
        require_positive("The sum of the budget shares", shares.sum(axis=1))
        self.budget_shares[who] = shares / shares.sum(axis=1, keepdims=True)

    @property
    @slapp.noted(closed="Use transfer or earned.", after="households.account", since="1.2")
    def disposable_income(self) -> Floats:
        """The gross_income less tax, plus transfer, at the latest account: the same as income."""
        return self.income

    @property
    @slapp.noted(words=region_names, closed="Use origin, in create too.")
    def region(self) -> Ints:
        """The region in which it lives: its origin, under the name that firms use."""
        return self.origin

    @property
    @slapp.noted(closed="It is what contracts leave: change those, or fallback.")
    def idle_time(self) -> Floats:
        """The share of its time that no contract takes up: 1 if it is jobless."""
        contracts = self.world.contracts
        return np.maximum(1 - slapp.sum_by(contracts.household, contracts.amount, len(self)), 0)

    @property
    @slapp.noted(parts=region_names)
    def membership(self) -> Floats:
        """The time worked in each region. Idle time counts for the region of origin (§2.5)."""
        contracts, shape = self.world.contracts, (len(self), len(self.world.regions))
        workplace = self.world.firms.region[contracts.firm]
        time = cross_sum(contracts.household, workplace, contracts.amount, shape)
        time[np.arange(len(self)), self.origin] += self.idle_time
        return time

    @property
    def interest(self) -> Floats:
        """A period's interest on its savings as they are now, before tax."""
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
        idle = self.idle_time[who]
        benefits = idle * governments.unemployment_wage[origin]
        self.earned[who] = 0.0
        self.gross_income[who] = taxable.sum(axis=1) + benefits
        self.world.financial_system.equity -= float(interest.sum())
        governments.base_left -= taxable.sum(axis=0)
        governments.idle_left -= slapp.sum_by(origin, idle, len(governments))
        governments.taxes += taxes.sum(axis=0)
        governments.benefits += slapp.sum_by(origin, benefits, len(governments))
        return self._with_transfers(who, (taxable - taxes).sum(axis=1) + benefits)

    def _with_transfers(self, who: Rows, income: Floats) -> Floats:
        if not self.transfer.any():
            return income
        governments, transfer = self.world.governments, self.transfer[who]
        if (income + transfer < 0).any():
            raise slapp.ModelError(
                "A lump-sum tax (a negative transfer) exceeds a household's income. "
                "Make it smaller, or take it from savings."
            )
        governments.transfers += slapp.sum_by(self.origin[who], transfer, len(governments))
        self.transfer[who] = 0.0
        return income + transfer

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

    def _utility(self, observed: Ints) -> Floats:
        """To the first of each row, of what money buys at each one's shares and prices."""
        initial = self.world.data.tastes[self.origin[observed[:, :1]]]
        amounts = ratio(self.budget_shares[observed] / self.prices_seen[observed], initial)
        return ces(
            np.maximum(amounts, NEGLIGIBLE), initial, self.world.parameters.consumption_elasticity
        )

    def mutate_technologies(self, who: Rows) -> None:
        """Change the budget shares at random (§4.1.16)."""
        bound = self.world.parameters.consumption_mutation
        self.budget_shares[who] = mutated_shares(self.budget_shares[who], bound, self.random)

    def emigrate(self, who: Rows) -> None:
        """Leave with all money; a neighbor gets any firms. Put it after the households' account."""
        depart(self.world, who, bequeath=False)

    def die(self, who: Rows) -> None:
        """Leave money and firms to a random neighbor. Put it after the households' account."""
        depart(self.world, who, bequeath=True)


def mutated_shares(shares: Floats, bound: float, random: np.random.Generator) -> Floats:
    changed = mutated(shares, bound, random)
    return np.asarray(changed / changed.sum(axis=1, keepdims=True))
