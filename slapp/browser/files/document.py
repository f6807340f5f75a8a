"""A schedule's or a policy's file as the page shows it: the text in the cells of its sheets."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

from ...editing import DeleteRows, Edit, InsertRows, SetCell
from ...inputs.problems import InputError
from ...inputs.schedule.policy_reader import policy_sheets
from ...inputs.schedule.reader import main_sheet, schedule_sheets
from ...inputs.schedule.records import COMMENTS
from ...inputs.schedule.rule_rows import piped
from ...inputs.sheets.cells import Cells
from ...inputs.sheets.layout import row_number
from ...inputs.source import Source

MODEL = ""
"""The name of the model's own document. A policy's document has the policy's name."""
NOTE = COMMENTS + 1
"""Column E."""
MOST_ROWS, MOST_COLUMNS, MOST_SHEETS = 1000, 12, 40

Texts = dict[int, str]
_revisions = count(1)


class SheetRows(NamedTuple):
    """`name` is empty for a text or CSV file. A sheet that is `cut` has more rows than these."""

    name: str
    rows: dict[int, Cells]
    cut: bool


def texts_of(cells: Cells) -> Texts:
    """In a line of text that has no bars, all the words after the third are one comment."""
    texts = {column: cell.text for column, cell in cells.items()}
    if len(texts) > COMMENTS and cells[min(cells)].spaced and texts[COMMENTS] != "every":
        words = list(texts.values())
        return dict(enumerate(words[:COMMENTS])) | {NOTE: " ".join(words[COMMENTS:])}
    if len(texts) > COMMENTS + 1 and cells[min(cells)].spaced:
        words = list(texts.values())
        period = dict(enumerate([*words[:COMMENTS], " ".join(words[COMMENTS : COMMENTS + 2])]))
        return period | ({NOTE: " ".join(words[COMMENTS + 2 :])} if words[COMMENTS + 2 :] else {})
    return {column: text for column, text in texts.items() if column < MOST_COLUMNS}


class Document:
    """Its `revision` changes whenever rows may have moved, so that a late edit can be refused."""

    def __init__(self, name: str, source: Source, revision: int | None = None) -> None:
        assert source.path
        self.name, self.source, self.path = name, source, Path(source.path)
        self.revision = revision or next(_revisions)

    @cached_property
    def sheets(self) -> list[SheetRows]:
        """The main sheet comes first. A file that cannot be read has none: the run says why."""
        with suppress(InputError):
            sheets = schedule_sheets(self.source)
            main = main_sheet(policy_sheets(self.source) if self.name else sheets)
            found = []
            for sheet in sorted(sheets, key=lambda sheet: sheet.place != main.place)[:MOST_SHEETS]:
                rows = [*filter(None, map(piped, islice(sheet.rows(), MOST_ROWS + 1)))]
                by_number = {row_number(cells): cells for cells in rows[:MOST_ROWS]}
                found.append(SheetRows(sheet.place.sheet or "", by_number, len(rows) > MOST_ROWS))
            return found
        return []

    @property
    def main(self) -> SheetRows:
        return self.sheets[0] if self.sheets else SheetRows("", {}, False)

    def sheet(self, name: str) -> SheetRows:
        for sheet in self.sheets:
            if sheet.name == name:
                return sheet
        raise InputError("This sheet is no longer in the file.")

    def texts(self, sheet: str, row: int) -> Texts:
        return texts_of(self.sheet(sheet).rows.get(row, {}))

    def row_edits(self, sheet: str, row: int, texts: Mapping[int, str]) -> list[Edit]:
        """The edits that put these texts in a row's cells. Other cells stay as they are."""
        cells, shown = self.sheet(sheet).rows.get(row, {}), self.texts(sheet, row)
        changed = {column: text for column, text in texts.items() if text != shown.get(column, "")}
        if changed and any(cell.spaced for cell in cells.values()):  # words are not columns
            return [DeleteRows(sheet or None, row, 1), *new_rows(sheet, row, [shown | changed])]
        return [SetCell(sheet or None, row, column, text) for column, text in changed.items()]

    def content(self) -> Counter[tuple[str, ...]]:
        """The rows and, apart from them, their comments, whatever their style."""
        found = Counter[tuple[str, ...]]()
        for sheet in self.sheets:
            for texts in map(texts_of, sheet.rows.values()):
                row = [text for column, text in texts.items() if column < NOTE]
                comment = [text for column, text in texts.items() if column >= NOTE]
                found.update((sheet.name, *part) for part in (row, comment) if part)
        return found

    @property
    def is_open_elsewhere(self) -> bool:
        locks = (f"~${self.path.name}", f".~lock.{self.path.name}#")
        return any(self.path.with_name(name).exists() for name in locks)


def new_rows(sheet: str, row: int, lines: list[Texts]) -> list[Edit]:
    """The edits that insert these rows, so that the first gets the number `row`."""
    cells = (
        SetCell(sheet or None, row + offset, column, text)
        for offset, texts in enumerate(lines)
        for column, text in sorted(texts.items())
        if text
    )
    return [InsertRows(sheet or None, row, len(lines)), *cells]


def loses_edits(before_edits: Document, edited: Document, saved: Document) -> bool:
    """Whether a file that another program has saved lacks a change that the page had made."""
    old, ours, theirs = before_edits.content(), edited.content(), saved.content()
    if replaced := old - ours:
        return any(theirs[row] > ours[row] for row in replaced)
    if added := ours - old:
        return any(theirs[row] < ours[row] for row in added)
    return list(old) != list(ours) != list(theirs)  # rows were only moved
