"""Single rows of the schedule, on states that are set by hand."""

import math

import numpy as np
import pytest
from pytest import approx

import slapp
from tests.projects.lagom.economies import (
    GROWTH,
    REGION_HEADER,
    TWO_REGIONS,
    all_goods,
    all_money,
    small,
)

EVERYONE_IMITATES = {"firm_replacement_rate": 1, "observed_peers": 1000}


def test_a_household_buys_from_the_cheapest_at_the_budget_that_the_average_price_allows():
    run = small(
        "households buyConsumptionGoods",
        households=1,
        firms_per_sector=2,
        observed_suppliers_quotient=1,
    )
    firms, household = run.world.firms, run.world.households
    firms.price, firms.inventory, run.world.import_export.import_left = (
        [3, 1, 1, 1],
        [6, 2, 0, 0],
        0,
    )
    household.money, household.budget_shares = 20, [0.5, 0.5]
    run.step()
    # The average price is 20 / 8, so 10 buys 4 units: both cheap ones and two dear ones.
    assert firms.inventory.tolist() == [4, 0, 0, 0]
    assert household.goods.tolist() == [[4, 0]]
    assert household.money.tolist() == [20 - 2 * 1 - 2 * 3]


def test_a_firm_short_of_one_input_buys_less_of_the_others():
    run = small("firms buyCirculatingCapital", firms_per_sector=1)
    firms = run.world.firms
    firms.desired_production[0], run.world.import_export.import_left = 0, 0
    firms.inventory[0] = 11  # a fifth of the 55 that the mill needs
    run.step()
    assert firms.circulating_capital[1] == approx([11, 45 / 5])


def test_a_buyer_sees_its_own_region_as_often_as_the_isolation_says():
    run = small(
        "households buyConsumptionGoods",
        regions=REGION_HEADER + "a,0.5,0.7,0.08,0\nb,0.3,0.7,0.08,0\nc,0.2,0.7,0.08,0\n",
        households=4000,
        going_wage_acceptance=1e-9,  # nobody works, so all count in their region of origin
        observed_suppliers_quotient=0.01,
        import_price_factor=2,
        inventory_sales_target=100,
    ).step()
    firms, households = run.world.firms, run.world.households
    sales = run.world.market.flows.all_sales()
    from_a = households.origin[households.rows_of(sales.buyer)] == 0
    seen = np.bincount(firms.region[firms.rows_of(sales.seller[from_a])]) / from_a.sum()
    assert seen == approx([0.7, 0.15, 0.15], abs=0.03)  # four standard errors


def test_a_buyer_returns_to_last_periods_seller():
    run = small(
        "households buyConsumptionGoods",
        observed_suppliers_quotient=0.01,
        import_price_factor=2,
        inventory_sales_target=100,
    )
    pairs = []
    for _ in range(2):
        run.world.households.money = 1
        sales = run.step().world.market.flows.all_sales()
        pairs.append(set(zip(sales.buyer, sales.seller, strict=True)))
    assert len(pairs[0]) == 2 * 125
    assert pairs[0] == pairs[1]


def test_firms_left_waiting_for_the_households_stop_the_run():
    with pytest.raises(slapp.ModelError, match="buyConsumptionGoods"):
        small("firms buyFixedCapital", random_trade_order=True).step(2)


def test_inflation_weighs_prices_by_last_periods_quantities():
    run = small("firms buyCirculatingCapital; financialSystem updateInflationRate").step()
    firms = run.world.firms
    firms.circulating_capital, firms.price = 0, np.where(firms.good == 0, 1.1, 1)
    firms.desired_production[firms.good == 1] = 0
    latest = run.step().series.loc[2]
    assert latest.price_level == approx(1.05)  # both goods traded 65 in the first period
    assert latest.inflation_rate == approx(1.05**4 - 1)


def test_a_firm_lays_off_the_highest_fallbacks_down_to_its_buffer():
    run = small("firms adjustWorkforce", firms_per_sector=1)
    firms, contracts, fallback = run.world.firms, run.world.contracts, run.world.households.fallback
    before, staff = firms.employment[0], contracts.household[contracts.firm == 0]
    firms.desired_production[0] /= 2
    run.step()
    kept = contracts.household[contracts.firm == 0]
    assert firms.employment[0] == approx(before / 2 * 1.02)
    assert fallback[kept].max() < fallback[np.setdiff1d(staff, kept)].min()


def test_workers_quit_a_firm_that_pays_too_little_for_them():
    run = small("households adjustEmployment", firms_per_sector=1)
    firms, contracts, fallback = run.world.firms, run.world.contracts, run.world.households.fallback
    firms.wage_reference = [0.5, 1.5]  # the two employ as many, so the going reference is 1
    staff = contracts.household[contracts.firm == 0]
    run.step()
    kept = contracts.household[contracts.firm == 0]
    assert fallback[kept].max() <= 0.92 * 0.5 < fallback[staff].max()
    assert set(staff[fallback[staff] <= 0.92 * 0.5]) <= set(kept)


