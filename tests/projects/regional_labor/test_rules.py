"""Rules in this model: its three policy scenarios, and what a rule may and may not write."""

from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pandas.testing import assert_frame_equal

import slapp
from slapp import NOBODY
from tests.projects.regional_labor.economies import PROJECT, after_every_row, month

pytestmark = pytest.mark.slow

NEUTRAL = {
    "training": "training_rate",
    "wage_tax_benefit": "replacement_rate",
    "regional_subsidy": "tax_rate",
}
SEEDS = 1, 2, 3
WORKERS = "households where employer <> nobody"


@cache
def series(scenario=None, seed=1, **values):
    return slapp.Simulation(PROJECT, scenario, seed=seed, parameters=values).step(80).series


def effect(scenario, name, months):
    """The mean over these months and the seeds, with the policy less without it."""
    off = {NEUTRAL[scenario]: 0}
    gaps = [series(scenario, seed)[name] - series(scenario, seed, **off)[name] for seed in SEEDS]
    return np.mean([gap.loc[months].mean() for gap in gaps])


def ruled(*rules, after="innovate", top=(), end=(), seed=1, **values):
    """The bundled month, with these rules after the first row that has this method."""
    rows = [row.replace(" ", " | ") for row in month()]
    at = 1 + next(n for n, row in enumerate(rows) if row.endswith(after))
    lines = [*top, "# | 1 | end", *rows[:at], *rules, *rows[at:], *end]
    Path("rules.txt").write_text("\n".join(lines))
    return slapp.Simulation(PROJECT, seed=seed, schedule="rules.txt", parameters=values)


def audit(run, cycles):
    """Money, jobs and applications are in step after every row."""
    for world in after_every_row(run, cycles):
        households, firms = world.households, world.firms
        world.check_accounts()
        assert (slapp.count_by(households.employer, len(firms)) == firms.staff).all()
        assert ((households.wage > 0) == (households.employer != NOBODY)).all()
        assert (households.budget <= households.cash).all()
        assert (np.diff((households.applications == NOBODY).astype(int)) >= 0).all()
        for agents in (households, firms):
            assert (world.malls.region[agents.mall] == agents.region).all()
    return run


# The scenarios


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("scenario", NEUTRAL)
def test_with_its_policy_off_a_scenario_is_the_plain_model(scenario, seed):
    plain, off = series(None, seed), series(scenario, seed, **{NEUTRAL[scenario]: 0})
    assert_frame_equal(off[plain.columns], plain, check_exact=True)


@pytest.mark.parametrize("scenario", NEUTRAL)
def test_a_scenario_runs_without_a_warning_and_has_an_experiment(scenario, caplog):
    slapp.Simulation(PROJECT, scenario, seed=4).run()
    assert not caplog.records
    header, neutral, *_ = openpyxl.load_workbook(PROJECT / "experiments.xlsx")[scenario].values
    assert neutral[header.index(NEUTRAL[scenario])] == 0


def test_training_reaches_only_the_least_skilled_of_one_region_from_its_month():
    """Of region 1's 200 residents 80% are at level 1, and each trainee gains two levels."""
    plain, trained = series(None, 1), series("training", 1)
    assert_frame_equal(trained.loc[:49, plain.columns], plain.loc[:49], check_exact=True)
    assert 0 < trained.trainees[51] < trained.trainees[80] <= 160
    assert np.allclose(trained.education_1, 1.5 + 2 * trained.trainees / 200)
    assert (trained.education_2 == 4.5).all()


def test_trainees_learn_faster_so_their_region_gains_skill_on_the_job():
    assert effect("training", "job_skill_1", slice(60, 80)) > 0


def test_the_wage_tax_pays_for_exactly_the_benefit():
    """With u unemployed, t w (1 - u) = 0.4 w u."""
    run = slapp.Simulation(PROJECT, "wage_tax_benefit", seed=1).step(20)
    found, u = run.series, run.series.unemployment_rate
    assert np.allclose(found.benefit_level, 0.4 * found.wage)
    assert np.allclose(found.wage_tax_rate, 0.4 * u / (1 - u))
    assert run.world.public_account == pytest.approx(0, abs=1e-9)
    assert run.world.money == 0


