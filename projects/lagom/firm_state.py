"""What a firm has and knows. What it does is in firms.py and firm_evolution.py."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Link

from .arrays import Floats
from .kernels import Pool
from .sampling import pool_of

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


class FirmState(slapp.Population["Economy"]):
    """A column with `ndim=2` is by good, unless its comment says otherwise."""

    sector = Link("sectors")
    good = Column(int, default=0)
    region = Column(int, default=0)
    owner = Link("households")
    period_created = Column(int, default=0)

    technology = Column(float, default=0.0, ndim=2)  # labor, circulating and fixed coefficients
    markup = Column(float, default=0.0)
    price = Column(float, default=1.0)
    wage_reference = Column(float, default=1.0)
    wage = Column(float, default=0.0)

    desired_production = Column(float, default=0.0)
    target_employment = Column(float, default=0.0)
    labor_capacity = Column(float, default=0.0)
    is_invest = Column(bool, default=True, ndim=2)
    waiting = Column(bool, default=False)  # to queue with the households

    inventory = Column(float, default=0.0)
    circulating_capital = Column(float, default=0.0, ndim=2)
    circulating_value = Column(float, default=0.0, ndim=2)  # at the prices paid
    fixed_capital = Column(float, default=0.0, ndim=2)
    money = Column(float, default=0.0)
    debt = Column(float, default=0.0)

    produced = Column(float, default=0.0)
    sold = Column(float, default=0.0)
    revenue = Column(float, default=0.0)
    costs = Column(float, default=0.0)
    last_costs = Column(float, default=0.0)
    profit_rates = Column(float, default=0.0, ndim=2)  # two profit memories, the latest first

    @property
    def circulating_coefficients(self) -> Floats:
        return self.technology[:, 1 : 1 + self.world.market.goods]

    @property
    def fixed_coefficients(self) -> Floats:
        return self.technology[:, 1 + self.world.market.goods :]

    @property
    def depreciation(self) -> Floats:
        """The share of the fixed capital in use that wears out in a period."""
        return self.world.data.depreciation[self.good]

    @property
    def labor_per_time(self) -> Floats:
        """What a full-time worker supplies. Labor is measured in the table's wages."""
        initial_wage = self.world.sectors.initial_wage[self.sector]
        return initial_wage * self.world.regions.productivity[self.region]

    @property
    def time_per_unit(self) -> Floats:
        return self.technology[:, 0] / self.labor_per_time

    @property
    def reference_wage(self) -> Floats:
        """The wage reference times the sector's benchmark wage (§4.1.5)."""
        return self.wage_reference * self.world.sectors.benchmark_wage[self.sector]

    @property
    def employment(self) -> Floats:
        contracts = self.world.contracts
        return slapp.sum_by(contracts.firm, contracts.amount, len(self))

    @property
    def mean_profit_rate(self) -> Floats:
        return np.asarray(self.profit_rates[:, : self.world.parameters.profit_memory].mean(axis=1))

    @property
    def profit_rate_growth(self) -> Floats:
        """The mean profit rate, less that of the memory before."""
        earlier = self.profit_rates[:, self.world.parameters.profit_memory :].mean(axis=1)
        return np.asarray(self.mean_profit_rate - earlier)

    @property
    def pool(self) -> Pool:
        """The firms as candidates, with a market for each good."""
        return pool_of(self.region, len(self.world.regions), self.good, self.world.market.goods)
