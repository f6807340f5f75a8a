"""A run's folder keeps its cycles whatever ends it, and all that is needed to repeat it."""

import json
import os
import pickle
import shutil
import subprocess
from pathlib import Path

import pytest

import slapp
from slapp import InputError, Simulation
from slapp.experiments.worker import make_run, series_of
from slapp.inputs.problems import Problems
from slapp.project.loading import Project
from tests.running.test_runs_apart import model, project
from tests.signals import ENDINGS, send, started
from tests.support import SLAPP, read_csv, wait_until

WAITS = (
    "self.cycle == 6 and (open('reached', 'w').close() or time.sleep(100)) or self.random.random()"
)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*ENDINGS, "SIGKILL"])
def test_a_run_that_is_ended_from_outside_keeps_its_cycles_and_replays(command, name):
    status = "running" if name == "SIGKILL" else "interrupted"
    folder = project(model("import time", series=WAITS))
    words = [*SLAPP, "run", folder, "--no-plot", "--out", "out"]
    with started(words, stdout=subprocess.PIPE) as child:
        wait_until(Path("reached").exists)
        send(child, name)
        child.communicate(timeout=100)
    assert (len(read_csv("out/series.csv")), slapp.load_run("out").record["status"]) == (5, status)
    assert "matches the saved run in all 5 cycles" in command("replay", "out").out


def test_a_run_with_no_cycles_is_not_said_to_match(command):
    answer = command("replay", Simulation(project(model())).save("out", figures=False))
    assert answer.status == 1 and "nothing to compare" in answer.out


def test_a_full_standard_output_loses_nothing_and_gives_no_traceback():
    if os.name == "nt" or not Path("/dev/full").exists():
        pytest.skip("this system has no full device")
    with Path("/dev/full").open("w") as full:
        words = [*SLAPP, "run", project(model()), "--cycles", "3", "--no-plot", "--out", "out"]
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, len(read_csv("out/series.csv"))) == (2, 3)
    assert "cannot be written" in done.stderr and "Traceback" not in done.stderr


OPENS = model(
    "from pathlib import Path",
    "def setup(self): self.rate = float((Path(__file__).parent / 'data' / 'rate.dat').read_text())",
    series="self.rate",
)


def with_rate(rate):
    folder = project(OPENS)
    (folder / "data").mkdir(exist_ok=True)
    (folder / "data" / "rate.dat").write_text(str(rate))
    return folder


def test_saved_code_and_its_files_run_only_when_asked_for(command):
    Simulation(with_rate(2)).step(2).save("out", figures=False)
    answer = command("replay", "out") if with_rate(3) else None
    assert answer.status == 1 and "rate.dat has changed" in answer.out
    shutil.rmtree("p")
    assert "--saved-code" in command("replay", "out").err
    assert "matches" in command("replay", "out", "--saved-code").out


@pytest.mark.parametrize(
    ("series", "status", "verdict"),
    [
        ("{'a': 0.1 * self.cycle, 'new': 1}", 0, "matches"),
        ("{'a': 0.1 * self.cycle * (1 + 1e-14)}", 0, "up to rounding"),
        ("{'a': 0.1 * self.cycle * (1 + 1e-6)}", 1, "differs"),
        (
            "{'a': 0.1 * self.cycle * (1 + 1e-14 * 1e5 ** (self.cycle - 1))}",
            1,
            "begins as rounding",
        ),
        ("{'new': 1}", 1, "is now missing"),
    ],
)
def test_replay_has_three_verdicts_and_compares_what_was_saved(command, series, status, verdict):
    Simulation(project(model(series="{'a': 0.1 * self.cycle}"))).step(3).save("out", figures=False)
    project(model(series=series))
    answer = command("replay", "out")
    assert answer.status == status and verdict in answer.out


@pytest.mark.slow
def test_an_experiment_keeps_a_project_that_repeats_it_and_notices_the_models_own_files():
    folder = with_rate(2)
    (folder / "scenarios/more").mkdir(parents=True)
    (folder / "scenarios/more/firms.txt").write_text("1")
    options = {"scenario": "more", "runs": 1, "cycles": 1, "seed": 1, "jobs": 1}
    first = slapp.experiment(folder, out="study", **options)
    with pytest.raises(InputError, match=r"rate\.dat has changed"):
        slapp.experiment(with_rate(3), out="study", **options)
    shutil.rmtree(folder)
    assert slapp.experiment("study/project", **options).equals(first)
    assert json.loads(Path("study/experiment.json").read_text())["format"] == 1


def test_a_worker_with_no_copy_of_the_project_gets_its_files_and_no_path():
    opened = Project.open(with_rate(7))
    opened.blueprint([], Problems())
    packed = pickle.dumps(opened)
    shutil.rmtree("p")
    assert b"PosixPath" not in packed and b"WindowsPath" not in packed
    assert series_of(make_run(pickle.dumps(((packed, {}), 1, None)), 1)) == "cycle,x\n1,7.0\n"


def test_a_table_that_only_some_seeds_read_reaches_the_workers():
    world = "def setup(self): self.v = self.table(f't{self.random.integers(2)}', v=float)['v'][0]"
    folder = project(model(world=world, series="self.v"), t0_csv="v\n5\n", t1_csv="v\n6\n")
    assert set(slapp.experiment(folder, runs=16, cycles=1, seed=1, jobs=1)["x"]) == {5, 6}


def test_going_back_keeps_each_different_path_once_with_what_sets_it_apart(shop):
    run = Simulation(shop(), seed=1).step(10)
    for _ in range(7):
        run.back()
    assert [label for label, _ in run._driver.abandoned] == ["as before"]
    for wage in range(2, 10):
        run.set("wage", wage).step(2).back(2)
    run.set("wage", 20).step()
    labels = [text.get_text() for text in run.plot().legends[0].get_texts()]
    assert labels == [
        "without wage 20 from cycle 4",
        *(f"wage {n} from cycle 4" for n in (6, 7, 8, 9)),
    ]


@pytest.mark.parametrize(
    "series", ["(-1) ** self.cycle * 1e308", "10 ** 400", "float('inf')", "1e7", "5e-324"]
)
def test_any_number_can_be_drawn_and_no_multiplier_hides_under_the_title(series):
    run = Simulation(
        project(model(series=series, firm=f"v = {series.replace('self.cycle', '1')}"))
    ).step(3)
    figure = run.plot()
    figure.savefig("series.png")
    assert not any(axes.yaxis.get_offset_text().get_text() for axes in figure.axes)
