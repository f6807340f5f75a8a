"""Files that Excel holds or reads, and the names that Windows keeps for devices."""

import codecs
import errno
import os
from pathlib import Path

import pytest

import slapp
from slapp.results import files
from slapp.results.snapshots import SnapshotFiles
from tests.results.test_machine_faults import PANEL, schedule
from tests.support import read_csv


def hold(monkeypatch, name, is_held):
    """While `is_held` says so, this file can be read but not changed, as when Excel has it open."""
    opening, replacing = Path.open, Path.replace

    def check(path):
        if Path(path) == Path(name) and is_held():
            raise PermissionError(errno.EACCES, "Permission denied")

    def open_(path, mode="r", *more, **options):
        if "r" not in mode:
            check(path)
        return opening(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", open_)
    monkeypatch.setattr(Path, "replace", lambda draft, path: check(path) or replacing(draft, path))


def run_with_file_held(command, monkeypatch, name, cycles):
    """Runs 5 cycles, and holds the file from the end of the first of `cycles` to the last."""
    finish, now = SnapshotFiles.finish, [0]
    monkeypatch.setattr(
        "slapp.results.snapshots.SnapshotFiles.finish",
        lambda snapshots, cycle: now.append(cycle) or finish(snapshots, cycle),
    )
    hold(monkeypatch, name, lambda: max(now) in cycles)
    words = schedule(PANEL + "people | snapshot(x)"), "--cycles", 5, "--no-plot", "--out", "o"
    return command("run", *words)


def cycles_in(path):
    return [int(line["cycle"]) for line in read_csv(path)]


WHOLE = [cycle for cycle in range(1, 6) for _ in range(50)]


@pytest.mark.parametrize("name", ["o/series.csv", "o/snapshots/people.csv"])
def test_a_file_that_is_held_for_a_while_is_whole_in_the_end(command, monkeypatch, name):
    assert run_with_file_held(command, monkeypatch, name, (2, 3)).status == 0
    assert cycles_in("o/snapshots/people.csv") == WHOLE and not Path("runs").exists()
    assert cycles_in("o/series.csv") == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("name", ["o/series.csv", "o/snapshots/people.csv"])
def test_a_file_held_to_the_end_sends_the_run_elsewhere_and_says_where(command, monkeypatch, name):
    answer = run_with_file_held(command, monkeypatch, name, (3, 4, 5))
    (rescued,) = Path("runs").iterdir()
    assert answer.status == 0 and "open in Excel" in answer.err
    assert cycles_in(rescued / "snapshots/people.csv") == WHOLE
    assert slapp.load_run(rescued).record["status"] == "finished"
    first = slapp.load_run("o").record
    assert first["status"] == "incomplete" and rescued.name in first["error"]
    assert "matches" in command("replay", "o").out


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_written(monkeypatch):
    refusals = [True, True]
    monkeypatch.setattr(files, "ON_WINDOWS", True)
    hold(monkeypatch, "a.csv", lambda: refusals and refusals.pop())
    files.write_csv(Path("a.csv"), ["a"], [[1]])
    assert read_csv("a.csv") == [{"a": "1"}]


def test_a_set_with_the_name_of_a_device_gets_another_file_name(command, monkeypatch):
    monkeypatch.setattr(files, "ON_WINDOWS", True)
    model = schedule((PANEL + "people | snapshot(x)").replace("people", "Con"))
    assert command("run", model, "--cycles", 5, "--no-plot", "--out", "o").status == 0
    assert cycles_in("o/snapshots/Con-file.csv") == WHOLE
    for flag, name in ("--out", "con"), ("--out", "con/first"), ("--trace", "CON.csv"):
        answer = command("run", model, "--no-plot", flag, name)
        assert answer.status == 2 and "for a device" in answer.err


def test_the_names_of_devices():
    assert all(map(files.is_device_name, ["aux", "NUL.tar.gz", "com1.csv", "Lpt9", "prn .txt"]))
    assert not any(map(files.is_device_name, ["consumers", "com10", "aux_1.csv", "a.con"]))


def marks(folder):
    found = {path.name: path.read_bytes() for path in Path(folder).rglob("*.csv")}
    assert all(data.count(codecs.BOM_UTF8) == (not data.isascii()) for data in found.values())
    return {name for name, data in found.items() if data.startswith(codecs.BOM_UTF8)}


def test_a_run_marks_its_files_with_accents_as_utf8_and_reads_them_back(command):
    rows = 'people | snapshot(town)\npeople | town = "Città"\nfirms | snapshot(number)'
    declared = 'agents | firms = 1\nfield | people.town = "Roma"\nrecord | τ = 1\n'
    words = schedule(declared + PANEL + rows), "--cycles", 4, "--no-plot", "--out", "o"
    done = command("run", *words, "--trace", "o/trace.csv", "--pause", stdin="run 3\nback 1\n")
    assert done.status == 0 and marks("o") == {"series.csv", "people.csv", "trace.csv"}
    towns = [line["town"] for line in read_csv("o/snapshots/people.csv")]
    assert towns == ["Roma"] * 50 + ["Città"] * 150
    assert list(slapp.load_run("o").series) == ["τ", "y"]
    assert "matches" in command("replay", "o").out


def test_an_experiment_marks_its_files_with_accents_as_utf8(runs_here):
    slapp.experiment(
        schedule("record | τ = 1\n" + PANEL + "people | x = x"), runs=2, cycles=1, out="e"
    )
    assert {"summary.csv", "runs.csv"} <= marks("e")
    assert set(slapp.load_experiment("e").summary["series"]) == {"τ", "y"}


@pytest.mark.skipif(os.name != "nt", reason="only Windows refuses to replace an open file")
def test_a_series_file_that_is_really_open_loses_nothing(command, monkeypatch):
    lines, opened = iter(["run 2", "run"]), []

    def typed(prompt):
        opened.append(Path("o/series.csv").open())  # noqa: SIM115
        return next(lines)

    monkeypatch.setattr("builtins.input", typed)
    words = schedule(PANEL + "people | x = x"), "--cycles", 5, "--no-plot", "--out", "o"
    assert command("run", *words, "--pause").status == 0
    for file in opened:
        file.close()
    assert len(slapp.load_run(*Path("runs").iterdir()).series) == 5
