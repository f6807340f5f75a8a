"""Reads a policy: a small schedule with a title, whose place rows say where its rows run."""

import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from itertools import chain
from typing import NamedTuple

from ...rules.syntax.punctuation import plain_signs
from ..names import key
from ..numbers import is_number
from ..problems import InputError, Problems
from ..sheets.cells import Cell, Cells, Sheet
from ..source import Source
from . import loop_rows, rule_rows
from .reader import ScheduleReader, ends_title, schedule_rows, schedule_sheets
from .records import (
    BOTH,
    COMMENTS,
    DECLARATIONS,
    IT,
    PLACE_WORDS,
    SAME,
    STREAM,
    WORLD,
    Amount,
    Block,
    Container,
    Placement,
    Schedule,
    Word,
)
from .rows import Entry, counted_cells, parse_row

EXPERIMENT_SHEETS = ("outcomes", "distribution")
"""The sheets of a policy's workbook that experiments read. They are not macros."""
_ASSIGNMENT = re.compile(r"[-+*/]=|^(\S+ ([-$0-9.]\S* )?)?[^\s=]+ ?=")


class PolicyContent(NamedTuple):
    """What a policy's file holds. `stream` is the name in its `stream` row, if it has one."""

    schedule: Schedule
    title: list[Word]
    stream: Word | None
    lines: list[list[str]]


def read_policy(source: Source, problems: Problems, model_sets: Collection[str]) -> PolicyContent:
    """The policy in a workbook, CSV or text file. Its faulty rows go to `problems`."""
    problems.warnings.update(source.encoding_warnings())
    reader = _PolicyReader(policy_sheets(source), problems, set(map(key, model_sets)))
    return PolicyContent(reader.read(), reader.title, reader.stream, reader.lines)


def policy_sheets(source: Source) -> list[Sheet]:
    """The policy's main sheet, macros and tables. A sheet called `policy` comes first."""
    sheets = schedule_sheets(source)
    sheets = [sheet for sheet in sheets if key(sheet.name) not in EXPERIMENT_SHEETS] or sheets
    return sorted(sheets, key=lambda sheet: key(sheet.name) != "policy")


def keyword_cells(cells: Cells, model_sets: Collection[str]) -> Cells | None:
    """The cells of a place row or a `stream` row, with one word in each. Otherwise None."""
    if 0 not in cells or cells[0].fault:
        return None
    words = cells[0].text.split()
    if key(words[0]) in model_sets or key(words[0]) not in (*PLACE_WORDS, STREAM):
        return None
    if len(words) == 1:
        return cells
    others = [cell for column, cell in cells.items() if 0 < column < COMMENTS]
    return dict(enumerate([*(cells[0]._replace(content=word) for word in words), *others]))


def split_policy_title(
    rows: Iterator[Cells], model_sets: Collection[str]
) -> tuple[list[Cells], Iterator[Cells]]:
    """The title rows at the top of a policy, and all its other rows."""
    title, others = list[Cells](), list[Cells]()
    for cells in rows:
        if 0 in cells and _is_title(cells, model_sets):
            title.append(cells)
        else:
            others.append(cells)
            if 0 in cells and not rule_rows.declares(cells, model_sets):
                break
    return title, chain(others, rows)


def title_text(cells: Cells) -> str:
    return " ".join(cell.text for cell in cells.values()) if cells[0].spaced else cells[0].text


def _is_title(cells: Cells, model_sets: Collection[str]) -> bool:
    """A title is text in column A alone that does not have the form of any row."""
    if cells[0].fault or (not cells[0].spaced and (1 in cells or 2 in cells)):
        return False
    if rule_rows.declares(cells, model_sets):
        return False
    line = plain_signs(title_text(cells))
    first, *rest = map(key, line.split())
    is_conditional = rule_rows.condition_in(cells[0]._replace(content=line)) is not None
    if ends_title(cells) or (first[:1] == "#" and is_conditional):
        return False
    if "|" in line or _ASSIGNMENT.search(line) or loop_rows.is_loop_row(cells, model_sets):
        return False
    sets = [*model_sets, key(WORLD), SAME, IT]
    if re.search(r"=|\w\(", line) and get_close_matches(first, [*sets, *DECLARATIONS], 1, 0.8):
        return False
    if first in sets:
        has_amount = len(rest) > 1 and (rest[0].startswith("$") or is_number(rest[0]))
        return not (len(rest) < 2 or has_amount or is_conditional or first == key(WORLD))
    if first in (*PLACE_WORDS, STREAM):
        arguments = 0 if first in ("first", "last") else 1
        return rest[arguments:] not in ([], [BOTH])
    return True


def parse_policy_row(cells: Cells, problems: Problems, model_sets: Collection[str]) -> Entry:
    """Like `parse_row`, for a row that may be a place row."""
    words = keyword_cells(cells, model_sets)
    if words and key(words[0].text) in PLACE_WORDS:
        return _placement(words)
    return parse_row(cells, problems, model_sets)


