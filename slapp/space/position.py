"""The field that says where an agent is."""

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
    """A field that holds the position of a plain agent, or of each member of a population.

    Its value is a cell's number on a `Grid`, and a complex number on a `Plane`. Only the methods of
    the space change it, such as `Space.move`. An agent list, `World.create` and `Population.add`
    may give the first position. Until an agent has one, the value is None for a plain agent. In a
    population it is `NOBODY` on a grid and NaN on a plane.

    Parameters
    ----------
    space : str
        The name of the world's attribute that holds the space.
    **metadata
        What the field means and how rules may change it. The keywords are those of `value`.

    Examples
    --------
    >>> class Sheep(slapp.Agent):
    ...     place = slapp.Position("meadow", about="Where the sheep grazes")

    In the project from the example of `Space`:

    >>> farm = slapp.Simulation("pasture").world
    >>> farm.agent(2).place == farm.meadow.cell(1, 1)
    True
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
                spaces_of(holder.world).find(self.space)  # this places the listed agents
            return getattr(holder, self.stored, None)
        spaces_of(holder.world).find(self.space)
        view = vars(holder)[self.name][:]
        view.flags.writeable = False
        return view

    def __set__(self, holder: Any, value: Any) -> None:
        registry = holder.world._slapp.registry
        if not (isinstance(holder, Agent) and holder.alive) or registry.holds(holder, "all"):
            raise SpaceError(
                f'"{self.name}" is a position, so only the methods of its space change it, such '
                f"as {self.space}.move."
            )
        if value is not None:  # the first position of an agent that is being created
            spaces_of(holder.world).occupancy(self.space).admit(holder, value)

    def _value_type(self, world: Any) -> ValueType:
        return position_type(spaces_of(world).occupancy(self.space))

    def _on(self, geometry: Geometry) -> Position:
        """Return a copy of the column, with the data type and the default for this geometry."""
        twin = copy(self)
        twin.dtype, twin.default = np.dtype(geometry.dtype), geometry.nowhere
        return twin


def positions_of(cls: type) -> list[Position]:
    return [member for member in model_members(cls).values() if isinstance(member, Position)]
