"""The malls, one in each region. What a firm keeps and sells there is in the firm's columns."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Rows

from .arrays import index, shifted

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


class Malls(slapp.Population["Economy"]):
    region = Column(int)
    week = Column(int, default=0)  # counted since the last report

    def open_for_the_week(self, who: Rows) -> None:
        """Begin a week of trade, so that a stock-out can be dated (2.27)."""
        self.week[who] += 1

    def report_demand(self, who: Rows) -> None:
        """Tell each firm its sales, scaled up if its stock ran out before the last week (2.9)."""
        firms, at = self.world.firms, index(self, who)
        weeks_on_sale = np.maximum(firms.last_week_on_sale[:, at], 1)
        sales = firms.sales[:, at]
        missed = np.maximum(self.week[at] - weeks_on_sale, 0) * sales / weeks_on_sale
        demand = sales + self.world.parameters.stockout_weight * missed
        firms.past_demand[:, at] = shifted(firms.past_demand[:, at], demand)
        firms.sales[:, at] = firms.last_week_on_sale[:, at] = self.week[at] = 0
