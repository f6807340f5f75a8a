"""The treatments of an experiment: from a sheet of `experiments.xlsx`, and from `--vary`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice, product

from ...inputs.names import find, hint, key, quoted
from ...inputs.numbers import is_number, mistaken_rise, shortest, to_number, to_whole
from ...inputs.problems import InputError, Place, Problems
from ...inputs.project_files import scenario_names
from ...inputs.schedule.policy import Policy
from ...inputs.sheets import workbook
from ...inputs.sheets.cells import Cell, Cells, Sheet
from ...inputs.sheets.non_data_rows import REMARKS, warn_of_suspect_data
from ...inputs.sheets.table import heading_key, mark_of, split_header
from ...model.parameters import Setting, declared
from ...project.loading import Project

SCENARIO = "scenario"
BASELINE = "baseline"
OUTCOMES, DISTRIBUTION, RANGES, TREATMENTS = "outcomes", "distribution", "ranges", "treatments"
AGAINST, POLICY = "against", "policy"
_TOP_ROWS = 20
_FIXED_COLUMNS = ("treatment", SCENARIO, "runs", "cycles")
_NEWER_COLUMNS = (AGAINST, POLICY)
"""A parameter with one of these names keeps its column."""


@dataclass(frozen=True)
class Treatment:
    """What sets one treatment apart. What it leaves open comes from the command or the project."""

    name: str
    scenarios: tuple[str, ...] = ()
    settings: tuple[Setting, ...] = ()
    runs: int | None = None
    cycles: int | None = None
    place: Place | None = None
    against: tuple[str, ...] = ()
    """The names of the treatments that it is to be compared with."""
    policies: tuple[str | Policy, ...] = ()
    """Each is a name, a path or `A+B`."""


def sheets_of(project: Project, problems: Problems) -> list[Sheet]:
    source = project.files.apart("experiments", workbook.SUFFIXES, problems)
    sheets = workbook.read_workbook(source) if source else []
    by_name: dict[str, Sheet] = {}
    for sheet in sheets:
        if (first := by_name.setdefault(heading_key(sheet.name), sheet)) is not sheet:
            message = f"this sheet never runs, as {quoted(first.name)} matches the same name."
            problems.warn(sheet.place, f"{message} Rename one.")
    return sheets


def kind_of(sheet: Sheet) -> str:
    """`OUTCOMES`, `DISTRIBUTION`, `RANGES`, or else `TREATMENTS`."""
    headings = {
        heading_key(cell.text)
        for cells in islice(sheet.rows(), _TOP_ROWS)
        for cell in cells.values()
    }
    if heading_key(sheet.name) == OUTCOMES and (
        "treatment" not in headings or "outcome" in headings
    ):
        return OUTCOMES
    if heading_key(sheet.name) == DISTRIBUTION and not headings & {"treatment", "parameter"}:
        return DISTRIBUTION
    return RANGES if "parameter" in headings and "treatment" not in headings else TREATMENTS


def sheets_of_kind(project: Project, kind: str) -> list[tuple[Sheet, bool]]:
    """The sheets of outcomes or of distributions, each with whether a policy brings it."""
    found = [
        (sheet, True)
        for policy in project.declared_policies
        for sheet in workbook.read_workbook(policy.source)
        if sheet.place.sheet and key(sheet.name) == kind
    ]
    return found + [(s, False) for s in sheets_of(project, Problems()) if kind_of(s) == kind]


def from_sheet(project: Project, name: str, problems: Problems) -> list[Treatment]:
    sheets = sheets_of(project, problems)
    for sheet in sheets:
        if heading_key(sheet.name) == heading_key(name):
            if (kind := kind_of(sheet)) == TREATMENTS:
                return read_treatments(sheet, project, problems)
            use = (
                "slapp sensitivity and slapp calibrate take it"
                if kind == RANGES
                else "every experiment uses it"
            )
            raise InputError(f"this sheet holds {kind}, not treatments: {use}.", sheet.place)
    advice = hint(name, [sheet.name for sheet in sheets if kind_of(sheet) == TREATMENTS])
    if find(name, scenario_names(project.folder)):
        advice = f"For the scenario of that name, write --scenario {name}."
    raise InputError(f"{project.name} has no experiment {quoted(name)}. {advice}")


def read_treatments(sheet: Sheet, project: Project, problems: Problems) -> list[Treatment]:
    header, rows = split_header(sheet, ["treatment"])
    parameters = _parameters(project, header, rows)
    fixed = [*_FIXED_COLUMNS, *(name for name in _NEWER_COLUMNS if not find(name, parameters))]
    known = {key(name): name for name in [*parameters, *fixed]}
    headings: dict[int, str] = {}
    for column, cell in header.items():
        if heading_key(cell.text) in known:
            headings[column] = known[heading_key(cell.text)]
        elif heading_key(cell.text) not in REMARKS:
            advice = hint(cell.text, [*known.values(), REMARKS[0]])
            problems.error(cell.place, f"there is no parameter {cell}. {advice}")
    treatments: dict[str, Treatment] = {}
    against: dict[str, Cell] = {}
    mark = mark_of(sheet, rows)
    for cells in rows:
        for column, cell in cells.items():
            if column not in header:
                problems.error(
                    cell.place, 'this column has no heading. Give it one, such as "comment".'
                )
        given = {headings[column]: cell for column, cell in cells.items() if column in headings}
        names = [given.get(name) for name in fixed]
        for cell in given.values():
            if cell not in names and (rise := mistaken_rise(cell.content)):
                problems.warn(cell.place, rise)
        with problems.gathered():
            if new := _treatment(given, mark, fixed) if given else None:
                if treatments.setdefault(new.name, new) is not new:
                    raise InputError(f"a second treatment is called {quoted(new.name)}.", new.place)
                if AGAINST in fixed and AGAINST in given:
                    against[new.name] = given[AGAINST]
    column = next((at for at, heading in headings.items() if heading == "treatment"), -1)
    listed = [cells[column].text for cells in rows if column in cells]
    for name, cell in against.items():
        with problems.gathered():
            treatments[name] = replace(treatments[name], against=_against(cell, name, listed))
    read = [cells for cells in rows if not cells.keys().isdisjoint(headings)]
    warn_of_suspect_data(sheet, header, read, headings, problems)
    if not rows:
        problems.error(sheet.place, "there is no treatment below the header row.")
    return list(treatments.values())


def _against(cell: Cell, name: str, names: list[str]) -> tuple[str, ...]:
    """The treatments that a cell names, with semicolons between them."""
    found = []
    for typed in [cell.text] if cell.text in names else map(str.strip, cell.text.split(";")):
        if (other := typed if typed in names else find(typed, names)) is None:
            message = f"this sheet has no treatment {quoted(typed)}. {hint(typed, names)}"
            raise InputError(message, cell.place)
        if other == name:
            raise InputError("a treatment cannot be compared with itself.", cell.place)
        found.append(other)
    return tuple(dict.fromkeys(found))


def _parameters(project: Project, header: Cells, rows: list[Cells]) -> list[str]:
    """The project's, and those that the sheet's scenarios and policies declare."""
    projects = [project]
    for column in (at for at, cell in header.items() if heading_key(cell.text) == SCENARIO):
        for scenarios in dict.fromkeys(cells[column].text for cells in rows if column in cells):
            with Problems().gathered():  # an unknown scenario is reported with its treatment
                projects.append(project.with_scenarios(stacked(scenarios)))
    columns = [at for at, cell in header.items() if heading_key(cell.text) == POLICY]
    named = {cells[column].text for column in columns for cells in rows if column in cells}
    for base, name in product(list(projects), sorted(named)):
        with Problems().gathered():
            projects.append(base.with_policies([name]))
    kinds = (each.definition.parameters for each in projects)
    return [item.name for kind in kinds for item in declared(kind).values()]


def _treatment(cells: dict[str, Cell], mark: str | None, fixed: list[str]) -> Treatment:
    problems = Problems()
    for cell in cells.values():
        if cell.fault:
            problems.error(cell.place, cell.fault)
    if "treatment" not in cells:
        problems.error(next(iter(cells.values())).place, "this row's treatment has no name.")
    counts: dict[str, int] = {}
    for name in cells.keys() & {"runs", "cycles"}:
        with problems.gathered():
            counts[name] = _count(cells[name], name)
    problems.stop_on_errors()
    return Treatment(
        cells["treatment"].text,
        stacked(cells[SCENARIO].text) if SCENARIO in cells else (),
        tuple(
            Setting(name, _value(cell, mark), cell.place)
            for name, cell in cells.items()
            if name not in fixed
        ),
        counts.get("runs"),
        counts.get("cycles"),
        cells["treatment"].place,
        policies=(cells[POLICY].text,) if POLICY in cells and POLICY in fixed else (),
    )


def _value(cell: Cell, mark: str | None) -> str | float:
    """In a sheet with decimal commas, `1,125` is clear and `1.125` is ambiguous."""
    if mark != "." and isinstance(cell.content, str) and is_number(cell.content):
        try:
            return shortest(to_number(cell.content, mark))
        except ValueError as error:
            raise InputError(str(error), cell.place) from None
    return cell.content


def _count(cell: Cell, what: str) -> int:
    try:
        if (count := to_whole(cell.value)) > 0:
            return count
    except ValueError:
        pass
    raise InputError(f"{what} must be a whole number above 0, not {cell}.", cell.place)


def stacked(text: str) -> tuple[str, ...]:
    """Several scenarios in one cell are joined by `+`."""
    return tuple(part.strip() for part in text.split("+") if part.strip())


def check_reported_series(project: Project, problems: Problems) -> None:
    """Each series in `[report]` must be a declared one, or a column that one could give."""
    names = [item.name for item in project.definition.series]
    for name in project.options.series:
        if not key(name).startswith(tuple(map(key, names))):
            message = f"in [report], there is no series {quoted(name)}. {hint(name, names)}"
            problems.error(project.options.places["series"], message)


def check_treatments(sheet: Sheet, project: Project, problems: Problems) -> None:
    treatments = read_treatments(sheet, project, problems)
    with_policies = [treatment for treatment in treatments if treatment.policies]
    for treatment in treatments:
        with problems.gathered():
            try:
                project_of(treatment, project, with_policies).parameters(treatment.settings)
            except InputError:  # the sheet need not be meant for the policies of the command
                plain = project.with_policies([])
                project_of(treatment, plain, with_policies).parameters(treatment.settings)


@contextmanager
def _placed(treatment: Treatment) -> Iterator[None]:
    """Give a fault that has no place the treatment's cell."""
    try:
        yield
    except InputError as error:
        raise InputError(
            p._replace(place=p.place or treatment.place) for p in error.problems
        ) from None


