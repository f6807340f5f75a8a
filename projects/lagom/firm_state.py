"""What a firm has and knows. What it does is in firms.py and firm_evolution.py."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import NOBODY, Column, Link, Rows

from .arrays import Floats, ratio, require_positive
from .kernels import Pool
from .names import FROM_TABLES, PURCHASES, good_names, input_names, region_names, sector_names
from .sampling import pool_of

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401

STAYS = "A firm keeps its sector and region. Use close_down here and found_copy elsewhere."
FOLLOWS_PLAN = "It follows the plan: change desired_production."
FROM_SALES = "The market records it. Change price or inventory; for a subsidy, use levy."
FROM_COSTS = "The accounts calculate it. For a tax or a subsidy, use levy."


class FirmState(slapp.Population["Economy"]):
    """Money is in millions of euros, and a unit of a good is what one million bought at first."""

    sector = Link(
        "sectors",
        words=sector_names,
        about="Its sector. The sector's name, and by sector, cover all regions; the link leads to "
        "its own region's, as in sector.benchmark_wage",
        closed=STAYS,
    )
    good = Column(
        int,
        default=0,
        words=good_names,
        about="The good that it makes, named as its sector",
        closed=STAYS,
    )
    region = Column(
        int, default=0, words=region_names, about="The region in which it produces", closed=STAYS
    )
    owner = Link("households", then="_check_owner", about="The household that gets its dividends")
    period_created = Column(
        int,
        default=0,
        about="The cycle of its founding; 0 for the first firms",
        closed="To spare young firms for longer, set grace_periods.",
    )

    technology = Column(
        float,
        default=0.0,
        ndim=2,
        parts=input_names,
        ge=0,
        then="_check_technology",
        about="Inputs for one unit of output. Imitation replaces it, and a mutation (none "
        "under leontief) scales it back to the production function, so a written gain "
        "fades",
    )
    isoquant = Link(
        "sectors",
        about="The sector, of its own or another region, on whose production function its "
        "technology lies. It is copied with the technology",
        closed="Write technology.",
    )
    markup = Column(
        float,
        default=0.0,
        gt=-1,
        about="Share added to unit costs at updatePrices (0.2 is 20%). Imitation and mutation "
        "go on changing it",
        anywhere=True,
    )
    price = Column(
        float,
        default=1.0,
        gt=0,
        about="What it asks for a unit; 1 at the start. updatePrices sets it again",
        after="update_prices",
        before=PURCHASES,
    )
    wage_reference = Column(
        float,
        default=1.0,
        gt=0,
        then="_reset_wage",
        about="Its wage over the sector's benchmark wage, by which households judge its jobs. "
        "When a rule changes it, wage follows at once. Imitation and mutation go on "
        "changing it",
    )
    wage = Column(
        float,
        default=0.0,
        ge=0,
        about="Pay for a period's full-time work. adjustWorkforce sets it again. To attract "
        "workers, raise wage_reference",
        after="adjust_workforce",
        before="firms.account",
    )

    desired_production = Column(
        float,
        default=0.0,
        ge=0,
        about="Units that it plans to make, and buys and hires for. updateDesiredProduction "
        "multiplies it by a factor near 1, so a change lasts and 0 stays 0",
    )
    target_employment = Column(
        float,
        default=0.0,
        about="Full-time workers that its plan needs, as of the last adjustWorkforce",
        closed=FOLLOWS_PLAN,
    )
    labor_capacity = Column(
        float,
        default=0.0,
        about="Share of target_employment that it had filled after the last adjustWorkforce",
        closed="It measures hiring: change wage_reference or desired_production.",
    )
    is_invest = Column(
        bool,
        default=True,
        ndim=2,
        parts=good_names,
        about="Whether it may buy this good as fixed capital. updateDesiredProduction sets it "
        "again",
        after="update_desired_production",
        before="buy_fixed_capital",
    )
    waiting = Column(
        bool,
        default=False,
        about="Whether it is about to queue with the households, under random_trade_order",
        closed="The market sets it. To stop investment, write is_invest.",
    )

    inventory = Column(
        float,
        default=0.0,
        ge=0,
        about="Units of its own good that it has for sale; produce adds to them",
        anywhere=True,
    )
    circulating_capital = Column(
        float,
        default=0.0,
        ndim=2,
        parts=good_names,
        ge=0,
        about="Units of each input in stock: bought at the start of the cycle, used up at "
        "produce. Writing it leaves circulating_value as it is",
        anywhere=True,
    )
    circulating_value = Column(
        float,
        default=0.0,
        ndim=2,
        parts=good_names,
        about="What it paid for the inputs in stock; a cost once they are used",
        closed=FROM_COSTS,
    )
    fixed_capital = Column(
        float,
        default=0.0,
        ndim=2,
        parts=good_names,
        ge=0,
        about="Units of each good installed as capital; they wear at produce",
        anywhere=True,
    )
    money = Column(
        float,
        default=0.0,
        about="Its cash, in millions of euros. At account a deficit becomes debt, and a "
        "surplus repays debt and then yields dividends. What a rule adds is no profit "
        "and moves no price: for that, use levy. Book the other side of each payment",
        anywhere=True,
    )
    debt = Column(
        float,
        default=0.0,
        ge=0,
        about="What it owes the financial system; settled with interest at account",
        anywhere=True,
    )
    levy = Column(
        float,
        default=0.0,
        about="A tax that it owes its region's government, or a subsidy if negative, in "
        "millions of euros. The firms' next account pays it, counts it among costs and "
        "sets it back to 0. What a subsidy has beyond 90% of costs counts as revenue",
        anywhere=True,
    )

    produced = Column(
        float,
        default=0.0,
        about="Units made in this cycle; 0 until produce",
        closed=FOLLOWS_PLAN,
        after="produce",
    )
    sold = Column(
        float,
        default=0.0,
        about="Units sold so far in this cycle; complete after buyExports",
        closed=FROM_SALES,
        after="buy_exports",
    )
    revenue = Column(
        float,
        default=0.0,
        about="Money from sales so far in this cycle, complete after buyExports; account adds "
        "any subsidy beyond 90% of costs",
        closed=FROM_SALES,
        after="buy_exports",
    )
    investment = Column(
        float,
        default=0.0,
        about="What it has paid for fixed capital in this cycle, in millions of euros. The "
        "series WorldState.investment is the whole economy's, in units",
        closed="The market records it. Change is_invest or desired_production.",
        after=PURCHASES,
        since="1.2",
    )
    costs = Column(
        float,
        default=0.0,
        about="This cycle's costs: 0 at first, inputs and wear from produce, wages and levy "
        "from account",
        closed=FROM_COSTS,
    )
    last_costs = Column(
        float, default=0.0, about="Its costs at the latest account", closed=FROM_COSTS
    )
    profit_rates = Column(
        float,
        default=0.0,
        ndim=2,
        about="Revenue less costs, over the previous period's costs; [1] is from the latest "
        "account, and there are two profit memories of them",
        closed=FROM_COSTS,
    )

    def _check_owner(self, who: Rows) -> None:
        if (self.owner[who] == NOBODY).any():
            raise slapp.ModelError("A firm needs an owner. To end the firm, use close_down.")

    def _check_technology(self, who: Rows) -> None:
        needed = self.world.isoquants.initial[self.isoquant[who]] > 0
        require_positive("The technology of an input in the tables", self.technology[who][needed])

    def _reset_wage(self, who: Rows) -> None:
        self.wage[who] = self.reference_wage[who]

    @property
    @slapp.noted(parts=good_names, closed="Write technology.")
    def circulating_coefficients(self) -> Floats:
        """Units of each input used up for one unit of output: a part of technology."""
        return self.technology[:, 1 : 1 + self.world.market.goods]

    @property
    @slapp.noted(parts=good_names, closed="Write technology.")
    def fixed_coefficients(self) -> Floats:
        """Units of each capital good needed for one unit a period: a part of technology."""
        return self.technology[:, 1 + self.world.market.goods :]

    @property
    @slapp.noted(parts=good_names, closed=FROM_TABLES)
    def depreciation(self) -> Floats:
        """The share of the fixed capital in use that wears out in a period."""
        return self.world.data.depreciation[self.sector]

    @property
    def labor_per_time(self) -> Floats:
        """The labor that a full-time worker supplies in a period, valued at the first wages."""
        initial_wage = self.world.sectors.initial_wage[self.sector]
        return initial_wage * self.world.regions.productivity[self.region]

    @property
    def time_per_unit(self) -> Floats:
        """Full-time workers needed to make one unit in a period."""
        return self.technology[:, 0] / self.labor_per_time

    @property
    def reference_wage(self) -> Floats:
        """The wage reference times the sector's benchmark wage (§4.1.5)."""
        return self.wage_reference * self.world.sectors.benchmark_wage[self.sector]

    @property
    @slapp.noted(closed="It adds up contracts: change those, or desired_production.")
    def employment(self) -> Floats:
        """Its workforce now, in full-time workers."""
        contracts = self.world.contracts
        return slapp.sum_by(contracts.firm, contracts.amount, len(self))

    @property
    @slapp.noted(
        closed="It follows output: change the sector's energy_per_unit.", after="compute_emissions"
    )
    def emissions(self) -> Floats:
        """Its thousand tonnes of CO2 in this cycle; 0 until computeEmissions."""
        sectors = self.world.sectors
        return self.produced * ratio(sectors.emissions, sectors.production)[self.sector]

    @property
    def mean_profit_rate(self) -> Floats:
        """Its profit rate a period, averaged over the last profit_memory periods."""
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
