"""Writes a schedule in another format, with the same meaning."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from ..engine.actions.calls import SetCall, WorldCall
from ..engine.modelling.parameters import declared
from ..engine.modelling.series import summary
from ..engine.resolving.binding import Binder
from ..inputs.names import key
from ..inputs.problems import InputError, Place, Problems
from ..inputs.schedule.reader import main_sheet, read_schedule, schedule_sheets, split_title
from ..inputs.schedule.records import WORLD, Amount, Container, Row, Schedule
from ..inputs.schedule.rows import COMMENTS, MacroCall, parse_row
from ..inputs.sheets.cells import Cells, Sheet
from ..inputs.source import Source, shown_path
from ..results import files
from ..results.schedule_book import Line, Page, write_schedule_book

WRITTEN = (".xlsx", ".csv", ".txt")
_NOTE = 4  # column E


def convert(source: Source, target: Path, binder: Binder | None, problems: Problems) -> None:
    """With a project's `binder`, a workbook gets drop-down lists and a comment on every row."""
    suffix = target.suffix.lower()
    if suffix not in WRITTEN:
        raise InputError(
            f"a schedule can be written as {', '.join(WRITTEN)}. End the name with one of them.",
            Place(shown_path(target)),
        )
    files.refuse_existing(target)
    schedule = read_schedule(source, problems)
    problems.stop_on_errors()
    sheets = schedule_sheets(source)
    main = main_sheet(sheets)
    if suffix == ".xlsx":
        macros = [_page(sheet, False, binder) for sheet in sheets if sheet is not main]
        _check_names(macros, source)
        write_schedule_book(target, [_page(main, True, binder), *macros], _offered(binder))
        return
    lines = _page(main, True, None).lines
    if any(isinstance(entry, MacroCall) for entry in _entries(main)):
        problems.warn(
            source.place, f"a {suffix} file has one sheet, so the macros are written out."
        )
        lines = list(_inlined(schedule, sheets))
    _write_text(target, lines)


def _check_names(pages: list[Page], source: Source) -> None:
    for page in pages:
        if len(page.name) > 31 or re.search(r"[\\*?:/\[\]]", page.name):
            message = "Excel allows a sheet's name 31 characters, and none of \\ * ? : / [ ]."
            raise InputError(message, source.place._replace(sheet=page.name))


def _entries(sheet: Sheet) -> Iterator[Container | MacroCall | Row]:
    return (parse_row(cells, Problems()) for cells in split_title(sheet.rows())[1] if 0 in cells)


def _page(sheet: Sheet, is_main: bool, binder: Binder | None) -> Page:
    """A sheet with every row at its old number, and every action in its plain form."""
    title, rows = split_title(sheet.rows()) if is_main else ([], sheet.rows())
    by_number = {_number(cells): _as_typed(cells) for cells in title}
    for cells in rows:
        by_number[_number(cells)] = _as_typed(cells)
        if 0 in cells:
            with suppress(InputError):  # a sheet that nothing calls may hold anything
                by_number[_number(cells)] = _line(parse_row(cells, Problems()), cells, binder)
    lines = [by_number.get(number, []) for number in range(1, max(by_number, default=0) + 1)]
    return Page("schedule" if is_main else sheet.name, lines, max(map(_number, title), default=0))


def _number(cells: Cells) -> int:
    return next(iter(cells.values())).place.row or 0


def _as_typed(cells: Cells) -> Line:
    if next(iter(cells.values())).place.column is None:  # a title in a text file
        return [None] * _NOTE + [" ".join(cell.text for cell in cells.values())]
    return [cells[column].content if column in cells else None for column in range(max(cells) + 1)]


def _content(amount: Amount) -> str | float:
    if isinstance(amount.value, str):
        return str(amount)
    return int(amount.value) if amount.value % 1 == 0 and abs(amount.value) < 1e15 else amount.value


