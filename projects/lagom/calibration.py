"""From the data tables to the paper's Table 9, and on to the first technologies (§4.2)."""

from dataclasses import dataclass

import numpy as np

from . import tables as data
from .arrays import Floats, Ints, ratio
from .parameters import Parameters


@dataclass(frozen=True)
class Calibration:
    """The whole economy's figures for one period, by good.

    A table has a row for each producing sector and a column for each good that it uses.
    """

    goods: list[str]
    growth: float
    production: Floats
    wages: Floats
    worker_shares: Floats
    consumption: Floats
    import_limit: Floats
    export_limit: Floats
    co2_per_unit: Floats
    labor: Floats
    circulating: Floats
    fixed: Floats
    depreciation: Floats


def calibrate(tables: data.Tables, parameters: Parameters) -> Calibration:
    sectors, periods = tables.sectors, parameters.periods_per_year
    count, output = len(sectors), sectors[data.OUTPUT]
    growth = parameters.per_period(parameters.initial_growth_rate)

    # The table has imports by user only. They are taken to be made up like the exports.
    exports = tables.final_use(data.EXPORTS)[:count]
    import_mix = ratio(exports, exports.sum(), output / output.sum())
    uses = np.column_stack(
        [
            tables.flows[:, :count],
            tables.final_use(*data.CONSUMPTION),
            tables.final_use(data.INVESTMENT),
        ]
    )
    imports = np.outer(import_mix, uses[count + data.OTHER_PRODUCTS.index(data.IMPORTS)])
    by_user = (uses[:count] + imports).T
    inputs, (consumption, investment) = by_user[:count], by_user[count:]
    if not consumption.any():
        sectors.refuse("nothing is consumed. Give flows some household_consumption.")

    capital, depreciation = _capital(tables, investment, parameters, growth)
    sectors.require(
        sectors[data.WAGES] + inputs.sum(axis=1) + (depreciation * capital).sum(axis=1) > 0,
        data.WAGES,
        "this sector has no costs, so no mark-up gives its price. Give it wages or inputs.",
    )
    return Calibration(
        goods=sectors["sector"].tolist(),
        growth=growth,
        production=output / periods,
        wages=sectors[data.WAGES] / periods,
        worker_shares=sectors[data.WORKERS] / sectors[data.WORKERS].sum(),
        consumption=consumption / periods,
        import_limit=imports.sum(axis=1) / periods,
        export_limit=exports / periods,
        co2_per_unit=sectors[data.CO2] / output,
        labor=sectors[data.WAGES] / (output * (1 + growth)),
        circulating=inputs / (output[:, None] * (1 + growth)),
        fixed=capital / (output[:, None] / periods),
        depreciation=depreciation,
    )


def _capital(
    tables: data.Tables, investment: Floats, parameters: Parameters, growth: float
) -> tuple[Floats, Floats]:
    """The stock that the yearly net investment would keep growing, and its wear in a period."""
    worn, invested = tables.sectors[data.DEPRECIATION], investment.sum()
    if (worn.any() or invested) and not 0 < worn.sum() < invested:
        tables.sectors.refuse(
            f"depreciation adds up to {worn.sum():.12g} and fixed investment to {invested:.12g}. "
            "The capital stock is derived from their difference, so depreciation must be above 0 "
            "and below investment."
        )
    yearly = np.outer(ratio(worn, worn.sum()), investment)
    capital = yearly * (1 - ratio(worn.sum(), invested)) / parameters.past_capital_growth_rate
    investment_rate = ratio(yearly / parameters.periods_per_year, capital, growth)
    depreciation = (investment_rate - growth) / (1 + growth)
    if depreciation.min() < 0 or depreciation.max() > 1:
        tables.sectors.refuse(
            f"these tables make fixed capital wear by {depreciation[capital > 0][0]:.3g} a period, "
            "which must lie between 0 and 1. Change the depreciation, initial_growth_rate or "
            "past_capital_growth_rate."
        )
    return capital, depreciation


def households_by_region(tables: data.Tables, households: int) -> Ints:
    """Whole numbers in proportion to the shares; the largest remainders are rounded up."""
    exact = households * tables.regions["share"] / tables.regions["share"].sum()
    counts: Ints = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: households - counts.sum()]] += 1
    tables.regions.require(
        counts > 0,
        "share",
        f"this region gets none of the {households} households. Raise its share, or households.",
    )
    return counts
