"""Each agent's income in a cycle, which is the income that its spending plan counts (eq. 1.7)."""

import numpy as np
from numpy.typing import NDArray

import slapp
from slapp import NOBODY, Column, Rows

from . import steps
from .register import WORKERS, Register

Floats = NDArray[np.float64]


class Incomes(Register):
    # What this cycle's spending plan counted. The incomes are calculated from these only when a
    # rule asks, because storing them would slow down a run with a million agents.
    _has_planned = Column(bool, default=False)
    _on_welfare = Column(bool, default=False)
    _counted_beyond_wage = Column(float, default=0.0)
    _counted_extra = Column(float, default=0.0)
    _counted_wage = _counted_welfare = 0.0

    @property
    @slapp.noted(
        closed="Change profit, the wage or the welfare payment. For a tax, use extra_income.",
        after=steps.PRODUCING,
        since="1.2",
    )
    def gross_income(self) -> Floats:
        """This cycle's wage or welfare payment, plus an owner's last profit (from V2)."""
        jobless = (self.employer == NOBODY) & self.belongs(slice(None), WORKERS)
        due = np.where(jobless, self.world.parameters.social_welfare_compensation, self._wage())
        counted = np.where(self._on_welfare, self._counted_welfare, self._counted_wage)
        return np.where(
            self._has_planned, counted + self._counted_beyond_wage, due + self._due_beyond_wage()
        )

    @property
    @slapp.noted(closed="Change extra_income.", after=steps.SPENDING, since="1.2")
    def disposable_income(self) -> Floats:
        """The gross_income plus the extra_income that this cycle's spending counts (from V2)."""
        extra = np.where(self._has_planned, self._counted_extra, self.extra_income)
        return self.gross_income + extra

    def _wage(self) -> float:
        return self.world.parameters.wage

    def _due_beyond_wage(self) -> Floats:
        """What a spending plan would now add to each agent's wage: an owner's profit."""
        return np.where(self.belongs(slice(None), WORKERS), 0.0, self.profit)

    def _reset_incomes(self) -> None:
        for column in (
            self._has_planned,
            self._on_welfare,
            self._counted_beyond_wage,
            self._counted_extra,
        ):
            column.fill(0)

    def _fix_incomes(self, who: Rows) -> None:
        """From now on in this cycle, a new job, profit or wage does not change their incomes."""
        self._has_planned[self.indexer(who)] = True
        self._counted_wage = self._wage()
        self._counted_welfare = self.world.parameters.social_welfare_compensation

    def _take_extra_income(self, who: Rows) -> Floats:
        income, self.extra_income[who] = self.extra_income[who], 0.0
        self._counted_extra[who] += income
        return income
