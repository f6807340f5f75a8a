"""The outcomes and distributions that tests measure. They are rows of `experiments.xlsx`."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...editing import AddSheet, DeleteRows, Edit, SetCell, apply_edits
from ...experiments.design.distribution import read_distributions
from ...experiments.design.outcomes import read_outcomes
from ...experiments.design.treatments import (
    DISTRIBUTION,
    OUTCOMES,
    TREATMENTS,
    kind_of,
    sheets_of,
)
from ...inputs.names import find, quoted
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.records import Declaration
from ...inputs.sheets.cells import Sheet
from ...inputs.sheets.layout import row_number
from ...inputs.sheets.table import heading_key, split_header
from ...inputs.sheets.workbook import SUFFIXES
from ...inputs.source import Source, shown_path
from ...project.loading import Project
from ...results import workbooks
from ...rules.query import agent_values, checker_for
from ...rules.series import check_record
from ...running.driver import Driver
from ..files.locations import is_bundled, work_folder
from ..schedule.policy_edits import free_name
from ..workbench import Workbench

STEM = "experiments"
HEADERS = {
    OUTCOMES: ("outcome", "series", "statistic", "from", "to", "discount"),
    DISTRIBUTION: ("outcome", "agents", "value", "group", "grouped in", "from", "to"),
}


def _check_series(driver: Driver, formula: str) -> None:
    """A family's columns are known only once a cycle has run."""
    recorder = driver.run.recorder
    is_column = any(formula.startswith(f"{item.name}_") for item in recorder.declared)
    names = [*recorder.columns, *(item.name for item in recorder.declared)]
    if not (find(formula, names) or (is_column and formula.isidentifier() and not driver.cycle)):
        checker = checker_for(driver.run, formula)
        check_record(checker, Declaration("record", None, "", checker.formula, ""))


def _is_known(driver: Driver, formula: str) -> bool:
    with suppress(InputError):
        _check_series(driver, formula)
        return True
    return False


def listed(bench: Workbench) -> dict[str, Any]:
    """Each row with its meaning, and the name of the file that holds it."""
    driver, problems = bench.running.driver, Problems()
    project, found = driver.project, dict[str, Any]({OUTCOMES: [], DISTRIBUTION: [], "sheets": []})
    source = project.files.apart(STEM, SUFFIXES)

    def entry(name: str, meaning: str, file: str) -> dict[str, Any]:
        return {
            "name": name,
            "meaning": meaning,
            "removable": bool(source and file == source.shown),
        }

    with problems.gathered():
        sheets = sheets_of(project, problems)
        found["sheets"] = [sheet.name for sheet in sheets if kind_of(sheet) == TREATMENTS]
        outcomes = read_outcomes(project, problems)
        for outcome in (o for o in outcomes if o.record and not o.only_for_calibration):
            assert outcome.record
            file = outcome.record.place("outcome").file
            meaning = outcome.meaning(driver.cycles, driver.labels)
            if outcome.series.isidentifier() and not _is_known(driver, outcome.series):
                meaning += ". Left out, unless a policy in the test records this series"
            found[OUTCOMES].append(entry(outcome.name, meaning, file))
        for row in (row.within(driver.cycles) for row in read_distributions(project, problems)):
            meaning = f"{row.value} of {row.agents} in cycles {row.first} to {row.last}"
            meaning += f", by {row.group}" if row.group else ""
            found[DISTRIBUTION].append(entry(row.name, meaning, row.record.place("outcome").file))
    return found | {"errors": list(map(str, problems.errors))}


def _file(bench: Workbench) -> tuple[Source, Path]:
    """The workbook that tests read now, or else an empty one; and the path for its new content."""
    source = bench.files.project.files.apart(STEM, SUFFIXES)
    if source and source.path and not is_bundled(source.path):
        return source, source.path
    path = work_folder(bench.folder) / (source.name if source else f"{STEM}.xlsx")
    if source is None:
        book = workbooks.new_workbook()
        workbooks.add_table(book, OUTCOMES, HEADERS[OUTCOMES], [])
        with TemporaryDirectory() as folder:
            workbooks.save(book, draft := Path(folder, path.name))
            source = Source(path.name, shown_path(path), draft.read_bytes(), path)
    return source, path


