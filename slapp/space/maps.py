"""A space as a `Map`."""

from __future__ import annotations

from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from ..engine.schema.fields import Field
from ..engine.schema.schema import Schema
from ..engine.schema.selection import Segment, storage_of
from ..inputs.names import find, hint, quoted
from ..inputs.schedule.records import BLAND
from ..model.class_fields import fields_of
from ..model.views import Map
from .geometry import Array, Lattice, SpaceError
from .occupancy import Occupancy, Occupants

MOST_COLORS = 8


def default_map(space: Occupancy) -> Map:
    """Map the first layer that a rule writes, or else the first layer.

    A single type is coloured by its first field with a few values.
    """
    rulebook, color = space.world._slapp.rulebook, None
    rules = rulebook.rules.values() if rulebook else ()
    written = {ref.name for rule in rules for ref in rule.writes if space.name in ref.by_type}
    layers = sorted(_fields(space, space.name), key=lambda name: name not in written)
    if len(types := _types(space)) == 1 and (groups := space.occupants_of(agent_type := types[0])):
        columns = (
            (name, _values(space, agent_type, groups[0], name))
            for name in _fields(space, agent_type)
        )
        color = next((name for name, held in columns if _tells_apart(held)), None)
    return map_of(space, "", next(iter(layers), None), color)


def _types(space: Occupancy) -> list[str]:
    return [
        agent_type
        for agent_type in space.stands
        if agent_type != BLAND or space.world.count(agent_type)
    ]


def _tells_apart(values: Array) -> bool:
    """Test whether to colour by these values. Categories and true/false values always qualify.

    That keeps the meaning of a map the same even when all agents have one value.
    """
    return len(_levels(values) or ()) > (values.dtype.kind not in "Ob")


def map_of(space: Occupancy, title: str, layer: str | None, color: str | None) -> Map:
    shape = space.geometry
    title = title or space.name.replace("_", " ").capitalize()
    picture = Map(title, shape.width, shape.height, isinstance(shape, Lattice))
    if layer:
        _check(layer, _fields(space, space.name), "layer")
        values = _values(space, space.name, space.occupants_of(space.name)[0], layer)
        if values.dtype == object:
            words = sorted(set(values.tolist()))
            codes = dict(zip(words, _places(space, words), strict=True))
            picture.layer_words = {code: word for word, code in codes.items()}
            values = np.fromiter(map(codes.__getitem__, values), float, len(values))
        picture.layer = values.astype(float).reshape(shape.height, shape.width)
        picture.layer_label = layer
    if color:
        _check(
            color,
            [name for agent_type in space.stands for name in _fields(space, agent_type)],
            "field",
        )
    for agent_type in _types(space):
        for agents in space.occupants_of(agent_type):
            _add(
                picture,
                space,
                agent_type,
                agents,
                color and find(color, _fields(space, agent_type)),
            )
    return picture


def _places(space: Occupancy, levels: list[Any]) -> list[int]:
    """Choose a colour for each level, which stays the same when other levels appear or vanish."""
    known = space.world._slapp.categories.spellings
    codes = [known.index(level) if level in known else level for level in levels]
    if all(isinstance(code, Real) and 0 <= float(code) < MOST_COLORS for code in codes):
        return list(map(int, codes))
    return list(range(len(levels)))


def _check(name: str, names: Collection[str], what: str) -> None:
    if not find(name, names):
        raise SpaceError(f"there is no {what} {quoted(name)} to draw. {hint(name, names)}")


def _add(
    picture: Map, space: Occupancy, agent_type: str, agents: Occupants, color: str | None
) -> None:
    positions = space.read([agents])
    placed = space.geometry.placed(positions)
    x, y = space.geometry.xy(positions[placed])
    values = _values(space, agent_type, agents, color)[placed] if color else None
    if values is not None and (levels := _levels(values)):
        alone = len(_types(space)) == 1
        for level, place in zip(levels, _places(space, levels), strict=True):
            held = values == level
            shown = f"{level:g}" if isinstance(level, float) else str(level).lower()
            label = f"{agent_type}, {color} {level if isinstance(level, str) else shown}"
            picture.add_agents(label, x[held], y[held], color=place if alone else None)
    elif values is not None and values.dtype != object:
        picture.value_label = str(color)
        picture.add_agents(agent_type, x, y, values)
    else:
        picture.add_agents(agent_type, x, y)


def _levels(values: Array) -> list[Any] | None:
    """Return the distinct values if they are a few categories or whole numbers, or else None."""
    if values.dtype.kind == "f" and not (np.floor(values) == values).all():
        return None
    levels = set(values.tolist()) if values.dtype == object else np.unique(values).tolist()
    return sorted(levels) if len(levels) <= MOST_COLORS else None


def _fields(space: Occupancy, agent_type: str) -> dict[str, Field]:
    """Return a type's numeric, true/false and category fields, with the model's own first."""
    schema, cls = Schema(space.world._slapp), space.registry.sets.classes[agent_type]
    names = [
        *fields_of(cls).names,
        *getattr(space.registry.populations.get(cls), "_every_column", ()),
    ]
    fields = [
        schema.model_field(agent_type, n) for n in schema.model_names(agent_type) if n in names
    ]
    return {
        field.name: field
        for field in [*fields, *schema.declared_fields(agent_type)]
        if (field.type.is_numeric or field.type.is_category) and field.width is None
    }


def _values(space: Occupancy, agent_type: str, group: Occupants, name: str) -> Array:
    """Read a field as numbers, or as objects if it holds categories or has labels."""
    state, fields = space.world._slapp.view(), _fields(space, agent_type)
    field, storage = fields[find(name, fields) or name], storage_of(state.registry.sets, agent_type)
    values = field.type.to_table(state, field.read(state, Segment(storage, group.rows)))
    if labels := field.type.labels:
        values = np.array([labels.get(code, code) for code in values.tolist()], str)
    if values.dtype.kind in "OU":
        return values.astype(str).astype(object)
    return values.astype(bool) if field.type.is_boolean else values