def test_the_benchmark_wage_follows_productivity_up_to_the_previous_period():
    regions = REGION_HEADER + "land,1,1,0.08,0.03\n"
    run = small("sectors updateBenchmarkWage; regions updateLaborProductivity", regions=regions)
    assert run.step(5).world.sectors.benchmark_wage == approx(np.array([50, 100]) / 57.5 * 1.03)


def test_endogenous_productivity_rises_only_past_the_record_of_capital():
    run = small("regions updateLaborProductivity", endogenous_productivity=True)
    levels = []
    for factor in (1.1, 0.5, 2, 1.2):
        run.world.firms.fixed_capital *= factor
        levels.append(run.step().world.regions.productivity[0])
    assert levels == approx([1.1, 1.1, 1.1, 1.32])


def test_production_stops_at_the_scarcest_input_and_wears_only_the_capital_in_use():
    run = small("firms produce", firms_per_sector=1)
    firms, capital = run.world.firms, run.world.firms.fixed_capital[0].copy()
    firms.circulating_capital[0], firms.circulating_value[0] = [5, 20], [10, 20]
    run.step()
    output, kept = 100 * (1 + GROWTH) / 2, 0.96**0.25  # it has half of the 10 units that it needs
    worn = capital * (0.015 - GROWTH) / 2  # the investment rate is 6 % a year
    assert firms.produced == approx([output, 0])
    assert firms.inventory[0] == approx(120 * kept + output)
    assert firms.circulating_capital[0] == approx([0, 10 * kept])
    assert firms.fixed_capital[0] == approx(capital - worn)
    assert firms.costs[0] == approx(5 * 2 + 10 * 1 + worn.sum())


def test_carbon_intensity_is_half_way_down_in_the_turning_year():
    run = small(carbon_turning_year=1997, carbon_intensity_slope=1).step(9)
    at_start = 1 - 0.6 / (1 + math.exp(2))
    mill_output = run.world.sectors.production[1]
    assert run.series.emissions[9] == approx(2 * mill_output * 0.7 / at_start)


def test_a_firm_borrows_its_deficit_or_repays_before_dividends():
    run = small("firms account", firms_per_sector=1)
    firms = run.world.firms
    firms.money, firms.debt = [30, 300], 100
    run.step()
    owed = 100 * 1.02**0.25
    assert firms.debt == approx([owed + 50 - 30, 0])
    assert firms.money == approx([0, 0.93 * (300 - 100 - owed)])


def test_the_tax_just_pays_the_unemployment_wage():
    run = small("firms account; governments setTaxRate", equilibrium_interest_rate=0)
    run.world.firms.money = 0  # so there are no dividends
    government = run.step().world.governments
    assert government.unemployment_wage == approx([0.6 * 150 / 115])
    assert government.tax_rate == approx([0.6 * 10 / 115])


def test_households_save_half_a_windfall_and_meet_a_shortfall_from_savings():
    run = small(
        "households account",
        households=3,
        equilibrium_interest_rate=0,
        unemployment_wage_quotient=0,
    )
    households = run.world.households
    households.money, households.savings, households.earned = 0, [5, 5, 1], [[14], [7], [7]]
    households.expected_income, households.income = 10, [7, 7, 0]
    run.step()
    assert households.savings == approx([7, 2, 0])
    assert households.money == approx([12, 10, 8])
    assert households.expected_income == approx([2 * 10.4, 9.7, 9.7])


def test_a_price_is_marked_up_unit_cost_below_twice_the_average_price():
    buying = "firms buyCirculatingCapital; firms buyFixedCapital"
    run = small(f"{buying}; firms produce; firms account; firms updatePrices")
    firms = run.world.firms
    firms.markup[0], firms.price[1], firms.desired_production[1] = 10, 1.5, 0
    run.step()
    assert firms.price[:2] == approx([2, 1.5])
    assert firms.price[2:] == approx(1)  # the first mark-ups reproduce the table's prices


def test_plans_rise_with_profit_and_demand_and_fall_with_neither():
    run = small(
        "firms buyCirculatingCapital; firms produce; firms updateDesiredProduction",
        firms_per_sector=1,
        import_price_factor=2,
    )
    for target, profit, factor in ((100, 1, 1.015), (100, -1, 1), (0.1, 1, 1), (0.1, -1, 0.985)):
        fork = run.fork().set("inventory_sales_target", target)
        fork.world.firms.profit_rates = profit
        fork.world.firms.fixed_capital *= 2
        firms = fork.step().world.firms
        assert firms.desired_production == approx(np.array([100, 250]) * (1 + GROWTH) * factor)
        assert not firms.is_invest.any()


def test_a_firm_that_falls_short_lowers_its_plan():
    run = small("firms updateDesiredProduction", firms_per_sector=1).step()
    assert run.world.firms.desired_production[0] == approx(100 * (1 + GROWTH) / 1.015)