def test_a_benefit_moves_income_to_those_without_any_who_spend_it():
    assert effect("wage_tax_benefit", "income_gini", slice(1, 80)) < 0
    assert effect("wage_tax_benefit", "jobless_spending", slice(1, 80)) > 0


def test_the_subsidy_is_the_tax_of_the_month_before():
    found = series("regional_subsidy", 1)
    assert np.allclose(found.subsidy_paid, 0.05 * found.labor_income_1.shift(fill_value=0))


def test_subsidised_firms_charge_less_at_first_and_so_win_market_share():
    assert effect("regional_subsidy", "price_2", slice(2, 3)) < 0
    assert effect("regional_subsidy", "subsidised_share", slice(5, 40)) > 0


# Money


@pytest.mark.parametrize("place", ["top", "end"])
def test_the_subsidy_for_the_jobless_in_a_slump_runs_with_the_accounts_holding(place):
    rows = [
        "parameter | subsidy = 0.5",
        "record | inequality = gini(households, cash)",
        "# where lag(unemployment_rate) > 10% | 50 | end",
        "households where region = 2 and employer = nobody | cash += $subsidy",
        "same | WorldState.money += $subsidy",
    ]
    run = ruled(**{place: rows}, seed=2).step(49)
    assert run.world.money == 0
    run.step(50).world.check_accounts()
    assert run.world.money > 0
    assert run.world.money % 0.5 == 0


@pytest.mark.parametrize("after", ["innovate", "payWages", "setBudget", "shop"])
def test_an_employer_can_pay_its_workers_a_bonus_anywhere_in_the_month(after):
    run = ruled(f"{WORKERS} | employer.account -= 0.1", "same | cash += 0.1", after=after)
    assert run.step(10).world.money == 0
    assert not run.series.equals(series(None, 1).loc[:10])


def test_a_gift_is_budgeted_less_the_share_that_is_saved():
    """Eq. 14, for cash above the buffer."""

    def budgets(gift):
        run = ruled(
            f"households | cash += {gift}",
            f"same | WorldState.money += {gift}",
            initial_cash=10,
        )
        return next(w for w in after_every_row(run, 1) if w.households.budget.any()).households

    assert np.allclose(budgets(1).budget - budgets(0).budget, 0.9)


def test_a_grant_entered_as_revenue_reaches_the_households_as_dividends():
    def cash(grant):
        rules = [
            f"firms | {name} += {grant}" for name in ("account", "revenue", "WorldState.money")
        ]
        return ruled(*rules, after="setBudget").step().value("sum(households, cash)")

    assert cash(2000) - cash(1000) == pytest.approx(10 * 1000)


def test_cash_that_is_taxed_away_after_the_budget_is_not_spent():
    rules = "households | WorldState.public_account += cash", "same | cash = 0"
    run = ruled(*rules, after="setBudget", dividend_share=0, initial_capital=1000).step()
    assert run.value("sum(firms, revenue)") == 0
    assert run.value("lowest(households, cash)") == 0


def test_a_payment_with_one_side_stops_the_run_and_names_the_remedy():
    with pytest.raises(slapp.ModelError, match=r"out by \+400.*WorldState.money"):
        ruled("households | cash += 1").step()


# Fields


@pytest.mark.parametrize(("level", "half_life"), [(1, 20), (3, 12), (5, 4)])
def test_learning_speed_follows_general_skill(level, half_life):
    speed = ruled(f"households | general_skill = {level}").step().world.households.learning_speed
    assert np.allclose((1 - speed) ** half_life, 0.5)


def test_a_worker_whose_wage_is_raised_does_not_leave_for_less():
    run = ruled(f"{WORKERS} and cycle = 5 | wage = 9", search_probability=1).step(4)
    before = run.world.households.employer.copy()
    households = next(w for w in after_every_row(run, 5) if w.matching_round == 1).households
    kept = (households.employer == before) & (before != NOBODY)
    assert kept.any()
    assert (run.step().world.households.wage[kept] == 9).all()


