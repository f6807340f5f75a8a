"""Regions, their governments, the rest of the world and the financial system."""

from __future__ import annotations

from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Rows

from .arrays import Floats, ratio

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


class Regions(slapp.Population["Economy"]):
    name = Column(str, default="")
    share = Column(float, default=0.0)
    isolation = Column(float, default=0.0)
    productivity_growth = Column(float, default=0.0)  # a period
    productivity = Column(float, default=1.0)
    max_capital = Column(float, default=0.0, ndim=2)  # the most it has had of each good

    @property
    def current_isolation(self) -> Floats:
        """The table's, unless the parameter `isolation` replaces it."""
        common = self.world.parameters.isolation
        return self.isolation if common is None else np.full(len(self), common)

    @property
    def capital(self) -> Floats:
        """Fixed capital by region and good."""
        firms = self.world.firms
        return np.asarray(np.eye(len(self))[firms.region].T @ firms.fixed_capital)

    def update_labor_productivity(self, who: Rows) -> None:
        """Raise productivity at the table's rate, or as capital passes its record (§4.1.6)."""
        capital, prices = self.capital[who], self.world.market.average_price
        if self.world.parameters.endogenous_productivity:
            factor = np.maximum(ratio(capital @ prices, self.max_capital[who] @ prices), 1)
        else:
            factor = 1 + self.productivity_growth[who]
        self.productivity[who] *= factor
        self.max_capital[who] = np.maximum(self.max_capital[who], capital)


class Governments(slapp.Population["Economy"]):
    """One for each region, in the same order."""

    average_wage = Column(float, default=0.0)
    unemployment_wage = Column(float, default=0.0)
    tax_rate = Column(float, default=0.0)
    taxes = Column(float, default=0.0)  # since the start
    benefits = Column(float, default=0.0)  # since the start

    def set_tax_rate(self, who: Rows) -> None:
        """Set the unemployment wage, and the tax rate that just pays for it (§4.1.10)."""
        firms, households, regions = self.world.firms, self.world.households, len(self)
        time = firms.employment
        wages, worked = (slapp.sum_by(firms.region, x, regions) for x in (time * firms.wage, time))
        self.average_wage[who] = ratio(wages, worked, otherwise=self.average_wage)[who]
        idle = slapp.sum_by(households.origin, households.idle_time, regions)
        interest = slapp.sum_by(households.origin, households.interest, regions)
        base = households.earned.sum(axis=0) + interest
        promised = self.world.parameters.unemployment_wage_quotient * self.average_wage
        benefits = np.minimum(promised * idle, base)
        self.unemployment_wage[who] = ratio(benefits, idle, otherwise=promised)[who]
        self.tax_rate[who] = ratio(benefits, base)[who]


class ImportExport(slapp.Population["Economy"]):
    """The rest of the world: one agent for each good, in the order of the sectors table."""

    max_import = Column(float, default=0.0)
    import_left = Column(float, default=0.0)
    export_left = Column(float, default=0.0)
    money = Column(float, default=0.0)

    def buy_exports(self, who: Rows) -> None:
        """Buy what firms have left, up to the export limit (§4.1.1)."""
        self.world.market.serve_exporters(who)

    def account(self, who: Rows) -> None:
        """Set the next limits on imports and exports in proportion to production (§4.1.11)."""
        data = self.world.data
        scale = self.world.sectors.production_by_good / data.production
        least = self.world.parameters.growth_of_max_import * self.max_import
        self.max_import[who] = np.maximum(least, data.import_limit * scale)[who]
        self.import_left[who] = self.max_import[who]
        self.export_left[who] = (data.export_limit * scale)[who]


class FinancialSystem(slapp.Agent["Economy"]):
    interest_rate: float = 0.0  # yearly
    equity: float = 0.0
    inflation: float = 0.0  # of this period
    price_level: float = 1.0
    inflation_memory: list[float]  # yearly rates of the finished periods
    unemployment_memory: list[float]

    def setup(self) -> None:
        self.interest_rate = self.world.parameters.equilibrium_interest_rate
        self.inflation_memory, self.unemployment_memory = [], []

    @property
    def period_rate(self) -> float:
        return self.world.parameters.per_period(self.interest_rate)

    def set_new_cycle_values(self) -> None:
        """Remember the last period's inflation and unemployment."""
        if self.world.cycle > 1:
            self.inflation_memory.append(self.world.inflation_rate())
            self.unemployment_memory.append(self.world.unemployment_rate())
        self.inflation = 0.0

    def update_inflation_rate(self) -> None:
        """Price the last period's trade at today's average prices: a Laspeyres index (§4.1.2)."""
        market = self.world.market
        now, before = (market.last_traded @ p for p in (market.average_price, market.last_price))
        index = float(ratio(now, before, otherwise=1.0))
        self.price_level *= index / (1 + self.inflation)  # the row may run twice in a period
        self.inflation = index - 1

    def update_interest_rate(self) -> None:
        """Follow the Taylor rule on the averages of the last r periods, down to 0 (§4.1.14)."""
        if not self.inflation_memory:
            return
        rule = self.world.parameters
        recent = slice(-max(rule.interest_every, 1), None)
        inflation_gap = fmean(self.inflation_memory[recent]) - rule.target_inflation_rate
        employment_gap = rule.natural_unemployment_rate - fmean(self.unemployment_memory[recent])
        self.interest_rate = max(
            rule.equilibrium_interest_rate
            + rule.target_inflation_rate
            + rule.inflation_adaptation * inflation_gap
            + rule.unemployment_adaptation * employment_gap,
            0.0,
        )
