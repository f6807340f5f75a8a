"""Workbooks as three programs save them, and ways to look into an edited one."""

import io
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

import openpyxl
import xlsxwriter
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font
from openpyxl.worksheet.datavalidation import DataValidation

from slapp.editing import apply_edits
from slapp.inputs.sheets.workbook import read_workbook
from slapp.inputs.source import Source

ROWS = range(1, 15)
BOLD, TALL, COMMENTED, LINKED = (3, 4, 9), (4, 11), (2, 6, 13), (5, 12)
LISTED, COLOURED = range(3, 10), range(6, 13)
FORMULAS = (
    *("=schedule!B4", "=SUM(schedule!B3:B8)", "=A1+A2", "=ROW(schedule!$B$9)", "=1+1"),
    *("=INDEX(schedule!B5:B7,2)", "=SUM(schedule!B:B)", '=SUM(INDIRECT("schedule!B2:B3"))'),
    *("=SUM(lists!B1:B3)", "=SUM(OFFSET(schedule!B4,1,0))", "=SUM(block)", "=A11*2"),
)
SHEET_ORDER = (  # CT_Worksheet in ECMA-376, part 1
    "sheetPr dimension sheetViews sheetFormatPr cols sheetData sheetCalcPr sheetProtection "
    "protectedRanges scenarios autoFilter sortState dataConsolidate customSheetViews mergeCells "
    "phoneticPr conditionalFormatting dataValidations hyperlinks printOptions pageMargins "
    "pageSetup headerFooter rowBreaks colBreaks customProperties cellWatches ignoredErrors "
    "smartTags drawing legacyDrawing legacyDrawingHF drawingHF picture oleObjects controls "
    "webPublishItems tableParts extLst"
)
LISTS = ("mergeCells", "dataValidations", "hyperlinks", "rowBreaks", "cols", "extLst")


def by_openpyxl(formulas=()):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "schedule"
    for row in ROWS:
        sheet.cell(row, 1, f"set{row}").font = Font(bold=row in BOLD)
        sheet.cell(row, 2, row * row)
    for row in TALL:
        sheet.row_dimensions[row].height = 30
    for row in COMMENTED:
        sheet.cell(row, 1).comment = Comment(f"note{row}", "me")
    for row in LINKED:
        sheet.cell(row, 3, "link").hyperlink = f"https://example.org/{row}"
    sheet.add_data_validation(DataValidation("list", "lists!$A$1:$A$3", sqref="A3:A9"))
    sheet.conditional_formatting.add("B6:B12", FormulaRule(formula=["$B6>50"], font=Font(i=True)))
    lists, sums = book.create_sheet("lists"), book.create_sheet("sums")
    for number, name in enumerate(("firms", "workers", "banks"), 1):
        lists.append([name, number])
    for formula in formulas:
        sums.append([formula])
    if formulas:
        name = openpyxl.workbook.defined_name.DefinedName("block", attr_text="schedule!$B$9:$B$12")
        book.defined_names.add(name)
    book.save(buffer := io.BytesIO())
    return source_of(buffer.getvalue())


def by_xlsxwriter():
    def fill(book, sheet):
        bold = book.add_format({"bold": True})
        for row in ROWS:
            sheet.write(row - 1, 0, f"set{row}", bold if row in BOLD else None)
            sheet.write(row - 1, 1, row * row)
        for row in TALL:
            sheet.set_row(row - 1, 30)
        for row in COMMENTED:
            sheet.write_comment(row - 1, 0, f"note{row}")
        for row in LINKED:
            sheet.write_url(row - 1, 2, f"https://example.org/{row}", string="link")
        sheet.data_validation("A3:A9", {"validate": "list", "source": "=lists!$A$1:$A$3"})
        italic = book.add_format({"italic": True})
        rule = {"type": "formula", "criteria": "=$B6>50", "format": italic}
        sheet.conditional_format("B6:B12", rule)
        book.add_worksheet("lists").write_column("A1", ["firms", "workers", "banks"])
        book.add_worksheet("sums")

    return written(fill)


def written(fill):
    """A workbook from XlsxWriter, whose first sheet is `schedule`."""
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        fill(book, book.add_worksheet("schedule"))
    return source_of(buffer.getvalue())


def source_of(data, name="book.xlsx"):
    return Source(name, name, data)


def parts(source):
    with ZipFile(io.BytesIO(source.data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(contents, name="book.xlsx"):
    with ZipFile(buffer := io.BytesIO(), "w") as archive:
        for part, data in contents.items():
            archive.writestr(part, data)
    return source_of(buffer.getvalue(), name)


def patched(source, old, new, part="xl/worksheets/sheet1.xml"):
    contents = parts(source)
    assert old.encode() in contents[part]
    return packed(contents | {part: contents[part].replace(old.encode(), new.encode())})


def xml(source, part="xl/worksheets/sheet1.xml"):
    return fromstring(parts(source)[part])


def edited(source, *edits):
    """The result of the edits, whose sheets must have the structure that the standard requires."""
    result = source_of(apply_edits(source, edits), source.name)
    for name, data in parts(result).items():
        if name.lower().startswith("xl/worksheets/sheet"):
            check_structure(fromstring(data))
    return result


def check_structure(sheet):
    order = [SHEET_ORDER.split().index(section.tag.partition("}")[2]) for section in sheet]
    assert order == sorted(order)
    for found in (found for name in LISTS for found in sheet.iterfind(f".//{{*}}{name}")):
        assert 0 < len(found) == int(found.get("count", len(found)))
    cells = []
    for row in sheet.find("{*}sheetData"):
        cells.append((int(row.get("r")), 0))
        cells += [openpyxl.utils.coordinate_to_tuple(cell.get("r")) for cell in row]
        assert cells[-1][0] == int(row.get("r"))
    assert cells == sorted(set(cells))


def opened(source, **options):
    return openpyxl.load_workbook(io.BytesIO(source.data), **options)


def cells_read(source, name="schedule"):
    """The cells that SLAPP reads, by row and column."""
    sheet = next(sheet for sheet in read_workbook(source) if sheet.name == name)
    return {cell.place[2:]: cell for cells in sheet.rows() for cell in cells.values()}


def texts_read(source, name="schedule"):
    return {at: cell.text for at, cell in cells_read(source, name).items()}
