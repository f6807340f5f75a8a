"""The methods of a space for one plain agent. The next agent sees the result of its move."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..inputs.schedule.records import ALL
from ..model.agent import Agent
from ..model.columns import NOBODY
from . import vectorized
from .geometry import Lattice, SpaceError
from .occupancy import Occupancy, Occupants
from .spatial_index import by_number

_TRIES = 64  # the number of random cells to try before listing the empty ones


def _alone(space: Occupancy, agent: Agent[Any]) -> Occupants:
    if not agent.alive:
        raise SpaceError(f"agent {agent.number} has been removed.")
    if agent.type not in space.stands:
        raise SpaceError(f"{agent.type} have no position in {space.name}.")
    return Occupants(None, np.array([agent.number]))


def _position(space: Occupancy, agent: Agent[Any]) -> Any:
    if (position := space.of(agent)) is None:
        raise SpaceError(f"agent {agent.number} has no position in {space.name}.")
    return position


def _is_plain(space: Occupancy, set_name: str) -> bool:
    """Test whether the set's members in this space are all plain agents, and so in the index."""
    registry = space.registry
    if set_name in space.stands:
        return registry.sets.classes[set_name] not in registry.populations
    return set_name not in registry.sets.classes and not any(
        len(population.rows(set_name)) and not space.stands.keys().isdisjoint(population._types)
        for population in registry.populations.values()
    )


def move(space: Occupancy, agent: Agent[Any], to: Any) -> bool:
    if not (agent.alive and agent.type in space.stands):
        _alone(space, agent)
    to, here = space.geometry.checked(to), space.of(agent)
    if space.capacity and to != here and space.occupants(to) >= space.capacity:
        space.refuse_crowding(here is None, to)
        return False
    space.put(agent, to)
    return True


def move_to_empty(space: Occupancy, agent: Agent[Any]) -> bool:
    if isinstance(space.geometry, Lattice) and agent.alive and agent.type in space.stands:
        size, draw, taken = (
            space.geometry.size,
            space.world.random.random,
            space.index.buckets,
        )
        for _ in range(_TRIES):
            if not (taken[cell := int(draw() * size)] or space.occupants(cell)):
                space.put(agent, cell)
                return True
    return bool(vectorized.move_to_empty(space, _alone(space, agent))[0])


def walk(space: Occupancy, agent: Agent[Any], distance: float = 1) -> bool:
    if not isinstance(space.geometry, Lattice):
        return bool(vectorized.walk(space, _alone(space, agent), distance)[0])
    here, most = _position(space, agent), space.capacity
    cells = [
        cell
        for cell in near(space, agent, distance, space.name)
        if cell != here and not (most and space.occupants(cell) >= most)
    ]
    return bool(cells) and move(space, agent, cells[int(space.world.random.random() * len(cells))])


def near(space: Occupancy, agent: Agent[Any], radius: float, set_name: str = ALL) -> list[Any]:
    here: Any = getattr(agent, space.stands.get(agent.type, ""), None)
    if here is None:
        _position(space, agent)
    on_grid = type(space.geometry) is Lattice
    if set_name is ALL and on_grid and not space.has_populations:  # the usual case, made fast
        return (space._index or space.index).around(here, radius, agent)
    registry = space.registry
    if (set_name := registry.sets.named(set_name)) == space.name:
        return [cell for run in space.lattice.runs(here, radius) for cell in range(*run)]
    if not _is_plain(space, set_name):
        rows: list[int] = vectorized.near(space, _alone(space, agent), radius, set_name)[1].tolist()
        return rows
    found = space.index.around(here, radius, agent)
    if len(members := registry.members[set_name]) < len(registry.members[ALL]):
        found = [other for other in found if other.number in members]
    if on_grid or not found:
        return found
    gaps = space.geometry.distance(here, np.array([space.of(other) for other in found]))
    return sorted((found[at] for at in np.flatnonzero(gaps <= radius)), key=by_number)


def count_near(space: Occupancy, agent: Agent[Any], radius: float, set_name: str = ALL) -> int:
    if _is_plain(space, set_name := space.registry.sets.named(set_name)) or set_name == space.name:
        return len(near(space, agent, radius, set_name))
    return int(vectorized.count_near(space, _alone(space, agent), radius, set_name)[0])


def nearest(space: Occupancy, agent: Agent[Any], set_name: str = ALL) -> Any:
    if not _is_plain(space, set_name := space.registry.sets.named(set_name)):
        row = int(vectorized.nearest(space, _alone(space, agent), set_name)[0])
        return None if row == NOBODY else row
    shape, members = space.geometry, space.registry.members[set_name]
    radius, found = shape.width / space.index.lattice.width, list[Any]()
    while len(members) > _TRIES and radius < shape.width + shape.height and not found:
        found, radius = near(space, agent, radius, set_name), 2 * radius
    found = found or [other for other in members.values() if space.of(other) is not None]
    if not (found := sorted((other for other in found if other is not agent), key=by_number)):
        return None
    gaps = shape.distance(_position(space, agent), np.array([space.of(other) for other in found]))
    tied = np.flatnonzero(gaps == gaps.min())
    return found[tied[space.world.random.integers(len(tied))]]


def distance(space: Occupancy, agent: Agent[Any], to: Any) -> Any:
    there = _position(space, to) if isinstance(to, Agent) else space.geometry.checked(to)
    gap = space.geometry.distance(_position(space, agent), there)
    return gap.item() if isinstance(gap, np.generic) else gap
