"""The types of values. A formula holds every value as a number, or as an array of numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ...model.columns import NOBODY, Column, Link
from ..state.categories import category_key
from ..state.run_state import RunState
from .selection import PLAIN, Segment, numbers_of, rows_of

if TYPE_CHECKING:
    from ...rules.type_hook import TypeHook


@dataclass(frozen=True)
class ValueType:
    """The base class is the type of a field that no formula can use, such as a list of agents.

    `labels` name the codes of a number or a link. A link goes to `types`, kept in `storage`.
    """

    labels: Mapping[int, str] | None = None
    storage: type | None = None
    types: tuple[str, ...] = ()

    name: ClassVar[str] = "object"
    missing: ClassVar[Any] = np.nan
    is_numeric = is_boolean = is_category = is_link = is_position = False
    is_scalar = True  # false for a point, which is two numbers

    def __str__(self) -> str:
        return f"a {self.name}"

    @property
    def repeats_labels(self) -> bool:
        """Whether one label names several codes, as a sector's name does in each region."""
        labels = (self.labels or {}).values()
        return len(set(map(category_key, labels))) < len(labels)

    def has_values_of(self, other: ValueType) -> bool:
        """Whether a field of this type can keep the values of the other as they are."""
        return (self.name, self.labels, self.storage) == (other.name, other.labels, other.storage)

    def column(self) -> Column[Any]:
        """A column in which a population can keep a declared field of this type."""
        return Column(float, np.nan)

    def from_objects(self, state: RunState, items: list[Any]) -> NDArray[Any]:
        """The Python objects that a model holds, as values for formulas."""
        return np.array(items, float)

    def to_objects(self, state: RunState, values: NDArray[Any]) -> list[Any]:
        return list(values.astype(float).tolist())

    def to_table(self, state: RunState, values: NDArray[Any]) -> NDArray[Any]:
        """Values as a table shows them: a category as text, and a link as its agent's number."""
        return values

    def number_advice(self, text: str) -> str:
        """What to write instead of `text`, where a number is needed."""
        return ""

    def conversion_advice(self, given: ValueType) -> str:
        """What to write instead of a value of the `given` type, where this one is needed."""
        mixed = given.is_link != self.is_link and (given.is_numeric or self.is_numeric)
        return " An agent's number is LINK.number, and an empty link is nobody." if mixed else ""

    @property
    def hook(self) -> TypeHook | None:
        """What this type changes in how rules check and write its values."""
        return None


class NumberType(ValueType):
    name, is_numeric = "number", True


class BooleanType(ValueType):
    """1 for true, 0 for false, and NaN where it is missing."""

    name, is_numeric, is_boolean = "true or false", True, True

    def __str__(self) -> str:
        return self.name

    def column(self) -> Column[Any]:
        return Column(bool, False)

    def to_objects(self, state: RunState, values: NDArray[Any]) -> list[Any]:
        return list(values.astype(bool).tolist())


class CategoryType(ValueType):
    """A text, held as its code among the run's categories."""

    name, is_category = "category", True

    def from_objects(self, state: RunState, items: list[Any]) -> NDArray[Any]:
        return state.categories.encode(items)

    def to_objects(self, state: RunState, values: NDArray[Any]) -> list[Any]:
        return list(self.to_table(state, values).tolist())

    def to_table(self, state: RunState, values: NDArray[Any]) -> NDArray[Any]:
        return state.categories.decode(values)


class LinkType(ValueType):
    """A row in its `storage`, or `NOBODY`. Rows move, so outside a `Link` the number is kept."""

    name, is_link, missing = "link", True, NOBODY

    def __str__(self) -> str:
        return f"a link to {' or '.join(self.types)}" if self.types else "a link"

    def column(self) -> Column[Any]:
        return Column(str, "") if self.storage is PLAIN else Link(self.types[0])  # str: any object

    def from_objects(self, state: RunState, items: list[Any]) -> NDArray[Any]:
        assert self.storage
        if self.storage is PLAIN:
            rows = [a.number if isinstance(a, PLAIN) and a.alive else NOBODY for a in items]
            return np.array(rows, np.intp)
        numbers = np.array([NOBODY if n is None else n for n in items], np.int64)
        return rows_of(state, self.storage, numbers)

    def to_objects(self, state: RunState, values: NDArray[Any]) -> list[Any]:
        if self.storage is PLAIN:
            return Segment(PLAIN, values).objects(state)
        numbers = numbers_of(state, self.storage, values).tolist()
        return [None if number == NOBODY else number for number in numbers]

    def to_table(self, state: RunState, values: NDArray[Any]) -> NDArray[Any]:
        numbers = numbers_of(state, self.storage, values)
        return np.where(numbers == NOBODY, np.array(None), numbers.astype(object))

    def number_advice(self, text: str) -> str:
        return (
            f" Use a field of the linked agent, as in {text}.number, or test for an empty link: "
            f"{text} <> nobody."
        )


OBJECT, NUMBER, BOOLEAN, CATEGORY = ValueType(), NumberType(), BooleanType(), CategoryType()


def link_type(storage: type, types: tuple[str, ...]) -> LinkType:
    """The type of a link to these types. A population's class can name a subclass to use."""
    cls: type[LinkType] = getattr(storage, "_link_type", None) or LinkType
    return cls(None, storage, types)
