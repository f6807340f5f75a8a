"""Follows the tutorial from its own text.

A shell block is typed. A `text` block is what the last command shows, with `...` for lines left
out; what follows a pause prompt in it is typed there. A table `in cell | type` edits the policy,
and a table `row | A | B | C` must match the schedule.
There is no Python in it. The steps in the page are tested in `tests/browser/`.
"""

import re
from collections import deque
from pathlib import Path

import openpyxl
import pytest

import slapp
from tests.docs.pages import Table, arguments_of, blocks, read, shell_lines, spans
from tests.support import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("empty_pictures")]

TUTORIAL = read(ROOT / "docs" / "tutorial.md")
SCHEDULE, POLICY = ROOT / "projects/oligopoly/schedule.xlsx", Path("top_up.xlsx")
AT_THE_PROMPT = re.compile(r"^cycle \d+ of \d+.*?> (.*)$", re.MULTILINE)


def edit(table):
    book = openpyxl.load_workbook(POLICY)
    for cell, typed in table.rows:
        book["policy"][cell] = float(typed) if typed[0].isdigit() else typed
    book.save(POLICY)


def assert_is_the_schedule(table):
    rows = openpyxl.load_workbook(SCHEDULE)["schedule"].iter_rows(max_col=3, values_only=True)
    saved = [["" if value is None else str(value) for value in row] for row in rows]
    assert saved == [row[1:4] for row in table.rows]


def assert_shows(screen, expected):
    """The blocks come in this order, each as whole lines that follow one another."""
    rest = "\n" + screen
    for part in (part for block in expected for part in block.text.split("...\n")):
        assert "\n" + part in rest, f"The tutorial has:\n{part}\nThe screen has:\n{screen}"
        rest = rest[rest.index("\n" + part) + len(part) :]


def take_screens(steps, pauses):
    """The blocks that belong to a command: its output, and the edits made while it pauses."""
    taken = []
    for index, step in enumerate(steps):
        if not isinstance(step, Table) and step.language == "text":
            taken = list(steps)[: index + 1]
        elif not (pauses and isinstance(step, Table)):
            break
    return [steps.popleft() for _ in taken]


def typist(screens):
    """Stands in for `input`. An edit is saved before the prompt that follows it appears."""
    todo = deque()
    for step in screens:
        todo.extend([step] if isinstance(step, Table) else AT_THE_PROMPT.findall(step.text))

    def answer(prompt):
        print(prompt, end="")
        line = todo.popleft()
        while todo and isinstance(todo[0], Table):
            edit(todo.popleft())
        return line

    return answer


def test_a_reader_who_follows_the_tutorial_sees_what_it_says(command, monkeypatch):
    steps, statuses = deque(blocks(TUTORIAL)), []
    while steps:
        step = steps.popleft()
        if isinstance(step, Table):
            if step.header == ["in cell", "type"]:
                edit(step)
            elif step.header[:4] == ["row", "A", "B", "C"]:
                assert_is_the_schedule(step)
        else:
            assert step.language == "sh"
            (arguments,) = map(arguments_of, shell_lines(step))
            if arguments[0] == "open":
                continue
            screens = take_screens(steps, "--pause" in arguments)
            monkeypatch.setattr("builtins.input", typist(screens))
            status, out, err = command(*arguments)
            assert_shows(err + out, [part for part in screens if not isinstance(part, Table)])
            assert "Warning" not in err
            statuses.append((arguments[0], status))

    assert [entry for entry in statuses if entry[1]] == [("check", 2)]  # the typing mistake
    assert {"new", "run", "experiment"} <= {name for name, _ in statuses}
    for path in (span for span in spans(TUTORIAL) if "/" in span):
        assert Path(path).is_file(), path
    last = slapp.load_experiment("study").runs.query("cycle == 100")
    assert 0 < (last.entrepreneurs == 0).sum() < 10  # "in about one run in ten" it has no firms
