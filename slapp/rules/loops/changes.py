"""Finds what one pass of a block has changed, for `repeat until steady` and for its error."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.fields import Field
from ...engine.schema.schema import Schema
from ...engine.schema.selection import THE_WORLD, Selection, joined, numbers_of
from ...engine.state.run_state import RunState
from ...inputs.schedule.records import WORLD
from ..actions.assignment import Assignment
from ..selection import TypedRule
from .scalar import STEADY_TOLERANCE


class Change(NamedTuple):
    """One change that a pass has made.

    `size` is relative to the value, and infinite for anything but a number.
    """

    size: float
    description: str


class Moment(NamedTuple):
    """The members of the sets, and the values of the fields, at one time."""

    next_number: int
    members: dict[str, NDArray[np.int64]]
    values: list[NDArray[Any]]


class ChangeFinder:
    """Looks at the fields that the rows assign, or at everything if a row does anything else."""

    def __init__(self, rules: Iterable[TypedRule | None]) -> None:
        """Take the rules of a block, with None for each row that calls a method."""
        rules = [rule for rule in rules if not (rule and rule.rule.row.loop)]
        self.only_assigns = all(rule and isinstance(rule.action, Assignment) for rule in rules)
        refs = (ref for rule in rules if rule for ref in rule.writes)
        self.written = list(dict.fromkeys(item for ref in refs for item in ref.by_type.items()))

    def fields(self, state: RunState) -> list[tuple[str, Field]]:
        if self.only_assigns:
            return self.written
        schema = Schema(state)
        found = [(name, f) for name in (WORLD, *schema.sets.classes) for f in schema.fields(name)]
        refs = filter(None, map(schema.parameter, schema.parameter_names()))
        found += [(WORLD, ref.first) for ref in refs]
        return [(owner, field) for owner, field in found if not field.is_property]

    def moment(self, state: RunState, fields: list[tuple[str, Field]]) -> Moment:
        sets = () if self.only_assigns else state.registry.sets.names
        members = {name: Selection.of(state, name).numbers().copy() for name in sets}
        return Moment(state.registry.next_number, members, [_read(state, *item) for item in fields])


def is_quantity(field: Field) -> bool:
    """Whether it may differ a little in a steady state. Links and categories must be equal."""
    return field.type.name == "number" and not field.type.labels


def _read(state: RunState, owner: str, field: Field) -> NDArray[Any]:
    segments = [THE_WORLD] if owner == WORLD else Selection.of(state, owner).segments
    values = joined([field.read(state, segment) for segment in segments])
    return numbers_of(state, field.type.storage, values) if field.type.storage else values * 1.0


def changes(
    state: RunState, fields: list[tuple[str, Field]], before: Moment, after: Moment
) -> Iterator[Change]:
    """The largest change of each field that is not steady, or else one change of membership."""
    for name, numbers in before.members.items():
        if not np.array_equal(numbers, after.members[name]):
            yield Change(np.inf, f"the members of {name} changed")
            return
    if before.next_number != after.next_number:
        yield Change(np.inf, "agents were created")
        return
    for (owner, field), old, new in zip(fields, before.values, after.values, strict=True):
        with np.errstate(all="ignore"):
            differs = (old != new) & ((old == old) | (new == new))
            if not differs.any():
                continue
            is_number = is_quantity(field)
            sizes = np.abs(new - old) / np.maximum(1, np.abs(new)) if is_number else np.nan
        sizes = np.where(differs, np.nan_to_num(sizes, nan=np.inf), 0)
        at = np.unravel_index(sizes.argmax(), sizes.shape)
        if sizes[at] > STEADY_TOLERANCE:
            name = field.name
            if owner != WORLD:
                name += f" of {owner} (number {Selection.of(state, owner).numbers()[at[0]]})"
            how = f"moved from {old[at]:.15g} to {new[at]:.15g}" if is_number else "changed"
            yield Change(float(sizes[at]), f"{name} {how}")
