"""Each recipe of the page on rules runs in the starter project, and does something there."""

import re

import openpyxl
import pytest

from slapp import Simulation
from slapp.rules.registry import all_functions
from tests.docs.pages import Table, blocks, read, spans
from tests.support import ROOT

PAGE = read(ROOT / "docs" / "rules.md")
PAGES = [read(ROOT / "docs" / f"{name}.md") for name in ("rules", "aggregates", "blocks")]
TABLES = [block for page in PAGES for block in blocks(page)]
RECIPES = [b.rows for b in TABLES if isinstance(b, Table) and b.header == ["A", "B", "C"]]


@pytest.mark.slow
@pytest.mark.parametrize("rows", RECIPES, ids=lambda rows: rows[0][1])
def test_a_recipe_runs_with_no_warning_and_has_an_effect(command, caplog, rows):
    command("new", "bakery")
    plain = Simulation("bakery", seed=5).run()
    book = openpyxl.load_workbook("bakery/schedule.xlsx")
    for row in rows:
        book["schedule"].append(row)
    book.save("bakery/schedule.xlsx")
    run = Simulation("bakery", seed=5).run()
    assert not caplog.text
    same = run.series.equals(plain.series) and run.agents().equals(plain.agents())
    assert not same or (run.save(figures=False) / "snapshots" / "pensioners.csv").is_file()


def test_the_page_names_every_function_and_action():
    assert len(RECIPES) > 5
    assert {f.name for f in all_functions()} <= set(re.findall(r"\w+", " ".join(spans(PAGE))))
