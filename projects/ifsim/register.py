"""What is known of each person. The modules add the behaviour."""

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Link, Rows

from .ages import LEVEL_NAMES, NONE, UNIVERSITY
from .equations import Flags, Floats
from .networks import NO_NETWORK
from .tables import HIGHEST_AGE

if TYPE_CHECKING:
    from .economy import Economy  # noqa: F401

LONG_AGO = -1000
LARGEST_ABILITY = 50  # talent is its exponential, which must not overflow

FAMILY = "The rows leaveHome, match and giveBirth make families: change their parameters."
BIRTHS = "Write expecting, between decideOnChild and giveBirth."
PARENTS = "Write the person's own capital."
INCOMES = "Write earnings, a pension or a benefit."


def _budgeted(about: str, after: str, before: str = "set_local_tax") -> Column[np.float64]:
    """A payment on which the local tax rate depends."""
    return Column(
        float,
        default=0.0,
        about=about,
        ge=0,
        then="_check_before_budget",
        after=after,
        before=before,
    )


@slapp.closed(
    remove="Use dieNow or emigrate, which keep the counts and what children learn from parents.",
    create="Use immigrate for adults. For births, write expecting just above giveBirth.",
    become="Declare a field, or join an operating set, to mark a group of people.",
)
class Register(slapp.Population["Economy"]):
    age = Column(
        int, default=0, about="Years; 0 in the year of birth", closed="The row growOlder sets it."
    )
    female = Column(
        bool, default=False, about="Is a woman or a girl", closed="Change the parameter boy_share."
    )
    angle = Column(
        float,
        default=0.0,
        about="Social position on a circle, in full turns (figure 2); joinNetwork uses it",
        ge=0,
        lt=1,
    )
    network = Column(
        int,
        default=NO_NETWORK,
        about="Number of the peer group, set by joinNetwork; 0 in the year of birth",
        closed="Write angle.",
    )

    household = Link("households", about="The household in which the person lives", closed=FAMILY)
    partner = Link(about="The partner; nobody for the single and the widowed", closed=FAMILY)
    mother = Link(about="The mother; nobody if she is unknown, dead or abroad", closed=FAMILY)
    father = Link(about="The father; nobody if he is unknown, dead or abroad", closed=FAMILY)
    left_home = Column(bool, default=False, about="Has left the parents' household", closed=FAMILY)

    children = Column(int, default=0, about="Children ever born to the person", closed=BIRTHS)
    wanted_children = Column(
        float,
        default=0.0,
        about="Children that the couple wants, drawn at match. The main rule reads the woman's",
        ge=0,
        anywhere=True,
    )
    last_birth = Column(
        int, default=LONG_AGO, about="Year of a woman's latest birth; -1000 if none", closed=BIRTHS
    )
    ready_from = Column(int, default=0, about="First year in which a woman may decide on a child")
    expecting = Column(
        bool,
        default=False,
        about="She will give birth this year",
        then="_check_expecting",
        after="decide_on_child",
        before="give_birth",
    )

    # Memories of the age of 10.
    sibship = Column(
        int,
        default=1,
        about="The mother's children, this one included; updated each year up to the age of 10",
        ge=1,
    )
    income_at_10 = Column(
        float,
        default=0.0,
        about="Equivalent income in childhood; updated each year up to the age of 10",
        ge=0,
    )
    mean_income_at_10 = Column(
        float,
        default=0.0,
        about="Everyone's mean equivalent income then; updated each year up to the age of 10",
        gt=0,
    )

    degree = Column(
        int,
        default=NONE,
        about="Highest degree. When a rule changes it, experience restarts, and schooling up to "
        "that level ends",
        words=LEVEL_NAMES,
        ge=NONE,
        le=UNIVERSITY,
        then="_follow_degree",
        before="set_labor_status",
    )
    school = Column(
        int,
        default=NONE,
        about="Level at which the person is enrolled. When a rule changes it, the course starts "
        "from its first year",
        words=LEVEL_NAMES,
        ge=NONE,
        le=UNIVERSITY,
        then="_follow_school",
        before="set_labor_status",
    )
    school_left = Column(
        int,
        default=0,
        about="Years to the degree for the enrolled, this one included. A pupil who finishes "
        "basic school after 16 has fewer chances to enter gymnasium, and after 18 none",
        ge=0,
        then="_warn_of_missed_entry",
    )
    applicant = Column(
        bool,
        default=False,
        about="Seeks a university place",
        then="_check_applicants",
        after="apply_to_university",
        before="enter_university",
    )

    ability = Column(
        float,
        default=0.0,
        about="Logarithm of inborn talent. After birth it matters only for one's children",
        ge=-LARGEST_ABILITY,
        le=LARGEST_ABILITY,
        anywhere=True,
    )
    capital = Column(
        float,
        default=0.0,
        about="Human capital, to which earnings are proportional. A change lasts",
        gt=0,
        after="earn_wage",
        before="produce",
    )
    diploma_capital = Column(
        float,
        default=0.0,
        about="Human capital on leaving gymnasium, by which applicants to university are ranked",
        ge=0,
    )
    parents_known = Column(
        bool,
        default=False,
        about="Has or had parents in the model; if not, learns as a child of average workers",
        closed=PARENTS,
    )
    dead_parents_capital = Column(
        float,
        default=0.0,
        about="Last human capital of the parents who have died or emigrated, added up",
        closed=PARENTS,
    )

    # The labour status. Until its row has run, it is last year's, as are the earnings.
    studying = Column(
        bool,
        default=False,
        about="Is enrolled and not on leave, set by setLaborStatus",
        closed="Write school.",
    )
    employed = Column(
        bool,
        default=False,
        about="Works this year, teachers included",
        then="_follow_employment",
        after="set_labor_status",
        before="become_teacher",
    )
    teacher = Column(
        bool,
        default=False,
        about="Teaches this year, paid by the state; drawn by becomeTeacher",
        closed="Change the parameter teachers_per_student.",
    )
    on_leave = Column(
        bool,
        default=False,
        about="Is on parental leave, set by setLaborStatus",
        closed="Write leave_left.",
    )
    retired = Column(
        bool,
        default=False,
        about="Has retired, as all have from retirement_age. Set it for an early retirement",
        before="set_labor_status",
    )
    experience = Column(
        int, default=0, about="Years worked since the degree, before this one", ge=0, le=HIGHEST_AGE
    )
    earnings = Column(
        float,
        default=0.0,
        about="The year's wage before tax. What a rule adds is taxed, and comes from outside, so "
        "add it to WorldState.outside_money",
        ge=0,
        then="_check_before_budget",
        after="earn_wage",
        before="survey_wages",
    )
    leave_left = Column(
        int,
        default=0,
        about="Years of parental leave left, this one included",
        ge=0,
        after="give_birth",
        before="set_labor_status",
    )
    leave_base = Column(
        float,
        default=0.0,
        about="Earnings on which the leave benefit is based, set by giveBirth",
        ge=0,
        after="give_birth",
        before="draw_leave_benefit",
    )

    fund = Column(
        float,
        default=0.0,
        about="Pension rights, which convertFund turns into a pension",
        ge=0,
        anywhere=True,
    )
    income_pension = Column(
        float,
        default=0.0,
        about="Yearly pension paid from contributions. A change lasts, so a cut that is repeated "
        "every year compounds",
        ge=0,
        before="balance_pensions",
        after="convert_fund",
    )

    # Payments of this year. Each starts the year at 0.
    contribution = _budgeted(
        "The year's pension contribution. Change fund by the same amount",
        after="pay_contribution",
        before="draw_welfare",
    )
    guarantee_pension = _budgeted(
        "The year's minimum pension, taxable", after="draw_guarantee_pension", before="draw_welfare"
    )
    leave_benefit = _budgeted(
        "The year's parental leave benefit, taxable",
        after="draw_leave_benefit",
        before="draw_welfare",
    )
    allowance = _budgeted(
        "The year's student allowance, untaxed. People's plans do not see what a rule adds here. "
        "They read the parameter student_allowance_share, and only if university_rule or "
        "fertility_rule is alternative",
        after="draw_student_allowance",
        before="draw_welfare",
    )
    child_benefit = _budgeted(
        "The year's child benefit, untaxed, booked on the child. What a rule adds here raises "
        "today's income, but not the income that couples expect when they plan a child. That "
        "reads WorldState.benefit_per_child",
        after="draw_child_benefit",
    )
    welfare = _budgeted(
        "The year's welfare, untaxed. Add any other state benefit here", after="draw_welfare"
    )
    tax = Column(
        float,
        default=0.0,
        about="The year's taxes, counted from 0. What is added above setLocalTax lowers the local "
        "rate; what is added below leaves the economy, so take it from WorldState.outside_money",
        then="_check_before_income",
        before="add_up_income",
    )
    other_income = Column(
        float,
        default=0.0,
        about="The year's untaxed money from outside or from other people (negative: paid), "
        "counted from 0",
        then="_check_before_income",
        before="add_up_income",
    )
    disposable_income = Column(
        float,
        default=0.0,
        about="Own yearly income after taxes and benefits; last year's until addUpIncome",
        closed="Write other_income, welfare or tax.",
        after="add_up_income",
    )

    def set_new_cycle_values(self, who: Rows) -> None:
        """Clear last year's payments, so that only this year's rows pay anything."""
        at = self.indexer(who)
        for payment in (
            *(self.contribution, self.guarantee_pension, self.leave_benefit, self.allowance),
            *(self.child_benefit, self.welfare, self.tax, self.other_income),
        ):
            payment[at] = 0.0

    @property
    @slapp.noted(closed="Write earnings, income_pension, guarantee_pension or leave_benefit.")
    def taxable_income(self) -> Floats:
        """Earnings less the contribution, plus pensions and leave benefit, as they stand now."""
        pensions = self.income_pension + self.guarantee_pension
        return self.earnings - self.contribution + pensions + self.leave_benefit

    @property
    @slapp.noted(closed=INCOMES, after="draw_welfare", since="1.2")
    def gross_income(self) -> Floats:
        """Earnings, pensions and benefits before tax and contribution, without other_income."""
        pensions = self.income_pension + self.guarantee_pension
        benefits = self.leave_benefit + self.allowance + self.child_benefit + self.welfare
        return self.earnings + pensions + benefits

    @property
    @slapp.noted(closed="Write other_income, welfare or tax.")
    def equivalent_income(self) -> Floats:
        """The household's income over the root of its size; last year's until poolIncomes."""
        return self.world.households.equivalent_income[self.household]

    def _where(self, who: Rows, condition: Flags) -> Rows:
        """Those of `who` who meet a condition, which has a value for every person."""
        return who.compress(condition[self.indexer(who)])

    def _network_mean(self, values: Floats | Flags, who: Rows) -> Floats:
        """The mean in the network of each of `who`."""
        return slapp.mean_by(self.network, values, self.world.networks.total)[self.network[who]]

    def _household_sum(self, values: Floats | Flags, who: Rows) -> Floats:
        """The sum over today's members of the household of each of `who`."""
        sums = slapp.sum_by(self.household, values, len(self.world.households))
        return sums[self.household[who]]

    def _happens(self, probability: Floats) -> Flags:
        return self.random.random(len(probability)) < probability
