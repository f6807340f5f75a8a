"""The functions that give a position, and the distance to one."""

from __future__ import annotations

import numpy as np

from ...engine.schema.segments import Members
from ...engine.schema.types import NUMBER, Values
from ...inputs.problems import SlappError
from ...model.columns import NOBODY
from ...rules.scope import Scope, Term
from ...rules.syntax.tree import Form, Node
from ..conflicts import empty_cells
from ..geometry import Lattice, SpaceError
from ..occupancy import Party, Site
from .resolution import kind_in, shared_site, site_for, site_named, standing


def _site(scope: Scope, call: Node, grid: bool) -> Site:
    site = site_named(scope, call.parts[0])
    if isinstance(site.geometry, Lattice) != grid:
        shape, function = ("plane", "point") if grid else ("grid", "cell")
        raise scope.fault(call, f"{site.name} is a {shape}. Write {function}({site.name}, x, y).")
    return site


def _constant(node: Node) -> float | None:
    if node.form is Form.NEGATIVE and node.parts[0].form is Form.NUMBER:
        return -float(node.parts[0].text)
    return float(node.text) if node.form is Form.NUMBER else None


def at(scope: Scope, call: Node) -> Term:
    """`cell` and `point`. Where x or y is missing, so is the position."""
    site = _site(scope, call, call.calls("cell"))
    shape, works = site.geometry, [scope.number(node) for node in call.parts[1:]]
    try:
        shape.at(*(_constant(node) or 0 for node in call.parts[1:]))
    except SpaceError as error:
        raise scope.fault(call, str(error)) from None

    def worked_out(members: Members) -> Values:
        x, y = (members.spread(work(members)) for work in works)
        if isinstance(shape, Lattice):  # 0.1 * 30 is not quite 3
            x, y = (np.where(abs(v - np.rint(v)) < 1e-9, np.rint(v), v) for v in (x * 1.0, y * 1.0))
        wanted = np.flatnonzero(~np.isnan(x + y) & members.needed)
        positions = np.full(members.size, shape.nowhere)
        try:
            positions[wanted] = shape.at(x[wanted], y[wanted])
        except SpaceError as error:
            members.refuse(np.arange(members.size) == wanted[error.at], str(error))
        return positions

    return Term(kind_in(site), worked_out)


def empty_cell(scope: Scope, call: Node) -> Term:
    """No cell is given twice within one row, whichever formula asks."""
    space = (site := _site(scope, call, grid=True)).name
    leaving = call in scope.destinations

    def worked_out(members: Members) -> Values:
        wanted = np.flatnonzero(members.spread(members.needed))
        cells = np.full(members.size, NOBODY)
        if not len(wanted):
            return cells
        site, here = standing(members if leaving else Members(members.world), space)
        if ("occupancy", space) not in members.memo:
            members.memo["occupancy", space] = site.occupancy()
        occupancy, origins = members.memo["occupancy", space], (here if leaving else cells)[wanted]
        try:
            cells[wanted] = empty_cells(origins, occupancy, site.capacity, members.world.random)
        except SpaceError as error:
            raise SlappError(f"in {space}, {error}") from None
        np.add.at(occupancy, cells[wanted], 1)
        if site.capacity:  # those who leave are sure to, so a later branch may have their cells
            np.subtract.at(occupancy, origins[origins >= 0], 1)
        return cells

    return Term(kind_in(site), worked_out)


def distance(scope: Scope, call: Node) -> Term:
    (node,) = call.parts
    kind, work, _ = scope.term(node)
    if not kind.types:
        text = scope.formula.text_of(node)
        raise scope.fault(node, f"{text} is {kind}, where a position or a link is needed.")
    space = shared_site(scope, call, kind.types).name
    is_place = site_for(scope.catalogue.world, kind) is not None

    def worked_out(members: Members) -> Values:
        (site, here), there = standing(members, space), members.spread(work(members))
        shape = site.geometry
        if not is_place:
            population = members.world._roster.populations.get(kind.home or type)
            links, there = there, np.full(members.size, shape.nowhere)
            there[links != NOBODY] = site.read([Party(population, links[links != NOBODY])])
        known = shape.placed(here) & shape.placed(there)
        return np.where(known, shape.distance(here, there), np.nan)

    return Term(NUMBER, worked_out)
