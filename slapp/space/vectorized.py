"""The verbs of a space for many rows of a population, which all act at once."""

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
from .occupancy import Party, Site

MOST_PAIRS = 100_000_000
Mask = NDArray[np.bool_]


def party_of(site: Site, population: Population[Any], who: Any, moving: bool = False) -> Party:
    if np.ndim(who) != 1:
        raise SpaceError("after a population, give its rows, as in near(self, who, 1).")
    rows = population._as_rows(who)
    if len(rows) and not (rows.min() >= 0 and rows.max() < len(population)):
        raise SpaceError(f"some of these are no rows of {type(population).__name__}.")
    if site.stands.keys().isdisjoint(population._types):
        raise SpaceError(f"{type(population).__name__} has no position in {site.name}.")
    if moving and not (rows[1:] > rows[:-1]).all() and not np.diff(np.sort(rows)).all():
        raise SpaceError("a row is named twice, and an agent can go to one place only.")
    if moving and population._removed and not population.belongs(rows, ALL).all():
        raise SpaceError("some of these agents have been removed, and cannot move.")
    return Party(population, rows)


def _positions(site: Site, party: Party) -> Array:
    positions: Array = site.geometry.checked(site.read([party]))
    return positions


def move(site: Site, party: Party, to: Any) -> Mask:
    return site.move([party], np.broadcast_to(site.geometry.checked(to), len(party.rows)))


def move_to_empty(site: Site, party: Party) -> Mask:
    shape, random, count = site.geometry, site.world.random, len(party.rows)
    if isinstance(shape, Lattice):
        targets = empty_cells(site.read([party]), site.occupancy(), site.capacity, random)
    else:
        targets = shape.at(random.random(count) * shape.width, random.random(count) * shape.height)
    site.write([party], targets)
    return np.ones(count, bool)


def walk(site: Site, party: Party, distance: Any = 1) -> Mask:
    shape, random, here = site.geometry, site.world.random, _positions(site, party)
    distance = _radius(distance, party)
    if isinstance(shape, Lattice):
        has_room = site.occupancy() < site.capacity if site.capacity else np.ones(shape.size, bool)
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
    return move(site, party, np.where(able, there, here)) & able


def _radius(radius: Any, party: Party) -> Any:
    return np.broadcast_to(checked_radius(radius), len(party.rows) if np.ndim(radius) else ())


def _search(site: Site, party: Party, radius: Any, sought: Party) -> tuple[Search, Seekers, Rows]:
    positions = site.read([sought])
    placed = site.geometry.placed(positions)
    rows, selves = sought.rows[placed], np.full(len(party.rows), -1)
    if sought.population is party.population and len(rows):
        order = rows.argsort(kind="stable")
        at = order.take(rows.searchsorted(party.rows, sorter=order), mode="clip")
        selves = np.where(rows[at] == party.rows, at, -1)
    seekers = Seekers(_positions(site, party), _radius(radius, party), selves)
    return Search(site.geometry, positions[placed]), seekers, rows


def one_party(site: Site, set: str) -> Party:
    parties = site.parties(set)
    if len(parties) > 1:
        raise SpaceError(f"{set} holds several kinds of agent, whose rows differ. Name one type.")
    return parties[0] if parties else Party(None, np.empty(0, np.intp))


def near(site: Site, party: Party, radius: Any, set: str = ALL) -> tuple[Rows, Rows]:
    search, seekers, rows = _search(site, party, radius, one_party(site, set))
    own, others, count = [party.rows[:0]], [rows[:0]], 0
    for block, at, found in search.pairs(seekers):
        if (count := count + len(at)) > MOST_PAIRS:
            raise SpaceError(f"near finds over {MOST_PAIRS:,} pairs. Ask for fewer rows at a time.")
        own.append(party.rows[block][at])
        others.append(rows[found])
    return np.concatenate(own), np.concatenate(others)


def count_near(site: Site, party: Party, radius: Any, set: str = ALL) -> Rows:
    counts = np.zeros(len(party.rows), np.intp)
    for sought in site.parties(set):
        search, seekers, _ = _search(site, party, radius, sought)
        counts += search.count(seekers)
    return counts


def nearest(site: Site, party: Party, set: str = ALL) -> Rows:
    search, seekers, rows = _search(site, party, 0, one_party(site, set))
    return np.append(rows, NOBODY)[search.nearest(seekers, site.world.random)]


def distance(site: Site, party: Party, to: Any) -> Any:
    return site.geometry.distance(_positions(site, party), site.geometry.checked(to))