def _with_scenarios(treatment: Treatment, base: Project) -> Project:
    return base.with_scenarios(treatment.scenarios) if treatment.scenarios else base


def named_policies(treatment: Treatment, base: Project) -> list[Policy]:
    """The policies that a treatment names, as its scenarios have them."""
    if not treatment.policies:
        return []
    with _placed(treatment):
        project = _with_scenarios(treatment, base).with_policies(treatment.policies)
    return [policy for policy in project.policies if not policy.from_settings]


def project_of(treatment: Treatment, base: Project, others: Sequence[Treatment] = ()) -> Project:
    """The project with the treatment's scenarios and policies, after those of the command.

    It also has the declarations of the policies of the `others`, so that all record the same.
    """
    declared: dict[str, Policy] = {}
    for other in {(t.scenarios, t.policies): t for t in others if t.policies}.values():
        for policy in named_policies(other, base):
            if other.scenarios == treatment.scenarios or key(policy.name) not in declared:
                declared[key(policy.name)] = policy
    with _placed(treatment):
        project = _with_scenarios(treatment, base)
        if not (declared or treatment.policies):
            return project
        standing = {key(policy.name) for policy in project.declared_policies}
        return project.with_policies(
            [*project.policies, *treatment.policies],
            [policy for name, policy in declared.items() if name not in standing],
        )
