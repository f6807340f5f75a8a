"""The manual names all that there is to type, and nothing else."""

import inspect
import re

import pytest

import slapp
from slapp.interactive.session import Session, checked_driver
from slapp.project.loading import Project
from tests.docs.pages import CLI, Table, blocks, flags_of, read, spans
from tests.support import ROOT

COMMANDS = read(ROOT / "docs" / "commands.md")


def section(heading, page=COMMANDS):
    assert f"\n## {heading}\n" in page, f"there is no section {heading}"
    return page.split(f"\n## {heading}\n")[1].split("\n## ")[0]


def flags_in(text):
    return {flag for span in spans(text) for flag in re.findall(r"--[a-z-]+", span)}


def names_in_tables(text):
    """The first word of each entry in the first column."""
    cells = [row[0] for block in blocks(text) if isinstance(block, Table) for row in block.rows]
    return {entry.split()[0] for cell in cells for entry in re.sub(r"\(.*?\)", "", cell).split(",")}


@pytest.mark.parametrize("name", CLI.commands)
def test_each_command_has_a_section_with_exactly_its_flags(name):
    assert flags_in(section(f"slapp {name}")) == flags_of(CLI.commands[name])


def test_the_flags_of_slapp_itself_are_named():
    assert flags_of(CLI) | {"--help"} <= flags_in(COMMANDS)


def test_the_table_of_the_prompt_has_exactly_its_commands(shop):
    prompt = Session(checked_driver(Project.open(shop()), [], 1, None)).prompt
    assert names_in_tables(section("The pause prompt")) == {"Enter", *prompt.commands}


def test_the_tables_of_simulation_have_exactly_its_public_names(shop):
    public = {name for name in dir(slapp.Simulation(shop())) if not name.startswith("_")}
    assert names_in_tables(section("From Python")) == public


def test_each_keyword_of_an_experiment_is_named():
    named = spans(section("From Python", read(ROOT / "docs" / "experiments.md")))
    parameters = inspect.signature(slapp.experiment).parameters.values()
    assert {item.name for item in parameters if item.kind is item.KEYWORD_ONLY} <= set(named)
