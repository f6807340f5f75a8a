"""The consumption goods producers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Link, Rows

from . import inventories, matching, payments, production
from .columns import named
from .inventories import Floats
from .regions import malls_of

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


@slapp.closed(
    remove="Use the method close_down, which also settles its jobs and its account.",
    become="Use the method close_down, or mark a group with a field of your own or with join.",
)
class Firms(slapp.Population["Economy"]):
    region = Column(
        int,
        then="_move",
        about="Where it produces: 1, 2 and so on. If it moves, it keeps its workers",
    )
    mall = Link(
        "malls",
        about="The mall of its region. It sells at all malls",
        closed="Set region, and the mall follows.",
    )

    stock = Column(
        float, default=0.0, ndim=2, ge=0, about="Goods on sale at each region's mall", anywhere=True
    )
    orders = Column(
        float,
        default=0.0,
        ndim=2,
        ge=0,
        about="Goods that each region's mall asks for this month",
        after="order_stock",
        before="plan_output",
    )
    sales = Column(
        float,
        default=0.0,
        ndim=2,
        about="Goods sold at each region's mall this month; back to 0 after report_demand",
        closed="Change price or stock, or the households' budget.",
    )
    last_week_on_sale = Column(
        int,
        default=0,
        ndim=2,
        about="The last week of this month that it began with stock at each region's mall; back "
        "to 0 after report_demand",
        closed="Change stock.",
    )
    week_missed = Column(
        float,
        default=0.0,
        ndim=2,
        about="The part of that week which came after the day it sold out; back to 0 after "
        "report_demand",
        closed="Change stock.",
    )
    past_demand = Column(
        float,
        default=0.0,
        ndim=3,
        about="Estimated demand at each region's mall in recent months, oldest first",
    )

    planned_output = Column(
        float,
        default=0.0,
        ge=0,
        about="Goods it plans to make this month",
        after="plan_output",
        before="plan_factors",
    )
    planned_capital = Column(
        float,
        default=0.0,
        ge=0,
        about="Units of capital it wants this month",
        after="plan_factors",
        before="buy_capital",
    )
    planned_labor = Column(
        int,
        default=0,
        ge=0,
        about="Workers it wants this month",
        after="plan_factors",
        before="dismiss_workers",
    )
    staff = Column(
        int,
        default=0,
        about="Workers it has now",
        closed="Set planned_labor, or the households' employer.",
    )
    vacancies = Column(
        int,
        default=0,
        ge=0,
        about="Jobs still open this month",
        after="post_vacancies",
        before="apply_for_jobs",
    )
    wage_offer = Column(
        float,
        default=0.0,
        gt=0,
        about="Monthly wage for new hires; its present workers keep theirs. It rises when "
        "vacancies stay open",
        anywhere=True,
    )

    capital = Column(float, default=0.0, ge=0, about="Units of capital it has", anywhere=True)
    capital_quality = Column(
        float,
        default=0.0,
        gt=0,
        about="Mean quality of its capital (A in eq. 8). What it buys has the newest quality",
        anywhere=True,
    )
    investment = Column(
        float,
        default=0.0,
        about="Money spent on capital goods this month; 0 until buy_capital",
        closed="Change planned_capital.",
        after="buy_capital",
        since="1.2",
    )
    mean_skill = Column(
        float,
        default=0.0,
        about="Its workers' mean specific skill when it last produced (B in eq. 8)",
        closed="Change the households' specific_skill.",
    )
    mean_wage = Column(
        float,
        default=0.0,
        gt=0,
        about="Its workers' mean monthly wage, calculated again in produce. Changing it changes "
        "the cost of labour that the firm plans with",
        after="produce",
        before="plan_factors",
    )
    output = Column(
        float,
        default=0.0,
        about="Goods made this month; 0 until produce",
        closed="Change planned_output, capital or capital_quality; to add or destroy goods, "
        "change stock.",
        after="produce",
    )
    undelivered = Column(
        float,
        default=0.0,
        about="Goods made and not yet at a mall; 0 after deliver_goods",
        closed="Change stock.",
    )
    unrecorded = Column(
        float,
        default=0.0,
        about="Output not yet in past_output; 0 after record_output",
        closed="Change planned_output.",
    )
    past_output = Column(
        float,
        default=0.0,
        ndim=2,
        about="Goods made in recent months, or planned if output_averaged says so; oldest first "
        "(eq. 4)",
        closed="Change planned_output.",
    )
    unit_cost = Column(
        float,
        default=0.0,
        ge=0,
        about="Wages and depreciation for each good made. Change it to pass a tax or subsidy on "
        "to the price",
        after="produce",
        before="set_price",
    )
    last_unit_cost = Column(
        float,
        default=0.0,
        about="Its unit_cost at the last set_price, which the next marks up if cost_marked_up "
        "is last_month",
        closed="Change unit_cost.",
    )
    price = Column(
        float,
        default=0.0,
        gt=0,
        about="Price of its good at all malls",
        after="set_price",
        before="shop",
    )

    account = Column(
        float,
        default=np.nan,  # until `setup`, which can so tell whether an entrant was given any
        about="Its money; below 0, its debt. It only decides whether a profit is paid out, so "
        "enter a payment in revenue or costs too. Book the other side of each payment",
        anywhere=True,
    )
    revenue = Column(
        float,
        default=0.0,
        about="Receipts since the last pay_dividends, which pays out revenue less costs. It is "
        "a record, not money: change account too",
        anywhere=True,
    )
    costs = Column(
        float,
        default=0.0,
        about="Wages and investment paid since the last pay_dividends. They lower the dividend, "
        "not the price. It is a record, not money: change account too",
        anywhere=True,
    )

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
        self.unit_cost[who] = self.last_unit_cost[who] = p.initial_unit_cost
        self.price[who] = p.initial_price
        self.account[who] = np.nan_to_num(self.account[who], nan=p.initial_account)
        self.world.money += float(self.account[who].sum())

    def _move(self, who: Rows) -> None:
        self.mall[who] = malls_of(self, who)

    @property
    def posted_wage(self) -> Floats:
        """Monthly wage it advertises: wage_offer, times mean_skill if offers_follow_skill."""
        if self.world.parameters.offers_follow_skill:
            return self.wage_offer * self.mean_skill
        return self.wage_offer

    @property
    def productivity(self) -> Floats:
        """The lesser of capital_quality and mean_skill, which multiplies its output (eq. 8)."""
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
        shelves = named(inventories.Shelves, self)
        inventories.order(who, shelves, fractile, empirical, p.demand_memory)

    def plan_output(self, who: Rows) -> None:
        """Blend the sum of the orders with the mean of recent output (eqs. 3, 4)."""
        p = self.world.parameters
        inventories.plan(who, named(inventories.Output, self), p.plan_weight)

    def plan_factors(self, who: Rows) -> None:
        """Plan the cheapest capital and labour for that output, selling none (eqs. 10, 11)."""
        p, price = self.world.parameters, self.world.capital_producer.price
        firms = named(production.Plans, self)
        production.plan(who, firms, price, p.labor_intensity, p.labor_rounded_up_from)

    def dismiss_workers(self, who: Rows) -> None:
        """Dismiss the workers that the plan does not need (2.30)."""
        p, households = self.world.parameters, self.world.households
        turn = self.random.random(len(households))
        if p.dismissals == "lowest_skill":
            turn += households.general_skill
        firms, workers = named(matching.Employers, self), named(matching.Workers, households)
        matching.dismiss(who, firms, workers, p.surplus_dismissed, turn)

    def post_vacancies(self, who: Rows) -> None:
        """Open a vacancy for each worker that the plan lacks (2.30; 2.32, step 1)."""
        self.vacancies[who] = np.maximum(self.planned_labor[who] - self.staff[who], 0)

    def offer_jobs(self, who: Rows) -> None:
        """Offer the vacancies to the most skilled applicants (2.32, step 3)."""
        p, applicants = self.world.parameters, named(matching.Applicants, self.world.households)
        lots = self.random.random(matching.count_letters(applicants.applications))
        matching.offer(who, self.vacancies, applicants, p.rank_by_specific_skill, lots)

    def raise_wage_offer(self, who: Rows) -> None:
        """Raise the offer if too many vacancies are still open (2.32, step 6)."""
        p = self.world.parameters
        if p.offers_rise == "every_round" or self.world.in_first_round:
            self.wage_offer[who[self.vacancies[who] > p.vacancy_threshold]] *= 1 + p.wage_update

    def buy_capital(self, who: Rows) -> None:
        """Buy up to the planned capital at the frontier, unless without workers (eq. 6)."""
        seller, firms = self.world.capital_producer, named(production.Investors, self)
        seller.takings += production.invest(who, firms, seller.quality, seller.price)

    def produce(self, who: Rows) -> None:
        """Produce with the lesser of capital quality and workers' skill (eq. 8)."""
        p, workers = self.world.parameters, named(production.Workers, self.world.households)
        production.review_workforce(who, named(production.Employers, self), workers)
        wear = p.depreciation_rate * self.world.capital_producer.price
        production.produce(who, named(production.Producers, self), wear, p.labor_intensity)

    def set_price(self, who: Rows) -> None:
        """Mark up the unit cost: wages and depreciation over output (eq. 12)."""
        p = self.world.parameters
        cost = self.unit_cost if p.cost_marked_up == "this_month" else self.last_unit_cost
        priced = who[((self.staff > 0) & (cost > 0))[who]]
        self.price[priced] = (1 + p.markup) * cost[priced]
        self.last_unit_cost[who] = self.unit_cost[who]

    def deliver_goods(self, who: Rows) -> None:
        """Split the output among the malls as they ordered, or evenly if none did (eq. 5)."""
        inventories.deliver(who, named(inventories.Shelves, self), self.undelivered)

    def pay_wages(self, who: Rows) -> None:
        """Pay each worker for the month (2.19)."""
        world, p = self.world, self.world.parameters
        firms, earners = named(payments.Books, self), named(payments.Earners, world.households)
        fare = p.commuting_cost if p.commuting_is_paid else 0.0
        books = world.households._fares, world.households._cash_without_rules
        world.money -= payments.pay_wages(who, firms, earners, *books, world.wages_paid, fare)

    def pay_dividends(self, who: Rows) -> None:
        """Pay out none, a share or all of a profit, by the state of the account (2.18)."""
        p, firms = self.world.parameters, named(payments.Books, self)
        dividends = payments.declare_dividends(who, firms, p.dividend_share, p.dividends_in_debt)
        self.world.households._receive(dividends)

    def record_output(self, who: Rows) -> None:
        """Remember this month's output for later plans (eq. 4)."""
        at, planned = self.indexer(who), self.world.parameters.output_averaged == "planned"
        self.past_output[at, :-1] = self.past_output[at, 1:]
        self.past_output[at, -1] = (self.planned_output if planned else self.unrecorded)[at]
        self.unrecorded[at] = 0.0

    def close_down(self, who: Rows) -> None:
        """Dismiss all, scrap goods and capital, and leave the money or debt to all households."""
        if len(who) == len(self.rows()):
            raise slapp.ModelError("No firm would be left. Choose fewer, or create others first.")
        self.world.households._part_from(who)
        self.world.households._share(float(self.account[who].sum()))
        self.remove(who)
