"""Calibration against a table's column, transforms, and ranges of categories."""

from pathlib import Path

import numpy as np
import pytest

import slapp
from tests.support import read_csv, write_workbook

pytestmark = pytest.mark.usefixtures("order")

SCHEDULE = """parameter | level = 5
parameter | speed = 0.3
parameter | noise = 0
parameter | shape = "flat"
parameter | bonus = false
field | WorldState.x = 1
record | x = x
record | square = cycle ^ 2
record | y = level + if(shape = "high", 2, if(shape = "low", -2, 0)) * cycle + 3 * bonus
record | late = lag(square)
# | 1 | 12
WorldState | x += speed * (level - x) + normal(0, noise)
"""
OUTCOMES = ["outcome", "series", "statistic", "transform", "from", "to", "target", "tolerance"]
RANGES = [["level", 2, 10], ["speed", 0.1, 0.9]]
PATH = ["x", "x", "path", None, None, None, "data.x"]


def model(outcomes, ranges=RANGES, data="x\n1\n2\n4\n3\n5\n"):
    Path("m").mkdir(exist_ok=True)
    Path("m/schedule.txt").write_text(SCHEDULE)
    Path("m/data.csv").write_text(data)
    box = [["parameter", "low", "high", "values"], *ranges]
    write_workbook("m/experiments.xlsx", outcomes=[OUTCOMES, *outcomes], box=box)
    return "m"


def as_table(values, name="x"):
    rows = (f"{2000 + at},{'' if x != x else x}\n" for at, x in enumerate(values))
    return f"year,{name}\n" + "".join(rows)


def calibrate(runs=40, **options):
    found = slapp.calibrate("m", "box", runs=runs, jobs=1, **{"seed": 1, "out": "o"} | options)
    return found.set_index("parameter")


@pytest.mark.slow
def test_known_parameters_are_recovered_from_a_simulated_series():
    level, speed, seed = 8, 0.25, 1
    true = {"level": level, "speed": speed}
    run = slapp.Simulation(model([PATH]), seed=seed, parameters=true | {"noise": 0.05}).run()
    model([PATH], data=as_table(run.series.x))
    found = calibrate(100, seed=seed, parameters={"noise": 0.05})
    assert found.estimate.to_dict() == pytest.approx(true, rel=0.1)
    assert all(found.ci_low[name] < true[name] < found.ci_high[name] for name in true)
    paths = slapp.load_experiment("o").table("paths")
    assert paths.data.tolist() == pytest.approx(run.series.x.tolist())
    # The band is that of single runs, whose sd soon is that of a first-order autoregression.
    width = (paths.run_high - paths.run_low)[4:].mean()
    assert width == pytest.approx(2 * 1.96 * 0.05 / np.sqrt(1 - (1 - speed) ** 2), rel=0.25)
    assert "x against data.x" in Path("o/report.html").read_text("utf-8")


def test_the_data_starts_at_from_and_a_run_gets_its_gaps_and_its_transform(caplog):
    x = 7 - 6 * 0.7 ** np.arange(3, 11)
    x[3] = np.nan
    statistics = [("path", "growth"), ("mean", "ln"), ("sd", "ln, hp(100)"), ("last", "difference")]
    statistics += [("autocorrelation(2)", None), ("sum", None)]
    outcomes = [
        [name, "x", name, transform, 3, None, "data.x", 1e-3] for name, transform in statistics
    ]
    model(outcomes, RANGES[:1], as_table([*x, np.nan]))
    assert calibrate(30).estimate["level"] == pytest.approx(7, abs=0.01)
    fits = slapp.load_experiment("o").table("fit").set_index("outcome")
    assert fits.target["mean"] == pytest.approx(np.nanmean(np.log(x)))
    assert fits.target["last"] == pytest.approx(x[-1] - x[-2])
    assert fits["mean"][1:].tolist() == pytest.approx(fits.target[1:].tolist(), rel=2e-3)
    growth = [row for row in read_csv("o/paths.csv") if row["outcome"] == "path"]
    assert [int(row["cycle"]) for row in growth if row["data"]] == [4, 5, 8, 9, 10]
    assert float(growth[0]["data"]) == pytest.approx(x[1] / x[0] - 1)
    assert "lack cycles" not in Path("o/report.html").read_text("utf-8")


@pytest.mark.parametrize(("highest", "inside"), [(5.4, "1.0"), (12, "0.0")])
def test_data_is_judged_by_the_spread_of_single_runs(highest, inside, command):
    """With a speed of 1, x is normal. The range of the level is too narrow to move its mean."""
    data = as_table([5, 4, 5, highest])
    model([["x", "x", "last", None, None, None, "data.x"]], [["level", 4.6, 4.7]], data)
    flags = "--set", "speed=1", "--set", "noise=1", "--runs", 30, "--seed", 1, "--out", "o"
    answer = command("calibrate", "m", "box", *flags, "--jobs", 1, "--cycles", 4)
    (fit,) = read_csv("o/fit.csv")
    assert float(fit["ci_high"]) < highest and fit["inside"] == inside
    assert ("outside the spread of single runs" in answer.err) == (inside == "0.0")


def test_a_resumed_study_never_uses_results_for_other_data():
    data = "c,year,x\nSE,1,2\nNO,1,9\nSE,2,3\nSE,3,4\nSE,4,4\n"
    model([[*PATH[:6], 'data.x where c = "SE" and year < 4']], RANGES[:1], data)
    first = calibrate(30, cycles=3)
    assert [row["data"] for row in read_csv("o/paths.csv")] == ["2.0", "3.0", "4.0"]
    assert Path("o/project/data.csv").read_text() == data
    assert calibrate(30, cycles=3).equals(first)
    Path("m/data.csv").write_text(data.replace("2,3", "2,4").replace("3,4", "3,3"))
    with pytest.raises(slapp.InputError, match="the data of the targets have changed"):
        calibrate(30, cycles=3)
    model(
        [["x", "x", "path", "ln", None, None, 'data.x where c = "SE" and year < 4']],
        RANGES[:1],
        data,
    )
    with pytest.raises(slapp.InputError, match="the targets have changed"):
        calibrate(30, cycles=3)


