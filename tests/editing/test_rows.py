"""What is attached to rows follows them, or the edit is refused."""

import pytest

from slapp.editing import DeleteRows, InsertRows, MoveRows, SetCell, why_read_only
from slapp.inputs.problems import InputError
from slapp.inputs.project_lookup import bundled, examples
from slapp.inputs.schedule.reader import main_sheet, schedule_sheets
from slapp.inputs.source import Source
from tests.editing.workbook_samples import (
    by_xlsxwriter,
    edited,
    opened,
    packed,
    parts,
    patched,
    texts_read,
    written,
    xml,
)

EXTENSION = (
    '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}" '
    'xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main">'
    '<x14:dataValidations count="1" xmlns:xm="http://schemas.microsoft.com/office/excel/2006/main">'
    '<x14:dataValidation type="list" prompt="a&#10;b"><x14:formula1><xm:f>lists!$A$1:$A$3</xm:f>'
    "</x14:formula1><xm:sqref>D2:D4</xm:sqref></x14:dataValidation></x14:dataValidations>"
    "</ext></extLst></worksheet>"
)


def furnished():
    def fill(book, sheet):
        sheet.write_column("A1", range(20))
        sheet.merge_range("C5:D7", "merged")
        sheet.freeze_panes(2, 0)
        sheet.autofilter("A10:B15")
        sheet.print_area("A1:D20")
        sheet.repeat_rows(1)
        sheet.set_h_pagebreaks([8, 16])
        sheet.write_url("F1", "internal:schedule!A18")
        sheet.write_comment("A9", "a note")
        sheet.insert_textbox("H4", "a box", {"object_position": 2})
        sheet.add_sparkline("G19", {"range": "schedule!A11:A14"})
        sheet.conditional_format("A3:A4", {"type": "data_bar", "data_bar_2010": True})
        book.define_name("rate", "=schedule!$A$17")
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=schedule!$A$11:$A$14"})
        book.add_worksheet("notes").insert_chart("A5", chart)

    return written(fill)


def texts_in(source, part, tag):
    return [element.text for element in xml(source, part).iterfind(f".//{{*}}{tag}")]


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_inserted_rows_push_everything_below_them_down():
    before = furnished()
    after = edited(before, InsertRows(None, 2, 3), InsertRows(None, 9, 1), InsertRows(None, 16, 1))
    book = opened(after)
    sheet, first = book["schedule"], "xl/worksheets/sheet1.xml"
    assert (str(sheet.merged_cells), sheet.freeze_panes) == ("C8:D11", "A6")
    assert (sheet.auto_filter.ref, sheet.print_title_rows) == ("A14:B20", "$5:$5")
    assert sheet.print_area == "'schedule'!$A$1:$D$25"
    assert [page.id for page in sheet.row_breaks.brk] == [12, 21]
    assert sheet["F1"].hyperlink.location == "schedule!A23"
    assert book.defined_names["rate"].value == "schedule!$A$22"
    assert texts_in(after, "xl/charts/chart1.xml", "f") == ["schedule!$A$15:$A$19"]
    assert texts_in(after, first, "f") == ["schedule!A15:A19"]
    assert texts_in(after, first, "sqref") == ["A6:A7", "G24"]
    for part, distance in (("xl/drawings/drawing1.xml", 3), ("xl/drawings/drawing2.xml", 0)):
        old, new = (map(int, texts_in(source, part, "row")) for source in (before, after))
        assert [row + distance for row in old] == list(new)
    old, new = (texts_in(s, "xl/drawings/vmlDrawing1.vml", "Anchor")[0] for s in (before, after))
    moved = [int(b) - int(a) for a, b in zip(old.split(","), new.split(","), strict=True)]
    assert moved == [0, 0, 4, 0, 0, 0, 4, 0]


