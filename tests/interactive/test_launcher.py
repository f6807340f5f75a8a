import os
from pathlib import Path

import pytest

from slapp import load_run
from tests.support import words_of


def the_run():
    (folder,) = Path("runs").iterdir()
    return load_run(folder)


@pytest.mark.usefixtures("empty_pictures")
def test_the_printed_command_repeats_the_run(command):
    answers = [
        "oligopol",
        "oligopoly",
        "v9",
        "v1",
        "1.5",
        "-7",
        "wgae=1",
        "wage=-1",
        "wage 1,5",
        "lambda=4",
        "",
        "many",
        "6",
        "perhaps",
        "n",
    ]
    answer = command(stdin="\n".join(answers))
    assert answer.status == 0
    assert answer.out.count("Project name?") == answer.out.count("How many cycles?") == 2
    assert (
        len(answer.err.splitlines()) == 8
    )  # seven wrong answers, and the line that says what runs
    (line,) = [line for line in answer.out.splitlines() if "slapp run" in line]
    assert (
        line.strip()
        == "slapp run oligopoly --scenario v1 --seed -7 --cycles 6 --set wage=1.5 --set lambda=4"
    )
    command(*words_of(line)[1:], "--no-plot", "--out", "again")
    assert load_run("again").series.equals(the_run().series)


@pytest.mark.slow
@pytest.mark.usefixtures("empty_pictures")
def test_the_end_of_input_takes_every_default(command):
    answer = command()
    record = the_run().record
    assert (record["project"], record["scenario"], record["cycles"]) == ("oligopoly", ["v3"], 100)
    assert record["seed"] != 1
    assert f"The seed from the clock is {record['seed']}." in answer.out


@pytest.mark.parametrize(
    ("answers", "asked"), [("\n", False), ("y\n", False), ("n\nmy shop\n", True)]
)
def test_project_txt_gives_the_default_project(shop, command, answers, asked):
    shop(observerActions_txt="modelStep clock").rename("my shop")
    Path("project.txt").write_text("my shop\r\n", encoding="utf-16")
    answer = command(stdin=answers)
    assert "path and project = my shop\ndo you confirm? ([y]/n):" in answer.out
    assert ("Project name?" in answer.out) == ("oligopoly" in answer.out) == asked
    assert ('slapp run "my shop" ' if os.name == "nt" else "slapp run 'my shop' ") in answer.out


def test_a_stale_project_txt_is_reported_and_the_project_is_asked_for(shop, command):
    shop(observerActions_txt="modelStep clock")
    Path("project.txt").write_text("gone")
    answer = command(stdin="shop\n")
    assert "project.txt: there is no project" in answer.err
    assert the_run().record["project"] == "shop"


def test_a_run_changed_in_a_pause_is_repeated_by_replay(shop, command):
    shop(observerActions_txt="modelStep clock")
    answer = command(stdin="shop\n5\n\n4\ny\n\nset wage 2\n")
    assert command(*words_of(answer.out.splitlines()[-1])[1:]).out.startswith("The replay matches")


def test_the_answer_b_opens_the_page_with_the_other_answers(command, monkeypatch):
    opened = []
    monkeypatch.setattr("slapp.cli.open_page.serve", lambda options: opened.append(options) or 0)
    assert command(stdin="oligopoly\nv1\n7\nwage=2\n\n6\nb\n").status == 0
    (options,) = opened
    assert (options.open().title, options.seed, options.cycles) == ("oligopoly v1", 7, 6)
    assert [setting.name for setting in options.settings] == ["wage"]
