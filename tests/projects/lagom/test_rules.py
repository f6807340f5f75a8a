"""Rules in Lagom regiO: its names, its closed fields, money, entry and exit, and the scenarios."""

import numpy as np
import pytest
from pytest import approx

import slapp
from slapp.model.population import columns_of
from tests.projects.lagom.economies import TWO_REGIONS, all_money, small, step_checked

pytestmark = pytest.mark.slow

EXCHANGE = (
    "firms buyCirculatingCapital; firms buyFixedCapital; households buyConsumptionGoods; "
    "importExport buyExports; financialSystem updateInflationRate; households adjustEmployment; "
    "firms adjustWorkforce; firms produce; sectors computeEmissions; households consume"
)
ACCOUNTS = (
    "firms account; governments setTaxRate; households account; importExport account; "
    "firms updatePrices; firms updateDesiredProduction; firms imitateTechnologies; "
    "households imitateTechnologies"
)


def ruled(before_accounts="", at_end="", **parameters):
    """The small economy of two regions, whose 75 and 50 households have 40 firms."""
    rows = "; ".join(filter(None, [EXCHANGE, before_accounts, ACCOUNTS, at_end]))
    return small(rows, regions=TWO_REGIONS, **parameters)


def series_of(scenario, cycles, seed=1, **parameters):
    return slapp.Simulation("lagom", scenario, seed=seed, parameters=parameters).step(cycles).series


# Names


def test_a_sectors_name_covers_its_firms_in_every_region():
    run = slapp.Simulation("lagom", seed=1)
    assert run.value('count(firms where sector = "energy")') == 20
    assert run.value('count(firms where sector = "energy" and region = "north")') == 10
    assert run.value('count(sectors where sector = "energy")') == 2
    assert run.value('count(households where region = "north")') == 300
    assert run.value('count(governments where region = "south")') == 1
    assert run.value('sum(importExport where good = "energy", export_left)') == 6000 / 4


def test_goods_name_the_parts_of_capital_and_technology():
    run = small(regions=TWO_REGIONS)
    in_north = run.value('sum(regions where region = "north", capital["mill"])')
    assert in_north == approx(0.6 * run.value('sum(firms, fixed_capital["mill"])'))
    for formula in ('technology["circulating_mill"]', 'circulating_coefficients["mill"]'):
        assert run.value(f'mean(firms where sector = "farm", {formula})') == approx(
            80 / 400 / 1.02**0.25
        )


def test_a_record_by_sector_has_a_column_for_each_that_adds_up_all_regions():
    series = ruled(at_end="record | made = sum(firms by sector, produced)").step(2).series
    assert list(series.filter(like="made")) == ["made_farm", "made_mill"]
    assert (series.made_farm + series.made_mill).tolist() == approx(series.output.tolist())


def test_every_column_is_described():
    populations = [own for own in vars(small().world).values() if isinstance(own, slapp.Population)]
    columns = [column for own in populations for column in columns_of(type(own)).values()]
    assert columns
    assert [column.name for column in columns if not column.note.get("about")] == []


# What rules may not do


@pytest.mark.parametrize(
    ("rule", "advice"),
    [
        ('firms | region = "south"', "close_down"),
        ("firms | costs += 1", "levy"),
        ("households | income += 1", "transfer"),
        ("sectors | emissions *= 0.5", "energy_per_unit"),
        ("governments | taxes += 1", "tax_rate"),
        ("importExport | max_import = 0", "import_left"),
        ("contracts | firm = pick(firms)", "remove"),
        ("firms | remove", "close_down"),
        ("WorldState | create(firms, 1)", "found_copy"),
        ("households | remove", "emigrate or die"),
        ("WorldState | create(households, 1)", "origin"),
        ("WorldState | create(contracts, 1)", "labor market"),
        ("regions | remove", "data tables"),
        ("financialSystem | remove", "always one"),
    ],
)
def test_a_rule_that_would_break_the_books_is_refused_with_what_to_use(rule, advice):
    with pytest.raises(slapp.InputError, match=advice):
        small(rule, regions=TWO_REGIONS)


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("firms | price = 0", "above 0"),
        ("firms | wage_reference = 0", "above 0"),
        ("regions | productivity = 0", "above 0"),
        ('firms | technology["labor"] = 0', "above 0"),
        ('households | budget_shares["farm"] = 0', "above 0"),
        ("households | money -= 1000", "at least 0"),
        ("firms | owner = nobody", "needs an owner"),
        ("contracts | amount = 1", "more than its time"),
        ("households | transfer = -1000", "exceeds"),
        ('firms where sector = "farm" | close_down', "farm in north would have no firm"),
        ("households | emigrate", "No household"),
        ("WorldState | isolation = 1; regions | isolation = 0.5", "no effect"),
    ],
)
def test_a_value_that_the_model_cannot_take_stops_the_run(rule, reason):
    with pytest.raises(slapp.SlappError, match=reason):
        ruled(rule).step()


