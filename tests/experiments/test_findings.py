"""What an experiment says of its own gaps, and what it takes from Python."""

import errno
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slapp
from tests.support import read_csv

GAPS = """
from collections import Counter

class Gappy(Shop):
    lucky: bool = False

    def setup(self):
        self.lucky = self.random.random() < 0.5

    @slapp.series
    def mood(self):
        return Counter(["glad" if self.lucky else "sad"] * 4)

    @slapp.series
    def prize(self):
        return 7 if self.lucky else None
"""


pytestmark = pytest.mark.usefixtures("order")


def test_each_treatment_has_a_run_before_any_has_the_next(shop, command, order):
    project = shop(experiments_csv="treatment,wage,runs\na,1,3\nb,2,1\nc,3,2")
    command("experiment", project, "experiments", "--cycles", 1)
    assert order == [(1, 0), (1, 1), (1, 2), (2, 0), (2, 2), (3, 0)]


def test_an_absent_count_is_0_and_a_mean_of_fewer_runs_says_so(shop, command):
    answer = command(
        *("experiment", shop(None, GAPS), "--runs", 8, "--cycles", 1, "--seed", 2, "--out", "o"),
        *("--series", "prize"),
    )
    runs = read_csv("o/runs.csv")
    assert {(run["mood_glad"], run["mood_sad"], run["prize"]) for run in runs} == {
        ("4", "0", "7"),
        ("0", "4", ""),
    }
    part = f"{sum(run['prize'] == '7' for run in runs)} of 8 runs"
    assert part in answer.out
    assert Path("o/report.html").read_text(encoding="utf-8").count(part) == 3  # words, plot, table


def test_a_count_is_not_made_up_after_a_run_has_ended_or_where_it_is_not_taken(shop, command):
    project = shop(experiments_csv="treatment,scenario,cycles\nplain,,2\nshort,gaps,1\nlong,gaps,2")
    (project / "scenarios/gaps").mkdir(parents=True)
    (project / "scenarios/gaps/model.py").write_text((project / "model.py").read_text() + GAPS)
    runs = slapp.experiment(project, "experiments", runs=6, seed=2)
    moods = (runs.mood_glad + runs.mood_sad).fillna(-1).groupby(runs.treatment).agg(list)
    assert moods.to_dict() == {"plain": [-1] * 12, "short": [4] * 6, "long": [4] * 12}


def test_a_parameter_without_effect_is_named_once_and_one_with_effect_is_not(shop, command):
    arguments = ("experiment", shop(), "--runs", 2, "--cycles", 2, "--vary", "wage=1,2")
    assert "Warning" not in command(*arguments).err
    answer = command(*arguments, "--vary", "period=2,3", "--out", "o")
    assert answer.status == 0
    assert answer.err.count("Warning") == 1
    told = "differ in period (2 against 3). So did 1 more such pair."
    assert told in answer.err
    assert told in Path("o/report.html").read_text(encoding="utf-8")


def test_equal_treatments_are_found_with_unequal_numbers_of_runs(shop, caplog):
    project = shop(experiments_csv="treatment,period,runs\na,1,3\nb,2,1")
    slapp.experiment(project, "experiments", cycles=1)
    assert '"a" and "b" gave the very same series' in caplog.text


@pytest.mark.parametrize("locked", ["runs.csv", "summary.csv", "experiment.json"])
@pytest.mark.parametrize("step", ["open", "replace"])
def test_a_file_that_cannot_be_written_blocks_no_other(shop, command, monkeypatch, locked, step):
    arguments = ("experiment", shop(), "--cycles", 1, "--out", "o", "--runs")
    command(*arguments, 1)
    before = {path.name: path.read_bytes() for path in Path("o").glob("*.*")}
    original = getattr(Path, step)

    def refusing(path, *more, **keywords):
        if path.name.endswith(f"-{locked}"):
            raise PermissionError(errno.EACCES, "Access is denied")
        return original(path, *more, **keywords)

    monkeypatch.setattr(Path, step, refusing)
    answer = command(*arguments, 3)
    assert answer.status == 2
    assert f"{locked}: this cannot be written" in answer.err
    assert {name for name in before if Path("o", name).read_bytes() == before[name]} == {
        locked,
        *("tests.csv", "effects.csv"),  # one treatment has neither
    }
    if locked != "summary.csv":
        assert {row["runs"] for row in read_csv("o/summary.csv")} == {"3"}


def test_numpy_values_and_single_ones_mean_the_same_as_plain_lists(shop):
    project = shop()
    plain = slapp.experiment(
        project, vary={"wage": [1, 2], "period": [3]}, runs=2, cycles=2, seed=5, at=[1], out="a"
    )
    other = slapp.experiment(
        np.str_(project),
        vary={np.str_("wage"): np.arange(1, 3), "period": np.int8(3)},
        parameters=pd.Series({"chance": 0.5}),
        runs=np.int64(2),
        cycles=np.float64(2),
        seed=np.uint32(5),
        jobs=np.array(1),
        at=np.int16(1),
        series=np.array(["output"]),
        out=Path("b"),
    )
    pd.testing.assert_frame_equal(plain, other)
    assert json.loads(Path("b/experiment.json").read_text())["treatments"][0]["runs"] == 2


@pytest.mark.parametrize("value", [2.5, object(), [None], {None: 1}, b"x", np.ones((2, 2)) / 3])
@pytest.mark.parametrize(
    "argument",
    "project name scenario parameters vary runs cycles seed jobs cluster out series at".split(),  # noqa: SIM905
)
def test_any_other_argument_is_refused_by_name(argument, value):
    with pytest.raises(slapp.SlappError, match=f"^{argument} takes"):
        slapp.experiment(**{"project": "shop", argument: value})
