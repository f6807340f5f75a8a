"""The households: each is one worker and one shopper."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import NOBODY, Column, Link, Rows

from . import matching, payments, shopping
from .regions import malls_of
from .skills import general_skills, learning_speeds

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


class Households(slapp.Population["Economy"]):
    region = Column(int)
    mall = Link("malls")  # that of its region

    general_skill = Column(int, default=0)
    specific_skill = Column(float, default=0.0)
    learning_speed = Column(float, default=0.0)  # chi in eq. 7

    employer = Link("firms")
    wage = Column(float, default=0.0)  # gross; 0 without a job
    reservation_wage = Column(float, default=0.0)
    searching = Column(bool, default=False)
    applications = Link("firms", ndim=2)
    offered = Column(bool, default=False, ndim=2)  # which applications won an offer

    cash = Column(float, default=0.0)
    budget = Column(float, default=0.0)  # the part of the cash still to be spent this month
    weeks_left = Column(int, default=0)  # in which to spend it
    earned = Column(float, default=0.0)  # wages received since the last budget
    past_income = Column(float, default=0.0, ndim=2)

    def setup(self, who: Rows) -> None:
        p = self.world.parameters
        self.mall[who] = malls_of(self, who)
        self.general_skill[who] = general_skills(self.region[who], p)
        self.learning_speed[who] = learning_speeds(self.general_skill[who], p)
        self.specific_skill[who] = p.initial_specific_skill
        self.reservation_wage[who] = p.initial_reservation_wage
        self.cash[who] = p.initial_cash
        self.past_income[who] = p.initial_income
        self.world.money += p.initial_cash * len(who)
        self._take_first_jobs(who)

    def _take_first_jobs(self, who: Rows) -> None:
        """Deal a share of each region's households out to its firms."""
        p, firms = self.world.parameters, self.world.firms
        for region in np.intersect1d(self.region[who], firms.region):
            residents = self.random.permutation(who[self.region[who] == region])
            hired = residents[: round(p.initial_employment * len(residents))]
            self.employer[hired] = np.resize(np.flatnonzero(firms.region == region), len(hired))
            self.wage[hired] = self.reservation_wage[hired] = p.initial_wage_offer
        firms.staff = slapp.count_by(self.employer, len(firms))

    @property
    def _deduction(self) -> float:
        """What comes off an offer from another region before it meets the reservation wage."""
        p = self.world.parameters
        return p.commuting_cost if p.offer_compared == "net" else 0.0

    def start_searching(self, who: Rows) -> None:
        """Look for a job if unemployed, and by chance if employed (2.31)."""
        restless = self.random.random(len(who)) < self.world.parameters.search_probability
        at = self.indexer(who)
        self.searching[at] = restless | (self.employer[at] == NOBODY)

    def apply_for_jobs(self, who: Rows) -> None:
        """Apply to firms whose offer meets the reservation wage (2.31; 2.32, step 2)."""
        firms, searchers = self.world.firms, who[self.searching[who]]
        matching.apply(
            searchers,
            self.mall,
            self.employer,
            self.reservation_wage,
            self.applications,
            self.offered,
            firms.mall,
            firms.vacancies,
            firms.posted_wage,
            self._deduction,
            self.world.parameters.employed_need_raise,
            self.random.random((len(searchers), self.applications.shape[1])),
        )

    def accept_offers(self, who: Rows) -> None:
        """Take the best offer net of commuting; a quit opens a vacancy (2.32, steps 4 and 5)."""
        firms = self.world.firms
        matching.accept(
            who,
            self.mall,
            self.employer,
            self.wage,
            self.reservation_wage,
            self.searching,
            self.applications,
            self.offered,
            firms.mall,
            firms.staff,
            firms.vacancies,
            firms.posted_wage,
            self.world.parameters.commuting_cost,
            self._deduction,
        )

    def lower_reservation_wage(self, who: Rows) -> None:
        """Ask for less if still unemployed, down to the minimum (2.32, step 6)."""
        p = self.world.parameters
        if p.reservation_wages_fall == "every_round" or self.world.in_first_round:
            cut, least = p.reservation_wage_update, p.min_reservation_wage
            matching.ask_less(who, self.employer, self.reservation_wage, cut, least)

    def collect_benefit(self, who: Rows) -> None:
        """Draw the benefit if unemployed (thesis, table 5.40); the paper has none."""
        if benefit := self.world.parameters.unemployment_benefit:
            unemployed = who[self.employer[who] == NOBODY]
            self.cash[unemployed] += benefit
            self.world.money += benefit * len(unemployed)

    def learn_on_the_job(self, who: Rows) -> None:
        """Close part of the gap to the employer's technology; skill never falls (eq. 7)."""
        workers = who[self.employer[who] != NOBODY]
        technology = self.world.firms.capital_quality[self.employer[workers]]
        gap = technology - self.specific_skill[workers]
        self.specific_skill[workers] += self.learning_speed[workers] * np.maximum(gap, 0)

    def set_budget(self, who: Rows) -> None:
        """Plan to spend all cash, less a share of what exceeds the buffer (eq. 14)."""
        p = self.world.parameters
        payments.set_budgets(
            who,
            self.budget,
            self.cash,
            self.earned,
            self.past_income,
            p.buffer_share,
            p.saving_propensity,
        )
        self.weeks_left[self.indexer(who)] = p.weeks_per_month

    def shop(self, who: Rows) -> None:
        """One by one, spend the week's part of the budget, mostly on cheap goods (eqs. 15, 16)."""
        p, firms = self.world.parameters, self.world.firms
        shopping.shop(
            who,
            self.mall,
            self.budget,
            self.weeks_left,
            self.cash,
            self.world.malls.week,
            firms.last_week_on_sale,
            firms.price,
            firms.stock,
            firms.sales,
            firms.revenue,
            firms.account,
            p.choice_intensity,
            self.random.random((len(who), shopping.LOTS)),
        )
