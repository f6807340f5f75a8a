"""What 1.1 adds to format 1. The files in `format_1_with_rules/` are never made again."""

import shutil
from pathlib import Path

import pytest

import slapp


@pytest.fixture(autouse=True)
def stored(tmp_path):
    shutil.copytree(Path(__file__).with_name("format_1_with_rules"), tmp_path, dirs_exist_ok=True)


def test_a_run_with_rules_a_grid_and_snapshots_replays(command):
    assert slapp.load_run("run").series.savings.tolist() == [6, 12, 21, 30]
    assert "matches the saved run" in command("replay", "run", "--out", "again").out
    for name in "series.csv", "snapshots/people.csv":
        assert Path("again", name).read_bytes() == Path("run", name).read_bytes()


def test_a_sensitivity_analysis_opens_and_takes_more_runs():
    saved = slapp.load_experiment("sensitivity")
    assert saved.table("sensitivity").total.tolist() == pytest.approx([1])
    before = saved.table("samples")
    slapp.sensitivity("town", "ranges", runs=32, jobs=1, out="sensitivity")
    after = slapp.load_experiment("sensitivity").table("samples")
    assert len(after) > len(before) == len(before.merge(after, on=["seed", "pay", "saved"]))


def test_a_calibration_opens_and_its_scenario_hits_the_target():
    # Three people who earn 2.5 for four cycles have saved 30.
    estimates = slapp.load_experiment("calibration").table("estimates")
    assert estimates.estimate.tolist() == pytest.approx([2.5], rel=1e-3)
    run = slapp.Simulation("town", "calibration/calibrated", seed=1).run()
    assert run.series.savings[4] == pytest.approx(30, rel=1e-3)


def test_a_test_of_two_paths_opens():
    saved = slapp.load_experiment("paths")
    assert saved.table("effects").paired_difference.tolist() == [3 * 2]
    (change,) = saved.record["treatments"][1]["changes"]
    assert Path("paths/changes", change.rpartition(" ")[2]).is_file()
