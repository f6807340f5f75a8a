"""Builds the agents from the calibration (§4.2, and in place of the paper's Appendix B)."""

from __future__ import annotations

import logging
import math
from typing import TYPE_CHECKING

import numpy as np

import slapp

from .arrays import Floats, Ints, ratio
from .calibration import households_by_region
from .households import mutated_shares
from .labor_market import staff
from .sampling import one_each
from .sectors import carbon_intensity
from .table_names import PRODUCTIVITY, UNEMPLOYMENT
from .tables import Tables

if TYPE_CHECKING:
    from .model import Economy


def populate(world: Economy, tables: Tables) -> None:
    if world.count():
        raise slapp.InputError(
            "this model makes its agents from the data tables, so it takes no agent lists. "
            "Delete them, and set households and firms_per_sector."
        )
    data, regions = world.data, tables.regions
    residents = households_by_region(tables, world.parameters.households)
    world.financial_system = world.create("financialSystem")
    world.regions.add(
        len(regions),
        name=regions["region"],
        region=np.arange(len(regions)),
        share=regions["share"] / regions["share"].sum(),
        isolation=regions["isolation"],
        productivity_growth=[world.parameters.per_period(rate) for rate in regions[PRODUCTIVITY]],
    )
    world.import_export.add(
        len(data.goods),
        good=np.arange(len(data.goods)),
        max_import=data.import_limit,
        import_left=data.import_limit,
        export_left=data.exports.sum(axis=0),
    )
    _add_households_and_governments(world, residents)
    workers = residents * (1 - regions[UNEMPLOYMENT])
    _warn_of_too_few_workers(
        workers.sum() / residents.sum(), world.parameters.going_wage_acceptance
    )
    _add_sectors(world, workers)
    _add_firms(world)
    world.regions.max_capital = world.regions.capital
    staff(world, world.firms.rows(), observed_quotient=1.0)


def _warn_of_too_few_workers(needed: float, willing: float) -> None:
    if needed > willing and not math.isclose(needed, willing):
        logging.getLogger("slapp").warning(
            f"Warning: the regions table has {needed:.1%} of households at work, but only "
            f"{willing:.1%} accept the going wage, so output starts below the table's. "
            f"To match it, use --set going_wage_acceptance={needed:.4g}."
        )


def _add_households_and_governments(world: Economy, residents: Ints) -> None:
    parameters, consumption = world.parameters, world.data.consumption
    spending = consumption.sum(axis=1) / residents
    world.governments.add(
        len(residents),
        region=np.arange(len(residents)),
        average_wage=spending,
        unemployment_wage=parameters.unemployment_wage_quotient * spending,
    )
    origin = np.repeat(np.arange(len(residents)), residents)
    shares = world.data.tastes[origin]
    # One fallback in each of a region's equal intervals, so that few households are still uniform.
    fallbacks = [(world.random.permutation(k) + world.random.random(k)) / k for k in residents]
    world.households.add(
        len(origin),
        origin=origin,
        fallback=np.concatenate(fallbacks),
        budget_shares=mutated_shares(shares, parameters.initial_variation, world.random),
        prices_seen=np.ones_like(shares),
        goods=np.zeros_like(shares),
        money=spending[origin],
        savings=spending[origin],
        expected_income=spending[origin],
        earned=np.zeros((len(origin), len(residents))),
    )


def _add_sectors(world: Economy, workers: Floats) -> None:
    data, parameters = world.data, world.parameters
    good, region = np.divmod(np.arange(len(data.goods) * len(workers)), len(workers))
    # A sector with no workers never pays its wage, so any positive one will do.
    wage = ratio(data.wages, data.worker_shares * workers[region], otherwise=1.0)
    intensity = carbon_intensity(parameters, parameters.starting_year)
    world.sectors.add(
        len(good),
        name=np.array(data.goods)[good],
        good=good,
        region=region,
        initial_wage=wage,
        benchmark_wage=wage,
        energy_per_unit=data.co2_per_unit / intensity,
    )


def _add_firms(world: Economy) -> None:
    data, parameters, firms = world.data, world.parameters, world.firms
    sector = np.repeat(world.sectors.rows(), parameters.firms_per_sector)
    good, region = world.sectors.good[sector], world.sectors.region[sector]
    size = data.production[sector] / parameters.firms_per_sector
    technology = world.isoquants.mutate(
        world.isoquants.initial[sector], sector, parameters.initial_variation, world.random
    )
    unit_cost = (technology * world.isoquants.used_up[sector]).sum(axis=1)
    markup, by_good = 1 / unit_cost - 1, (len(sector), len(data.goods))
    firms.add(
        len(sector),
        sector=sector,
        good=good,
        region=region,
        owner=one_each(
            world.households.pool, world.regions.current_isolation, region, world.random
        ),
        technology=technology,
        isoquant=sector,
        markup=markup,
        desired_production=size * (1 + data.growth[sector]),
        is_invest=np.ones(by_good, bool),
        inventory=parameters.inventory_sales_target * size,
        circulating_capital=np.zeros(by_good),
        circulating_value=np.zeros(by_good),
        money=_first_money(world, profits=np.maximum(size * (1 - unit_cost), 0)),
        last_costs=unit_cost * size,
        profit_rates=np.tile(markup[:, None], 2 * parameters.profit_memory),
    )
    firms.fixed_capital = firms.fixed_coefficients * size[:, None]


def _first_money(world: Economy, profits: Floats) -> Floats:
    """So much that the first dividends close the gap between wages and consumption."""
    data, rate = world.data, world.parameters.dividend_rate
    growth = float(np.average(data.growth, weights=data.production))
    gap = max(data.consumption.sum() * (1 + growth) - data.wages.sum(), 0)
    return gap * (1 - rate) / rate * ratio(profits, profits.sum(), otherwise=1 / len(profits))
