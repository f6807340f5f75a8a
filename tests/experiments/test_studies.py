"""Outcomes, `slapp sensitivity` and `slapp calibrate`, on a model that is only rules."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

import slapp
from tests.support import read_csv, write_workbook

pytestmark = pytest.mark.usefixtures("order")

ROWS = [
    ["parameter", "a = 0.5"],
    ["parameter", "b = 0.5"],
    ["parameter", "idle = 2"],
    ["parameter", "shift = 0"],
    ["field", "WorldState.luck = 0"],
    ["#", 1, "end"],
    ["WorldState", "luck = normal(0, 0.05)"],
    ["record", "exact = 2 * a + b + shift + 0 * idle"],
    ["record", "noisy = a - b + luck"],
    ["record", "clock = cycle * a"],
]
OUTCOMES = ["outcome", "series", "statistic", "from", "to", "target", "tolerance", "under"]
TARGETS = [
    ["sum", "exact", None, None, None, 1.3, 0.02],
    ["gap", "noisy", "last", None, None, -0.4, 0.05],
]
RANGES = [["a", 0, 1], ["b", 0, 1]]


def model(outcomes=TARGETS, ranges=RANGES, rows=(), **sheets):
    Path("m").mkdir(exist_ok=True)
    write_workbook("m/schedule.xlsx", [*ROWS, *rows])
    write_workbook(
        "m/experiments.xlsx",
        outcomes=[OUTCOMES, *outcomes],
        box=[["parameter", "low", "high", "scale"], *ranges],
        **sheets,
    )
    return "m"


@pytest.fixture
def study(command):
    def run(kind, project, runs, *more, out="o", cycles=2, jobs=1):
        flags = ("--runs", runs, "--cycles", cycles, "--seed", 1, "--jobs", jobs, "--out", out)
        return command(kind, project, "box", *flags, *more)

    return run


def tables(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.csv")}


def test_each_statistic_makes_a_run_one_number(command):
    statistics = {"mean": 3, "last": 4, "sd": 1, "min": 2, "max": 4, "sum": 9, "cycles": 6}
    outcomes = [[name, "clock", name, 2, 4] for name in statistics] + [["half", "clock"]]
    arguments = ("--vary", "a=1,2", "--runs", 2, "--cycles", 6, "--jobs", 1, "--out", "o")
    answer = command("experiment", model(outcomes), *arguments)
    found = {row["outcome"]: float(row["mean_a"]) for row in read_csv("o/effects.csv")}
    assert found == statistics | {"half": 5}
    assert "\nmean (mean of clock in cycles 2 to 4)\n" in answer.out


def test_a_series_asked_for_by_name_is_tested_though_it_has_no_outcome():
    options = {"vary": {"a": [1, 2]}, "runs": 2, "cycles": 2, "jobs": 1, "out": "o"}
    slapp.experiment(model(), series=["exact", "clock"], **options)
    assert [row["outcome"] for row in read_csv("o/effects.csv")] == ["sum", "clock"]


def test_a_range_of_values_is_exact_and_gets_its_plot(command):
    arguments = ("--vary", "a=0.2:0.3:0.025", "--runs", 2, "--cycles", 1, "--jobs", 1, "--out", "o")
    assert command("experiment", model(), *arguments).status == 0
    values = list(dict.fromkeys(row["a"] for row in read_csv("o/runs.csv")))
    assert values == ["0.2", "0.225", "0.25", "0.275", "0.3"]
    assert Path("o/report.html").read_text("utf-8").count("against the varied parameter") == 2
    assert "FIRST:LAST:STEP" in command("experiment", "m", "--vary", "a=0:1:0.3").err


def test_the_shares_are_the_known_ones_and_chance_is_kept_apart():
    ranges = [*RANGES, ["idle", 1, 3, "whole"]]
    shares = slapp.sensitivity(model(ranges=ranges), "box", runs=128, cycles=2, seed=1, jobs=1)
    total = shares.set_index(["outcome", "parameter"]).total
    assert total["sum"].tolist() == pytest.approx([0.8, 0.2, 0], abs=0.001)
    assert total["gap"].tolist() == pytest.approx([0.493, 0.493, 0], abs=0.03)
    saved = slapp.load_experiment(shares.attrs["folder"])
    assert saved.table("variance").chance.tolist() == pytest.approx([0, 0.015], abs=0.01)
    samples = saved.table("samples")
    assert (len(samples), samples.seed.is_unique, set(samples.idle)) == (144, True, {1, 2, 3})
    last = samples.iloc[-1]
    again = slapp.Simulation("m", seed=last.seed, parameters={"a": last.a, "b": last.b}).step(2)
    assert again.series.noisy.iloc[-1] == pytest.approx(last.gap, abs=1e-12)


def test_a_log_scale_spreads_the_runs_evenly_over_the_orders_of_size(study):
    study("sensitivity", model(ranges=[["a", 0.001, 10, "log"]]), 32)
    values = [float(row["a"]) for row in read_csv("o/samples.csv")[:32]]
    assert np.histogram(np.log10(values), range(-3, 2))[0].tolist() == [8] * 4


def test_a_calibration_finds_the_values_and_they_are_a_scenario(study):
    answer = study("calibrate", model(), 60, "--set", "shift=0.2")
    assert (answer.status, "Warning" in answer.err) == (0, False)
    assert answer.err.startswith("At most 300 runs")
    estimates = {row["parameter"]: float(row["estimate"]) for row in read_csv("o/estimates.csv")}
    assert estimates == pytest.approx({"a": 0.7 / 3, "b": 1.9 / 3}, abs=0.02)
    assert all(abs(float(row["miss"])) < 1 for row in read_csv("o/fit.csv"))
    seeds = {stage: set() for stage in ("wave", "confirm", "probe")}
    for row in read_csv("o/samples.csv"):
        seeds[row["stage"].split()[0]].add(row["seed"])
    assert (len(seeds["confirm"]), seeds["confirm"] & seeds["wave"]) == (20, set())
    run = slapp.Simulation("m", scenario="o/calibrated").step()
    assert run.series.exact.iloc[0] == pytest.approx(2 * estimates["a"] + estimates["b"] + 0.2)


def test_targets_may_come_from_several_treatments():
    outcomes = [
        ["plain", "exact", None, None, None, 1.3, 0.01],
        ["steep", "clock", "last", None, None, 0.9, 0.01, "table/long"],
    ]
    table = [["treatment", "cycles"], ["long", 3]]
    Path(model(outcomes, table=table), "parameters.toml").write_text("[run]\ncycles = 1\n")
    found = slapp.calibrate("m", "box", runs=40, seed=1, jobs=1)
    assert found.estimate.tolist() == pytest.approx([0.3, 0.7], abs=0.001)


def test_sensitivity_passes_over_the_targets_under_a_treatment_that_sets_a_ranged_parameter(study):
    outcomes = [["plain", "exact"], ["fitted", "exact", None, None, None, 1, 0.1, "table/fixed"]]
    answer = study("sensitivity", model(outcomes, table=[["treatment", "a"], ["fixed", 1]]), 16)
    assert answer.status == 0, answer.err
    assert [row["outcome"] for row in read_csv("o/variance.csv")] == ["plain"]


def test_a_ridge_a_bound_and_a_large_miss_are_told(study):
    twice = [TARGETS[0], ["again", *TARGETS[0][1:]]]
    study("calibrate", model(twice), 40, out="ridge")
    assert all("not pinned down" in row["note"] for row in read_csv("ridge/estimates.csv"))
    answer = study("calibrate", model([[*TARGETS[0][:5], 9, 0.1]], RANGES[:1]), 40)
    assert read_csv("o/estimates.csv")[0]["note"] == "at a bound"
    assert "misses sum by more than 2 tolerances" in answer.err


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sensitivity", "calibrate"])
def test_any_jobs_and_a_resumed_folder_give_the_same_results(study, kind):
    study(kind, model(), 40)
    study(kind, "m", 40, out="two", jobs=3)
    assert tables("o") == tables("two")
    lost, kept = (sorted(Path("two/finished").iterdir())[start::2] for start in (0, 1))
    times = [path.stat().st_mtime_ns for path in kept]
    for path in [*lost, *Path("two").glob("*.csv")]:
        path.unlink()
    assert study(kind, "m", 40, out="two").status == 0
    assert tables("o") == tables("two")
    assert [path.stat().st_mtime_ns for path in kept] == times
    answer = study(kind, model(ranges=[["a", 0, 2], RANGES[1]]), 40)
    assert (answer.status, "the ranges have changed" in answer.err) == (2, True)


def test_more_runs_keep_the_first_ones_and_another_command_is_refused(study, command):
    study("sensitivity", model(), 16)
    study("sensitivity", "m", 32)
    study("sensitivity", "m", 32, out="fresh")
    assert tables("o") == tables("fresh")
    assert len(list(Path("o/finished").iterdir())) == 36
    assert "the command has changed" in command("experiment", "m", "--out", "o").err


def test_failed_runs_are_left_out_and_shown_where_they_lie(study):
    rows = [["#", 2], ["WorldState where a > 0.75", "luck = 1 / (a - a)"]]
    answer = study("sensitivity", model(rows=rows), 64)
    assert answer.status == 1
    assert [read_csv("o/variance.csv")[0][name] for name in ("runs", "failed")] == ["48", "16"]
    assert all(
        (row["status"] == "failed") == (float(row["a"]) > 0.75) == (row["sum"] == "")
        for row in read_csv("o/samples.csv")
    )
    assert "From 48 of 64 runs" in " ".join(answer.out.split())
    assert "--set a=0." in answer.err
    assert "All of them have a from 0.7" in Path("o/report.html").read_text("utf-8")


def test_a_users_text_stays_text(study):
    study("sensitivity", model([["+<b>x</b>", "exact"]]), 16)
    assert "<b>" not in Path("o/report.html").read_text("utf-8")
    cell = openpyxl.load_workbook("o/results.xlsx")["Variance"]["A2"]
    assert (cell.value, cell.data_type, cell.quotePrefix) == ("+<b>x</b>", "s", True)


@pytest.mark.parametrize(
    ("sheets", "cell", "cause"),
    [
        ({"ranges": [["idel", 0, 1]]}, "A2", 'Did you mean "idle"'),
        ({"ranges": [["a", 1, 1]]}, "C2", "above low"),
        ({"ranges": [["a", 0]]}, "C2", "needs a value"),
        ({"ranges": [["a", "x", 1]]}, "B2", "number"),
        ({"ranges": [["a", 0, 1, "log"]]}, "B2", "above 0"),
        ({"ranges": [["a", 0, 1, "lg"]]}, "D2", "log"),
        ({"ranges": [["a", 0, 1], ["A", 0, 2]]}, "A3", "already"),
        ({"outcomes": [["y", "exakt"]]}, "B2", 'Did you mean "exact"'),
        ({"outcomes": [["y", "exact", "meen"]]}, "C2", 'Did you mean "mean"'),
        ({"outcomes": [["y", "exact", None, 2, 1]]}, "E2", "backward"),
        ({"outcomes": [["y", "exact", None, 0]]}, "D2", "1 or more"),
        ({"outcomes": [["y", "exact"], ["y", "noisy"]]}, "A3", "second outcome"),
        ({"outcomes": [[*TARGETS[0][:6], 0]]}, "G2", "above 0"),
        ({"outcomes": [[*TARGETS[0], "box/none"]]}, "H2", "box"),
    ],
)
def test_a_faulty_sheet_is_refused_by_cell_before_any_run(study, command, sheets, cell, cause):
    model(**sheets)
    for answer in command("check", "m"), study("sensitivity", "m", 16):
        assert (answer.status, f"cell {cell}: " in answer.err) == (2, True)
        assert cause in answer.err
    assert not Path("o").exists()


@pytest.mark.parametrize(
    ("sheets", "more", "cause"),
    [
        ({"outcomes": TARGETS[:1]}, (), "too few to pin 2"),
        ({"outcomes": [TARGETS[0][:6], TARGETS[1]]}, (), "cell G2: a target needs a tolerance"),
        ({"outcomes": [["y", "exact"]]}, (), "no outcome has a target"),
        ({"outcomes": [["y", "exact", None, 1, 9, 1, 1]]}, (), "cell E2: this window ends after"),
        ({}, ("--set", "a=1"), "a has a range"),
    ],
)
def test_a_calibration_that_cannot_work_is_refused(study, sheets, more, cause):
    answer = study("calibrate", model(**sheets), 40, *more)
    assert (answer.status, cause in answer.err, Path("o").exists()) == (2, True, False)


def test_a_parameter_with_the_name_of_a_column_gets_another_heading(study):
    rows, outcomes = [["parameter", "seed = 1"]], [["seed_parameter", "exact"], ["run", "noisy"]]
    study("sensitivity", model(outcomes, [["seed", 1, 2]], rows), 16)
    header = list(read_csv("o/samples.csv")[0])
    assert header[4:] == ["seed_parameter", "seed_parameter_outcome", "run_outcome"]


def test_a_miss_within_the_noise_is_not_blamed_on_the_ranges(study):
    rows = [["field", "WorldState.wild = 0"], ["WorldState", "wild = 100 * a + normal(0, 30)"]]
    outcomes = [["wild", "wild", "last", None, None, 40, 0.01]]
    answer = study("calibrate", model(outcomes, RANGES[:1], rows), 100)
    (fit,) = read_csv("o/fit.csv")
    assert abs(float(fit["miss"])) > 2 and float(fit["ci_low"]) < 40 < float(fit["ci_high"])
    assert "may hold no values" not in answer.err


def test_a_calibration_returns_nothing_worse_than_what_it_has_tried(study):
    """Quadratics cannot follow these waves."""
    rows = [["record", "wavy = sin(60 * a) + a"]]
    answer = study("calibrate", model([["y", "wavy", *[None] * 3, -1, 0.1]], RANGES[:1], rows), 60)
    tried = min(abs(float(row["y"]) + 1) / 0.1 for row in read_csv("o/samples.csv"))
    assert float(read_csv("o/fit.csv")[0]["miss"]) ** 2 <= tried**2 + 0.5
    assert "the search did not converge" in answer.err


def test_a_group_that_appears_late_gets_its_shares(study):
    rows = [["agents", "people = 2"], ["record", "late = mean(people by cycle, a)"]]
    study("sensitivity", model([["y", "late", "last"]], rows=rows), 16)
    assert [row["outcome"] for row in read_csv("o/variance.csv")] == ["y_1", "y_2"]
