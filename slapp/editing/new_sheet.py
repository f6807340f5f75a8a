"""Adds an empty worksheet to a workbook."""

from itertools import count, zip_longest
from xml.etree.ElementTree import Element

from ..inputs.names import key, quoted
from ..inputs.source import tidy
from .edits import AddSheet
from .package import Package, UnsafeEditError, append, child, children, escaped, is_on

_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
_LONGEST_NAME = 31
_NARROWEST, _WIDEST = 18, 60


def add_sheet(package: Package, workbook_part: str, edit: AddSheet) -> str:
    """Add the sheet, with columns as wide as its rows need, and return the name of its part."""
    workbook = package.tree(workbook_part)
    sheets = children(workbook, "sheets")[0]
    _check_name(edit.name, [sheet.get("name", "") for sheet in sheets])
    if is_on(child(workbook, "workbookProtection"), "lockStructure"):
        raise UnsafeEditError(
            "the workbook is protected against new sheets. Unprotect it in a spreadsheet program."
        )
    declaration = f"xmlns:{workbook.tag.rpartition(':')[0]}".rstrip(":")
    root = Element("worksheet", xmlns=workbook.attrib[declaration])
    append(root, "dimension", ref="A1")
    if any(edit.rows):
        columns = append(root, "cols")
        for number, texts in enumerate(zip_longest(*edit.rows, fillvalue=""), 1):
            width = min(max(_NARROWEST, *(len(text) + 3 for text in texts)), _WIDEST)
            append(columns, "col", min=str(number), max=str(number), width=str(width))
            columns[-1].set("customWidth", "1")
    append(root, "sheetData")
    part = next(p for n in count(1) if (p := f"/xl/worksheets/sheet{n}.xml") not in package)
    relation = package.links(workbook_part, "worksheet")[0].element.attrib["Type"]
    link = package.add(workbook_part, part, root, relation, _CONTENT_TYPE)
    attributes = {name: value for name, value in sheets[0].items() if name.startswith("xmlns")}
    attributes["name"] = edit.name
    attributes["sheetId"] = str(max(int(sheet.attrib["sheetId"]) for sheet in sheets) + 1)
    attributes[next(name for name in sheets[0].attrib if name.endswith(":id"))] = link
    append(sheets, "sheet", **attributes)
    return part


def _check_name(name: str, taken: list[str]) -> None:
    is_plain = name == tidy(name) == escaped(name) == name.strip("'")
    if not (is_plain and 0 < len(name.encode("utf-16-le", "replace")) // 2 <= _LONGEST_NAME) or (
        set(name) & set("\\/?*[]:") or name.casefold() == "history" or not name.isprintable()
    ):
        raise UnsafeEditError(
            f"a sheet cannot be called {quoted(name)}. Choose a name of 1 to {_LONGEST_NAME} "
            "characters, without \\ / ? * [ ] or a colon."
        )
    if key(name) in map(key, taken):
        raise UnsafeEditError(f"there is a sheet {quoted(name)} already. Choose another name.")
