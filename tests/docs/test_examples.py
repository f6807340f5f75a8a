"""Every command and Python snippet in the README, docs/ and the projects' READMEs works.

Each `slapp ...` or `python start.py ...` in an indented or fenced block goes through the real
parser as printed. Then a page's blocks are run in order, in one empty folder:

- Work is cut down: a run has 2 cycles, an experiment 2 runs of each treatment, reported at cycle 2.
  Figures are made, but saved as empty files.
- Any question, such as the launcher's, gets its default.
- A command is only parsed if it has a placeholder in capitals, `--cluster` or `million`, or
  if it is `slapp open`, which `tests/browser/` runs. So is `slapp reproduce` on a bundled project,
  since its runs cannot be shortened.
- A scenario called `my_...` is the reader's own, so an empty folder stands in for it.
- A block that follows "... `folder/file.ext`:" is saved as that file.
- A page's Python snippets share one module.

A command within a sentence or a table must exist and have the flags that it is shown with. Other
programs are not run, but a script or an extra of ours that they name must exist. The tutorial is
followed in full by `test_tutorial.py`, so here it is only parsed.
"""

import re
import sys
import tomllib
from functools import partial
from pathlib import Path
from types import ModuleType

import pytest

import slapp
from tests.docs.pages import (
    CLI,
    PAGES,
    Code,
    arguments_of,
    blocks,
    flags_of,
    name_of,
    read,
    shell_lines,
    spans,
)
from tests.support import ROOT

CUT_DOWN = {
    "run": {"--cycles": 2},
    "experiment": {"--cycles": 2, "--runs": 2, "--jobs": 1, "--at": 2},
    "sensitivity": {"--cycles": 2, "--runs": 16, "--jobs": 1},
    "calibrate": {"--cycles": 1, "--runs": 40, "--jobs": 1},
    "solve": {"--runs": 2, "--jobs": 1},
    "reproduce": {"--runs": 2, "--jobs": 1},
}
SOLVED_SMALL = {  # to the first cycle of the bundled policies, and with few agents
    "oligopoly": "--cycles 21",
    "regional_labor": "--cycles 2",
    "ifsim": "--cycles 21 --set start_population=600",
    "lagom": "--cycles 21 --set households=20 --set firms_per_sector=2",
}
ONLY_PARSED = re.compile(
    r"\b[A-Z]+\b|--cluster|\bmillion\b|^slapp open|^slapp reproduce (?!bakery)"
)
SAVED_AS = re.compile(r"`(\w[\w/]*/\w+\.(?:toml|txtx?|csv))`:$")

every_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


def code_of(page):
    return [block for block in blocks(read(page)) if isinstance(block, Code)]


def commands_in(block):
    return [words for words in map(arguments_of, shell_lines(block)) if words is not None]


def cut_down(arguments):
    words = list(arguments)
    for flag, value in CUT_DOWN.get(words[0] if words else "", {}).items():
        if flag in words:
            del words[words.index(flag) : words.index(flag) + 2]
        words += [flag, value]
    if words[:1] == ["solve"]:
        words += SOLVED_SMALL.get(words[1], "").split()
    return words


@every_page
def test_the_parser_accepts_each_command_as_printed(page):
    for words in (words for block in code_of(page) for words in commands_in(block)):
        if words and not {"--help", "-h", "--version"} & set(words):
            assert words[0] in CLI.commands, words
            CLI.commands[words[0]].make_context(words[0], words[1:])


@every_page
def test_a_command_within_the_text_exists_with_its_flags(page):
    for span in spans(read(page)):
        if (words := arguments_of(span)) and not words[0].isupper():
            command = CLI if words[0].startswith("-") else CLI.commands.get(words[0])
            assert command, span
            assert set(re.findall(r"--[a-z-]+", span)) <= {"--help", *flags_of(command)}, span


@every_page
def test_the_scripts_and_extras_that_a_page_names_exist(page):
    project = tomllib.loads(read(ROOT / "pyproject.toml"))["project"]
    for script in re.findall(r"\bpython3? ((?:\w+/)+\w+\.py|start\.py)", read(page)):
        assert (ROOT / script).is_file(), script
    for name in re.findall(r"\bpython3? -m benchmarks\.(\w+)", read(page)):
        assert (ROOT / "benchmarks" / f"{name}.py").is_file(), name
    for extras in re.findall(r"pip install [^\n`]*?\[([\w,]+)\]", read(page)):
        assert set(extras.split(",")) <= project["optional-dependencies"].keys()


@pytest.fixture
def module(monkeypatch):
    """Where a page's snippets run, with the work of many runs cut down."""
    experiment = slapp.experiment

    def small(*arguments, **options):
        return experiment(*arguments, **options | {"cycles": 2, "runs": 2, "jobs": 1, "at": [2]})

    monkeypatch.setattr(slapp, "experiment", small)
    monkeypatch.setattr(slapp, "sensitivity", partial(slapp.sensitivity, cycles=2, jobs=1))
    monkeypatch.setitem(sys.modules, "snippets", ModuleType("snippets"))
    return sys.modules["snippets"]


@pytest.mark.slow
@pytest.mark.usefixtures("empty_pictures", "runs_here")
@pytest.mark.parametrize("page", [p for p in PAGES if p.name != "tutorial.md"], ids=name_of)
def test_the_examples_of_a_page_run_in_order(page, command, module):
    for block in code_of(page):
        if block.language == "python":
            exec(compile(block.text, f"a snippet of {name_of(page)}", "exec"), vars(module))
        elif saved := SAVED_AS.search(block.lead):
            Path(saved[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(saved[1]).write_text(block.text, encoding="utf-8")
        for words in commands_in(block):
            if not ONLY_PARSED.search(line := " ".join(["slapp", *words])):
                for scenario in re.findall(r"--scenario (my_\w+)", line):
                    Path(scenario).mkdir(exist_ok=True)
                answer = command(*cut_down(words))
                assert answer.status == 0, f"{line}\n{answer.err}"
