"""The field that says where an agent stands."""

from __future__ import annotations

from copy import copy
from typing import Any, Unpack

import numpy as np

from ..engine.schema.types import ValueType
from ..model.agent import Agent
from ..model.class_fields import model_members
from ..model.columns import NOBODY, Column
from ..model.metadata import Metadata
from .cells import spaces_of
from .geometry import Geometry, SpaceError
from .value_types import position_type


class Position(Column[Any]):
    """Where an agent, or each member of a population, stands in the world's space of this name.

    Only the space's verbs change it. Until one has, a plain agent's is None.
    """

    slapp_position = True

    def __init__(self, space: str, **metadata: Unpack[Metadata]) -> None:
        super().__init__(int, NOBODY, **metadata)
        self.space = space

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.stored = name, f"_at_{name}" if issubclass(owner, Agent) else name

    def __get__(self, holder: Any, owner: type | None = None) -> Any:
        if holder is None:
            return self
        if isinstance(holder, Agent):
            if getattr(holder, self.stored, None) is None:
                spaces_of(holder.world).find(self.space)  # which places the listed agents
            return getattr(holder, self.stored, None)
        spaces_of(holder.world).find(self.space)
        view = vars(holder)[self.name][:]
        view.flags.writeable = False
        return view

    def __set__(self, holder: Any, value: Any) -> None:
        registry = holder.world._slapp.registry
        if not (isinstance(holder, Agent) and holder.alive) or registry.holds(holder, "all"):
            raise SpaceError(
                f'"{self.name}" is a position, so only the verbs of its space change it, such '
                f"as {self.space}.move."
            )
        if value is not None:  # for a newborn
            spaces_of(holder.world).occupancy(self.space).admit(holder, value)

    def _value_type(self, world: Any) -> ValueType:
        return position_type(spaces_of(world).occupancy(self.space))

    def _on(self, geometry: Geometry) -> Position:
        """The column as it is stored for a space of this shape."""
        twin = copy(self)
        twin.dtype, twin.default = np.dtype(geometry.dtype), geometry.nowhere
        return twin


def positions_of(cls: type) -> list[Position]:
    return [member for member in model_members(cls).values() if isinstance(member, Position)]
