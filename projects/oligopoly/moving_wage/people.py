"""Firms that pay the moving wage, plan in units, and have work troubles."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import slapp
from slapp import NOBODY, Column, Rows

from .. import people as v3
from ..register import ENTREPRENEURS

if TYPE_CHECKING:
    from .economy import Economy


class People(v3.People):
    if TYPE_CHECKING:
        world: Economy

    heads = Column(
        int,
        default=0,
        about="Those who worked in the firm in this cycle, its owner too; 0 until it produces",
        closed="Change planned_production above the row hireFireWithProduction.",
    )
    psi = Column(
        float,
        default=0.0,
        about="V5, V6: share of output that the firm loses to work troubles in this cycle",
        ge=0,
        le=1,
        after="work_troubles",
        before="produce_v5",
    )

    _booked = Column(bool, default=False)  # the firm's profit is this cycle's

    def _wage(self) -> float:
        return self.world.current_wage

    @slapp.only(ENTREPRENEURS)
    def adapt_production_plan(self, who: Rows) -> None:
        """From cycle 2, plan an equal share of the last demand, with a shock; from V5, in units."""
        world = self.world
        if world.parameters.plans_use_price and world.cycle > 1 and world.demand is not None:
            self._share_out(who, world._in_units(world.demand))
        else:
            super().adapt_production_plan(who)

    @slapp.only(ENTREPRENEURS)
    def work_troubles(self, who: Rows) -> None:
        """Draw the share of output, psi, that the firm loses in this cycle."""
        most = self.world.parameters.production_correction_psi
        self.psi[who] = self.random.uniform(most / 2, most, len(who))

    @slapp.only(ENTREPRENEURS)
    def produce(self, who: Rows) -> None:
        """Produce in proportion to the workers and the entrepreneur (eq. 1.1)."""
        super().produce(who)
        self.heads[who] = self.staff[who] + 1

    @slapp.only(ENTREPRENEURS)
    def produce_v5(self, who: Rows) -> None:
        """Produce in proportion to the workers and the entrepreneur, less what troubles cost."""
        self.heads[who] = self.staff[who] + 1
        output = self.world.parameters.labor_productivity * self.heads[who] * (1 - self.psi[who])
        self.production[who] = output
        self.world.production += float(output.sum())

    def plan_consumption_in_value_v5(self, who: Rows) -> None:
        """Plan spending as in eq. 1.7. A wage cut for troubles takes the share psi of a wage."""
        if not self.world.parameters.wage_cut_for_work_troubles:
            self.plan_consumption_in_value(who)
            return
        employed, cut = self._wage_cuts(who)
        self.extra_income[employed] -= cut
        self.plan_consumption_in_value(who)
        self._counted_extra[employed] += cut  # the cut lowers the gross income, and is no tax
        self._counted_beyond_wage[employed] = -cut

    def _wage_cuts(self, who: Rows) -> tuple[Rows, NDArray[np.float64]]:
        """The employed among these, and what their employer's troubles take off their wage."""
        employed = who[self.employer[who] != NOBODY]
        return employed, self._wage() * self.psi[self.employer[employed]]

    def _due_beyond_wage(self) -> NDArray[np.float64]:
        due = super()._due_beyond_wage()
        if self.world.parameters.wage_cut_for_work_troubles:
            employed, cut = self._wage_cuts(self.rows())
            due[employed] = -cut
        return due

    @slapp.only(ENTREPRENEURS)
    def evaluate_profit(self, who: Rows) -> None:
        """Revenue less wages and, for a recent entrant, extra costs (eq. 1.5)."""
        super().evaluate_profit(who)
        self._booked[who] = True

    @slapp.only(ENTREPRENEURS)
    def evaluate_profit_v5(self, who: Rows) -> None:
        """Revenue at the market price, less any penalty for troubles, less costs."""
        price = self.world.price
        if price is None:
            raise slapp.ModelError("There is no price yet: a setMarketPrice row must come first.")
        penalty = np.where(self.psi[who] > 0, self.world.parameters.penalty_value, 0.0)
        self._take_profit(who, price * (1 - penalty) * self.production[who])

    def _take_profit(self, who: Rows, revenue: NDArray[np.float64]) -> None:
        """Costs are wages and an entrant's extra costs. A wage cut takes psi itself off a wage."""
        p, heads = self.world.parameters, self.heads[who]
        recent = self.extra_costs_left[who] > 0
        costs = self._wage() * heads + p.new_entrant_extra_costs * recent
        if p.wage_cut_for_work_troubles:
            costs -= self.psi[who] * np.maximum(heads - 1, 0)
        self.extra_costs_left[who] -= recent
        self.costs[who] = costs
        self.profit[who] = revenue - costs
        self._booked[who] = True

    @slapp.only(ENTREPRENEURS)
    def close_down(self, who: Rows) -> None:
        """Close the firm: its workers and its owner become unemployed."""
        self.world._plans_of_closed += self._total_plans(who)
        self.world._profit_of_closed += self._total_profit(who)
        self.heads[who], self._booked[who] = 0, False
        super().close_down(who)

    def _absorb(self, buyer: int, firm: int) -> None:
        """The cycle's totals stay as they are, even if only one of the two has produced in it."""
        world, both = self.world, np.array([buyer, firm])
        plans, profit = self._total_plans(both), self._total_profit(both)
        super()._absorb(buyer, firm)
        self._booked[firm] = False
        world._plans_of_closed += plans - self._total_plans(both)
        world._profit_of_closed += profit - self._total_profit(both)

    def _additive_figures(self) -> list[NDArray[Any]]:
        return [*super()._additive_figures(), self.heads]

    def _total_plans(self, firms: Rows) -> float:
        return float(self.planned_production[firms[self.heads[firms] > 0]].sum())

    def _total_profit(self, firms: Rows) -> float:
        return float(self.profit[firms[self._booked[firms]]].sum())
