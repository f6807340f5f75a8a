"""What people pay to and receive from the pension system and the state."""

from typing import TYPE_CHECKING

import numpy as np

from slapp import NOBODY, ModelError, Rows

from .ages import ADULT_AGE, UNIVERSITY
from .equations import Floats, quantile
from .register import Register

if TYPE_CHECKING:
    from .economy import Economy


class Transfers(Register):
    def index_pension(self, who: Rows) -> None:
        """Funds and income pensions follow the mean wage (R in eqs. 17, 19)."""
        at = self.indexer(who)
        self.fund[at] *= self.world.wage_index
        self.income_pension[at] *= self.world.wage_index

    def convert_fund(self, who: Rows) -> None:
        """On retirement, turn the fund into a yearly income pension (eq. 19)."""
        retired = self._where(who, self.retired)
        self.income_pension[retired] += self.fund[retired] / self.world.parameters.annuity_divisor
        self.fund[retired] = 0.0

    def pay_contribution(self, who: Rows) -> None:
        """Pay a share of earnings, which is credited to one's fund (C in eq. 17)."""
        at = self.indexer(who)
        due = self.world.parameters.contribution_rate * self.earnings[at]
        self.contribution[at] += due
        self.fund[at] += due

    def draw_guarantee_pension(self, who: Rows) -> None:
        """Retirees get a minimum pension, less a part of their income pension (eq. 20)."""
        given, amount = self.world.parameters, self.world.basic_amount
        retired = self._where(who, self.retired)
        single, own = self.partner[retired] == NOBODY, self.income_pension[retired]
        full = amount * np.where(single, given.guarantee_single, given.guarantee_couple)
        knee = amount * np.where(single, given.guarantee_knee_single, given.guarantee_knee_couple)
        deducted = np.minimum(own, knee) + given.guarantee_taper * np.maximum(own - knee, 0)
        self.guarantee_pension[retired] = np.maximum(full - deducted, 0)

    def draw_leave_benefit(self, who: Rows) -> None:
        """Mothers on leave get a share of their earlier earnings, within two bounds."""
        mothers = self._where(who, self.on_leave)
        self.leave_benefit[mothers] = leave_benefit(self.world, self.leave_base[mothers])

    def draw_student_allowance(self, who: Rows) -> None:
        """University students who are not on leave get a share of the mean wage."""
        students = self._where(who, self.studying & (self.school == UNIVERSITY))
        self.allowance[students] = self.world.student_allowance

    def draw_child_benefit(self, who: Rows) -> None:
        """Each child under 18 brings the benefit to its household."""
        self.child_benefit[self._where(who, self.age < ADULT_AGE)] = self.world.benefit_per_child

    def draw_welfare(self, who: Rows) -> None:
        """Adults' incomes are lifted to a share of output per head."""
        at = self.indexer(who)
        floor = self.world.parameters.welfare_floor_share * self.world.output_per_capita
        shortfall = np.maximum(floor - (self.taxable_income + self.allowance)[at], 0)
        self.welfare[at] = shortfall * (self.age[at] >= ADULT_AGE)

    def pay_state_tax(self, who: Rows) -> None:
        """Pay tax on income above a threshold that only the best paid of the employed pass."""
        at = self.indexer(who)
        given, taxable = self.world.parameters, self.taxable_income
        threshold = quantile(taxable[self.employed], given.state_tax_quantile)
        self.tax[at] += given.state_tax_rate * np.maximum(taxable[at] - threshold, 0)

    def pay_local_tax(self, who: Rows) -> None:
        """Pay the local rate on all taxable income."""
        at = self.indexer(who)
        self.tax[at] += self.world.local_tax_rate * self.taxable_income[at]

    def add_up_income(self, who: Rows) -> None:
        """Disposable income is taxable income less taxes, plus the untaxed benefits."""
        at = self.indexer(who)
        untaxed = self.allowance + self.child_benefit + self.welfare + self.other_income
        income = self.taxable_income - self.tax + untaxed
        self.disposable_income[at] = income[at]
        self.world._income_year = self.world.cycle

    def _check_before_budget(self, who: Rows) -> None:
        if self.world._budget_year == self.world.cycle:
            raise ModelError(
                "This year's budget is already balanced, and would miss this payment. "
                "Move the row above setLocalTax."
            )

    def _check_before_income(self, who: Rows) -> None:
        if self.world._income_year == self.world.cycle:
            raise ModelError(
                "This year's incomes are already added up, and would miss this payment. "
                "Move the row above addUpIncome."
            )


def leave_benefit(world: "Economy", base: Floats) -> Floats:
    """The yearly benefit, before tax, of mothers who earned `base`."""
    given, amount = world.parameters, world.basic_amount
    factor = given.leave_minimum_factor if world.leave_reformed else 1
    insured = np.minimum(given.leave_income_factor * base, given.leave_ceiling * amount)
    return np.maximum(factor * given.leave_minimum * amount, given.leave_replacement * insured)
