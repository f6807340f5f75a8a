"""Writes a new, empty policy workbook for a project, and a policy in another format."""

from contextlib import suppress
from pathlib import Path

from ..engine.binding.placement import Anchors
from ..engine.binding.policy_rows import blocks_to_run
from ..inputs.names import key
from ..inputs.problems import InputError, Place, Problems
from ..inputs.schedule.policy import Policy
from ..inputs.schedule.policy_reader import (
    parse_policy_row,
    policy_sheets,
    split_policy_title,
    title_text,
)
from ..inputs.schedule.reader import main_sheet, schedule_rows, schedule_sheets
from ..inputs.schedule.records import COMMENTS
from ..inputs.sheets.cells import Sheet
from ..inputs.sheets.layout import row_number
from ..inputs.source import Source, shown_path
from ..results import files
from ..results.schedule_workbook import Line, Page, PolicyAids, write_schedule_book
from . import convert_schedule
from .available_names import available_names
from .loading import Project

_EMPTY_POLICY: list[tuple[Line, str]] = [
    ([], "Declarations. For example, parameter in column A and rate = 20% in column B."),
    ([], "Use field for a new value (WorldState.revenue = 0), and record for a new series."),
    ([], ""),
    (["#", 1, "end"], "The rows below run from the cycle in column B to the one in column C."),
    (
        ["last"],
        "Where in the cycle the rows below run. To put them next to a row of the model, choose "
        "after or before in column A, and a method or a field in column B.",
    ),
    ([], "The rules. Choose a set in column A, and write what happens in column B."),
    ([], "For example: SET where FIELD > 0 in column A, and FIELD *= 1 - $rate in column B."),
]


def new_policy(path: Path, project: Project) -> Path:
    """Write a policy with no rules yet, and return its path."""
    if path.suffix.lower() in (".csv", ".txt", ".xls", ".xlsm", ".ods"):
        raise InputError("a new policy is an .xlsx file. Change the name.", Place(shown_path(path)))
    path = path if path.suffix.lower() == ".xlsx" else Path(f"{path}.xlsx")
    files.refuse_existing(path)
    title: Line = [f"A new policy for {project.name}"]
    rows = [(title, "The title. Replace it with a description of your policy."), *_EMPTY_POLICY]
    lines: list[Line] = [
        [*cells, *[None] * (COMMENTS + 1 - len(cells)), note or None] for cells, note in rows
    ]
    _write_workbook(path, [Page("policy", lines, titles=1)], project)
    return path


def convert_policy(
    source: Source, target: Path, project: Project | None, problems: Problems
) -> None:
    """With a project, a workbook gets the drop-down lists and the sheets of its names."""
    convert_schedule.check_target(target)
    policy = Policy(source, model_sets=project.set_names() if project else ())
    problems.errors |= policy.problems.errors
    problems.warnings |= policy.problems.warnings
    problems.stop_on_errors()
    schedules = policy_sheets(source)
    main, tables = main_sheet(schedules), policy.content.schedule.tables
    macros = {sheet.place for sheet in schedules if key(sheet.name) not in tables}
    others = [sheet for sheet in schedule_sheets(source) if sheet.place != main.place]
    pages = [_page(main, policy, is_main=True)]
    if target.suffix.lower() != ".xlsx":
        for sheet in others:
            message = f"a {target.suffix} file has one sheet, so this one would be lost."
            raise InputError(f"{message} Write an .xlsx file instead.", sheet.place)
        convert_schedule.write_text(target, pages[0].lines)
        return
    for sheet in others:
        is_macro = sheet.place in macros
        pages.append(_page(sheet, policy) if is_macro else convert_schedule.table_page(sheet))
    convert_schedule.check_sheet_names(pages, source)
    _write_workbook(target, pages, project)


def _page(sheet: Sheet, policy: Policy, is_main: bool = False) -> Page:
    rows = schedule_rows(sheet)
    title, rows = split_policy_title(rows, policy.model_sets) if is_main else ([], rows)
    lines: dict[int, Line] = {}
    for cells in title:
        typed = [title_text(cells)] if cells[0].spaced else convert_schedule.as_typed(cells)
        lines[row_number(cells)] = typed
    for cells in rows:
        lines[row_number(cells)] = convert_schedule.as_typed(cells)
        if 0 in cells:
            with suppress(InputError):  # a sheet that nothing calls may hold anything
                entry = parse_policy_row(cells, Problems(), policy.model_sets)
                lines[row_number(cells)] = convert_schedule.line_of(entry, cells)
    name = sheet.name if not is_main or sheet.place.sheet else "policy"
    return Page(name, convert_schedule.in_order(lines), max(map(row_number, title), default=0))


def _write_workbook(path: Path, pages: list[Page], project: Project | None) -> None:
    with files.reporting(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    if project is None:
        write_schedule_book(path, pages, {})
        return
    script = project.blueprint([], Problems()).script
    names = available_names(project, Problems())
    assert script.schedule
    by_place = {action.row.target.place: action for action in script.actions}
    rows = (row for block in blocks_to_run(script.schedule) for row in block.rows)
    actions = {id(row): by_place[row.target.place] for row in rows}
    anchors = Anchors(names.binder, script.schedule, actions)
    model_rows: list[Line] = []
    for action in (action for action in script.actions if not action.policy):
        who, what = action.row.who, action.row.method.text
        model_rows.append([who, what, convert_schedule.explanation(action.row, names.binder)])
    write_schedule_book(
        path,
        pages,
        convert_schedule.methods_by_set(names.binder),
        convert_schedule.glossary_lines(names),
        PolicyAids(anchors.names(), model_rows),
    )
