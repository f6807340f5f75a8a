"""Scans the XML of an .ods workbook for errors, formulas and layout."""

import io
from zipfile import ZipFile

from ..problems import Place
from .cells import ERROR, UNCALCULATED, Area
from .xml_scan import LARGEST_AREA, MOST_COLUMNS, Attributes, SheetScan, parse_xml, unprefixed

LONGEST_GAP = 1_000


class OdsScanner:
    """Scans all sheets of an OpenDocument workbook at once, as calamine reads them all at once."""

    def __init__(self, archive: ZipFile, file: str) -> None:
        self.file = file
        self.scans: dict[str, SheetScan] = {}
        self.scan = SheetScan(Place(file))
        self.row = self.rows = self.column = 0
        self.error: tuple[int, int] | None = None
        self.untyped: list[tuple[int, int]] = []
        self.style, self.struck_styles = "", set[str]()
        self.row_style: str | None = None
        self.column_styles: list[str | None] = []
        self.row_hidden = False
        self.filled = range(0)  # the columns of the cell that is being read, if it has a value
        styles = archive.read("styles.xml") if "styles.xml" in archive.namelist() else b""
        if b"line-through" in styles:
            parse_xml(io.BytesIO(styles), self._note_style)
        parse_xml(archive.open("content.xml"), self._start, self._text)

    def __call__(self, sheet: str) -> SheetScan:
        return self.scans[sheet]

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table":
            name = unprefixed(attributes).get("name", "")
            self.scan = self.scans[name] = SheetScan(Place(self.file, name))
            self.row, self.rows, self.column_styles = 1, 0, []
        elif tag == "table-column":
            self._note_columns(attributes)
        elif tag == "table-row":
            self.row, self.column = self.row + self.rows, 0
            self.rows = _repeats(attributes, "number-rows-repeated")
            attrs = unprefixed(attributes)
            self.row_hidden, self.row_style = (
                _is_hidden(attrs),
                attrs.get("default-cell-style-name"),
            )
        elif tag in ("table-cell", "covered-table-cell"):
            self._cell(attributes)
        elif tag == "p":  # a formula whose result is an empty text has no type, but has this
            for where in self.untyped:
                self.scan.faults.pop(where, None)
        elif tag == "s" and _repeats(attributes, "c") > LONGEST_GAP:
            raise ValueError("a cell holds an enormous run of spaces")
        elif tag == "span" and unprefixed(attributes).get("style-name") in self.struck_styles:
            self._strike(self.filled)
        else:
            self._note_style(tag, attributes)

    def _note_style(self, tag: str, attributes: Attributes) -> None:
        if tag in ("style", "default-style"):
            attrs = unprefixed(attributes)
            self.style = attrs.get("name", "")
            if attrs.get("parent-style-name") in self.struck_styles:
                self.struck_styles.add(self.style)
        elif tag == "text-properties":
            attrs = unprefixed(attributes)
            line = attrs.get("text-line-through-style") or attrs.get("text-line-through-type")
            if line == "none":
                self.struck_styles.discard(self.style)
            elif line:
                self.struck_styles.add(self.style)

    def _note_columns(self, attributes: Attributes) -> None:
        attrs, first = unprefixed(attributes), len(self.column_styles)
        count = min(_repeats(attributes, "number-columns-repeated"), MOST_COLUMNS - first)
        self.column_styles += [attrs.get("default-cell-style-name")] * count
        if _is_hidden(attrs):
            self.scan.layout.hidden_columns.update(range(first, first + count))

    def _note_format(self, style: str | None) -> None:
        if self.row_hidden:
            self.scan.layout.hidden_rows.update(range(self.row, self.row + self.rows))
        for column in self.filled if self.struck_styles else ():
            usual = self.column_styles[column] if column < len(self.column_styles) else None
            if (style or self.row_style or usual) in self.struck_styles:
                self._strike(range(column, column + 1))

    def _strike(self, columns: range) -> None:
        rows = range(self.row, self.row + self.rows)
        self.scan.layout.struck.update((row, column) for row in rows for column in columns)

    def _cell(self, attributes: Attributes) -> None:
        first = self.column
        self.column += _repeats(attributes, "number-columns-repeated")
        self.error, self.untyped, self.filled = None, [], range(0)
        kinds = {value for name, value in attributes.items() if name.endswith(":value-type")}
        attrs = unprefixed(attributes)
        formula = "formula" in attrs
        if "number-rows-spanned" in attrs or "number-columns-spanned" in attrs:
            rows = range(self.row, self.row + _repeats(attrs, "number-rows-spanned"))
            width = min(_repeats(attrs, "number-columns-spanned"), MOST_COLUMNS)
            self.scan.layout.merged.append(Area(rows, range(first, first + width)))
        if not (kinds or formula or any(name.endswith("value") for name in attrs)):
            return
        cells = self.rows * (self.column - first)
        self.scan.count(self.row + self.rows - 1, self.column - 1, cells)
        self.filled = range(first, self.column)
        self._note_format(attrs.get("style-name"))
        if not formula and "error" not in kinds:
            return
        for row in range(self.row, self.row + self.rows):
            for column in range(first, self.column):
                self.scan.formulas.add((row, column))
                if "error" in kinds:
                    self.scan.faults[row, column] = ERROR.format("value")
                    self.error = row, column
                elif not kinds:
                    self.scan.faults[row, column] = UNCALCULATED
                    self.untyped.append((row, column))

    def _text(self, text: str) -> None:
        if self.error and text.strip():
            self.scan.faults[self.error] = ERROR.format(text.strip()[:20])
            self.error = None


def _is_hidden(attributes: Attributes) -> bool:
    return attributes.get("visibility") in ("collapse", "filter")


def _repeats(attributes: Attributes, name: str) -> int:
    count = int(unprefixed(attributes).get(name, 1))
    if not 1 <= count <= LARGEST_AREA:
        raise ValueError(f"{name} is {count}")
    return count
