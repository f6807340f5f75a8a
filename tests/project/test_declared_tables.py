"""The `table` row, `rows(TABLE)` and `slapp table`, in whole jobs."""

import pickle
import re
import shutil
from pathlib import Path

import pytest

from slapp import InputError, Simulation
from slapp.project.loading import Project
from slapp.rules import table_fields
from tests.docs.pages import Code, blocks, read
from tests.rules.town import column, lone
from tests.support import ROOT, read_csv, write_workbook

WIDE = "Our source\n\nland,2000,2001\nChad,7,-\nPeru,3,..\n"
DECLARED = 'table | births = read("data/API v2.data", zero = "-")'
SURVEY = "age,town,slip,date\n30,Rome,1,2031-04-01\n40,Oslo,l,2032-01-01\n50,Rome,3,2032-07-01\n"
READS = "Shop.setup = lambda self: setattr(self, 'got', self.table('births', land=str, {}))"


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def test_a_run_keeps_the_declared_files_of_its_schedule_and_its_policy(command):
    write("own/data/API v2.data", WIDE)
    write("own/policies/in/aid.tsv", "land\taid\nChad\t5\n")
    write(
        "own/schedule.txt",
        f"{DECLARED}\nfield | WorldState.x = 0\nrecord | x = x\n"
        'record | n = lookup(births, value, land = "Chad", year = 1999 + cycle)\n# | 1 | 2\n',
    )
    rule = 'WorldState | x += lookup(aid, aid, land = "Chad")'
    write("own/policies/help.txt", f'table | aid = read("in/aid.tsv")\n{rule}\n')
    assert command("run", "own", "--policy", "help", "--no-plot", "--out", "out").status == 0
    series = [(row["n"], row["x"]) for row in read_csv("out/series.csv")]
    assert [tuple(map(float, row)) for row in series] == [(7, 5), (0, 10)]
    shutil.rmtree("own")
    assert command("replay", "out").status == 0


def test_a_project_takes_the_file_along_to_a_worker():
    write("own/data/API v2.data", WIDE)
    write("own/schedule.txt", f"{DECLARED}\n# | 1\n")
    project = Project.open("own")
    assert len(project.table("births").places) == 4
    sent = pickle.dumps(project)
    shutil.rmtree("own")
    assert pickle.loads(sent).table("births").columns["value"].tolist()[:3] == [7, 0, 3]


def test_a_scenario_replaces_a_declared_file():
    write("own/data/API v2.data", WIDE)
    write("own/scenarios/other/Data/api v2.data", "land,2000\nPeru,9\n")
    write("own/schedule.txt", f"{DECLARED}\nagents | lands = rows(births)\n# | 1\n")
    assert Simulation("own", "other").value("sum(lands, value)") == 9


def test_a_declared_table_replaces_that_of_a_python_model(shop):
    folder = shop(code=READS.format("year=int, value=float"), births_csv="land,year,value\nx,1,1")
    write(folder / "data/API v2.data", WIDE)
    write(folder / "schedule.txt", f"{DECLARED}\n# 1\n")
    table = Simulation(folder).world.got
    assert (table["year"].tolist(), table["value"].tolist()) == ([2000, 2001, 2000], [7, 0, 3])
    with pytest.raises(InputError, match=r"v2.data, cell C4: none"):
        table.require(table["value"] > 0, "value", "none")


def test_a_python_model_reads_periods_as_rows_or_as_the_columns_that_it_names(shop):
    text = "land,2000,2001\n01,7,6\n"
    folder = shop(code=READS.format("**{'2001': float}"), births_csv=text)
    assert Simulation(folder).world.got["2001"].tolist() == [6]
    table = Simulation(shop(code=READS.format("value=float"), births_csv=text)).world.got
    assert (table["land"].tolist(), table["value"].tolist()) == (["01", "01"], [7, 6])


