"""A two-sector economy small enough to calculate by hand, and the model's invariants."""

from pathlib import Path
from tempfile import mkdtemp

import numpy as np
from pytest import approx

import slapp

FLOWS = """product,use,million_eur
farm,farm,40
farm,mill,200
farm,household_consumption,120
farm,exports,40
mill,farm,80
mill,mill,120
mill,household_consumption,400
mill,government_consumption,80
mill,fixed_investment,200
mill,exports,120
imports,mill,80
imports,household_consumption,40
imports,fixed_investment,40
"""
SECTOR_HEADER = (
    "sector,output_million_eur,wages_million_eur,other_net_taxes_million_eur,"
    "depreciation_million_eur,net_surplus_million_eur,workers_thousand,co2_thousand_tonnes\n"
)
SECTORS = SECTOR_HEADER + "farm,400,200,0,40,40,10,0\nmill,1000,400,0,120,80,10,2000\n"
REGION_HEADER = "region,share,isolation,initial_unemployment_rate,productivity_growth_rate\n"
ONE_REGION = REGION_HEADER + "land,1,0.9,0.08,0\n"
TWO_REGIONS = REGION_HEADER + "north,0.6,0.9,0.08,0\nsouth,0.4,0.85,0.08,0\n"
THREE_REGIONS = REGION_HEADER + "a,0.5,0.9,0.08,0.02\nb,0.3,0,0.1,0.03\nc,0.2,1,0.2,0\n"
GROWTH = 1.02**0.25 - 1


def folder_of(**tables):
    """A scenario in the working folder, which is a temporary one in every test."""
    folder = Path(mkdtemp(dir=Path.cwd()))
    for stem, text in tables.items():
        (folder / f"{stem}.{'txt' if stem == 'schedule' else 'csv'}").write_text(text)
    return folder


def small(rows=None, *, flows=FLOWS, sectors=SECTORS, regions=ONE_REGION, seed=1, **parameters):
    """The small economy, with identical firms. `rows`, between semicolons, replace the schedule."""
    files = {"flows": flows, "sectors": sectors, "regions": regions}
    if rows is not None:
        files["schedule"] = "# 1 end\n" + rows.replace("; ", "\n")
    settings = {"initial_variation": 0, "households": 125, **parameters}
    return slapp.Simulation("lagom", folder_of(**files), seed=seed, parameters=settings)


def all_money(world):
    households, firms = world.households, world.firms
    held = [households.money, households.savings, firms.money, world.import_export.money]
    held += [households.earned, world.governments.balance, world.financial_system.equity]
    return sum(map(np.sum, held)) - firms.debt.sum() - world.outside_money


def all_goods(world):
    firms = world.firms
    stocks = (firms.circulating_capital, firms.fixed_capital, world.households.goods)
    return np.bincount(firms.good, firms.inventory) + sum(stock.sum(axis=0) for stock in stocks)


def unit_output(world):
    """F(z) of each firm, written out apart from the model's own code."""
    data, firms, parameters = world.data, world.firms, world.parameters
    initial = np.column_stack([data.labor, data.circulating, data.fixed])[firms.isoquant]
    costs = np.column_stack([data.labor, data.circulating, data.fixed * data.depreciation])
    shares = (costs / costs.sum(axis=1, keepdims=True))[firms.isoquant]
    z = np.divide(firms.technology, initial, out=np.ones_like(initial), where=initial > 0)
    if parameters.production_function == "leontief":
        return z.min(axis=1)
    if parameters.production_function == "linear":
        return (shares * z).sum(axis=1)
    if parameters.production_function == "cobb_douglas" or parameters.substitution_elasticity == 1:
        return (z**shares).prod(axis=1)
    exponent = 1 - 1 / parameters.substitution_elasticity
    return (shares * z**exponent).sum(axis=1) ** (1 / exponent)


def step_checked(run, periods):
    """Run so many periods, holding each against the invariants."""
    world = run.world
    firms, households, contracts = world.firms, world.households, world.contracts
    money = all_money(world)
    for _ in range(periods):
        goods, abroad = all_goods(world), world.import_export
        import_limit, export_limit = abroad.import_left.copy(), abroad.export_left.copy()
        run.step()
        flows = world.market.flows
        arrived = world.sectors.production_by_good + flows.imported
        gone = flows.exported + flows.consumed + flows.used + flows.worn + flows.spoiled
        assert all_money(world) == approx(money, rel=1e-9)
        assert all_goods(world) + gone == approx(goods + arrived, rel=1e-9)
        assert (flows.imported <= import_limit * (1 + 1e-9)).all()
        assert (flows.exported <= export_limit * (1 + 1e-9)).all()
        assert world.governments.taxes == approx(world.governments.benefits, rel=1e-9)
        for stock in (firms.inventory, firms.circulating_capital, firms.fixed_capital):
            assert stock.min() >= 0
        assert min(households.money.min(), households.savings.min(), firms.debt.min()) >= 0
        assert ((contracts.firm >= 0) & (contracts.firm < len(firms))).all()
        assert (contracts.amount > 0).all()
        assert (np.bincount(contracts.household, contracts.amount) <= 1 + 1e-9).all()
        assert np.abs(unit_output(world) - 1).max() < 1e-9
        assert np.abs(households.budget_shares.sum(axis=1) - 1).max() < 1e-9
    return run
