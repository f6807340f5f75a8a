"""Reads a schedule from its sheets and inlines its macros."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, islice

from ..names import hint, key, quoted
from ..problems import MOST_SHOWN, InputError, Place, Problems
from ..sheets.cells import Cells, Sheet
from ..sheets.layout import unmerged, warn_of_hidden_cells
from ..sheets.workbook import read_workbook
from ..source import Source, without_collection
from . import loop_rows, rule_rows
from .records import (
    COMMENTS,
    DECLARATIONS,
    LABELS,
    TAKEN_WORDS,
    Amount,
    Block,
    Container,
    Declaration,
    MacroRows,
    Placement,
    Row,
    Schedule,
)
from .rows import (
    Entry,
    MacroCall,
    calls_macro,
    cells_that_count,
    counted_cells,
    opens_container,
    parse_row,
)

MOST_ROWS = 100_000
DEEPEST_MACRO = 32
CHOICES = "drop-down lists"
"""The hidden sheet behind the drop-down lists of a workbook that SLAPP wrote. It is not a macro."""
GLOSSARY = "names for rules"
"""The sheet of such a workbook that lists a model's fields. It is not a macro either."""
MODEL_ROWS = "rows of the model"
"""The sheet of a policy's workbook that lists the model's rows, to help in choosing a place."""


@without_collection()
def read_schedule(source: Source, problems: Problems, model_sets: Iterable[str] = ()) -> Schedule:
    """The schedule in a workbook, CSV or text file. Its faulty rows go to `problems`.

    `model_sets` are the model's. One of them may be called `agents`, and its rows declare nothing.
    """
    problems.warnings.update(source.encoding_warnings())
    sheets, sets, found = schedule_sheets(source), set(map(key, model_sets)), Problems()
    schedule = ScheduleReader(sheets, found, sets).read()
    if shadowed := (DECLARATIONS.keys() - TAKEN_WORDS) & set(map(key, schedule.made_sets)):
        return ScheduleReader(sheets, problems, sets | shadowed).read()  # a set called `unit` wins
    problems.errors |= found.errors
    problems.warnings |= found.warnings
    return schedule


def schedule_sheets(source: Source) -> list[Sheet]:
    sheets = read_workbook(source)
    return [sheet for sheet in sheets if not _is_reference_sheet(sheet)] or sheets


def _is_reference_sheet(sheet: Sheet) -> bool:
    return sheet.name in (CHOICES, GLOSSARY, MODEL_ROWS)


def schedule_rows(sheet: Sheet) -> Iterator[Cells]:
    """The rows of the main sheet or a macro. A cell merged over several rows counts in each."""
    return filter(None, map(rule_rows.piped, unmerged(sheet, sheet.rows(), range(COMMENTS))))


def main_sheet(sheets: list[Sheet]) -> Sheet:
    return next((sheet for sheet in sheets if key(sheet.name) == "schedule"), sheets[0])


def split_title(rows: Iterator[Cells]) -> tuple[list[Cells], Iterator[Cells]]:
    """The rows above the first container or macro, and the others."""
    title: list[Cells] = []
    for cells in rows:
        if ends_title(cells):
            return title, chain([cells], rows)
        title.append(cells)
        if len(title) > MOST_ROWS:
            raise _too_long(next(iter(cells.values())).place)
    return title, iter(())


def ends_title(cells: Cells) -> bool:
    """`# My model` and `Macro model, draft 2` are still titles."""
    if opens_container(cells):
        if rule_rows.has_condition(cells):
            return True
        after = " ".join(cell.text for cell in cells.values()).lstrip("# ")
        alone = len(cells) == 1 or cells[0].spaced
        return not (alone and after[:1].isalpha() and " " in after)
    if calls_macro(cells):
        return len(cells[0].text.split()) <= 2 and not (cells[0].spaced and 2 in cells)
    return False


