"""A sector within one region: its benchmark wage, its emissions and its generations of firms."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

import slapp
from slapp import Column, Rows

from .arrays import Floats, Ints, ratio
from .entry_and_exit import close_firms, found_firms, write_off
from .names import FROM_TABLES, as_in_the_tables, good_names, region_names
from .parameters import Parameters
from .sampling import round_at_random

if TYPE_CHECKING:
    from .model import Economy  # noqa: F401


def carbon_intensity(parameters: Parameters, year: float) -> float:
    """The logistic decline of §4.1.8, written with tanh, which cannot overflow."""
    distance = parameters.carbon_intensity_slope * (year - parameters.carbon_turning_year)
    span = parameters.carbon_intensity_max - parameters.carbon_intensity_min
    return parameters.carbon_intensity_max - span * (1 + math.tanh(distance / 2)) / 2


@as_in_the_tables
class Sectors(slapp.Population["Economy"]):
    """One for each sector of the table in each region."""

    name = Column(
        str,
        default="",
        about="Its name in the sectors table, the same in every region",
        closed=FROM_TABLES,
    )
    good = Column(
        int,
        default=0,
        words=good_names,
        about="The good that it makes, named as the sector",
        closed=FROM_TABLES,
    )
    region = Column(
        int,
        default=0,
        words=region_names,
        about="Its region: each sector exists once in every region",
        closed=FROM_TABLES,
    )
    initial_wage = Column(
        float,
        default=0.0,
        about="A period's full-time wage at the start, in millions of euros",
        closed="It is the unit of labor. Change benchmark_wage, or the firms' wage_reference.",
    )
    benchmark_wage = Column(
        float,
        default=0.0,
        gt=0,
        about="The full-time wage to which its firms' wage references apply. updateBenchmarkWage "
        "sets it again",
        after="update_benchmark_wage",
        before="adjust_workforce",
    )
    energy_per_unit = Column(
        float,
        default=0.0,
        ge=0,
        about="Thousand tonnes of CO2 for a unit of output at a carbon intensity of 1; read "
        "at computeEmissions",
        anywhere=True,
    )
    production = Column(
        float,
        default=0.0,
        about="Units that its firms made in this cycle; 0 until produce",
        closed="It adds up the firms' output: change their desired_production.",
        after="produce",
    )
    emissions = Column(
        float,
        default=0.0,
        about="Thousand tonnes of CO2 in this cycle; 0 until computeEmissions",
        closed="It follows production: change energy_per_unit.",
        after="compute_emissions",
    )

    @property
    @slapp.noted(closed="It is measured: change the firms' price.")
    def average_price(self) -> Floats:
        """Its good's price in this cycle's trade so far, in all regions and with imports."""
        return self.world.market.average_price[self.good]

    @property
    @slapp.noted(words=good_names, closed=FROM_TABLES)
    def sector(self) -> Ints:
        """Its sector, whatever the region: the same as good."""
        return self.good

    @property
    def production_by_good(self) -> Floats:
        """Units of each good made in this cycle, in all regions."""
        return slapp.sum_by(self.good, self.production, self.world.market.goods)

    def set_new_cycle_values(self, who: Rows) -> None:
        """Start this period's production and emissions from zero."""
        self.production[who] = self.emissions[who] = 0.0

    def update_benchmark_wage(self, who: Rows) -> None:
        """Pass the growth of labor productivity on to the benchmark wage (§4.1.3)."""
        productivity = self.world.regions.productivity[self.region[who]]
        self.benchmark_wage[who] = self.initial_wage[who] * productivity

    def compute_emissions(self, who: Rows) -> None:
        """Emit in proportion to production, at a carbon intensity that falls with time (§4.1.8)."""
        parameters = self.world.parameters
        year = parameters.starting_year + (self.world.cycle - 1) / parameters.periods_per_year
        energy = self.production[who] * self.energy_per_unit[who]
        self.emissions[who] = energy * carbon_intensity(parameters, year)

    def bankrupt_unproductive_firms(self, who: Rows) -> None:
        """Close the firms that make next to nothing, smallest first (§4.1.17)."""
        firms = self.world.firms
        mean = slapp.mean_by(firms.sector, firms.produced, len(self))
        small = firms.produced <= self.world.parameters.exit_size * mean[firms.sector]
        for sector in np.intersect1d(who, firms.sector[small]).tolist():
            exits = self._may_exit(sector, firms.produced)
            close_firms(self.world, sector, exits[small[exits]])

    def create_or_bankrupt_firms(self, who: Rows) -> None:
        """Found firms where profits beat the interest rate; elsewhere close some (§4.1.18)."""
        firms, parameters = self.world.firms, self.world.parameters
        profits = self._total(firms.last_costs * firms.mean_profit_rate)
        profit_rate = ratio(profits, self._total(firms.last_costs))[who]
        excess = profit_rate - self.world.financial_system.period_rate
        counts = slapp.count_by(firms.sector, len(self))[who]
        entries = round_at_random(
            excess.clip(0, parameters.firm_creation_rate) * counts, self.random
        )
        most_exits = round_at_random(parameters.bankrupt_factor * counts, self.random)
        found_firms(self.world, self._best_firms(np.repeat(who, entries)))
        for sector, most in zip(who[excess < 0], most_exits[excess < 0], strict=True):
            self._end_overproduction(sector, most)

    def _end_overproduction(self, sector: int, most: int) -> None:
        firms = self.world.firms
        exits = self._may_exit(sector, firms.mean_profit_rate)[:most]
        closed_before = np.cumsum(firms.produced[exits]) - firms.produced[exits]
        unsold = self._total(firms.produced - firms.sold)[sector]
        close_firms(self.world, sector, exits[closed_before <= unsold])

    def replace_unprofitable_firms(self, who: Rows) -> None:
        """Make loss-making firms copies of the best one, free of debt (Table 1)."""
        firms = self.world.firms
        losing = (firms.mean_profit_rate < 0) & np.isin(firms.sector, who)
        replaced = self._past_grace(np.flatnonzero(losing))
        best = self._best_firms(firms.sector[replaced])
        for trait in (firms.technology, firms.isoquant, firms.markup, firms.wage_reference):
            trait[replaced] = trait[best]
        firms.wage[replaced] = firms.reference_wage[replaced]
        write_off(self.world, replaced)

    def _total(self, by_firm: Floats) -> Floats:
        return slapp.sum_by(self.world.firms.sector, by_firm, len(self))

    def _best_firms(self, sectors: Rows) -> Rows:
        """The most profitable firm of each of these sectors."""
        firms = self.world.firms
        ranked = np.lexsort((-firms.mean_profit_rate, firms.sector))
        return ranked[firms.sector[ranked].searchsorted(sectors)]

    def _past_grace(self, firms: Rows) -> Rows:
        age = self.world.cycle - self.world.firms.period_created[firms]
        return firms[age > self.world.parameters.grace_periods]

    def _may_exit(self, sector: int, merit: Floats) -> Rows:
        """The sector's firms that age and `min_firms` let go, those of least merit first."""
        members = np.flatnonzero(self.world.firms.sector == sector)
        spare = max(len(members) - self.world.parameters.min_firms, 0)
        return self._past_grace(members[np.argsort(merit[members], kind="stable")])[:spare]
