"""A full disk, too little memory or another code page gives a message, and never a wrong value."""

import os
from pathlib import Path

import openpyxl
import pytest

import slapp
from slapp import InputError, Simulation
from tests.running.test_runs_apart import model, project
from tests.support import read_csv, run_process

PANEL = "agents | people = 50\nfield | people.x = 123456789\nrecord | y = 123456789\n# | 1 | end\n"


def schedule(text):
    Path("m.txt").write_text(text, encoding="utf-8")
    return "m.txt"


def with_room_for(size):
    resource = pytest.importorskip("resource", reason="Windows cannot limit the size of files")
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


@pytest.mark.slow
@pytest.mark.parametrize("row", ["people | x = x", "people | snapshot(x)"])
def test_a_full_disk_leaves_whole_lines_and_whole_cycles(row):
    words = "run", schedule(PANEL + row), "--cycles", 1000, "--no-plot", "--out", "o"
    done = run_process(*words, **with_room_for(4001))
    assert done.returncode == 2 and "Make room" in done.stderr and "model" not in done.stderr
    assert {line["y"] for line in read_csv("o/series.csv")} == {"123456789.0"}
    if "snapshot" in row:
        lines = read_csv("o/snapshots/people.csv")
        assert {line["x"] for line in lines} == {"123456789"} and len(lines) % 50 == 0


def test_a_cut_off_line_is_left_out_of_a_killed_run_and_refused_in_a_finished_one():
    run = Simulation(schedule(PANEL + "people | x = x")).step(3)
    series = run.save("o", figures=False) / "series.csv"
    series.write_bytes(series.read_bytes()[:-7])
    with pytest.raises(InputError, match="cut off"):
        len(slapp.load_run("o").series)
    record = Path("o/run.json")
    record.write_text(record.read_text().replace('"stopped"', '"running"'))
    assert slapp.load_run("o").series["y"].tolist() == [123456789] * 2


def test_a_snapshot_has_no_lines_of_a_cycle_that_failed(command):
    rows = "people | snapshot(x)\npeople | x = 1 / (3 - cycle)\npeople | snapshot(x, 2 * x)"
    assert command("run", schedule(PANEL + rows), "--no-plot", "--out", "o").status == 1
    lines = read_csv("o/snapshots/people.csv")
    assert [line["cycle"] for line in lines] == ["1"] * 100 + ["2"] * 100
    assert [line["2 * x"] for line in lines[::50]] == ["", "1", "", "2"]


def test_saving_within_a_cycle_leaves_its_snapshot_for_later():
    run = Simulation(schedule(PANEL + "people | snapshot(x)\npeople | x += 1")).step()
    run.row()
    assert len(read_csv(run.save("a", figures=False) / "snapshots/people.csv")) == 50
    for name, going_on in ("b", run.fork()), ("c", run):
        assert (
            len(read_csv(going_on.step().save(name, figures=False) / "snapshots/people.csv")) == 100
        )


@pytest.mark.parametrize(
    ("act", "status", "advice"),
    [
        ("raise OSError(28, 'No space left on device')", 2, "Make room"),
        ("np.ones(10**17)", 1, "not enough memory"),
    ],
)
def test_a_fault_of_the_machine_in_the_models_code_is_not_the_models(command, act, status, advice):
    answer = command("run", project(model(act=act)), "--no-plot")
    assert answer.status == status and advice in answer.err and "model failed" not in answer.err


def test_memory_that_runs_out_anywhere_else_gets_a_message(command, monkeypatch):
    def fail(*arguments):
        raise MemoryError

    monkeypatch.setattr("slapp.engine.state.agent_registry.AgentRegistry.populate", fail)
    answer = command("run", schedule(PANEL + "people | x = x"), "--no-plot")
    assert answer.status == 2 and "not enough memory" in answer.err


@pytest.mark.parametrize("flag", ["--runs", "--cycles"])
def test_an_experiment_that_cannot_fit_is_refused_before_any_run(command, flag):
    answer = command("experiment", schedule(PANEL + "people | x = x"), flag, 10**12, "--out", "e")
    assert answer.status == 2 and "at most" in answer.err and not Path("e").exists()


@pytest.mark.slow
def test_a_name_outside_the_code_page_is_escaped():
    words = "run", schedule("record | π = 1\n# | 1 | 2\nWorldState | stop"), "--no-plot"
    done = run_process(*words, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0 and "\\u03c0" in done.stdout


def formulas_in(folder):
    import csv

    for path in Path(folder).rglob("*.csv"):
        for row in csv.reader(path.read_text(encoding="utf-8").splitlines()):
            yield from ((path, cell) for cell in row if cell.startswith(("=", "+", "@", "-x")))
    for path in Path(folder).rglob("*.xlsx"):
        cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row)
        yield from ((path, cell.value) for cell in cells if cell.data_type == "f")


TEXTS = """
class Parameters(slapp.Parameters):
    label: str = "a"
    shift: float = 0
class World(slapp.World[Parameters]):
    @slapp.series("=1+1")
    def x(self): return self.random.random()
class Firm(slapp.Agent):
    label: str = "-x+1"
    def act(self): pass
"""


def test_no_file_of_a_run_has_a_formula_and_the_names_come_back(command):
    typed = "run 2\nexport firms o/firms.csv\nexport firms o/firms.xlsx\nquit\n"
    command("run", project(TEXTS), "--pause", "--no-plot", "--out", "o", stdin=typed)
    assert read_csv("o/firms.csv")[0]["label"] == " -x+1"
    assert (list(formulas_in("o")), list(slapp.load_run("o").series)) == ([], ["=1+1"])
    assert "matches" in command("replay", "o").out


@pytest.mark.slow
def test_no_file_of_an_experiment_has_a_formula_and_the_names_come_back():
    vary = {"label": ["=A1", "@x"], "shift": [-1.5, 1]}
    runs = slapp.experiment(project(TEXTS), vary=vary, runs=2, cycles=2, jobs=1, out="e")
    assert list(formulas_in("e")) == []
    assert set(runs["label"]) == {"=A1", "@x"} and read_csv("e/runs.csv")[0]["shift"] == "-1.5"
    assert set(slapp.load_experiment("e").summary["series"]) == {"=1+1"} < set(runs)