def _with_file(project: Project, source: Source) -> Project:
    """A project that has only this workbook, to read its sheets."""
    return Project(project.folder, [], [{source.name: source}])


def _sheet(project: Project, kind: str) -> Sheet | None:
    return next((s for s in sheets_of(project, Problems()) if kind_of(s) == kind), None)


def _appending(sheet: Sheet | None, kind: str, values: Mapping[str, str]) -> list[Edit]:
    if sheet is None:
        return [AddSheet(kind, [HEADERS[kind], [values.get(name, "") for name in HEADERS[kind]]])]
    header, rows = split_header(sheet, ["outcome"])
    columns = {heading_key(cell.text): column for column, cell in header.items()}
    name, row, edits = sheet.place.sheet, row_number((rows or [header])[-1]) + 1, list[Edit]()
    for heading, text in values.items():
        if heading_key(heading) not in columns:
            columns[heading_key(heading)] = max(columns.values()) + 1
            edits.append(SetCell(name, row_number(header), max(columns.values()), heading))
        edits.append(SetCell(name, row, columns[heading_key(heading)], text))
    return edits


def _usual_name(kind: str, values: Mapping[str, str]) -> str:
    if kind == DISTRIBUTION:
        return f"{values.get('value')} of {values.get('agents')}"
    if not values.get("series", "").isidentifier():
        raise InputError("Give it a name." if "series" in values else "Name a series or a formula.")
    return values["series"]


def add(bench: Workbench, kind: str, typed: Mapping[str, str]) -> None:
    """Add a row, once it is known that the run's model can measure it."""
    values = {name: typed[name].strip() for name in HEADERS[kind] if typed.get(name, "").strip()}
    known, driver = listed(bench), bench.running.driver
    taken = [row["name"] for row in known[kind]]
    if not (name := values.get("outcome")):
        name = values["outcome"] = free_name(_usual_name(kind, values), taken)
    if find(name, taken):
        raise InputError(f"The name {quoted(name)} is taken. Choose another.")
    source, path = _file(bench)
    project = _with_file(bench.files.project, source)
    data = apply_edits(source, _appending(_sheet(project, kind), kind, values))
    edited = _with_file(project, Source(source.name, source.shown, data, path))
    try:
        _check(driver, edited, kind, name, [row["name"] for row in known[OUTCOMES]])
    except InputError as error:
        raise InputError("\n".join(problem.message for problem in error.problems)) from None
    rows = read_distributions(edited, Problems()) if kind == DISTRIBUTION else []
    if typed.get("outcome") or sum(row.question == rows[-1].question for row in rows) < 2:
        bench.change(f"the new outcome {name}", {path: data})


def _check(driver: Driver, project: Project, kind: str, name: str, others: list[str]) -> None:
    problems = Problems()
    if kind == DISTRIBUTION:
        rows = read_distributions(project, problems)
        problems.stop_on_errors()
        for row in (row for row in rows if row.name == name):
            agent_values(driver.run, row.agents, [row.value, *filter(None, [row.group])])
        return
    outcomes = read_outcomes(project, problems)
    problems.stop_on_errors()
    for outcome in (outcome for outcome in outcomes if outcome.name == name):
        if not outcome.window(driver.cycles):
            raise InputError(f"The runs have only {driver.cycles} cycles.")
        for term in outcome.comparison.terms if outcome.comparison else ():
            if not any(term.outcome.casefold().startswith(other.casefold()) for other in others):
                raise InputError(f"There is no outcome {quoted(term.outcome)}. Add it first.")
        if outcome.series and not outcome.comparison:
            _check_series(driver, outcome.series)


def remove(bench: Workbench, kind: str, name: str) -> None:
    source, path = _file(bench)
    if sheet := _sheet(_with_file(bench.files.project, source), kind):
        header, rows = split_header(sheet, ["outcome"])
        column = next(at for at, cell in header.items() if heading_key(cell.text) == "outcome")
        for cells in rows:
            with suppress(KeyError):
                if cells[column].text == name:
                    data = apply_edits(source, [DeleteRows(sheet.place.sheet, row_number(cells))])
                    bench.change(f"the removal of {name}", {path: data})
                    return
    raise InputError(f"{quoted(name)} is not in {source.shown}.")
