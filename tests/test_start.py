"""`start.py`, with the installation replaced by a record of what it would run."""

import importlib.util
import shutil
import site
import sys

import pytest

from tests.support import ROOT


def add_package(start, name):
    folder = start.VENV / f"lib/python3.11/site-packages/{name}-1.0.dist-info"
    folder.mkdir(parents=True, exist_ok=True)


@pytest.fixture
def start(tmp_path, monkeypatch):
    for name in ("start.py", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    spec = importlib.util.spec_from_file_location("start", tmp_path / "start.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.calls, module.failing = [], None

    def call(command, **_):
        module.calls.append(command[2])
        module.PYTHON.parent.mkdir(parents=True, exist_ok=True)
        module.PYTHON.touch()
        if command[2] == "venv" != module.failing:
            add_package(module, "pip")
        return command[2] == module.failing

    monkeypatch.setattr(module.subprocess, "call", call)
    return module


def test_the_first_use_installs_and_says_so_and_the_second_does_not(start, capsys):
    start.set_up("")
    assert "First use" in capsys.readouterr().err
    start.set_up("")
    assert (start.calls, capsys.readouterr().err) == (["venv", "pip"], "")


def test_the_tests_and_new_requirements_are_installed_into_the_same_environment(start):
    start.set_up("")
    start.set_up("test")
    start.set_up("")
    with (start.HOME / "pyproject.toml").open("a") as file:
        file.write("\n# changed\n")
    start.set_up("")
    assert start.calls == ["venv", "pip", "pip", "pip"]


def test_an_installation_that_failed_is_begun_again(start):
    start.failing = "pip"
    with pytest.raises(SystemExit, match="installation failed"):
        start.set_up("")
    start.failing = None
    start.set_up("")
    assert start.calls == ["venv", "pip", "venv", "pip"]


def test_an_environment_left_without_pip_is_made_again(start):
    start.failing = "venv"
    with pytest.raises(SystemExit, match="python3-venv"):
        start.set_up("")
    start.failing = None
    start.set_up("")
    assert start.calls == ["venv", "venv", "pip"]


def test_a_clone_in_a_folder_with_accents_is_found_whatever_the_code_page(start, monkeypatch):
    start.HOME = start.HOME / "José Žamac"
    start.VENV = start.HOME / ".venv"
    add_package(start, "pip")
    shutil.copy(ROOT / "pyproject.toml", start.HOME)
    (note,) = (path.with_name("_editable_impl_slapp_aesop.pth") for path in start.installed())
    note.write_text(str(start.HOME), encoding="utf-8")
    start.set_up("")
    assert note.read_bytes().isascii()
    monkeypatch.setattr(sys, "path", sys.path.copy())
    site.addsitedir(str(note.parent))
    assert sys.path[-1] == str(start.HOME)


@pytest.fixture
def users_own(start):
    add_package(start, "seaborn")
    start.PYTHON.parent.mkdir(parents=True)
    start.PYTHON.touch()


def test_an_environment_that_the_user_made_is_added_to_and_not_cleared(start, users_own):
    start.set_up("")
    assert start.calls == ["pip"]


def test_a_failed_installation_does_not_cost_the_user_their_environment(start, users_own):
    start.failing = "pip"
    with pytest.raises(SystemExit, match="installation failed"):
        start.set_up("")
    start.failing = None
    start.set_up("")
    assert start.calls == ["pip", "pip"]
