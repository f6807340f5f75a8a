"""Reads the three data tables, and refuses those that no economy could have."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import slapp

from .arrays import Floats

IMPORTS, TAXES = "imports", "net_product_taxes"
CONSUMPTION = ("household_consumption", "government_consumption")
INVESTMENT, INVENTORY_CHANGE, EXPORTS = "fixed_investment", "inventory_change", "exports"
OTHER_PRODUCTS = (IMPORTS, TAXES)
FINAL_USES = (*CONSUMPTION, INVESTMENT, INVENTORY_CHANGE, EXPORTS)

VALUE, OUTPUT, WAGES = "million_eur", "output_million_eur", "wages_million_eur"
DEPRECIATION, SURPLUS = "depreciation_million_eur", "net_surplus_million_eur"
WORKERS, CO2 = "workers_thousand", "co2_thousand_tonnes"
VALUE_ADDED = (WAGES, "other_net_taxes_million_eur", DEPRECIATION, SURPLUS)
UNEMPLOYMENT, PRODUCTIVITY = "initial_unemployment_rate", "productivity_growth_rate"

BALANCE_TOLERANCE = 1e-8  # relative to the sector's output
SHARE_TOLERANCE = 1e-3  # so that thirds may be written 0.3333


@dataclass(frozen=True)
class Tables:
    """`flows` is yearly, product by use: the sectors, then `OTHER_PRODUCTS` and `FINAL_USES`."""

    flows: Floats
    sectors: slapp.Table
    regions: slapp.Table

    def final_use(self, *uses: str) -> Floats:
        """What these uses take of each product."""
        columns = [len(self.sectors) + FINAL_USES.index(use) for use in uses]
        total: Floats = self.flows[:, columns].sum(axis=1)
        return total


def read_tables(world: slapp.World[Any]) -> Tables:
    sectors = _read_sectors(world)
    flows = _read_flows(world, sectors["sector"].tolist())
    _require_balance(flows, sectors)
    return Tables(flows, sectors, _read_regions(world))


def _read_sectors(world: slapp.World[Any]) -> slapp.Table:
    numbers = dict.fromkeys((OUTPUT, *VALUE_ADDED, WORKERS, CO2), float)
    table = world.table("sectors", sector=str, **numbers)
    _require_new_names(table, "sector", (*OTHER_PRODUCTS, *FINAL_USES))
    table.require(table[OUTPUT] > 0, OUTPUT, "a sector's output must be above 0.")
    for column in (WAGES, DEPRECIATION, WORKERS, CO2):
        table.require(table[column] >= 0, column, f"{column} cannot be negative.")
    table.require(
        (table[WAGES] > 0) == (table[WORKERS] > 0),
        WORKERS,
        "a sector has both wages and workers, or neither.",
    )
    if not table[WORKERS].any():
        table.refuse("no sector has workers. Give at least one of them wages and workers.")
    return table


def _read_flows(world: slapp.World[Any], sectors: list[str]) -> Floats:
    table = world.table("flows", product=str, use=str, million_eur=float)
    products, uses = [*sectors, *OTHER_PRODUCTS], [*sectors, *FINAL_USES]
    product, use = table.codes("product", products), table.codes("use", uses)
    first_rows = np.unique(product * len(uses) + use, return_index=True)[1]
    table.require(
        np.isin(np.arange(len(table)), first_rows),
        "use",
        "an earlier row has the same product and use. Keep one of them.",
    )
    signed = (product == products.index(TAXES)) | (use == uses.index(INVENTORY_CHANGE))
    table.require(
        signed | (table[VALUE] >= 0),
        VALUE,
        f"only {TAXES} and {INVENTORY_CHANGE} can be negative.",
    )
    flows = np.zeros((len(products), len(uses)))
    flows[product, use] = table[VALUE]
    return flows


def _require_balance(flows: Floats, sectors: slapp.Table) -> None:
    count, output = len(sectors), sectors[OUTPUT]
    costs = flows[:, :count].sum(axis=0) + sum(sectors[column] for column in VALUE_ADDED)
    sides = {"the uses of its product": flows[:count].sum(axis=1), "its inputs and incomes": costs}
    faults = [
        (
            row,
            f'the sector "{name}" does not balance: {side} add up to {totals[row]:.12g} and its '
            f"output is {output[row]:.12g}, a difference of {totals[row] - output[row]:+.8g}.",
        )
        for row, name in enumerate(sectors["sector"])
        for side, totals in sides.items()
        if abs(totals[row] - output[row]) > BALANCE_TOLERANCE * output[row]
    ]
    if faults:
        advice = f"Correct flows or sectors. Put rounding into {INVENTORY_CHANGE} and {SURPLUS}."
        sectors.refuse("\n".join([*(text for _, text in faults), advice]), faults[0][0], OUTPUT)


def _read_regions(world: slapp.World[Any]) -> slapp.Table:
    numbers = dict.fromkeys(("share", "isolation", UNEMPLOYMENT, PRODUCTIVITY), float)
    table = world.table("regions", region=str, **numbers)
    _require_new_names(table, "region")
    table.require(table["share"] > 0, "share", "a region's share must be above 0.")
    for column in ("isolation", UNEMPLOYMENT, PRODUCTIVITY):
        within = (table[column] >= 0) & (table[column] <= 1)
        table.require(within, column, f"{column} must lie between 0 and 1. Write 2% as 0.02.")
    table.require(table[UNEMPLOYMENT] < 1, UNEMPLOYMENT, "somebody must be at work at the start.")
    if abs((total := table["share"].sum()) - 1) > SHARE_TOLERANCE:
        table.refuse(f"the regions' shares add up to {total:g}. Make them add up to 1.")
    return table


def _require_new_names(table: slapp.Table, column: str, taken: tuple[str, ...] = ()) -> None:
    names = [name.casefold().replace("_", "").replace(" ", "") for name in (*taken, *table[column])]
    new = [name not in names[:position] for position, name in enumerate(names)]
    table.require(np.array(new[len(taken) :]), column, "this name is taken. Choose another.")
