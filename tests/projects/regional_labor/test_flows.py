"""Gross and disposable income, investment and the consumer price index."""

import pytest
from pytest import approx

import slapp
from tests.projects.regional_labor.economies import PROJECT
from tests.projects.regional_labor.test_rules import ruled


def until(run, method):
    """Run on until this method has been called once."""
    while method not in str(run.row()):
        pass
    return run.world


def test_without_rules_disposable_income_is_exactly_gross_income():
    households = slapp.Simulation(PROJECT, seed=1).step(20).world.households
    assert (households.disposable_income == households.gross_income).all()
    dividends = households.gross_income - households.wage
    assert dividends == approx(dividends[0])
    assert dividends[0] > 0


@pytest.mark.parametrize("scenario", [None, "thesis"])
def test_disposable_income_is_what_households_spent_or_saved(scenario):
    """The thesis has a benefit, and commuting costs that are paid."""
    run = slapp.Simulation(PROJECT, scenario, seed=1).step(19)
    households = run.world.households
    cash = households.cash.sum()
    spent = until(run, "recordOutput").firms.revenue.sum()
    assert households.disposable_income.sum() == approx(households.cash.sum() - cash + spent)


def test_a_tax_on_cash_shows_in_that_months_disposable_income():
    run = ruled(
        "households where cycle = 10 | cash -= 0.2 * gross_income",
        "same | WorldState.public_account += 0.2 * gross_income",
        after="payOutTakings",
    )
    households = run.step(10).world.households
    assert households.disposable_income == approx(0.8 * households.gross_income)
    run.step()
    assert (households.disposable_income == households.gross_income).all()


def test_an_inheritance_and_a_newcomers_cash_are_not_income():
    run = ruled(
        "households where cycle = 10 | -20 | die",
        "WorldState where cycle = 10 | create(households, 5, region = 1, cash = 3)",
    )
    households = run.step(10).world.households
    assert households.disposable_income == approx(households.gross_income)


def test_investment_is_the_cost_of_the_months_new_capital():
    run = slapp.Simulation(PROJECT, seed=1).step(9)
    firms = run.world.firms
    kept = 0.99 * firms.capital
    run.step()
    assert firms.investment == approx((firms.capital - kept) * run.world.capital_producer.price)
    assert firms.investment.any()


def test_the_price_index_weights_prices_by_the_goods_bought():
    run = slapp.Simulation(PROJECT, seed=1).step(9)
    firms = run.world.firms
    stock = firms.stock.sum(axis=1)
    run.step()
    sold = stock + firms.output - firms.stock.sum(axis=1)
    assert run.series.consumer_price_index[10] == approx(sold @ firms.price / sold.sum())
