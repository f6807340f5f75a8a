"""The functions that give a position, and the distance to one."""

from __future__ import annotations

import numpy as np

from ...engine.schema.segments import Selection
from ...engine.schema.types import NUMBER, Values
from ...inputs.problems import SlappError
from ...model.columns import NOBODY
from ...rules.scope import Scope, TypedExpr
from ...rules.syntax.tree import Form, Node
from ..conflicts import empty_cells
from ..geometry import Lattice, SpaceError
from ..occupancy import Occupancy, Occupants
from .resolution import kind_in, shared_space, space_named, space_of_type, standing


def _occupancy(scope: Scope, call: Node, grid: bool) -> Occupancy:
    occupancy = space_named(scope, call.parts[0])
    if isinstance(occupancy.geometry, Lattice) != grid:
        shape, function = ("plane", "point") if grid else ("grid", "cell")
        raise scope.fault(
            call, f"{occupancy.name} is a {shape}. Write {function}({occupancy.name}, x, y)."
        )
    return occupancy


def _constant(node: Node) -> float | None:
    if node.form is Form.NEGATIVE and node.parts[0].form is Form.NUMBER:
        return -float(node.parts[0].text)
    return float(node.text) if node.form is Form.NUMBER else None


def at(scope: Scope, call: Node) -> TypedExpr:
    """`cell` and `point`. Where x or y is missing, so is the position."""
    occupancy = _occupancy(scope, call, call.calls("cell"))
    shape, works = occupancy.geometry, [scope.number(node) for node in call.parts[1:]]
    try:
        shape.at(*(_constant(node) or 0 for node in call.parts[1:]))
    except SpaceError as error:
        raise scope.fault(call, str(error)) from None

    def worked_out(selection: Selection) -> Values:
        x, y = (selection.spread(work(selection)) for work in works)
        if isinstance(shape, Lattice):  # 0.1 * 30 is not quite 3
            x, y = (np.where(abs(v - np.rint(v)) < 1e-9, np.rint(v), v) for v in (x * 1.0, y * 1.0))
        wanted = np.flatnonzero(~np.isnan(x + y) & selection.needed)
        positions = np.full(selection.size, shape.nowhere)
        try:
            positions[wanted] = shape.at(x[wanted], y[wanted])
        except SpaceError as error:
            selection.refuse(np.arange(selection.size) == wanted[error.at], str(error))
        return positions

    return TypedExpr(kind_in(occupancy), worked_out)


def empty_cell(scope: Scope, call: Node) -> TypedExpr:
    """No cell is given twice within one row, whichever formula asks."""
    space = (occupancy := _occupancy(scope, call, grid=True)).name
    leaving = call in scope.destinations

    def worked_out(selection: Selection) -> Values:
        wanted = np.flatnonzero(selection.spread(selection.needed))
        cells = np.full(selection.size, NOBODY)
        if not len(wanted):
            return cells
        occupancy, here = standing(selection if leaving else Selection(selection.world), space)
        if ("occupancy", space) not in selection.memo:
            selection.memo["occupancy", space] = occupancy.counts()
        counts, origins = (
            selection.memo["occupancy", space],
            (here if leaving else cells)[wanted],
        )
        try:
            cells[wanted] = empty_cells(origins, counts, occupancy.capacity, selection.world.random)
        except SpaceError as error:
            raise SlappError(f"in {space}, {error}") from None
        np.add.at(counts, cells[wanted], 1)
        if (
            occupancy.capacity
        ):  # those who leave are sure to, so a later branch may have their cells
            np.subtract.at(counts, origins[origins >= 0], 1)
        return cells

    return TypedExpr(kind_in(occupancy), worked_out)


def distance(scope: Scope, call: Node) -> TypedExpr:
    (node,) = call.parts
    kind, work, _ = scope.term(node)
    if not kind.types:
        text = scope.formula.text_of(node)
        raise scope.fault(node, f"{text} is {kind}, where a position or a link is needed.")
    space = shared_space(scope, call, kind.types).name
    is_place = space_of_type(scope.symbols.world, kind) is not None

    def worked_out(selection: Selection) -> Values:
        (occupancy, here), there = standing(selection, space), selection.spread(work(selection))
        shape = occupancy.geometry
        if not is_place:
            population = selection.world._registry.populations.get(kind.storage or type)
            links, there = there, np.full(selection.size, shape.nowhere)
            there[links != NOBODY] = occupancy.read([Occupants(population, links[links != NOBODY])])
        known = shape.placed(here) & shape.placed(there)
        return np.where(known, shape.distance(here, there), np.nan)

    return TypedExpr(NUMBER, worked_out)
