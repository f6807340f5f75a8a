"""A run and an experiment stored in format 1. The files in `format_1/` are never made again."""

import json
import shutil
from pathlib import Path

import pytest

import slapp
from tests.support import read_csv


@pytest.fixture(autouse=True)
def stored(tmp_path):
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path, dirs_exist_ok=True)


def test_the_run_opens_whole():
    run = slapp.load_run("run")
    assert (run.record["format"], run.record["seed"], run.record["cycles"]) == (1, 7, 5)
    assert run.record["parameters"] == {"wage": 2.0}
    assert [change.get("parameter") for change in run.record["changes"]] == ["wage", None]
    # Three savers earn 2 for two cycles, then 3, and twice a cycle after the reload.
    assert run.series.savings.tolist() == [6, 12, 21, 39, 57]
    assert run.series.luck.tolist() == [float(row["luck"]) for row in read_csv("run/series.csv")]


def test_the_run_replays_with_its_changes(command):
    answer = command("replay", "run", "--out", "again")
    assert (answer.status, "matches the saved run in all 5 cycles" in answer.out) == (0, True)
    assert Path("again/series.csv").read_bytes() == Path("run/series.csv").read_bytes()


def test_the_experiment_opens_whole():
    saved = slapp.load_experiment("experiment")
    assert (saved.record["format"], len(saved.runs)) == (1, 2 * 2 * 3)
    last = saved.summary[(saved.summary.series == "savings") & (saved.summary.cycle == 3)]
    assert last["mean"].tolist() == [9, 18]
    assert set(saved.tests.series) == {"savings", "luck"}


def test_each_run_of_the_experiment_repeats_from_its_seed():
    for (wage, seed), rows in slapp.load_experiment("experiment").runs.groupby(["wage", "seed"]):
        run = slapp.Simulation("savers", seed=seed, parameters={"wage": wage}).step(3)
        assert run.series.luck.tolist() == rows.luck.tolist()


def test_the_experiment_takes_more_runs_and_keeps_the_old():
    before = slapp.load_experiment("experiment").runs
    after = slapp.experiment(
        "savers", vary={"wage": [1, 2]}, runs=3, cycles=3, jobs=1, out="experiment"
    )
    assert len(after) == 2 * 3 * 3
    assert after[after.seed.isin(before.seed)].reset_index(drop=True).equals(before)
    effect = (
        slapp.load_experiment("experiment").table("effects").set_index("outcome").loc["savings"]
    )
    assert (effect.pairs, effect.paired_difference, effect.pairs_higher) == (3, 9, 3)
    assert "higher in 3 of 3 runs" in Path("experiment/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("load", "record"),
    [(slapp.load_run, "run/run.json"), (slapp.load_experiment, "experiment/experiment.json")],
)
def test_a_later_format_is_refused_not_misread(load, record):
    path = Path(record)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    with pytest.raises(slapp.InputError, match="format"):
        load(path.parent)
