"""The model with its own schedule: invariants, growth and comparative statics."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import slapp
from tests.projects.lagom.economies import (
    ONE_REGION,
    REGION_HEADER,
    SECTOR_HEADER,
    THREE_REGIONS,
    TWO_REGIONS,
    folder_of,
    small,
    step_checked,
)
from tests.support import ROOT, read_csv

pytestmark = pytest.mark.slow


def yearly(series):
    return series.groupby((series.index - 1) // 4).mean()


def growth(by_year):
    return (by_year.iloc[-1] / by_year.iloc[0]) ** (1 / (len(by_year) - 1)) - 1


def like_regions(**tables):
    """The shipped economy as one table, so that no region has a better technology to copy."""
    for stem, keys in {"flows": ["product", "use"], "sectors": "sector"}.items():
        table = pd.read_csv(ROOT / f"projects/lagom/{stem}.csv")
        tables[stem] = table.groupby(keys, sort=False).sum(numeric_only=True).to_csv()
    return folder_of(**tables)


def test_the_shipped_economy_grows_for_forty_years_and_keeps_its_books():
    run = slapp.Simulation("lagom", seed=1)
    founders = set(run.world.firms.number)
    years = yearly(step_checked(run, run.cycles).series)
    assert len(years) == 40
    assert 0.014 < growth(years.output) < 0.025
    assert 0.03 < years.unemployment_rate.mean() < 0.10
    assert years.unemployment_rate.between(0.01, 0.15).all()
    assert years.inflation_rate.between(-0.06, 0.08).all()
    assert years.output.to_numpy() == approx((years.output_north + years.output_south).to_numpy())
    survivors = set(run.world.firms.number)
    assert survivors - founders and founders - survivors


def test_without_evolving_prices_growth_is_steady_at_the_rate_of_productivity():
    run = slapp.Simulation("lagom", like_regions(), seed=2, parameters={"price_evolution_every": 0})
    years = yearly(run.step(60).series)
    assert growth(years.output) == approx(0.02, abs=0.001)
    assert years.output.pct_change().dropna().between(0.015, 0.025).all()
    assert years.unemployment_rate.between(0.078, 0.083).all()


@pytest.mark.parametrize(
    "settings",
    [
        {"regions": ONE_REGION, "production_function": "cobb_douglas"},
        {"regions": THREE_REGIONS, "production_function": "linear", "households": 101},
        {"regions": TWO_REGIONS, "production_function": "leontief", "random_trade_order": True},
        {"two_trade_rounds": False, "random_trade_order": True, "substitution_elasticity": 1},
        {"endogenous_productivity": True, "substitution_elasticity": 3, "labor_market_every": 3},
        {"regions": THREE_REGIONS, "households": 5, "firms_per_sector": 1, "min_firms": 1},
        {"firm_creation_rate": 1, "exit_size": 0.9, "grace_periods": 0, "entry_exit_every": 1},
        {"equilibrium_interest_rate": 1, "bankrupt_factor": 1, "unemployment_wage_quotient": 50},
        {"going_wage_acceptance": 1e-9, "min_firms": 1},
    ],
)
def test_the_books_balance_in_every_variant(settings):
    step_checked(small(initial_variation=0.05, mutation_rate=0.5, **settings), 16)


def test_the_papers_single_round_of_trade_collapses_and_the_run_still_finishes():
    run = slapp.Simulation("lagom", seed=2, parameters={"two_trade_rounds": False})
    output = step_checked(run, 100).series.output
    assert output[100] < output[1] / 2


def test_a_closed_economy_with_no_capital_and_a_sector_without_workers_runs():
    flows = "product,use,million_eur\nwork,rent,20\nwork,household_consumption,80\n"
    flows += "rent,household_consumption,40\n"
    sectors = SECTOR_HEADER + "work,100,90,0,0,10,5,0\nrent,40,0,0,0,20,0,0\n"
    series = step_checked(small(flows=flows, sectors=sectors), 12).series
    assert series.output[1] == approx(35 * 1.02**0.25)
    assert not series[["imports", "exports", "investment", "emissions"]].to_numpy().any()


def test_fully_isolated_regions_share_no_sale_and_no_contract():
    run = slapp.Simulation("lagom", seed=3, parameters={"isolation": 1})
    firms, households, contracts = run.world.firms, run.world.households, run.world.contracts
    for _ in range(40):
        home = np.full(firms.number.max() + 1, -1)
        home[firms.number], home[households.number] = firms.region, households.origin
        sales = run.step().world.market.flows.all_sales()
        domestic = ~np.isin(sales.buyer, run.world.import_export.number)
        assert domestic.sum() > len(households)
        assert (home[sales.buyer[domestic]] == home[sales.seller[domestic]]).all()
        assert (households.origin[contracts.household] == firms.region[contracts.firm]).all()
    assert (run.series.interregional_trade_share == 0).all()


@pytest.mark.parametrize(("fast", "slow"), [("north", "south"), ("south", "north")])
def test_the_region_with_faster_productivity_growth_grows_faster(fast, slow):
    rate = {fast: 0.025, slow: 0.015}
    rows = f"north,0.6,0.9,0.08,{rate['north']}\nsouth,0.4,0.85,0.08,{rate['south']}\n"
    run = slapp.Simulation("lagom", like_regions(regions=REGION_HEADER + rows), seed=4)
    years = yearly(run.step(100).series)
    assert growth(years[f"output_{fast}"]) > growth(years[f"output_{slow}"]) + 0.003


def test_a_periodic_step_falls_on_the_multiples_of_its_period(command):
    settings = ("--set", "price_every=3", "--set", "interest_every=0", "--trace", "trace.csv")
    assert command("run", "lagom", "--cycles", 8, "--no-plot", *settings).status == 0
    cycles = {}
    for row in read_csv("trace.csv"):
        cycles.setdefault(row["method"], []).append(int(row["cycle"]))
    assert cycles["updatePrices"] == [3, 6]
    assert cycles["createOrBankruptFirms"] == [4, 8]
    assert cycles["bankruptUnproductiveFirms"] == list(range(1, 9))
    assert "updateInterestRate" not in cycles


def test_a_fork_goes_on_exactly_as_the_run_does():
    run = small(regions=TWO_REGIONS, initial_variation=0.01).step(5)
    fork = run.fork()
    assert run.step(8).series.equals(fork.step(8).series)


def test_the_network_carries_what_firms_paid_each_other():
    run = small("firms buyCirculatingCapital", regions=TWO_REGIONS, import_price_factor=2).step()
    graph, firms = run.network(), run.world.firms
    sales = run.world.market.flows.all_sales()
    to_themselves = sales.value[sales.buyer == sales.seller].sum()
    assert set(graph) == set(firms.number)
    assert graph.size("weight") + to_themselves == approx(10 + 20 + 55 + 45)


def test_the_experiments_treatments_range_from_much_trade_between_regions_to_none():
    book = ROOT / "projects/lagom/experiments.xlsx"
    sheet = pd.read_excel(book, "isolation", index_col=0, engine="openpyxl")
    share = {}
    for treatment, isolation in sheet.isolation.items():
        settings = {} if np.isnan(isolation) else {"isolation": isolation}
        run = slapp.Simulation("lagom", seed=1, parameters=settings).step(4)
        share[treatment] = run.series.interregional_trade_share.mean()
    assert share["open"] > share["as in the table"] > share["nearly closed"] > share["closed"] == 0
