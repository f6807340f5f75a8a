"""The one market, its series and the picture of who works for whom."""

import numpy as np

import slapp
from slapp import NOBODY

from . import steps
from .market import shocked
from .parameters import Parameters
from .people import People
from .register import ENTREPRENEURS, WORKERS

DEMAND_INTERCEPT, DEMAND_SLOPE = 1.4, -0.02  # eq. 1.14
STEP_ACROSS = 15  # how far the picture moves an agent that has changed its role
GREEN, BLUE, RED = "#009E73", "#0072B2", "#D55E00"


class Economy(slapp.World[Parameters]):
    people: People

    production: float = slapp.value(
        0.0,
        total=True,
        about="Units made in this cycle, counted from 0. A rule can add imports to it",
        ge=0,
        before=steps.PRICING,
    )
    consumption: float = slapp.value(
        0.0,
        total=True,
        about="Spending planned in this cycle, counted from 0. A rule can add public purchases to "
        "it (from V2)",
        before=steps.PRICING,
    )
    demand: float | None = slapp.value(
        None,
        total=True,
        about="Spending after its shock, set with the price (from V2). Changing it moves only the "
        "next plans (from V3)",
        ge=0,
        after=steps.PRICING,
        before=steps.ADAPTING,
    )
    price: float | None = slapp.value(
        None,
        total=False,
        about="Money per unit (from V1)",
        after=steps.PRICING,
        before=steps.EVALUATING,
    )

    has_plans: bool = slapp.value(
        False,
        about="Firms have made plans, so the series planned_production is recorded",
        closed="The row makeProductionPlan sets it.",
    )
    has_consumers: bool = slapp.value(
        False,
        about="Agents have planned spending, so the series consumption is recorded",
        closed="The row planConsumptionInValue sets it.",
    )

    @property
    @slapp.noted(closed="Change price.", since="1.2")
    def consumer_price_index(self) -> float | None:
        """The money paid for one unit of the only good, so the same as the price (from V1)."""
        return self.price

    def set_new_cycle_values(self) -> None:
        """Start this cycle's totals from zero."""
        self.production = self.consumption = 0.0
        self.people._reset_incomes()

    def set_market_price_v1(self) -> None:
        """Read the price off a linear demand curve (eq. 1.14)."""
        self.price = DEMAND_INTERCEPT + DEMAND_SLOPE * self.production

    def set_market_price_v2(self) -> None:
        """Set the price at which planned spending buys all output (eq. 1.15)."""
        self._clear_market(self.consumption)

    def set_market_price_v3(self) -> None:
        """Shock planned spending, and set the price that clears the market (eqs. 1.16, 1.17)."""
        limit = self.parameters.max_demand_relative_random_shock
        self._clear_market(shocked(self.consumption, self.random.uniform(-limit, limit, 1)).item())

    def _clear_market(self, demand: float) -> None:
        self.demand = demand
        if self.production > 0:  # with no firms left the last price stays
            self.price = demand / self.production

    @slapp.series(panel="Entrepreneurs", color=GREEN, unit="agents")
    def entrepreneurs(self) -> int:
        """Agents who run a firm."""
        return self.count(ENTREPRENEURS)

    @slapp.series(panel="Workers", color=BLUE, unit="agents")
    def employed(self) -> int:
        """Workers who have an employer."""
        return int(self.people.staff[self.people.rows(ENTREPRENEURS)].sum())

    @slapp.series(panel="Workers", color=RED, unit="agents")
    def unemployed(self) -> int:
        """Workers who have no employer."""
        return self.count(WORKERS) - self.employed()

    @slapp.series("production", panel="Production", unit="units")
    def total_production(self) -> float:
        """Units made in this cycle, also by firms that then left."""
        return self.production

    @slapp.series(panel="Production", color="#CC79A7", unit="units")
    def planned_production(self) -> float | None:
        """The plans of those who are entrepreneurs now (from V1)."""
        plans = self.people.planned_production[self.people.rows(ENTREPRENEURS)]
        return float(plans.sum()) if self.has_plans else None

    @slapp.series("consumption", label="Planned consumption", unit="money")
    def total_consumption(self) -> float | None:
        """Spending planned by all agents, before any shock (from V2)."""
        return self.consumption if self.has_consumers else None

    @slapp.series("price", color="#555555", label="Market price", unit="money per unit")
    def latest_price(self) -> float | None:
        """The latest market price (from V1); in V6, the mean over the deals."""
        return self.price

    @slapp.series(color=GREEN, unit="money")
    def profit(self) -> float:
        """The profits of those who are entrepreneurs now."""
        return float(self.people.profit[self.people.rows(ENTREPRENEURS)].sum())

    @slapp.view
    def network(self) -> slapp.Network:
        """Who works for whom. A job weighs as many cycles as it has lasted."""
        people = self.people
        owner, employed = people.belongs(slice(None), ENTREPRENEURS), people.employer != NOBODY
        x = people.x + STEP_ACROSS * (people.founder.astype(int) - owner)
        network = slapp.Network("Entrepreneurs and their workers")
        for label, members, color, size in (
            ("employed", employed, BLUE, 1.0),
            ("unemployed", ~owner & ~employed, RED, 1.0),
            ("entrepreneurs", owner, GREEN, 3.5),
        ):
            numbers, y = people.number[members], people.y[members]
            network.add_nodes(label, numbers, x[members], y, color=color, size=size)
        staff = np.flatnonzero(employed)
        seniority = self.cycle - people.hired_in[staff] + 1
        network.add_links(
            "jobs", people.number[people.employer[staff]], people.number[staff], seniority
        )
        return network
