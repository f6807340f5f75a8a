"""One schedule, saved in the ways in which people and spreadsheet programs save it."""

import datetime
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.styles import PatternFill

from slapp import InputError
from slapp.inputs.problems import Problems
from tests.inputs.reading import expand, warnings_of
from tests.support import libreoffice, write_workbook

ROWS = [
    ["#", 2],
    ["città", 0.5, "hire", None, "più; meglio, sì"],
    [None, "off"],
    ["firms", -3, "quit"],
]
CLEAN = "# 2; città 0.5 hire; firms -3 quit"
CSV = '#,2,,,\ncittà,0.5,hire,,"più; meglio, sì"\n,off,,,\nfirms,-3,quit,,\n'


def rezipped(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, change(data))
    return path


def write_xls(path, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("schedule")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if value == "#REF!":
                sheet.row(r).set_cell_error(c, value)
            elif isinstance(value, datetime.date):
                sheet.write(r, c, value, xlwt.easyxf(num_format_str="D-MMM"))
            elif isinstance(value, str) and value.startswith("="):
                sheet.write(r, c, xlwt.Formula(value[1:]))
            elif value is not None:
                sheet.write(r, c, value)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(encoding, line_end):
    assert expand(CSV.replace("\n", line_end).encode(encoding), "s.csv") == CLEAN


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.csv", "#;2;;;\ncittà;0,5;hire;;a, b, c, d, e, f\n;off;;;\nfirms;-3;quit;;\n"),
        ("s.csv", "#\t2\ncittà\t50%\thire\t\ta, b; c\n\toff\nfirms\t−3\tquit\n"),
        ("s.csv", 'sep=;\n#;2\ncittà;"0,5" ;hire\nfirms;-3;quit'),
        ("s.csv", 'Title; draft, 2\n\n"#", "2.0"\n città\xa0,"0,5",hire\t\n,,\nfirms,-3,quit\n'),
        ("s.csv", "# 2\ncittà 0.5 hire\nfirms -3 quit\n"),
        ("s.csv", "# 2\ncittà;0,5;hire\nfirms;-3;quit\n"),
        ("s.txt", "#\t2\t\t\t\ncittà\t0,5\thire\t\ta note\n\toff\t\t\t\nfirms\t-3\tquit\t\t\n"),
        ("s.txt", "#\t2\n\tcitta\u0300\xa00,5  hire\n\n\t\u200bfirms -3 quit\n"),
        ("s.txt", "\t#\t2\n\tcittà 0,5\thire\n\tfirms -3\tquit\n"),
        ("s.xlsx", CSV),
    ],
)
def test_any_separator_and_stray_space(name, text):
    assert expand(text.encode(), name) == CLEAN


def test_an_unclosed_quotation_mark_does_not_swallow_rows():
    with pytest.raises(InputError, match="line 2.*quotation mark"):
        expand(b'#,1\na,f,,,"oops\nb,g\n', "s.csv")


def test_a_decimal_comma_that_splits_a_csv_row_is_refused():
    with pytest.raises(InputError, match="C2"):
        expand(b"#,1\na,0,5,f\n", "s.csv")


@pytest.mark.parametrize("name", ["s.xlsx", "s.XLS", "s.ods", "s.csv"])
def test_a_workbook_is_known_by_its_content(tmp_path, name):
    assert expand(write_workbook(tmp_path / "a.xlsx", ROWS).read_bytes(), name) == CLEAN
    assert expand(write_xls(tmp_path / "a.xls", ROWS).read_bytes(), name) == CLEAN


def strict(data):
    for old, new in (
        (
            b"schemas.openxmlformats.org/spreadsheetml/2006/main",
            b"purl.oclc.org/ooxml/spreadsheetml/main",
        ),
        (
            b"schemas.openxmlformats.org/officeDocument/2006/",
            b"purl.oclc.org/ooxml/officeDocument/",
        ),
    ):
        data = data.replace(old, new)
    return data


def wrong_size(data):
    return re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:A1"', data)


@pytest.mark.parametrize("change", [strict, wrong_size])
def test_strict_open_xml_and_a_wrong_stored_size(tmp_path, change):
    assert expand(rezipped(write_workbook(tmp_path / "a.xlsx", ROWS), change)) == CLEAN
    faulty = write_workbook(tmp_path / "b.xlsx", [["#", 1], ["a", "#REF!", "f"]])
    with pytest.raises(InputError, match="B2.*#REF!"):
        expand(rezipped(faulty, change))


def test_formatting_far_down_costs_nothing(tmp_path):
    book = openpyxl.load_workbook(write_workbook(tmp_path / "s.xlsx", ROWS))
    book.active["XFD1048576"].fill = PatternFill("solid", fgColor="FFFF00")
    book.save(tmp_path / "s.xlsx")
    assert expand(tmp_path / "s.xlsx") == CLEAN