@pytest.mark.parametrize(("natural", "rate"), [(0.1, 0.03 - 1.5 * 0.01 + 0.5 * 0.02), (0, 0)])
def test_the_interest_rate_follows_the_taylor_rule_down_to_zero(natural, rate):
    run = small("financialSystem updateInterestRate", natural_unemployment_rate=natural).step(2)
    assert run.series.interest_rate.tolist() == approx([0.02, rate])


def test_firms_copy_the_cheapest_technology_of_their_own_sector():
    run = small("firms imitateTechnologies", **EVERYONE_IMITATES)
    technology = run.world.firms.technology
    technology[3, 0] *= 0.9
    technology[4, 0] *= 1.1
    farm, mill = technology[3].copy(), technology[10].copy()
    run.step()
    assert (technology[:10] == farm).all()
    assert (technology[10:] == mill).all()


def test_firms_copy_the_markup_of_the_fitter_even_when_both_make_losses():
    run = small("firms imitatePrices", firms_per_sector=2, profit_memory=1, **EVERYONE_IMITATES)
    firms = run.world.firms
    firms.markup = [1, 2, 3, 4]
    firms.profit_rates = [[0.4, 0.3], [0.3, 0.1], [-0.1, -0.1], [-0.2, -0.2]]
    run.step()
    assert firms.markup.tolist() == [2, 2, 3, 3]  # 1 + 1/2 is less than 3/4 + 1


def test_firms_copy_the_lowest_wage_that_fills_the_jobs():
    run = small("firms imitateWages", firms_per_sector=3, **EVERYONE_IMITATES)
    firms = run.world.firms
    firms.labor_capacity[:3], firms.wage_reference[:3] = [1, 1, 0.9], [1.2, 1.1, 0.8]
    run.step()
    assert firms.wage[:3] == approx(1.1 * 50 / 57.5)


def test_households_move_half_way_to_the_tastes_of_the_better_off():
    run = small("households imitateTechnologies", households=2, household_replacement_rate=1)
    households = run.world.households
    households.budget_shares, households.prices_seen[1] = [[0.2, 0.8], [0.3, 0.7]], 0.5
    run.step()
    assert households.budget_shares == approx(np.array([[0.25, 0.75], [0.3, 0.7]]))


def test_markups_and_wages_mutate_by_their_factors_both_ways():
    run = small("firms mutatePrices; firms mutateWages")
    firms = run.world.firms
    firms.markup = 0.2
    run.step()
    assert np.unique(firms.markup) == approx([0.18, 0.22])
    assert np.unique(firms.wage_reference) == approx([0.96, 1.04])


def test_idle_firms_exit_after_their_grace_down_to_the_minimum_and_leave_nothing_behind():
    run = small("sectors bankruptUnproductiveFirms", regions=TWO_REGIONS, min_firms=7)
    world = run.world
    world.firms.debt[::2] = 1000
    money, goods = all_money(world), all_goods(world)
    assert run.step(5).series.firms.tolist() == [40, 40, 40, 40, 28]
    assert all_money(world) == approx(money)
    assert all_goods(world) == approx(goods)
    assert run.series.unemployment_rate[5] == approx(1 - 0.92 * 0.7)


def test_a_profitable_sector_gains_copies_of_its_best_firm_and_a_losing_one_sheds_its_worst():
    run = small(
        "sectors createOrBankruptFirms",
        firm_creation_rate=0.2,
        bankrupt_factor=0.3,
        grace_periods=0,
    )
    firms = run.world.firms
    firms.profit_rates = np.r_[np.linspace(0.5, 0.6, 10), np.linspace(-0.1, -0.2, 10)][:, None]
    firms.markup[9], numbers = 0.77, firms.number.tolist()
    run.step()
    assert firms.number[:17].tolist() == numbers[:17]
    assert firms.markup[17:].tolist() == [0.77, 0.77]
    assert firms.period_created[17:].tolist() == [1, 1]


def test_a_losing_firm_becomes_a_copy_of_the_best_without_its_debt():
    run = small("sectors replaceUnprofitableFirms", grace_periods=0)
    firms = run.world.firms
    firms.profit_rates[0], firms.profit_rates[5], firms.markup[5], firms.debt = -0.1, 1, 0.77, 3
    run.step()
    assert np.flatnonzero(firms.markup == 0.77).tolist() == [0, 5]
    assert np.flatnonzero(firms.debt == 0).tolist() == [0]
    assert run.world.financial_system.equity == -3


@pytest.mark.parametrize(("limit", "sellers"), [(None, 10), (1.06, 4), (0.5, 0)])
def test_price_minded_exporters_skip_the_firms_that_are_too_dear(limit, sellers):
    run = small("importExport buyExports", export_price_limit=limit)
    firms, farms = run.world.firms, run.world.firms.good == 0
    firms.price[farms], firms.inventory[farms] = [1] * 3 + [1.05] + [1.07] * 6, 0.5
    run.step()  # the last average price was 1, and 10 units are wanted
    assert run.world.market.flows.exported[0] == approx(0.5 * sellers)
