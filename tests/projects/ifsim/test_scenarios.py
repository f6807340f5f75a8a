"""The scenarios, the schedule that they share, and the handbook's results."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import slapp
from tests.support import ROOT

pytestmark = pytest.mark.slow

PROJECT = ROOT / "projects" / "ifsim"
ROWS = [
    row for row in openpyxl.load_workbook(PROJECT / "schedule.xlsx")["schedule"].values if row[0]
]


def series(scenario, cycles, **parameters):
    parameters = {"start_population": 1000, **parameters}
    run = slapp.Simulation("ifsim", scenario, seed=21, parameters=parameters)
    return run.step(cycles).series


@pytest.fixture(scope="module")
def full_size():
    return {
        name: slapp.Simulation("ifsim", name, seed=22).run().series
        for name in ("base", "child_cost", "child_benefit")
    }


def test_completed_fertility_stays_near_replacement(full_size):
    assert 1.9 <= full_size["base"].completed_fertility.loc[41:300].mean() <= 2.3


def test_births_have_no_five_year_cycle(full_size):
    changes = full_size["base"].total_fertility.loc[201:].diff()
    assert changes.autocorr(5) < 0.3  # three standard errors


def test_half_are_old_about_65_years_after_the_child_cost_shock(full_size):
    old = full_size["child_cost"].share_65_plus
    assert 50 <= old[old > 0.5].index[0] - 60 <= 80


def test_the_child_benefit_slows_the_decline_but_fails_in_the_end(full_size):
    benefit = full_size["child_benefit"]
    assert benefit.population[160] >= 2 * full_size["child_cost"].population[160]
    assert benefit.total_fertility.loc[101:130].mean() < 1.5
    assert benefit.completed_fertility.loc[61:80].mean() > 1.9  # figure 6
    assert benefit.completed_fertility.loc[101:130].mean() < 1.5


def test_births_do_not_bunch_at_any_age(full_size):
    rates = full_size["base"].filter(like="fertility_by_age").loc[41:80].mean().to_numpy()
    assert (rates[3:18] < rates[2:17] + rates[4:19]).all()  # the ages 23 to 37


def test_the_rates_by_age_add_up_to_total_fertility(full_size):
    base = full_size["base"]
    np.testing.assert_allclose(
        base.filter(like="fertility_by_age").sum(axis=1), base.total_fertility
    )


def test_a_cohorts_completed_fertility_is_the_sum_of_its_own_rates_by_age(full_size):
    by_cohort = full_size["base"].set_index("birth_cohort")
    rates = (by_cohort[f"fertility_by_age_{age}"].shift(40 - age) for age in range(20, 41))
    assert (sum(rates) - by_cohort.completed_fertility).abs().mean() < 0.03  # a few mothers die
    assert full_size["base"].birth_cohort[41] == 0


@pytest.mark.parametrize("scenario", ["child_cost", "child_benefit"])
def test_a_scenario_equals_base_exactly_through_year_59(full_size, scenario):
    shocked, base = full_size[scenario], full_size["base"]
    pd.testing.assert_frame_equal(shocked.loc[:59], base.loc[:59], check_exact=True)
    assert shocked.child_cost[60] == 1 < shocked.child_cost[61]


def test_minimum_leave_equals_its_control_exactly_through_year_59():
    reformed = series("minimum_leave", 70)
    control = series("base", 70, fertility_rule="alternative")
    pd.testing.assert_frame_equal(reformed.loc[:59], control.loc[:59], check_exact=True)
    assert not reformed.equals(control)


def test_the_shock_follows_shock_year():
    shocked, base = series("child_benefit", 5, shock_year=5), series("base", 5)
    assert shocked.loc[:4].equals(base.loc[:4])
    assert shocked.local_tax_rate[5] > base.local_tax_rate[5] + 0.05


def test_a_benefit_that_is_changed_after_the_shock_takes_effect():
    parameters = {"start_population": 1000, "shock_year": 1}
    run = slapp.Simulation("ifsim", "child_benefit", seed=23, parameters=parameters).step(2)
    earnings, children = run.world.people.earnings.sum(), (run.world.people.age < 18).sum()
    run.set("child_benefit_share", 0.2).step()
    assert run.world.people.child_benefit.max() == pytest.approx(0.2 * earnings / children)


def test_every_row_is_explained_and_deleting_it_changes_the_run(tmp_path):
    everything_on = {"shock_year": 1, "leave_minimum_factor": 5, "annuity_divisor": 1}
    parameters = {"start_population": 1000, **everything_on}
    start = slapp.Simulation("ifsim", "child_benefit", seed=24, parameters=parameters)

    def outcome(rows):
        edited = tmp_path / "edited.txt"
        edited.write_text("\n".join(" ".join(str(word or "") for word in row[:3]) for row in rows))
        try:
            people = start.fork().reload(edited).step(4).world.people
        except slapp.ModelError as error:
            assert "Nobody has earned a wage" in str(error)
            return None
        shown = (people.disposable_income, people.capital, people.household, people.income_at_10)
        return np.concatenate(shown).tobytes()

    *steps, check = ROWS
    whole = outcome(steps)
    assert check[2] == "checkAccounts"
    assert whole and whole == outcome(ROWS)
    assert all(row[4] for row in ROWS)
    actions = [index for index, row in enumerate(steps) if row[0] != "#"]
    assert [steps[i] for i in actions if outcome(steps[:i] + steps[i + 1 :]) == whole] == []


def test_no_swap_of_two_neighbouring_rows_makes_or_destroys_money_unnoticed(tmp_path):
    parameters = {"start_population": 1000, "shock_year": 1}
    start = slapp.Simulation("ifsim", "child_benefit", seed=26, parameters=parameters)
    edited, stopped = tmp_path / "edited.txt", {}
    yearly = max(index for index, row in enumerate(ROWS) if row[0] == "#") + 1
    for at in range(yearly, len(ROWS) - 1):
        rows = [*ROWS[:at], ROWS[at + 1], ROWS[at], *ROWS[at + 2 :]]
        edited.write_text("\n".join(" ".join(str(word or "") for word in row[:3]) for row in rows))
        try:
            run = start.fork().reload(edited).step(3)
        except slapp.ModelError as error:
            stopped[ROWS[at + 1][2] or ROWS[at + 1][1]] = str(error)
            continue
        year = run.series.loc[3]
        incomes = run.world.people.disposable_income.sum()
        assert incomes + year.pension_surplus == pytest.approx(year.output, rel=1e-9), ROWS[at]
    assert "Taxes less public spending is +" in stopped["setLocalTax"]


def test_the_project_passes_check_and_an_experiment_has_each_scenario(command):
    assert command("check", "ifsim").status == 0
    sheets = pd.read_excel(PROJECT / "experiments.xlsx", None, engine="openpyxl")
    tried = {name for sheet in sheets.values() for name in sheet.get("scenario", ())}
    assert tried == {folder.name for folder in (PROJECT / "scenarios").iterdir()}


def test_a_run_with_no_graduates_stops_and_says_why():
    with pytest.raises(slapp.ModelError, match="Nobody with a university degree is left"):
        series("base", 60, university_places=0)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("start_degree_shares", "0.5/0.5/0.5", "must sum to 1"),
        ("gymnasium_probability", "0.9/1.2/0.6", "between 0 and 1"),
        ("age_group_starts", "0/20/15", "start at 0 and rise"),
        ("work_learning", "1/1.5/2.5", "between 0 and 0.1"),
    ],
)
def test_a_bad_list_of_values_is_refused(name, value, cause):
    with pytest.raises(slapp.InputError, match=f"{name} cannot be .*{cause}"):
        series("base", 0, **{name: value})
