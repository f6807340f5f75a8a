"""The rules of V4 to V6 on cases worked by hand."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from slapp import ModelError, Simulation

PRODUCE, SPEND = "entrepreneurs | produceV5", "all | planConsumptionInValueV6"
ROUND, PRICE = "all | actOnMarketPlace", "WorldState | setMarketPriceV6"
OPEN, ASKS = "all | setInitialPricesHM", "entrepreneurs | nextSellPricesQHM"
WAGES = "WorldState | fullEmploymentEffectOnWages", "WorldState | incumbentActionOnWages"
ADAPT = "entrepreneurs | adaptProductionPlanV6"
STILL = {"running_shock_b": 0, "running_shock_s": 0}


def economy(version, *rows, firms=2, workers=8, **parameters):
    """A run of these rows with no noise in plans or spending, and its people, the firms first."""
    Path("few").mkdir(exist_ok=True)
    Path("few/entrepreneurs.txtx").write_text(f"1@{firms} 0 0")
    Path("few/workers.txtx").write_text(f"1001@{1000 + workers} 0 0")
    Path("few/schedule.txt").write_text("\n".join(["# | 1 | end", *rows]))
    quiet = {"consumption_random_component_sd": 0, "random_component_of_planned_production": 0}
    run = Simulation("oligopoly", [version, "few"], seed=1, parameters=quiet | parameters)
    return run, run.world.people


def employ(people, firm, workers):
    people.employer[workers] = firm
    people.staff[firm] += len(workers)


def test_the_two_wage_rises_multiply_and_last_one_cycle():
    rows = "workers where cycle = 1 and number = 1001 | startFirm", *WAGES
    run, people = economy("v4", *rows, wage=2, full_employment_threshold=0.1)
    employ(people, 0, range(3, 9))  # after the entry, 1 of 10 has no work
    run.step(2).set("full_employment_threshold", 0.09).step()
    assert run.series.wage.tolist() == approx([2 * 1.1 * 1.15, 2 * 1.1, 2])


@pytest.mark.parametrize(("cumulative", "raised"), [(False, []), (True, [3, 6])])
def test_the_cumulative_measure_adds_up_slow_entry(cumulative, raised):
    """From 10 firms, one more a cycle: 13 is over 1.2 x 10, and 16 over 1.2 x 13."""
    given = {"cumulatively_measuring_new_entrant_number": cumulative}
    run, _ = economy("v5", "workers | -1 | startFirm", *WAGES, firms=10, workers=20, **given)
    wage = run.step(7).series.wage
    assert wage.index[wage > 1].tolist() == raised


@pytest.mark.parametrize(("version", "plans"), [("v4", [60] * 4), ("v5", [60, 60, 30, 20])])
def test_from_v5_plans_divide_demand_by_the_price_of_two_cycles_ago(version, plans):
    rows = "entrepreneurs | adaptProductionPlan", "WorldState | price = cycle"
    run, _ = economy(version, *rows, "WorldState | demand = 60")
    assert run.step(5).series.planned_production.loc[2:].tolist() == plans


def test_troubles_cost_between_half_and_all_of_psi_for_one_cycle():
    run, people = economy("v5", "entrepreneurs where cycle = 1 | workTroubles", PRODUCE, firms=500)
    output = run.step() and people.production[:500]
    assert (output.min(), output.max()) == approx((0.9, 0.95), abs=0.001)
    assert run.step().series.production[2] == 500


def test_a_wage_cut_takes_psi_from_the_firms_costs_but_a_share_from_the_workers_income():
    rows = "entrepreneurs where number = 1 | psi = 0.25", PRODUCE, "WorldState | price = 3"
    rows += "workers | planConsumptionInValueV5", "entrepreneurs | evaluateProfitV5"
    run, people = economy("v5", *rows, wage=2, wage_cut_for_work_troubles=True, penalty_value=0.1)
    employ(people, 0, [2, 3, 4])
    employ(people, 1, [5])
    run.step()
    assert people.consumption[[2, 5, 6]] == approx([0.3 + 0.65 * 1.5, 0.3 + 0.65 * 2, 0.3])
    assert people.profit[:2] == approx([2.7 * 3 - (1.75 * 3 + 2), 3 * 2 - 4])


@pytest.mark.parametrize("version", ["v4", "v5"])
def test_the_totals_count_a_firm_that_leaves_but_not_its_profit_of_an_earlier_cycle(version):
    ending = "V5" * (version == "v5")
    run, _ = economy(
        version,
        "entrepreneurs | planned_production = number",
        f"entrepreneurs | produce{ending}",
        "entrepreneurs where cycle = 2 and number = 2 | closeDown",
        "WorldState | price = 3",
        f"entrepreneurs | evaluateProfit{ending}",
        "entrepreneurs where number = 3 | emigrate",
        firms=3,
    )
    series = run.step(3).series
    assert series.total_planned_production.tolist() == [6, 3, 1]
    assert (series.total_profit.tolist(), series.profit.tolist()) == ([6, 2, 2], [4, 2, 2])


def test_a_budget_adds_a_share_of_the_leftover_to_spending_and_is_never_negative():
    run, people = economy("v6", SPEND, a3=-1)
    people.profit[0] = -10
    people.leftover[[0, 2]] = 2
    assert run.step().series.consumption[1] == approx(1.5 + 0.95 + 1.2)
    assert people.budget[:4] == approx([1.5, 0.95, 1.2, 0])
    assert people.cap == approx(people.budget / 10)


@pytest.mark.parametrize(("start", "price"), [(1, 0.7 * 2000 + 0.95), (4, 2)])
def test_bids_open_above_the_common_price_and_asks_below(start, price):
    """That price is spending over output, or in a late start the price of two cycles ago."""
    rows = PRODUCE, SPEND, OPEN
    run, people = economy("v6", *rows, firms=1, workers=2000, start_hayekian_market=start)
    for cycle in range(1, start + 2):
        run.step().world.price = cycle
    for ratio in (people.bid / price, price / people.ask):
        assert (ratio.min(), ratio.max()) == approx((1.08, 1.18), abs=0.001)


def test_a_deal_is_at_the_ask_and_within_the_cap_the_budget_and_the_stock():
    rows = PRODUCE, SPEND, "all | ask = 2", "all | bid = if(number = 1001, 2, 1.99)"
    rows += *[ROUND] * 5, PRICE, "entrepreneurs | evaluateProfitV6"
    for productivity, units in [(9, 0.35), (0.2, 0.2)]:
        given = {"labor_productivity": productivity, "consumption_quota": 0.4, **STILL}
        run, people = economy("v6", *rows, firms=1, **given)
        people.leftover[2] = 0.8
        for _ in range(5):
            run.row()
        assert people.sold[0] == approx(0.4 * 0.7 / 2)
        last = run.step().series.iloc[-1]
        assert (last.price, last.price_sd, last.consumption_quantity) == approx((2, 0, units))
        assert last.profit == approx(2 * units - 1)
        assert people.leftover[1:3] == approx([0.7 - 2 * units, 0.8])  # only a deal changes it


def test_the_price_counts_each_deal_once_whatever_its_size():
    rows = PRODUCE, SPEND, "all | bid = 9", "entrepreneurs | ask = 1 + 3 * (number = 2)"
    run, people = economy("v6", *rows, ROUND, PRICE, workers=30, a1=-1, **STILL)
    last = run.set("labor_productivity", 99).step().series.iloc[-1]
    prices = np.repeat([1, 4], np.rint(people.revenue[:2] / 0.07).astype(int))
    assert len(prices) == 30
    assert (last.price, last.price_sd) == approx((prices.mean(), prices.std(ddof=1)))


@pytest.mark.parametrize(("bid", "low", "high"), [(2, 1 / 1.16, 1.04), (0.5, 1 / 1.04, 1.16)])
def test_a_bid_mostly_falls_after_a_deal_and_rises_after_a_refusal(bid, low, high):
    rows = PRODUCE, SPEND, "all | ask = 1", f"all | bid = {bid}", ROUND
    given = {"running_shock_b": 0.2, "running_shift_b": 0.2, "labor_productivity": 999}
    run, people = economy("v6", *rows, workers=2000, **given)
    moves = run.step() and people.bid / bid
    assert (moves.min(), moves.max()) == approx((low, high), abs=0.002)


@pytest.mark.parametrize(
    ("paradigm", "bid", "signs"),
    [("full", 9, [1, 1]), ("full", 0, [-1, -1]), ("quasi", 9, [None, 0])],
)
def test_in_a_round_asks_follow_each_meeting_or_else_move_only_in_the_first_cycle(
    paradigm, bid, signs
):
    rows = PRODUCE, SPEND, "all | ask = 1", f"all | bid = {bid}", ROUND
    run, people = economy("v6", *rows, firms=1, workers=999, h_paradigm=paradigm)
    run.set("labor_productivity", 999)
    first, second = (run.step() and np.log(people.ask[0]) for _ in range(2))
    # A thousand steps of (1 / 1000) x 0.05 x 0.4 on average, which under quasi cancel in pairs.
    assert (first, second) == approx([0.02 * (sign or 0) for sign in signs], abs=0.002)
    assert first != 0
    assert (second == 0) == (paradigm == "quasi")


def test_a_firm_that_is_sold_out_stays_in_the_draw():
    rows = "entrepreneurs where number > 1 | psi = 1", PRODUCE, SPEND, "all | ask = 1", ROUND
    run, people = economy("v6", "all | bid = 0.5", *rows, firms=4, workers=4000)
    assert (run.step(2) and people.bid != 0.5).mean() == approx(1 / 4, abs=0.025)


def test_with_no_deals_the_last_price_stays_and_nothing_is_traded():
    rows = PRODUCE, SPEND, "all | ask = 2", "all | bid = if(cycle = 1, 3, 0)", ROUND, PRICE
    last = economy("v6", *rows, **STILL)[0].step(2).series.iloc[-1]
    assert (last.price, last.price_sd, last.consumption_quantity) == (2, 0, 0)


def test_goods_with_no_ask_stop_the_run():
    with pytest.raises(ModelError, match="Firm 1 has goods to sell at an ask of 0"):
        economy("v6", PRODUCE, SPEND, ROUND)[0].step()


def test_plans_mix_the_sales_of_the_last_two_cycles():
    rows = ADAPT, "WorldState | labor_productivity = cycle / 100", PRODUCE, SPEND
    run, _ = economy("v6", *rows, "all | ask = 1", "all | bid = 9", ROUND, PRICE, firms=1)
    assert run.step(4).series.planned_production.loc[2:].tolist() == approx([0.01, 0.0125, 0.0225])


def test_after_a_late_start_plans_stay_at_the_last_spending_over_the_lagged_price():
    rows = ADAPT, PRODUCE, "workers | extra_income += cycle", SPEND, OPEN, ROUND, PRICE
    series = economy("v6", *rows, start_hayekian_market=4)[0].step(6).series
    frozen = series.consumption[3] / series.price[2]
    assert series.planned_production.loc[4:].tolist() == approx([frozen] * 3)
    assert series.consumption_quantity.isna().tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    ("given", "row", "asks"),
    [
        ({"h_paradigm": "full"}, "nextSellPriceJumpFHM", [1.05, 1, 1.05]),
        ({"h_paradigm": "full"}, "nextSellPricesQHM", [1, 1, 1]),
        ({"quasi_h_choice": "random_up"}, "nextSellPricesQHM", [1.05, 1, 1.05]),
        ({"quasi_h_choice": "random_up"}, "nextSellPriceJumpFHM", [1, 1, 1]),
    ],
)
def test_an_ask_jumps_up_and_back_in_its_own_paradigms_row(given, row, asks):
    run, people = economy("v6", f"entrepreneurs | {row}", p_jump=1, **given)
    people.ask[:] = 1
    assert [run.step() and people.ask[0] for _ in asks] == approx(asks)


@pytest.mark.parametrize(("switch", "share_up"), [("raise", 0.6), ("lower", 0.4)])
def test_after_a_loss_a_firm_tries_another_ask_and_later_undoes_it(switch, share_up):
    given = {"price_switch_if_profit_falls": switch, "profit_strategy_reverse_after_n": 2}
    run, people = economy("v6", ASKS, firms=1000, p_jump=1, **given)
    people.ask[:], people.profit[1:] = 1, -1
    tried, kept, undone, again = (run.step() and people.ask[:1000].copy() for _ in range(4))
    assert np.unique(tried[1:]) == approx([1 / 1.05, 1.05])
    assert (tried > 1).mean() == approx(share_up, abs=0.05)
    assert (kept == tried).all()
    assert undone == approx(1)
    assert (again[0], np.isclose(again[1:], 1).any()) == (1, False)


@pytest.mark.parametrize(
    ("threshold", "plan", "low", "high"),
    [(0.9, 1, 1, 1.01), (1, 1, 1 / 1.1, 1.01), (0.9, 0.95, 1 / 1.1, 1)],
    ids=["sold out", "too little sold", "plans fall"],
)
def test_under_unsold_an_ask_always_rises_unless_plans_fall(threshold, plan, low, high):
    rows = f"entrepreneurs | planned_production = {plan} ^ cycle", PRODUCE, SPEND, "all | ask = 1"
    given = {"quasi_h_choice": "unsold", "sold_threshold_1": threshold, "labor_productivity": 0.01}
    run, people = economy("v6", *rows, "all | bid = 9", *[ROUND] * 20, ASKS, firms=900, **given)
    asks = run.step(2) and people.ask[:900]
    assert (asks.min(), asks.max()) == approx((low, high), abs=0.003)


def test_an_entrant_takes_over_its_employers_ask_and_jump_but_keeps_its_bid():
    rows = PRODUCE, SPEND, OPEN, ASKS, "workers | toEntrepreneurV6"
    run, people = economy("v6", *rows, p_jump=1, threshold_to_entrepreneur=-1)
    employ(people, 1, [5])
    people.profit[1], people.costs[1] = -1, 2
    assert run.step().series.entrepreneurs[1] == 3
    assert (people.ask[5], people.countdown[5]) == (people.ask[1], 5)
    assert people.jumped_up[5] == people.jumped_up[1]
    assert people.bid[5] != people.bid[1]