def test_an_entrant_is_refused_before_there_is_output_to_size_it_by():
    with pytest.raises(slapp.ModelError, match="none yet"):
        small("firms | -1 | found_copy").step()


def test_budget_shares_still_add_up_to_one_after_a_rule():
    run = step_checked(ruled(at_end='households where cycle = 1 | budget_shares["farm"] *= 2'), 1)
    share = 130 / 640  # the table's 120, and a quarter of the imports
    assert run.value('mean(households, budget_shares["farm"])') == approx(2 * share / (1 + share))


def test_the_wage_follows_its_reference_at_once():
    run = small("firms | wage_reference *= 1.1")
    before = run.world.firms.wage.copy()
    assert run.step().world.firms.wage == approx(1.1 * before)


def test_rules_that_change_nothing_leave_the_run_as_it_is():
    rules = "households | budget_shares *= 1; firms | wage_reference *= 1; firms | levy += 0"
    settings = {"initial_variation": 0.05}
    assert ruled(rules, **settings).step(4).series.equals(ruled(**settings).step(4).series)


# Money


def test_a_levy_goes_to_the_firms_government_and_is_marked_up_into_the_price():
    plain, run = ruled().step(), ruled('firms where region = "south" | levy += 0.1 * produced')
    world, south = step_checked(run, 1).world, plain.world.firms.region == 1
    assert world.governments.balance == approx([0, 0.1 * run.series.output_south[1]])
    assert world.firms.price - plain.world.firms.price == approx(
        south * 0.1 * (1 + world.firms.markup)
    )
    assert not world.firms.levy.any()


def test_a_subsidy_above_costs_is_paid_in_full_and_leaves_a_tenth_of_the_price():
    plain, world = ruled().step().world, step_checked(ruled("firms | levy -= 1000"), 1).world
    assert world.governments.balance == approx([-20_000, -20_000])
    assert world.firms.price == approx(plain.firms.price / 10)
    profit = plain.firms.revenue - plain.firms.costs
    assert world.firms.revenue - world.firms.costs == approx(profit + 1000)


def test_a_transfer_is_untaxed_income_on_the_governments_deficit_and_is_spent():
    plain, run = ruled().step(), step_checked(ruled("households | transfer += 0.1"), 1)
    assert run.world.households.income == approx(plain.world.households.income + 0.1)
    assert run.world.governments.balance == approx([-7.5, -5])
    assert step_checked(run, 1).series.consumption[2] > plain.step().series.consumption[2]


def test_a_transfer_between_households_costs_the_governments_nothing_in_all():
    rule = 'households | transfer += if(region = "north", -0.02, 0.03)'
    assert step_checked(ruled(rule), 2).world.governments.balance == approx([3, -3])


def test_money_from_outside_keeps_the_books_and_is_spent():
    run = ruled(at_end="households | money += 0.1; same | WorldState.outside_money += 0.1")
    assert step_checked(run, 2).world.outside_money == approx(25)
    assert run.series.consumption[2] > ruled().step(2).series.consumption[2]


def test_earnings_from_outside_are_taxed_so_the_same_benefits_need_a_lower_rate():
    rules = "households | earned[region] += 0.1; same | WorldState.outside_money += 0.1"
    plain, world = ruled().step().world, step_checked(ruled(rules), 1).world
    assert world.households.income.sum() == approx(plain.households.income.sum() + 12.5)
    assert (world.governments.tax_rate < plain.governments.tax_rate).all()


def test_a_benefit_raised_after_the_tax_rate_is_set_is_a_deficit():
    rows = "firms account; governments setTaxRate; governments | unemployment_wage *= 2"
    run = small(f"{rows}; households account")
    money, governments = all_money(run.world), run.step().world.governments
    assert governments.balance == approx(-governments.taxes)
    assert all_money(run.world) == approx(money)


