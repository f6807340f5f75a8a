"""`slapp reproduce` on a project that has no Python."""

from pathlib import Path

import pytest

from slapp.experiments.reports import reproduction_figures
from tests.support import read_csv, write_workbook

pytestmark = pytest.mark.usefixtures("order")

# In cycle t, wealth is pay * t * 2, and the wealth of group g is pay * t * g.
SCHEDULE = """\
parameter | pay = 1
agents | people = 3
field | people.money = 0
field | people.rank = number
field | people.draw = uniform(-1, 1)
record | wealth = mean(people, money)
record | share = mean(people by rank, money)
record | luck = 10 * $pay + mean(people, draw)
# | 1 | 4
people | money += $pay * rank
"""
TREATMENTS = "treatment,runs,pay\nlow,8,1\nhigh,8,2\n"
TABLE = """\
item,treatment,series,cycle,published,sd,runs
Table 1,low,wealth,2,4,,
Table 1,low,wealth,4,9,0.1,30
Table 1,high,wealth,4,,,
"""


@pytest.fixture
def declare():
    def write(**sheets):
        Path("town/reproduce").mkdir(parents=True, exist_ok=True)
        Path("town/schedule.txt").write_text(SCHEDULE)
        for name, text in {"treatments": TREATMENTS, **sheets}.items():
            Path(f"town/reproduce/{name}.csv").write_text(text, encoding="utf-8")

    return write


@pytest.fixture
def reproduce(command):
    return lambda *flags: command("reproduce", "town", "--seed", 1, "--out", "out", *flags)


def verdicts():
    return {r["what"]: (r["simulated"], r["verdict"]) for r in read_csv("out/comparison.csv")}


def test_tables_and_claims_are_measured_as_declared(declare, reproduce):
    claims = """\
item,claim,treatment,series,cycle,against,against series,against cycle,compare,published,note,from
S,treatments,high,luck,,low,,,,higher,
S,relative,high,wealth,4,low,,,relative change,100%,
S,cycles,low,wealth,4,,,1,ratio,< 3,
S,series,low,share_3,2,,share_1,,,3 to 5,
S,formula,high,wealth / 2,3,,,,,6,
S,constant,low,wealth,,,luck,,correlation,> 0,,1
S,correlation,low,wealth,,,0 - share_1,,correlation,< 0,,1
S,<b>|absent,,,,,,,,1,The model has no banks.
"""
    declare(tables=TABLE, claims=claims)
    answer = reproduce()
    assert answer.status == 0
    found = verdicts()
    assert float(found.pop("treatments")[0]) == pytest.approx(10)
    assert found == {
        "low, 2": ("4.0", "reproduced"),
        "low, 4": ("8.0", "not reproduced"),
        "high, 4": ("16.0", "not comparable"),
        "relative": ("1.0", "reproduced"),
        "cycles": ("4.0", "not reproduced"),
        "series": ("4.0", "reproduced"),
        "formula": ("6.0", "reproduced"),
        "constant": ("", "not comparable"),
        "correlation": ("-1.0", "reproduced"),
        "<b>|absent": ("", "not comparable"),
    }
    assert "cell D7: no run gives this a value" in answer.err
    header = "item,what,published,simulated,ci_low,ci_high,verdict\n"
    assert Path("out/comparison.csv").read_text().startswith(header)
    assert "&lt;b&gt;|absent" in Path("out/report.html").read_text(encoding="utf-8")
    assert r"\<b>\|absent" in Path("out/summary.md").read_text(encoding="utf-8")
    assert "low & published & 4 & 9" in Path("out/tables/table-1.tex").read_text()


def test_a_folder_takes_more_runs_and_new_values_but_no_other_treatments(declare, reproduce, order):
    declare(tables=TABLE)
    assert "at least 6 runs" in reproduce("--runs", 2).out
    assert {verdict for _, verdict in verdicts().values()} == {"not comparable"}
    reproduce()
    declare(tables=TABLE.replace(",9,", ",8,"))
    reproduce()
    assert len(order) == len(set(order)) == 16
    assert verdicts()["low, 4"] == ("8.0", "reproduced")
    assert ",8," in Path("out/project/reproduce/tables.csv").read_text()
    declare(treatments=TREATMENTS.replace("8,2", "8,3"))
    assert "the parameter pay has changed" in reproduce().err


@pytest.fixture
def drawn(monkeypatch):
    """The panels of all the figures."""
    drawn, plot = [], reproduction_figures.plot

    def noting(panels, *options):
        drawn.extend(panels)
        return plot(panels, *options)

    monkeypatch.setattr(reproduction_figures, "plot", noting)
    return drawn


def test_a_published_value_is_drawn_where_its_row_says(declare, reproduce, drawn):
    tables = "item,treatment,series,cycle,published,drawn at\nF,high,(share_1 + share_2) / 2,2,7,"
    figures = "item,kind,treatment,series,cycle\nF,groups,high,share,2\nG,groups,high,share,2\n"
    declare(tables=tables + "1.5", figures=figures)
    assert reproduce().status == 0
    circles = [[(c.x, list(c.y)) for c in panel.curves.values() if c.hollow] for panel in drawn]
    assert circles == [[([1.5], [7])], []]
    declare(tables=tables.replace(",7,", ",> 7,") + "1.5")
    assert "only a published number can be drawn" in reproduce().err


