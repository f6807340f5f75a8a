"""Going back, changing a run on the way, and replaying it."""

import gc
import json
import shutil
from pathlib import Path

import openpyxl
import pytest

from slapp import InputError, ModelError, Simulation, SlappError
from slapp.engine.run import Run
from slapp.inputs.project_lookup import bundled
from slapp.interactive import keyboard
from slapp.project.loading import Project
from slapp.running import history
from tests.support import write_workbook


@pytest.fixture(params=[0, 1000], ids=["many checkpoints", "one checkpoint"])
def checkpoints(request, monkeypatch):
    monkeypatch.setattr(history, "SECONDS_BETWEEN_CHECKPOINTS", request.param)
    monkeypatch.setattr(history, "WORK_PER_COPY", request.param)


@pytest.mark.slow
@pytest.mark.parametrize("project", bundled())
def test_back_and_forward_again_gives_the_bytes_of_an_unbroken_run(project, command, checkpoints):
    run = ("run", project, "--seed", 5, "--cycles", 8, "--no-plot", "--out")
    assert command(*run, "unbroken").status == 0
    typed = "run 6\nback 2\nrow\nrow\nback 1\nback 3\nrun 7\nback 1\nrun\n"
    assert command(*run, "broken", "--pause", stdin=typed).err.count("\n") == 1
    assert Path("broken/series.csv").read_bytes() == Path("unbroken/series.csv").read_bytes()


def a_change_in(project):
    """A `set` command for the first number that may change in mid-run."""
    run = Simulation(project)
    for name, value in run.parameters.items():
        try:
            if isinstance(value, float) and value and run.set(name, value * 0.9):
                return f"set {name} {value * 0.9}"
        except InputError:
            continue
    raise AssertionError(f"{project} has no number to change")


@pytest.mark.slow
@pytest.mark.usefixtures("empty_pictures")
@pytest.mark.parametrize("project", bundled())
def test_a_run_with_set_reload_and_back_replays_to_the_same_series(project, command, monkeypatch):
    schedule = shutil.copy(Project.open(project).schedule_source().path, "mine.xlsx")
    lines = iter(
        ["run 2", "row", a_change_in(project), "run 2", "reload", "run 3", "back 2", "run"]
    )

    def type_next(prompt):
        if (line := next(lines)) == "reload":
            book = openpyxl.load_workbook(schedule)
            rows = [[cell.value for cell in row] for row in book.active.iter_rows()]
            book.active.append(next(row for row in reversed(rows) if row[0] and row[0] != "#"))
            book.save(schedule)
        return line

    monkeypatch.setattr(keyboard, "read_line", type_next)
    command(
        "run", project, "--schedule", schedule, "--cycles", 8, "--no-plot", "--pause", "--out", "o"
    )
    Path(schedule).unlink()
    changes = json.loads(Path("o/run.json").read_text())["changes"]
    assert [("parameter" in change, change["cycle"]) for change in changes] == [
        (True, 2),
        (False, 4),
    ]
    answer = command("replay", "o", "--out", "again")
    assert (answer.status, answer.out) == (0, "The replay matches the saved run in all 8 cycles.\n")
    assert Path("again/series.csv").read_bytes() == Path("o/series.csv").read_bytes()


def test_set_equals_a_worldstate_row_and_back_undoes_it(shop, checkpoints):
    by_row = (
        Simulation(shop("# 3; WorldState 5 wage; # 1 end; workers earn"), seed=1).step(6).series
    )
    project = shop("# 1 end; workers earn")
    run = Simulation(project, seed=1).step(2).set("wage", 5).step(4)
    assert run.series.equals(by_row)
    assert run.back(3).step(3).series.equals(by_row)
    assert run.back(4).parameters["wage"] == 1
    assert run.step(4).series.equals(Simulation(project, seed=1).step(6).series)


def test_a_refused_change_leaves_the_run_as_it_was(shop, tmp_path):
    project = shop("# 1 end; workers $chance earn")
    run = Simulation(project, seed=1).step()
    broken = write_workbook(tmp_path / "b.xlsx", [["#", 1], ["workers", "eran"]])
    for change, message in (
        (lambda: run.set("chance", 2), "above 1"),
        (lambda: run.reload(broken), "cell B2"),
        (lambda: run.back(2), "cannot go back"),
    ):
        with pytest.raises(InputError, match=message):
            change()
    assert run.step().series.equals(Simulation(project, seed=1).step(2).series)


def test_after_a_failure_the_cycle_starts_afresh(shop):
    code = "Shop.divide = lambda self: 1 / (self.cycle - self.parameters.period)"
    project = shop("# 1 end; workers earn; WorldState divide", code)
    run = Simulation(project, seed=1)
    with pytest.raises(ModelError):
        run.step(3)
    assert len(run.series) == 1
    sound = Simulation(project, seed=1, parameters={"period": 0}).step(3)
    assert run.set("period", 0).step(2).series.equals(sound.series)


def test_back_refuses_rather_than_lose_what_was_changed_from_outside(shop):
    run = Simulation(shop(), seed=1).step()
    run.world.workers.money += 1
    with pytest.raises(SlappError, match="changed from outside"):
        run.step(3).back(1)
    assert run.cycle == 4


@pytest.mark.slow
def test_a_long_run_keeps_only_a_few_checkpoints(shop, monkeypatch):
    monkeypatch.setattr(history, "SECONDS_BETWEEN_CHECKPOINTS", 0)
    monkeypatch.setattr(history, "WORK_PER_COPY", 0)

    def copies():
        gc.collect()
        return sum(type(thing) is Run for thing in gc.get_objects())

    before = copies()
    run = Simulation(shop(), seed=1).step().back().step(200)
    assert copies() - before == history.MOST_CHECKPOINTS + 1
    monkeypatch.setattr(history, "CHECKPOINT_BYTES", 1)
    run.step()
    assert copies() - before == 2


def test_a_run_with_no_seed_and_a_changed_parameter_can_be_replayed(shop, command):
    command(
        "run",
        shop(),
        "--set",
        "wage=3",
        "--pause",
        "--no-plot",
        "--out",
        "o",
        stdin="\nset wage 2\n",
    )
    (Path("shop") / "firms.txt").write_text("1 99")
    assert command("replay", "o").status == 0


def test_replay_says_when_the_code_or_the_series_have_changed(shop, command):
    command("run", shop(), "--no-plot", "--out", "o")
    shop(None, "# only a comment")
    answer = command("replay", "o")
    assert answer.status == 0
    assert "code has changed" in answer.out
    shop(None, "Firm.produce = lambda self: None")
    answer = command("replay", "o")
    assert answer.status == 1
    assert "differs from the saved run. In cycle 1, output was" in answer.out


def test_replay_finds_a_project_that_has_moved(shop, command):
    command("run", shop(), "--no-plot", "--out", "o")
    Path("shop").rename("elsewhere")
    assert "--project" in command("replay", "o").err
    assert command("replay", "o", "--project", "elsewhere").status == 0
