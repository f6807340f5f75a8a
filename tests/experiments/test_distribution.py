"""Effects by group, and winners and losers."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from slapp.experiments.distribution import analyse_distribution
from tests.experiments.town import SCHEDULE, experiment, town

pytestmark = pytest.mark.usefixtures("order")

FIFTHS = ["who", "people", "net", "tile(people, income, 5)", 3, 4, 6]


def by_group(saved, table, column):
    return saved.table(table).set_index("group")[column].to_dict()


def test_each_groups_change_is_the_one_worked_out_by_hand(command):
    project = town(distribution=[FIFTHS])
    answer = command("experiment", project, "--policy", "tax", "--runs", 8, "--out", "o")
    saved = experiment(policy="tax", seed=None)
    changes = {"1": 0.7, "2": 0.3, "3": -0.1, "4": -0.5, "5": -0.9}
    assert by_group(saved, "distribution", "difference") == pytest.approx(changes)
    first = saved.table("distribution").iloc[0]
    assert (first.agents, first.control_mean, first.percent) == pytest.approx((2, 1.5, 140 / 3))
    everyone = saved.table("winners").iloc[-1]
    assert everyone[["winners", "losers", "unchanged", "unclear"]].tolist() == [0.4, 0.5, 0.1, 0]
    assert "who: mean change by group" in answer.out
    assert Path("o/figures/distribution-who.svg").exists()


def test_the_groups_verdicts_allow_for_one_another():
    """The same change in all of 6 seeds has p = 2/64, which is enough for one group, not five."""
    project = town(distribution=[["one", "people", "net"], FIFTHS])
    table = experiment(project, policy="tax", runs=6).table("distribution")
    assert table.p_paired_holm.tolist() == pytest.approx([2 / 64, *[5 * 2 / 64] * 5])
    assert table.verdict.tolist() == ["lower", *["needs more runs"] * 5]


def test_groups_may_be_categories_or_conditions_and_members_may_have_weights():
    rows = [
        ["a", "people where income > 2", "net", "half", 0, 4, 6, "income"],
        ["b", "people", "net > 9", "income > 8"],
        ["c", "people", "net"],
    ]
    found = by_group(
        experiment(town(distribution=rows), policy="tax"), "distribution", "difference"
    )
    expected = {"lower": 1 - 0.2 * 50 / 12, "upper": 1 - 0.2 * 330 / 40}
    assert found == pytest.approx(expected | {"false": 0, "true": -0.5, "all": -0.1})


def test_an_agent_counts_while_it_lives_also_in_another_type():
    rows = "agents | old = 0; field | old.net = 0; # | 1 | 6; people | net += cycle; "
    rows += "people where number = 1 and cycle = 5 | remove; "
    rows += "people where number = 2 and cycle = 4 | become(old); old | net = 50"
    project = town(
        rows=rows, distribution=[["who", "people where number < 3", "net", "number", 0, 4, 6]]
    )
    found = by_group(experiment(project, policy="tax", runs=2), "distribution", "control_mean")
    assert found == {"1": 5, "2": 50}


def test_groups_that_are_formed_after_the_policy_acts_get_a_warning(caplog):
    saved = experiment(
        town(distribution=[["who", "people", "net", "net > 9", 4, 5, 6]]), policy="tax"
    )
    assert "cell E2: in 8 of 8 seeds the members, groups or weights differ" in caplog.text
    assert saved.table("winners").winners.isna().all()


def test_groups_by_a_value_that_is_not_set_yet_get_a_warning(caplog):
    experiment(town(distribution=[["who", "people", "net", "tile(people, net, 5)"]]), policy="tax")
    assert "cell D2: all the agents are in the group" in caplog.text


def test_noise_makes_no_losers_and_agents_that_start_at_random_get_no_figure():
    town(distribution=[FIFTHS])
    Path("town/policies/gift.txt").write_text("# | 4 | end\npeople | net += normal(1, 2)\n")
    everyone = experiment(policy="gift", runs=30).table("winners").iloc[-1]
    assert (everyone.losers, everyone.winners) == (0, 1)
    town(
        schedule=SCHEDULE.replace("income = number", "income = uniform(0, 9)"),
        distribution=[FIFTHS],
    )
    (row,) = experiment(policy="gift", out="p").table("winners").itertuples()
    assert np.isnan(row.losers) and "are not the same at the start" in row.note


def test_without_random_numbers_one_run_counts_exactly():
    project = town(
        [["pay", "sum(people, net)"]], "", SCHEDULE.replace(" + normal(0, 1)", ""), [FIFTHS]
    )
    saved = experiment(project, policy="double", runs=1)
    assert saved.table("winners").winners.tolist() == [1] * 6
    effect = saved.table("outcomes").iloc[0]
    assert (effect.ci_low, effect.ci_high, effect.verdict) == (55, 55, "higher")


def test_a_reform_is_measured_with_survey_weights_and_named_formulas():
    rows = "formula | people.w = if(number = 1, 9, 1); formula | people.gain = net - income"
    halves = ["who", "people", "gain", "tile(people weighted w, income, 2)", 0, 4, 6, "w"]
    project = town([["pay", "mean(people weighted w, gain)"]], rows, distribution=[halves])
    saved = experiment(project, policy="tax")
    assert by_group(saved, "distribution", "difference") == pytest.approx({"1": 0.8, "2": -0.2})
    assert saved.table("effects").paired_difference.tolist() == pytest.approx([0.3])
    assert saved.table("winners").winners.iloc[-1] == pytest.approx(12 / 18)


def test_a_row_that_is_added_later_has_its_runs_made_again(order):
    before = experiment(town(), policy="tax", runs=2).runs
    saved = experiment(town(distribution=[FIFTHS]), policy="tax", runs=2)
    assert (len(order), len(saved.table("distribution"))) == (8, 5)
    assert saved.runs.equals(before)
    experiment(policy="tax", runs=2)
    assert len(order) == 8


@pytest.mark.slow
def test_a_groups_interval_covers_though_its_members_share_a_shock():
    schedule = SCHEDULE.replace("people = 10", "people = 2000")
    rows = "field | WorldState.shock = 0; WorldState | shock = 0"
    town([], rows, schedule, [["who", "people", "net", "mod(number, 200)", 0, 6, 6]])
    shared = "field | people.luck = 0\n# | 6\npeople | luck = normal(1, 3)\n"
    shared += "people | net += mean(people where mod(number, 200) = mod(me.number, 200), luck)\n"
    Path("town/policies/gift.txt").write_text(shared)
    groups = [
        experiment(policy="gift", seed=n, out=f"o{n}").table("distribution") for n in range(5)
    ]
    assert np.mean([(g.ci_low < 1) & (g.ci_high > 1) for g in groups]) >= 0.93


@pytest.mark.slow
def test_memory_does_not_grow_with_the_runs(monkeypatch):
    agents, peaks = 20_000, []

    def traced(*arguments):
        tracemalloc.start()
        result = analyse_distribution(*arguments)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        return result

    monkeypatch.setattr("slapp.experiments.experiment.analyse_distribution", traced)
    town(schedule=SCHEDULE.replace("people = 10", f"people = {agents}"), distribution=[FIFTHS])
    for runs in 4, 24:
        assert experiment(policy="tax", runs=runs).table("winners").losers.notna().all()
    assert peaks[1] - peaks[0] < 3 * agents * 8  # three runs' values, with 40 runs more


@pytest.mark.parametrize(
    ("row", "cell", "cause"),
    [
        (["x", "peple", "net"], "B2", 'Did you mean "people"'),
        (["x", "people by half", "net"], "B2", "SET where CONDITION"),
        (["x", "WorldState", "jobs"], "B2", "agents"),
        (["x", "people", "nett"], "C2", 'Did you mean "net"'),
        (["x", "people", "half"], "C2", "must give a number"),
        (["x", "people"], "C2", "needs a value"),
        (["x", "people", "lag(net)"], "C2", "lag"),
        (["x", "people", "net", "tile(people, incme, 5)", 3], "D2", 'Did you mean "income"'),
        (["x", "people", "net", "chance(0.5)"], "D2", "cannot draw"),
        (["x", "people", "net", "half", -1], "E2", "0 for the set-up"),
        (["x", "people", "net", "half", 5, 4, 6], "E2", "before the window"),
        (["x", "people", "net", "half", 0, 5, 4], "G2", "backward"),
        (["x", "people", "net", "half", 0, 4, 6, "-income"], "H2", "negative"),
    ],
)
def test_a_faulty_row_is_refused_by_cell_before_any_run(command, order, row, cell, cause):
    project = town(distribution=[row])
    for answer in command("check", project), command("experiment", project, "--policy", "tax"):
        assert (answer.status, f"cell {cell}: " in answer.err) == (2, True), answer.err
        assert cause in answer.err
    assert not order
