from pathlib import Path

import pytest

import slapp
from tests.support import read_csv, write_workbook


@pytest.mark.slow
def test_vary_makes_every_combination_with_the_same_seeds_in_each(shop, command):
    project = shop()
    answer = command(
        "experiment",
        project,
        "--vary",
        "Wage=1,2",
        "--vary",
        "chance=0,1;0,2",
        "--runs",
        3,
        "--cycles",
        2,
        "--out",
        "o",
    )
    assert answer.err.startswith("12 runs in 4 treatments")
    runs = slapp.load_experiment("o").runs
    assert list(runs.columns) == [
        "treatment",
        "wage",
        "chance",
        "seed",
        "cycle",
        "output",
        "savings",
    ]
    seeds = runs.groupby(["wage", "chance"]).seed.agg(tuple)
    assert seeds.index.tolist() == [(1, 0.1), (1, 0.2), (2, 0.1), (2, 0.2)]
    assert len(set(seeds)) == 1
    assert runs.seed.nunique() == 3
    row = runs.iloc[-1]
    alone = slapp.Simulation(project, seed=row.seed, parameters={"wage": 2}).step(2).series
    assert (alone.output[2], alone.savings[2]) == (row.output, row.savings)


def test_a_sheet_gives_treatments_and_an_empty_cell_keeps_the_default(shop):
    project = shop(parameters_toml="wage = 7\n[run]\ncycles = 4")
    (project / "scenarios/one").mkdir(parents=True)
    (project / "scenarios/one/workers.txt").write_text("100")
    rows = [
        ["A title"],
        ["Treatment", "WAGE", "scenario", "runs", "cycles", "comment"],
        ["NA", None, None, 2],
        [],
        [2030, "1,5", "one", "3", 2.0, "why"],
    ]
    write_workbook(
        project / "experiments.xlsx", other=[["treatment"], ["x"]], **{"My Policy": rows}
    )
    runs = slapp.experiment(project, "my_policy", seed=1)
    facts = runs.groupby("treatment", sort=False).agg(
        {"wage": "first", "seed": "nunique", "cycle": "max"}
    )
    assert facts.to_dict("split")["data"] == [[7, 2, 4], [1.5, 3, 2]]
    assert facts.index.tolist() == ["NA", "2030"]
    summary = slapp.load_experiment(runs.attrs["folder"]).summary
    assert summary[summary.treatment == "2030"].cycle.max() == 2
    assert runs[runs.treatment == "2030"].savings.max() < 3


@pytest.mark.slow
def test_neighbouring_seeds_share_no_runs(shop):
    first, second = (
        slapp.experiment(shop(), runs=3, cycles=1, seed=seed, jobs=1) for seed in (1, 2)
    )
    assert not set(first.seed) & set(second.seed)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["treatment", "wgae"], ["a", 1]], 'B1: .*Did you mean "wage"'),
        ([["treatment", "wage"], ["a", -1]], "B2: wage cannot be -1"),
        ([["treatment", "wage"], ["a", "#N/A"]], "B2: .*error"),
        ([["treatment", "wage"], ["a", "=1+1"]], "B2: .*no saved value"),
        ([["treatment", "wage"], ["a", 1], ["a", 2]], "A3: a second treatment"),
        ([["treatment", "wage"], [None, 1]], "B2: .*no name"),
        ([["treatment", "runs"], ["a", 0.5]], "B2: runs must be"),
        ([["treatment", "scenario"], ["a", "none"]], "A2: .*no scenario"),
        ([["treatment"], ["a", 5]], "B2: .*no heading"),
        ([["name"], ["a"]], 'no column "treatment"'),
        ([["treatment"]], "no treatment"),
    ],
)
def test_a_faulty_sheet_is_refused_by_cell_by_experiment_and_by_check(shop, command, rows, message):
    project = shop()
    write_workbook(project / "experiments.xlsx", policy=rows)
    with pytest.raises(slapp.InputError, match=message):
        slapp.experiment(project, "policy")
    assert command("check", project).status == 2
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing"], "no experiment"),
        (["--vary", "wage=1,1"], "differ"),
        (["--vary", "wage=1,-1"], "wage cannot be -1"),
        (["--vary", "wage=1,2", "--set", "wage=3"], "no effect"),
        (["--series", "outptu"], 'Did you mean "output"'),
        (["--at", "101"], "no cycle 101"),
        (["--runs", "0"], "1 or more"),
        (["--out", "shop"], "already exists"),
    ],
)
def test_a_faulty_request_is_refused_before_any_run(shop, command, arguments, message):
    answer = command("experiment", shop(), *arguments)
    assert answer.status == 2
    assert message in answer.err
    assert not Path("runs").exists()


def test_the_user_names_the_series_and_cycles(shop, command):
    command(
        "experiment",
        shop(),
        "--runs",
        2,
        "--cycles",
        9,
        "--series",
        "savings",
        "--at",
        "7,2",
        "--out",
        "o",
    )
    assert [(row["series"], row["cycle"]) for row in read_csv("o/summary.csv")] == [
        ("savings", "2"),
        ("savings", "7"),
    ]


@pytest.mark.parametrize("values", ["1,000", "0,05", "2,1,000"])
def test_a_comma_within_a_varied_number_is_refused(shop, command, values):
    answer = command("experiment", shop(), "--vary", f"chance={values}")
    assert (answer.status, "seems to be part of a number" in answer.err) == (2, True)


@pytest.mark.parametrize("verb", ["check", "experiment"])
def test_a_mistyped_series_in_the_report_table_is_an_error(shop, command, verb):
    answer = command(verb, shop(parameters_toml='[report]\nseries = ["savigns"]'))
    assert answer.status == 2
    assert 'line 1: in [report], there is no series "savigns". Did you mean "savings"' in answer.err


def test_what_the_report_table_names_and_no_run_gives_is_warned_of(shop, command):
    table = '[run]\ncycles = 3\n[report]\nseries = ["output_9"]\nat = [2, 500]'
    answer = command("experiment", shop(parameters_toml=table), "--runs", 1, "--jobs", 1)
    assert answer.status == 0
    assert 'there is no series "output_9"' in answer.err
    assert "names cycle 500, but the runs have only 3" in answer.err


def test_a_scenario_taken_for_an_experiment_gets_the_flag(command):
    assert "write --scenario v3" in command("experiment", "oligopoly", "v3").err


def test_replay_says_what_to_do_with_an_experiment(command):
    Path("study").mkdir()
    Path("study/experiment.json").touch()
    answer = command("replay", "study")
    assert (answer.status, "holds an experiment" in answer.err) == (2, True)