def test_what_lies_wholly_in_deleted_rows_goes_with_them():
    result = edited(furnished(), DeleteRows(None, 19), DeleteRows(None, 1, 9))
    sheet = opened(result)["schedule"]
    assert (str(sheet.merged_cells), sheet.freeze_panes) == ("", None)
    assert (sheet.print_title_rows, sheet.print_area) == (None, "'schedule'!$A$1:$D$10")
    assert [page.id for page in sheet.row_breaks.brk] == [7]
    for tag in ("extLst", "conditionalFormatting", "hyperlinks"):
        assert xml(result).find(f"{{*}}{tag}") is None
    assert not texts_in(result, "xl/drawings/vmlDrawing1.vml", "Row")
    assert texts_in(result, "xl/drawings/drawing1.xml", "row")[0] == "0"


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (SetCell(None, 6, 2, "x"), "cell C6: this cell is merged"),
        (MoveRows(None, 6, 1, 1), "C5:D7 are merged"),
        (MoveRows(None, 1, 1, 5), "C5:D7 are merged"),
        (DeleteRows(None, 5), "would lose their content"),
        (DeleteRows(None, 10), "headings of the filter"),
        (DeleteRows(None, 17), 'the name "rate" refers'),
        (DeleteRows(None, 11, 4), "chart"),
    ],
)
def test_an_edit_that_would_break_something_is_refused(edit, told):
    with pytest.raises(InputError, match=told):
        edited(furnished(), edit)


def test_a_drop_down_list_from_another_sheet_follows_both_sheets():
    source = patched(by_xlsxwriter(), "</worksheet>", EXTENSION)
    result = edited(source, InsertRows(None, 5), InsertRows("lists", 2), SetCell(None, 2, 3, "x"))
    rule = xml(result).find("{*}extLst//{*}dataValidation")
    assert [*rule.itertext(), rule.get("prompt")] == ["lists!$A$1:$A$4", "D2:D5", "a\nb"]
    assert xml(result).find(".//{*}formula1").text == "lists!$A$1:$A$4"
    with pytest.raises(InputError, match="drop-down list"):
        edited(source, DeleteRows("lists", 1, 3))


def test_a_rule_for_a_whole_column_stays_one():
    def fill(book, sheet):
        rule = {"type": "formula", "criteria": '=$A1="#"', "format": book.add_format()}
        sheet.conditional_format("A1:C1048576", rule)
        sheet.data_validation("A1:A1048576", {"validate": "list", "source": ["a"]})

    edits = InsertRows(None, 1, 2), DeleteRows(None, 4, 5), MoveRows(None, 1, 2, 7)
    sheet = xml(edited(written(fill), *edits))
    assert [x.get("sqref") for x in sheet.iterfind(".//*[@sqref]")] == [
        "A1:C1048576",
        "A1:A1048576",
    ]
    assert sheet.find(".//{*}formula").text == '$A1="#"'


def test_threaded_comments_follow_their_cell():
    link = (
        '<Relationship Id="rId99" Target="../threadedComments/threadedComment1.xml" Type='
        '"http://schemas.microsoft.com/office/2017/10/relationships/threadedComment"/>'
    )
    links, part = "xl/worksheets/_rels/sheet1.xml.rels", "xl/threadedComments/threadedComment1.xml"
    source = patched(by_xlsxwriter(), "</Relationships>", f"{link}</Relationships>", links)
    thread = "".join(f'<threadedComment ref="{at}"/>' for at in ("A2", "A6", "A6"))
    source = packed(parts(source) | {part: f"<ThreadedComments>{thread}</ThreadedComments>"})
    assert [x.get("ref") for x in xml(edited(source, DeleteRows(None, 2)), part)] == ["A5", "A5"]


def test_rows_cannot_change_beside_what_is_not_understood_but_cells_can():
    with_button = written(lambda _, sheet: sheet.insert_button("D4", {"caption": "Run"}))
    with_views = patched(by_xlsxwriter(), "</sheetData>", "</sheetData><customSheetViews/>")
    for source, told in ((with_button, "buttons"), (with_views, "custom views")):
        assert texts_read(edited(source, SetCell(None, 1, 0, "x")))[1, 0] == "x"
        with pytest.raises(InputError, match=told):
            edited(source, InsertRows(None, 1))


@pytest.mark.slow
def test_every_bundled_schedule_and_policy_can_be_edited():
    patterns = ("**/schedule.*", "**/policies/*")
    found = [path for folder in bundled().values() for x in patterns for path in folder.glob(x)]
    assert len(found) > 20
    for source in map(Source.read, [*found, *examples().values()]):
        assert "write-protected" in (why_read_only(source) or "write-protected")
        name = main_sheet(schedule_sheets(source)).name
        added = InsertRows(name, 3), SetCell(name, 3, 0, "x"), MoveRows(name, 3, 1, 5)
        assert texts_read(result := edited(source, *added), name)[5, 0] == "x"
        assert texts_read(edited(result, DeleteRows(name, 5)), name) == texts_read(source, name)