def test_a_stray_cell_far_out_is_named_instead_of_filling_the_memory(tmp_path):
    book = openpyxl.load_workbook(write_workbook(tmp_path / "s.xlsx", ROWS))
    book.active["XFD1048576"] = "x"
    book.save(tmp_path / "s.xlsx")
    with pytest.raises(InputError, match="XFD1048576"):
        expand(tmp_path / "s.xlsx")


FAULTS = [("#REF!", "error #REF!"), (datetime.date(2026, 5, 1), "date"), ("=1/2", "no saved value")]


@pytest.mark.parametrize("write", [write_workbook, write_xls])
@pytest.mark.parametrize(("value", "cause"), FAULTS)
def test_a_cell_that_lost_its_number_is_never_read_as_empty(tmp_path, write, value, cause):
    path = write(tmp_path / "s.xlsx", [[], [], ["#", 1], ["a", value, "f"]])
    with pytest.raises(InputError, match=f"cell B4: .*{cause}"):
        expand(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#DIV/0!", "error"),
        ("#N/A", "error"),
        ("01/05/2026", "date"),
        ("05-Jan", "date"),
        ("00:05", "date"),
    ],
)
def test_nor_is_it_in_a_csv_file(text, cause):
    with pytest.raises(InputError, match=f"cell B2: .*{cause}"):
        expand(f"#,1\na,{text},f\n".encode(), "s.csv")


def with_formula(path, *value):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("schedule")
        sheet.write_row(0, 0, ["#", 1])
        sheet.write_row(1, 0, ["a", None, "f"])
        sheet.write_formula(1, 1, "=1/4", None, *value)
    return path


def test_a_formula_counts_by_its_saved_value(tmp_path):
    assert expand(with_formula(tmp_path / "s.xlsx", 0.25)) == "# 1; a 0.25 f"


def test_the_zero_that_stands_in_for_an_uncalculated_formula_is_refused(tmp_path):
    with pytest.raises(InputError, match="B2.*no saved value"):
        expand(with_formula(tmp_path / "s.xlsx"))


def test_a_calculated_zero_gets_a_warning(tmp_path):
    path = rezipped(
        with_formula(tmp_path / "s.xlsx"), lambda d: d.replace(b'fullCalcOnLoad="1"', b"")
    )
    assert "B2: this formula gives probability 0" in warnings_of(path)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ods", "xls", "xlsx"])
def test_what_libreoffice_saves(tmp_path, kind):
    faulty = [
        [],
        ["#", 1],
        ["a", "=1/0", "f"],
        ["a", datetime.date(2026, 5, 1), "f"],
        ["a", "=1-1", "f"],
    ]
    sound = [[], ["#", "=1+1"], ["città", "=1/2", "hire"], ["firms", -3, "quit"], ['=""', "off"]]
    paths = [
        write_workbook(tmp_path / "faulty.xlsx", faulty),
        write_workbook(tmp_path / "sound.xlsx", sound),
    ]
    faulty, sound = libreoffice(paths, kind, tmp_path / "saved")
    assert expand(sound) == CLEAN
    problems = Problems()
    with pytest.raises(InputError, match=r"(?s)B3: .*#DIV/0!.*B4: .*date"):
        expand(faulty, problems=problems)
    assert [warning.place.address for warning in problems.warnings] == ["schedule!B5"]


def test_a_damaged_workbook(tmp_path):
    whole = write_workbook(tmp_path / "s.xlsx", ROWS).read_bytes()
    old = write_xls(tmp_path / "s.xls", ROWS).read_bytes()
    for data in (whole[:-200], whole[:300] + b"junk" + whole[304:], old[:900], b"", b"\0\1\2" * 50):
        with pytest.raises(InputError, match="s.xlsx: the workbook is damaged"):
            expand(data, "s.xlsx")


def test_a_password_protected_workbook(tmp_path):
    container = write_xls(tmp_path / "s.xls", ROWS).read_bytes()
    old, new = (f"{n}\0".encode("utf-16-le") for n in ("Workbook", "EncryptedPackage"))
    at = container.index(old)
    entry = new.ljust(64, b"\0") + len(new).to_bytes(2, "little")
    with pytest.raises(InputError, match="password"):
        expand(container[:at] + entry + container[at + 66 :], "s.xlsx")


def test_a_workbook_that_unpacks_to_over_100_mb(tmp_path):
    path = write_workbook(tmp_path / "s.xlsx", ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/large", bytes(100_000_001))
    with pytest.raises(InputError, match="limit of 100 MB"):
        expand(path)
