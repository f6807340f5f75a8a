"""Scans the XML of an .xlsx workbook for errors, formulas and layout."""

import io
import posixpath
import re
from functools import cached_property
from typing import IO
from zipfile import ZipFile

from ..problems import Place
from .cells import ERROR, UNCALCULATED, Area
from .xml_scan import MOST_COLUMNS, Attributes, SheetScan, parse_xml, unprefixed

_ADDRESS = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")
_YES = ("1", "true")


class XlsxScanner:
    """Scans the sheets of an Office Open XML workbook, transitional or strict."""

    def __init__(self, archive: ZipFile, file: str) -> None:
        self.archive, self.file = archive, file
        self.members = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
        targets = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:]
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        self.parts = {
            sheet["name"]: targets[sheet["id"]]
            for sheet in self._elements("xl/workbook.xml", "sheet")
        }
        # Programs that cannot calculate store 0 for every formula and ask for a recalculation.
        self.zero_is_placeholder = any(
            settings.get("fullCalcOnLoad") in _YES
            for settings in self._elements("xl/workbook.xml", "calcPr")
        )

    def _open(self, part: str) -> IO[bytes]:
        return self.archive.open(self.members[part.casefold()])

    def _elements(self, part: str, wanted: str) -> list[Attributes]:
        found: list[Attributes] = []
        parse_xml(
            self._open(part), lambda tag, a: found.append(unprefixed(a)) if tag == wanted else None
        )
        return found

    def _if_striking(self, part: str) -> list[tuple[str, Attributes]]:
        """The elements of a part, if any of them may strike text out."""
        found: list[tuple[str, Attributes]] = []
        if part in self.members and b"strike" in (data := self.archive.read(self.members[part])):
            parse_xml(io.BytesIO(data), lambda tag, attributes: found.append((tag, attributes)))
        return found

    @cached_property
    def struck_styles(self) -> set[str]:
        """The numbers of the cell styles whose font is struck out."""
        section, fonts, styles = "", list[bool](), list[str]()
        for tag, attributes in self._if_striking("xl/styles.xml"):
            if tag in ("fonts", "cellStyleXfs", "cellXfs", "dxfs", "extLst"):
                section = tag
            elif (section, tag) == ("fonts", "font"):
                fonts.append(False)
            elif section == "fonts" and fonts and _strikes(tag, attributes):
                fonts[-1] = True
            elif (section, tag) == ("cellXfs", "xf"):
                styles.append(attributes.get("fontId", ""))
        struck = {str(number) for number, strikes in enumerate(fonts) if strikes}
        return {str(number) for number, font in enumerate(styles) if font in struck}

    @cached_property
    def struck_texts(self) -> set[str]:
        """The numbers of the shared texts of which a part is struck out."""
        number, struck = -1, set()
        for tag, attributes in self._if_striking("xl/sharedstrings.xml"):
            number += tag == "si"
            if _strikes(tag, attributes):
                struck.add(str(number))
        return struck

    def __call__(self, sheet: str) -> SheetScan:
        parser = _SheetParser(SheetScan(Place(self.file, sheet)), self)
        parse_xml(self._open(self.parts[sheet]), parser.start, parser.text)
        parser.close_cell()
        return parser.scan


class _SheetParser:
    def __init__(self, scan: SheetScan, book: XlsxScanner) -> None:
        self.scan, self.zero_is_placeholder = scan, book.zero_is_placeholder
        self.struck_styles, self.struck_texts = book.struck_styles, book.struck_texts
        self.row, self.column = 0, -1
        self.address: str | None = None
        self.steps = 0  # cells since the last one that had an address
        self.tag = self.kind = self.value = ""
        self.filled = self.formula = self.has_value = self.struck = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.tag = tag
        if tag == "c":
            self.close_cell()
            self.kind = attributes.get("t", "n")
            self.filled = self.kind == "e"
            self.struck = attributes.get("s") in self.struck_styles
            if "r" in attributes:
                self.address, self.steps = attributes["r"], 0
            else:
                self.steps += 1
        elif tag == "row":
            self.close_cell()
            self.row = int(attributes.get("r", self.row + 1))
            self.address, self.steps = None, 0
            if _is_hidden(attributes, "ht"):
                self.scan.layout.hidden_rows.add(self.row)
        elif tag in ("v", "is"):
            self.filled = self.has_value = True
        elif tag == "f" and self.kind:
            self.filled = self.formula = True
        elif tag == "extLst":
            self.close_cell()
        else:
            self._note_format(tag, attributes)

    def _note_format(self, tag: str, attributes: Attributes) -> None:
        layout = self.scan.layout
        if tag == "col" and _is_hidden(attributes, "width"):
            first, last = int(attributes.get("min", 1)), int(attributes.get("max", 0))
            layout.hidden_columns.update(range(max(first - 1, 0), min(last, MOST_COLUMNS)))
        elif tag == "mergeCell" and len(ends := _ADDRESS.findall(attributes.get("ref", ""))) == 2:
            (top, left), (bottom, right) = (_row_and_column("".join(end)) for end in ends)
            layout.merged.append(Area(range(top, bottom + 1), range(left, right + 1)))
        elif _strikes(tag, attributes):
            self.struck = True

    def text(self, text: str) -> None:
        if self.tag == "v" and len(self.value) < 100:
            self.value += text.strip()

    def close_cell(self) -> None:
        if self.filled:
            where = self._position()
            self.scan.count(*where)
            if self.struck or (self.kind == "s" and self.value in self.struck_texts):
                self.scan.layout.struck.add(where)
            if self.kind == "e":
                self.scan.faults[where] = ERROR.format(self.value or "value")
            elif self.formula:
                self.scan.formulas.add(where)
                if not self._calculated():
                    self.scan.faults[where] = UNCALCULATED
        self.kind = self.value = ""
        self.filled = self.formula = self.has_value = False

    def _calculated(self) -> bool:
        if self.zero_is_placeholder and self.value in ("0", ""):
            return False
        return self.has_value and (bool(self.value) or self.kind in ("str", "inlineStr"))

    def _position(self) -> tuple[int, int]:
        if self.address is None:
            return self.row, self.steps - 1
        row, column = _row_and_column(self.address)
        return row, column + self.steps


def _row_and_column(text: str) -> tuple[int, int]:
    if not (address := _ADDRESS.fullmatch(text)):
        raise ValueError(f"no cell is called {text[:20]}")
    column = 0
    for letter in address[1].upper():
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(address[2]), column - 1


def _strikes(tag: str, attributes: Attributes) -> bool:
    return tag == "strike" and attributes.get("val", "1") in _YES


def _is_hidden(attributes: Attributes, size: str) -> bool:
    return attributes.get("hidden") in _YES or attributes.get(size) in ("0", "0.0")
