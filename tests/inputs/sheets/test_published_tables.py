"""Small files in the shapes that publishers and statistical programs give them."""

import csv
import datetime
import gzip
import io
import random
import re
import sys
from pathlib import Path

import pandas as pd
import pytest

from slapp import InputError
from slapp.inputs.sheets import table_files
from slapp.inputs.sheets.table_options import ReadOptions, declared_options
from slapp.inputs.source import Source
from slapp.rules.syntax.parser import parse_action
from tests.support import write_workbook


def opened(content, name="t.csv", **options):
    """In a text, ` / ` stands for a line end."""
    data = content.replace(" / ", "\n").encode() if isinstance(content, str) else content
    given = ReadOptions("t", name, bool(options), **options)
    return table_files.open_table(Source(name, name, data), given)


def values(table, names=None):
    listed = {name: table.columns[name].tolist() for name in names or table.columns}
    return {name: [x if x == x else None for x in column] for name, column in listed.items()}


def warnings_of(table):
    return [str(warning) for warning in table.warnings()]


def as_advised(message):
    """The options of the row that a message gives."""
    row = re.search(r"table \| (.*)", str(message))[1]
    options = declared_options("t", parse_action(row, None))._asdict()
    return {name: value for name, value in list(options.items())[3:] if value}


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(table_files, "LARGE_BYTES", 0)


