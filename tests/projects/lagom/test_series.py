"""The series by sector and by region."""

from pytest import approx

from tests.projects.lagom.economies import FLOWS, SECTORS, THREE_REGIONS, small


def test_sectors_and_regions_of_any_name_add_up_to_the_whole_economy():
    flows, sectors = (text.replace("mill,", "steel mill,") for text in (FLOWS, SECTORS))
    run = small(flows=flows, sectors=sectors, regions=THREE_REGIONS).step(3)
    row, households = run.series.loc[3], run.world.households

    def total(family, groups=("farm", "steel_mill")):
        return sum(row[f"{family}_{group}"] for group in groups)

    assert total("sector_output") == approx(row["output"])
    assert total("sector_firms") == row["firms"]
    assert total("sector_employment") == approx(len(households) * (1 - row["unemployment_rate"]))
    assert total("region_emissions", "abc") == approx(row["emissions"])
    assert row["sector_emissions_steel_mill"] == approx(row["emissions"])  # farms emit nothing
    idle = sum(row[f"region_unemployment_rate_{'abc'[at]}"] for at in households.origin)
    assert idle / len(households) == approx(row["unemployment_rate"])
    wages = [row[f"region_wage_{name}"] for name in "abc"]
    assert min(wages) < row["wage"] < max(wages)


def test_the_first_quarter_has_the_output_and_the_prices_of_the_table():
    row = small().step().series.loc[1]
    assert row["sector_output_farm"] / row["sector_output_mill"] == approx(400 / 1000, rel=0.01)
    assert [row["sector_price_farm"], row["sector_price_mill"]] == approx([1, 1])