def _placement(cells: Cells) -> Placement:
    first, *rest = counted_cells(cells)
    word, name = key(first.text), None
    if word in ("after", "before"):
        if 1 not in cells:
            message = f"{word} needs the name of a method, a macro or a field in column B."
            raise InputError(message, first.place)
        name = Word(cells[1].text, rest.pop(0).place)
    for cell in rest:
        if key(cell.text) != BOTH:
            holds = "one name in column B" if name else "nothing in column B"
            raise InputError(
                f"{cell} is not understood. This place row has {holds}, and may have the word "
                f"{BOTH} in column C. Comments go in column E.",
                cell.place,
            )
    for cell in (cell for column, cell in cells.items() if column >= COMMENTS):
        if key(cell.text) == BOTH and not (rest or cell.spaced):
            raise InputError(f"{BOTH} counts only in column C. Move it there.", cell.place)
    return Placement(first.place, word, name, both=bool(rest))


class _PolicyReader(ScheduleReader):
    def __init__(
        self, sheets: list[Sheet], problems: Problems, model_sets: Collection[str]
    ) -> None:
        super().__init__(sheets, problems, model_sets)
        self.title: list[Word] = []
        self.stream: Word | None = None
        self.lines: list[list[str]] = []

    def read(self) -> Schedule:
        faults, place = len(self.problems.errors), self.main.place
        title, rows = split_policy_title(schedule_rows(self.main), self.model_sets)
        self.title = [Word(title_text(cells).lstrip("# "), cells[0].place) for cells in title]
        top = next(schedule_rows(self.main), {})
        if not title and [*top] == [COMMENTS + 1] and top[COMMENTS + 1].place.row == 1:
            self.title = [Word(top[COMMENTS + 1].text, place)]  # where a schedule has its title
        self.entries[place] = self._parse(self.main, rows)
        every_cycle = Container(place, Amount(1, place), None)
        self.blocks.append(Block(every_cycle, []))
        self._inline([self.main], every_cycle, Placement(place, "last"))
        self.filled.add(place)
        schedule = Schedule(place, self.blocks, [], [*self.declarations], labels=[*self.labels])
        self._find_tables(schedule)
        if not (schedule.rows or schedule.declarations):
            self._refuse_outside_column_a()
        if len(self.problems.errors) == faults:
            self._warn_of_unused_rows(schedule)
        return schedule

    def _parse_row(self, cells: Cells) -> Entry | None:
        shown = [cell.text if (cell := cells.get(column)) else "" for column in range(COMMENTS)]
        if cells[0].place.sheet != self.main.place.sheet and not self._is_listed(cells[0]):
            self.lines.append([f"sheet {cells[0].place.sheet}:"])
        entry: Entry | None = None
        if (words := keyword_cells(cells, self.model_sets)) and key(words[0].text) == STREAM:
            self._name_stream(words)
        else:
            entry = parse_policy_row(cells, self.problems, self.model_sets)
        if isinstance(entry, Container) and entry.every:
            shown = [*shown, f"every {entry.every}"]
        while not shown[-1]:
            shown.pop()
        self.lines.append(shown)
        return entry

    def _is_listed(self, cell: Cell) -> bool:
        return [f"sheet {cell.place.sheet}:"] in self.lines

    def _refuse_outside_column_a(self) -> None:
        rows = list(schedule_rows(self.main))
        if rows and not any(0 in cells for cells in rows):
            self.problems.error(
                next(iter(rows[0].values())).place,
                "a policy must start in column A: a row with nothing there is a comment. "
                "Move the rows to the left.",
            )

    def _name_stream(self, cells: Cells) -> None:
        first, *rest = counted_cells(cells)
        if len(rest) != 1 or self.stream:
            message = f"a policy may have one {STREAM} row, with one name in column B."
            raise InputError(message, first.place)
        self.stream = Word(rest[0].text, rest[0].place)

    def _warn_of_unused_rows(self, schedule: Schedule) -> None:
        if not schedule.rows:
            declared = len(self.declarations) + len(self.labels)
            if not declared or len(self.entries[schedule.place]) > declared:
                self.problems.warn(
                    schedule.place,
                    "this policy has no rows, so it changes nothing. Write a set in column A and "
                    "a rule in column B.",
                )
            return
        self._warn_of_empty_containers(schedule)
        used = {block.placement for block in self.blocks if block.rows}
        for entry in chain.from_iterable(self.entries.values()):
            if isinstance(entry, Placement) and entry not in used and not self.switched_off:
                self.problems.warn(
                    entry.place,
                    "this place row has no effect. It applies to the rows below it, up to the "
                    "next place row, and there are none. Move it above its rows, or delete it.",
                )
