"""The record of a run's series."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...inputs.names import hint, key, quoted
from ...inputs.problems import InputError
from ...model.errors import explain
from ...model.series import Series

if TYPE_CHECKING:
    from .run_state import RunState

Value = float | int | None
RESERVED = ("cycle", "seed", "treatment")
_PLAIN = (float, int)
_WITHOUT_DEFAULT = (list, dict)  # these have no figure for an absent key
_NUMPY = (np.generic, np.ndarray)


class GroupFigures(dict[str, Value]):
    """A value for each group, and the value that a group with no members has."""

    def __init__(self, figures: Iterable[tuple[str, Value]], of_empty: Value, counts: bool) -> None:
        super().__init__(figures)
        self.of_empty, self.counts = of_empty, counts  # `counts`: whether it is 0 in any cycle

    def __missing__(self, group: str) -> Value:
        if not self.counts:
            raise KeyError(group)
        return self.of_empty


def counts_by_key(value: object) -> bool:
    """Whether a series gave a `Counter` or its like, whose absent keys are always 0."""
    if isinstance(value, GroupFigures):
        return value.counts
    return isinstance(value, Counter) or getattr(value, "default_factory", None) in (int, float)


def figure_of_absent(value: object) -> Value:
    """What a series that gave this value has for a key that is not among its own."""
    if isinstance(value, GroupFigures):
        return value.of_empty
    return 0 if counts_by_key(value) else None


class Recorder:
    """One row of plain numbers for each cycle. A row is shorter than `names` if they grew since."""

    def __init__(self, declared: Sequence[Series]) -> None:
        self.declared = declared
        self.columns: dict[str, Series] = {}
        self.rows: list[tuple[Value, ...]] = []
        self.counting: set[str] = set()
        """The series whose absent keys are always 0."""
        self.absent: dict[str, list[tuple[int, Value]]] = {}
        """For each series with keys: an absent key's figure, from each row where it changed."""

    def redeclare(self, declared: Sequence[Series]) -> None:
        """Go on with these series. One that has taken another's name goes on in its columns."""
        new = {key(item.name): item for item in declared if item not in self.declared}
        for name, item in self.columns.items():
            if item not in declared:
                self.columns[name] = new.get(key(item.name), item)
        self.declared = declared

    def record(self, state: RunState) -> None:
        """Take the row of the world's cycle, in place of any taken earlier in that cycle."""
        world, values = state.world, dict[str, Value]()
        for item in self.declared:
            state.stream = "series " + item.name
            try:
                name, value = item.name, item.measure(world)
                if type(value) in _PLAIN and value == value and self.columns.get(name) is item:
                    values[name] = value  # the usual case, and the quickest
                else:
                    self._enter(values, item, name, value, world.cycle - 1)
            except Exception as error:
                raise explain(error, world.cycle, f'recording the series "{item.name}"') from error
        for name, item in self.columns.items() if self.absent else ():
            if name not in values and item in self.declared:
                values[name] = self.absent_figure(item, world.cycle - 1)
        self.rows[world.cycle - 1 :] = [tuple(map(values.get, self.columns))]

    def absent_figure(self, item: Series, row: int) -> Value:
        """The figure, in this row, of a key that the series did not have then."""
        changes = self.absent.get(item.name, [])
        at = bisect_right(changes, row, key=itemgetter(0))
        return changes[at - 1][1] if at else None

    def _note_absent(self, item: Series, value: object, row: int) -> None:
        if counts_by_key(value):
            self.counting.add(item.name)
        figure = figure_of_absent(value)
        if isinstance(value, GroupFigures) and figure != self.absent_figure(item, row):
            self.absent.setdefault(item.name, []).append((row, figure))
        elif figure is not None:
            self.absent.setdefault(item.name, [(row, figure)])

    def _enter(
        self, values: dict[str, Value], item: Series, name: str, value: Any, row: int
    ) -> None:
        if isinstance(value, _NUMPY):
            value = value.tolist()
        if not (value is None or isinstance(value, _PLAIN)):
            self._enter_parts(values, item, name, value, row)
            return
        if name in values:
            raise ValueError(f'two of its keys, or two series, give the name "{name}". Change one.')
        if isinstance(value, float):
            values[name] = None if value != value else value
        else:
            values[name] = None if value is None else int(value)
        if self.columns.get(name) is not item:
            self._admit(name, item)

    def _enter_parts(
        self, values: dict[str, Value], item: Series, name: str, value: Any, row: int
    ) -> None:
        if type(value) not in _WITHOUT_DEFAULT:
            self._note_absent(item, value, row)
        for part, inner in _parts(value):
            column = f"{name}_{part}"
            is_number = type(inner) in _PLAIN and inner == inner
            if is_number and column not in values and self.columns.get(column) is item:
                values[column] = inner  # the usual case, and the quickest
            else:
                self._enter(values, item, column, inner, row)

    def _admit(self, name: str, item: Series) -> None:
        if key(name) in map(key, [*self.columns, *RESERVED]):
            raise ValueError(f'the name "{name}" is taken. Give the series another.')
        self.columns[name] = item

    def table(self, cycles: int | None = None) -> list[tuple[Value, ...]]:
        """The first `cycles` rows, each with a value or None for every column."""
        series = list(self.columns.values())
        return [
            row + tuple(self.absent_figure(item, at) for item in series[len(row) :])
            for at, row in enumerate(self.rows[:cycles])
        ]

    def __deepcopy__(self, memo: dict[Any, Any]) -> Self:
        twin = copy(self)
        twin.columns, twin.rows = dict(self.columns), list(self.rows)
        twin.counting = set(self.counting)
        twin.absent = {name: list(changes) for name, changes in self.absent.items()}
        return twin


def _parts(value: object) -> Iterable[tuple[object, Any]]:
    if isinstance(value, (list, tuple)):
        return enumerate(value, 1)
    if isinstance(value, (dict, Mapping)):
        return value.items()
    raise TypeError(f"a series gives numbers, not {type(value).__name__}")


def columns_named(declared: Mapping[str, Series], names: Iterable[str]) -> list[str]:
    """The recorded columns that these names stand for: each a column's name, or a family's."""
    found: list[str] = []
    for name in names:
        exact = [column for column in declared if key(column) == key(name)]
        family = [column for column, item in declared.items() if key(item.name) == key(name)]
        if not (exact or family):
            advice = hint(name, declared) if declared else "None has been recorded yet."
            raise InputError(f"there is no series {quoted(name)}. {advice}")
        found += exact or family
    return list(dict.fromkeys(found))


def panels_of(declared: Mapping[str, Series], names: Iterable[str]) -> dict[str, list[str]]:
    """The named columns by the title of the panel in which they are drawn."""
    panels: dict[str, list[str]] = {}
    for name in columns_named(declared, names):
        panels.setdefault(declared[name].panel or declared[name].name, []).append(name)
    return panels


def flattened(name: str, value: Any) -> dict[str, Value]:
    """What a series gave, by the names of its columns."""
    if isinstance(value, _NUMPY):
        value = value.tolist()
    if value is None or isinstance(value, int | float):
        return {name: value}
    return {
        column: number
        for part, inner in _parts(value)
        for column, number in flattened(f"{name}_{part}", inner).items()
    }