def _line(entry: Container | MacroCall | Row, cells: Cells, binder: Binder | None = None) -> Line:
    line: list[str | float | None]
    comments = list(_as_typed(cells)[COMMENTS:])
    if isinstance(entry, Container):
        single = entry.last is entry.first
        last = None if single else _content(entry.last) if entry.last else "end"
        line = ["#", _content(entry.first), last]
    elif isinstance(entry, MacroCall):
        line = ["macro", entry.name.text, None]
    elif entry.amount or entry.word:
        middle = _content(entry.amount) if entry.amount else entry.word and entry.word.text
        line = [entry.target.text, middle, entry.method.text]
    else:
        line = [entry.target.text, entry.method.text, None]
    if cells[0].place.column is None:
        words = " ".join(cell.text for column, cell in cells.items() if column >= COMMENTS)
        if isinstance(entry, Container) and entry.every:
            words = re.sub(r"(?i)^every ?\S+ ?", "", words)
        comments = [None, words or None]
    comments += [None] * (2 - len(comments))
    if isinstance(entry, Container):
        if entry.every:
            comments[0] = f"every {entry.every}"
        elif comments[0] is not None and comments[1] is None:
            comments[:2] = None, comments[0]
    if binder and not any(comments[isinstance(entry, Container) :]):
        comments[1] = _explanation(entry, binder)
    return line + comments


def _explanation(entry: Container | MacroCall | Row, binder: Binder) -> str | None:
    if isinstance(entry, MacroCall):
        return f"The rows of the sheet {entry.name.text}."
    if isinstance(entry, Container):
        if entry.last is entry.first:
            return f"The rows below run in cycle {entry.first}."
        until = f"to {entry.last}" if entry.last else "until the run ends"
        steps = f", in steps of {entry.every}" if entry.every else ""
        return f"The rows below run from cycle {entry.first} {until}{steps}."
    try:
        action = binder.action(entry)
    except InputError:
        return None
    if isinstance(action, SetCall):
        return summary(next(iter(action.functions.values()))) or None
    if isinstance(action, WorldCall):
        return summary(action.function) or None
    return f"Sets the parameter {action.method}."


def _offered(binder: Binder | None) -> Mapping[str, list[str]]:
    if binder is None:
        return {}
    offered = {
        name: [method.__name__ for method in binder.offered(name)]
        for name in [*binder.sets.names, WORLD]
    }
    parameters = declared(binder.definition.parameters).values()
    offered[WORLD] += [
        item.name
        for item in parameters
        if not item.start_only and key(item.name) not in binder.read_by_lists
    ]
    return {name: methods for name, methods in offered.items() if methods}


def _inlined(schedule: Schedule, sheets: list[Sheet]) -> Iterator[Line]:
    """The schedule as one sheet. Each row brings the comments that it had in its own."""
    main = main_sheet(sheets)
    yield from (_as_typed(cells) for cells in split_title(main.rows())[0])
    used = {block.container.place.sheet for block in schedule.blocks}
    used |= {row.target.place.sheet for block in schedule.blocks for row in block.rows}
    at = {
        cells[0].place: cells
        for sheet in sheets
        if sheet.place.sheet in used
        for cells in sheet.rows()
        if 0 in cells
    }
    for container, rows in schedule.blocks:
        yield _line(container, at[container.place])
        yield from (_line(row, at[row.target.place]) for row in rows)


def _write_text(path: Path, lines: list[Line]) -> None:
    """Rows of equal length, which is how a reader tells columns from stray tabs."""
    import csv

    width = max([_NOTE + 1, *map(len, lines)])
    delimiter = "," if path.suffix.lower() == ".csv" else "\t"
    with files.replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        for line in lines:
            texts = [_inert(value) for value in line]
            writer.writerow(texts + [None] * (width - len(line)))


def _inert(value: str | float | None) -> str | float | None:
    """A leading space keeps a spreadsheet from taking text for a formula; our reader drops it."""
    return f" {value}" if isinstance(value, str) and value.startswith(tuple("=+-@")) else value
