import json
import os
import subprocess
from pathlib import Path

import pytest

from slapp import Simulation, load_run
from tests.signals import send, started
from tests.support import SLAPP, read_csv, run_process, wait_until, write_workbook


def test_three_cycles_give_three_rows_in_full_precision(shop, command):
    project = shop()
    answer = command("run", project, "--seed", -1, "--cycles", 3, "--set", "WAGE=2", "--out", "o")
    rows = read_csv("o/series.csv")
    assert [row["cycle"] for row in rows] == ["1", "2", "3"]
    alone = Simulation(project, seed=-1, parameters={"wage": 2}).step(3)
    assert load_run("o").series.equals(alone.series)
    record = json.loads(Path("o/run.json").read_text())
    wanted = {"format": 1, "project": "shop", "seed": -1, "cycles": 3, "status": "finished"}
    assert wanted.items() <= record.items()
    assert record["parameters"]["wage"] == 2
    assert Path("o/inputs/firms.txt").read_bytes() == (project / "firms.txt").read_bytes()
    assert Path("o/series.png").read_bytes().startswith(b"\x89PNG")
    assert answer.status == 0
    assert "series.png" in answer.out


def test_seed_1_is_literal_and_no_seed_is_recorded(shop, command):
    for out, seed in (("a", ["--seed", 1]), ("b", []), ("c", [])):
        command("run", shop(), "--no-plot", "--out", out, *seed)
    seeds = [load_run(out).record["seed"] for out in "abc"]
    assert seeds[0] == 1
    assert len(set(seeds)) == 3


def test_results_never_go_over_earlier_ones(shop, command):
    for _ in range(3):
        command("run", shop(), "--no-plot", "--cycles", 1)
    first, *others = sorted(Path("runs").iterdir())
    assert len(others) == 2
    before = (first / "series.csv").read_bytes()
    for option in (["--out", first], ["--trace", first / "series.csv"]):
        answer = command("run", shop(), *option)
        assert (answer.status, (first / "series.csv").read_bytes()) == (2, before)
        assert "already exists" in answer.err
    assert len(list(Path("runs").iterdir())) == 3


def test_no_plot_draws_nothing_and_does_not_even_load_matplotlib(shop):
    done = run_process(
        "run", shop(), "--no-plot", "--out", "o", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    )
    assert done.returncode == 0
    assert not list(Path("o").glob("*.png"))
    assert "numpy" in done.stderr
    assert not [
        name for name in ("matplotlib", "pandas", "scipy", "numba") if f" {name}\n" in done.stderr
    ]


def test_the_trace_has_a_line_for_each_row_that_ran(shop, command):
    book = write_workbook(
        Path("mine.xlsx"),
        [["#", 1, 2], ["firms", "produce"], ["#", 2], ["macro", "pay"]],
        pay=[["workers", -4, "earn"], ["workers", 0, "earn"]],
    )
    command(
        "run",
        shop(),
        "--schedule",
        book,
        "--no-plot",
        "--trace",
        "t.csv",
        "--pause",
        stdin="run 2\nback 1\n",
    )
    assert Path("t.csv").read_text().splitlines() == [
        "cycle,cell,set,method,agents",
        "1,schedule!A2,firms,produce,3",
        "2,schedule!A2,firms,produce,3",
        "2,pay!A1,workers,earn,4",
        "2,pay!A2,workers,earn,0",
    ]


FAILING = """
class Firm(Firm):
    def produce(self):
        self.output = 1 / (self.world.cycle * self.number - 8)

class Workers(Workers):
    def divide(self, who):
        self.money[who] /= self.world.cycle - 4
"""


@pytest.mark.parametrize(
    ("row", "details"),
    [
        ("firms produce", ["at agent 2", "self.output = 1 / (", "ZeroDivisionError"]),
        ("workers divide", ["self.money[who] /=", "FloatingPointError"]),
    ],
)
def test_an_exception_names_cycle_cell_agent_and_line_and_keeps_the_finished_cycles(
    shop, command, row, details
):
    answer = command("run", shop(f"# 1 end; {row}", FAILING), "--out", "o")
    assert answer.status == 1
    for detail in ["cycle 4", "schedule.txt, line 2", "model.py, line", *details]:
        assert detail in answer.err
    assert "Traceback" not in answer.err
    saved = load_run("o")
    assert (len(saved.series), saved.record["status"]) == (3, "failed")
    assert Path("o/series.png").exists()


SLOW = """
import pathlib, time

def produce(self):
    if self.world.cycle == 4:
        pathlib.Path("waiting").touch()
        time.sleep(200)

Firm.produce = produce
"""


@pytest.mark.slow
def test_ctrl_c_keeps_the_finished_cycles(shop):
    arguments = [*SLAPP, "run", shop(None, SLOW), "--no-plot", "--out", "o"]
    with started(arguments, stderr=subprocess.PIPE, text=True) as process:
        wait_until(Path("waiting").exists)
        send(process, "SIGINT")
        assert "Traceback" not in process.communicate(timeout=60)[1]
    saved = load_run("o")
    assert (process.returncode, len(saved.series), saved.record["status"]) == (
        130,
        3,
        "interrupted",
    )


def test_bad_input_stops_with_every_problem_at_once_and_writes_nothing(shop, command):
    project = shop(
        "# 1; firms prodcue; workers 2 earn", firms_txt="1", modelActions_txt="rest read_script"
    )
    for verb in ("run", "check", "experiment"):
        answer = command(verb, project, "--set", "wage=-1")
        assert (answer.status, answer.out) == (2, "")
        assert [Path(line.split(":")[0]).name for line in answer.err.splitlines()] == [
            "--set",
            "firms.txt, line 1",
            "modelActions.txt, line 1",
            "schedule.txt, line 2",
            "schedule.txt, line 3",
        ]
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ["--set", "wage"],
        ["--cycles", "-1"],
        ["--seed", "x"],
        ["--schedule", "none.xlsx"],
        ["--out", "shop/model.py/x"],
        ["--trace", "shop/model.py/x"],
    ],
)
def test_a_bad_option_is_bad_input(shop, command, arguments):
    assert command("run", shop(), *arguments).status == 2
    assert not list(Path().glob("runs/*"))


def test_check_warns_of_what_is_legal_but_probably_unmeant(shop, command):
    rows = [["Title"], ["firms", "produce"], ["#", 1, 5], ["workers", "earn"]]
    book = write_workbook(Path("mine.xlsx"), rows, unused=[["firms", "produce"]])
    answer = command("check", shop(workers_txtx=None), "--schedule", book, "--cycles", 9)
    assert (answer.status, answer.out) == (0, "shop: no errors, 4 warnings.\n")
    for warning in (
        "A2: this row is above",
        "A4: workers has no members",
        "no row calls",
        "ends at cycle 5",
    ):
        assert warning in answer.err
