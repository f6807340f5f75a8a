"""A sheet of ranges, and the check of all the sheets of `experiments.xlsx`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import Any, Literal, NamedTuple, get_args, get_origin

import numpy as np

from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import InputError, Place, Problems
from ...inputs.project_files import scenario_names
from ...inputs.sheets.cells import Cell, Sheet
from ...inputs.sheets.table import heading_key
from ...model.parameters import Parameter, Setting, as_given, as_text, declared, named
from ...project.loading import Project
from ..distribution_checks import measurable_rows
from ..inference.paired import Floats
from ..plan import plan_for_checking
from . import treatments
from .distribution import read_distributions
from .outcome_series import resolve_outcomes
from .outcomes import read_outcomes
from .records import Record, records_of
from .target_data import with_data

MOST_RANGES = 40
MOST_CHOICES = 10
_SCALES = ("linear", "log", "whole")
_DIGITS = 6  # beyond those that tell the range's ends apart


class Range(NamedTuple):
    """A position runs from 0 at `low` to 1 at `high`. Each whole number gets an equal interval.

    A category has `choices`, and its values here are their positions, as whole numbers from 0.
    """

    name: str
    low: float
    high: float
    log: bool
    whole: bool
    cell: Place
    choices: tuple[Any, ...] = ()

    def setting(self, value: float) -> Any:
        """What the parameter is set to for this value."""
        return self.choices[int(value)] if self.choices else value

    def shown(self, value: float) -> float | str:
        """The value for a table."""
        return as_text(self.setting(value)) if self.choices else value

    def _scaled(self, values: Floats) -> Floats:
        return np.log(values) if self.log else values

    def _ends(self) -> Floats:
        return self._scaled(np.array([self.low - self.whole / 2, self.high + self.whole / 2]))

    def between(self, positions: Floats) -> Floats:
        """The values at these positions, not rounded."""
        low, high = self._ends()
        values = low + (high - low) * positions
        return np.asarray(np.clip(np.exp(values) if self.log else values, self.low, self.high))

    def value_at(self, position: float) -> float:
        value = float(self.between(np.array(position)))
        size = value if self.log else self.high - self.low
        rounded = round(value, _DIGITS - math.ceil(math.log10(min(size, self.high - self.low))))
        return round(value) if self.whole else min(max(rounded, self.low), self.high)

    def positions_of(self, values: Floats) -> Floats:
        low, high = self._ends()
        positions: Floats = (self._scaled(values) - low) / (high - low)
        return positions

    def nearest_position(self, position: float) -> float:
        """That of the nearest value that the parameter can take."""
        return float(self.positions_of(np.array(self.value_at(position), float)))


def typed_range(
    project: Project, name: str, ends: Sequence[object], settings: Sequence[Setting]
) -> Range:
    """The range of `--for`. `ends` are the low and high values, and then any scale."""
    place, texts = Place("--for"), [name, *(as_text(end).strip() for end in ends)]
    if len(ends) not in (2, 3) or not all(texts):
        raise InputError("this should read NAME=LOW:HIGH, such as rate=0:0.5.", place)
    cells = zip(("parameter", "low", "high", "scale"), texts, strict=False)
    record = Record({heading: Cell(place, text) for heading, text in cells}, {}, None)
    if key(name) not in declared(project.definition.parameters):
        for policy in (p for p in project.available_policies() if find(name, p.parameters)):
            message = f"{name} belongs to the policy {policy.name}. Add --policy {policy.name}."
            raise InputError(message, place)
    span = _range(record, project)

    def is_accepted(value: float) -> bool:
        problems = Problems()
        with problems.gathered():
            project.blueprint([*settings, Setting(span.name, value)], problems)
        return not problems.errors

    # A parameter that names a cycle is declared as any number, but takes only whole ones.
    if not (span.whole or span.low % 1 or span.high % 1):
        middle = (span.low + span.high) // 2
        if not is_accepted(middle + 0.5) and is_accepted(middle) and is_accepted(middle + 1):
            return span._replace(whole=True)
    return span


def ranges_in(project: Project, name: str, problems: Problems) -> list[Range]:
    sheets = treatments.sheets_of(project, problems)
    candidates = [sheet for sheet in sheets if treatments.kind_of(sheet) == treatments.RANGES]
    for sheet in candidates:
        if heading_key(sheet.name) == heading_key(name):
            return _read(sheet, project, problems)
    advice = hint(name, [sheet.name for sheet in candidates])
    if not candidates or find(name, (sheet.name for sheet in sheets)):
        advice = "Such a sheet of experiments.xlsx has the columns parameter, low and high."
    raise InputError(f"{project.name} has no sheet of ranges {quoted(name)}. {advice}")


def _read(sheet: Sheet, project: Project, problems: Problems) -> list[Range]:
    found: dict[str, Range] = {}
    headings = {heading_key(cell.text) for cells in sheet.rows() for cell in cells.values()}
    required = ["parameter", "values"] if "values" in headings else ["parameter", "low", "high"]
    optional = [name for name in ("low", "high", "scale", "values") if name not in required]
    records = records_of(sheet, required, optional, problems)
    for record in records:
        with problems.gathered():
            span = _category(record, project) or _range(record, project)
            if found.setdefault(span.name, span) is not span:
                raise record.fault("parameter", f"{span.name} has a range already.")
    if not 0 < len(records) <= MOST_RANGES:
        problems.error(sheet.place, f"a sheet holds 1 to {MOST_RANGES} ranges, not {len(records)}.")
    return list(found.values())


def _category(record: Record, project: Project) -> Range | None:
    """The row's range if it lists values, or if its parameter is true/false or a category."""
    kind = project.definition.parameters
    parameter = named(kind, record.text("parameter"), record.place("parameter"))
    annotation = kind.model_fields[parameter.field].annotation
    declared_values = get_args(annotation) if get_origin(annotation) is Literal else ()
    declared_values = (False, True) if annotation is bool else declared_values
    if not ("values" in record.cells or declared_values or annotation is str):
        return None
    for heading in ("scale", "low", "high") if "values" in record.cells else ("scale",):
        if heading in record.cells:
            raise record.fault(heading, f"{parameter.name} takes listed values. Leave this empty.")
    column = "values" if "values" in record.cells else "low"
    if text := record.text("values", ""):
        typed = [part.strip() for part in text.split(";" if ";" in text else ",") if part.strip()]
    elif record.cells.keys() & {"low", "high"}:
        typed = [record.text("low"), record.text("high")]
        if len(declared_values) > 2:
            raise record.fault(
                "low",
                f"{parameter.name} is {parameter.allowed}, and these have no order. Leave low and "
                "high empty to try them all, or list some in a column called values.",
            )
    else:
        typed = list(map(as_text, declared_values))
    choices = [_accepted(project, parameter, text, record.place(column)) for text in typed]
    if len({key(as_text(choice)) for choice in choices}) < len(choices):
        raise record.fault(column, "this gives one value twice.")
    if not 2 <= len(choices) <= MOST_CHOICES:
        raise record.fault(
            "values",
            f"list 2 to {MOST_CHOICES} values of {parameter.name} in a column called values, "
            "with semicolons between them.",
        )
    place = record.place("parameter")
    return Range(parameter.name, 0, len(choices) - 1, False, True, place, tuple(choices))


