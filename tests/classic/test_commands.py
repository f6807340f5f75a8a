"""How the launcher and the commands meet a classic folder, and what a run leaves behind."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.classic.village import said, write_village
from tests.support import ROOT, SLAPP

WHERE = "def where(self): say(common.project, os.path.basename(os.getcwd()))"
FROM_THIS_TREE = {"PYTHONPATH": str(ROOT)}


def test_the_launcher_offers_a_classic_folder_and_asks_nothing_of_its_own(village, command):
    village("mayor a")
    answer = command(stdin="vilage\nvillage\n")
    assert (answer.status, said(answer)) == (0, "a1")
    assert "village. Press Enter for" in answer.out and "seed" not in answer.out


def test_the_working_directory_is_the_folders_parent(command, tmp_path):
    write_village(tmp_path / "models/village", "mayor where", WHERE)
    assert said(command("run", "models/village/")) == "./village models"
    assert Path.cwd() == tmp_path


def test_project_txt_is_stored_verbatim_and_the_upper_one_wins(command, tmp_path, monkeypatch):
    write_village(tmp_path / "far/village", "mayor where", WHERE)
    write_village(tmp_path / "shell/near", "mayor where", WHERE)
    monkeypatch.chdir(tmp_path / "shell")
    Path("project.txt").write_text("near\n")
    assert said(command(stdin="Y\n")) == "near shell"
    Path("../project.txt").write_text("../far/village\nignored\n")
    assert said(command(stdin="\n")) == "../far/village shell"
    assert said(command(stdin="n\nnear\n")) == "./near shell"


def test_a_second_run_starts_clean(command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "parameters", os)
    path, stdout = list(sys.path), sys.stdout
    for word in ("one", "two"):
        folder = write_village(
            tmp_path / "village",
            "mayor fail; mayor show",
            """
            def show(self):
                import shelf.book, sibling
                say(shelf.book.word, sibling.word, hasattr(SuperAgent, "used"), actionDictionary)
                SuperAgent.used = actionDictionary["used"] = True
            """,
            commonVar="import sys; sys.path.append('other')",
        )
        for file in (folder / "shelf/book.py", tmp_path / "other/sibling.py"):
            file.parent.mkdir(exist_ok=True)
            file.write_text(f"word = '{word}'")
        answer = command("run", folder)
        assert said(answer) == f"{word} {word} False {{}}"
        assert "1 time: fail failed" in answer.err
    assert (sys.path, sys.stdout, sys.modules["parameters"]) == (path, stdout, os)
    assert not any(map(find_spec, ["agTools", "Pen", "commonVar", "Agent", "shelf"]))
    assert not getattr(find_spec("Tools"), "origin", None)  # Windows Python has a folder Tools


def test_only_a_model_py_that_imports_slapp_makes_a_folder_native(run, shop, command):
    assert said(run("mayor a", model="rate = 2")) == "a1"
    assert command("check", shop(commonVar_py="")).out == "shop: no errors.\n"


@pytest.mark.parametrize(
    "line",
    [
        *("run --seed 0", "run --cycles 0", "run --set a=1", "run --scenario s", "run --pause"),
        *("run --schedule s.txt", "run --no-plot", "run --trace t", "run --out o"),
        *("check --cycles 2", "check --set a=1", "schedule --scenario s"),
        *("experiment", "describe", "replay"),
    ],
)
def test_what_cannot_apply_is_refused_with_the_reason(village, command, line):
    name, *options = line.split()
    answer = command(name, village("mayor a"), *options)
    assert (answer.status, answer.out) == (2, "")
    assert f"{options[0] if options else name} cannot apply to it: it" in answer.err


def test_a_classic_folder_is_not_copied_as_a_native_project(village, command):
    answer = command("new", "copy", "--from", village())
    assert answer.status == 2 and "classic" in answer.err
    assert not Path("copy").exists()


def test_list_shows_classic_folders(village, command):
    village()
    rows = [line for line in command("list").out.splitlines() if line.startswith("village")]
    assert len(rows) == 1 and "classic" in rows[0]


def test_schedule_prints_the_classic_expansion(village, command):
    rows = [["#", 3], ["all", "a"], ["macro", "m"], ["all", -1, "b"]]
    folder = village(schedule_xls={"schedule": rows, "m": [["#", 1]]})
    assert command("schedule", folder).out == "# 1\nall -1.0 b\n# 3\nall a\n"
    assert command("schedule", folder, "--cycles", 2).out == "# 1\nall -1.0 b\n"
    assert "is in a classic project" in command("schedule", folder / "schedule.xls").err


def test_check_runs_no_code_and_writes_nothing(village, command):
    folder = village(
        commonVar="print('ran')",
        farmers_txtx="1@3 v=print('ran')",
        schedule_xls={"schedule": [["#", 1], ["all", "setNewCycleValues"], ["mayor", "a"]]},
    )
    before = {path: path.read_bytes() for path in folder.iterdir()}
    answer = command("check", folder)
    assert answer.status == 0 and answer.out.endswith(": no errors.\n") and "ran" not in answer.out
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_check_warns_of_what_a_run_would_pass_over(village, command):
    folder = village(
        "farmer a; mayor nmae; all 5 a", modelActions_txt="read_scrip", schedule_csv="# 1"
    )
    answer = command("check", folder)
    assert answer.status == 0 and "5 warnings" in answer.out
    for near in ("farmers", "name", "read_script"):
        assert f'Did you mean "{near}"?' in answer.err


def test_check_reports_all_that_would_stop_a_run(village, command):
    folder = village(
        "mayor; WorldState 1 tax", oActions="def (", mayor_txt="x", modelActions_txt="reset"
    )
    answer = command("check", folder)
    assert answer.status == 2
    for part in ("names no method", "WorldState.py", "oActions.py, line 2", "mayor.txt", "do0"):
        assert part in answer.err


def modules_loaded_by(*arguments):
    code = "import atexit, sys, slapp.cli as c; atexit.register(lambda: print(*sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", f"{code}; c.main()", *map(str, arguments)],
        input="village\n",
        capture_output=True,
        text=True,
        check=True,
        env=os.environ | FROM_THIS_TREE,
    )
    return set(done.stdout.splitlines()[-1].split())


def test_neither_kind_of_run_loads_the_other(village, shop):
    village()
    assert modules_loaded_by().isdisjoint({"numpy", "pydantic", "slapp.simulation"})
    native = modules_loaded_by("run", shop(), "--cycles", 1, "--no-plot")
    assert {name for name in native if "slapp.classic." in name} == {"slapp.classic.folder"}


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="turtles need a screen: install Xvfb")
@pytest.mark.skipif(not find_spec("_tkinter"), reason="this Python has no tkinter")
def test_a_pen_draws_and_turtles_work_again_in_a_second_run(village):
    folder = village(
        penPosition_py="""
        from Pen import *
        from agTools import *
        class Pupil(Turtle, SuperAgent): pass
        def setPen(observer):
            tracer(0)
            pen = Pen(3, 4)
            print(">", pen.pos())
            pen.white(10, 20)
            pen.label("here")
            print(">", pen.pos(), pen.pencolor())
            pen.black(0, 0)
            pen.undo()
            print(">", pen.pos(), pen.pencolor(), Pupil().heading(), len(turtles()) < 4)
        """
    )
    twice = "from slapp.cli import app\nfor _ in 1, 2: app(standalone_mode=False)"
    done = subprocess.run(
        ["xvfb-run", "-a", SLAPP[0], "-c", twice, "run", folder],
        input="",
        capture_output=True,
        text=True,
        env=os.environ | FROM_THIS_TREE,
    )
    lines = [line for line in done.stdout.splitlines() if line.startswith((">", "pen"))]
    assert lines == 2 * [
        *("pen created", "> (3.00,4.00)", "> (10.00,20.00) white"),
        "> (0.00,20.00) black 0.0 True",
    ], done.stderr
