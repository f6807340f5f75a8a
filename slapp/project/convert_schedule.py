"""Writes a schedule in another format, with the same meaning."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from ..engine.actions.calls import SetCall, WorldCall
from ..engine.binding.binder import Binder
from ..engine.binding.script_builder import action_of
from ..inputs.names import key
from ..inputs.problems import InputError, Place, Problems
from ..inputs.schedule.loop_rows import loop_cells
from ..inputs.schedule.reader import (
    is_heading,
    main_sheet,
    read_schedule,
    schedule_rows,
    schedule_sheets,
    split_title,
)
from ..inputs.schedule.records import (
    ALL,
    BLAND,
    BOTH,
    COMMENTS,
    SAME,
    WORLD,
    Amount,
    Container,
    Declaration,
    Placement,
    Row,
    Schedule,
)
from ..inputs.schedule.rows import Entry, MacroCall, parse_row
from ..inputs.sheets.cells import Cells, Sheet
from ..inputs.sheets.layout import row_number, unmerged
from ..inputs.sheets.xml_scan import MOST_COLUMNS
from ..inputs.source import Source, shown_path
from ..model.parameters import declared
from ..model.series import summary
from ..results import files
from ..results.schedule_workbook import Line, Page, write_schedule_book
from .available_names import AvailableNames

WRITTEN = (".xlsx", ".csv", ".txt")
_NOTE = 4  # column E


def convert(source: Source, target: Path, names: AvailableNames | None, problems: Problems) -> None:
    """With a project's `names`, a workbook gets lists of its names and a comment on every row."""
    binder = names.binder if names else None
    model_sets = [key(name) for name in binder.sets.model_names] if binder else []
    suffix = target.suffix.lower()
    check_target(target)
    schedule = read_schedule(source, problems, model_sets)
    problems.stop_on_errors()
    sheets = schedule_sheets(source)
    main = main_sheet(sheets)
    if suffix == ".xlsx":
        others = [
            table_page(sheet) if key(sheet.name) in schedule.tables else _page(sheet, False, binder)
            for sheet in sheets
            if sheet is not main
        ]
        check_sheet_names(others, source)
        pages = [_page(main, True, binder), *others]
        glossary = glossary_lines(names) if names else []
        write_schedule_book(target, pages, methods_by_set(binder), glossary)
        return
    _refuse_what_needs_sheets(schedule, suffix)
    lines = _page(main, True, None).lines
    if any(isinstance(entry, MacroCall) for entry in _entries(main)):
        problems.warn(
            source.place, f"a {suffix} file has one sheet, so the macros are written out."
        )
        lines = list(_inlined(sheets, model_sets))
    write_text(target, lines)


def check_target(target: Path) -> None:
    if target.suffix.lower() not in WRITTEN:
        raise InputError(
            f"a schedule can be written as {', '.join(WRITTEN)}. End the name with one of them.",
            Place(shown_path(target)),
        )
    files.refuse_existing(target)


def _refuse_what_needs_sheets(schedule: Schedule, suffix: str) -> None:
    """Refuse a schedule whose meaning would change if its macros were inlined into one sheet."""
    fault = f"a {suffix} file has one sheet, so {{}}. Write an .xlsx file instead."
    for table in schedule.tables.values():
        raise InputError(fault.format("this table would be lost"), table.place)
    for container, rows, resumed, *_ in schedule.blocks:
        if resumed and container.condition:
            raise InputError(
                fault.format("this condition would be evaluated twice"), container.place
            )
        sheets: set[str | None] = {"none"} if resumed else set()
        for row in rows:
            sheet = row.target.place.sheet
            if key(row.target.text) == SAME and sheets != {sheet}:
                raise InputError(fault.format("same would follow a macro's row"), row.target.place)
            sheets = sheets | {sheet} if row.for_world else {sheet}


def check_sheet_names(pages: list[Page], source: Source) -> None:
    for page in pages:
        if len(page.name) > 31 or re.search(r"[\\*?:/\[\]]", page.name):
            message = "Excel allows a sheet's name 31 characters, and none of \\ * ? : / [ ]."
            raise InputError(message, source.place._replace(sheet=page.name))


def _entries(sheet: Sheet) -> Iterator[Entry]:
    return (
        parse_row(cells, Problems()) for cells in split_title(schedule_rows(sheet))[1] if 0 in cells
    )


def table_page(sheet: Sheet) -> Page:
    rows = unmerged(sheet, sheet.rows(), range(MOST_COLUMNS), across=True)
    lines = in_order({row_number(cells): as_typed(cells) for cells in rows})
    return Page(sheet.name, lines, is_table=True)


def in_order(by_number: dict[int, Line]) -> list[Line]:
    return [by_number.get(number, []) for number in range(1, max(by_number, default=0) + 1)]


def _page(sheet: Sheet, is_main: bool, binder: Binder | None) -> Page:
    """A sheet with every row at its old number, and every action in its plain form."""
    title, rows = split_title(schedule_rows(sheet)) if is_main else ([], schedule_rows(sheet))
    by_number = {row_number(cells): as_typed(cells) for cells in title}
    for cells in rows:
        by_number[row_number(cells)] = as_typed(cells)
        if 0 in cells:
            with suppress(InputError):  # a sheet that nothing calls may hold anything
                by_number[row_number(cells)] = line_of(parse_row(cells, Problems()), cells, binder)
    titles = max(map(row_number, title), default=0)
    return Page("schedule" if is_main else sheet.name, in_order(by_number), titles)


