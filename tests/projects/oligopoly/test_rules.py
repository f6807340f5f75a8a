"""Rules typed into Oligopoly's schedule: the two scenarios, the recipes and what is closed."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from slapp import NOBODY, InputError, Simulation, count_by

pytestmark = pytest.mark.slow

HIRE = "entrepreneurs | makeProductionPlan", "entrepreneurs | hireFireWithProduction"
SPEND = "all | planConsumptionInValue"
MARKET = "entrepreneurs | produce", SPEND, "WorldState | setMarketPriceV2"


def economy(*rows, version="v2", **parameters):
    """A run of these rows alone, with no noise in spending."""
    Path("rows.txt").write_text("\n".join(["# | 1 | end", *rows]))
    parameters["consumption_random_component_sd"] = 0
    return Simulation("oligopoly", version, seed=1, schedule="rows.txt", parameters=parameters)


def series(scenario, seed, cycles=100, **parameters):
    return Simulation("oligopoly", scenario, seed=seed, parameters=parameters).step(cycles).series


def typical(scenario, **parameters):
    """The median run's means over 50 cycles. In some runs every firm fails, whatever the policy."""
    return pd.DataFrame(series(scenario, s, 50, **parameters).mean() for s in range(7)).median()


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize(
    ("scenario", "policy"), [("rising_benefit", "benefit_rise"), ("profit_tax", "profit_tax_rate")]
)
def test_at_its_neutral_value_a_scenario_is_the_plain_model(scenario, policy, seed):
    plain = series("v3", seed)
    assert series(scenario, seed, **{policy: 0})[plain.columns].equals(plain)


@pytest.mark.parametrize("scenario", ["rising_benefit", "profit_tax"])
def test_a_scenario_runs_with_no_warning(scenario, caplog):
    Simulation("oligopoly", scenario, seed=4).run()
    assert not caplog.records


def test_the_benefit_rises_after_each_cycle_of_high_unemployment_up_to_its_ceiling():
    found = series("rising_benefit", 5)
    slumps = (found.unemployment_rate.shift() > 0.1).cumsum()
    assert found.benefit.tolist() == approx(np.minimum(0.3 + 0.02 * slumps, 0.8).tolist())
    assert found.benefit_bill[1] == approx(0.3 * (10_010 - found.production[1]))


def test_a_higher_benefit_is_spent_and_so_lowers_unemployment():
    """Plans follow demand, and the benefit holds demand up when jobs are lost."""
    fixed, rising = (typical("rising_benefit", benefit_rise=rise) for rise in (0, 0.02))
    assert rising.unemployment_rate < fixed.unemployment_rate


def test_only_large_firms_with_a_profit_pay_the_tax():
    """In cycle 1 the two runs differ in the tax alone. The firms have about 800 workers each."""
    for seed in range(4):
        plain = Simulation("oligopoly", "v3", seed=seed).step().world.people
        large = plain.production[:10] - 1 > 800
        due = 0.3 * np.maximum(plain.profit[:10], 0) * large
        given = {"large_firm_staff": 800}
        run = Simulation("oligopoly", "profit_tax", seed=seed, parameters=given).step()
        assert run.world.people.profit[:10] == approx(plain.profit[:10] - due)
        assert run.series.tax_revenue[1] == approx(due.sum())


def test_the_tax_deters_entry_and_so_raises_concentration():
    """Workers enter on their employer's profit after tax."""
    untaxed, taxed = (typical("profit_tax", profit_tax_rate=rate) for rate in (0, 0.3))
    assert taxed.entrepreneurs < untaxed.entrepreneurs
    assert taxed.herfindahl > untaxed.herfindahl


def test_the_herfindahl_index_is_the_sum_of_squared_shares():
    run = Simulation("oligopoly", "profit_tax", seed=6).step(20)
    heads = run.agents("entrepreneurs").staff + 1
    assert run.series.herfindahl[20] == approx(((heads / heads.sum()) ** 2).sum())


