"""The consumption goods producers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import NOBODY, Column, Link, Rows

from . import matching
from .arrays import Floats, index, row_sums, shifted
from .regions import malls_of

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401

ROUNDING = 1e-9  # so that 10 times 0.8 is the eighth place, not the ninth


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

    def _productivity(self, who: Rows) -> Floats:
        return np.minimum(self.capital_quality[who], self.mean_skill[who])

    def _employees(self, who: Rows) -> Rows:
        employer = self.world.households.employer
        everyone = len(who) == len(self)
        return (employer != NOBODY if everyone else np.isin(employer, who)).nonzero()[0]

    def depreciate_capital(self, who: Rows) -> None:
        """Lose a share of the capital stock (eq. 6)."""
        self.capital[who] *= 1 - self.world.parameters.depreciation_rate

    def order_stock(self, who: Rows) -> None:
        """Order what each mall lacks of the newsvendor's stock (eqs. 1, 2)."""
        p, at, price = self.world.parameters, index(self, who), self.price[who]
        holding_cost = p.holding_cost_rate * price + p.holding_cost_per_unit
        fractile = (price - (1 - p.discount_factor) * self.unit_cost[who]) / (price + holding_cost)
        demand = np.sort(self.past_demand[at])
        if p.demand_distribution == "empirical":
            place = (fractile * p.demand_memory - ROUNDING).astype(int)
            target = demand[np.arange(len(who)), :, np.maximum(place, 0)]
        else:
            target = demand[..., 0] + fractile[:, None] * (demand[..., -1] - demand[..., 0])
        target[fractile <= 0] = 0.0
        self.orders[at] = np.maximum(target - self.stock[at], 0.0)

    def plan_output(self, who: Rows) -> None:
        """Blend the sum of the orders with the mean of recent output (eqs. 3, 4)."""
        p = self.world.parameters
        ordered, usual = row_sums(self.orders), row_sums(self.past_output) / p.output_memory
        self.planned_output[who] = (p.plan_weight * ordered + (1 - p.plan_weight) * usual)[who]

    def plan_factors(self, who: Rows) -> None:
        """Plan the cheapest capital and labour for that output; no capital is sold (eqs. 10, 11).

        Given eq. 10's capital, eq. 11 yields eq. 10's labour, so one formula serves both cases.
        """
        alpha = self.world.parameters.labor_intensity
        beta, capital_price = 1 - alpha, self.world.capital_producer.price
        needed = self.planned_output[who] / self._productivity(who)
        cheapest = (beta / (alpha * capital_price) * self.mean_wage[who]) ** alpha * needed
        self.planned_capital[who] = capital = np.maximum(cheapest, self.capital[who])
        np.divide(needed, capital**beta, out=needed, where=needed > 0)
        self.planned_labor[who] = np.maximum(np.rint(needed ** (1 / alpha)), 1).astype(int)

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
            self.random.random(np.count_nonzero(households.applications != NOBODY)),
        )

    def raise_wage_offer(self, who: Rows) -> None:
        """Raise the offer if too many vacancies are still open (2.32, step 6)."""
        p = self.world.parameters
        if p.offers_rise == "every_round" or self.world.in_first_round:
            self.wage_offer[who[self.vacancies[who] > p.vacancy_threshold]] *= 1 + p.wage_update

    def buy_capital(self, who: Rows) -> None:
        """Buy up to the planned capital at the frontier, unless without workers (eq. 6)."""
        seller = self.world.capital_producer
        buyers = who[((self.planned_capital > self.capital) & (self.staff > 0))[who]]
        capital = self.planned_capital[buyers]
        bought = capital - self.capital[buyers]
        quality = self.capital_quality[buyers]
        self.capital_quality[buyers] = quality + (seller.quality - quality) * bought / capital
        self.capital[buyers] = capital
        bill = bought * seller.price
        self.account[buyers] -= bill
        self.costs[buyers] += bill
        seller.takings += float(bill.sum())

    def produce(self, who: Rows) -> None:
        """Produce with the lesser of capital quality and workers' skill (eq. 8)."""
        self._review_workforce(who)
        p, labor, capital = self.world.parameters, self.staff[who], self.capital[who]
        alpha = p.labor_intensity
        made = self._productivity(who) * labor**alpha * capital ** (1 - alpha)
        for tally in (self.output, self.undelivered, self.unrecorded):
            tally[who] += made
        wear = p.depreciation_rate * self.world.capital_producer.price * capital
        cost, active = labor * self.mean_wage[who] + wear, made > 0
        self.unit_cost[who[active]] = cost[active] / made[active]

    def _review_workforce(self, who: Rows) -> None:
        """Count the workers and take their means. With none, B stays and the wage is the offer."""
        households, workers = self.world.households, self._employees(who)
        employer = households.employer[workers]
        staff = np.bincount(employer, minlength=len(self))
        wages = np.bincount(employer, households.wage[workers], len(self))
        skills = np.bincount(employer, households.specific_skill[workers], len(self))
        self.staff[who], self.mean_wage[who] = staff[who], self.posted_wage[who]
        staffed = staff.nonzero()
        self.mean_wage[staffed] = wages[staffed] / staff[staffed]
        self.mean_skill[staffed] = skills[staffed] / staff[staffed]

    def set_price(self, who: Rows) -> None:
        """Mark up the unit cost: wages and depreciation over output (eq. 12)."""
        priced = who[((self.staff > 0) & (self.unit_cost > 0))[who]]
        self.price[priced] = (1 + self.world.parameters.markup) * self.unit_cost[priced]

    def deliver_goods(self, who: Rows) -> None:
        """Split the output among the malls as they ordered, or evenly if none did (eq. 5)."""
        at = index(self, who)
        none_ordered = row_sums(self.orders[at]) == 0
        weights = np.where(none_ordered[:, None], 1.0, self.orders[at])
        self.stock[at] += weights * (self.undelivered[at] / row_sums(weights))[:, None]
        self.undelivered[at] = 0.0

    def pay_wages(self, who: Rows) -> None:
        """Pay each worker for the month (2.19)."""
        world, households, workers = self.world, self.world.households, self._employees(who)
        employer, home = households.employer[workers], households.mall[workers]
        pay = households.wage[workers]
        bill = np.bincount(employer, pay, len(self))
        self.account -= bill
        self.costs += bill
        world.wages_paid += np.bincount(home, pay, len(world.malls))
        if world.parameters.commuting_is_paid:
            fares = np.minimum(world.parameters.commuting_cost, pay) * (home != self.mall[employer])
            pay -= fares
            world.money -= float(fares.sum())
        households.cash[workers] += pay
        households.earned[workers] += pay

    def pay_dividends(self, who: Rows) -> None:
        """Pay out none, a share or all of a profit, by the state of the account (2.18)."""
        households, revenue, costs = self.world.households, self.revenue[who], self.costs[who]
        balance = self.account[who] + costs  # with the revenue in, before the costs went out
        dividends = np.maximum(revenue - costs, 0)
        dividends[balance <= revenue] *= self.world.parameters.dividend_share
        dividends[balance < -revenue] = 0
        self.account[who] -= dividends
        households.cash += dividends.sum() / len(households)
        self.revenue[who] = self.costs[who] = 0

    def record_output(self, who: Rows) -> None:
        """Remember this month's output for later plans (eq. 4)."""
        at = index(self, who)
        self.past_output[at] = shifted(self.past_output[at], self.unrecorded[at])
        self.unrecorded[at] = 0.0