def test_forgiven_debt_comes_out_of_the_banks_equity():
    run = ruled("firms | financial_system.equity -= debt; same | debt = 0")
    run.world.firms.debt = 5
    step_checked(run, 1)


# Entry and exit


def test_created_households_find_work_and_consume():
    rules = (
        "field | households.new = false; "
        'WorldState where cycle = 1 | create(households, 20, origin = "south", new = true)'
    )
    run = step_checked(ruled(at_end=rules), 6)
    assert run.value('count(households where region = "south")') == 70
    assert run.value("lowest(households where new, income)") > 0
    assert run.value("mean(households where new, idle_time)") < 1


@pytest.mark.parametrize("place", ["before_accounts", "at_end"])
@pytest.mark.parametrize(
    ("rule", "left"),
    [
        ("households | -10 | emigrate", "count(households) = 95 and outside_money < 0"),
        ("households | -10 | die", "count(households) = 95 and outside_money = 0"),
        ('households where region = "south" | emigrate', "count(households) = 75"),
        ('households | origin = "north"', 'count(households where region = "north") = 125'),
        ("firms | -3 | close_down", "count(firms) = 31"),
        ("firms where rank(firms by sector.number, produced) > 1 | close_down", "count(firms) = 4"),
        ("firms | -3 | found_copy", "count(firms) = 49"),
        ("contracts | remove", "unemployment_rate = 1"),
    ],
)
def test_entry_and_exit_keep_money_goods_and_links(rule, left, place):
    run = step_checked(ruled(**{place: rule}), 3)
    assert run.value(left)
    assert run.value("count(firms where owner = nobody)") == 0


def test_the_dead_leave_their_wealth_in_their_own_region():
    run = small("households | 50% | die", regions=TWO_REGIONS)
    wealth = 'sum(households where region = "south", money + savings)'
    before = run.value(wealth)
    assert run.step().value(wealth) == approx(before)


# The scenarios


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_at_their_neutral_values_the_scenarios_are_the_plain_model(seed):
    plain = series_of(None, 12, seed)
    for series in (
        series_of("carbon_tax", 12, seed, carbon_tax_rise=0),
        series_of("immigration", 12, seed, immigrants=0, first_arrival=1),
    ):
        assert series[plain.columns].equals(plain)


@pytest.mark.parametrize("rebate_share", [0, 1])
def test_the_carbon_tax_is_its_rate_times_emissions_and_is_kept_or_paid_back(rebate_share):
    run = slapp.Simulation("lagom", "carbon_tax", seed=1, parameters={"rebate_share": rebate_share})
    series, governments = step_checked(run, 4).series, run.world.governments
    due = np.array([0.75, 1.5, 2.25, 3]) * series.emissions.to_numpy() / 1000
    assert series.carbon_revenue.to_numpy() == approx(due)
    assert governments.levies.sum() == approx(due.sum())
    assert governments.transfers.sum() == approx(rebate_share * due.sum())


def test_a_carbon_tax_makes_energy_dearer_so_buyers_take_less_and_emissions_fall():
    free, taxed = (series_of("carbon_tax", 40, carbon_tax_rise=rise).loc[21:] for rise in (0, 10))
    assert (taxed.relative_energy_price > free.relative_energy_price).all()
    assert taxed.emissions.mean() < free.emissions.mean()
    assert taxed.emissions_per_unit.mean() < free.emissions_per_unit.mean()


def test_immigrants_first_add_to_unemployment_and_then_to_output_which_labor_limits():
    wave = {"destination": "south", "first_arrival": 1, "last_arrival": 8}
    none, many = (series_of("immigration", 40, immigrants=n, **wave) for n in (0, 10))
    assert (many.population_north[40], many.population_south[40]) == (300, 280)
    assert many.unemployment_south[8] > none.unemployment_south[8]
    assert many.immigrant_unemployment[40] < many.immigrant_unemployment[8]
    assert many.output.loc[33:].mean() > none.output.loc[33:].mean()


def test_a_destination_that_the_regions_table_lacks_is_refused():
    with pytest.raises(slapp.SlappError, match="north"):
        series_of("immigration", 1, destination="east", first_arrival=1)