def as_typed(cells: Cells) -> Line:
    if next(iter(cells.values())).spaced:  # a title in a text file
        return [None] * _NOTE + [" ".join(cell.text for cell in cells.values())]
    return [cells[column].content if column in cells else None for column in range(max(cells) + 1)]


def _content(amount: Amount) -> str | float:
    if isinstance(amount.value, str):
        return str(amount)
    return int(amount.value) if amount.value % 1 == 0 and abs(amount.value) < 1e15 else amount.value


def line_of(entry: Entry, cells: Cells, binder: Binder | None = None) -> Line:
    line: list[str | float | None]
    comments = list(as_typed(cells)[COMMENTS:])
    if isinstance(entry, Container):
        single = entry.last is entry.first
        last = None if single else _content(entry.last) if entry.last else "end"
        line = [entry.condition.text if entry.condition else "#", _content(entry.first), last]
    elif isinstance(entry, MacroCall):
        line = ["macro", entry.name.text, None]
    elif isinstance(entry, Declaration):
        line = [cells[0].text.split()[0], entry.formula.text, None]
    elif isinstance(entry, Placement):
        line = [entry.word, entry.name and entry.name.text, BOTH if entry.both else None]
    elif entry.loop:
        cells = loop_cells(cells) or cells
        typed, comments = as_typed(cells), list(as_typed(cells)[COMMENTS:])
        line = [*typed, None, None][:COMMENTS]
        line[1] = _content(entry.amount) if entry.amount else line[1]
    elif entry.amount:
        line = [entry.who, _content(entry.amount), entry.method.text]
    elif middle := entry.word or entry.share:
        line = [entry.who, middle.text, entry.method.text]
    else:
        line = [entry.who, entry.method.text, None]
    if cells[0].spaced:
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
    has_comment = any(comments[1:] if isinstance(entry, Container) else comments)
    if binder and not isinstance(entry, Declaration | Placement) and not has_comment:
        comments[1] = explanation(entry, binder)
    return line + comments


def explanation(entry: Container | MacroCall | Row, binder: Binder) -> str | None:
    if isinstance(entry, MacroCall):
        return f"The rows of the sheet {entry.name.text}."
    if isinstance(entry, Container):
        provided = ", if the condition holds" if entry.condition else ""
        if entry.last is entry.first:
            return f"The rows below run in cycle {entry.first}{provided}."
        until = f"to {entry.last}" if entry.last else "until the run ends"
        steps = f", in steps of {entry.every}" if entry.every else ""
        return f"The rows below run from cycle {entry.first} {until}{steps}{provided}."
    if entry.loop:
        return None
    try:
        action = action_of(binder, entry).call
    except InputError:
        return None
    if isinstance(action, SetCall):
        return summary(next(iter(action.functions.values()))) or None
    if isinstance(action, WorldCall):
        return summary(action.function) or None
    return f"Sets the parameter {action.method}." if action else None


def methods_by_set(binder: Binder | None) -> Mapping[str, list[str]]:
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
    return {
        name: methods for name, methods in offered.items() if methods or name not in (ALL, BLAND)
    }


def glossary_lines(names: AvailableNames) -> list[Line]:
    """The sheet that lists the names which a rule may use."""
    lines: list[Line] = [
        [owner, name, kind, "yes" if closed is None else "no", about, closed or None]
        for owner, name, kind, about, closed in names.entries
    ]
    for item in declared(names.binder.definition.parameters).values():
        fixed = item.start_only or key(item.name) in names.binder.read_by_lists
        writing = "no" if fixed else "yes"
        lines.append(["parameter", item.name, item.allowed, writing, item.description])
    return lines


def _inlined(sheets: list[Sheet], model_sets: Collection[str]) -> Iterator[Line]:
    """The schedule as one sheet, with its comments and the rows that are switched off."""
    by_key, declared_at = {key(sheet.name): sheet for sheet in sheets}, set[Place]()
    written: Line | None = None  # the last container

    def lines(rows: Iterable[Cells], container: Line | None) -> Iterator[Line]:
        nonlocal written
        at_top = True
        for cells in rows:
            if at_top and is_heading(cells):
                yield [None] * _NOTE + [cells[0].text]
                continue
            entry = parse_row(cells, Problems(), model_sets) if 0 in cells else None
            at_top = at_top and entry is None
            if isinstance(entry, MacroCall):
                yield from lines(schedule_rows(by_key[key(entry.name.text)]), container)
            elif isinstance(entry, Container):
                yield (written := (container := line_of(entry, cells)))
            elif isinstance(entry, Declaration):
                if cells[0].place not in declared_at:
                    declared_at.add(cells[0].place)
                    yield line_of(entry, cells)
            else:
                if container and written is not container and min(cells) < COMMENTS:
                    yield (written := container)  # a macro has opened containers of its own
                yield as_typed(cells) if entry is None else line_of(entry, cells)

    title, rows = split_title(schedule_rows(main_sheet(sheets)))
    yield from map(as_typed, title)
    yield from lines(rows, None)


def write_text(path: Path, lines: list[Line]) -> None:
    """Rows of equal length, which is how a reader tells columns from stray tabs."""
    import csv

    width = max([_NOTE + 1, *map(len, lines)])
    delimiter = "," if path.suffix.lower() == ".csv" else "\t"
    with files.replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        for line in lines:
            texts = [files.inert(value) for value in line]
            writer.writerow(texts + [None] * (width - len(line)))