def is_heading(cells: Cells) -> bool:
    """Whether a row at the top of a macro is a sentence that is too long to be an action."""
    is_sentence = cells.keys() == {0} and len(cells[0].text.split()) > COMMENTS
    return is_sentence and not (ends_title(cells) or loop_rows.is_loop_row(cells))


def _too_long(place: Place) -> InputError:
    return InputError(
        f"with its macros inlined the schedule has more than the limit of {MOST_ROWS:,} rows. "
        "Use a range such as # 1 100 instead of repeating rows.",
        place,
    )


class ScheduleReader:
    """Reads the sheets of one file, once."""

    def __init__(
        self, sheets: list[Sheet], problems: Problems, model_sets: Collection[str]
    ) -> None:
        self.sheets, self.problems, self.model_sets = sheets, problems, model_sets
        self.main = main_sheet(sheets)
        self.by_key: dict[str, list[Sheet]] = {}
        for sheet in sheets:
            self.by_key.setdefault(key(sheet.name), []).append(sheet)
        self.entries: dict[Place, list[Entry]] = {}
        self.blocks: list[Block] = []
        self.declarations: dict[Declaration, None] = {}
        self.labels: dict[Declaration, None] = {}
        self.filled: set[Place] = set()  # the containers with a row, or a macro that has one
        self.switched_off: set[Place] = set()  # those with a row whose column A was emptied
        self.macro_calls: list[MacroRows] = []
        self.count = self.actions = 0

    def read(self) -> Schedule:
        faults = len(self.problems.errors)
        title, rows = split_title(schedule_rows(self.main))
        declaring = [cells for cells in title if rule_rows.declares(cells, self.model_sets)]
        title = [cells for cells in title if not rule_rows.declares(cells, self.model_sets)]
        first = next(rows, None)
        if first is None:
            self._refuse_without_container(title)
        self.entries[self.main.place] = self._parse(
            self.main, chain(declaring, [first or {}], rows)
        )
        self._inline([self.main], None)
        schedule = Schedule(self.main.place, self.blocks, self._titles(title), [*self.declarations])
        schedule.macro_calls.extend(self.macro_calls)
        schedule.labels.extend(self.labels)
        self._find_tables(schedule)
        if len(self.problems.errors) == faults:
            self._warn_of_empty_containers(schedule)
        return schedule

    def _find_tables(self, schedule: Schedule) -> None:
        for sheet in (sheet for sheet in self.sheets if sheet.place not in self.entries):
            if key(sheet.name) in schedule.table_names - schedule.declared_tables.keys():
                schedule.tables[key(sheet.name)] = sheet
            else:
                self.problems.warn(sheet.place, "no row calls this macro sheet, so it never runs.")

    def _warn_of_empty_containers(self, schedule: Schedule) -> None:
        containers = dict.fromkeys(block.container.place for block in self.blocks)
        if schedule.rows:
            meant = self.filled | self.switched_off
            for place in [place for place in containers if place not in meant][:MOST_SHOWN]:
                self.problems.warn(
                    place,
                    "this container has no rows, as a row belongs to the nearest # above it. "
                    "Move rows below this one, or delete it.",
                )
        elif not self.declarations or len(containers) > 1 or self.switched_off:
            self.problems.warn(
                next(iter(containers), self.main.place),
                "the schedule has no rows to run, so nobody acts. Below a row such as # 1 100, "
                "write who acts in column A, and what they do in column B.",
            )

    def _refuse_without_container(self, title: list[Cells]) -> None:
        counted = [cell for cells in title for column, cell in cells.items() if column < COMMENTS]
        marks = [cell for cells in title for cell in cells.values() if cell.text == "#"]
        if marks or (counted and not any(0 in cells for cells in title)):
            self.problems.error(
                (marks or counted)[0].place,
                "the schedule must start in column A: a row with nothing there is a comment. "
                "Move the rows to the left.",
            )
        elif counted:
            self.problems.error(
                counted[0].place,
                "the schedule has rows but no container, so nothing would run. "
                "Above the actions add a row such as: # 1 100",
            )

    def _titles(self, title: list[Cells]) -> list[Row]:
        """The title rows that could be actions, for a check against the project's names."""
        rows = []
        for cells in title:
            if 0 in cells and cells[0].fault and not cells[0].date:
                self.problems.error(cells[0].place, cells[0].fault)
            elif 0 in cells:
                self._warn_if_nearly_declaring(cells)
                if loop_rows.loop_cells(cells, self.model_sets):
                    continue  # such as "Each firm sets a price". The rows in a block get a warning
                with suppress(InputError):
                    if rule_rows.is_rule(counted := counted_cells(cells)):
                        rows.append(rule_rows.as_title(counted))
                    elif isinstance(entry := parse_row(cells, Problems()), Row):
                        rows.append(entry)
            elif (first := next(iter(cells.values()))).text == "#":
                self.problems.warn(first.place, "a # outside column A opens no container.")
        return rows

    def _warn_if_nearly_declaring(self, cells: Cells) -> None:
        word = key(cells[0].text)
        rest = " ".join(cell.text for column, cell in cells.items() if 0 < column < COMMENTS)
        if word in DECLARATIONS and word not in self.model_sets and re.search(r"[0-9(=]", rest):
            advice = f"To declare something, write in column B: {DECLARATIONS[word]}."
            if cells[0].spaced:
                advice = f"To declare something, write: {word} | {DECLARATIONS[word]}."
        elif "=" in rest and (near := get_close_matches(word, DECLARATIONS, 1, 0.75)):
            advice = f'Did you mean "{near[0]}"?'
        else:
            return
        self.problems.warn(cells[0].place, f"this row is read as a title. {advice}")

    def _parse(self, sheet: Sheet, rows: Iterable[Cells]) -> list[Entry]:
        entries: list[Entry] = []
        read: list[Cells] = []
        container = sheet.place
        for cells in rows:
            if 0 not in cells:
                if 1 in cells or 2 in cells:
                    self.switched_off.add(container)
                continue
            place = cells[0].place
            if len(read) >= MOST_ROWS:
                raise _too_long(place)
            read.append(cells)
            container = place if opens_container(cells) else container
            try:
                if (entry := self._parse_row(cells)) is not None:
                    entries.append(entry)
            except InputError as error:
                self.problems.errors.update(dict.fromkeys(error.problems))
                if opens_container(cells):  # so that the rows below it are still checked
                    entries.append(Container(place, Amount(1, place), None))
                elif loop_rows.loop_cells(cells, self._sets_for(cells)):
                    entries.append(loop_rows.stand_in(cells[0]))
        counted = (cell for cells in read for cell in cells_that_count(cells))
        warn_of_hidden_cells(
            sheet, counted, "empty its cell in column A to switch it off", self.problems
        )
        return entries

    def _parse_row(self, cells: Cells) -> Entry | None:
        return parse_row(cells, self.problems, self._sets_for(cells))

    def _sets_for(self, cells: Cells) -> Collection[str]:
        """A set that the schedule itself makes may also be called `repeat`, `each` or `end`."""
        if loop_rows.loop_cells(cells, self.model_sets):
            return {*self.model_sets, *self._sets_made}
        return self.model_sets

    @cached_property
    def _sets_made(self) -> set[str]:
        names, sets = list[str | None](), {*self.model_sets, *loop_rows.LOOP_WORDS}
        for sheet in self.sheets:
            for cells in islice(schedule_rows(sheet), MOST_ROWS):
                with suppress(InputError):
                    entry = parse_row(cells, Problems(), sets) if 0 in cells else None
                    if isinstance(entry, Declaration) and entry.makes_set:
                        names.append(entry.name)
                    elif isinstance(entry, Row):
                        names.append(entry.fills)
        return {key(name) for name in names if name}

    def _below_heading(self, macro: Sheet) -> Iterator[Cells]:
        """A macro's rows, less any sentence at its top that is too long to be an action."""
        rows = schedule_rows(macro)
        for cells in rows:
            if is_heading(cells):
                self.problems.warn(cells[0].place, "this is read as a title, not as an action.")
            elif 0 in cells:
                return chain([cells], rows)
        return rows

    def _inline(
        self,
        stack: list[Sheet],
        container: Container | None,
        placement: Placement | None = None,
        within: Row | None = None,
    ) -> None:
        """`within` opens a block around the call of this macro."""
        for entry, loop in self._with_loops(stack[-1]):
            self.count += 1
            if self.count > MOST_ROWS:
                raise _too_long(self.main.place)
            if within and isinstance(entry, Container | Placement):
                self.problems.error(
                    entry.place,
                    f"this macro is called inside the block of {within.target.place.address}, so "
                    "it cannot have a # row or a place row. Call it outside the block.",
                )
            elif isinstance(entry, Container):
                container = entry
                self.blocks.append(Block(container, [], False, placement))
            elif isinstance(entry, Placement):
                placement = entry
            elif isinstance(entry, MacroCall):
                before = self.actions
                if sheet := self._macro(entry, stack):
                    self._inline([*stack, sheet], container, placement, loop or within)
                    self.macro_calls.append(MacroRows(sheet.name, range(before, self.actions)))
                if container and self.actions > before:
                    self.filled.add(container.place)
            elif isinstance(entry, Declaration):
                self._declare(entry)
            elif container is None:
                self.problems.error(
                    entry.target.place,
                    "this action is in no container. Above it add a row such as: # 1 100",
                )
            else:
                last = self.blocks[-1]
                if last.container is not container or last.placement is not placement:
                    self.blocks.append(Block(container, [], True, placement))
                # A row means something else in each block, so there it gets its own identity.
                self.blocks[-1].rows.append(entry._replace() if within else entry)
                self.filled.add(container.place)
                self.actions += 1

    def _declare(self, item: Declaration) -> None:
        for other in self.declarations if item.what == "random" else ():
            if other.what == item.what and other.name != item.name:
                message = f"{other.formula.place} says {other}. A file has one such row."
                self.problems.error(item.formula.place, message)
        (self.labels if item.what in LABELS else self.declarations)[item] = None

    def _with_loops(self, sheet: Sheet) -> Iterator[tuple[Entry, Row | None]]:
        """A sheet's entries, each with the row that opens the innermost block around it."""
        loops = loop_rows.OpenLoops(self.problems)
        for entry in self.entries[sheet.place]:
            if isinstance(entry, Container | Placement):
                yield from ((end, None) for end in loops.close_all(entry.place.address))
            if not isinstance(entry, Row) or loops.take(entry):
                yield entry, loops.rows[-1] if loops.rows else None
        yield from ((end, None) for end in loops.close_all("the end of the sheet"))

    def _macro(self, call: MacroCall, stack: list[Sheet]) -> Sheet | None:
        name, place = call.name
        found = self.by_key.get(key(name), [])
        if not found:
            others = [sheet.name for sheet in self.sheets if sheet is not self.main]
            advice = hint(name, others) if others else "A macro is another sheet of the workbook."
            fault = f"there is no macro sheet {quoted(name)}. {advice}"
        elif len(found) > 1:
            both = " and ".join(quoted(sheet.name) for sheet in found)
            fault = f"the sheets {both} match the same name. Rename one."
        elif found[0] in stack:
            path = " > ".join(sheet.name for sheet in [*stack, found[0]])
            fault = f"the macros call each other in a loop ({path}). Remove one of the calls."
        elif len(stack) > DEEPEST_MACRO:
            fault = f"macros are nested deeper than the limit of {DEEPEST_MACRO}. Merge some."
        else:
            if found[0].place not in self.entries:
                self.entries[found[0].place] = self._parse(found[0], self._below_heading(found[0]))
            return found[0]
        self.problems.error(place, fault)
        return None