SHAPES = {
    "titles and years across": (
        "t.csv",
        '\ufeff"Source","Indicators", /  / "Updated","2031-01-25", /  / '
        '"Name","Code","2000","2001", / "Korea, Rep.","KOR","1.5","", / "Chad","TCD","7","6.5",',
        {
            "Code": ["KOR", "KOR", "TCD", "TCD"],
            "year": [2000, 2001] * 2,
            "value": [1.5, None, 7, 6.5],
        },
    ),
    "coded years and a source below": (
        "t.csv",
        "Name,1990 [YR1990],2000 [YR2000] / Chad,5,8 / ,, / Data from database: ours,,",
        {"year": [1990, 2000], "value": [5, 8]},
    ),
    "joined keys, flags, and months in falling order": (
        "t.tsv",
        "unit,geo\\time\t2020M02 \t2019M12  / PC,AT\t5.1 p\t-4 bep",
        {"geo": ["AT"] * 2, "year": [2019, 2020], "month": [12, 2], "value": [-4, 5.1]},
    ),
    "quarters across, under the year": (
        "t.csv",
        "Year,Qtr1,Qtr2,Qtr3,Qtr4 / 2019,1,2,3,4",
        {"Year": [2019] * 4, "quarter": [1, 2, 3, 4], "value": [1, 2, 3, 4]},
    ),
    "a code and its label under one name": (
        "t.csv",
        "AREA,Area,TIME_PERIOD,OBS_VALUE / NA,Namibia,2020-Q2,5 / AT,Austria,2021-Q1,6",
        {"AREA": ["NA", "AT"], "Area_label": ["Namibia", "Austria"], "quarter": [2, 1]},
    ),
    "rows that describe the series": (
        "t.csv",
        "Title,Rate / CDID,ABCD / Unit,% / Notes, / 1971 Q1,3.8 / 1971 Q2,4.1",
        {"Rate": [3.8, 4.1], "year": [1971, 1971], "quarter": [1, 2]},
    ),
    "semicolons, units, decimal commas and a rule below": (
        "t.csv",
        "Tabelle: 1;; / ;Index;Zahl / ;2020=100;in 1000 / Nord;105,2;1.234.567 / Süd;+4,5;12.345 / "
        "__________ / © Amt, 2031",
        {"column_A": ["Nord", "Süd"], "Index": [105.2, 4.5], "Zahl": [1234567, 12345]},
    ),
    "spaces in thousands, and an open age": (
        "t.csv",
        "Âge;Femmes / 0;335\u202f512 / 1;1 335 512,5 / 100 ou plus;25 /  / Champ : France.",
        {"Âge": [0, 1, 100], "Femmes": [335512, 1335512.5, 25]},
    ),
    "years under the sexes": (
        "t.csv",
        "land,Men,Men,Women,Women / ,2019,2020,2019,2020 / AT,1,2,3,4 / BE,5,6,7,8",
        {"Men_2020": [2, 6], "Women_2019": [3, 7]},
    ),
    "the sexes under years": (
        "t.csv",
        "land,2019,,2020, / ,m,f,m,f / AT,1,2,3,4 / BE,5,6,7,8",
        {"f_2019": [2, 6], "m_2020": [3, 7]},
    ),
    "numbered footnotes": (
        "t.csv",
        "Area,Q1 2023,Q2 2023 / ,Persons, / a,1,2 / b,3,4 /  / Footnotes: / 1,Final. / 2,Revised.",
        {"value": [1, 2, 3, 4]},
    ),
    "bars": ("t.csv", '"TIME"|"Value" / "2020-01"|9.4 / "2020-02"|7', {"month": [1, 2]}),
    "a title over aligned columns": (
        "t.txt",
        "Sweden, Life tables (period 1x1)\tLast modified: 29 Oct 2020 /  / "
        "  Year   Age       qx /   1751     0  0.19379 /   1751     1  0.04818 /   1751  110+  1.0",
        {"Age": [0, 1, 110], "qx": [0.19379, 0.04818, 1]},
    ),
    "an empty cell among aligned columns": (
        "t.txt",
        "country        gdp   pop / United States  21.4  330 / France               67",
        {"country": ["United States", "France"], "gdp": [21.4, None], "pop": [330, 67]},
    ),
    "headings in the last comment": (
        "t.txt",
        "# A graph, with loops / # Nodes: 3 Edges: 2 / # From\tTo / 30\t14 / 3\t28",
        {"From": [30, 3], "To": [14, 28]},
    ),
    "comments above the headings": ("t.csv", "# units: a, b / x,y / 1,2", {"x": [1], "y": [2]}),
    "a heading that starts with #": ("t.csv", "Title / # id;n / 1;0,5", {"id": [1], "n": [0.5]}),
    "row names from R": ("t.csv", '"","age" / "1",30 / "2",NA', {"age": [30, None]}),
    "row numbers with no heading": (
        "t.txt",
        '"age" "town" / "1" 30 "New York" / "2" 40 "Rome"',
        {"age": [30, 40], "town": ["New York", "Rome"]},
    ),
    "two columns of dates": (
        "t.csv",
        "born,hired / 01jan1990,2020q3 / 31.12.1985,2021q1",
        {"born_month": [1, 12], "hired_quarter": [3, 1]},
    ),
    "a date beside a year": ("t.csv", "date,year / 1/31/2020,7", {"year": [7], "month": [1]}),
    "identifiers": (
        "t.csv",
        "long,zip,code,n / 20310000000000001,0101,1.1,01 / 20310000000000002,101,1.10,02",
        {
            "long": ["20310000000000001", "20310000000000002"],
            "zip": ["0101", "101"],
            "code": ["1.1", "1.10"],
            "n": [1, 2],
        },
    ),
    "an amount of 17 digits": ("t.csv", "a,gdp / x,15833943400000000", {"gdp": [1.58339434e16]}),
}


@pytest.mark.parametrize(("name", "text", "expected"), SHAPES.values(), ids=SHAPES)
def test_a_layout_needs_no_declaration(any_size, name, text, expected):
    table = opened(text, name)
    assert values(table, expected) == expected
    assert warnings_of(table) == []


