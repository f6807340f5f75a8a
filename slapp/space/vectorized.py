"""The methods of a space for many rows of a population, which all act at once."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..inputs.schedule.records import ALL
from ..model.columns import NOBODY, Rows
from ..model.population import Population
from .conflicts import empty_cells
from .geometry import Array, Lattice, SpaceError, checked_radius
from .neighbour_search import Search, Seekers
from .occupancy import Occupancy, Occupants

MOST_PAIRS = 100_000_000
Mask = NDArray[np.bool_]


def occupants_at(
    space: Occupancy, population: Population[Any], who: Any, moving: bool = False
) -> Occupants:
    if np.ndim(who) != 1:
        raise SpaceError("after a population, give its rows, as in near(self, who, 1).")
    rows = population._as_rows(who)
    if len(rows) and not (rows.min() >= 0 and rows.max() < len(population)):
        raise SpaceError(f"some of these are not rows of {type(population).__name__}.")
    if space.stands.keys().isdisjoint(population._types):
        raise SpaceError(f"{type(population).__name__} has no position in {space.name}.")
    if moving and not (rows[1:] > rows[:-1]).all() and not np.diff(np.sort(rows)).all():
        raise SpaceError("a row is named twice, and an agent can go to one place only.")
    if moving and population._removed and not population.belongs(rows, ALL).all():
        raise SpaceError("some of these agents have been removed, and cannot move.")
    return Occupants(population, rows)


def _positions(space: Occupancy, agents: Occupants) -> Array:
    positions: Array = space.geometry.checked(space.read([agents]))
    return positions


def move(space: Occupancy, agents: Occupants, to: Any) -> Mask:
    targets = np.broadcast_to(space.geometry.checked(to), len(agents.rows))
    return space.move([agents], targets, space.world.random)


def move_to_empty(space: Occupancy, agents: Occupants) -> Mask:
    shape, random, count = space.geometry, space.world.random, len(agents.rows)
    if isinstance(shape, Lattice):
        targets = empty_cells(space.read([agents]), space.counts(), space.capacity, random)
    else:
        targets = shape.at(random.random(count) * shape.width, random.random(count) * shape.height)
    space.write([agents], targets)
    return np.ones(count, bool)


def walk(space: Occupancy, agents: Occupants, distance: Any = 1) -> Mask:
    shape, random, here = space.geometry, space.world.random, _positions(space, agents)
    distance = _radius(distance, agents)
    if isinstance(shape, Lattice):
        has_room = space.counts() < space.capacity if space.capacity else np.ones(shape.size, bool)
        cells, selves = np.flatnonzero(has_room), has_room.cumsum() - 1
        seekers = Seekers(here, distance, np.where(has_room[here], selves[here], -1))
        found = Search(shape, cells).pick(seekers, random)
        able, there = found >= 0, np.append(cells, NOBODY)[found]
    else:
        turn = random.random(len(here))
        heading = np.exp(2j * np.pi * turn) if shape.height else np.where(turn < 0.5, -1, 1)
        there = here + distance * heading
        inside = (there.real >= 0) & (there.real <= shape.width)
        able = shape.wrap | (inside & (there.imag >= 0) & (there.imag <= shape.height))
    return move(space, agents, np.where(able, there, here)) & able


def _radius(radius: Any, agents: Occupants) -> Any:
    return np.broadcast_to(checked_radius(radius), len(agents.rows) if np.ndim(radius) else ())


def _search(
    space: Occupancy, agents: Occupants, radius: Any, sought: Occupants
) -> tuple[Search, Seekers, Rows]:
    positions = space.read([sought])
    placed = space.geometry.placed(positions)
    rows, selves = sought.rows[placed], np.full(len(agents.rows), -1)
    if sought.population is agents.population and len(rows):
        order = rows.argsort(kind="stable")
        at = order.take(rows.searchsorted(agents.rows, sorter=order), mode="clip")
        selves = np.where(rows[at] == agents.rows, at, -1)
    seekers = Seekers(_positions(space, agents), _radius(radius, agents), selves)
    return Search(space.geometry, positions[placed]), seekers, rows


def occupants_of_one_storage(space: Occupancy, set_name: str) -> Occupants:
    groups = space.occupants_of(set_name)
    if len(groups) > 1:
        raise SpaceError(
            f"{set_name} holds several kinds of agent, whose rows differ. Name one type."
        )
    return groups[0] if groups else Occupants(None, np.empty(0, np.intp))


def near(
    space: Occupancy, agents: Occupants, radius: Any, set_name: str = ALL
) -> tuple[Rows, Rows]:
    search, seekers, rows = _search(
        space, agents, radius, occupants_of_one_storage(space, set_name)
    )
    seekers_found, others, count = [agents.rows[:0]], [rows[:0]], 0
    for block, at, found in search.pairs(seekers):
        if (count := count + len(at)) > MOST_PAIRS:
            raise SpaceError(f"near finds over {MOST_PAIRS:,} pairs. Ask for fewer rows at a time.")
        seekers_found.append(agents.rows[block][at])
        others.append(rows[found])
    return np.concatenate(seekers_found), np.concatenate(others)


def count_near(space: Occupancy, agents: Occupants, radius: Any, set_name: str = ALL) -> Rows:
    counts = np.zeros(len(agents.rows), np.intp)
    for sought in space.occupants_of(set_name):
        search, seekers, _ = _search(space, agents, radius, sought)
        counts += search.count(seekers)
    return counts


def nearest(space: Occupancy, agents: Occupants, set_name: str = ALL) -> Rows:
    search, seekers, rows = _search(space, agents, 0, occupants_of_one_storage(space, set_name))
    return np.append(rows, NOBODY)[search.nearest(seekers, space.world.random)]


def distance(space: Occupancy, agents: Occupants, to: Any) -> Any:
    return space.geometry.distance(_positions(space, agents), space.geometry.checked(to))
