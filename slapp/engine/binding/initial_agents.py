"""Turns agent lists into typed columns, checked against the agents' class."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...inputs.agent_list import AgentLine
from ...inputs.list_formula import ListFormula, Value
from ...inputs.names import key, quoted
from ...inputs.numbers import convert, decimal_mark, thousands_among, two_readings
from ...inputs.problems import MOST_SHOWN, InputError, Place, Problems
from ...model.class_fields import fields_of
from ..state.agent_registry import AgentBatch
from .model_definition import listed_fields


def numbers_of(lines: Sequence[AgentLine]) -> NDArray[np.int64]:
    starts = np.array([line.numbers.start for line in lines], np.int64)
    counts = np.array([len(line.numbers) for line in lines], np.int64)
    numbers = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    numbers += np.arange(len(numbers))
    return numbers


def make_batch(
    agent_type: str, cls: type, lines: Sequence[AgentLine], problems: Problems
) -> AgentBatch:
    fields, numbers = listed_fields(cls), numbers_of(lines)
    axes = _axes(cls, fields, lines)
    fields = fields | dict.fromkeys(axes, float)
    columns: dict[str, NDArray[Any]] = {
        name: np.zeros(len(numbers), object if field is str else field)
        for name, field in fields.items()
    }
    fields = _in_order_of_headings(fields, lines, problems)
    words = {value for line in lines for value in line.values if isinstance(value, str)}
    mark = decimal_mark(words)
    start = faults = 0
    for line in lines:
        stop = start + len(line.numbers)
        try:
            if len(line.values) != len(fields):
                raise _wrong_count(line, cls.__name__, list(fields))
            for (name, field), value in zip(fields.items(), line.values, strict=True):
                if isinstance(value, ListFormula):
                    columns[name][start:stop] = _computed(value, line.numbers, name, field)
                else:
                    columns[name][start:stop] = _typed(value, name, field, line.place, mark)
        except InputError as error:
            problems.errors.update(dict.fromkeys(error.problems))
            if (faults := faults + 1) > MOST_SHOWN:
                break
        start = stop
    if not faults:
        _warn_of_thousands(fields, lines, problems)
    if not axes:
        return AgentBatch(agent_type, numbers, columns)
    from ...space.manager import Listed

    x, y = columns.pop(axes[0]), columns.pop(axes[1]) if axes[1:] else None
    ends = np.cumsum([len(line.numbers) for line in lines])
    return AgentBatch(
        agent_type, numbers, columns, Listed(x, y, ends, [line.place for line in lines])
    )


def _axes(cls: type, fields: dict[str, type], lines: Sequence[AgentLine]) -> list[str]:
    """A list may give x and y, after the other values, for a class's first `Position`."""
    position = next(iter(fields_of(cls).positions), None)
    if not (position and lines and len(lines[0].values) > len(fields)):
        return []
    headed = key(f"{position}x") in (key(text.replace(" ", "")) for text in lines[0].headings)
    prefix = f"{position}_" * (headed or not {"x", "y"}.isdisjoint(map(key, fields)))
    return [prefix + axis for axis in "xy"[: len(lines[0].values) - len(fields)]]


def _in_order_of_headings(
    fields: dict[str, type], lines: Sequence[AgentLine], problems: Problems
) -> dict[str, type]:
    """A sheet that names every field may have them in any order."""
    headings = [key(text.replace(" ", "")) for line in lines[:1] for text in line.headings]
    names = {key(name): name for name in fields}
    if sorted(headings) == sorted(names):
        return {names[heading]: fields[names[heading]] for heading in headings}
    if headings:
        problems.warn(
            lines[0].place._replace(row=None, column=None),
            f"the headings are not the fields' names, so the values are read in the order: "
            f"{', '.join(fields)}. Give the columns those names.",
        )
    return fields


def _warn_of_thousands(
    fields: dict[str, type], lines: Sequence[AgentLine], problems: Problems
) -> None:
    for at in (at for at, field in enumerate(fields.values()) if field is float):
        words = (word for line in lines if isinstance(word := line.values[at], str))
        if text := thousands_among(words):
            place = next(line.place for line in lines if line.values[at] == text)
            problems.warn(place, f"{quoted(text)} is read with decimals. {two_readings(text)}")


def _wrong_count(line: AgentLine, cls: str, names: list[str]) -> InputError:
    takes = f"{len(names)}: {', '.join(names)}" if names else "none"
    found = f"{len(line.values)} value{'' if len(line.values) == 1 else 's'}"
    message = f"this line has {found} after the agent's number, but the class {cls} takes {takes}."
    return InputError(message, line.place)


def _typed(value: Value, name: str, field: type, place: Place, mark: str | None = ".") -> Any:
    try:
        return convert(value, field, mark)
    except ValueError as error:
        raise InputError(f"for the value {name}, {error}", place) from None


def _computed(formula: ListFormula, numbers: range, name: str, field: type) -> NDArray[Any]:
    if field is float and not formula.may_give_text:
        with suppress(ArithmeticError, ValueError, TypeError, NameError):  # explained below
            floats = np.fromiter(map(formula.unchecked, numbers), float, len(numbers))
            if np.isfinite(floats).all():
                return floats
    values = (_typed(value, name, field, formula.place) for value in formula.values(numbers))
    return np.fromiter(values, object if field is str else field, len(numbers))


def check_members(
    lines: Sequence[AgentLine], everyone: NDArray[np.int64], problems: Problems
) -> NDArray[np.int64]:
    """The numbers in an operating set's list, each of which must be some agent's."""
    numbers = numbers_of(lines)
    ends = np.cumsum([len(line.numbers) for line in lines])
    unknown = np.flatnonzero(~np.isin(numbers, everyone))
    at, first = np.unique(np.searchsorted(ends, unknown, "right"), return_index=True)
    for line, position in zip(at[:MOST_SHOWN], unknown[first], strict=False):
        message = f"no agent has the number {numbers[position]}, so it joins no set."
        problems.warn(lines[line].place, message)
    for line in [line for line in lines if line.values][:1]:
        message = "only the first number of a line counts here. Put one member on each line."
        problems.warn(line.place, message)
    return numbers
