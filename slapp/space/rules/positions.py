"""The functions that give a position, and the distance to one."""

from functools import partial

import numpy as np

from ...engine.schema.selection import Segment, Selection, Values
from ...engine.schema.types import NUMBER, ValueType
from ...inputs.problems import SlappError
from ...model.columns import NOBODY
from ...rules.checker import Checker
from ...rules.precision import equal
from ...rules.registry import register
from ...rules.syntax.tree import Node
from ...rules.typed_tree import Call
from ..conflicts import empty_cells
from ..geometry import Lattice, SpaceError
from ..occupancy import Occupancy
from ..value_types import position_type
from .resolution import positions_in, shared_space, space_named, space_of


def _space(checker: Checker, call: Node, grid: bool) -> Occupancy:
    if isinstance((space := space_named(checker, call.parts[0])).geometry, Lattice) != grid:
        shape, function = ("plane", "point") if grid else ("grid", "cell")
        raise checker.fault(
            call, f"{space.name} is a {shape}. Write {function}({space.name}, x, y)."
        )
    return space


@register("cell(SPACE, x, y)", "position", "The cell of a grid at x and y.", per_branch=True)
@register("point(SPACE, x, y)", "position", "The point of a plane at x and y.", per_branch=True)
def _check_at(checker: Checker, call: Node) -> Call:
    space = _space(checker, call, call.calls("cell"))
    operands = tuple(map(checker.number, call.parts[1:]))
    try:
        space.geometry.at(*(node.number or 0 for node in call.parts[1:]))
    except SpaceError as error:
        raise checker.fault(call, str(error)) from None
    return Call(position_type(space), partial(_at, space.name), operands)


def _at(name: str, selection: Selection, x: Values, y: Values) -> Values:
    """Where x or y is missing, so is the position."""
    shape, x, y = space_of(selection, name).geometry, *map(selection.broadcast, (x, y))
    if isinstance(shape, Lattice):  # 0.1 * 30 is not quite 3
        x, y = (np.where(abs(v - np.rint(v)) < 1e-9, np.rint(v), v) for v in (x * 1.0, y * 1.0))
    else:
        x, y = (np.where(equal(v, end), end, v) for v, end in ((x, shape.width), (y, shape.height)))
    wanted = np.flatnonzero(~np.isnan(x + y) & selection.needed)
    positions = np.full(selection.size, shape.nowhere)
    try:
        positions[wanted] = shape.at(x[wanted], y[wanted])
    except SpaceError as error:
        selection.refuse(np.arange(selection.size) == wanted[error.at], str(error))
    return positions


@register("empty_cell(SPACE)", "position", draws=True, per_branch=True)
def _check_empty_cell(checker: Checker, call: Node) -> Call:
    """An empty cell at random. No cell is given twice within one row."""
    space = _space(checker, call, grid=True)
    return Call(
        position_type(space), partial(_empty_cell, space.name, call in checker.destinations)
    )


def _empty_cell(name: str, leaving: bool, selection: Selection) -> Values:
    wanted, space = np.flatnonzero(selection.broadcast(selection.needed)), space_of(selection, name)
    cells = np.full(selection.size, NOBODY)
    if not len(wanted):
        return cells
    if ("occupancy", name) not in selection.memo:
        selection.memo["occupancy", name] = space.counts()
    counts = selection.memo["occupancy", name]
    origins = (positions_in(name, selection) if leaving else cells)[wanted]
    try:
        cells[wanted] = empty_cells(origins, counts, space.capacity, selection.random)
    except SpaceError as error:
        raise SlappError(f"in {name}, {error}") from None
    np.add.at(counts, cells[wanted], 1)
    if space.capacity:  # these agents are sure to move, so a later branch may use their cells
        np.subtract.at(counts, origins[origins >= 0], 1)
    return cells


@register("distance(position)", "number")
def _check_distance(checker: Checker, call: Node) -> Call:
    """The distance from the member to a position, or to a linked agent."""
    (node,) = call.parts
    if not (target := checker.expression(node)).type.types:
        message = f"is {target.type}, where a position or a link is needed."
        raise checker.fault(node, f"{checker.formula.text_of(node)} {message}")
    name = shared_space(checker, call, target.type.types)
    return Call(NUMBER, partial(_distance, name, target.type), (target,))


def _distance(name: str, target: ValueType, selection: Selection, there: Values) -> Values:
    shape, here = space_of(selection, name).geometry, positions_in(name, selection)
    there = selection.broadcast(there)
    if target.storage and not target.is_position:
        linked = selection.of_segments(Segment(target.storage, there[known := there != NOBODY]))
        there = np.full(selection.size, shape.nowhere)
        there[known] = positions_in(name, linked)
    gaps = shape.distance(here, there)
    gaps = np.where(gaps <= shape.widened(0, here), 0, gaps)
    return np.where(shape.placed(here) & shape.placed(there), gaps, np.nan)
