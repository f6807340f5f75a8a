"""The effects of the tariff and the investment subsidy."""

from pytest import approx

from slapp import Simulation

SMALL = {"households": 100, "firms_per_sector": 4}


def economy(policy=(), **parameters):
    return Simulation("lagom", seed=1, policy=policy, parameters=SMALL | parameters)


def test_the_tariff_lowers_imports_and_all_its_revenue_goes_to_households():
    plain, run = economy().step(8).series, economy("tariff", tariff_start=3).step(8)
    series, governments = run.series.loc[3:], run.world.governments
    assert series.tariff_revenue.tolist() == approx((0.05 * series.import_value).tolist())
    assert governments.transfers.sum() == approx(series.tariff_revenue.sum())
    assert governments.balance.sum() == approx(0, abs=1e-6)
    assert 0 < series.imports.sum() < plain.imports.loc[3:].sum()


def test_the_subsidy_lowers_the_costs_of_one_regions_firms_and_a_flat_tax_pays_for_it():
    plain = economy().step(3).world
    run = economy("investment_subsidy", subsidy_start=3).step(3)
    subsidy = 0.1 * plain.firms.investment * (plain.firms.region == 1)
    assert subsidy.any()
    assert run.world.firms.costs == approx(plain.firms.costs - subsidy)
    assert run.series.subsidy_cost[3] == approx(subsidy.sum())
    assert run.world.governments.transfers.sum() == approx(-subsidy.sum())
    assert run.world.governments.balance.sum() == approx(0, abs=1e-6)
