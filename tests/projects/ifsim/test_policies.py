"""The effects of the top income tax and the minimum income, in their first year."""

import numpy as np
from pytest import approx

from slapp import Simulation


def year_3(policy=(), **parameters):
    given = {"start_population": 2000, **parameters}
    return Simulation("ifsim", seed=1, policy=policy, parameters=given).step(3)


def test_the_top_tax_lowers_the_local_tax_by_its_revenue():
    plain, run = year_3().world, year_3("top_income_tax", top_tax_start=3)
    tax = 0.1 * np.maximum(plain.people.gross_income - 1.5 * plain.mean_wage, 0)
    cut = tax.sum() / plain.people.taxable_income.sum()
    assert cut > 0
    assert run.series.top_tax_revenue[3] == approx(tax.sum() / plain.output)
    assert run.world.local_tax_rate == approx(plain.local_tax_rate - cut)
    expected = plain.people.disposable_income - tax + cut * plain.people.taxable_income
    assert run.world.people.disposable_income == approx(expected)


def test_the_minimum_income_closes_half_of_each_households_gap():
    plain, run = year_3().world, year_3("minimum_income", top_up_start=3)
    line = 0.5 * plain.mean_wage * np.sqrt(plain.households.size)
    top_up = 0.5 * np.maximum(line - plain.households.gross_income, 0)
    rise = top_up.sum() / plain.people.taxable_income.sum()
    assert rise > 0
    assert run.world.households.gross_income == approx(plain.households.gross_income + top_up)
    assert run.series.top_up_cost[3] == approx(top_up.sum() / plain.output)
    assert run.world.local_tax_rate == approx(plain.local_tax_rate + rise)
