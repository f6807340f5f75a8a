"""From the data tables to the paper's Table 9, and on to the first technologies (§4.2)."""

from dataclasses import dataclass

import numpy as np

from . import table_names as data
from .arrays import Floats, Ints, ratio
from .parameters import Parameters
from .tables import Tables

PLAUSIBLE_CAPITAL = (0.5, 10)  # years of gross value added; most economies have 2 to 5


@dataclass(frozen=True)
class Calibration:
    """The figures for one period. Unless noted, they have a row for each row of `Sectors`.

    Where they also have columns, there is one for each good that the sector uses.
    """

    goods: list[str]
    consumption: Floats  # by region and good
    exports: Floats  # by region and good
    import_limit: Floats  # by good
    growth: Floats
    spoilage: Floats | None  # yearly; None leaves it to the parameter
    production: Floats
    wages: Floats
    worker_shares: Floats  # of the region's workers
    co2_per_unit: Floats
    labor: Floats
    circulating: Floats
    fixed: Floats
    depreciation: Floats

    @property
    def tastes(self) -> Floats:
        """Each good's share of a region's consumption."""
        shares: Floats = self.consumption / self.consumption.sum(axis=1, keepdims=True)
        return shares

    def by_region(self, values: Floats) -> Floats:
        """Values by sector, as a table of regions and goods."""
        return values.reshape(len(self.goods), -1).T


def _by_sector(values: Floats) -> Floats:
    """From region and good to the order of `Sectors`: each good in every region in turn."""
    return np.concatenate(values.swapaxes(0, 1))


def calibrate(tables: Tables, parameters: Parameters) -> Calibration:
    figures, periods = tables.figures, parameters.periods_per_year
    count, output, wages = len(tables.goods), figures[data.OUTPUT], figures[data.WAGES]
    yearly_growth = figures.get(data.GROWTH, np.full_like(output, parameters.initial_growth_rate))
    growth = np.vectorize(parameters.per_period)(yearly_growth)

    # The table has imports by user only. They are taken to be made up like the country's exports.
    exports = tables.final_use(data.EXPORTS)[:, :count]
    import_mix = ratio(exports.sum(axis=0), exports.sum(), output.sum(axis=0) / output.sum())
    final = (tables.final_use(*data.CONSUMPTION), tables.final_use(data.INVESTMENT))
    uses = np.dstack([tables.flows[..., :count], *final]).swapaxes(1, 2)
    imports = uses[..., count + data.OTHER_PRODUCTS.index(data.IMPORTS), None] * import_mix
    by_user = uses[..., :count] + imports
    inputs, consumption, investment = by_user[:, :count], by_user[:, count], by_user[:, count + 1]
    for region in np.flatnonzero(~consumption.any(axis=1)).tolist():
        message = f"nothing is consumed{tables.within(region)}. Give flows household_consumption."
        tables.sectors.refuse(message, int(tables.rows[region, 0]))

    capital, depreciation = np.stack(
        [_capital(tables, r, investment[r], growth[r], parameters) for r in range(len(output))], 1
    )
    free = tables.rows[wages + inputs.sum(axis=2) + (depreciation * capital).sum(axis=2) <= 0]
    tables.sectors.require(
        ~np.isin(np.arange(len(tables.sectors)), free),
        data.WAGES,
        "this sector has no costs, so no mark-up gives its price. Give it wages or inputs.",
    )
    planned, workers = output * (1 + growth), figures[data.WORKERS]
    return Calibration(
        goods=tables.goods,
        consumption=consumption / periods,
        exports=exports / periods,
        import_limit=imports.sum(axis=(0, 1)) / periods,
        growth=_by_sector(growth),
        spoilage=_by_sector(figures[data.SPOILAGE]) if data.SPOILAGE in figures else None,
        production=_by_sector(output / periods),
        wages=_by_sector(wages / periods),
        worker_shares=_by_sector(workers / workers.sum(axis=1, keepdims=True)),
        co2_per_unit=_by_sector(figures[data.CO2] / output),
        labor=_by_sector(wages / planned),
        circulating=_by_sector(inputs / planned[..., None]),
        fixed=_by_sector(capital / (output[..., None] / periods)),
        depreciation=_by_sector(depreciation),
    )


def _capital(
    tables: Tables, region: int, investment: Floats, growth: Floats, parameters: Parameters
) -> tuple[Floats, Floats]:
    """A region's capital by sector and good, and the wear at which its investment sustains it."""
    within, rows, invested = tables.within(region), tables.rows[region].tolist(), investment.sum()
    if data.CAPITAL in tables.figures:
        stock, source = tables.figures[data.CAPITAL][region], data.CAPITAL
        if bool(stock.any()) != bool(invested):
            message = f"an economy{within} has both capital and fixed investment, or neither."
            tables.sectors.refuse(message, rows[0], data.CAPITAL)
        capital = np.outer(stock, ratio(investment, invested))
    else:
        capital = _derived_capital(tables, region, investment, parameters)
        source = "past_capital_growth_rate, or the depreciation"
    _warn_if_implausible(tables, region, capital.sum())
    investment_rate = ratio(invested / parameters.periods_per_year, capital.sum())
    rate = np.where(capital.any(axis=1), (investment_rate - growth) / (1 + growth), 0.0)
    for good in np.flatnonzero((rate < 0) | (rate > 1)).tolist():
        tables.sectors.refuse(
            f"these tables make fixed capital{within} wear by {rate[good]:.3g} a period, which "
            "must lie between 0 and 1. Investment has to cover wear and growth, so change "
            f"initial_growth_rate or {source}.",
            rows[good],
        )
    return capital, np.broadcast_to(rate[:, None], capital.shape)


def _derived_capital(
    tables: Tables, region: int, investment: Floats, parameters: Parameters
) -> Floats:
    """The stock that a region's yearly net investment would keep growing."""
    worn, invested = tables.figures[data.DEPRECIATION][region], investment.sum()
    if (worn.any() or invested) and not 0 < worn.sum() < invested:
        tables.sectors.refuse(
            f"depreciation{tables.within(region)} is {ratio(worn.sum(), invested, np.inf):.1%} of "
            "fixed investment. The capital stock is derived from their difference, so depreciation "
            f"must be above 0 and below investment. Or give the stock in a column {data.CAPITAL}.",
            int(tables.rows[region, 0]),
            data.DEPRECIATION,
        )
    net = np.outer(ratio(worn, worn.sum()), investment) * (1 - ratio(worn.sum(), invested))
    return np.asarray(net / parameters.past_capital_growth_rate)


def _warn_if_implausible(tables: Tables, region: int, capital: float) -> None:
    value_added = sum(tables.figures[column][region].sum() for column in data.VALUE_ADDED)
    low, high = PLAUSIBLE_CAPITAL
    if capital and value_added > 0 and not low <= capital / value_added <= high:
        remedy = f"It was derived from net investment. Give sectors a column {data.CAPITAL}."
        if data.CAPITAL in tables.figures:
            remedy = f"Check that {data.CAPITAL} and the flows have the same unit."
        data.warn(
            f"the capital stock{tables.within(region)} is {capital / value_added:,.2f} times a "
            f"year's value added, and in most economies it is 2 to 5 times. {remedy}"
        )


def households_by_region(tables: Tables, households: int) -> Ints:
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
