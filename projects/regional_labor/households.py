"""The households: each is one worker and one shopper."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import NOBODY, Column, Link, Rows

from . import matching, payments, shopping
from .columns import named
from .regions import malls_of
from .skills import LEVELS, general_skills, learning_speeds

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401

INCOME_STEPS = ("pay_wages", "collect_benefit", "pay_dividends", "pay_out_takings")


@slapp.closed(
    remove="Use the method emigrate or die, which also settles its job and its cash.",
    become="Use the method emigrate, or mark a group with a field of your own or with join.",
)
class Households(slapp.Population["Economy"]):
    region = Column(
        int,
        then="_move",
        about="Where it lives and shops: 1, 2 and so on. If it moves, it keeps its job",
    )
    mall = Link("malls", about="The mall of its region", closed="Set region, and the mall follows.")

    general_skill = Column(
        int,
        default=0,
        ge=int(LEVELS[0]),
        le=int(LEVELS[-1]),
        then="_follow_general_skill",
        about="Education, from level 1 to 5. Firms hire the higher levels first. Changing it "
        "sets learning_speed",
    )
    specific_skill = Column(
        float,
        default=0.0,
        gt=0,
        about="Skill learnt at work, on the scale of capital_quality. It rises in learn_on_the_job",
        anywhere=True,
    )
    learning_speed = Column(
        float,
        default=0.0,
        ge=0,
        le=1,
        about="Share of the gap to the employer's capital_quality that it closes in a month "
        "(chi in eq. 7). It is reset when general_skill changes",
        anywhere=True,
    )

    employer = Link(
        "firms",
        then="_follow_employer",
        about="The firm it works for; nobody if unemployed. If a rule changes it, staff and "
        "vacancies follow: the unemployed start at the posted_wage, and others keep their "
        "wage",
    )
    wage = Column(
        float,
        default=0.0,
        ge=0,
        then="_follow_wage",
        about="Gross monthly wage, fixed on hiring and paid in pay_wages; 0 without a job. "
        "Changing it sets reservation_wage",
        after="accept_offers",
        before="produce",
    )
    reservation_wage = Column(
        float,
        default=0.0,
        ge=0,
        about="The lowest monthly wage for which it applies. In work it is the wage, less any "
        "commuting cost; out of work it falls to min_reservation_wage",
        anywhere=True,
    )
    searching = Column(
        bool,
        default=False,
        about="Whether it is looking for a job this month",
        after="start_searching",
        before="apply_for_jobs",
    )
    rejected = Column(
        bool,
        default=False,
        about="Whether it applied without success in the latest round of matching; set in "
        "accept_offers",
    )
    applications = Link(
        "firms",
        ndim=2,
        about="The firms applied to in this round of matching; emptied by accept_offers",
        closed="Set searching or reservation_wage to change who applies.",
    )
    offered = Column(
        bool,
        default=False,
        ndim=2,
        about="Which of those applications won an offer; emptied by accept_offers",
        closed="Set employer to give it a job.",
    )

    cash = Column(
        float,
        default=np.nan,
        then="_cut_budget",
        about="Its money; below 0, a debt that it repays before it shops. What a rule adds or "
        "takes counts in disposable_income, and changes spending from the next set_budget on. "
        "Book the other side of each payment",
    )
    budget = Column(
        float,
        default=0.0,
        then="_check_budget",
        about="The part of its cash still to be spent this month",
        after="set_budget",
        before="shop",
    )
    weeks_left = Column(
        int,
        default=0,
        about="Shopping weeks in which to spend the budget, counted down from set_budget",
        closed="Set budget, or the parameter weeks_per_month.",
    )
    earned = Column(
        float,
        default=0.0,
        about="Income since the last set_budget, which moves it to past_income: wages, less any "
        "commuting paid. It is a record, not money: add a transfer here too if it counts "
        "as income",
        anywhere=True,
    )
    past_income = Column(
        float,
        default=0.0,
        ndim=2,
        about="What it earned in recent months, oldest first. The mean sets its savings buffer "
        "(eq. 14)",
        closed="Change earned, which set_budget enters here.",
    )

    gross_income = Column(
        float,
        default=0.0,
        about="Wages, dividends and any unemployment_benefit received so far this month, before "
        "the taxes and transfers of rules. The capital producer's takings count as dividends",
        closed="Change wage. For a tax or a transfer, change cash.",
        after=INCOME_STEPS,
        since="1.2",
    )
    _fares = Column(float, default=0.0)  # commuting costs paid this month
    # This follows every payment that the model makes, so the gap to cash is what rules have paid.
    _cash_without_rules = Column(float, default=0.0)

    @property
    @slapp.noted(closed="For a tax or a transfer, change cash.", after=INCOME_STEPS, since="1.2")
    def disposable_income(self) -> payments.Floats:
        """The gross_income, less any commuting paid, plus what rules added to cash this month."""
        return self.gross_income - self._fares + (self.cash - self._cash_without_rules)

    def setup(self, who: Rows) -> None:
        p = self.world.parameters
        self.mall[who] = malls_of(self, who)
        self.general_skill[who] = general_skills(self.region[who], p)
        self.learning_speed[who] = learning_speeds(self.general_skill[who], p)
        self.specific_skill[who] = p.initial_specific_skill
        self.reservation_wage[who] = p.initial_reservation_wage
        self.past_income[who] = p.initial_income
        self.cash[who] = np.nan_to_num(self.cash[who], nan=p.initial_cash)
        self._cash_without_rules[who] = self.cash[who]
        self.world.money += float(self.cash[who].sum())
        self._follow_employer(who[self.employer[who] != NOBODY])
        self._take_first_jobs(who[self.employer[who] == NOBODY])

    def _take_first_jobs(self, who: Rows) -> None:
        """Deal a share of each region's households out to its firms."""
        p, firms = self.world.parameters, self.world.firms
        for region in np.intersect1d(self.region[who], firms.region):
            residents = self.random.permutation(who[self.region[who] == region])
            hired = residents[: round(p.initial_employment * len(residents))]
            self.employer[hired] = np.resize(np.flatnonzero(firms.region == region), len(hired))
            self.wage[hired] = self.reservation_wage[hired] = p.initial_wage_offer
        firms.staff = slapp.count_by(self.employer, len(firms))

    def _reset_incomes(self) -> None:
        self.gross_income.fill(0)
        self._fares.fill(0)
        self._cash_without_rules[:] = self.cash

    def _pay_income(self, who: Rows | slice, amount: float) -> None:
        self.cash[who] += amount
        self._cash_without_rules[who] += amount
        self.gross_income[who] += amount

    def _move(self, who: Rows) -> None:
        self.mall[who] = malls_of(self, who)

    def _follow_general_skill(self, who: Rows) -> None:
        self.learning_speed[who] = learning_speeds(self.general_skill[who], self.world.parameters)

    def _follow_employer(self, who: Rows) -> None:
        """As in matching, whoever leaves a firm opens a vacancy, and whoever joins fills one."""
        firms = self.world.firms
        employed, was_paid = self.employer[who] != NOBODY, self.wage[who] > 0
        hired, dismissed = who[employed & ~was_paid], who[~employed & was_paid]
        self.wage[hired], self.searching[hired] = firms.posted_wage[self.employer[hired]], False
        self.wage[dismissed], self.searching[dismissed] = 0.0, True
        staff = slapp.count_by(self.employer, len(firms))
        firms.vacancies = np.maximum(firms.vacancies + firms.staff - staff, 0)
        firms.staff = staff
        self._follow_wage(who)

    def _follow_wage(self, who: Rows) -> None:
        """A worker asks of another job what the present one pays (2.32, step 4)."""
        employed = self.employer[who] != NOBODY
        for idle in who[~employed & (self.wage[who] > 0)]:
            raise slapp.ModelError(
                f"Household {self.number[idle]} has no job, so it cannot have a wage. Choose the "
                "workers with: where employer <> nobody. To pay the unemployed, add to their cash."
            )
        workers = who[employed]
        for unpaid in workers[self.wage[workers] <= 0]:
            raise slapp.ModelError(
                f"Household {self.number[unpaid]} has a job, so its wage must be above 0. "
                "To end the job, write: employer = nobody"
            )
        commutes = self.world.firms.mall[self.employer[workers]] != self.mall[workers]
        self.reservation_wage[workers] = self.wage[workers] - self._deduction * commutes

    def _cut_budget(self, who: Rows) -> None:
        """Money that has been taken away cannot be spent."""
        self.budget[who] = np.minimum(self.budget[who], self.cash[who])

    def _check_budget(self, who: Rows) -> None:
        most = np.maximum(self.cash[who], 0) + matching.TOLERANCE
        for short in who[self.budget[who] > most]:
            raise slapp.ModelError(
                f"Household {self.number[short]} cannot have a budget of {self.budget[short]:g}, "
                f"as its cash is {self.cash[short]:g}. Add to its cash first, or write: "
                "budget = min(…, cash)"
            )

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
        p, searchers = self.world.parameters, who[self.searching[who]]
        workers, firms = named(matching.Workers, self), named(matching.Employers, self.world.firms)
        by_wage = p.applications_go_to == "best_paying"
        search = matching.Search(self._deduction, p.employed_need_raise, by_wage)
        lots = self.random.random((len(searchers), self.applications.shape[1]))
        matching.apply(searchers, workers, firms, search, lots)

    def accept_offers(self, who: Rows) -> None:
        """Take the best offer net of commuting; a quit opens a vacancy (2.32, steps 4 and 5)."""
        workers, firms = named(matching.Workers, self), named(matching.Employers, self.world.firms)
        matching.accept(who, workers, firms, self.world.parameters.commuting_cost, self._deduction)

    def lower_reservation_wage(self, who: Rows) -> None:
        """Ask for less if still unemployed, down to the minimum (2.32, step 6)."""
        p = self.world.parameters
        if p.reservation_wages_fall == "after_rejection":
            who = who[self.rejected[who]]
        if p.reservation_wages_fall != "first_round" or self.world.in_first_round:
            cut, least = p.reservation_wage_update, p.min_reservation_wage
            matching.ask_less(who, self.employer, self.reservation_wage, cut, least)

    def collect_benefit(self, who: Rows) -> None:
        """Draw the benefit if unemployed (thesis, table 5.40); the paper has none."""
        if benefit := self.world.parameters.unemployment_benefit:
            unemployed = who[self.employer[who] == NOBODY]
            self._pay_income(unemployed, benefit)
            self.world.money += benefit * len(unemployed)

    def learn_on_the_job(self, who: Rows) -> None:
        """Close part of the gap to the employer's technology; skill never falls (eq. 7)."""
        workers = who[self.employer[who] != NOBODY]
        technology = self.world.firms.capital_quality[self.employer[workers]]
        gap = technology - self.specific_skill[workers]
        self.specific_skill[workers] += self.learning_speed[workers] * np.maximum(gap, 0)

    def set_budget(self, who: Rows) -> None:
        """Plan to spend all cash, less a share of what exceeds the buffer (eq. 14)."""
        payments.record_income(who, self.past_income, self.earned)
        self._plan_spending(who)
        self.weeks_left[self.indexer(who)] = self.world.parameters.weeks_per_month

    def _plan_spending(self, who: Rows) -> None:
        p, savers = self.world.parameters, named(payments.Savers, self)
        payments.set_budgets(who, savers, p.buffer_share, p.saving_propensity, p.unemployed_spend)

    def shop(self, who: Rows) -> None:
        """One by one, spend the week's part of the budget, mostly on cheap goods (eqs. 15, 16)."""
        world, habits = self.world, named(shopping.Habits, self.world.parameters)
        shoppers, firms = named(shopping.Shoppers, self), named(shopping.Sellers, world.firms)
        lots = self.random.random((len(who), shopping.LOTS))
        paid, bought = shopping.shop(
            who, shoppers, self._cash_without_rules, firms, world.malls.week, habits, lots
        )
        world._spending += paid
        world._goods_bought += bought

    def emigrate(self, who: Rows) -> None:
        """Give up any job and leave the economy, taking the cash along."""
        self.world.money -= self._depart(who)

    def die(self, who: Rows) -> None:
        """Leave any job vacant, and the cash or debt to all other households in equal shares."""
        self._share(self._depart(who))

    def _depart(self, who: Rows) -> float:
        """Remove these households, and give the sum of their cash."""
        if len(who) == len(self.rows()):
            raise slapp.ModelError("No household would be left. Choose fewer of them.")
        self._dismiss(who)
        estate = float(self.cash[who].sum())
        self.remove(who)
        return estate

    def _dismiss(self, who: Rows) -> None:
        self.employer[who] = NOBODY
        self._follow_employer(who)

    def _share(self, amount: float) -> None:
        """Share an estate equally. It changes wealth, and does not count as income."""
        living = self.rows()
        self.cash[living] += amount / len(living)
        self._cash_without_rules[living] += amount / len(living)
        self._cut_budget(living)

    def _receive(self, payout: float) -> None:
        """Share dividends equally. They come after the budget, unless that is set again (2.22)."""
        self._pay_income(slice(None), payout / len(self))
        if self.world.parameters.payouts_spent == "this_month":
            self._plan_spending(self.rows())

    def _part_from(self, firms: Rows) -> None:
        """End the jobs at these firms and the applications to them, leaving no gap in a row."""
        self._dismiss(np.flatnonzero(np.isin(self.employer, firms)))
        void = np.isin(self.applications, firms)
        self.applications[void], self.offered[void] = NOBODY, False
        order = np.argsort(self.applications == NOBODY, axis=1, kind="stable")
        self.applications = np.take_along_axis(self.applications, order, axis=1)
        self.offered = np.take_along_axis(self.offered, order, axis=1)
