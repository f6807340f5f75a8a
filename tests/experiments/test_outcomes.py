"""Outcomes that are formulas, families, events and comparisons, and what their windows hold."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import slapp
from tests.experiments.town import OUTCOMES, changes, experiment, town
from tests.support import read_csv, write_workbook

pytestmark = pytest.mark.usefixtures("order")


def test_formulas_families_and_discounted_sums_have_their_values_by_hand():
    outcomes = [
        ["spent", "cost"],
        ["present", "cost", "sum", 4, 5, "100%"],
        ["level", "cost * cycle", "mean", 4, 5, 1],
        ["pay", "mean(people by half, net)"],
        ["jobs", "lag(cost) / 2", "sum", 4, 6],
        ["gap", "change(pay_lower) - change(pay_upper)"],
        ["share", "percent(pay)"],
    ]
    assert changes(experiment(town(outcomes), policy="tax")) == pytest.approx(
        {"spent": 200, "present": 300, "level": (800 + 500) / 1.5, "jobs": 200, "gap": 1}
        | {"pay_lower": 0.4, "pay_upper": -0.6, "share_lower": 40 / 3, "share_upper": -7.5}
    )


def test_a_recorded_formula_changes_no_other_number():
    plain = experiment(town(), policy="tax", out="plain").runs
    more = experiment(policy="tax", outcomes={"rich people": "count(people where net > 5)"}).runs
    assert more.drop(columns="rich_people").equals(plain)


def test_a_ratio_is_of_the_mean_changes_and_the_flag_may_name_a_series(command):
    flags = ["--outcome", "per job = change(all the cost) / change(jobs)", "--seed", 1]
    project = town([["all the cost", "cost"]])
    answer = command("experiment", project, "--policy", "tax", *flags, "--runs", 9, "--out", "o")
    runs = slapp.load_experiment("o").runs.query("cycle > 3")
    jobs = runs.groupby(["treatment", "seed"]).jobs.mean()
    low, high = stats.ttest_rel(jobs["tax"], jobs["control"]).confidence_interval()
    row = next(row for row in read_csv("o/effects.csv") if row["outcome"] == "per job")
    found = [float(row[name]) for name in ("ci_low", "paired_difference", "ci_high")]
    assert found == pytest.approx([200 / high, 400 / (low + high), 200 / low])
    assert "per job" in answer.out


def test_a_ratio_with_an_unclear_denominator_is_called_unbounded():
    rows = "field | WorldState.noise = 0; WorldState | noise = $bonus * (uniform(0, 1) - 0.5)"
    outcomes = [["n", "noise"], ["j", "jobs"], ["ratio", "change(j) / change(n)"]]
    saved = experiment(town(outcomes, rows), vary={"bonus": [0, 1]}, runs=3)
    row = saved.table("outcomes").iloc[-1]
    assert ("unbounded" in row.note, row.verdict) == (True, "no verdict")
    assert np.isnan([row.ci_low, row.ci_high]).all()


def test_a_group_that_appears_late_is_an_outcome_and_one_that_never_does_is_named(caplog):
    rows = "field | people.cohort = 0; record | pay = mean(people by cohort, net); # | 3; "
    outcomes = [["pay", "pay"], ["late", "pay_2"], ["never", "pay_7"]]
    project = town(outcomes, rows + "people | cohort = if(number > 5, 10, 2)")
    found = changes(experiment(project, policy="tax"))
    assert list(found) == ["pay_0", "pay_2", "pay_10", "late", "never"]
    assert [found["pay_2"], found["late"], found["pay_10"]] == pytest.approx([0.4, 0.4, -0.6])
    assert 'cell B4: no run recorded "pay_7"' in caplog.text


def test_an_event_counts_from_cycle_1_and_has_mcnemars_exact_test():
    saved = experiment(town([["boom", "jobs > 102", "ever"]]), vary={"bonus": [0, 1]}, runs=30)
    events = (saved.runs.groupby(["bonus", "seed"]).jobs.max() > 102).unstack(0)
    more = int((events[1] & ~events[0]).sum())
    row = saved.table("effects").iloc[0]
    assert (row.paired_difference, row.p_paired_holm) == pytest.approx((more / 30, 2 * 0.5**more))
    assert f"{events[0].sum()} of 30 runs (95% interval" in row.note
    assert row.ci_low < row.paired_difference < row.ci_high


def test_an_event_that_is_never_seen_still_has_an_interval():
    row = experiment(town([["boom", "jobs > 999", "ever"]]), policy="tax").table("effects").iloc[0]
    assert (row.p_paired, row.ci_high) == pytest.approx((1, 1 - 0.025 ** (1 / 8)))


def test_a_policy_that_ends_all_jobs_is_not_said_to_raise_employment():
    rows = "WorldState where $bonus > 0 and cycle > 4 | jobs = 0"
    saved = experiment(town([["employment", "ln(jobs)"]], rows), vary={"bonus": [0, 5]})
    row = saved.table("outcomes").iloc[0]
    assert (row.pairs, row.verdict) == (0, "no verdict")
    assert '0 of 8 in "bonus=0", 8 of 8 in "bonus=5"' in row.note


@pytest.mark.parametrize(("risk", "verdict"), [(0.01, "higher"), (0.2, "no verdict")])
def test_pairs_with_values_in_different_cycles_are_left_out(risk, verdict):
    rows = f"WorldState where $bonus > 0 and cycle = 5 and chance({risk}) | stop"
    outcomes = [["work", "jobs"], ["final", "jobs", "last"]]
    saved = experiment(town(outcomes, rows), vary={"bonus": [0, 5]}, runs=60)
    whole = int((saved.runs.query("bonus == 5").cycle == 6).sum())
    work, final = saved.table("outcomes").itertuples()
    assert (work.pairs, work.difference, work.verdict) == (whole, pytest.approx(5), verdict)
    assert final.pairs == 60


def test_treatments_of_different_lengths_are_compared_over_the_same_cycles():
    project = town([["time", "cycle"]], lengths=[["treatment", "cycles"], ["a", 6], ["b", 4]])
    row = experiment(project, "lengths").table("outcomes").iloc[0]
    assert (row.pairs, row.control_mean, row.difference) == (8, 3.5, 0)


def test_the_outcomes_of_another_policy_are_skipped_and_a_policys_own_come_first(command):
    project = town([["work", "jobs"], ["spent", "cost"], ["each", "change(spent) / change(work)"]])
    rows = [["#", 4, "end"], ["people", "net += 3"]]
    sheet = [OUTCOMES, ["pay", "mean(people, net)"], ["work", "jobs + mean(people, net)"]]
    write_workbook("town/policies/gift.xlsx", rows, outcomes=sheet)
    assert list(changes(experiment(project, policy="gift")).items()) == [
        ("pay", 3),
        ("work", pytest.approx(3)),
    ]
    assert command("check", project).out == "town: no errors.\n"


def test_a_window_may_change_on_resuming_but_a_new_formula_needs_new_runs(order):
    experiment(town([["spent", "cost"], ["pay", "sum(people, net)"]]), policy="tax")
    made = len(order)
    assert changes(experiment(town([["spent", "cost", "sum"]]), policy="tax")) == {"spent": 600}
    assert len(order) == made
    with pytest.raises(slapp.InputError, match=r'formula "2 \* cost".*another folder'):
        experiment(town([["spent", "2 * cost"]]), policy="tax")


def test_a_study_takes_formulas_and_families():
    outcomes = [["pay", "mean(people by half, net) * $bonus"], ["rise", "percent(pay)"]]
    project = town(outcomes, box=[["parameter", "low", "high"], ["bonus", 0, 1]])
    shares = slapp.sensitivity(project, "box", runs=16, seed=1, jobs=1)
    assert shares.set_index("outcome").total.to_dict() == pytest.approx(
        {"pay_lower": 1, "pay_upper": 1}, abs=1e-6
    )


def test_responses_are_the_paired_changes_with_a_wider_band():
    saved = experiment(town(), policy="tax", runs=12)
    jobs = saved.runs.pivot(index="seed", columns=["treatment", "cycle"], values="jobs")
    rows = saved.table("responses").set_index("cycle")
    low, high = stats.ttest_rel(jobs["tax", 5], jobs["control", 5]).confidence_interval()
    assert rows.difference[:3].tolist() == [0, 0, 0]
    assert (rows.ci_low[5], rows.ci_high[5]) == pytest.approx((low, high))
    assert rows.percent[5] == pytest.approx(50 * (low + high) / jobs["control", 5].mean())
    assert rows.band_low[5] < low < high < rows.band_high[5]


def test_findings_are_confirmed_on_seeds_that_the_experiment_does_not_use(order):
    project = town([["work", "jobs"], ["other", "count(people)"]])
    first = experiment(project, policy="tax").table("effects")
    saved = experiment(project, policy="tax", confirm=True)
    (row,) = saved.table("confirmation").itertuples()
    assert len(order) == len(set(order)) == 32
    assert saved.table("effects").equals(first)
    assert (row.outcome, row.confirmed) == ("work", "yes")
    assert row.first_difference != row.paired_difference == pytest.approx(4, abs=1)
    assert experiment(project, policy="tax").table("outcomes").verdict[0] == "higher, confirmed"


def test_a_finding_that_holds_only_on_the_first_seeds_is_not_confirmed():
    experiment(town(), vary={"bonus": [0, 1]}, confirm=True, out="other")
    experiment(town(), vary={"bonus": [0, 1]}, confirm=True)
    for control in Path("other/finished").glob("1-10000000*.txt"):
        Path("o/finished", f"2{control.name[1:]}").write_bytes(control.read_bytes())
    verdicts = experiment(vary={"bonus": [0, 1]}).table("outcomes").verdict
    assert verdicts.tolist() == ["higher, but not confirmed"]


@pytest.mark.parametrize(
    ("row", "cell", "cause"),
    [
        (["y", "mean(people, nett)"], "B3", 'Did you mean "net"'),
        (["y", "net"], "B3", "people"),
        (["y", "jobs +"], "B3", "ends too soon"),
        (["y", "jobs * normal(0, 1)"], "B3", "cannot draw"),
        (["y", "jobs", "max", 1, 2, "1%"], "F3", "only sum and mean"),
        (["y", "jobs", "sum", 1, 2, "much"], "F3", "number"),
        (["y", "jobs", "sum", 1, 2, -1], "F3", "above -100%"),
        (["y", "change(wrok)"], "B3", 'Did you mean "work"'),
        (["y", "change(y)"], "B3", "a comparison itself"),
        (["y", "change(work) * percent(work)"], "B3", "may divide one such sum"),
        (["y", "change(work) / 0"], "B3", "divides by 0"),
        (["y", "ln(change(work))"], "B3", "may divide one such sum"),
        (["y", "change(work) / jobs"], "B3", "may divide one such sum"),
        (["y", "change(work)", None, 2], "D3", "Leave it empty"),
    ],
)
def test_a_faulty_outcome_is_refused_by_cell_before_any_run(command, order, row, cell, cause):
    project = town([["work", "jobs"], row])
    for answer in command("check", project), command("experiment", project, "--policy", "tax"):
        assert (answer.status, f"cell {cell}: " in answer.err) == (2, True)
        assert cause in answer.err
    assert not order and not Path("runs").exists()


def test_a_comparison_is_not_blamed_for_the_fault_of_its_outcome(command):
    answer = command("check", town([["work", "jobs", "meen"], ["rise", "percent(work)"]]))
    assert ("cell C2" in answer.err, "cell B3" in answer.err) == (True, False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("jobs", "NAME = FORMULA"), ("jobs >= 3", "NAME = FORMULA"), ("x = cost", '"x": ')],
)
def test_a_faulty_outcome_on_the_command_line_is_refused(command, text, cause):
    answer = command("experiment", town(), "--outcome", "good = 2 * jobs", "--outcome", text)
    assert (answer.status, cause in answer.err, '"good":' in answer.err) == (2, True, False)
