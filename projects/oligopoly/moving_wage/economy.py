"""The wage and its two rises, the lagged price, and the totals over all firms that produced."""

from typing import TYPE_CHECKING

import slapp

from .. import economy as v3
from ..register import ENTREPRENEURS
from .parameters import Parameters
from .people import People

FROM_THE_PAST = "It follows from earlier cycles."


class Economy(v3.Economy):
    if TYPE_CHECKING:
        parameters: Parameters
        people: People

    full_employment_rise: float = slapp.value(
        0.0,
        about="Share by which full employment has raised the wage",
        closed="Change wage_step_in_full_employment or full_employment_threshold.",
    )
    barrier_rise: float = slapp.value(
        0.0,
        about="Share by which the firms have raised the wage against entrants",
        closed="Change temporary_relative_wage_increment_as_barrier.",
    )
    reference_firms: int = slapp.value(
        0, about="Number of firms from which their growth is measured (R)", closed=FROM_THE_PAST
    )
    lagged_price: float | None = slapp.value(
        None,
        about="The price of two cycles ago; in cycle 2, that of cycle 1",
        closed=FROM_THE_PAST,
    )

    _last_price: float | None = None
    _plans_of_closed: float = 0.0  # of the firms that produced in this cycle and then closed
    _profit_of_closed: float = 0.0

    @property
    @slapp.noted(closed="Change the base wage, as in: wage = 1.1 * $wage")
    def current_wage(self) -> float:
        """Pay per head: the parameter wage, with the rises that the last wage rows set."""
        return self.parameters.wage * (1 + self.full_employment_rise) * (1 + self.barrier_rise)

    def set_new_cycle_values(self) -> None:
        """Start this cycle's totals from zero, end all troubles, and note the past."""
        super().set_new_cycle_values()
        self.lagged_price = self.price if self._last_price is None else self._last_price
        self._last_price = self.price
        cumulative = self.parameters.cumulatively_measuring_new_entrant_number
        if self.cycle == 1 or not cumulative or self._too_many_firms():
            self.reference_firms = self.count(ENTREPRENEURS)
        self._plans_of_closed = self._profit_of_closed = 0.0
        for figure in (self.people.heads, self.people.psi, self.people._booked):
            figure[:] = 0

    def full_employment_effect_on_wages(self) -> None:
        """Set the next cycle's wage above its base if few are unemployed."""
        p = self.parameters
        full = self.unemployed() / self.count() <= p.full_employment_threshold
        self.full_employment_rise = p.wage_step_in_full_employment if full else 0.0

    def incumbent_action_on_wages(self) -> None:
        """Raise the next cycle's wage, as a barrier, if the number of firms has grown too much."""
        rise = self.parameters.temporary_relative_wage_increment_as_barrier
        self.barrier_rise = rise if self._too_many_firms() else 0.0

    def _too_many_firms(self) -> bool:
        limit = self.parameters.max_acceptable_oligopolist_relative_increment
        firms, reference = self.count(ENTREPRENEURS), self.reference_firms
        return reference > 0 and firms / reference - 1 > limit

    def _in_units(self, spending: float) -> float:
        """What this money buys at the lagged price."""
        if self.lagged_price is None or self.lagged_price <= 0:
            raise slapp.ModelError(
                "Plans divide spending by the price of two cycles ago, and there is none above 0. "
                "Check that a setMarketPrice row runs, and that total spending is above 0."
            )
        return spending / self.lagged_price

    @slapp.series(color="#555555", unit="money per worker")
    def wage(self) -> float:
        """The wage as it is set for the next cycle. In a rule, $wage is the base wage."""
        return self.current_wage

    @slapp.series(panel="profit", color=v3.RED, label="Profit of all firms", unit="money")
    def total_profit(self) -> float:
        """The profits of all firms that produced in this cycle, also of those that then left."""
        return self.people._total_profit(self.people.rows(ENTREPRENEURS)) + self._profit_of_closed

    @slapp.series(panel="Production", color=v3.RED, label="Plans of all firms", unit="units")
    def total_planned_production(self) -> float:
        """The plans of all firms that produced in this cycle, also of those that then left."""
        return self.people._total_plans(self.people.rows(ENTREPRENEURS)) + self._plans_of_closed