def test_each_kind_of_figure_draws_its_values(declare, reproduce, drawn):
    figures = """\
item,panel,kind,treatment,series,x,cycle,scale,shift,run
F,line,,low,wealth,,,10,-1,
F,family,,low,share,,,,,
F,groups,groups,high,share,,2,,,
F,box,box,low,wealth,,4,,,
F,bar,bar,high,wealth,,,,,
F,scatter,scatter,low,wealth,share_1,,,,2
"""
    declare(tables=TABLE, figures=figures)
    assert reproduce().status == 0
    points = {
        panel.title: [(list(curve.x), list(curve.y)) for curve in panel.curves.values()]
        for panel in drawn
    }
    cycles = [1, 2, 3, 4]
    assert points == {
        "line": [([0, 1, 2, 3], [20, 40, 60, 80]), ([1, 3], [40, 90])],
        "family": [(cycles, [rank * cycle for cycle in cycles]) for rank in (1, 2, 3)],
        "groups": [([1, 2, 3], [4, 8, 12])],
        "box": [([0], [8]), ([0.15], [9])],
        "bar": [([0], [14])],
        "scatter": [(cycles, [2, 4, 6, 8])],
    }


def test_a_workbook_declares_the_same_as_a_folder(reproduce):
    Path("town").mkdir()
    Path("town/schedule.txt").write_text(SCHEDULE.replace("uniform(-1, 1)", "0"))
    assert "there is no reproduce.xlsx" in reproduce().err
    rows = [["Item", "Series", "Cycle", "Published", "Rounded to"], ["T", "wealth", 4, 10, 10]]
    write_workbook("town/reproduce.xlsx", Tables=rows)
    assert reproduce("--runs", 1).status == 0
    assert verdicts() == {"wealth, 4": ("8.0", "reproduced")}


def test_failed_runs_give_no_verdict(declare, reproduce):
    declare(tables=TABLE)
    Path("town/schedule.txt").write_text(
        f"{SCHEDULE}# | 3\npeople | money = money / (money - money)\n"
    )
    assert reproduce().status == 1
    assert set(verdicts().values()) == {("", "not comparable")}


@pytest.mark.parametrize(
    ("sheet", "cells", "message"),
    [
        ("claims", {"treatment": "lwo"}, 'cell C2: the sheet "treatments" has no "lwo". Did you'),
        ("claims", {"series": "welth"}, "cell D2: "),
        ("claims", {"series": "share"}, "cell D2: this is a family of series"),
        ("claims", {"cycle": "5"}, 'cell F2: the runs of "low" have only 4 cycles'),
        ("claims", {"against cycle": "5"}, 'cell F2: the runs of "low" have only 4 cycles'),
        ("claims", {"published": "big"}, 'cell E2: "big" cannot be read'),
        ("claims", {"published": "higher"}, "cell E2: this needs something to compare with"),
        ("claims", {"published": "0"}, "cell E2: a share of 0 is 0"),
        ("claims", {"published": "> 1", "se": "1"}, "cell F2: this applies only to a published"),
        ("claims", {"against": "low"}, "cell F2: this row compares a value with itself"),
        ("claims", {"sd": "1"}, "cell F2: a standard deviation needs the paper's number of runs"),
        ("claims", {"rounded to": "2"}, "cell F2: 1 is not a multiple of 2"),
        ("claims", {"relative tolerance": "5"}, "cell F2: this is read as 500%"),
        ("claims", {"p": "0.3", "against": "high", "published": "lower"}, "cell F2: tests are"),
        ("claims", {"tolerence": "1"}, 'cell F1: this sheet has no column "tolerence". Did you'),
        ("figures", {"kind": "pie"}, 'cell D2: "pie" is not allowed in the column "kind"'),
        ("figures", {"cycle": "2"}, 'cell D2: a figure of the kind "line" does not use "cycle"'),
        ("figures", {"kind": "groups"}, "cell C2: this is a single series"),
        ("figures", {"kind": "view"}, 'cell C2: there is no view "wealth"'),
    ],
)
def test_a_fault_is_named_with_its_cell_before_any_run(declare, reproduce, sheet, cells, message):
    row = {"item": "S", "claim": "c", "treatment": "low", "series": "wealth", "published": "1"}
    if sheet == "figures":
        del row["claim"], row["published"]
    declare(**{sheet: f"{','.join(row | cells)}\n{','.join((row | cells).values())}\n"})
    answer = reproduce()
    assert answer.status == 2
    assert f"{sheet}.csv, {message}" in answer.err
    assert not Path("out").exists()


def test_check_reads_the_declaration_but_no_other_folder_of_that_name(declare, command):
    declare(tables=TABLE + "Table 1,low,luck,2,4,,\n")
    assert 'the cell "low, 2" of Table 1 is already declared' in command("check", "town").err
    for path in list(Path("town/reproduce").iterdir()):
        path.rename(path.with_stem(f"old {path.stem}"))
    assert command("check", "town").status == 0
