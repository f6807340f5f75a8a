"""Reads the three data tables, and refuses those that no economy could have."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

import slapp

from .arrays import Floats, Ints
from .balancing import balanced
from .input_output import read_matrix
from .table_names import (
    ACCOUNTS,
    AMOUNTS,
    CAPITAL,
    CO2,
    DEPRECIATION,
    FINAL_USES,
    INVENTORY_CHANGE,
    OTHER_PRODUCTS,
    OUTPUT,
    PRODUCTIVITY,
    RATES,
    REGION,
    TAXES,
    UNEMPLOYMENT,
    VALUE,
    WAGES,
    WORKERS,
    name_key,
    warn,
)

TAKEN = "this name is taken. Choose another."

SHARE_TOLERANCE = 1e-3  # so that thirds may be written 0.3333
SHARE_GAP = 0.05  # between a region's shares of households and of workers, without a warning


@dataclass(frozen=True)
class Tables:
    """Yearly values. `figures` are the columns of `sectors`, each by region and sector.

    `flows` is by region, product and use: the sectors, then `OTHER_PRODUCTS` and `FINAL_USES`.
    `rows` says which row of `sectors` stands for each region and sector.
    """

    goods: list[str]
    flows: Floats
    figures: dict[str, Floats]
    rows: Ints
    sectors: slapp.Table
    regions: slapp.Table

    def final_use(self, *uses: str) -> Floats:
        """What these uses take of each product, by region."""
        columns = [len(self.goods) + FINAL_USES.index(use) for use in uses]
        total: Floats = self.flows[..., columns].sum(axis=-1)
        return total

    def within(self, region: int) -> str:
        """For a message: which region, if the sectors table tells them apart."""
        apart = len(np.unique(self.rows[:, 0])) > 1
        return f" in {self.sectors[REGION][self.rows[region, 0]]}" if apart else ""


def read_tables(world: slapp.World[Any]) -> Tables:
    """Each region gets its own rows of flows and sectors, or else its share of the whole."""
    table, is_matrix = _read_flows(world)
    sectors, regions = _read_sectors(world, is_matrix), _read_regions(world)
    goods, places = _distinct(sectors, "sector"), _distinct(sectors, REGION)
    rows = _rows_by_region(sectors, places, goods)
    columns = {column: sectors[column] for column in (*AMOUNTS, *RATES) if column in sectors}
    regional = not is_matrix and REGION in table and REGION in sectors
    if is_matrix:
        flows, columns = read_matrix(table, sectors, columns, world.parameters.matrix_unit)
    else:
        flows = _flows(table, goods, places if regional else _distinct(table, REGION))
    _check_sectors(sectors, columns)
    figures = {column: values[rows] for column, values in columns.items()}
    tables = Tables(goods, flows, figures, rows, sectors, regions)
    checked = tables if regional else _split(tables, np.ones(1))
    tables = balanced(checked, world.parameters.largest_gap) or tables
    if regional and set(map(name_key, places)) == set(map(name_key, regions[REGION])):
        return _in_order(tables, regions.codes(REGION, places))
    if max(len(flows), len(rows)) > 1:
        names = ", ".join(places if len(rows) > 1 else _distinct(table, REGION))
        warn(
            f"flows, sectors and regions do not all list the regions {names}. So these regions' "
            "rows are added up, and each region of the regions table gets its share of the sum."
        )
    return _split(tables, regions["share"] / regions["share"].sum())


def _split(tables: Tables, shares: Floats) -> Tables:
    """Scaled copies of the whole economy. A rate is the regions' mean, weighted by output."""
    output = tables.figures[OUTPUT]
    figures = {
        column: np.outer(shares, values.sum(axis=0))
        if column in AMOUNTS
        else np.tile(np.average(values, axis=0, weights=output), (len(shares), 1))
        for column, values in tables.figures.items()
    }
    flows = np.multiply.outer(shares, tables.flows.sum(axis=0))
    rows = np.tile(tables.rows[0], (len(shares), 1))
    return replace(tables, flows=flows, figures=figures, rows=rows)


def _in_order(tables: Tables, order: Ints) -> Tables:
    """The regions' own tables, in the order of the regions table."""
    figures = {column: values[order] for column, values in tables.figures.items()}
    regions, workers = tables.regions, figures[WORKERS].sum(axis=1)
    regions.require(workers > 0, REGION, "no sector of this region has workers in sectors.")
    for name, share, working in zip(
        regions[REGION], regions["share"], workers / workers.sum(), strict=True
    ):
        if abs(share - working) > SHARE_GAP:
            warn(
                f"{name} has {share:.0%} of the households in regions, but {working:.0%} of the "
                "workers in sectors. Its output and wage bill are those of sectors."
            )
    return replace(tables, flows=tables.flows[order], figures=figures, rows=tables.rows[order])


def _read_flows(world: slapp.World[Any]) -> tuple[slapp.Table, bool]:
    """The table, and whether it is a matrix. If not, it has a row for each product and use."""
    try:
        columns = {"product": str, "use": str, VALUE: float, REGION: str | None}
        return world.table("flows", **columns), False
    except slapp.InputError:
        table = world.table("flows")
        if {name_key(heading) for heading in table} & {"use", name_key(VALUE)}:
            raise
        return table, True


