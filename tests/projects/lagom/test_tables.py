"""From the data tables to the first period, and the tables that are refused."""

import numpy as np
import pytest
from pytest import approx

import slapp
from tests.projects.lagom.economies import (
    FLOWS,
    GROWTH,
    ONE_REGION,
    SECTORS,
    THREE_REGIONS,
    TWO_REGIONS,
    small,
)
from tests.support import ROOT, read_csv

# By hand from FLOWS, for a quarter. Imports are one part farm to three parts mill, as exports are.
# Rows are the buying sectors, which share investment 1 to 3, as they do depreciation.
CIRCULATING = np.array([[40, 80], [200 + 20, 120 + 60]]) / 4
INVESTMENT = np.outer([0.25, 0.75], [10, 200 + 30]) / 4
CAPITAL = 4 * INVESTMENT * (1 - 160 / 240) / 0.02
TRADE = "firms buyCirculatingCapital; firms buyFixedCapital; households buyConsumptionGoods"


def by_sector(firms, column):
    return np.array([column[firms.good == good].sum(axis=0) for good in range(2)])


@pytest.mark.parametrize(
    "settings",
    [{}, {"regions": TWO_REGIONS}, {"two_trade_rounds": False}, {"random_trade_order": True}],
)
def test_the_first_purchases_are_the_table_cell_by_cell(settings):
    run = small(f"{TRADE}; importExport buyExports", **settings)
    firms = run.world.firms
    assert by_sector(firms, firms.fixed_capital) == approx(CAPITAL)
    run.step()
    assert by_sector(firms, firms.circulating_capital) == approx(CIRCULATING)
    assert by_sector(firms, firms.fixed_capital) - CAPITAL == approx(INVESTMENT)
    assert run.world.households.goods.sum(axis=0) == approx([130 / 4, 510 / 4])
    assert run.world.market.flows.imported == approx([40 / 4, 120 / 4])
    assert run.world.market.flows.exported == approx([40 / 4, 120 / 4])


def test_the_first_period_pays_the_tables_wages_and_makes_its_output_plus_growth():
    run = small(regions=TWO_REGIONS, price_evolution_every=0).step()
    first, firms = run.series.loc[1], run.world.firms
    assert by_sector(firms, firms.produced) == approx(np.array([100, 250]) * (1 + GROWTH))
    assert by_sector(firms, firms.wage * firms.employment) == approx([50, 100])
    assert first.output_north == approx(0.6 * 350 * (1 + GROWTH))
    assert first.unemployment_rate == approx(0.08)
    assert first.wage == approx(150 / (125 * 0.92))
    assert first.emissions == approx(500 * (1 + GROWTH))
    assert (first.inflation_rate, first.price_level, first.firms) == (0, 1, 40)


def test_the_shipped_tables_are_synthetic_and_only_energy_emits():
    tables = {path.stem: read_csv(path) for path in (ROOT / "projects/lagom").glob("*.csv")}
    assert set(tables) == {"flows", "sectors", "regions"}
    assert {row["source"] for rows in tables.values() for row in rows} == {"synthetic"}
    sectors = slapp.Simulation("lagom", seed=1).step().world.sectors
    assert set(sectors.name[sectors.emissions > 0]) == {"energy"}


def test_households_are_split_by_the_largest_remainders():
    origin = small(regions=THREE_REGIONS, households=9).world.households.origin
    assert np.bincount(origin).tolist() == [4, 3, 2]  # of 4.5, 2.7 and 1.8


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("flows", "mill,exports,120", "mill,exports,127", r'"mill" does not balance.* \+7\.'),
        ("sectors", "farm,400,200", "farm,400,197.5", r'"farm" does not balance.* -2\.5\.'),
        ("flows", "farm,mill,200", "farm,mill,205", r'(?s)"farm" does not.*"mill" does not'),
        ("flows", "farm,mill", "farm,mil", 'Did you mean "mill"'),
        ("flows", "farm,mill,200", "farm,mill,100\nfarm,mill,100", "same product and use"),
        ("flows", "farm,farm,40", "farm,farm,-40", "can be negative"),
        ("sectors", "mill,", "Farm,", "this name is taken"),
        ("sectors", "mill,", "exports,", "this name is taken"),
        ("sectors", "40,40,10", "40,40,0", "both wages and workers"),
        ("sectors", "120,80", "220,-20", "below investment"),
        ("regions", "land,1,", "land,0.9,", "add up to 0.9"),
        ("regions", "0.9,", "90,", "between 0 and 1"),
        ("regions", "0.08", "1", "somebody must be at work"),
        ("regions", "land,1,", "isle,0.001,1,0,0\nland,0.999,", "none of the 125 households"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(table, old, new, message):
    text = {"flows": FLOWS, "sectors": SECTORS, "regions": ONE_REGION}[table]
    with pytest.raises(slapp.InputError, match=message):
        small(**{table: text.replace(old, new)})


def test_growth_that_the_tables_investment_cannot_carry_is_refused():
    with pytest.raises(slapp.InputError, match="initial_growth_rate"):
        small(initial_growth_rate=0.5)


def test_a_table_with_more_jobs_than_willing_workers_gets_a_warning_whose_advice_works(caplog):
    regions = ONE_REGION.replace("0.08", "0.04")
    matched = small(regions=regions, going_wage_acceptance=0.96).step()
    assert matched.series.output[1] == approx(350 * (1 + GROWTH))
    assert "accept the going wage" not in caplog.text
    small(regions=regions)
    assert "going_wage_acceptance=0.96" in caplog.text
