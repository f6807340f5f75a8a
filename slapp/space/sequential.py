"""The verbs of a space for one plain agent, whose move the next agent sees."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..inputs.schedule.records import ALL
from ..model.agent import Agent
from ..model.columns import NOBODY
from . import vectorized
from .geometry import Lattice, SpaceError
from .occupancy import Party, Site
from .spatial_index import by_number

_TRIES = 64  # so many random cells are tried before the empty ones are listed


def _alone(site: Site, agent: Agent[Any]) -> Party:
    if not agent.alive:
        raise SpaceError(f"agent {agent.number} has been removed.")
    if agent.type not in site.stands:
        raise SpaceError(f"{agent.type} have no position in {site.name}.")
    return Party(None, np.array([agent.number]))


def _position(site: Site, agent: Agent[Any]) -> Any:
    if (position := site.of(agent)) is None:
        raise SpaceError(f"agent {agent.number} has no position in {site.name}.")
    return position


def _is_plain(site: Site, set: str) -> bool:
    """Whether those of this set who stand here are all in the index."""
    roster = site.world._roster
    if set in site.stands:
        return roster.sets.classes[set] not in roster.populations
    return set not in roster.sets.classes and not any(
        len(population.rows(set)) and not site.stands.keys().isdisjoint(population._types)
        for population in roster.populations.values()
    )


def move(site: Site, agent: Agent[Any], to: Any) -> bool:
    if not (agent.alive and agent.type in site.stands):
        _alone(site, agent)
    to, here = site.geometry.checked(to), site.of(agent)
    if site.capacity and to != here and site.occupants(to) >= site.capacity:
        site.refuse_crowding(here is None, to)
        return False
    site.put(agent, to)
    return True


def move_to_empty(site: Site, agent: Agent[Any]) -> bool:
    if isinstance(site.geometry, Lattice) and agent.alive and agent.type in site.stands:
        size, draw, taken = site.geometry.size, site.world.random.random, site.index.buckets
        for _ in range(_TRIES):
            if not (taken[cell := int(draw() * size)] or site.occupants(cell)):
                site.put(agent, cell)
                return True
    return bool(vectorized.move_to_empty(site, _alone(site, agent))[0])


def walk(site: Site, agent: Agent[Any], distance: float = 1) -> bool:
    if not isinstance(site.geometry, Lattice):
        return bool(vectorized.walk(site, _alone(site, agent), distance)[0])
    here, most = _position(site, agent), site.capacity
    cells = [
        cell
        for cell in near(site, agent, distance, site.name)
        if cell != here and not (most and site.occupants(cell) >= most)
    ]
    return bool(cells) and move(site, agent, cells[int(site.world.random.random() * len(cells))])


def near(site: Site, agent: Agent[Any], radius: float, set: str = ALL) -> list[Any]:
    here: Any = getattr(agent, site.stands.get(agent.type, ""), None)
    if here is None:
        _position(site, agent)
    on_grid = type(site.geometry) is Lattice
    if set is ALL and on_grid and not site.has_populations:  # the usual case, kept short
        return (site._index or site.index).around(here, radius, agent)
    roster = site.world._roster
    if (set := roster.sets.named(set)) == site.name:
        return [cell for run in site.lattice.runs(here, radius) for cell in range(*run)]
    if not _is_plain(site, set):
        rows: list[int] = vectorized.near(site, _alone(site, agent), radius, set)[1].tolist()
        return rows
    found = site.index.around(here, radius, agent)
    if len(members := roster.members[set]) < len(roster.members[ALL]):
        found = [other for other in found if other.number in members]
    if on_grid or not found:
        return found
    gaps = site.geometry.distance(here, np.array([site.of(other) for other in found]))
    return sorted((found[at] for at in np.flatnonzero(gaps <= radius)), key=by_number)


def count_near(site: Site, agent: Agent[Any], radius: float, set: str = ALL) -> int:
    if _is_plain(site, set := site.world._roster.sets.named(set)) or set == site.name:
        return len(near(site, agent, radius, set))
    return int(vectorized.count_near(site, _alone(site, agent), radius, set)[0])


def nearest(site: Site, agent: Agent[Any], set: str = ALL) -> Any:
    if not _is_plain(site, set := site.world._roster.sets.named(set)):
        row = int(vectorized.nearest(site, _alone(site, agent), set)[0])
        return None if row == NOBODY else row
    shape, members = site.geometry, site.world._roster.members[set]
    radius, found = shape.width / site.index.lattice.width, list[Any]()
    while len(members) > _TRIES and radius < shape.width + shape.height and not found:
        found, radius = near(site, agent, radius, set), 2 * radius
    found = found or [own for own in members.values() if site.of(own) is not None]
    if not (found := sorted((own for own in found if own is not agent), key=by_number)):
        return None
    gaps = shape.distance(_position(site, agent), np.array([site.of(own) for own in found]))
    tied = np.flatnonzero(gaps == gaps.min())
    return found[tied[site.world.random.integers(len(tied))]]


def distance(site: Site, agent: Agent[Any], to: Any) -> Any:
    there = _position(site, to) if isinstance(to, Agent) else site.geometry.checked(to)
    gap = site.geometry.distance(_position(site, agent), there)
    return gap.item() if isinstance(gap, np.generic) else gap
