"""Incomes, each firm's investment, the consumer price index, imports and tariffs."""

import numpy as np
from pytest import approx

from tests.projects.lagom.economies import TWO_REGIONS, small, step_checked
from tests.projects.lagom.test_rules import ACCOUNTS, EXCHANGE


def with_rules(first="", after_tax_rate="", **parameters):
    accounts = ACCOUNTS.replace("households account", f"{after_tax_rate}households account")
    rows = f"{first}{EXCHANGE}; {accounts}; WorldState checkAccounts"
    return small(rows, regions=TWO_REGIONS, **parameters)


def test_gross_income_less_the_income_tax_is_disposable_income():
    run = small(regions=TWO_REGIONS).step(4)
    households, governments = run.world.households, run.world.governments
    taxes = governments.taxes.sum()
    run.step()
    paid = (households.gross_income - households.disposable_income).sum()
    assert paid == approx(governments.taxes.sum() - taxes)
    assert paid > 0


def test_a_tax_on_gross_income_is_levied_on_the_same_periods_income():
    tax = "households | transfer -= 0.1 * gross_income; "
    plain, taxed = (with_rules("", rule).step().world.households for rule in ("", tax))
    assert taxed.gross_income == approx(plain.gross_income)
    assert taxed.disposable_income == approx(plain.disposable_income - 0.1 * plain.gross_income)


def test_investment_is_what_each_firm_paid_for_its_new_fixed_capital():
    """All first prices are 1, so money and units agree."""
    run = small("firms buyCirculatingCapital; firms buyFixedCapital")
    firms = run.world.firms
    before = firms.fixed_capital.sum(axis=1)
    run.step()
    assert firms.investment == approx(firms.fixed_capital.sum(axis=1) - before)
    assert firms.investment.sum() == approx(run.series.investment[1])
    assert firms.investment.any()


def test_the_price_index_weights_each_good_by_the_tables_consumption():
    rows = 'firms where sector = "farm" | price = 2; importExport | import_left = 0'
    run = small(f"{rows}; households buyConsumptionGoods").step()
    farm, mill = run.world.data.consumption.sum(axis=0)
    assert run.series.consumer_price_index[1] == approx((2 * farm + mill) / (farm + mill))
    assert small().step().series.consumer_price_index[1] == approx(1)


def test_buyers_pay_the_tariff_to_their_government_and_foreigners_get_the_rest():
    rows = "importExport | tariff = 0.25; firms | inventory = 0; households buyConsumptionGoods"
    run = small(rows, regions=TWO_REGIONS)
    world = run.world
    money = world.households.money.copy()
    period = run.step().series.loc[1]
    spent = np.bincount(world.households.origin, money - world.households.money)
    assert period.imports > 0
    assert period.import_value == approx(period.imports)
    assert period.tariff_revenue == approx(0.25 * period.imports)
    assert world.governments.balance == approx(spent * 0.25 / 1.25)
    assert world.import_export.money == approx(world.import_export.import_value)
    assert period.consumer_price_index == approx(1.25)


def test_a_tariff_does_not_raise_the_price_that_foreigners_get():
    rows = "importExport | tariff = 0.25; firms | inventory = 0; importExport | import_left = 1"
    series = small(f"{rows}; households buyConsumptionGoods").step(4).series
    assert (series.import_value / series.imports).tolist() == approx([1] * 4)


def test_the_accounts_close_under_a_tariff():
    run = with_rules("importExport | tariff = 0.05; ")
    step_checked(run, 8)
    assert run.world.governments.tariffs.sum() == approx(run.series.tariff_revenue.sum())
    assert run.series.tariff_revenue.sum() > 0