@pytest.mark.parametrize(
    ("name", "text", "cause", "expected"),
    [
        (
            "t.txt",
            "# all my edges / 0 1 / 0 2",
            "line 2: this row should name",
            {"column_B": [1, 2]},
        ),
        ("t.csv", "SE,2000 / NO,1990 / DK,1995", "should name", {"column_B": [2000, 1990, 1995]}),
        ("t.csv", 'a,n / x,"12,345" / y,987', "B2: .* two ways", {"n": [12345, 987]}),
        (
            "t.csv",
            "a,n / b,x / c,x / d,1 / e,2",
            "B2: .* 1 more row has",
            {"n": [None, None, 1, 2]},
        ),
        ("t.csv", "a,2000,2001 / b,–,4", "B2: .* may mean 0", {"value": [0, 4]}),
        ("t.csv", "d,n / 1/4/2020,1 / 2/4/2020,1", "day or the month", {"month": [1, 2]}),
        ("t.csv", "x,q / 0,1 / 1,2 / Total,3", "A4", {"x": [0, 1]}),
        ("t.csv", ",Men,,,Women / x,q,,x,q / 0,1,,0,2", "second column", {"q": [1]}),
        ("t.csv", "x,q / 0,1 / 1,2 / 2,3 / Women / x,q / 0,5", "B6", {"q": [1, 2, 3]}),
    ],
)
def test_a_refusal_is_one_message_whose_row_reads_the_file(any_size, name, text, cause, expected):
    with pytest.raises(InputError, match=cause) as refusal:
        values(opened(text, name), expected)
    assert len(refusal.value.problems) == 1
    assert values(opened(text, name, **as_advised(refusal.value)), expected) == expected


@pytest.mark.parametrize(
    ("text", "doubt", "read", "advised"),
    [
        ("a,n / b,12 / c,- / d,-", "B3: .* dash.* 1 more", [12, None, None], [12, 0, 0]),
        ("a,n / b,1.5 / c,1.50", "the same number", [1.5, 1.5], ["1.5", "1.50"]),
        ("a,n / b,01 / c,1", "different codes", ["01", "1"], [1, 1]),
        ("a,n / b,x / c,x / d,5", "read as text", ["x", "x", "5"], [None, None, 5]),
        ("a,n / b,12.345 / c,870", "with decimals", [12.345, 870], [12345, 870]),
    ],
)
def test_a_doubt_is_one_warning_whose_row_settles_it(any_size, text, doubt, read, advised):
    table = opened(text)
    assert values(table)["n"] == read
    (warning,) = warnings_of(table)
    assert re.search(doubt, warning)
    table = opened(text, **as_advised(warning))
    assert values(table)["n"] == advised
    assert warnings_of(table) == []


def test_marks_for_missing_values_get_one_note_for_the_columns_that_are_used(any_size):
    table = opened("a,b,unused / :,..,: / :,#N/A,1 / .,2,oops / 1,NA,3")
    assert values(table, "ab") == {"a": [None, None, None, 1], "b": [None, None, 2, None]}
    assert re.fullmatch(r"t.csv, cell A2: 5 cells hold .* read as missing.", *warnings_of(table))


def test_years_quarters_and_months_in_one_column_are_kept_apart():
    table = opened("time,n / 2020,1 / 2020Q2,2 / 2020M04,3")
    assert values(table, ["year", "quarter", "month"])["quarter"] == [0, 2, 2]
    assert values(table)["month"] == [0, 0, 4] and "mixes" in warnings_of(table)[0]


def test_financial_years_are_not_months():
    with pytest.raises(InputError, match="not a date"):
        values(opened("period,n / 2010-11,1 / 2011-12,2"), ["month"])


def test_a_range_and_names_choose_the_cells(any_size):
    text = "Title / a,b,c,d / x,65 years,skip,0.1 / y,110+,skip,1 / z,Total,skip,9"
    table = opened(text, cells="B3:D4", columns="age, _, q")
    assert values(table) == {"age": [65, 110], "q": [0.1, 1]}
    with pytest.raises(InputError, match="has 3 columns, and the option columns names 2"):
        opened(text, cells="B3:D4", columns="age, q")


