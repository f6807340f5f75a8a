"""Reads the data of an outcome whose target names a table's column, such as `macrodata.unemp`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.state.categories import category_key
from ...inputs.names import find
from ...inputs.problems import InputError, Problems
from ...inputs.sheets.data_table import DataTable
from ...project.loading import Project
from ...rules.syntax.parser import parse
from ...rules.syntax.tree import Form, Node
from ..inference.paired import TIE, Floats
from ..inference.time_series import long_run_sd, standard_error
from .outcomes import AUTOCORRELATION, DATA_TARGET, PATH, Data, Outcome

_SIGNS = {"=": np.equal, "<>": np.not_equal, "<": np.less, "<=": np.less_equal}
_SIGNS |= {">": np.greater, ">=": np.greater_equal}
_PERIODS = {"month": 12, "quarter": 4}


def with_data(outcome: Outcome, project: Project, problems: Problems) -> Outcome:
    """The outcome with its data, and with the window, target and tolerance that follow from it."""
    if not outcome.data_name:
        return outcome
    try:
        return _with_data(outcome, project, problems)
    except InputError as error:
        if error.problems[0].place:
            raise
        raise InputError(error.problems[0].message, outcome.place("target")) from None


def _with_data(outcome: Outcome, project: Project, problems: Problems) -> Outcome:
    named = DATA_TARGET.fullmatch(outcome.data_name)
    assert named
    table = project.table(named["table"])
    column = _column(table, named["column"])
    if column.dtype == object:
        raise InputError(f"the column {named['column']} holds text, and a target needs numbers.")
    rows = np.arange(len(column))
    if named["condition"]:
        condition = parse(outcome.data_name, outcome.place("target"), named.start("condition"))
        rows = rows[_holds(table, condition.tree)]
    first, values = outcome.first or 1, column[rows].astype(float)
    if np.isnan(values).all():
        raise InputError(f"{table.place.file} has no value for {outcome.data_name}.")
    count = int(np.flatnonzero(~np.isnan(values))[-1]) + 1
    last = outcome.last or first + count - 1
    if last >= first + count:
        raise InputError(
            f"the data has {count:,} rows, so it ends in cycle {first + count - 1}. "
            "Leave this cell empty, or end the window there.",
            outcome.place("to"),
        )
    rows, values = rows[: last - first + 1], values[: last - first + 1]
    _check_periods(outcome, table, rows, problems)
    problems.warnings.update(dict.fromkeys(table.warnings()))
    transform = outcome.transform
    data = Data(values, transform.of(values), outcome.tolerance is not None)
    for at in np.flatnonzero(np.isnan(data.path) & ~transform.gaps(np.isnan(values)))[:1]:
        raise InputError(
            f"{transform} has no result for {table.places[rows[at + transform.lost]]}. "
            "ln needs values above 0, growth an earlier value other than 0, and hp three values.",
            outcome.place("transform"),
        )
    outcome = outcome._replace(first=first, last=last, data=data)
    if not math.isfinite(target := outcome.statistic_of(data.path)):
        raise InputError(f"the data has too few different values for {outcome.statistic}.")
    tolerance = outcome.tolerance or _usual_tolerance(outcome, data.path)
    return outcome._replace(target=target, tolerance=tolerance)


def _column(table: DataTable, name: str) -> NDArray[Any]:
    if (found := find(name.replace(" ", "_"), table.columns)) is None:
        raise InputError(table.missing_column(name))
    return table.columns[found]


def _holds(table: DataTable, test: Node) -> NDArray[np.bool_]:
    """For each row, whether it meets a condition that compares columns with constants."""
    if test.calls("and"):
        return np.asarray(np.all([_holds(table, part) for part in test.parts], axis=0))
    if test.form is Form.COMPARISON and test.text in _SIGNS and test.parts[0].form is Form.NAME:
        column, value = _column(table, test.parts[0].text), test.parts[1]
        if column.dtype != object and value.number is not None:
            return np.asarray(_SIGNS[test.text](column, value.number) & (column == column))
        if column.dtype == object and value.form is Form.WORD and test.text == "=":
            wanted = category_key(value.text)
            return np.array([bool(text) and category_key(text) == wanted for text in column])
    raise InputError(
        "after where, compare a column of numbers with a number, or a column of text with = and "
        'a text. Join such tests with and, as in: where country = "SE" and year >= 1990'
    )


def _check_periods(
    outcome: Outcome, table: DataTable, rows: NDArray[np.intp], problems: Problems
) -> None:
    """Where the table says when each row was observed, the rows must be successive periods."""
    names = {name: find(name, table.columns) for name in ("year", *_PERIODS)}
    columns = {name: table.unchecked(found)[rows] for name, found in names.items() if found}
    columns = {name: values for name, values in columns.items() if values.dtype != object}
    if "year" not in columns:
        return
    part = next((name for name in _PERIODS if name in columns), None)
    steps = np.diff(columns["year"] * _PERIODS[part] + columns[part] if part else columns["year"])
    advice = 'To take a part of the table, add a condition such as: where country = "SE"'
    for at in np.flatnonzero(steps < 0)[:1]:
        raise InputError(
            f"the rows of the data are cycles, but time goes backward in "
            f"{table.places[rows[at + 1]]}. Sort the rows with the oldest first. {advice}"
        )
    for at in np.flatnonzero((steps == 0) | (steps != steps[:1]))[:1]:
        problems.warn(
            outcome.place("target"),
            "each row of the data is taken as one cycle, but the periods repeat or are unevenly "
            f"spaced, first in {table.places[rows[at + 1]]}. Give each period one row, with an "
            f"empty value if it has no data. {advice}",
        )


def _usual_tolerance(outcome: Outcome, path: Floats) -> float:
    """The statistic's standard error where that can be estimated, or else the data's spread."""
    if outcome.statistic in ("mean", "sum", "sd", AUTOCORRELATION):
        is_sum = outcome.statistic == "sum"
        plain = outcome._replace(statistic="mean" if is_sum else outcome.statistic, discount=0)
        tolerance = standard_error(path, plain.statistic_of)
        tolerance *= outcome.statistic_of(path * 0 + 1) if is_sum else 1
    else:
        tolerance = float(np.nanstd(path))
    if outcome.statistic == PATH:  # or a persistent path would outweigh all the other targets
        tolerance = max(tolerance, long_run_sd(path))
    if not tolerance > TIE * abs(outcome.statistic_of(path)):
        raise InputError(
            "this data is too short or varies too little to give a tolerance. Type the smallest "
            "deviation that matters.",
            outcome.place("tolerance"),
        )
    return tolerance
