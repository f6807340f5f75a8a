"""The arrays that a block's generated code works on: columns, members, and members by link."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.field_ref import FieldRef
from ...engine.schema.fields import ColumnField, Field
from ...engine.schema.selection import PLAIN, Segment, storage_of
from ...engine.state.run_state import RunState
from ...model.columns import NOBODY, Rows
from .source import BOOLEAN, FLOAT, LINK, Code, Scope, Source, Unsupported

_PLAIN_AGENTS = "agents that are Python objects"


def everyone(state: RunState, storage: type) -> Segment:
    return Segment(storage, np.arange(len(state.registry.populations[storage])), None, True)


class Columns:
    """Gives the names under which the generated function receives these arrays."""

    def __init__(self, source: Source, state: RunState) -> None:
        self.source, self.state, self.sets = source, state, state.registry.sets

    def scope_of(self, set_name: str) -> Scope:
        """Return the scope for one member of a set, with a new variable for its row."""
        sets = self.sets
        is_type = set_name in sets.classes
        holds_agents = (n for n, cls in sets.classes.items() if getattr(cls, "_holds_agents", True))
        storages = {storage_of(sets, name) for name in ([set_name] if is_type else holds_agents)}
        if len(storages) != 1:
            raise Unsupported(f"the set {set_name}, which may hold several kinds of agent")
        return self.member(storages.pop(), self.source.name(), set_name if is_type else None)

    def member(self, storage: type | None, row: str, agent_type: str | None = None) -> Scope:
        if storage in (PLAIN, None):
            raise Unsupported(_PLAIN_AGENTS)
        return Scope(storage, row, agent_type)

    def field(self, ref: FieldRef, scope: Scope) -> Field:
        """The one field that all those have who may be in this scope."""
        assert scope.storage
        types = (name for name, cls in self.sets.classes.items() if cls is scope.storage)
        owners = [scope.agent_type] if scope.agent_type else types
        fields = {ref.by_type.get(owner) for owner in owners}
        if len(fields) != 1 or (field := fields.pop()) is None:
            raise Unsupported(f"the field {ref.name}, which only some of the members have")
        return field

    def column(self, field: Field, storage: type | None) -> tuple[str, np.dtype[Any]]:
        assert storage
        if not isinstance(field, ColumnField) or field.is_property or field.width is not None:
            raise Unsupported(f"the field {field.name}, which is not a plain column")
        if field.type.storage is PLAIN:
            raise Unsupported(_PLAIN_AGENTS)

        def fetch(state: RunState) -> NDArray[Any]:
            return np.asarray(getattr(state.registry.populations[storage], field.stored))

        if (dtype := fetch(self.state).dtype) not in (np.float64, np.int64, np.bool_):
            raise Unsupported(f"the field {field.name}, which is not a column of numbers")
        return self.source.array((storage, field.stored), fetch), dtype

    def read(self, field: Field, scope: Scope) -> Code:
        name, dtype = self.column(field, scope.storage)
        entry = f"{name}[{scope.row}]"
        if field.type.is_link or dtype == np.bool_:
            return Code(entry, LINK if field.type.is_link else BOOLEAN)
        return Code(entry if dtype == np.float64 else f"(1.0 * {entry})", FLOAT)

    def numbers(self, storage: type | None) -> str:
        assert storage
        return self.source.array(
            (storage, "numbers"), lambda state: state.registry.populations[storage].number
        )

    def identities(self, storage: type | None) -> str:
        assert storage
        return self.source.array(
            (storage, "identities"), lambda state: everyone(state, storage).identities(state)
        )

    def rows(self, storage: type | None, set_name: str) -> str:
        assert storage
        return self.source.array(
            (storage, "rows", set_name),
            lambda state: state.registry.populations[storage].rows(set_name),
        )

    def by_link(self, storage: type, set_name: str, link: Field) -> tuple[str, str]:
        """The members in the order of their links, and where those of each linked row start."""
        index, identity = _LinkIndex(storage, set_name, link), (storage, set_name, link.stored)
        starts = self.source.array((*identity, "starts"), lambda state: index.of(state)[0])
        return starts, self.source.array((*identity, "members"), lambda _: index.last[-1])


class _LinkIndex:
    """The members of a set, sorted by one of their links.

    It is kept for as long as the links are the same, since a block often runs many times.
    """

    def __init__(self, storage: type, set_name: str, link: Field) -> None:
        self.storage, self.set, self.link = storage, set_name, link
        self.last: tuple[Rows, ...] = ()

    def of(self, state: RunState) -> tuple[Rows, ...]:
        populations = state.registry.populations
        assert self.link.type.storage
        rows, count = (
            populations[self.storage].rows(self.set),
            len(populations[self.link.type.storage]),
        )
        links = np.asarray(getattr(populations[self.storage], self.link.stored))
        if last := self.last:
            same = np.array_equal(last[0], rows) and np.array_equal(last[1], links)
            if same and len(last[2]) == count + 1:
                return last[2:]
        linked = rows[links[rows] != NOBODY]
        starts = np.append(0, np.bincount(links[linked], minlength=count).cumsum())
        self.last = rows, links.copy(), starts, linked[links[linked].argsort(kind="stable")]
        return self.last[2:]
