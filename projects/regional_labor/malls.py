"""The malls, one in each region. What a firm keeps and sells there is in the firm's columns."""

from __future__ import annotations

from typing import TYPE_CHECKING

import slapp
from slapp import Column, Rows

from . import inventories
from .columns import named

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401

FIXED = "Each region has one mall for the whole run. List the regions in malls.txt."


@slapp.closed(remove=FIXED, create=FIXED, become=FIXED)
class Malls(slapp.Population["Economy"]):
    region = Column(int, about="The region whose households shop here", closed=FIXED)
    week = Column(
        int,
        default=0,
        about="Weeks of trade so far this month; back to 0 after report_demand",
        closed="Add or delete rows of the macro shopping_week.",
    )

    def open_for_the_week(self, who: Rows) -> None:
        """Begin a week of trade, so that a stock-out can be dated (2.27)."""
        self.week[who] += 1

    def report_demand(self, who: Rows) -> None:
        """Tell each firm its sales, scaled up if its stock ran out before the last week (2.9)."""
        p, firms = self.world.parameters, named(inventories.Trade, self.world.firms)
        left_out = 0.0 if p.first_day_counts else 1 / p.days_per_week
        inventories.report(who, self.week, firms, p.stockout_weight, left_out)