def _read_sectors(world: slapp.World[Any], is_matrix: bool) -> slapp.Table:
    """A matrix may hold the sectors' accounts itself."""
    numbers: dict[str, Any] = dict.fromkeys((*AMOUNTS, *RATES), float | None)
    numbers |= {} if is_matrix else dict.fromkeys(ACCOUNTS, float)
    return world.table("sectors", sector=str, region=str | None, **numbers)


def _check_sectors(table: slapp.Table, columns: dict[str, Floats]) -> None:
    table.require(columns[OUTPUT] > 0, OUTPUT, "a sector's output must be above 0.")
    for column in filter(columns.__contains__, (WAGES, DEPRECIATION, WORKERS, CO2, CAPITAL)):
        table.require(columns[column] >= 0, column, f"{column} cannot be negative.")
    _require_fractions(table, *RATES)
    table.require(
        (columns[WAGES] > 0) == (columns[WORKERS] > 0),
        WORKERS,
        "a sector has both wages and workers, or neither.",
    )
    if not columns[WORKERS].any():
        table.refuse("no sector has workers. Give at least one of them wages and workers.")


def _rows_by_region(sectors: slapp.Table, places: list[str], goods: list[str]) -> Ints:
    """The row of each region and sector, of which there must be exactly one."""
    place, good = _codes(sectors, REGION, places), _codes(sectors, "sector", goods)
    reserved = [
        name_key(name) in map(name_key, OTHER_PRODUCTS + FINAL_USES) for name in sectors["sector"]
    ]
    sectors.require(_first(place, good) & ~np.array(reserved), "sector", TAKEN)
    rows = np.full((len(places), len(goods)), -1)
    rows[place, good] = np.arange(len(sectors))
    if (rows < 0).any():
        # The name with the smallest part of its rows is the likeliest to be mistyped.
        filled = np.stack([(rows >= 0).mean(axis=1)[place], (rows >= 0).mean(axis=0)[good]])
        side, row = np.unravel_index(filled.argmin(), filled.shape)
        lacking = (rows[place[row]], rows[:, good[row]])[side].argmin()
        where, what = (lacking, good[row]) if side else (place[row], lacking)
        sectors.refuse(
            f'the region "{places[where]}" has no row for the sector "{goods[what]}". '
            "Check the spelling, and give every region a row for every sector.",
            int(row),
            (REGION, "sector")[side],
        )
    return rows


def _flows(table: slapp.Table, goods: list[str], places: list[str]) -> Floats:
    products, uses = [*goods, *OTHER_PRODUCTS], [*goods, *FINAL_USES]
    product, use = table.codes("product", products), table.codes("use", uses)
    place = table.codes(REGION, places) if REGION in table else np.zeros_like(use)
    same = "region, product and use" if REGION in table else "product and use"
    message = f"an earlier row has the same {same}. Keep one of them."
    table.require(_first(place, product, use), "use", message)
    signed = (product == products.index(TAXES)) | (use == uses.index(INVENTORY_CHANGE))
    table.require(
        signed | (table[VALUE] >= 0),
        VALUE,
        f"only {TAXES} and {INVENTORY_CHANGE} can be negative.",
    )
    flows = np.zeros((len(places), len(products), len(uses)))
    flows[place, product, use] = table[VALUE]
    return flows


def _read_regions(world: slapp.World[Any]) -> slapp.Table:
    numbers = dict.fromkeys(("share", "isolation", UNEMPLOYMENT, PRODUCTIVITY), float)
    table = world.table("regions", region=str, **numbers)
    table.require(_first(_codes(table, REGION, _distinct(table, REGION))), REGION, TAKEN)
    table.require(table["share"] > 0, "share", "a region's share must be above 0.")
    _require_fractions(table, "isolation", UNEMPLOYMENT, PRODUCTIVITY)
    table.require(table[UNEMPLOYMENT] < 1, UNEMPLOYMENT, "somebody must be at work at the start.")
    if abs((total := table["share"].sum()) - 1) > SHARE_TOLERANCE:
        table.refuse(f"the regions' shares add up to {total:g}. Make them add up to 1.")
    return table


def _require_fractions(table: slapp.Table, *columns: str) -> None:
    for column in (column for column in columns if column in table):
        within = (table[column] >= 0) & (table[column] <= 1)
        table.require(within, column, f"{column} must lie between 0 and 1. Write 2% as 0.02.")


def _distinct(table: slapp.Table, column: str) -> list[str]:
    """The column's names as first spelled, or one empty name if there is no such column."""
    names: dict[str, str] = {}
    for name in table[column].tolist() if column in table else [""]:
        names.setdefault(name_key(name), name)
    return list(names.values())


def _codes(table: slapp.Table, column: str, names: list[str]) -> Ints:
    """Each row's position among the column's own distinct names."""
    keys, texts = (
        list(map(name_key, names)),
        table[column] if column in table else [""] * len(table),
    )
    return np.array([keys.index(name_key(text)) for text in texts])


def _first(*codes: Ints) -> NDArray[np.bool_]:
    """Whether each row is the first with its codes."""
    firsts = np.unique(np.column_stack(codes), axis=0, return_index=True)[1]
    return np.isin(np.arange(len(codes[0])), firsts)
