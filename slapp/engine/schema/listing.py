"""Tables of agents and their fields, for `agents()`, `show`, `export` and the page."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.agent import Agent
from ...model.class_fields import fields_of, model_members
from ..state.run_state import RunState
from .fields import Field
from .schema import Schema
from .selection import PLAIN, Segment, Selection, storage_of
from .types import OBJECT

Listing = dict[str, list[Any]]
"""Columns of plain values. A link is shown as its agent's number, and what is absent as None."""


class AgentListing:
    """Lists agents and their fields as a table.

    With `labels`, a code is shown as its label. With `properties`, those are columns too. Named
    formulas are columns, unless `formulas` is false.
    """

    def __init__(
        self, state: RunState, labels: bool = False, properties: bool = False, formulas: bool = True
    ) -> None:
        self._formulas = formulas
        self._schema, self._labels, self._properties = Schema(state), labels, properties
        self._state, self._registry = self._schema.state, state.registry
        self.sets = state.registry.sets.names

    def members(
        self,
        set_name: str,
        most: int | None = None,
        numbers: Sequence[int] | None = None,
        only: str = "",
    ) -> Listing:
        """The fields of a set's members: of the first `most`, or of those with these `numbers`.

        Where `only` one field is wanted, most others are left out.
        """
        sets = self._registry.sets
        selection = Selection.of(self._state, name := sets.named(set_name))
        if numbers is not None:
            selection = selection.where(np.isin(selection.numbers(), numbers))
        segments = selection.take(np.arange(selection.size)[:most]).segments
        if not segments and name in sets.classes:  # a type has its fields even with no members
            segments = [Segment(storage_of(sets, name), np.empty(0, np.intp), name)]
        parts = [self._table(segment, only) for segment in segments]
        table: Listing = {"number": [], "type": [], **{f: [] for part in parts for f in part}}
        for part in parts:
            for field, column in table.items():
                column += part.get(field) or [None] * len(part["number"])
        return table

    def fields(self, set_name: str) -> list[str]:
        types = self._registry.types_in(self._registry.sets.named(set_name))
        return list({f: None for name in [set_name, *types] for f in self.members(name, most=1)})

    def _table(self, segment: Segment, only: str) -> Listing:
        state, size = self._state, len(segment.rows)
        pieces = [(segment, np.arange(size))] if segment.agent_type else [*segment.by_type(state)]
        columns = {"number": segment.numbers(state), "type": np.empty(size, object)}
        found = []
        for piece, at in sorted(pieces, key=lambda pair: pair[1][:1].tolist()):
            columns["type"][at] = piece.agent_type
            found += [(rank, field, piece, at) for rank, field in self._fields(piece)]
        for rank, field, piece, at in sorted(found, key=lambda entry: entry[0]):
            clashes = field.name in ("number", "type") and field.stored != field.name
            name = f"{field.name}_" if clashes else field.name
            if only in name or name in only:
                values = self._values(field, piece, declared=rank == 2)
                for index in np.ndindex(values.shape[1:]):
                    label = "_".join([name, *(str(position + 1) for position in index)])
                    if len(pieces) == 1:
                        columns[label] = values[:, *index]
                    else:
                        columns.setdefault(label, np.empty(size, object))[at] = values[:, *index]
        table: Listing = {name: values.tolist() for name, values in columns.items()}
        population = self._registry.populations.get(segment.storage)
        for extension in self._registry.extensions.values():
            extension.add_to_listing(table, population, segment.rows)
        return table

    def _fields(self, piece: Segment) -> list[tuple[int, Field]]:
        """A type's fields, ranked: those of its class, other attributes, and declared ones."""
        assert piece.agent_type
        schema, owner = self._schema, piece.agent_type
        cls, plain = schema.sets.classes[owner], piece.storage is PLAIN
        members, found = model_members(cls), []
        for name in schema.model_names(owner, piece.objects(self._state) if plain else ()):
            if self._properties or not isinstance(members.get(name), property):
                field = schema.model_field(owner, name)
                if not (field.is_property and field.type is OBJECT):
                    found.append((int(plain and name not in fields_of(cls).names), field))
        declared = schema.declared_fields(owner)
        return [*found, *((2, f) for f in declared if self._formulas or not f.is_property)]

    def _values(self, field: Field, piece: Segment, declared: bool) -> Any:
        """The model's own values are shown as it holds them, and declared ones by their type."""
        state, labels = self._state, field.type.labels if self._labels else None
        if labels:
            return np.frompyfunc(labels.get, 1, 1)(field.read(state, piece))
        is_held = not declared or (field.type.is_numeric and not field.is_property)
        if piece.storage is PLAIN and is_held:
            values = np.fromiter(map(_plain, field.raw(state, piece)), object, len(piece.rows))
        elif declared or field.type.is_link:
            values = field.type.to_table(state, field.read(state, piece))
        else:
            return field.raw(state, piece)
        return np.where(values == values, values, np.array(None)) if declared else values


def _plain(value: Any) -> Any:
    if isinstance(value, Agent):
        return value.number
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | set):
        return " ".join(str(_plain(item)) for item in value)
    return value if value is None or isinstance(value, int | float | str) else str(value)