def _accepted(project: Project, parameter: Parameter, value: object, place: Place) -> Any:
    """The value as the parameter holds it. One that it cannot take is refused."""
    try:
        parameters = project.parameters([Setting(parameter.name, value, place)])
    except InputError as error:
        if "do not fit together" not in str(error):  # they may, with the other ranges' values
            raise
        return value
    return as_given(parameters)[parameter.name]


def _range(record: Record, project: Project) -> Range:
    kind = project.definition.parameters
    parameter = named(kind, record.text("parameter"), record.place("parameter"))
    annotation = kind.model_fields[parameter.field].annotation
    types = {annotation} if annotation in (int, float) else set(get_args(annotation)) - {type(None)}
    if not (types and types <= {int, float}) or "slashes" in parameter.allowed:
        raise record.fault(
            "parameter", f"{parameter.name} is not a single number. Vary it in an experiment."
        )
    if (scale := key(record.text("scale", "linear"))) not in _SCALES:
        raise record.fault(
            "scale", "the scale must be empty, log, or whole (for whole numbers only)."
        )
    whole, ends = types == {int} or scale == "whole", []
    for end in ("low", "high"):
        record.text(end)
        ends.append(value := record.number(end) or 0.0)
        if whole and value % 1:
            raise record.fault(end, f"{parameter.name} takes whole numbers.")
        _accepted(project, parameter, value, record.place(end))
    if ends[0] >= ends[1]:
        raise record.fault("high", "high must be above low.")
    if scale == "log" and ends[0] <= 0:
        raise record.fault("low", "on a log scale, low must be above 0.")
    return Range(parameter.name, ends[0], ends[1], scale == "log", whole, record.place("parameter"))


def check_sheets(project: Project, problems: Problems) -> None:
    """The faults of every sheet that can be found without making a run."""
    treatments.check_reported_series(project, problems)
    with problems.gathered():
        faults, outcomes = len(problems.errors), read_outcomes(project, problems)
        if len(problems.errors) > faults:  # a comparison may name a row that could not be read
            outcomes = [outcome for outcome in outcomes if not outcome.comparison]
        for outcome in resolve_outcomes(outcomes, plan_for_checking(project), problems):
            if outcome.data_name:
                with problems.gathered():
                    under = outcome.under and treatments.project_of(outcome.under, project, [])
                    with_data(outcome, under or project, problems)
    with problems.gathered():
        rows = read_distributions(project, problems)
        measurable_rows(rows, plan_for_checking(project), problems)
    for sheet in treatments.sheets_of(project, problems):
        with problems.gathered():
            if (kind := treatments.kind_of(sheet)) == treatments.RANGES:
                _check_ranges(sheet, project, problems)
            elif kind == treatments.TREATMENTS:
                treatments.check_treatments(sheet, project, problems)


def _check_ranges(sheet: Sheet, project: Project, problems: Problems) -> None:
    """The sheet may be meant for a scenario or a policy that declares more parameters."""
    found = Problems()
    _read(sheet, project, found)
    versions = [partial(project.with_scenarios, [name]) for name in scenario_names(project.folder)]
    if found.errors:
        policies = project.available_policies()
        choices = [*([policy] for policy in policies), *combinations(policies, 2)]
        versions += [partial(project.with_policies, choice) for choice in choices]
    for version in versions if found.errors else ():
        there = Problems()
        with there.gathered():
            _read(sheet, version(), there)
        if not there.errors:
            return
    problems.errors |= found.errors
    problems.warnings |= found.warnings
