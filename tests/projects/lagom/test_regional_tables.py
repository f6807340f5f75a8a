"""Tables with a column `region`: what each region gets from them, and which are refused."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import slapp
from tests.projects.lagom.economies import (
    FLOWS,
    GROWTH,
    ONE_REGION,
    SECTOR_HEADER,
    SECTORS,
    TWO_REGIONS,
    small,
    step_checked,
)

# The north sells 20 more of the farm's product than it uses, and the south 20 more of the mill's.
OWN_FLOWS = """region,product,use,million_eur
north,farm,mill,100
north,farm,household_consumption,120
north,mill,farm,60
north,mill,household_consumption,280
north,mill,fixed_investment,80
south,farm,mill,40
south,farm,household_consumption,60
south,mill,farm,40
south,mill,household_consumption,140
south,mill,fixed_investment,100
"""
OWN_SECTORS = f"""region,{SECTOR_HEADER}north,farm,240,140,0,20,20,6,0
north,mill,400,200,0,40,60,6,1200
south,farm,80,20,0,10,10,2,0
south,mill,300,200,0,50,10,6,300
"""
TRADE = "firms buyCirculatingCapital; firms buyFixedCapital; households buyConsumptionGoods"


def regional(rows=None, **changes):
    tables = {"flows": OWN_FLOWS, "sectors": OWN_SECTORS, "regions": TWO_REGIONS}
    return small(rows, **tables | changes)


def by_sector(firms, values):
    """The north's farm and mill, then the south's."""
    return np.bincount(2 * firms.region + firms.good, values)


def with_column(name, *values):
    header, *rows = OWN_SECTORS.splitlines()
    return "\n".join(map("{},{}".format, [header, *rows], [name, *values]))


def scaled_copies(text, **shares):
    table = pd.read_csv(io.StringIO(text))
    amounts = table.select_dtypes("number")
    copies = [table.assign(region=name, **amounts * share) for name, share in shares.items()]
    return pd.concat(copies).to_csv(index=False)


def test_regions_with_equal_tables_give_what_one_table_gives(caplog):
    settings = {"regions": TWO_REGIONS, "initial_variation": 0.05}
    flows = scaled_copies(FLOWS, north=0.6, south=0.4)
    sectors = scaled_copies(SECTORS, south=0.4, north=0.6)  # in another order than the regions'
    one, two = small(**settings), small(flows=flows, sectors=sectors, **settings)
    pd.testing.assert_frame_equal(one.step(24).series, two.step(24).series, rtol=1e-7, atol=1e-9)
    assert not caplog.text


def test_each_region_buys_the_inputs_and_goods_of_its_own_table(caplog):
    world = regional(TRADE).step().world
    firms, households = world.firms, world.households
    assert by_sector(firms, firms.circulating_capital.sum(axis=1)) == approx([15, 25, 10, 10])
    assert households.goods[households.origin == 0].sum(axis=0) == approx([30, 70])
    assert households.goods[households.origin == 1].sum(axis=0) == approx([15, 35])
    assert not caplog.text


def test_each_region_makes_pays_and_emits_by_its_own_table():
    run = regional(price_evolution_every=0).step()
    firms, sectors = run.world.firms, run.world.sectors
    assert by_sector(firms, firms.produced) == approx(np.array([60, 100, 20, 75]) * (1 + GROWTH))
    assert by_sector(firms, firms.wage * firms.employment) == approx([35, 50, 5, 50])
    assert np.bincount(sectors.region, sectors.emissions) / (1 + GROWTH) == approx([300, 75])


def test_growth_and_spoilage_may_differ_by_sector_and_region():
    rates = np.array([0, 0.01, 0.02, 0.03])
    firms = regional(sectors=with_column("initial_growth_rate", *rates)).world.firms
    plans = by_sector(firms, firms.desired_production)
    assert plans == approx(np.array([60, 100, 20, 75]) * (1 + rates) ** 0.25)
    run = regional("firms produce", sectors=with_column("inventory_depreciation_rate", *rates))
    firms = run.world.firms
    before = by_sector(firms, firms.inventory)
    run.step(4)  # with no workers, nothing is made
    assert by_sector(firms, firms.inventory) == approx(before * (1 - rates))


@pytest.mark.parametrize("family", ["ces", "leontief"])
def test_the_books_balance_while_firms_copy_technologies_across_the_border(family):
    evolving = {"technology_every": 1, "firm_replacement_rate": 0.5, "isolation": 0.5}
    firms = step_checked(regional(production_function=family, **evolving), 8).world.firms
    assert (firms.isoquant != firms.sector).any()


def test_regions_that_the_regions_table_lacks_are_added_up_with_a_warning(caplog):
    assert regional(regions=ONE_REGION).step().series.output[1] == approx(255 * (1 + GROWTH))
    assert "rows are added up" in caplog.text


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("flows", "south,farm,mill", "suoth,farm,mill", r'(?s)flows.csv.*A7.*Did you mean "south"'),
        ("flows", "south,farm,mill", ",farm,mill", r"flows.csv.*A7.*empty"),
        ("flows", "south,farm,mill", "north,farm,mill", r"flows.csv.*C7.*same region, product"),
        ("flows", "south,mill,farm,40", "south,mill,farm,-4", r"flows.csv.*D9.*can be negative"),
        ("sectors", "80,20,", "80,23,", r'sectors.csv.*C4.*"farm" in south does not .* \+3\.'),
        ("sectors", "south,farm", "north,farm", r"sectors.csv.*B4.*this name is taken"),
        ("sectors", "south,mill", "south,mil", r"sectors.csv.*B[35].*has no row for the sector"),
        ("sectors", "south,mill,300,200,0,50,10,6,300\n", "", r'"south" has no row .* "mill"'),
        ("sectors", "0,50,10,", "0,95,-35,", r"sectors.csv.*F4.*in south.*below investment"),
    ],
)
def test_a_faulty_regional_table_is_refused_by_cell(table, old, new, message):
    text = {"flows": OWN_FLOWS, "sectors": OWN_SECTORS}[table]
    with pytest.raises(slapp.InputError, match=message):
        regional(**{table: text.replace(old, new)})


def test_a_rate_typed_as_a_percentage_is_refused():
    with pytest.raises(slapp.InputError, match=r"J3.*Write 2% as 0\.02"):
        regional(sectors=with_column("initial_growth_rate", 0, 2, 0, 0))


def test_the_shipped_north_is_more_industrial_and_its_energy_dirtier():
    world = slapp.Simulation("lagom", seed=1).step().world
    firms, sectors = world.firms, world.sectors
    made = np.bincount(firms.sector, firms.produced)
    industry = made[sectors.name == "manufacturing"] / np.bincount(sectors.region, made)
    intensity = (sectors.emissions / made)[sectors.name == "energy"]
    assert industry[0] > 1.3 * industry[1]
    assert intensity[0] > 2 * intensity[1]
