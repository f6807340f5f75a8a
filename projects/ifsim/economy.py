"""The WorldState rows: the shocks, production, the two budgets and the statistics people use."""

import numpy as np

import slapp

from .ages import ADULT_AGE, LEVELS, UNIVERSITY
from .aggregates import Aggregates
from .equations import MEDIAN, Profiles, logistic, quantile

COST_GAMMA, COST_DIVISOR, COST_STEEPNESS = 0.8, 0.2, 10  # eq. 5
ROUNDING = 1e-9  # of output, the share by which the accounts may be out


class Economy(Aggregates):
    def set_new_cycle_values(self) -> None:
        """Count this year's births, deaths, migrants and outside money from zero."""
        self.outside_money = 0.0
        self.births = self.deaths = self.immigrants = self.emigrants = 0

    def start_child_cost_drift(self) -> None:
        """From now on, with child_cost_shock, growth raises the cost of a child (eq. 5)."""
        self.output_before_shock = self.output_per_capita

    def start_child_benefit(self) -> None:
        """From now on, child_benefit_share of all earnings is paid out for children."""
        self.has_child_benefit = True

    def reform_parental_leave(self) -> None:
        """From now on, the least leave benefit is multiplied by leave_minimum_factor."""
        self.leave_reformed = True

    def set_child_cost(self) -> None:
        """A child costs 1, or up to 3 as output per head grows after the shock (eq. 5)."""
        self.child_cost = 1.0
        if self.parameters.child_cost_shock and self.output_before_shock is not None:
            growth = max(self.output_per_capita / self.output_before_shock - 1, 0)
            self.child_cost = (
                COST_GAMMA * float(logistic(COST_STEEPNESS * growth)) / COST_DIVISOR - 1
            )

    def produce(self) -> None:
        """Make output from the human capital of graduates and of the others (eq. 13)."""
        alpha, (low, high) = self.parameters.university_elasticity, self._labor()
        self.output = low ** (1 - alpha) * high**alpha
        self._share_output(low, high)

    def _labor(self) -> tuple[float, float]:
        """The human capital in production of those without and with a university degree."""
        people = self.people
        producing = people.capital * (people.employed & ~people.teacher)
        by_degree = slapp.sum_by(people.degree, producing, len(LEVELS))
        low, high = float(by_degree[:UNIVERSITY].sum()), float(by_degree[UNIVERSITY])
        if not (low > 0 and high > 0):
            raise slapp.ModelError(
                f"Nobody {'without' if high > 0 else 'with'} a university degree is left in "
                f"production in a population of {len(people):,}, and output needs both kinds of "
                "labour (eq. 13). Start with more people, run fewer years, or look at the settings "
                "for university."
            )
        return low, high

    def _share_output(self, low: float, high: float) -> None:
        """Each kind of labour earns its marginal product."""
        alpha = self.parameters.university_elasticity
        self.output_per_capita = self.output / len(self.people)
        self.wage_rate = np.full(len(LEVELS), (1 - alpha) * self.output / low)
        self.wage_rate[UNIVERSITY] = alpha * self.output / high

    def _follow_output(self) -> None:
        if self._wage_year == self.cycle:
            raise slapp.ModelError(
                "This year's wages are already paid. Move the row to just below produce."
            )
        self._share_output(*self._labor())

    def survey_wages(self) -> None:
        """Find the mean wage, its growth (R in eq. 17) and the mean capital of the employed."""
        people, last = self.people, self.mean_wage
        self.mean_capital = float(people.capital[people.employed].mean())
        self.mean_wage = float(people.earnings[people.employed].mean())
        if not self.mean_wage > 0:
            raise slapp.ModelError("Nobody has earned a wage. Put an earnWage row above this one.")
        self.wage_index = self.mean_wage / last if last else 1.0

    def balance_pensions(self) -> None:
        """Cut pensions and funds for good if this year's contributions fall short (eq. 18)."""
        people = self.people
        contributions = self.parameters.contribution_rate * float(people.earnings.sum())
        due = float(people.income_pension.sum())
        self.balance_index = contributions / due if due > contributions else 1.0
        people.income_pension *= self.balance_index
        people.fund *= self.balance_index

    def set_child_benefit(self) -> None:
        """Once it has started, the benefit is a share of last year's earnings per child."""
        share = self.parameters.child_benefit_share if self.has_child_benefit else 0
        self.benefit_per_child = share * self.earnings_per_child

    def set_local_tax(self) -> None:
        """Set the flat rate that pays for the teachers and benefits, after the state tax."""
        rate = float(-self.budget_surplus / self.people.taxable_income.sum())
        if rate >= 1:
            raise slapp.ModelError(
                f"The budget needs a local tax of {rate:.0%}, more than people have. "
                "Lower the benefits or the number of teachers."
            )
        self.local_tax_rate, self._budget_year = rate, self.cycle

    def survey_incomes(self) -> None:
        """Find the adults' median income (eq. 3), C̄ (eq. 7) and earnings per child."""
        people = self.people
        adult = people.age >= ADULT_AGE
        self.median_income = quantile(people.disposable_income[adult], MEDIAN)
        self.mean_equivalent_income = float(people.equivalent_income.mean())
        children = len(people) - int(np.count_nonzero(adult))
        self.earnings_per_child = slapp.ratio(float(people.earnings.sum()), children, 0)

    def fit_earnings(self) -> None:
        """Regress the net earnings of the employed on experience, by degree (eq. 8)."""
        people = self.people
        workers = np.flatnonzero(people.employed)
        net = (people.earnings - people.contribution - people.tax)[workers]
        degree, disposable = people.degree[workers], people.disposable_income[workers]
        self.net_earnings = Profiles.fit(degree, people.experience[workers], net)
        self.earners = degree, people.age[workers], disposable

    def check_accounts(self) -> None:
        """Stop the run unless incomes and pension surplus add up to output and outside money."""
        people = self.people
        surplus = people.contribution.sum() - people.income_pension.sum()
        outside = people.other_income.sum() + self.outside_money
        excess = people.disposable_income.sum() + max(surplus, 0) - self.output - outside
        tolerance = ROUNDING * (self.output + np.abs(people.other_income).sum())
        if abs(excess) <= tolerance:
            return
        gaps = {
            "Taxes less public spending": self.budget_surplus,
            "Output less the wages in production": self.output
            - people.earnings[~people.teacher].sum(),
            "Contributions less income pensions": min(surplus, 0),
        }
        causes = [f"{name} is {gap:+.6g}." for name, gap in gaps.items() if abs(gap) > tolerance]
        raise slapp.ModelError(
            f"The accounts are out by {excess:+.6g}, which is {abs(excess) / self.output:.2%} of "
            f"output. {' '.join(causes) or 'Disposable incomes miss a payment.'} Keep the order "
            "produce, earnWage, pensions, benefits, payStateTax, setLocalTax, payLocalTax, "
            "addUpIncome. If a rule brings money in, add it to WorldState.outside_money."
        )
