"""One name, as a field of each of the types that have it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.columns import NOBODY, Rows
from ...model.world import World
from ..state.sets import Sets, Shared
from .fields import Field
from .segments import Segment, Selection, storage_of
from .types import Values


class FieldRef(Shared):
    """`first` stands for all the fields, whose kinds agree. Other types read it as missing."""

    def __init__(self, first: Field, by_type: Mapping[str, Field], sets: Sets) -> None:
        self.first, self.by_type, self.sets = first, dict(by_type), sets
        self.name, self.kind = first.name, first.kind
        self.absent: Any = NOBODY if self.kind.is_link else np.nan
        if self.kind.is_point:
            self.absent = complex(np.nan, np.nan)
        at_home: dict[type, set[Field | None]] = {}
        for type in sets.classes:
            at_home.setdefault(storage_of(sets, type), set()).add(by_type.get(type))
        self._by_home = {storage: own.pop() for storage, own in at_home.items() if len(own) == 1}

    def wrapped(self, wrap: Callable[[Field], Field]) -> FieldRef:
        new = {field: wrap(field) for field in dict.fromkeys(self.by_type.values())}
        return FieldRef(new[self.first], {t: new[f] for t, f in self.by_type.items()}, self.sets)

    def pieces(
        self, world: World[Any], part: Segment
    ) -> Iterator[tuple[Field | None, Segment, Rows | None]]:
        """The part, split so that each piece has one field or none, with the pieces' positions."""
        if part.type:
            yield self.by_type.get(part.type), part, None
        elif part.storage in self._by_home:
            yield self._by_home[part.storage], part, None
        else:
            for type, at in part.by_type(world):
                yield self.by_type.get(type), part.taken(at)._replace(type=type), at

    def read_part(self, world: World[Any], part: Segment) -> NDArray[Any]:
        pieces = list(self.pieces(world, part))
        if len(pieces) == 1 and (only := pieces[0][0]):
            return only.read(world, pieces[0][1])
        values = self.blank(len(part.rows))
        for field, piece, at in pieces:
            if field:
                values[at] = field.read(world, piece)
        return values

    def blank(self, count: int) -> NDArray[Any]:
        width = self.first.width
        return np.full(count if width is None else (count, width), self.absent)

    def read(self, selection: Selection) -> NDArray[Any]:
        if not selection.parts:
            return self.blank(selection.size)
        return selection.joined([self.read_part(selection.world, part) for part in selection.parts])

    def split(
        self, selection: Selection, values: Values
    ) -> Iterator[tuple[Field, Selection, Values]]:
        """For writing: each field with its members and their values. All must have the field."""
        world = selection.world
        for part, span in selection.spans():
            own = values[span] if np.ndim(values) and len(selection.parts) > 1 else values
            for field, piece, at in self.pieces(world, part):
                some = Selection(world, [piece])
                if field is None:
                    some.refuse(True, f'this agent has no field "{self.name}".')
                else:
                    yield field, some, own[at] if at is not None and np.ndim(own) else own
