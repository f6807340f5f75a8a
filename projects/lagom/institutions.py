"""Regions, their governments, the rest of the world and the financial system."""

from __future__ import annotations

from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Rows

from .arrays import Floats, ratio
from .names import FROM_TABLES, PURCHASES, as_in_the_tables, good_names, region_names

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401

ONLY_ONE = "There is always one financial system. Write its interest_rate."
MEASURED = "It is measured. Change the firms' price or markup."
REMEMBERED = "It records the past. Write interest_rate, or the Taylor rule's parameters."
SETTLED = "checkAccounts expects it to end at 0. Write earned above setTaxRate."


@as_in_the_tables
class Regions(slapp.Population["Economy"]):
    """The parts of the economic area. Agents look for partners mostly within their region."""

    name = Column(str, default="", about="Its name in the regions table", closed=FROM_TABLES)
    region = Column(
        int,
        default=0,
        words=region_names,
        about="The region itself, for where and by",
        closed=FROM_TABLES,
    )
    share = Column(
        float,
        default=0.0,
        about="Its share of the households at the start, and of any table without regions",
        closed=FROM_TABLES,
    )
    isolation = Column(
        float,
        default=0.0,
        ge=0,
        le=1,
        then="_check_isolation",
        about="The weight of the own region when its agents draw a partner; 1 closes it",
    )
    productivity_growth = Column(
        float,
        default=0.0,
        gt=-1,
        about="Growth of labor productivity in a period, not a year; unused under "
        "endogenous_productivity",
        anywhere=True,
    )
    productivity = Column(
        float,
        default=1.0,
        gt=0,
        about="Labor productivity, 1 at the start. updateLaborProductivity multiplies it, so "
        "a change lasts, and benchmark wages follow it",
        anywhere=True,
    )
    max_capital = Column(
        float,
        default=0.0,
        ndim=2,
        parts=good_names,
        about="The most units of each good that its firms have had as fixed capital, as of "
        "updateLaborProductivity",
        closed="It records the past. Change productivity, or the firms' fixed_capital.",
    )

    def _check_isolation(self, who: Rows) -> None:
        if self.world.parameters.isolation is not None:
            raise slapp.ModelError(
                "The parameter isolation replaces each region's own, so this would have no effect. "
                "Leave the parameter out, or set it in a WorldState row."
            )

    @property
    def current_isolation(self) -> Floats:
        """The isolation in force: its own, unless the parameter isolation replaces it."""
        common = self.world.parameters.isolation
        return self.isolation if common is None else np.full(len(self), common)

    @property
    @slapp.noted(parts=good_names, closed="It is a total: change the firms' fixed_capital.")
    def capital(self) -> Floats:
        """Units of each good that the region's firms have as fixed capital now."""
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


@as_in_the_tables
class Governments(slapp.Population["Economy"]):
    """One for each region, in the same order."""

    region = Column(
        int, default=0, words=region_names, about="The region that it governs", closed=FROM_TABLES
    )
    average_wage = Column(
        float,
        default=0.0,
        about="The mean full-time wage at its region's firms, as of setTaxRate",
        closed="It is measured. Change the firms' wage, or unemployment_wage.",
    )
    unemployment_wage = Column(
        float,
        default=0.0,
        ge=0,
        about="The benefit for a whole period without work, set by setTaxRate. The cost of a "
        "change falls on balance. For a tax-financed change, set unemployment_wage_quotient",
        after="set_tax_rate",
        before="households.account",
    )
    tax_rate = Column(
        float,
        default=0.0,
        ge=0,
        le=1,
        about="The share taken of wages and dividends from its region, and of its residents' "
        "interest, set by setTaxRate. What a change brings in goes to balance",
        after="set_tax_rate",
        before="households.account",
    )
    base_left = Column(
        float,
        default=np.nan,
        about="The income on which setTaxRate has counted in this cycle, less what has been taxed",
        closed=SETTLED,
    )
    idle_left = Column(
        float,
        default=np.nan,
        about="The idle time on which setTaxRate has counted in this cycle, less what has drawn "
        "benefits",
        closed=SETTLED,
    )
    taxes = Column(
        float,
        default=0.0,
        about="Income tax collected since the start, in millions of euros",
        closed="It is a running total: change tax_rate.",
    )
    benefits = Column(
        float,
        default=0.0,
        about="Unemployment benefits paid since the start, in millions of euros",
        closed="It is a running total: change unemployment_wage.",
    )
    levies = Column(
        float,
        default=0.0,
        about="Firms' levies collected since the start, less subsidies",
        closed="It is a running total: write the firms' levy.",
    )
    tariffs = Column(
        float,
        default=0.0,
        about="Tariffs that its region's buyers have paid since the start, in millions of euros",
        closed="It is a running total: write the tariff of importExport.",
        since="1.2",
    )
    transfers = Column(
        float,
        default=0.0,
        about="Transfers paid to households since the start, less lump-sum taxes",
        closed="It is a running total: write the households' transfer.",
    )

    @property
    @slapp.noted(closed="Write the firms' levy or the households' transfer.")
    def balance(self) -> Floats:
        """Taxes, levies and tariffs less benefits and transfers so far. It bears no interest."""
        return self.taxes - self.benefits + self.levies - self.transfers + self.tariffs

    def set_new_cycle_values(self, who: Rows) -> None:
        """No budget has been made for this period yet."""
        self.base_left[who] = self.idle_left[who] = np.nan

    def set_tax_rate(self, who: Rows) -> None:
        """Set the unemployment wage, and the tax rate that just pays for it (§4.1.10)."""
        firms, households, regions = self.world.firms, self.world.households, len(self)
        time = firms.employment
        wages, worked = (slapp.sum_by(firms.region, x, regions) for x in (time * firms.wage, time))
        self.average_wage[who] = ratio(wages, worked, otherwise=self.average_wage)[who]
        origin, idle_time, interest = households.origin, households.idle_time, households.interest
        idle = slapp.sum_by(origin, idle_time, regions)
        base = households.earned.sum(axis=0) + slapp.sum_by(origin, interest, regions)
        promised = self.world.parameters.unemployment_wage_quotient * self.average_wage
        benefits = np.minimum(promised * idle, base)
        self.unemployment_wage[who] = ratio(benefits, idle, otherwise=promised)[who]
        self.tax_rate[who] = ratio(benefits, base)[who]
        self.base_left[who], self.idle_left[who] = base[who], idle[who]
        taxable = households.earned.sum(axis=1) + interest
        households.gross_income = taxable + idle_time * self.unemployment_wage[origin]