def test_a_count_by_employer_gives_an_owner_its_workers_and_a_worker_its_colleagues():
    rows = (f"{type} | x = count(workers by employer)" for type in ("entrepreneurs", "workers"))
    run = economy(*HIRE, *rows).step()
    people = run.world.people
    owners, employed = people.rows("entrepreneurs"), people.employer != NOBODY
    assert employed.any()
    assert people.x[owners].tolist() == people.staff[owners].tolist()
    assert people.x[employed].tolist() == people.staff[people.employer[employed]].tolist()


@pytest.mark.parametrize(
    ("row", "advice"),
    [
        ("entrepreneurs | staff += 1", "loseJob"),
        ("workers | employer = nobody", "loseJob"),
        ("workers | employer.staff -= 1", "loseJob"),
        ("all | pair(employer)", "loseJob"),
        ("entrepreneurs | create(workers, 1, x = 0, y = 0, employer = me)", "loseJob"),
        ("WorldState | create(entrepreneurs, 1, x = 0, y = 0, staff = 3)", "loseJob"),
        ("workers | remove", "emigrate"),
        ("entrepreneurs | remove", "emigrate"),
        ("workers | become(entrepreneurs)", "startFirm"),
        ("entrepreneurs | become(workers)", "closeDown"),
        ("all | consumption *= 2", "extra_income"),
        ("entrepreneurs | production *= 2", "planned_production"),
        ("entrepreneurs | costs += 1", "profit"),
    ],
)
def test_a_rule_that_would_put_the_books_out_of_step_is_refused_with_advice(row, advice):
    with pytest.raises(InputError, match=f"(cannot write|rules cannot use).*{advice}"):
        economy(row)


def test_entry_and_exit_by_rules_keep_staff_and_employer_in_step():
    run = economy(
        *HIRE,
        "workers | 0.2 | loseJob",
        "workers | 0.1 | startFirm",
        "entrepreneurs | 0.2 | closeDown",
        "all | 0.1 | emigrate",
        "WorldState | create(workers, 3, x = 10, y = 0)",
        "WorldState | create(entrepreneurs, 1, x = -10, y = 0)",
        *MARKET,
        "entrepreneurs | evaluateProfit",
    )
    people = run.world.people
    while run.row().cycle < 30:
        owners = people.rows("entrepreneurs")
        assert (people.staff == count_by(people.employer, len(people))).all()
        assert np.isin(people.employer, [NOBODY, *owners]).all()
        assert (people.employer[owners] == NOBODY).all()
    assert run.series.employed.max() > 0
    assert len(people) < 25 + 4 * 29


def test_a_firm_started_by_a_rule_is_not_closed_for_old_losses():
    run = economy("workers | profit = -9", "workers | startFirm", "entrepreneurs | toWorker")
    assert run.step().series.entrepreneurs[1] == 25


def test_extra_income_is_spent_once_at_each_agents_own_propensity():
    plain = economy(*HIRE, SPEND, lambda_=3).step(2).series
    paid = economy(*HIRE, "all where cycle = 1 | extra_income += 2", SPEND, lambda_=3)
    more = paid.step(2).series.consumption - plain.consumption
    expected = 2 * (0.55 * 5 + 0.65 * plain.employed[1] + plain.unemployed[1])
    assert more.tolist() == approx([expected, 0])


def test_extra_income_paid_late_in_a_cycle_is_spent_in_the_next():
    run = economy(SPEND, "workers | extra_income += 1").step(2)
    assert run.series.consumption.diff()[2] == approx(20)


def test_a_bonus_moves_money_from_profits_to_workers():
    bonus = "workers where employer <> nobody | employer.profit -= 0.1"
    run = economy(*HIRE, bonus, "same | extra_income += 0.1").step()
    assert run.value("sum(workers, extra_income)") == approx(0.1 * run.series.employed[1])
    assert run.value("sum(all, profit + extra_income)") == approx(0)


def test_public_purchases_become_the_firms_revenue():
    rows = *HIRE, *MARKET, "entrepreneurs | evaluateProfit"
    plain = economy(*rows).step().series
    bought = economy("WorldState | consumption += 7", *rows).step().series
    assert bought.profit[1] - plain.profit[1] == approx(7)
