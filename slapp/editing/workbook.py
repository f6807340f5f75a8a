"""Applies edits to an .xlsx or .xlsm workbook."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from xml.etree.ElementTree import Element

from ..inputs.names import quoted
from ..inputs.numbers import shortest
from ..inputs.problems import InputError, Place
from ..inputs.schedule.reader import main_sheet, schedule_sheets
from ..inputs.schedule.records import PLACE_WORDS
from ..inputs.sheets.cells import damaged
from ..inputs.sheets.workbook import read_workbook
from ..inputs.source import Source, tidy
from . import other_references, protection, read_back
from .edits import AddSheet, Edit, MoveRows, RowEdit, SetCell, check_position, stored_text
from .formulas import CellFormulas
from .new_sheet import add_sheet
from .other_references import FormulaSlot
from .package import Package, UnsafeEditError, child, children, descendants, unsupported
from .range_rules import rule_formulas, shift_range_rules
from .references import Box, parse_box
from .row_shift import RowShift
from .sheet_layout import check_understood, shift_layout
from .styles import Styles
from .tables import ExcelTable
from .worksheet import Worksheet

WORKBOOK = "/xl/workbook.xml"
_MAY_REFER_TO_CELLS = re.compile(rb"[<:](f|formula[12]?|cfvo|hyperlink)[\s>/]|\0")


def why_workbook_is_read_only(source: Source) -> str | None:
    package = Package(source.data)
    if WORKBOOK not in package:
        return "Its content is not that of an .xlsx workbook. Save it as .xlsx."
    if "_xmlsignatures/origin.sigs" in package:
        return "It has a digital signature, which an edit would break. Save an unsigned copy."
    if package.links(WORKBOOK, "revisionHeaders"):
        return "It tracks changes. Switch that off in a spreadsheet program."
    sharing = child(package.tree(WORKBOOK), "fileSharing")
    if sharing is not None and (sharing.get("reservationPassword") or sharing.get("hashValue")):
        return "It needs a password to be changed. Save a copy without one."
    return None


def edit_workbook(source: Source, edits: Sequence[Edit]) -> bytes:
    with refusals_at(source.place):
        editor = WorkbookEditor(source)
        for edit in edits:
            editor.apply(edit)
        return editor.finish()


@contextmanager
def refusals_at(place: Place) -> Iterator[None]:
    """Add the place to a refusal. XML that lacks what the standard requires counts as damage."""
    try:
        yield
    except UnsafeEditError as error:
        raise InputError(str(error), place) from None
    except (ValueError, LookupError) as error:
        raise InputError(damaged(tidy(str(error))[:100]), place) from error


class WorkbookEditor:
    """Edits the XML, and keeps a plain grid of each edited sheet to check the result against."""

    def __init__(self, source: Source) -> None:
        self._source, self._package = source, Package(source.data)
        self._workbook = self._package.tree(WORKBOOK)
        self._readers = {sheet.place.sheet or "": sheet for sheet in read_workbook(source)}
        links = {link.id: link.part for link in self._package.links(WORKBOOK)}
        self._parts = {
            sheet.attrib["name"]: links[link]
            for sheet in children(child(self._workbook, "sheets"), "sheet")
            for attribute, link in sheet.items()
            if attribute.endswith(":id") and link in links
        }
        styles = [self._package.tree(x.part) for x in self._package.links(WORKBOOK, "styles")]
        self._styles = Styles(next(iter(styles), None))
        self._tables = [
            (name.casefold(), ExcelTable(self._package.tree(link.part)))
            for name, part in self._parts.items()
            for link in self._package.links(part, "table")
        ]
        self._sheets: list[Worksheet] = []
        self._grids: dict[str, read_back.Grid] = {}
        self._fixed: dict[str, list[tuple[Box, str, bool]]] = {}
        for name in self._readers:  # a large sheet of plain data is not parsed unless it is edited
            if _MAY_REFER_TO_CELLS.search(self._package.read(self._parts[name])):
                self._open(name)
        keys = map(str.casefold, self._parts)
        self._formulas = CellFormulas(self._sheets, keys, self._tables, self._workbook)
        self._formula_cells = self._formula_positions()

    def _open(self, name: str) -> Worksheet:
        if not any(sheet.name == name for sheet in self._sheets):
            self._sheets.append(Worksheet(self._package, name, self._parts[name]))
            if name in self._readers:
                self._package.mark_unchanged(self._parts[name])
        return next(sheet for sheet in self._sheets if sheet.name == name)

    @cached_property
    def _main_name(self) -> str:
        return main_sheet(schedule_sheets(self._source)).place.sheet or ""

    def _sheet_to_edit(self, given: str | None) -> Worksheet:
        names = [*self._readers, *self._grids]
        name = self._main_name if given is None else given
        if name not in names:
            name = next((other for other in names if tidy(other) == name), name)
        if name not in names:
            raise UnsafeEditError(f"there is no sheet {quoted(name)}.")
        if name not in self._grids:
            self._grids[name] = read_back.grid_of(self._readers[name])
        return self._open(name)

    def apply(self, edit: Edit) -> None:
        if isinstance(edit, AddSheet):
            self._add_sheet(edit)
            return
        sheet = self._sheet_to_edit(edit.sheet)
        place = Place(self._source.shown, sheet.name)
        check_position(edit, place)
        if isinstance(edit, SetCell):
            with refusals_at(place := place._replace(row=edit.row, column=edit.column)):
                self._set_cell(sheet, edit.row, edit.column, stored_text(edit.text, place))
        elif not (isinstance(edit, MoveRows) and edit.to == edit.row):
            with refusals_at(place):
                self._change_rows(sheet, edit)

    def _add_sheet(self, edit: AddSheet) -> None:
        self._parts[edit.name] = add_sheet(self._package, WORKBOOK, edit)
        self._grids[edit.name] = {}
        sheet = self._open(edit.name)
        if edit.rows:
            bold = self._styles.add_bold()
            for column in range(len(edit.rows[0])):
                sheet.write(1, column, "", bold)
        for row, texts in enumerate(edit.rows, 1):
            for column, text in enumerate(texts):
                self.apply(SetCell(edit.name, row, column, text))

    def _set_cell(self, sheet: Worksheet, row: int, column: int, text: str) -> None:
        texts = self._grids[sheet.name].setdefault(row, {})
        has_formula = child(sheet.cell(row, column), "f") is not None
        if texts.get(column, "") == text and not has_formula:
            return
        protection.check_cell_unlocked(sheet, self._styles, row, column)
        for box, reason, first_is_free in self._fixed_areas(sheet):
            if box.holds(row, column) and not (first_is_free and box[:2] == (row, column)):
                raise UnsafeEditError(reason)
        style = sheet.style(row, column)
        value = _number_or_text(text) if self._styles.takes_numbers(style) else text
        for table in self._tables_in(sheet):
            if (heading := table.column_headed_by(row, column)) is not None:
                self._check_unused(heading, table)
                table.rename(heading, value := text)
        sheet.write(row, column, value, style)
        texts[column] = text
        self._formulas.note_written((sheet.key, row, column))

    def _fixed_areas(self, sheet: Worksheet) -> list[tuple[Box, str, bool]]:
        """The areas that cannot be typed in: each with the reason, and if its first cell can."""
        if sheet.name not in self._fixed:
            merged = "this cell is merged with another. Edit the first of them."
            areas = [(box, merged, True) for _, box in sheet.boxes("mergeCells")]
            ranges = [(formula, "an array formula") for _, _, formula in sheet.formulas()]
            for link in self._package.links(sheet.part, "pivotTable"):
                root = self._package.tree(link.part)
                ranges += [(element, "a pivot table") for element in descendants(root, "location")]
            for element, what in ranges:
                if ":" in element.get("ref", ""):
                    reason = str(unsupported(f"this cell is part of {what}"))
                    areas.append((parse_box(element.attrib["ref"]), reason, False))
            self._fixed[sheet.name] = areas
        return self._fixed[sheet.name]

    def _tables_in(self, sheet: Worksheet) -> list[ExcelTable]:
        return [table for key, table in self._tables if key == sheet.key]

    def _check_unused(self, heading: Element, table: ExcelTable) -> None:
        """Refuse to rename a table's column if a formula may call it by its name."""
        texts = [formula.text or "" for *_, formula in self._formulas]
        texts += [slot.text for slot in self._slots()]
        texts += [text for sheet in self._sheets for text in rule_formulas(sheet)]
        texts += [name.text or "" for name in descendants(self._workbook, "definedName")]
        name = heading.get("name", "")
        used = "[" if "_x" in name else f"[{name}]".replace("'", "").casefold()
        if any(used in text.replace("'", "").casefold() for text in texts):
            raise unsupported(f"a formula uses this heading of the table {quoted(table.name)}")

    def _slots(self) -> Iterator[FormulaSlot]:
        for name, part in self._parts.items():
            yield from other_references.slots_in_parts(self._package, part, name.casefold())
        for sheet in self._sheets:
            yield from other_references.slots_in_sheet(sheet)

    def _change_rows(self, sheet: Worksheet, edit: RowEdit) -> None:
        protection.check_rows_unlocked(sheet, self._styles, edit)
        check_understood(sheet)
        shift = RowShift(edit)
        template = self._template(sheet, edit.row) if shift.inserted else None
        self._formulas.shift_rows(sheet.key, shift)
        for slot in self._slots():
            slot.shift_rows(sheet.key, shift)
        other_references.shift_defined_names(self._workbook, sheet.key, shift)
        other_references.shift_pivot_sources(self._package, WORKBOOK, sheet.key, shift)
        for other in self._sheets:
            shift_range_rules(other, sheet.key, shift, template)
        for table in self._tables_in(sheet):
            table.shift_rows(shift)
        shift_layout(sheet, edit, shift)
        sheet.shift_rows(shift, template)
        self._grids[sheet.name] = shift.apply(self._grids[sheet.name])
        self._fixed.pop(sheet.name, None)

    def _template(self, sheet: Worksheet, row: int) -> int:
        """The row that new rows at `row` look like: the one above, unless that is a heading.

        Then it is the next row below that is none. A `#` row, a place row, the header of a table
        and the first row of the sheet count as headings.
        """
        headers = {table.box.top for table in self._tables_in(sheet)}

        def is_heading(number: int) -> bool:
            first = self._grids[sheet.name].get(number, {}).get(0) or ""
            is_marked = first.startswith("#") or first.casefold() in PLACE_WORDS
            return is_marked or number in headers or number < min(row, 2)

        return next(number for number in count(row - 1) if not is_heading(number))

    def _formula_positions(self) -> set[tuple[str, int, int]]:
        return {(sheet.key, row, column) for sheet, row, column, _ in self._formulas}

    def finish(self) -> bytes:
        shown = self._source.shown
        dropped = self._formulas.drop_stale_values()
        for _, table in self._tables:
            table.check_headings()
        for sheet in self._sheets:
            sheet.finish()
        if self._formula_positions() != self._formula_cells:
            for link in self._package.links(WORKBOOK, "calcChain"):  # Excel builds it again
                self._package.remove(WORKBOOK, link)
        result = replace(self._source, data=self._package.to_bytes())
        written = {sheet.place.sheet: sheet for sheet in read_workbook(result)}
        for name, grid in self._grids.items():
            if at := read_back.first_difference(grid, read_back.grid_of(written[name])):
                reason = unsupported("this cell would not be read back as it should be")
                raise InputError(str(reason), Place(shown, name, *at))
        if dropped:
            read_back.refuse_if_read(result, [Place(shown, s.name, *at) for s, *at in dropped])
        return result.data


def _number_or_text(text: str) -> str | float:
    """Decide whether typed text is stored as a number.

    `1.000`, `007` and `1,5` stay text, for the schedule's reader to judge.
    """
    with suppress(ValueError):
        if math.isfinite(number := float(text)) and shortest(float(f"{number:.15g}")) == text:
            return number
    return text
