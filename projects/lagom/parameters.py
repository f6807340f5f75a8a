"""The parameters. The paper gives only `income_smoothing`; the other values are our choice."""

from typing import Literal

import slapp
from slapp import Field

ProductionFunction = Literal["ces", "cobb_douglas", "linear", "leontief"]


class Parameters(slapp.Parameters):
    periods_per_year: int = Field(4, ge=1, frozen=True, description="Cycles in a year")
    starting_year: int = Field(1995, frozen=True, description="The year of the data tables")
    households: int = Field(
        500, ge=1, frozen=True, description="Households, split over the regions by their shares"
    )
    firms_per_sector: int = Field(
        10, ge=1, frozen=True, description="Firms at the start, in each sector of each region"
    )
    isolation: float | None = Field(
        None, ge=0, le=1, description="Replaces every isolation in the regions table, if given"
    )

    benchmark_wage_every: int = Field(
        1, ge=0, description="Periods between benchmark wage updates (n in Table 1); 0 is never"
    )
    labor_market_every: int = Field(
        1, ge=0, description="Periods between labor markets (m); 0 is never"
    )
    price_every: int = Field(1, ge=0, description="Periods between price updates (q); 0 is never")
    interest_every: int = Field(
        4, ge=0, description="Periods between interest rate updates (r); 0 is never"
    )
    technology_every: int = Field(
        4, ge=0, description="Periods between evolutions of technologies (s); 0 is never"
    )
    entry_exit_every: int = Field(
        4, ge=0, description="Periods between generations of firms (v); 0 is never"
    )
    price_evolution_every: int = Field(
        1, ge=0, description="Periods between evolutions of mark-ups and wages (w); 0 is never"
    )

    initial_growth_rate: float = Field(
        0.02,
        ge=0,
        le=1,
        frozen=True,
        description="Yearly growth that the first plans assume, unless sectors has this column",
    )
    past_capital_growth_rate: float = Field(
        0.02,
        gt=0,
        le=1,
        frozen=True,
        description="The capital stock is the table's yearly net investment divided by this, "
        "unless sectors gives it",
    )
    matrix_unit: float = Field(
        1.0,
        gt=0,
        frozen=True,
        description="Millions of euros in one unit of an input-output matrix: 1000 for billions",
    )
    largest_gap: float = Field(
        0.001,
        ge=0,
        le=0.5,
        frozen=True,
        description="A gap in the tables is balanced up to this share of the sector's output, or "
        "if rounding explains it",
    )
    endogenous_productivity: bool = Field(
        False, description="Productivity follows the region's capital, not the regions table"
    )
    inventory_depreciation_rate: float = Field(
        0.04,
        ge=0,
        le=1,
        description="Share of inventory and circulating capital lost in a year, unless sectors "
        "has this column",
    )

    two_trade_rounds: bool = Field(
        True, description="Firms buy circulating capital first; false is the paper's single round"
    )
    random_trade_order: bool = Field(
        False, description="Households queue among the firms that buy fixed capital"
    )
    observed_firms_quotient: float = Field(
        0.5, gt=0, le=1, description="Share of firms seen by a buying firm or a job seeker"
    )
    observed_suppliers_quotient: float = Field(
        0.15, gt=0, le=1, description="Share of a sector's firms seen by a buying household"
    )
    export_observed_firms_quotient: float = Field(
        1.0, gt=0, le=1, description="Share of a sector's firms seen by its exporter"
    )
    export_price_limit: float | None = Field(
        None,
        gt=0,
        description="Exporters skip firms that charge more than this times the good's average "
        "price; none: they pay any price, as in the paper",
    )
    import_price_factor: float = Field(
        1.0, gt=0, description="Price of imports over the last period's average trade price"
    )
    growth_of_max_import: float = Field(
        1.0, ge=0, description="An import limit is at least the last one times this factor"
    )

    inventory_sales_target: float = Field(
        1.2, gt=0, description="Inventory that a firm wants for each unit sold in a period"
    )
    max_rate_production_up: float = Field(
        0.015, ge=0, lt=1, description="Largest change of desired production in a period (rho)"
    )
    dividend_rate: float = Field(
        0.07, gt=0, le=1, description="Share of a firm's money paid to its owner in a period"
    )
    profit_memory: int = Field(
        4, ge=1, frozen=True, description="Periods over which profit rates are averaged"
    )

    observed_households_quotient: float = Field(
        0.04, gt=0, le=1, description="Share of households seen by a hiring firm"
    )
    buffer_employment_rate: float = Field(
        0.02, ge=0, description="Share by which a workforce may exceed its target"
    )
    going_wage_acceptance: float = Field(
        0.92, gt=0, description="Share of households that accept their region's going wage"
    )
    unemployment_wage_quotient: float = Field(
        0.6, ge=0, description="Unemployment wage over the region's average wage"
    )

    savings_rate: float = Field(
        0.5, ge=0, le=1, description="Share of the income above expectations that is saved"
    )
    income_smoothing: float = Field(
        0.1, ge=0, le=1, description="Weight of the latest income in the expected one (§4.1.11)"
    )
    consumption_elasticity: float = Field(
        0.5, gt=0, description="Elasticity of substitution in households' utility"
    )

    equilibrium_interest_rate: float = Field(
        0.02, ge=0, description="Taylor rule: yearly equilibrium rate, also the first rate"
    )
    target_inflation_rate: float = Field(0.01, description="Taylor rule: yearly inflation target")
    natural_unemployment_rate: float = Field(
        0.07, ge=0, le=1, description="Taylor rule: the unemployment that needs no response"
    )
    inflation_adaptation: float = Field(1.5, ge=0, description="Taylor rule: weight of inflation")
    unemployment_adaptation: float = Field(
        0.5, ge=0, description="Taylor rule: weight of unemployment"
    )

    observed_peers: int = Field(3, ge=1, description="Peers that an imitator looks at")
    firm_replacement_rate: float = Field(
        0.1, ge=0, le=1, description="Share of firms that imitate in a step"
    )
    household_replacement_rate: float = Field(
        0.05, ge=0, le=1, description="Share of households that imitate in a step"
    )
    imitation_factor: float = Field(
        0.5, ge=0, le=1, description="Weight of the best household's budget shares in imitation"
    )

    mutation_rate: float = Field(
        0.1, ge=0, le=1, description="Chance that an agent mutates in a step, for every kind"
    )
    labor_mutation: float = Field(
        0.02, ge=0, lt=1, description="Largest relative mutation of the labor coefficient"
    )
    circulating_mutation: float = Field(
        0.02, ge=0, lt=1, description="Largest relative mutation of a circulating coefficient"
    )
    fixed_mutation: float = Field(
        0.01, ge=0, lt=1, description="Largest relative mutation of a fixed coefficient"
    )
    consumption_mutation: float = Field(
        0.02, ge=0, lt=1, description="Largest relative mutation of a budget share"
    )
    price_mutation_factor: float = Field(
        0.1, ge=0, lt=1, description="Relative step of a mark-up's mutation"
    )
    wage_mutation_factor: float = Field(
        0.04, ge=0, lt=1, description="Relative step of a wage reference's mutation"
    )
    initial_variation: float = Field(
        0.01, ge=0, lt=1, frozen=True, description="Largest relative mutation at the start"
    )
    production_function: ProductionFunction = Field(
        "ces", frozen=True, description="The isoquant to which a mutated technology returns"
    )
    substitution_elasticity: float = Field(
        0.5, gt=0, frozen=True, description="Elasticity of the ces production function"
    )

    firm_creation_rate: float = Field(
        0.01, ge=0, le=1, description="Maximum entrants for each firm in a generation"
    )
    bankrupt_factor: float = Field(
        0.1, ge=0, le=1, description="Maximum exits for each firm in a generation"
    )
    min_firms: int = Field(5, ge=1, description="Exits leave a region's sector this many firms")
    entrant_size: float = Field(
        0.1, gt=0, description="An entrant's plan over the mean output of its sector and region"
    )
    exit_size: float = Field(
        0.02, ge=0, le=1, description="A firm is unproductive up to this share of that mean"
    )
    grace_periods: int = Field(
        4, ge=0, description="Only a firm older than this exits or is replaced"
    )

    carbon_intensity_max: float = Field(1.0, gt=0, description="Upper limit of carbon intensity")
    carbon_intensity_min: float = Field(0.4, gt=0, description="Lower limit of carbon intensity")
    carbon_intensity_slope: float = Field(
        0.15, ge=0, description="Yearly slope of its logistic decline"
    )
    carbon_turning_year: float = Field(2020, description="The year of its fastest decline")

    def per_period(self, yearly_rate: float) -> float:
        """The rate that compounds to this one in a year."""
        return float((1 + yearly_rate) ** (1 / self.periods_per_year) - 1)

    def per_year(self, period_rate: float) -> float:
        return (1 + period_rate) ** self.periods_per_year - 1
