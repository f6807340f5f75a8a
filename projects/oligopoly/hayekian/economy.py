"""What the deals of a cycle add up to, and the sales that firms expect from them."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

import slapp

from .. import moving_wage as v5
from ..economy import BLUE
from .parameters import Parameters
from .people import People


class Economy(v5.Economy):
    if TYPE_CHECKING:
        parameters: Parameters
        people: People

    # In V5 a rule can move the market through these totals. Here only agents trade.
    production: float = slapp.value(
        0.0,
        total=True,
        about="Units made in this cycle, counted from 0",
        closed="Only firms sell in V6: change their planned_production or psi.",
    )
    consumption: float = slapp.value(
        0.0,
        total=True,
        about="The agents' budgets for this cycle, counted from 0",
        closed="Only agents buy in V6: change their extra_income.",
    )
    demand: float | None = slapp.value(
        None,
        total=True,
        about="The budgets, as of the latest price row. They get a shock only before cycle H",
        closed="Change the agents' extra_income, or the firms' planned_production.",
    )
    price: float | None = slapp.value(
        None,
        total=False,
        about="The mean price of the latest cycle that had deals; before cycle H, the market price",
        closed="It is only a statistic in V6: change the firms' ask.",
    )
    opening_price: float | None = slapp.value(
        None,
        about="The price around which the first bids and asks were drawn",
        closed="Change bid and ask, below the row setInitialPricesHM.",
    )

    _deals: NDArray[np.float64] = np.zeros(4)  # their number, units, mean price and its squares
    _quantities: tuple[float, ...] = ()  # traded in the last two cycles, the later one last
    _quantity: float | None = None
    _price_sd: float | None = None
    _unit_value: float | None = None  # of the latest cycle that had deals
    _sales_at_opening: float | None = None
    _last_plans: float = 0.0

    @property
    @slapp.noted(closed="Start the run with another start_hayekian_market.")
    def bilateral(self) -> bool:
        """Whether this cycle's trade is in pairs, and not at one price."""
        return self.cycle >= self.parameters.start_hayekian_market

    @property
    @slapp.noted(closed="It is only a statistic: change the firms' ask.", since="1.2")
    def consumer_price_index(self) -> float | None:
        """The money paid for one unit in the latest cycle that had deals."""
        return self._unit_value or self.price

    def set_new_cycle_values(self) -> None:
        """Start this cycle's totals, goods and budgets from zero, and note the past."""
        if self._quantity is not None:
            self._quantities = (*self._quantities[-1:], self._quantity)
        last_spending, self._last_plans = self.consumption, self.total_planned_production()
        super().set_new_cycle_values()
        if (
            self.cycle == self.parameters.start_hayekian_market > 1
            and self.lagged_price is not None
        ):
            self._sales_at_opening = self._in_units(last_spending)
        self._quantity = self._price_sd = None
        people = self.people
        for figure in (self._deals, people.budget, people.production, people.sold, people.revenue):
            figure[:] = 0.0

    def set_market_price_v6(self) -> None:
        """Take the mean price over this cycle's deals, each counted once, and the units traded."""
        if not self.bilateral:
            self.set_market_price_v3()
            return
        deals, units, mean, squares = self._deals.tolist()
        if deals:  # with none, the last price stays
            self.price = mean
        if units:
            self._unit_value = float(self.people.revenue.sum()) / units
        self._price_sd = math.sqrt(squares / (deals - 1)) if deals > 1 else 0.0
        self._quantity = min(units, self.production)  # the sums may round apart
        self.demand = self.consumption

    def _expected_sales(self) -> float:
        """A mix of the last two cycles' sales. After a late opening, one figure for ever."""
        if self._sales_at_opening is not None:
            return self._sales_at_opening
        if not self._quantities:
            raise slapp.ModelError("There are no sales to adapt to: setMarketPriceV6 counts them.")
        q = self.parameters.q
        return q * self._quantities[-1] + (1 - q) * self._quantities[0]

    def _plans_have_fallen(self) -> bool:
        last, now = self._last_plans, self.total_planned_production()
        ratio = slapp.ratio(last, now, otherwise=math.inf if last else 1.0)
        return self.cycle > 1 and ratio - 1 >= self.parameters.planned_production_fall_threshold

    def _going_price(self) -> float | None:
        """The latest price, once bids and asks have been drawn."""
        return None if self.opening_price is None else self.price or self.opening_price

    @slapp.series(panel="Production", color="#E69F00", label="Quantity consumed", unit="units")
    def consumption_quantity(self) -> float | None:
        """Units traded in this cycle's deals."""
        return self._quantity

    @slapp.series("consumer_price_index", plot=False, since="1.2", unit="money per unit")
    def latest_consumer_price(self) -> float | None:
        """The money paid for one unit: unlike price, it weights the deals by their size."""
        return self.consumer_price_index

    @slapp.series(color=BLUE, label="Standard deviation of prices", unit="money per unit")
    def price_sd(self) -> float | None:
        """Standard deviation of the prices of this cycle's deals; 0 with fewer than two."""
        return self._price_sd
