"""The treatments of an experiment: from a sheet of `experiments.xlsx`, and from `--vary`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import islice, product

from ...inputs.names import find, hint, key, quoted
from ...inputs.numbers import is_number, mistaken_rise, shortest, to_number, to_whole
from ...inputs.problems import InputError, Place, Problems
from ...inputs.project_files import scenario_names
from ...inputs.sheets import workbook
from ...inputs.sheets.cells import Cell, Cells, Sheet
from ...inputs.sheets.non_data_rows import REMARKS, warn_of_suspect_data
from ...inputs.sheets.table import heading_key, mark_of, split_header
from ...model.parameters import Setting, as_text, declared
from ...project.loading import Project
from ...results.run_folder import Change

SCENARIO = "scenario"
BASELINE = "baseline"
OUTCOMES, RANGES = "outcomes", "ranges"
MOST_TREATMENTS = 10_000
_TOP_ROWS = 20
_FIXED_COLUMNS = ("treatment", SCENARIO, "runs", "cycles")


@dataclass(frozen=True)
class Treatment:
    """What sets one treatment apart. What it leaves open comes from the command or the project."""

    name: str
    scenarios: tuple[str, ...] = ()
    settings: tuple[Setting, ...] = ()
    runs: int | None = None
    cycles: int | None = None
    place: Place | None = None
    changes: tuple[Change, ...] = ()
    """Made on the way, as at a pause."""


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
    """`OUTCOMES`, `RANGES`, or else a sheet of treatments."""
    headings = {
        heading_key(cell.text)
        for cells in islice(sheet.rows(), _TOP_ROWS)
        for cell in cells.values()
    }
    if heading_key(sheet.name) == OUTCOMES and (
        "treatment" not in headings or "outcome" in headings
    ):
        return OUTCOMES
    return RANGES if "parameter" in headings and "treatment" not in headings else "treatments"


def from_sheet(project: Project, name: str, problems: Problems) -> list[Treatment]:
    sheets = sheets_of(project, problems)
    for sheet in sheets:
        if heading_key(sheet.name) == heading_key(name):
            if (kind := kind_of(sheet)) == "treatments":
                return _read(sheet, project, problems)
            use = (
                "slapp sensitivity and slapp calibrate take it"
                if kind == RANGES
                else "every experiment uses it"
            )
            raise InputError(f"this sheet holds {kind}, not treatments: {use}.", sheet.place)
    advice = hint(name, [sheet.name for sheet in sheets if kind_of(sheet) == "treatments"])
    if find(name, scenario_names(project.folder)):
        advice = f"For the scenario of that name, write --scenario {name}."
    raise InputError(f"{project.name} has no experiment {quoted(name)}. {advice}")


def _read(sheet: Sheet, project: Project, problems: Problems) -> list[Treatment]:
    header, rows = split_header(sheet, ["treatment"])
    parameters = _parameters(project, header, rows)
    known = {key(name): name for name in [*parameters, *_FIXED_COLUMNS]}
    headings: dict[int, str] = {}
    for column, cell in header.items():
        if heading_key(cell.text) in known:
            headings[column] = known[heading_key(cell.text)]
        elif heading_key(cell.text) not in REMARKS:
            advice = hint(cell.text, [*known.values(), REMARKS[0]])
            problems.error(cell.place, f"there is no parameter {cell}. {advice}")
    treatments: dict[str, Treatment] = {}
    mark = mark_of(sheet, rows)
    for cells in rows:
        for column, cell in cells.items():
            if column not in header:
                problems.error(cell.place, 'this column has no heading. Name it, say, "comment".')
        given = {headings[column]: cell for column, cell in cells.items() if column in headings}
        for cell in given.values():
            if cell is not given.get("treatment") and (rise := mistaken_rise(cell.content)):
                problems.warn(cell.place, rise)
        with problems.gathered():
            if (
                given
                and treatments.setdefault((new := _treatment(given, mark)).name, new) is not new
            ):
                raise InputError(f"a second treatment is called {quoted(new.name)}.", new.place)
    read = [cells for cells in rows if not cells.keys().isdisjoint(headings)]
    warn_of_suspect_data(sheet, header, read, headings, problems)
    if not rows:
        problems.error(sheet.place, "there is no treatment below the header row.")
    return list(treatments.values())


def _parameters(project: Project, header: Cells, rows: list[Cells]) -> list[str]:
    """The project's, and those that the schedules of the sheet's scenarios declare."""
    projects = [project]
    for column in (at for at, cell in header.items() if heading_key(cell.text) == SCENARIO):
        for scenarios in dict.fromkeys(cells[column].text for cells in rows if column in cells):
            with Problems().gathered():  # an unknown scenario is reported with its treatment
                projects.append(project.with_scenarios(stacked(scenarios)))
    kinds = (each.definition.parameters for each in projects)
    return [item.name for kind in kinds for item in declared(kind).values()]


def _treatment(cells: dict[str, Cell], mark: str | None) -> Treatment:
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
            if name not in _FIXED_COLUMNS
        ),
        counts.get("runs"),
        counts.get("cycles"),
        cells["treatment"].place,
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


def crossed(
    treatments: Sequence[Treatment], vary: Sequence[tuple[str, Sequence[object]]]
) -> list[Treatment]:
    """Every treatment with every combination of the varied values."""
    vary = [(name, [each for value in values for each in _stepped(value)]) for name, values in vary]
    total, seen = len(treatments) or 1, set()
    for name, values in vary:
        texts = [as_text(value) for value in values]
        if key(name) in seen or len(set(texts)) < len(texts) or not texts:
            raise InputError(f"vary {name} once, and with values that differ from each other.")
        seen.add(key(name))
        total *= len(values)
    if total > MOST_TREATMENTS:
        raise InputError(f"that makes {total:,} treatments; the limit is {MOST_TREATMENTS:,}.")
    choices = [[Setting(name, value, Place("--vary")) for value in values] for name, values in vary]
    return [
        _varied(treatment, combination)
        for treatment in treatments or [Treatment("")]
        for combination in product(*choices)
    ]


def is_sweep(value: object) -> bool:
    return (
        isinstance(value, str)
        and value.count(":") == 2
        and all(is_number(part.strip()) for part in value.split(":"))
    )


def _stepped(value: object) -> list[object]:
    """`0.2:0.3:0.025` as its values, counted in decimals so that both ends are exact."""
    if not is_sweep(value):
        return [value]
    try:
        first, last, step = (
            Decimal(repr(to_number(part.strip()))) for part in str(value).split(":")
        )
    except ValueError as error:
        raise InputError(str(error), Place("--vary")) from None
    steps = abs((last - first) / step) if step else None
    if steps is None or steps != steps.to_integral_value():
        raise InputError(
            f"in {quoted(str(value))}, no whole number of steps leads from the first value to the "
            "last. A range reads FIRST:LAST:STEP.",
            Place("--vary"),
        )
    if steps >= MOST_TREATMENTS:
        raise InputError(
            f"{quoted(str(value))} makes more treatments than the limit of {MOST_TREATMENTS:,}."
        )
    return [
        shortest(float(first + n * step.copy_sign(last - first))) for n in range(int(steps) + 1)
    ]


def _varied(treatment: Treatment, combination: Iterable[Setting]) -> Treatment:
    names = [treatment.name] if treatment.name else []
    for setting in combination:
        names.append(f"{setting.name}={as_text(setting.value)}")
        if key(setting.name) == SCENARIO:
            scenarios = treatment.scenarios + stacked(str(setting.value))
            treatment = replace(treatment, scenarios=scenarios)
        elif key(setting.name) in (key(given.name) for given in treatment.settings):
            raise InputError(f"the experiment sets {setting.name} itself, so it cannot be varied.")
        else:
            treatment = replace(treatment, settings=(*treatment.settings, setting))
    return replace(treatment, name=", ".join(names) or BASELINE)


def check_reported_series(project: Project, problems: Problems) -> None:
    """Each series in `[report]` must be a declared one, or a column that one could give."""
    names = [item.name for item in project.definition.series]
    for name in project.options.series:
        if not key(name).startswith(tuple(map(key, names))):
            message = f"in [report], there is no series {quoted(name)}. {hint(name, names)}"
            problems.error(project.options.places["series"], message)


def check_treatments(sheet: Sheet, project: Project, problems: Problems) -> None:
    for treatment in _read(sheet, project, problems):
        with problems.gathered():
            project_of(treatment, project).parameters(treatment.settings)


def project_of(treatment: Treatment, base: Project) -> Project:
    """The project with the treatment's scenarios laid over those of the command."""
    try:
        return base.with_scenarios(treatment.scenarios) if treatment.scenarios else base
    except InputError as error:
        raise InputError(str(error), treatment.place) from None
