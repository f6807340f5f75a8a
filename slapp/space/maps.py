"""A space as a `Map`."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..inputs.names import find, hint, key, quoted
from ..inputs.schedule.records import BLAND
from ..model.class_fields import fields_of
from ..model.columns import Link
from ..model.metadata import metadata_of
from ..model.views import Map
from .geometry import Array, Lattice, SpaceError
from .occupancy import Occupancy, Occupants
from .position import Position

MOST_COLORS = 8


def usual_map(space: Occupancy) -> Map:
    """The first layer. A lone type is coloured by its first field that tells a few kinds apart."""
    layers, color = _fields(space, space.name), None
    if len(types := _types(space)) == 1 and (groups := space.occupants_of(agent_type := types[0])):
        columns = (
            (name, _values(space, agent_type, groups[0], name))
            for name in _fields(space, agent_type)
        )
        color = next((name for name, own in columns if _tells_apart(own)), None)
    return map_of(space, "", next(iter(layers), None), color)


def _types(space: Occupancy) -> list[str]:
    return [
        agent_type
        for agent_type in space.stands
        if agent_type != BLAND or space.world.count(agent_type)
    ]


def _tells_apart(values: Array) -> bool:
    """Words and truths do even while all have the same, so that a map keeps its meaning."""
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
    """A colour for each level, which stays the same while other levels come and go."""
    rulebook = space.world._rulebook
    words = rulebook.categories.spellings if rulebook else []
    own = [words.index(level) if level in words else level for level in levels]
    if all(isinstance(place, Real) and 0 <= float(place) < MOST_COLORS for place in own):
        return list(map(int, own))
    return list(range(len(levels)))


def _check(name: str, names: list[str], what: str) -> None:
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
            own = values == level
            shown = f"{level:g}" if isinstance(level, float) else str(level).lower()
            label = f"{agent_type}, {color} {level if isinstance(level, str) else shown}"
            picture.add_agents(label, x[own], y[own], color=place if alone else None)
    elif values is not None and values.dtype != object:
        picture.value_label = str(color)
        picture.add_agents(agent_type, x, y, values)
    else:
        picture.add_agents(agent_type, x, y)


def _levels(values: Array) -> list[Any] | None:
    """The distinct values, if they are a few words or whole numbers."""
    if values.dtype.kind == "f" and not (np.floor(values) == values).all():
        return None
    levels = set(values.tolist()) if values.dtype == object else np.unique(values).tolist()
    return sorted(levels) if len(levels) <= MOST_COLORS else None


def _declared(space: Occupancy, agent_type: str) -> dict[str, Any]:
    fields = space.world._rulebook.declared.fields if space.world._rulebook else {}
    return {field.name: field for (owner, _), field in fields.items() if owner == agent_type}


def _fields(space: Occupancy, agent_type: str) -> list[str]:
    """The names of a type's numbers, truths and words, the model's own first."""
    registry = space.world._registry
    cls = registry.sets.classes[agent_type]
    if (population := registry.populations.get(cls)) is None:
        sample = next(iter(registry.members[agent_type].values()), None)
        plain = Real | str | np.bool_
        names = [n for n in fields_of(cls).names if isinstance(getattr(sample, n, None), plain)]
    else:
        declared = {own.stored for t in population._types for own in _declared(space, t).values()}
        names = [
            name
            for name, column in population._every_column.items()
            if column.ndim == 1 and not (isinstance(column, Link | Position) or name in declared)
        ]
    names += [
        name for name, field in _declared(space, agent_type).items() if not field.kind.is_link
    ]
    return [name for name in names if name[0] != "_"]


def _values(space: Occupancy, agent_type: str, agents: Occupants, name: str) -> Array:
    """Numbers, or words as objects."""
    world, (population, rows) = space.world, agents
    name = next(own for own in _fields(space, agent_type) if key(own) == key(name))
    field = _declared(space, agent_type).get(name)
    stored = field.stored if field else name
    if population is None:
        values = np.array([getattr(world.agent(n), stored, np.nan) for n in rows.tolist()])
        metadata = metadata_of(world._registry.sets.classes[agent_type]).get(name, {})
    else:
        values, metadata = vars(population)[stored][rows], population._every_column[stored].metadata
        if field and field.kind.is_word and world._rulebook:
            values = world._rulebook.categories.decode(values)
    if words := metadata.get("words"):
        named: Any = words(world) if callable(words) else words
        named = named if isinstance(named, Mapping) else dict(enumerate(named))
        values = np.array([named.get(code, code) for code in values.tolist()], str)
    return values.astype(str).astype(object) if values.dtype.kind in "OU" else values