def test_a_shifted_row_is_refused_though_its_last_columns_are_not_used(any_size):
    with pytest.raises(InputError, match=r"D3: this row has more values.* 1 more row"):
        values(opened("a,b,c / 1,2,3, / 1,2,5,3 / 1,2,3 / 4,0,5,3 / 1,2,3"), "b")


def test_a_large_file_gives_what_the_csv_module_wrote(monkeypatch):
    monkeypatch.setattr(table_files, "LARGE_BYTES", 0)
    draw = random.Random(1)
    words = ["a,b", 'say "x"', "two\nlines", "é", "", "a name of more than twenty-four letters"]
    rows = [[n, draw.choice(words), draw.choice(words[:5]), draw.random()] for n in range(12_000)]
    for quoting, ending in ((csv.QUOTE_MINIMAL, "\n"), (csv.QUOTE_ALL, "\r\n")):
        text = io.StringIO()
        csv.writer(text, quoting=quoting, lineterminator=ending).writerows([[*"nabx"], *rows])
        read = values(opened(text.getvalue().encode()))
        tidied = [[n, *(w.replace("\n", " ") or None for w in (a, b)), x] for n, a, b, x in rows]
        assert [list(row) for row in zip(*read.values(), strict=True)] == tidied


def test_a_stray_quotation_mark_swallows_no_rows(any_size):
    assert values(opened('a,n / 5" nail,1 / 3" nail,2'))["n"] == [1, 2]
    with pytest.raises(InputError, match=r"line 2: .* stray quotation mark"):
        opened('a,n / "x,1 / y,2 / "z",3')


def test_a_workbook_names_the_sheet_that_has_the_data():
    data = [["date", "rate"], [datetime.date(2031, 4, 1), 5], [datetime.date(2031, 7, 1), "#N/A"]]
    book = write_workbook(Path("t.xlsx"), Info=[["About"], ["Please cite"]], Data=data).read_bytes()
    table = opened(book, "t.xlsx", **as_advised(*warnings_of(opened(book, "t.xlsx"))))
    assert values(table, ["quarter", "rate"]) == {"quarter": [2, 3], "rate": [5, None]}


def test_a_packed_file_is_read():
    assert values(opened(gzip.compress(b"a\tb\n1\t2\n"), "t.tsv.gz")) == {"a": [1], "b": [2]}


def test_stata_gives_its_value_labels_and_its_decimals():
    frame = pd.DataFrame({"sex": [1, 2, 1], "pay": [5, -9, 7], "cpi": [170.9, None, 1]})
    labels = {"sex": {1: "male", 2: "female"}, "pay": {-9: "refused"}}
    frame.astype({"cpi": "float32"}).to_stata("t.dta", write_index=False, value_labels=labels)
    read = values(table := opened(data := Path("t.dta").read_bytes(), "t.dta"))
    assert read == {"sex": ["male", "female", "male"], "pay": [5, -9, 7], "cpi": [170.9, None, 1]}
    read = values(opened(data, "t.dta", numbers="sex", **as_advised(*warnings_of(table))))
    assert (read["sex"], read["pay"]) == ([1, 2, 1], [5, None, 7])


def test_spss_and_parquet_are_read_with_their_extra():
    pyreadstat, _ = pytest.importorskip("pyreadstat"), pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"sex": [1.0, 2.0], "pay": [0.5, None]})
    pyreadstat.write_sav(frame, "t.sav", variable_value_labels={"sex": {1: "m", 2: "f"}})
    assert values(opened(Path("t.sav").read_bytes(), "t.sav"))["sex"] == ["m", "f"]
    assert values(opened(frame.to_parquet(), "t.parquet"))["pay"] == [0.5, None]


def test_a_missing_extra_and_a_damaged_file_are_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(InputError, match=r"slapp-aesop\[formats\]"):
        opened(b"$FL2", "t.sav")
    with pytest.raises(InputError, match="cannot be read as a Stata file"):
        opened(b"nonsense", "t.dta")
