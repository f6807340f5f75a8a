"""The consumption goods producers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Link, Rows

from . import inventories, matching, payments, production
from .inventories import Floats
from .regions import malls_of

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


class Firms(slapp.Population["Economy"]):
    region = Column(int)
    mall = Link("malls")  # that of its region; it sells at all of them

    # A value for each mall
    stock = Column(float, default=0.0, ndim=2)
    orders = Column(float, default=0.0, ndim=2)
    sales = Column(float, default=0.0, ndim=2)  # since the mall's last report
    last_week_on_sale = Column(int, default=0, ndim=2)  # likewise
    past_demand = Column(float, default=0.0, ndim=3)

    planned_output = Column(float, default=0.0)
    planned_capital = Column(float, default=0.0)
    planned_labor = Column(int, default=0)
    staff = Column(int, default=0)
    vacancies = Column(int, default=0)
    wage_offer = Column(float, default=0.0)

    capital = Column(float, default=0.0)
    capital_quality = Column(float, default=0.0)  # A
    mean_skill = Column(float, default=0.0)  # B, at the last production
    mean_wage = Column(float, default=0.0)  # at the last production
    output = Column(float, default=0.0)  # in this month
    undelivered = Column(float, default=0.0)
    unrecorded = Column(float, default=0.0)  # not yet in the history
    past_output = Column(float, default=0.0, ndim=2)
    unit_cost = Column(float, default=0.0)
    price = Column(float, default=0.0)

    account = Column(float, default=0.0)
    revenue = Column(float, default=0.0)  # since the last dividend
    costs = Column(float, default=0.0)  # likewise

    def setup(self, who: Rows) -> None:
        p = self.world.parameters
        self.mall[who] = malls_of(self, who)
        self.stock[who] = p.initial_stock
        self.past_demand[who] = p.initial_demand
        self.past_output[who] = p.initial_demand * len(self.world.malls)
        self.wage_offer[who] = self.mean_wage[who] = p.initial_wage_offer
        self.capital[who] = p.initial_capital
        self.capital_quality[who] = p.initial_capital_quality
        self.mean_skill[who] = p.initial_specific_skill
        self.unit_cost[who] = p.initial_unit_cost
        self.price[who] = p.initial_price
        self.account[who] = p.initial_account
        self.world.money += p.initial_account * len(who)

    @property
    def posted_wage(self) -> Floats:
        if self.world.parameters.offers_follow_skill:
            return self.wage_offer * self.mean_skill
        return self.wage_offer

    @property
    def productivity(self) -> Floats:
        return np.minimum(self.capital_quality, self.mean_skill)

    def depreciate_capital(self, who: Rows) -> None:
        """Lose a share of the capital stock (eq. 6)."""
        self.capital[who] *= 1 - self.world.parameters.depreciation_rate

    def order_stock(self, who: Rows) -> None:
        """Order what each mall lacks of the newsvendor's stock (eqs. 1, 2)."""
        p = self.world.parameters
        holding_cost = p.holding_cost_rate * self.price + p.holding_cost_per_unit
        margin = self.price - (1 - p.discount_factor) * self.unit_cost
        fractile = margin / (self.price + holding_cost)
        empirical = p.demand_distribution == "empirical"
        inventories.order(who, self.orders, self.stock, self.past_demand, fractile, empirical)

    def plan_output(self, who: Rows) -> None:
        """Blend the sum of the orders with the mean of recent output (eqs. 3, 4)."""
        p = self.world.parameters
        inventories.plan(who, self.planned_output, self.orders, self.past_output, p.plan_weight)

    def plan_factors(self, who: Rows) -> None:
        """Plan the cheapest capital and labour for that output, selling none (eqs. 10, 11)."""
        production.plan(
            who,
            self.planned_capital,
            self.planned_labor,
            self.planned_output,
            self.productivity,
            self.capital,
            self.mean_wage,
            self.world.capital_producer.price,
            self.world.parameters.labor_intensity,
        )

    def dismiss_workers(self, who: Rows) -> None:
        """Dismiss the workers that the plan does not need (2.30)."""
        households = self.world.households
        turn = self.random.random(len(households))
        if self.world.parameters.dismissals == "lowest_skill":
            turn += households.general_skill
        matching.dismiss(
            who, self.planned_labor, self.staff, households.employer, households.wage, turn
        )

    def post_vacancies(self, who: Rows) -> None:
        """Open a vacancy for each worker that the plan lacks (2.30; 2.32, step 1)."""
        self.vacancies[who] = np.maximum(self.planned_labor[who] - self.staff[who], 0)

    def offer_jobs(self, who: Rows) -> None:
        """Offer the vacancies to the most skilled applicants (2.32, step 3)."""
        households = self.world.households
        matching.offer(
            who,
            self.vacancies,
            households.applications,
            households.offered,
            households.general_skill,
            households.specific_skill,
            self.world.parameters.rank_by_specific_skill,
            self.random.random(matching.count_letters(households.applications)),
        )

    def raise_wage_offer(self, who: Rows) -> None:
        """Raise the offer if too many vacancies are still open (2.32, step 6)."""
        p = self.world.parameters
        if p.offers_rise == "every_round" or self.world.in_first_round:
            self.wage_offer[who[self.vacancies[who] > p.vacancy_threshold]] *= 1 + p.wage_update

    def buy_capital(self, who: Rows) -> None:
        """Buy up to the planned capital at the frontier, unless without workers (eq. 6)."""
        seller = self.world.capital_producer
        seller.takings += production.invest(
            who,
            self.capital,
            self.capital_quality,
            self.planned_capital,
            self.staff,
            self.account,
            self.costs,
            seller.quality,
            seller.price,
        )

    def produce(self, who: Rows) -> None:
        """Produce with the lesser of capital quality and workers' skill (eq. 8)."""
        p, households = self.world.parameters, self.world.households
        production.review_workforce(
            who,
            self.staff,
            self.mean_wage,
            self.mean_skill,
            self.posted_wage,
            households.employer,
            households.wage,
            households.specific_skill,
        )
        production.produce(
            who,
            self.output,
            self.undelivered,
            self.unrecorded,
            self.unit_cost,
            self.productivity,
            self.staff,
            self.capital,
            self.mean_wage,
            p.depreciation_rate * self.world.capital_producer.price,
            p.labor_intensity,
        )

    def set_price(self, who: Rows) -> None:
        """Mark up the unit cost: wages and depreciation over output (eq. 12)."""
        priced = who[((self.staff > 0) & (self.unit_cost > 0))[who]]
        self.price[priced] = (1 + self.world.parameters.markup) * self.unit_cost[priced]

    def deliver_goods(self, who: Rows) -> None:
        """Split the output among the malls as they ordered, or evenly if none did (eq. 5)."""
        inventories.deliver(who, self.undelivered, self.orders, self.stock)

    def pay_wages(self, who: Rows) -> None:
        """Pay each worker for the month (2.19)."""
        world, p, households = self.world, self.world.parameters, self.world.households
        world.money -= payments.pay_wages(
            who,
            self.mall,
            self.account,
            self.costs,
            households.employer,
            households.mall,
            households.wage,
            households.cash,
            households.earned,
            world.wages_paid,
            p.commuting_cost if p.commuting_is_paid else 0.0,
        )

    def pay_dividends(self, who: Rows) -> None:
        """Pay out none, a share or all of a profit, by the state of the account (2.18)."""
        households, share = self.world.households, self.world.parameters.dividend_share
        dividends = payments.declare_dividends(who, self.account, self.revenue, self.costs, share)
        households.cash += dividends / len(households)

    def record_output(self, who: Rows) -> None:
        """Remember this month's output for later plans (eq. 4)."""
        at = self.indexer(who)
        self.past_output[at, :-1] = self.past_output[at, 1:]
        self.past_output[at, -1], self.unrecorded[at] = self.unrecorded[at], 0.0
