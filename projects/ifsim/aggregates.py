"""What is known of the whole economy. `economy.py` adds the rows that work it out."""

import slapp

from .ages import LEVEL_NAMES
from .equations import Floats, Ints, Profiles
from .households import Households
from .networks import Networks
from .parameters import Parameters
from .people import People

MEASURED = "It is measured from the people: change their fields."
MIGRATION = "Use the methods immigrate and emigrate."


class Aggregates(slapp.World[Parameters]):
    people: People
    households: Households
    networks: Networks
    death_probability: Floats  # by sex and age

    births: int = slapp.value(
        0, about="Children born so far this year", closed="Write the women's expecting."
    )
    deaths: int = slapp.value(0, about="Deaths so far this year", closed="Use the method dieNow.")
    immigrants: int = slapp.value(0, about="Arrivals so far this year", closed=MIGRATION)
    emigrants: int = slapp.value(0, about="Departures so far this year", closed=MIGRATION)

    outside_money: float = slapp.value(
        0.0,
        about="Net money that rules bring in this year other than as other_income, counted from 0. "
        "checkAccounts expects it. It pays nobody",
    )

    # What the rows of the shock year have switched on.
    output_before_shock: float | None = slapp.value(
        None,
        about="Output per head from which the cost of a child grows; missing before shock_year",
        closed="Use the method startChildCostDrift, or write child_cost.",
    )
    has_child_benefit: bool = slapp.value(
        False, about="child_benefit_share is being paid; switched on in shock_year"
    )
    leave_reformed: bool = slapp.value(
        False, about="leave_minimum_factor applies; switched on in shock_year"
    )

    # Each of these is last year's until its row has run.
    child_cost: float = slapp.value(
        1.0,
        about="Household members that a new child counts for",
        ge=0,
        after="set_child_cost",
        before="decide_on_child",
    )
    output: float = slapp.value(
        0.0,
        about="The year's output, the unit of all money. When a rule changes it, wages follow",
        gt=0,
        then="_follow_output",
        after="produce",
        before="earn_wage",
    )
    output_per_capita: float = slapp.value(
        0.0, about="Output per head, set by produce", closed="Write output."
    )
    wage_rate: Floats = slapp.value(
        about="Yearly wage per unit of human capital, by degree, set by produce",
        parts=LEVEL_NAMES,
        closed="Write output, or the people's earnings.",
    )
    mean_capital: float = slapp.value(
        0.0, about="Mean human capital of the employed, set by surveyWages", closed=MEASURED
    )
    mean_wage: float = slapp.value(
        0.0, about="Mean yearly earnings of the employed, set by surveyWages", closed=MEASURED
    )
    wage_index: float = slapp.value(
        1.0,
        about="Mean wage over last year's, by which pensions and funds grow",
        gt=0,
        after="survey_wages",
        before="index_pension",
    )
    balance_index: float = slapp.value(
        1.0,
        about="Factor by which balancePensions cut pensions and funds this year; 1 is no cut",
        closed="Write wage_index, or the people's income_pension and fund.",
    )
    benefit_per_child: float = slapp.value(
        0.0,
        about="Yearly benefit for every child, which couples also count on",
        ge=0,
        after="set_child_benefit",
        before="draw_child_benefit",
    )
    local_tax_rate: float = slapp.value(
        0.0,
        about="Flat tax rate that balances the budget. A rule that changes it leaves a "
        "budget_surplus: take that from outside_money, below addUpIncome",
        lt=1,
        after="set_local_tax",
        before="pay_local_tax",
    )
    earnings_per_child: float = slapp.value(
        0.0, about="All earnings over the people under 18, set by surveyIncomes", closed=MEASURED
    )
    mean_equivalent_income: float = slapp.value(
        0.0,
        about="Mean over all people of equivalent_income, set by surveyIncomes",
        closed=MEASURED,
    )
    median_income: float = slapp.value(
        0.0, about="Median of adults' own disposable incomes, set by surveyIncomes", closed=MEASURED
    )
    net_earnings: Profiles  # by experience
    earners: tuple[Ints, Ints, Floats]  # the degree, age and disposable income of the employed

    # The latest years in which these steps were taken. A rule that they would miss stops the run.
    _wage_year: int = -1
    _budget_year: int = -1
    _income_year: int = -1

    _missed_entries: tuple[int, ...] = ()  # the school levels that have had their warning

    @property
    @slapp.noted(closed="The model has no prices: all money is in units of output.", since="1.2")
    def consumer_price_index(self) -> float:
        """Always 1, because all incomes are already in units of output."""
        return 1.0

    @property
    @slapp.noted(closed="Write the people's tax or welfare, or local_tax_rate.")
    def budget_surplus(self) -> float:
        """This year's taxes so far, less the teachers' pay and all benefits."""
        people = self.people
        benefits = (
            *(people.guarantee_pension, people.leave_benefit, people.allowance),
            *(people.child_benefit, people.welfare),
        )
        spending = people.earnings[people.teacher].sum() + sum(paid.sum() for paid in benefits)
        return float(people.tax.sum() - spending)

    @property
    @slapp.noted(closed="Change the parameter basic_amount_share.")
    def basic_amount(self) -> float:
        """The sum of money in which the guarantee pension and the leave benefit are stated."""
        return self.parameters.basic_amount_share * self.mean_wage

    @property
    @slapp.noted(closed="Change the parameter student_allowance_share.")
    def student_allowance(self) -> float:
        """A university student's yearly allowance."""
        return self.parameters.student_allowance_share * self.mean_wage
