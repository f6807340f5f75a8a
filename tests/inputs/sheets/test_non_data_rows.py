"""Totals, footnotes and thousands marks in the body of a table."""

import pytest

from slapp.inputs.problems import Problems
from slapp.inputs.sheets.data_table import DataTable
from slapp.inputs.sheets.table import Table
from slapp.inputs.sheets.workbook import read_workbook
from tests.inputs.reading import source_of
from tests.support import write_workbook


def doubts(text, **kinds):
    sheet = read_workbook(source_of(text.replace(" / ", "\n").encode(), "t.csv"))[0]
    problems = Problems()
    if kinds:
        Table(sheet, kinds, problems)
        return [str(warning) for warning in problems.warnings]
    dict((table := DataTable(sheet)).columns)
    return [str(warning) for warning in table.warnings()]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("town,n / a,1 / b,2 / TOTAL:,4", "A4: this row looks like a total"),
        ("town,n / Totale,3 / a,1 / b,2", "A2: this row looks like a total"),
        ("town,n / a,1 / b,2 / All towns,3", "A4: this row looks like a total"),
        ("town,n / a,1 / b,2 / Average,1.5", "A4: this row looks like a total"),
        ("town,n,m / a,1,5 / b,2,5 / c,4,1 / Italy,7,11", "A5: this row looks like a total"),
        ("town,n / a,1 / b,2 / Source: the census, our sums", None),
        ("town,n / a,1 / b,2 / * provisional", "looks like a footnote"),
        ("town,n / a,1 / b,2 /  / Provisional figures", "looks like a footnote"),
        ("town,n / (name), / a,1", "A2: this row seems to give units"),
        ("town,n / a,12.345 / b,870", "Write 12345 or 12.3450"),
        ("town;n / a;12,345 / b;870", "Write 12345 or 12.3450"),
        ("town\tn / a\t12.345 / b\t11.870", "Write 12345"),
        ("town,n,note / a,12,345 / b,870,guess / c,5,census", "B2: 12,345 is read as two values"),
        ("town,n,m / a,12,345, / b,870,5", "B2: 12,345 is read as two values"),
        ("town,n,m / a,12,000 / b,870,5", "B2: 12,000 is read as two values"),
    ],
)
def test_what_is_probably_no_data_is_warned_of(text, warning):
    found = doubts(text, town=str) if warning is None else doubts(text)
    assert len(found) == 1 and (warning or "looks like a footnote") in found[0]


@pytest.mark.parametrize(
    "text",
    [
        "name,n / none,0 / low,1 / middle,2 / high,3",
        "name,n / low,1 / average,2 / high,3",
        "name,n / partial lockdown,1 / none,0 / total lockdown,5",
        "name,n / low,1 / high,2 / business as usual",
        "name,x / a,1.125 / b,2 / c,3.375",
        "name,x / a,12.345 / b,870 / c,0.5",
        "name,x / a,1.000 / b,12.250",
        "age,people / 1,950 / 2,870",
        "age,code / 1,007 / 2,012",
    ],
)
def test_sound_data_gets_no_warning(text):
    assert doubts(text) == []


def test_a_cover_page_that_is_read_in_place_of_the_table_is_warned_of(shop, command):
    folder = shop(code="Shop.setup = lambda self: self.table('towns', town=str)")
    write_workbook(folder / "towns.xlsx", about=[["town"], ["x"]], data=[["town", "n"], ["a", 1]])
    assert '"data" is not' in command("check", folder).err


def test_a_run_shows_the_warnings_of_tables_and_check_those_of_treatments(shop, command):
    folder = shop(
        code="Shop.setup = lambda self: self.table('towns', n=float)",
        towns_csv="town,n\na,1\nb,2\nTotal,3\n",
        experiments_csv="treatment,wage\nlow,1\nhigh,+5%\n\nNote: wages in euros\n",
    )
    total, rise, note = command("check", folder).err.splitlines()
    assert "towns.csv, cell A4" in total and "not a rise" in rise and "footnote" in note