@as_in_the_tables
class ImportExport(slapp.Population["Economy"]):
    """The rest of the world: one agent for each good, in the order of the sectors table."""

    good = Column(
        int, default=0, words=good_names, about="The good that it trades", closed=FROM_TABLES
    )
    max_import = Column(
        float,
        default=0.0,
        about="The limit on a period's imports, in units, as account last set it",
        closed="For a quota or a wider limit, write import_left in each cycle.",
    )
    import_left = Column(
        float,
        default=0.0,
        ge=0,
        about="Units that may still be imported in this cycle. Its account refills it",
        after="importExport.account",
        before=PURCHASES,
    )
    export_left = Column(
        float,
        default=0.0,
        ge=0,
        about="Units that foreigners still want in this cycle. Its account refills it",
        after="importExport.account",
        before="buy_exports",
    )
    tariff = Column(
        float,
        default=0.0,
        gt=-1,
        about="The duty on imports of its good, as a share of their price (0.1 is 10%). Buyers "
        "pay it to their own region's government",
        since="1.2",
        anywhere=True,
    )
    money = Column(
        float,
        default=0.0,
        about="The value of imports less exports of its good since the start",
        closed="It is a running total. Book money from abroad in WorldState.outside_money.",
    )

    @property
    @slapp.noted(closed="Change tariff or import_left.", after=PURCHASES, since="1.2")
    def import_value(self) -> Floats:
        """What this cycle's imports of its good cost before the tariff, in millions of euros."""
        return self.world.market.flows.import_value

    def buy_exports(self, who: Rows) -> None:
        """Buy what firms have left, up to the export limit (§4.1.1)."""
        self.world.market.serve_exporters(who)

    def account(self, who: Rows) -> None:
        """Set the next limits on imports and exports in proportion to production (§4.1.11)."""
        data = self.world.data
        scale = self.world.sectors.production_by_good / data.by_region(data.production).sum(axis=0)
        least = self.world.parameters.growth_of_max_import * self.max_import
        self.max_import[who] = np.maximum(least, data.import_limit * scale)[who]
        self.import_left[who] = self.max_import[who]
        self.export_left[who] = (data.exports.sum(axis=0) * scale)[who]


@slapp.closed(remove=ONLY_ONE, create=ONLY_ONE, become=ONLY_ONE)
class FinancialSystem(slapp.Agent["Economy"]):
    """The one bank. It lends to firms, holds the savings, and sets the interest rate."""

    interest_rate: float = slapp.value(
        0.0,
        ge=0,
        about="The yearly rate on debt and savings. A change lasts until the next "
        "updateInterestRate, which runs only every interest_every periods. So set a level with = "
        "in every cycle, from a container that runs in every cycle: += would add up. To shift the "
        "Taylor rule instead, change equilibrium_interest_rate",
        after="update_interest_rate",
        before="firms.account",
    )
    equity: float = slapp.value(
        0.0,
        about="Interest received less interest paid and debt written off, since the start. No "
        "decision depends on it; debt that a rule forgives is taken from it",
        anywhere=True,
    )
    inflation: float = slapp.value(
        0.0,
        about="This period's inflation, not a yearly rate; 0 until updateInflationRate",
        closed=MEASURED,
    )
    price_level: float = slapp.value(
        1.0,
        about="The index of trade prices, 1 at the start, as of updateInflationRate",
        closed=MEASURED,
    )
    inflation_memory: list[float] = slapp.value(
        about="Yearly inflation in each finished period, the oldest first", closed=REMEMBERED
    )
    unemployment_memory: list[float] = slapp.value(
        about="The unemployment rate in each finished period, the oldest first", closed=REMEMBERED
    )

    def setup(self) -> None:
        """Start at the equilibrium interest rate (§4.2)."""
        self.interest_rate = self.world.parameters.equilibrium_interest_rate
        self.inflation_memory, self.unemployment_memory = [], []

    @property
    def period_rate(self) -> float:
        """The interest rate for one period."""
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
