"""Workers, failures and interruptions, with real processes."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest

import slapp
from slapp.results import files
from tests.signals import ENDINGS, is_running, send, started
from tests.support import SLAPP, read_csv, wait_until, words_of

RESULTS = ("runs.csv", "summary.csv", "tests.csv", "report.html", "results.xlsx")

# A run that reaches cycle 2 signs a file of its own, since on Windows two processes cannot safely
# append to one. While "hold" exists, the sixth and later runs wait.
SIGNING = """
import itertools, os, pathlib, time

def note(self):
    if self.cycle == 2:
        for turn in itertools.count(1):
            try:
                with open(f"made {turn}", "x") as file:
                    file.write(str(os.getpid()))
                break
            except FileExistsError:
                pass
        while turn > 5 and pathlib.Path("hold").exists():
            time.sleep(0.05)

Shop.note = note
"""
SIGNED = "# 1 end; firms produce; workers earn; WorldState note"


def made():
    return [pid for path in Path().glob("made *") if (pid := path.read_text())]


def same_results(a, b):
    return [
        name for name in RESULTS if Path(a, name).read_bytes() == Path(b, name).read_bytes()
    ] == list(RESULTS)


@pytest.mark.slow
@pytest.mark.spawns_workers
def test_one_worker_and_four_make_the_same_ten_different_runs(shop, command):
    for jobs in (1, 4):
        command(
            "experiment",
            shop(),
            "--vary",
            "wage=1,2",
            "--runs",
            10,
            "--cycles",
            3,
            "--seed",
            1,
            "--jobs",
            jobs,
            "--out",
            jobs,
        )
    assert same_results("1", "4")
    rows = read_csv("1/runs.csv")
    assert [row["cycle"] for row in rows] == ["1", "2", "3"] * 20
    assert len({row["output"] for row in rows if row["cycle"] == "3"}) == 10


@pytest.mark.slow
def test_a_script_with_no_main_guard_can_start_a_batch(shop):
    Path("script.py").write_text(
        "import slapp\nprint(len(slapp.experiment('shop', runs=4, cycles=2, jobs=2)))"
    )
    shop()
    assert subprocess.run(
        [sys.executable, "script.py"], capture_output=True, timeout=200
    ).stdout.split() == [b"8"]


@pytest.mark.slow
@pytest.mark.parametrize("blow", ["SIGKILL", "SIGINT", ENDINGS[0]])
def test_after_a_kill_or_ctrl_c_the_same_command_makes_only_the_missing_runs(shop, command, blow):
    arguments = [
        "experiment",
        str(shop(SIGNED, SIGNING)),
        "--runs",
        "12",
        "--cycles",
        "3",
        "--jobs",
        "2",
    ]
    Path("hold").touch()
    with started([*SLAPP, *arguments, "--out", "o"], stderr=subprocess.PIPE) as process:
        wait_until(lambda: len(made()) == 7 and len(list(Path("o").glob("finished/[0-9]*"))) >= 4)
        send(process, blow)
        said = process.communicate(timeout=100)[1].decode()
    if blow != "SIGKILL":
        assert process.returncode == 130
        assert "runs are saved" in said
        assert "Traceback" not in said
    wait_until(lambda: not any(map(is_running, made())))
    safe = len(list(Path("o").glob("finished/[0-9]*")))
    Path("hold").unlink()
    for path in list(Path().glob("made *")):
        path.unlink()
    assert command(*arguments, "--out", "o").status == 0
    assert len(made()) == 12 - safe
    command(*arguments, "--out", "whole", "--seed", slapp.load_experiment("o").record["seed"])
    assert same_results("o", "whole")


@pytest.mark.slow
def test_a_full_disk_keeps_the_finished_runs(shop, command, monkeypatch):
    arguments = ("experiment", shop(SIGNED, SIGNING), "--runs", 6, "--cycles", 3, "--out", "o")
    write = Path.write_bytes

    def until_full(path, data):
        if len(list(Path("o/finished").iterdir())) >= 4:
            write(path, data[:20])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, data)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "write_bytes", until_full)
        answer = command(*arguments)
    assert answer.status == 2
    assert "Make room on the disk" in answer.err
    assert "4 are done already, and 2 remain" in command(*arguments).err


@pytest.mark.slow
def test_more_runs_are_added_fewer_drop_none_and_a_damaged_one_is_made_again(shop, command):
    arguments = ("experiment", shop(SIGNED, SIGNING), "--cycles", 3, "--seed", 1)
    command(*arguments, "--runs", 3, "--out", "o")
    cut = Path("o/finished/1-2.txt")
    cut.write_bytes(cut.read_bytes()[:-5])
    command(*arguments, "--runs", 5, "--out", "o")
    command(*arguments, "--runs", 2, "--out", "o")
    assert len(made()) == 3 + 1 + 2
    command(*arguments, "--runs", 5, "--out", "whole")
    assert same_results("o", "whole")


@pytest.mark.slow
def test_results_of_two_models_are_never_mixed(shop, command, monkeypatch):
    arguments = ("experiment", "shop", "--runs", 2, "--cycles", 2, "--seed", 1, "--out", "o")
    shop(None, "import rules", rules_py="A = 1", analysis_py="")
    command(*arguments)
    before = {path: path.read_bytes() for path in Path("o").rglob("*.*")}
    for edits, options, change in (
        ({"rules_py": "A = 2"}, (), "code has changed"),
        ({"firms_txt": "1 1"}, (), "file firms.txt has changed"),
        ({}, ("--set", "wage=2"), "parameter wage has changed"),
        ({}, ("--seed", 2), "seed has changed"),
        ({}, ("--cycles", 3), "cycles has changed"),
        ({}, ("--vary", "wage=1,2"), "treatments have changed"),
    ):
        shop(None, "import rules", **{"rules_py": "A = 1", **edits})
        answer = command(*arguments, *options)
        assert answer.status == 2
        assert change in answer.err
    assert before == {path: path.read_bytes() for path in Path("o").rglob("*.*")}
    shop(None, "import rules", analysis_py="# no part of the model")
    monkeypatch.setattr(files, "versions", lambda: {"numpy": "another, with the same results"})
    assert command(*arguments).status == 0


@pytest.mark.slow
def test_one_run_in_a_hundred_divides_by_zero_and_the_rest_finish(shop, command):
    seeds = slapp.experiment(shop(), runs=100, cycles=1, seed=1).groupby("seed").output.first()
    code = f"Shop.note = lambda self: 1 / (self.output() - {seeds.iloc[41]})"
    answer = command(
        "experiment", shop(SIGNED, code), "--runs", 100, "--cycles", 2, "--seed", 1, "--out", "o"
    )
    assert answer.status == 1
    assert f"seed {seeds.index[41]} (cycle 1)" in answer.err
    assert answer.err.count("schedule.txt, line 4") == answer.err.count("ZeroDivisionError") == 1
    assert slapp.load_experiment("o").runs.seed.nunique() == 99
    assert str(seeds.index[41]) in Path("o/report.html").read_text(encoding="utf-8")
    assert command(*words_of(answer.err.splitlines()[-1])[1:], "--no-plot").status == 1


def test_when_every_run_fails_all_are_listed(shop, command):
    answer = command(
        "experiment", shop(None, "Shop.setup = lambda self: 1 / 0"), "--runs", 2, "--out", "o"
    )
    assert (answer.status, len(slapp.load_experiment("o").record["failed"])) == (1, 2)


@pytest.mark.slow
@pytest.mark.spawns_workers
def test_a_run_that_kills_its_worker_costs_only_itself(shop):
    seeds = slapp.experiment(shop(), runs=6, cycles=2, seed=1).groupby("seed").output.last()
    code = f"import os\nShop.note = lambda self: self.output() == {seeds.iloc[2]} and os._exit(9)"
    runs = slapp.experiment(shop(SIGNED, code), runs=6, cycles=2, seed=1, jobs=2)
    assert [run["seed"] for run in runs.attrs["failed"]] == [seeds.index[2]]
    assert runs.seed.nunique() == 5
