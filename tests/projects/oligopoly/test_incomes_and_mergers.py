"""Gross and disposable income, the consumer price index, and mergers."""

import numpy as np
import pytest
from pytest import approx

from slapp import NOBODY, ModelError, Simulation, count_by
from tests.projects.oligopoly.test_later_accounts import with_rules
from tests.projects.oligopoly.test_rules import HIRE, MARKET, economy

NO_NOISE = {"consumption_random_component_sd": 0}
SPEND_ALL_INCOME = {"a1": 0, "a2": 0, "b1": 1, "b2": 1, "threshold_to_worker": -0.8, **NO_NOISE}


def test_gross_income_is_the_wage_or_welfare_payment_plus_the_last_profit():
    run = economy(*HIRE, *MARKET, "entrepreneurs | evaluateProfit", lambda_=3).step()
    people = run.world.people
    last_profit = people.profit.copy()
    run.step()
    expected = np.where(people.employer == NOBODY, 0.3, 1.0)
    expected[:5] = 1 + last_profit[:5]
    assert {0.3, 1.0} <= set(expected)
    assert people.gross_income == approx(expected)
    assert (people.disposable_income == people.gross_income).all()


@pytest.mark.parametrize(
    ("version", "spending", "given"),
    [
        ("v4", "planConsumptionInValue", {}),
        ("v5", "planConsumptionInValueV5", {"wage_cut_for_work_troubles": True}),
    ],
)
def test_disposable_income_is_what_was_spent_whatever_happens_later(version, spending, given):
    """Agents who spend all of it show their income. Entry, exit and wage rises come afterwards."""
    rules = {
        "hireFireWithProduction": [("field", "all.taxed = 0")],
        spending: [
            ("all where taxed < cycle", "extra_income -= 0.25 * gross_income"),
            ("same", "taxed = cycle"),
        ],
        "toWorkerV3": [("WorldState", "wage = 1.01 * $wage"), ("workers", -3, "startFirm")],
    }
    run = with_rules(version, rules, work_troubles_probability=0.5, **SPEND_ALL_INCOME, **given)
    people = run.world.people
    for _ in range(3):
        run.step()
        assert people.disposable_income == approx(0.75 * people.gross_income)
        assert people.consumption == approx(np.maximum(people.disposable_income, 0))
    assert run.series.entrepreneurs[3] > 0


def test_a_payment_after_the_spending_plan_is_income_of_the_next_cycle():
    run = economy(*MARKET, "workers where cycle = 1 | extra_income += 2")
    gaps = [run.step().value("mean(workers, disposable_income - gross_income)") for _ in range(3)]
    assert gaps == approx([0, 2, 0])


def test_the_price_index_is_the_money_paid_for_a_unit():
    one_price = Simulation("oligopoly", seed=1).step(3)
    assert one_price.value("consumer_price_index") == one_price.series.price[3]
    run = Simulation("oligopoly", "v6_small", seed=1).step(3)
    spent = run.value("sum(all, consumption - budget)")
    assert run.series.consumer_price_index[3] == approx(spent / run.series.consumption_quantity[3])


def merged(*rows):
    """V2's five firms before and after these rows, which end the cycle."""
    cycle = *HIRE, *MARKET, "entrepreneurs | evaluateProfit"
    return [economy(*cycle, *more, lambda_=4).step().world.people for more in ((), rows)]


def test_the_acquirer_takes_over_the_workers_the_owner_and_the_figures():
    before, after = merged(
        "entrepreneurs where number = 2 | acquirer = best(entrepreneurs, number)",
        "same | mergeFirm",
    )
    assert after.rows("entrepreneurs").tolist() == [0, 2, 3, 4]
    assert after.staff[4] == before.staff[4] + before.staff[1] + 1
    assert after.profit[4] == approx(before.profit[4] + before.profit[1])
    assert (after.employer[before.employer == 1] == 4).all()
    assert (after.employer[1], after.acquirer[1], after.profit[1]) == (4, NOBODY, 0)


def test_without_an_acquirer_firms_merge_into_the_largest_which_stays():
    before, after = merged("entrepreneurs | mergeFirm")
    assert after.rows("entrepreneurs").tolist() == [before.staff.argmax()]
    assert after.staff.sum() == before.staff.sum() + 4


def test_an_acquirer_that_has_closed_stops_the_run():
    with pytest.raises(ModelError, match="acquirer of firm 1 is not an entrepreneur"):
        merged(
            "entrepreneurs | acquirer = best(entrepreneurs, number)",
            "entrepreneurs where number = 5 | closeDown",
            "entrepreneurs | mergeFirm",
        )


@pytest.mark.parametrize("version", ["v4", "v6_small"])
def test_chains_of_mergers_keep_jobs_and_the_cycles_totals(version):
    rules = {
        "fullEmploymentEffectOnWages": [
            ("entrepreneurs where cycle = 6", "acquirer = pick(entrepreneurs)"),
            ("same", "mergeFirm"),
        ]
    }
    plain, run = (with_rules(version, given).step(6) for given in ({}, rules))
    before, after, people = plain.series.loc[6], run.series.loc[6], run.world.people
    assert 0 < after.entrepreneurs < before.entrepreneurs
    for name in ("unemployed", "profit", "total_profit", "total_planned_production"):
        assert after[name] == approx(before[name])
    assert (people.staff == count_by(people.employer, len(people))).all()
    assert np.isin(people.employer, [NOBODY, *people.rows("entrepreneurs")]).all()
