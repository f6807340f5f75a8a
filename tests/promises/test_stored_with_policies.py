"""What 1.2 adds to format 1. The files in `format_1_with_policies/` are never made again.

In the village, three people with the weights 3, 2 and 1 earn 2, 4 and 6 in each cycle. The policy
gives the first two a gift from cycle 3 on.
"""

import shutil
from pathlib import Path

import pytest

import slapp
from tests.browser.tab import FakeTab
from tests.support import read_csv


@pytest.fixture(autouse=True)
def stored(tmp_path):
    shutil.copytree(
        Path(__file__).with_name("format_1_with_policies"), tmp_path, dirs_exist_ok=True
    )


def test_a_run_with_a_policy_a_declared_table_and_draws_by_agent_replays(command):
    run = slapp.load_run("run")
    assert run.series.savings.tolist() == [20, 40, 65, 95]
    assert run.rules.total_change[0] == 2 * 1 + 2 * 2
    shutil.rmtree("village")
    assert "matches the saved run" in command("replay", "run", "--out", "again").out
    assert Path("again/series.csv").read_bytes() == Path("run/series.csv").read_bytes()


def test_an_experiment_with_a_distribution_opens_and_takes_more_runs():
    saved = slapp.load_experiment("experiment")
    assert saved.table("distribution").difference.tolist() == [0, 2]
    after = slapp.experiment("village", policy="gift", runs=4, jobs=1, out="experiment")
    assert after[after.seed.isin(saved.runs.seed)].reset_index(drop=True).equals(saved.runs)
    assert slapp.load_experiment("experiment").table("distribution").pairs.tolist() == [4, 4]


def test_a_solution_and_a_calibration_to_a_series_open():
    assert slapp.load_experiment("solution").table("solution").estimate.tolist() == [10 / 5]
    fitted = slapp.load_experiment("calibration")
    assert fitted.table("paths").data.tolist() == [25, 50, 75, 100]
    assert fitted.table("estimates").estimate.tolist() == pytest.approx([2.5])


def test_a_reproduction_resumes_with_the_same_verdicts(command):
    before = read_csv("reproduction/comparison.csv")
    assert [row["verdict"] for row in before] == ["reproduced", "not reproduced"]
    assert command("reproduce", "village", "--jobs", 1, "--out", "reproduction").status == 0
    assert read_csv("reproduction/comparison.csv") == before


def test_the_page_finds_its_choices_and_its_answer_again():
    Path("page_memory").rename(".slapp")
    Path("page_runs").rename("runs")
    tab = FakeTab("village")
    assert tab.controller.opened.choices.seed == 5
    (answer,) = tab["answers"]
    assert (answer["title"], answer["outdated"]) == ("gift against the control", "")
