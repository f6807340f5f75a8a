"""The options of a `table` declaration, and the row that a message asks the user to type."""

import re
from pathlib import PurePosixPath, PureWindowsPath
from typing import NamedTuple

from ...rules.syntax.tree import Form, Formula, Node
from ..names import IN_NAME, find, hint, key, quoted, without_typography
from ..numbers import shortest
from ..source import tidy

VALUE = "value"
"""The column that has the numbers of a table with periods across its columns."""
LAST_ROW = 2**62
_RANGE = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,9}):([A-Z]{1,3})([1-9][0-9]{0,9})?")
_CHOICES = {"decimal": (".", ","), "dates": ("dmy", "mdy")}
_UNREADABLE = {
    "an archive. Unpack it": (".zip", ".7z", ".rar", ".tar"),
    "a format that SLAPP does not read. Export it as CSV": (
        *(".rds", ".rda", ".rdata", ".sas7bdat", ".xpt", ".feather", ".mat", ".wf1", ".gdt"),
        *(".json", ".xml", ".px", ".pdf", ".html", ".numbers", ".xlsb", ".dbf", ".pkl"),
    ),
}


class ReadOptions(NamedTuple):
    """How to read a table, as typed. A sheet of the schedule's own workbook has no `file`."""

    name: str = ""
    file: str = ""
    is_declared: bool = False
    sheet: str = ""
    cells: str = ""
    columns: str = ""
    zero: str = ""
    missing: str = ""
    decimal: str = ""
    dates: str = ""
    text: str = ""
    numbers: str = ""

    def row(self, **more: str) -> str:
        """The declaration that reads the file with these options and with `more`."""
        given = {option: getattr(self, option) for option in OPTIONS} | more
        typed = [f"{option} = {_in_quotes(value)}" for option, value in given.items() if value]
        name = column_name(self.name)
        name = name if name[:1].isalpha() else "data"
        return f"table | {name} = read({', '.join([_in_quotes(self.file), *typed])})"

    def advice(self, lead: str, **more: str) -> str:
        """A sentence that begins with `lead` and gives the row, if a row can read this table."""
        if not self.file:
            return ""
        return f" {lead}, use this row in the schedule:\n    {self.row(**more)}"

    def adding(self, option: str, *items: str) -> dict[str, str]:
        """An option that holds a list, with further items."""
        return {option: ", ".join([*items_of(getattr(self, option)), *items])}

    def area(self) -> tuple[range, range] | None:
        """The rows (from 1) and the columns (from 0) of `cells`, if that is a range."""
        if not (found := _RANGE.fullmatch(re.sub(r"[$ ]", "", self.cells.upper()))):
            return None
        left, top, right, bottom = found.groups()
        rows = range(int(top), int(bottom or LAST_ROW) + 1)
        columns = range(_column_number(left), _column_number(right) + 1)
        return (rows, columns) if rows and columns else None


OPTIONS = ReadOptions._fields[3:]


def unreadable_format(name: str) -> str | None:
    """Why a file with this name cannot be read as a table, if that is known."""
    suffix = PurePosixPath(name).suffix.lower()
    return next((f"this is {why}." for why, ends in _UNREADABLE.items() if suffix in ends), None)


def spelling(name: str) -> str:
    """The form in which the names of files and sheets are compared with those in a formula."""
    return without_typography(tidy(name)).casefold()


def gives_row(message: object) -> bool:
    """Whether a message has the advice of `ReadOptions.advice`."""
    return "\n    table | " in str(message)


def column_name(heading: str) -> str:
    """A heading as rules write it, with an underscore for each space or punctuation mark."""
    return re.sub(f"[^{IN_NAME}]+", "_", heading).strip("_")


def items_of(listed: str) -> list[str]:
    return [item.strip() for item in listed.split(",") if item.strip()]


def _in_quotes(text: str) -> str:
    return f"'{text}'" if '"' in text else f'"{text}"'


def _column_number(letters: str) -> int:
    return sum(26**at * (ord(letter) - 64) for at, letter in enumerate(reversed(letters))) - 1


def declared_options(name: str, formula: Formula) -> ReadOptions:
    """The options in the formula `read("FILE", OPTION = "value", ...)`."""
    if not formula.tree.calls("read"):
        raise formula.fault(formula.tree, 'this should read NAME = read("FILE").')
    file, *named = formula.tree.parts
    path = _text(formula, file).replace("\\", "/")
    if PureWindowsPath(path).anchor or ".." in PurePosixPath(path).parts:
        raise formula.fault(
            file,
            "the file must be in this folder, or in a folder inside it, so that it can be kept "
            "with the results. Copy it there, and give its name.",
        )
    options = ReadOptions(name, PurePosixPath(path).as_posix(), True)
    for node in named:
        if (option := find(node.text, OPTIONS)) is None:
            message = f"read has no option {quoted(node.text)}. {hint(node.text, OPTIONS)}"
            raise formula.fault(node.first_name, message)
        if getattr(options, option):
            message = f'{option} is given twice. Give it once; a list is written as "a, b".'
            raise formula.fault(node.first_name, message)
        options = options._replace(**{option: _text(formula, node.parts[0])})  # type: ignore[arg-type]
        if fault := option_fault(options, option):
            raise formula.fault(node.parts[0], fault)
    return options


def _text(formula: Formula, node: Node) -> str:
    if node.number is not None:
        return shortest(node.number)
    if node.form is not Form.WORD or not node.text:
        raise formula.fault(node, "text in quotation marks is expected here.")
    return node.text


def option_fault(options: ReadOptions, option: str) -> str | None:
    value = getattr(options, option)
    if value not in _CHOICES.get(option, [value]):
        return f"{option} is either {' or '.join(map(quoted, _CHOICES[option]))}."
    if option == "cells" and not options.area():
        return 'write the top left and the bottom right cell, as in "A7:F108".'
    names = [key(column_name(name)) for name in items_of(value) if name != "_"]
    if option == "columns" and (not names or not all(names) or len(set(names)) < len(names)):
        return 'give each column a different name, or _ to skip it, as in "age, _, rate".'
    for both in set(items_of(options.zero)) & set(items_of(options.missing)):
        return f"{quoted(both)} cannot be both zero and missing."
    return None