def test_a_policy_cannot_replace_a_table_of_the_control(shop):
    folder = shop(code=READS.format("n=int"), births_csv="land,n\nx,1")
    write("more.csv", "land,n\nx,2")
    write("change.txt", 'table | births = read("more.csv")')
    with pytest.raises(InputError, match="would change the control too"):
        Simulation(folder, policy="change.txt")
    with pytest.raises(InputError, match="reads another table of this name"):
        lone("agents | a = rows(births)", tables={"births": "n,m\n1,1"}, policy="change.txt")


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ('table | t = read("survy.csv")', 'no file "survy.csv".* "survey.csv"'),
        ('table | t = read("../survey.csv")', "must be in this folder"),
        ('table | t = read("survey.csv", cell = "A1:B2")', 'Did you mean "cells"'),
        ('table | t = read("survey.csv", cells = "B2:A1")', "top left"),
        ('table | t = read("survey.csv", sheet = "a")', "sheet does not apply"),
        ('table | t = read("survey.csv", text = "twon")', 'Did you mean "town"'),
        ("agents | a = rows(saved)", "saved.rds: .* Export it as CSV"),
        ("agents | a = rows(edges)", r'(?s)edges.dat: .*table \| edges = read\("edges.dat"\)'),
    ],
)
def test_a_faulty_row_is_refused_with_its_remedy(row, fault):
    write("saved.rds", "x")
    write("edges.dat", "1 2")
    with pytest.raises(InputError, match=fault):
        lone(row, tables={"survey": SURVEY})


@pytest.mark.parametrize("most_cells", [0, 100])
def test_a_column_that_no_formula_names_is_still_a_field(monkeypatch, most_cells):
    monkeypatch.setattr(table_fields, "_MOST_CELLS", most_cells)
    rows = "agents | people = rows(survey) ;; # | 1 | end ;; people where age = 30 | remove"
    (run := lone(rows, tables={"survey": SURVEY})).step()
    assert (column(run, "town"), column(run, "slip")) == (["Oslo", "Rome"], ["l", "3"])
    assert run.value("sum(people, quarter)") == 4
    write("model.txt", 'agents | people = rows(survey)\n# | 1 | end\npeople | town = "Bonn"\n')
    run.reload()
    assert column(run, "town") == ["Oslo", "Rome"]
    run.step()
    assert column(run, "town") == ["Bonn", "Bonn"]


def test_a_column_is_checked_when_only_a_query_or_a_distribution_names_it(command):
    run = lone("agents | people = rows(survey)", tables={"survey": SURVEY.replace("Oslo", "7")})
    with pytest.raises(InputError, match='C3: column "slip" holds numbers'):
        run.value("mean(people, slip)")
    write("own/pay.csv", "n,w\n1,2\n2,-\n3,1\n")
    write("own/schedule.txt", "agents | people = rows(pay)\nrecord | n = sum(people, n)\n# | 1\n")
    sheet = [["outcome", "agents", "value", "weight"], ["n", "people", "n", "w"]]
    write_workbook(Path("own/experiments.xlsx"), distribution=sheet)
    assert 'column "w" has a dash' in command("check", "own").err


def test_the_year_of_a_date_gives_way_to_that_of_the_model():
    rows = "agents | people = rows(survey) ;; field | WorldState.year = 1"
    assert lone(rows, tables={"survey": SURVEY}).value("sum(people, year)") == 3


def test_periods_that_rules_could_name_as_columns_still_are():
    tables = {"gdp": "land,2020Q1,2020Q2\na,1,2\n", "sales": "shop,Jan 2020,Feb 2020\na,3,4\n"}
    run = lone("agents | shops = rows(sales)", tables=tables)
    assert (run.value("count(shops)"), run.value("sum(shops, feb_2020)")) == (1, 4)
    assert run.value('lookup(gdp, "2020Q2", land = "a")') == 2
    assert run.value('lookup(gdp, value, land = "a", year = 2020, quarter = 1)') == 1


def test_slapp_table_shows_the_columns_and_a_row_to_start_from(command):
    write("survey.csv", SURVEY)
    lines = [" ".join(line.split()) for line in command("table", "survey.csv").out.splitlines()]
    assert {"age number 0 30, 40, 50", "town category 0 Rome, Oslo"} <= {*lines}
    assert {"year number 0 2031, 2032", "slip not usable 0 1, l, 3"} <= {*lines}
    assert lines[-1] == 'table | survey = read("survey.csv", missing = "l")'
    assert "2 rows" in command("table", "survey.csv", "--cells", "A1:B3").out


def test_the_manual_gives_the_weighted_result_that_it_states():
    saved = [block for block in blocks(read(ROOT / "docs/data.md")) if isinstance(block, Code)]
    for block in saved:
        if name := re.search(r"`(poverty/.*)`:$", block.lead):
            write(name[1], block.text)
    series = Simulation("poverty").run().series.iloc[0]
    people = 1500 + 4 * 900 + 2 * 2100 + 2 * 700
    income = 1500 * 10400.5 + 900 * 41000 + 2100 * 18200 + 700 * 52000
    assert series["mean_income"] == pytest.approx(income / people)
    assert series["poverty"] == pytest.approx(2 * 2100 / people)
    assert f"{income / people:,.0f}, and {4200 / people:.0%}" in read(ROOT / "docs/data.md")