def test_an_experiment_applies_transforms_and_skips_paths():
    outcomes = [
        ["growth", "square", "mean", "growth", 1, 3],
        ["steps", "square", "sum", "difference; difference", 1, 6],
        ["log", "square", "last", "LN"],
        ["memory", "square", "autocorrelation", "difference", 1, 6, "data.x"],
        PATH,
    ]
    slapp.experiment(model(outcomes), vary={"level": [1, 2]}, runs=2, jobs=1, out="o")
    found = {row["outcome"]: float(row["mean_a"]) for row in read_csv("o/effects.csv")}
    expected = {"growth": (3 + 5 / 4) / 2, "steps": 8, "log": np.log(144), "memory": 0.4}
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cells", "data", "cell", "cause"),
    [
        ({"target": "dat.x"}, "", "G2", 'Did you mean "data"'),
        ({"target": "data.z"}, "", "G2", 'no column "z"'),
        ({"target": "data"}, "", "G2", "a table's column"),
        ({"target": 3}, "", "G2", "a path needs a table's column"),
        ({"target": "data.x where x + 1"}, "", "G2", "after where"),
        ({"target": "data.x where x > 9"}, "", "G2", "has no value"),
        ({}, "x\na\nb\n", "G2", "holds text"),
        ({}, "year,x\n2002,1\n2001,2\n", "G2", "time goes backward"),
        ({}, "x\n2\n2\n2\n", "H2", "Type the smallest deviation that matters"),
        ({"to": 6}, "", "F2", "ends in cycle 5"),
        ({"to": 1, "transform": "growth"}, "", "F2", "at least 2 cycles"),
        ({"transform": "ln"}, "x\n1\n0\n2\n", "D2", "has no result for"),
        ({"transform": "log"}, "", "D2", "there is no transform"),
        ({"transform": "hp"}, "", "D2", "hp(1600)"),
        ({"transform": "hp(0)"}, "", "D2", "above 0"),
        ({"statistic": "cycles"}, "", "C2", "takes no data"),
    ],
)
def test_a_faulty_target_is_refused_by_its_cell(cells, data, cell, cause, command):
    row = dict(zip(OUTCOMES, [*PATH, None], strict=True)) | cells
    model([list(row.values())], RANGES[:1], *filter(None, [data]))
    answer = command("check", "m")
    assert (answer.status, f"cell {cell}: " in answer.err) == (2, True), answer.err
    assert cause in " ".join(answer.err.split())


def test_a_skipped_year_and_a_cycle_that_no_run_has_are_named(command):
    model([["x", "late", *PATH[2:]]], RANGES[:1], "year,x\n2001,1\n2002,2\n2004,4\n")
    answer = command("calibrate", "m", "box", "--runs", 30, "--jobs", 1, "--cycles", 3)
    assert "unevenly spaced" in answer.err and "No run has a value of x in cycle 1" in answer.err


SHAPES = ["shape", None, None, "flat; high; low"]


def test_categories_get_their_shares_whatever_their_order():
    """In cycle 1, the shape's variance is 8 / 3, the bonus's 9 / 4 and the level's 3."""
    model([["y", "y"]], [SHAPES, ["bonus", False, True], ["level", 0, 6]])
    shares = slapp.sensitivity("m", "box", runs=64, cycles=1, seed=1, jobs=1, out="o")
    assert shares.total.tolist() == pytest.approx(np.array([32, 27, 36]) / 95, abs=0.002)
    samples = read_csv("o/samples.csv")
    assert {row["shape"] for row in samples} == {"flat", "high", "low"}
    assert {row["bonus"] for row in samples} == {"true", "false"}


@pytest.mark.slow
def test_a_calibration_chooses_a_category_and_says_which_it_cannot_tell_apart():
    """A bonus is the same as a level that is higher by 3."""
    data = as_table([8, 10, 12])
    model([["y", "y", *PATH[2:], 0.1]], [SHAPES, ["bonus"], ["level", 0, 8]], data)
    found = calibrate(180, cycles=3)
    assert (found.estimate["shape"], found.note["bonus"]) == ("high", "not pinned down")
    assert found.ci_low["level"] < 3 and found.ci_high["level"] > 6
    assert found.note.isna().tolist() == [True, False, False]
    run = slapp.Simulation("m", scenario="o/calibrated").step(3)
    assert run.series.y.tolist() == pytest.approx([8, 10, 12], abs=0.01)


def test_a_calibration_of_categories_alone_needs_no_search():
    model([["y", "y", "last", None, None, None, 3, 0.1]], [SHAPES])
    assert calibrate(cycles=1).estimate["shape"] == "low"


@pytest.mark.parametrize(
    ("row", "cell", "cause"),
    [
        (["shape"], "D2", "list 2 to 10 values"),
        (["shape", None, None, "a; A"], "D2", "twice"),
        (["bonus", None, None, "true; perhaps"], "D2", "bonus"),
        (["level", 1, 2, "1; 2"], "B2", "Leave this empty"),
    ],
)
def test_a_faulty_list_of_values_is_refused(row, cell, cause, command):
    answer = command("check", model([["y", "y"]], [row]))
    assert (answer.status, f"cell {cell}: " in answer.err, cause in answer.err) == (2, True, True)
