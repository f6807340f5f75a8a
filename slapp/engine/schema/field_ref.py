"""One name, as a field of each of the types that have it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.columns import Rows
from ..state.run_state import RunState
from ..state.sets import Sets, Shared
from .fields import Field
from .selection import Segment, Selection, Values, joined, storage_of


class FieldRef(Shared):
    """The fields that one name refers to, by the type of agent.

    `first` stands for all the fields, whose types agree. Other agents read it as missing.
    """

    def __init__(self, first: Field, by_type: Mapping[str, Field], sets: Sets) -> None:
        self.first, self.by_type, self.sets = first, dict(by_type), sets
        self.name, self.type = first.name, first.type
        stored: dict[type, set[Field | None]] = {}
        for agent_type in sets.classes:
            stored.setdefault(storage_of(sets, agent_type), set()).add(by_type.get(agent_type))
        self._by_storage = {cls: fields.pop() for cls, fields in stored.items() if len(fields) == 1}

    def field_of(self, segment: Segment) -> Field | None:
        """The field that all the members of the segment are known to have."""
        if segment.agent_type:
            return self.by_type.get(segment.agent_type)
        return self._by_storage.get(segment.storage)

    def pieces(
        self, state: RunState, segment: Segment
    ) -> list[tuple[Field | None, Segment, Rows | None]]:
        """The segment, split so that each piece has one field or none, with their positions."""
        if segment.agent_type:
            return [(self.by_type.get(segment.agent_type), segment, None)]
        if segment.storage in self._by_storage:
            return [(self._by_storage[segment.storage], segment, None)]
        pieces = segment.by_type(state)
        return [(self.by_type.get(piece.agent_type or ""), piece, at) for piece, at in pieces]

    def read_segment(self, state: RunState, segment: Segment) -> NDArray[Any]:
        if field := self.field_of(segment):
            return field.read(state, segment)
        pieces = self.pieces(state, segment)
        if len(pieces) == 1 and (only := pieces[0][0]):
            return only.read(state, pieces[0][1])
        values = self.all_missing(len(segment.rows))
        for field, piece, at in pieces:
            if field:
                values[at] = field.read(state, piece)
        return values

    def all_missing(self, count: int) -> NDArray[Any]:
        width = self.first.width
        return np.full(count if width is None else (count, width), self.type.missing)

    def read(self, selection: Selection) -> NDArray[Any]:
        if len(segments := selection.segments) == 1:
            if field := self.by_type.get(segments[0].agent_type or ""):
                return field.read(selection.state, segments[0])
            return self.read_segment(selection.state, segments[0])
        if not segments:
            return self.all_missing(selection.size)
        return joined([self.read_segment(selection.state, s) for s in segments])

    def split(
        self, selection: Selection, values: Values
    ) -> Iterator[tuple[Field, Selection, Values]]:
        """For writing: each field with its members and their values. All must have the field."""
        for segment, span in selection.spans():
            part = values[span] if np.ndim(values) and len(selection.segments) > 1 else values
            for field, piece, at in self.pieces(selection.state, segment):
                members = selection.of_segments(piece)
                if field is None:
                    members.refuse(True, f'this agent has no field "{self.name}".')
                else:
                    yield field, members, part[at] if at is not None and np.ndim(part) else part
