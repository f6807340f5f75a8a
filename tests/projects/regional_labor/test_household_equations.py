"""Skills, saving and shopping, on cases worked by hand."""

import numpy as np
import pytest
from pytest import approx

from tests.projects.regional_labor.economies import economy

WEEK = ["malls openForTheWeek", "households shop"]


def test_general_skills_follow_table_2_in_every_region():
    households = economy((200, 200, 40), (1, 1, 1), skills_elsewhere="medium").agents("households")
    counts = households.groupby(["region", "general_skill"]).size().unstack().to_numpy()
    assert counts.tolist() == [[160, 10, 10, 10, 10], [10, 10, 10, 10, 160], [2, 2, 32, 2, 2]]


@pytest.mark.parametrize(("level", "months"), [(1, 20), (2, 16), (3, 12), (4, 8), (5, 4)])
def test_a_worker_halves_the_skill_gap_in_the_time_of_their_level_eq_7(level, months):
    rows = ["households learnOnTheJob"]
    run = economy((20,), (1,), rows=rows, initial_capital_quality=3, initial_employment=1)
    households = run.step(months).world.households
    assert households.specific_skill[households.general_skill == level][0] == approx(2)


def test_skill_stands_still_without_a_job_and_with_an_old_machine():
    run = economy(rows=["households learnOnTheJob"], initial_capital_quality=3)
    households = run.world.households
    households.employer[0], households.specific_skill[0] = 0, 5
    run.step()
    assert households.specific_skill.tolist() == [5, 1, 1, 1]


def test_a_household_saves_a_tenth_of_its_cash_above_the_buffer_eq_14():
    run = economy((3,), (1,), rows=["households setBudget"])
    households = run.world.households
    households.cash, households.earned = [1.5, 11.9, 11.425], [2, 2, 0]
    run.step()  # the buffers are 0.95 times 2, 2 and 1.5
    assert households.budget == approx([1.5, 10.9, 10.425])


def test_what_cannot_be_spent_rolls_over_and_then_stays_in_cash_eq_13():
    rows = ["households setBudget", *WEEK, "firms deliverGoods", *WEEK]
    run = economy((1,), (1,), rows=rows, initial_cash=12, saving_propensity=0, initial_stock=0.75)
    run.world.firms.undelivered[0] = 100
    run.step()  # week 1 buys for 1.5 of its 3; week 2 has a third of the other 10.5
    assert run.world.households.cash[0] == approx(7)
    assert run.world.firms.account[0] == approx(5)


def market(shoppers, prices, stocks, cash=4, **values):
    """One week in region 1, where each shopper has a quarter of `cash` to spend."""
    rows = ["households setBudget", *WEEK]
    firms = (len(prices), 0)
    run = economy((shoppers, 0), firms, rows=rows, initial_cash=cash, saving_propensity=0, **values)
    run.world.firms.price, run.world.firms.stock[:, 0] = prices, stocks
    run.world.firms.stock[:, 1] = 1000
    return run.step().world


def test_shoppers_choose_among_goods_in_stock_by_the_logit_rule_eqs_15_and_16():
    prices = np.array([1, 0.5, 1.1, 1.2, 1.05])
    world = market(10_000, prices, [1e6, 0, 1e6, 1e6, 1e6])
    weights = np.exp(-8.5 * np.log(prices)) * [1, 0, 1, 1, 1]
    assert world.firms.revenue / 10_000 == approx(weights / weights.sum(), abs=0.02)
    assert world.firms.revenue[1] == world.firms.sales[:, 1].sum() == 0


def test_a_rationed_shopper_tries_one_more_good_and_no_third():
    world = market(1, [1, 2, 4], [1, 1, 100], cash=40, choice_intensity=5000)
    assert world.firms.sales[:, 0].tolist() == [1, 1, 0]
    assert world.households.cash[0] == 37


def test_every_shopper_has_the_same_chance_of_scarce_goods():
    served = market(1000, [1], [500]).households.cash < 4
    assert served.sum() == 500
    assert served[:500].sum() == approx(250, abs=32)  # four standard deviations


def test_the_thesis_pays_a_benefit_to_the_unemployed_only():
    run = economy(rows=["households collectBenefit"], scenario=["thesis"], initial_employment=0.5)
    households = run.step().world.households
    assert sorted(zip(households.wage, households.cash, strict=True)) == [(0, 1)] * 2 + [(1, 0)] * 2


@pytest.mark.parametrize(("spare", "left"), [(0, 0), (1, 3 / 4 * 3 / 4 * 2 / 3 * 1 / 2)])
def test_with_a_spare_week_the_purses_are_a_quarter_a_quarter_a_third_and_a_half(spare, left):
    values = {"initial_cash": 16, "saving_propensity": 0, "initial_stock": 99, "spare_weeks": spare}
    run = economy((1,), (1,), rows=["households setBudget", *WEEK * 4], **values)
    assert run.step().world.households.cash[0] == approx(16 * left)


def test_only_the_unemployed_budget_a_fixed_share_of_their_cash():
    values = {"initial_cash": 10, "initial_income": 0, "unemployed_spend": 0.6}
    run = economy((2,), (1,), rows=["households setBudget"], **values)
    run.world.households.employer[0] = 0
    assert run.step().world.households.budget == approx([9, 6])


@pytest.mark.parametrize(("spent", "budget"), [("next_month", 0), ("this_month", 0.9 * 15)])
def test_in_the_papers_text_payouts_enter_this_months_budget_2_22(spent, budget):
    rows = ["households setBudget", "firms payDividends", "capitalProducer payOutTakings"]
    run = economy((2,), (1,), rows=rows, initial_income=0, payouts_spent=spent)
    run.world.firms.revenue[0], run.world.capital_producer.takings = 20, 10
    households = run.step().world.households
    assert households.cash == approx([15, 15])
    assert households.budget == approx([budget] * 2)
