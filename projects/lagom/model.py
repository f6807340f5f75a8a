"""Lagom regiO: a growing economy of several regions and sectors (Wolf et al.), reconstructed."""

from typing import Any

from numpy.typing import NDArray

import slapp

from . import accounts
from .arrays import ratio
from .calibration import Calibration, calibrate
from .firms import Firms
from .goods_market import GoodsMarket
from .households import Households
from .initial_state import populate
from .institutions import FinancialSystem, Governments, ImportExport, Regions
from .labor_market import Contracts
from .parameters import Parameters
from .sectors import Sectors
from .tables import read_tables
from .technology import Isoquants
from .trade_network import trade_network

MONEY, VOLUME = "million euros", "million euros, initial prices"
TONNES, IDLE = "thousand tonnes", "share of working time"
TIME_UNITS = {1: "year", 2: "half-year", 4: "quarter", 12: "month", 52: "week"}


def _named(names: list[str], values: NDArray[Any]) -> dict[str, float]:
    """Spaces become underscores, so that a formula can name each column."""
    return dict(zip((name.replace(" ", "_") for name in names), values.tolist(), strict=True))


class Economy(slapp.World[Parameters]):
    firms: Firms
    households: Households
    contracts: Contracts
    sectors: Sectors
    regions: Regions
    governments: Governments
    import_export: ImportExport
    financial_system: FinancialSystem = slapp.value(
        about="The bank, as in financial_system.interest_rate",
        closed="There is only one. Write its fields.",
    )
    outside_money: float = slapp.value(
        0.0,
        total=True,
        about="Net money brought in since the start, in millions of euros. Add here what a "
        "rule puts into agents' money, savings or earned; emigrate deducts what leaves. "
        "checkAccounts expects it. It pays nobody",
    )

    data: Calibration
    isoquants: Isoquants
    market: GoodsMarket
    _first_money: float

    def setup(self) -> None:
        """Derive technologies, tastes and stocks from the tables, and create the agents (§4.2)."""
        tables = read_tables(self)
        self.data = calibrate(tables, self.parameters)
        self.isoquants = Isoquants(self.data, self.parameters)
        self.market = GoodsMarket(self, len(self.data.goods))
        populate(self, tables)
        self._first_money = float(accounts.holdings(self).sum())

    @property
    @slapp.noted(closed="Change the parameter periods_per_year.", since="1.2")
    def time_unit(self) -> str:
        """How long a period is."""
        return TIME_UNITS.get(self.parameters.periods_per_year, "period")

    def set_new_cycle_values(self) -> None:
        """Open the goods market for a new period."""
        self.market.open()

    def check_accounts(self) -> None:
        """Stop the run if money has appeared or vanished, or a tax rate rests on wrong figures."""
        accounts.check(self, self._first_money)

    @slapp.series(panel="Output", label="Total output", unit=VOLUME)
    def output(self) -> float:
        """Units produced in the period, which is their value at initial prices."""
        return float(self.sectors.production.sum())

    @slapp.series("output", panel="Output", unit=VOLUME, by="region")
    def regional_output(self) -> dict[str, float]:
        """Units produced in the period, in the region that ends the name."""
        totals = slapp.sum_by(self.sectors.region, self.sectors.production, len(self.regions))
        return dict(zip(self.regions.name.tolist(), totals.tolist(), strict=True))

    @slapp.series(panel="Unemployment rate", unit=IDLE)
    def unemployment_rate(self) -> float:
        """The share of the households' time that is idle at the end of the period."""
        return float(self.households.idle_time.mean())

    @slapp.series(panel="Inflation and interest", unit="per year")
    def inflation_rate(self) -> float:
        """The period's inflation as a yearly rate."""
        return self.parameters.per_year(self.financial_system.inflation)

    @slapp.series(panel="Inflation and interest", unit="per year")
    def interest_rate(self) -> float:
        """The yearly interest rate."""
        return self.financial_system.interest_rate

    @slapp.series(plot=False, label="Mean wage", unit=MONEY)
    def wage(self) -> float:
        """The mean pay for the period's full-time work, in millions of euros."""
        flows = self.market.flows
        return slapp.ratio(flows.wage_bill, flows.time_paid)

    @slapp.series(label="CO2 emissions", unit=TONNES)
    def emissions(self) -> float:
        """Thousand tonnes of CO2 in the period."""
        return float(self.sectors.emissions.sum())

    @slapp.series("firms", plot=False, label="Number of firms")
    def firm_count(self) -> int:
        """The number of firms at the end of the period."""
        return len(self.firms)

    @slapp.series(plot=False, unit="first period = 1")
    def price_level(self) -> float:
        """The chained Laspeyres index of trade prices; 1 in the first period."""
        return self.financial_system.price_level

    @slapp.series(plot=False, since="1.2", unit="first period = 1")
    def consumer_price_index(self) -> float:
        """The cost of the tables' consumption at the prices that households paid; 1 at first."""
        flows, basket = self.market.flows, self.data.consumption.sum(axis=0)
        prices = ratio(flows.consumer_spending, flows.consumer_units, self.market.average_price)
        return slapp.ratio(float(basket @ prices), float(basket.sum()))

    @slapp.series(plot=False, unit=VOLUME)
    def consumption(self) -> float:
        """Units that households consumed in the period."""
        return float(self.market.flows.consumed.sum())

    @slapp.series(plot=False, unit=VOLUME)
    def investment(self) -> float:
        """Units bought as fixed capital in the period."""
        return float(self.market.flows.invested.sum())

    @slapp.series(plot=False, unit=VOLUME)
    def imports(self) -> float:
        """Units imported in the period."""
        return float(self.market.flows.imported.sum())

    @slapp.series(plot=False, since="1.2", label="Value of imports", unit=MONEY)
    def import_value(self) -> float:
        """What the period's imports cost before any tariff, in millions of euros."""
        return float(self.market.flows.import_value.sum())

    @slapp.series(plot=False, since="1.2", unit=MONEY)
    def tariff_revenue(self) -> float:
        """The tariffs paid on the period's imports, in millions of euros."""
        return float(self.market.flows.tariffs.sum())

    @slapp.series(plot=False, unit=VOLUME)
    def exports(self) -> float:
        """Units exported in the period."""
        return float(self.market.flows.exported.sum())

    @slapp.series(plot=False, label="Inventories", unit=VOLUME)
    def inventory(self) -> float:
        """Units that firms have for sale in the next period."""
        return float(self.firms.inventory.sum())

    @slapp.series(plot=False, label="Firms' debt", unit=MONEY)
    def debt(self) -> float:
        """What firms owe the financial system at the end of the period, in millions of euros."""
        return float(self.firms.debt.sum())

    @slapp.series(plot=False, label="Mean mark-up", unit="share of unit costs")
    def markup(self) -> float:
        """The unweighted mean of the firms' mark-ups on unit costs (0.2 is 20%)."""
        return float(self.firms.markup.mean())

    @slapp.series(plot=False, unit="share of value added")
    def wage_share(self) -> float:
        """The wage bill over gross value added, at average trade prices."""
        net_output = self.sectors.production_by_good - self.market.flows.used
        value_added = float(net_output @ self.market.average_price)
        return slapp.ratio(self.market.flows.wage_bill, max(value_added, 0))

    @slapp.series(plot=False, label="Trade between regions", unit="share of domestic sales")
    def interregional_trade_share(self) -> float:
        """The share of domestic sales, by value, that goes to a buyer from another region."""
        flows = self.market.flows
        return slapp.ratio(flows.interregional_sales, flows.domestic_sales)

    def _by_sector(self, values: NDArray[Any]) -> dict[str, float]:
        return _named(self.data.goods, values)

    def _by_region(self, values: NDArray[Any]) -> dict[str, float]:
        return _named(self.regions.name.tolist(), values)

    @slapp.series(panel="Output by sector", label="Output", unit=VOLUME, by="sector", since="1.2")
    def sector_output(self) -> dict[str, float]:
        """Units produced in the period by a sector, in all regions."""
        return self._by_sector(self.sectors.production_by_good)

    @slapp.series(plot=False, label="Employment", unit="households", by="sector", since="1.2")
    def sector_employment(self) -> dict[str, float]:
        """The working time under contract in a sector at the end of the period; full time is 1."""
        good = self.firms.good[self.contracts.firm]
        return self._by_sector(slapp.sum_by(good, self.contracts.amount, self.market.goods))

    @slapp.series(plot=False, label="Price", unit="initial price = 1", by="sector", since="1.2")
    def sector_price(self) -> dict[str, float]:
        """The average price in the period's trade of a sector's good, with imports."""
        return self._by_sector(self.market.average_price)

    @slapp.series(plot=False, label="CO2 emissions", unit=TONNES, by="sector", since="1.2")
    def sector_emissions(self) -> dict[str, float]:
        """Thousand tonnes of CO2 that a sector emitted in the period."""
        sectors = self.sectors
        return self._by_sector(slapp.sum_by(sectors.good, sectors.emissions, self.market.goods))

    @slapp.series(plot=False, label="Number of firms", by="sector", since="1.2")
    def sector_firms(self) -> dict[str, float]:
        """The number of firms in a sector at the end of the period."""
        return self._by_sector(slapp.count_by(self.firms.good, self.market.goods))

    @slapp.series(plot=False, label="Unemployment rate", unit=IDLE, by="region", since="1.2")
    def region_unemployment_rate(self) -> dict[str, float]:
        """The share of time that is idle among the households that originate in a region."""
        origin, idle = self.households.origin, self.households.idle_time
        return self._by_region(slapp.mean_by(origin, idle, len(self.regions)))

    @slapp.series(plot=False, label="Mean wage", unit=MONEY, by="region", since="1.2")
    def region_wage(self) -> dict[str, float]:
        """The mean pay for the period's full-time work at a region's firms."""
        return self._by_region(self.governments.average_wage)

    @slapp.series(plot=False, label="CO2 emissions", unit=TONNES, by="region", since="1.2")
    def region_emissions(self) -> dict[str, float]:
        """Thousand tonnes of CO2 that a region's firms emitted in the period."""
        sectors = self.sectors
        return self._by_region(slapp.sum_by(sectors.region, sectors.emissions, len(self.regions)))

    @slapp.view
    def network(self) -> slapp.Network:
        """This period's sales between firms."""
        return trade_network(self)
