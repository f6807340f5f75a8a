"""The effects of the income tax and the investment subsidy, in their first month."""

import numpy as np
from pytest import approx

from slapp import Simulation


def month_10(policy=(), **parameters):
    return Simulation("regional_labor", seed=1, policy=policy, parameters=parameters).step(10)


def test_the_income_tax_is_levied_above_half_the_mean_income_and_shared_out():
    income = month_10().world.households.gross_income
    run = month_10("income_tax", income_tax_start=10)
    tax = 0.3 * np.maximum(income - 0.5 * income.mean(), 0)
    assert run.world.households.disposable_income == approx(income - tax + tax.mean())
    assert run.series.income_tax_revenue.loc[9:].tolist() == approx([0, tax.sum()])
    assert run.series.disposable_income_gini[10] < run.value("gini(households, gross_income)")


def test_the_subsidy_raises_planned_capital_as_a_lower_price_would_in_equation_10():
    plain = month_10().world.firms
    firms = month_10("investment_subsidy", subsidy_start=10).world.firms
    investing = plain.investment > 0
    assert investing.any()
    expected = plain.planned_capital[investing] * 0.9**-0.662
    assert firms.planned_capital[investing] == approx(expected)


def test_a_flat_tax_pays_for_the_subsidy():
    run = month_10("investment_subsidy", subsidy_start=10)
    households, cost = run.world.households, 0.1 * run.world.firms.investment.sum()
    assert run.series.subsidy_cost[10] == approx(cost)
    rate = cost / households.gross_income.sum()
    assert households.disposable_income == approx((1 - rate) * households.gross_income)
    assert run.world.public_account == approx(0)
