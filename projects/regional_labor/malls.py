"""The malls, one in each region. What a firm keeps and sells there is in the firm's columns."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Rows

from .memory import remember

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


class Malls(slapp.Population["Economy"]):
    region = Column(int)
    weeks = Column(int, default=0)  # of trade since the last report

    def note_stock_outs(self, who: Rows) -> None:
        """Close the week, and note whose goods have lasted through it (2.9)."""
        firms = self.world.firms
        self.weeks[who] += 1
        firms.weeks_in_stock[:, who] += firms.stock[:, who] > 0

    def report_demand(self, who: Rows) -> None:
        """Tell each firm its sales, scaled up if its stock ran out before the last week (2.9)."""
        firms, weeks = self.world.firms, np.maximum(self.weeks[who], 1)
        weeks_on_sale = np.minimum(firms.weeks_in_stock[:, who] + 1, weeks)
        missed = self.world.parameters.stockout_weight * (weeks / weeks_on_sale - 1)
        remember(firms.past_demand, (slice(None), who), firms.sales[:, who] * (1 + missed))
        firms.sales[:, who] = firms.weeks_in_stock[:, who] = self.weeks[who] = 0