def test_writing_fields_as_they_are_changes_nothing():
    names = "region", "general_skill", "employer", "wage", "cash", "budget"
    own = "households | learning_speed = 0.5", "households | reservation_wage *= 0.99"
    same = [f"households | {name} = {name}" for name in names]
    assert ruled(*own, *same).step(10).series.equals(ruled(*own).step(10).series)


@pytest.mark.parametrize("after", ["innovate", "offerJobs", "shop"])
@pytest.mark.parametrize(
    "rule",
    [
        "households | 0.1 | region = 3 - region",
        "firms | 0.3 | region = 3 - region",
        "households | 0.1 | employer = nobody",
        "households | 0.1 | employer = pick(firms)",
        "households | 0.1 | emigrate",
        "households | 0.1 | die",
        "firms | -2 | close_down",
        "WorldState | create(households, 9, region = 2, cash = 2, employer = pick(firms))",
        "WorldState | create(firms, 1, region = 1, account = 5)",
    ],
)
def test_moves_entry_and_exit_keep_the_books(rule, after):
    audit(ruled(rule, after=after, initial_cash=1, initial_account=2, initial_employment=0.5), 3)


def test_emigrants_take_their_money_and_the_dead_and_closed_firms_leave_theirs():
    def money(rule):
        return ruled(rule, initial_cash=1, initial_account=-3).step().world.money

    assert money("households | -100 | emigrate") == 300 - 30
    assert money("households | -100 | die") == money("firms | -3 | close_down") == 400 - 30


def test_newcomers_bring_their_cash_learn_by_their_level_and_find_work():
    run = ruled(
        "WorldState where cycle = 2 | create(households, 20, region=1, general_skill=5, cash=3)",
        "WorldState where cycle = 2 | create(firms, 1, region = 2)",
    ).step(10)
    assert run.world.money == 20 * 3
    assert np.allclose((1 - run.world.households.learning_speed[400:]) ** 4, 0.5)
    assert (run.world.households.employer[400:] != NOBODY).any()
    assert run.world.firms.output[-1] > 0


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("households | remove", "emigrate or die"),
        ("firms | remove", "close_down"),
        ("households | become(firms)", "emigrate"),
        ("malls | remove", "one mall"),
        ("WorldState | create(malls, 1, region = 3)", "one mall"),
        ("capitalProducer | remove", "exactly one"),
        ("households | mall = pick(malls)", "Set region"),
        ("firms | staff += 1", "planned_labor"),
        ("firms | mean_skill *= 2", "specific_skill"),
        ("firms | output *= 2", "stock"),
        ("WorldState | matching_round = 0", "macro"),
        ("households | region = 3", "regions are 1 to 2"),
        ("WorldState | create(firms, 1, region = 0)", "regions are 1 to 2"),
        ("households | general_skill = 6", "at most 5"),
        ("households | wage = 2", "has no job"),
        (f"{WORKERS} | wage = 0", "must be above 0"),
        ("households | budget = cash + 1", "Add to its cash first"),
        ("firms | price = 0", "above 0"),
        ("capitalProducer | price = 0", "above 0"),
        ("households | emigrate", "No household would be left"),
        ("firms | close_down", "No firm would be left"),
    ],
)
def test_what_would_break_the_model_is_refused_with_a_remedy(rule, message):
    with pytest.raises(slapp.SlappError, match=message):
        ruled(rule).step(2)


def test_a_newcomer_has_the_initial_cash_unless_given_another_sum_even_none():
    run = slapp.Simulation("regional_labor", seed=1, parameters={"initial_cash": 7}).step()
    households = run.world.households
    born = [*households.add(1, region=1), *households.add(1, region=1, cash=0.0)]
    assert households.cash[born].tolist() == [7, 0]
    run.world.check_accounts()
