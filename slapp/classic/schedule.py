"""Turns `schedule.xls` into the lines of `schedule.txt`, by SLAPP3's rules for macros."""

import io
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from ..inputs.names import hint, quoted
from ..inputs.problems import InputError, Place, Problems
from ..inputs.schedule.reader import DEEPEST_MACRO
from ..inputs.schedule.records import COMMENTS
from ..inputs.sheets.cells import UNCALCULATED, Cell, Cells, Sheet
from ..inputs.sheets.workbook import SUFFIXES, read_workbook
from ..inputs.source import Source
from .folder import ClassicFolder
from .rows import Line, line_of, number_in, read_lines
from .warning_log import CHANGED

WORKBOOK, TEXT = "schedule.xls", "schedule.txt"
MOST_LINES = 10_000_000


def read_schedule(folder: ClassicFolder, problems: Problems) -> list[Line]:
    """The lines that a run would go through if it started now."""
    lines = convert_workbook(folder, problems)
    return read_text(folder, problems) if lines is None else lines


def read_text(folder: ClassicFolder, problems: Problems) -> list[Line]:
    source = folder.source(TEXT)
    return read_lines(source, problems) if source else []


def convert_workbook(folder: ClassicFolder, problems: Problems) -> list[Line] | None:
    """Convert the folder's `schedule.xls` to lines, or return None if it has none."""
    for name in (f"schedule{suffix}" for suffix in SUFFIXES):
        if name not in (WORKBOOK, TEXT) and (folder.path / name).is_file():
            problems.warn(
                Place(f"{folder.place}/{name}"),
                f"this file is not read. A classic project has {WORKBOOK} or {TEXT}.",
            )
    source = folder.source(WORKBOOK)
    return _Converter(source, problems).lines() if source else None


def _untrimmed(source: Source) -> dict[tuple[str | None, int | None], str]:
    """The cells of column A that have stray spaces, which matter to SLAPP3."""
    import xlrd

    with suppress(Exception):  # no .xls inside, so SLAPP3 never read it
        book = xlrd.open_workbook(file_contents=source.data, logfile=io.StringIO())
        return {
            (sheet.name, row): text
            for sheet in book.sheets()
            for row, text in enumerate(sheet.col_values(0) if sheet.ncols else [], 1)
            if isinstance(text, str) and text != text.strip()
        }
    return {}


class _Converter:
    def __init__(self, source: Source, problems: Problems) -> None:
        self.problems, self.sheets = problems, read_workbook(source)
        self.untrimmed = _untrimmed(source)
        self.above: list[Line] = []
        self.cycles: defaultdict[int, list[Line]] = defaultdict(list)
        self.open: range | None = None
        self.reopened: Place | None = None  # the macro row after which a range is open again
        self.count = 0

    def lines(self) -> list[Line]:
        main = self.sheets[0]
        if main.name != "schedule":
            raise InputError('the first sheet must be named "schedule".', main.place)
        self._inline([main])
        lines = self.above
        for cycle in sorted(self.cycles):
            lines += [Line(("#", str(cycle)), main.place), *self.cycles[cycle]]
        return lines

    def _inline(self, stack: list[Sheet]) -> None:
        container_row = None
        for cells in map(self._counted, stack[-1].rows()):
            if not (counted := list(cells.values())):
                continue
            place = counted[0].place._replace(column=0)
            has_stray_space = (place.sheet, place.row) in self.untrimmed
            if 0 not in cells and not has_stray_space:
                continue
            if 0 not in cells:
                self.problems.warn(place, "this cell holds a space, so the row is not a comment.")
            self._count_lines(1, place)
            words = self._words(counted)
            if words[0] == "#":
                self._open(words[1:], place)
                container_row = place._replace(row=(place.row or 0) + 1)
            elif 0 in cells and cells[0].text == "macro":
                if has_stray_space:
                    self.problems.warn(
                        place, f"SLAPP3 skips this macro because of a stray space, {CHANGED}"
                    )
                self._call(counted[1:], place, stack, under_container=place == container_row)
            else:
                self._add(line_of(words, place, self.problems))

    def _counted(self, cells: Cells) -> Cells:
        """Columns A to C. To SLAPP3, a formula with no saved value is an empty cell."""
        counted = {}
        for column, cell in cells.items():
            if column < COMMENTS and cell.fault == UNCALCULATED:
                self.problems.warn(cell.place, "this formula has no saved value, so it is empty.")
            elif column < COMMENTS:
                counted[column] = cell
        return counted

    def _words(self, cells: Iterable[Cell]) -> list[str]:
        words = []
        for cell in cells:
            if cell.date and isinstance(cell.content, float):
                self.problems.warn(cell.place, f"this date is read as the number {cell.text}.")
            elif cell.fault:
                self.problems.error(cell.place, cell.fault)
            words += str(cell.content).split()
        return words

    def _count_lines(self, lines: int, place: Place) -> None:
        self.count += lines
        if self.count > MOST_LINES:
            raise InputError(
                f"written out, the schedule has more than the limit of {MOST_LINES:,} rows. "
                "Shorten its ranges.",
                place,
            )

    def _open(self, words: list[str], place: Place) -> None:
        def cycle(word: str) -> int:
            whole = Line(("#", word), place).cycle()
            if whole != float(word):
                self.problems.warn(place, f"{word} is not a whole number, and is read as {whole}.")
            return whole

        self.open, self.reopened = range(0), None
        with self.problems.gathered():
            first = last = cycle(words[0] if words else "")
            if words[1:] and number_in(words[1]) is not None:
                last = cycle(words[1])
            elif words[1:]:
                report = self.problems.error if words[1] == "end" else self.problems.warn
                report(
                    place,
                    f"{quoted(words[1])} cannot be the last cycle, so the row applies to one "
                    "cycle only.",
                )
            if last < first:
                self.problems.warn(place, f"the range runs backward, so it means cycle {first}.")
            self.open = range(first, max(first, last) + 1)
        self._count_lines(self.open.stop - self.open.start, place)
        for number in self.open:
            self.cycles.setdefault(number, [])

    def _add(self, line: Line) -> None:
        if self.open is None:
            self.above.append(line)
            return
        if self.reopened:
            self.problems.warn(
                self.reopened,
                "the rows after this macro run in every cycle of the range above it. "
                f"SLAPP3 runs them in the first only, {CHANGED}",
            )
        self._count_lines(len(self.open), line.place)
        for number in self.open:
            self.cycles[number].append(line)

    def _call(
        self, cells: list[Cell], place: Place, stack: list[Sheet], under_container: bool
    ) -> None:
        name, before = cells[0].text if cells else "", self.open
        named = [sheet for sheet in self.sheets if sheet.name == name]
        if not named:
            others = [sheet.name for sheet in self.sheets[1:]]
            message = f"there is no macro sheet {quoted(name)}. {hint(name, others)}"
            self.problems.error(place, message)
        elif named[0] in stack or len(stack) > DEEPEST_MACRO:
            path = " > ".join(sheet.name for sheet in [*stack, named[0]])
            raise InputError(
                f"the macros call each other in a loop, or too deeply ({path}). Remove a call.",
                place,
            )
        else:
            self._inline([*stack, named[0]])
        if under_container and before is not None:
            self.open, self.reopened = before, place if len(before) > 1 else None
