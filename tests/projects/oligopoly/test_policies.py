"""The effects of the income tax and the mergers, and one policy file on several versions."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from slapp import NOBODY, Simulation, count_by, experiment


def both(policy, version, cycle, seed=1, **parameters):
    """The plain run and the one with the policy, at the end of this cycle."""
    plain = Simulation("oligopoly", version, seed=seed)
    run = Simulation("oligopoly", version, seed=seed, policy=policy, parameters=parameters)
    return plain.step(cycle), run.step(cycle)


@pytest.mark.parametrize("version", ["v2", "v3", "v4", "v5", "v6_small"])
def test_the_income_tax_is_shared_out_in_every_version_with_spending(version):
    plain, run = both("income_tax", version, 3, income_tax_start=3)
    income = plain.world.people.gross_income
    tax = 0.2 * np.maximum(income - 0.5, 0)
    assert run.series.income_tax_revenue.tolist() == approx([0, 0, tax.sum()])
    assert run.world.people.disposable_income == approx(income - tax + tax.mean())


def test_the_income_tax_raises_spending_because_the_unemployed_spend_all_they_get():
    """In cycle 1 nobody has a profit yet. Everyone in work pays 0.2 * (1 - 0.5)."""
    plain, run = both("income_tax", "v3", 1, income_tax_start=1)
    working = plain.series.production[1]
    rebate, jobless = 0.1 * working / 10_010, 10_010 - working
    change = (rebate - 0.1) * (0.55 * 10 + 0.65 * (working - 10)) + rebate * jobless
    assert run.series.consumption[1] - plain.series.consumption[1] == approx(change)


@pytest.mark.parametrize("version", ["v0", "v1", "v2", "v3", "v4", "v5", "v6_small"])
def test_one_profit_tax_file_fits_every_version(version):
    """The first cycle with a profit is the same in both runs, up to the tax."""
    given = {"large_firm_staff": -1, "wage": 0.5}
    plain = Simulation("oligopoly", version, seed=1, parameters={"wage": 0.5}).step()
    run = Simulation("oligopoly", version, seed=1, policy="profit_tax", parameters=given).step()
    profit = plain.world.people.profit
    assert profit.max() > 0
    assert run.world.people.profit == approx(np.where(profit > 0, 0.7 * profit, profit))
    assert run.series.tax_revenue[1] == approx(0.3 * np.maximum(profit, 0).sum())


@pytest.mark.parametrize("version", ["v3", "v4", "v5"])
def test_the_smaller_half_of_the_firms_is_taken_over_at_a_cost_for_each_person(version):
    no_entry = {"absolute_barrier_to_become_entrepreneur": 0, "threshold_to_worker": -9}
    plain = Simulation("oligopoly", version, seed=1, parameters=no_entry).step().series.loc[1]
    given = no_entry | {"merger_cycle": 1}
    run = Simulation("oligopoly", version, seed=1, policy="merger", parameters=given).step()
    after, people = run.series.loc[1], run.world.people
    assert (after.entrepreneurs, after.merged_firms) == (5, 5)
    assert after.unemployed == plain.unemployed
    assert 0.45 * plain.production < after.merger_costs / 0.1 < 0.5 * (plain.employed + 10)
    assert after.profit == approx(plain.profit - after.merger_costs)
    assert (people.staff == count_by(people.employer, len(people))).all()
    assert np.isin(people.employer, [NOBODY, *people.rows("entrepreneurs")]).all()


@pytest.mark.slow
def test_every_experiment_counts_the_runs_in_which_all_firms_closed():
    """No firm closes at the lower threshold, and every firm does at the higher one."""
    vary = {"threshold_to_worker": [-9, 9]}
    experiment("oligopoly", vary=vary, runs=2, cycles=2, seed=1, jobs=1, out="result")
    outcomes = pd.read_csv("result/outcomes.csv")
    collapsed = outcomes.set_index("outcome").loc["collapsed"]
    assert (collapsed.control_mean, collapsed.difference) == (0, 1)
