"""What a name stands for, and the following of links."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import Field, categories_of
from ..engine.schema.segments import THE_WORLD, Segment, Selection
from ..engine.schema.types import NO_LINK, NUMBER, TRUTH, WORD, Values, word_key
from ..inputs.names import find, hint, key, quoted
from ..inputs.problems import InputError
from ..inputs.schedule.records import WORLD
from ..model.columns import NOBODY
from ..model.world import World
from .functions.aggregates import link_to, own_rows
from .lags import Cycles
from .scope import Scope, TypedExpr
from .series import series_earlier, series_names, series_now, series_with
from .syntax.tree import Form, Node

CONSTANTS = {
    "true": TypedExpr(TRUTH, lambda selection: np.True_),
    "false": TypedExpr(TRUTH, lambda selection: np.False_),
    "nobody": TypedExpr(NO_LINK, lambda selection: np.int64(NOBODY)),
    "cycle": TypedExpr(NUMBER, lambda selection: np.int64(selection.world.cycle)),
}


class Reference(NamedTuple):
    """A field of the members, of those that `link` leads to, or of the world."""

    ref: FieldRef
    link: TypedExpr | None = None

    @property
    def of_world(self) -> bool:
        return WORLD in self.ref.by_type

    def read(self, selection: Selection) -> Values:
        ref, world = self.ref, selection.world
        if self.of_world:
            values = ref.first.read(world, THE_WORLD)
            return values if values.ndim > 1 else values[0]
        if self.link is None:
            return ref.read(selection)
        links, storage = selection.spread(self.link.of(selection)), self.link.kind.storage
        assert storage
        if not len(links) or links.min() != NOBODY:
            return ref.read_part(world, Segment(storage, links))
        empty = np.flatnonzero(links == NOBODY)
        if len(empty) == len(links):
            return ref.blank(len(links))
        links = links.copy()
        links[empty] = links.max()
        values = ref.read_part(world, Segment(storage, links))
        values = values.astype(np.result_type(values, ref.absent), copy=False)
        values[empty] = ref.absent
        return values


class _Number(Field):
    def read(self, world: World[Any], part: Segment) -> Values:
        return part.numbers(world)


class _Type(Field):
    def read(self, world: World[Any], part: Segment) -> Values:
        codes = np.empty(len(part.rows))
        for type, at in part.by_type(world):
            codes[at] = categories_of(world).code(type)
        return codes


_EVERYONES: dict[str, Field] = {
    "number": _Number("number", NUMBER, {"closed": "An agent keeps its number."}),
    "type": _Type("type", WORD, {"closed": "Use become(TYPE)."}),
}


def field_of(scope: Scope, types: tuple[str, ...], node: Node) -> FieldRef | None:
    symbols = scope.symbols
    ref: FieldRef | None = scope.at(node, symbols.ref, types, node.text)
    if ref is None and types and (field := _EVERYONES.get(key(node.text))):
        return FieldRef(field, dict.fromkeys(symbols.sets.classes, field), symbols.sets)
    if ref is None and any(symbols.is_unusable(type, node.text) for type in types):
        raise scope.fault(node, f"{node.text} holds something that a formula cannot use.")
    return ref


def world_value(scope: Scope, node: Node) -> FieldRef | None:
    ref: FieldRef | None = scope.at(node, scope.symbols.ref, [WORLD], node.text)
    return ref


def parameter(scope: Scope, node: Node) -> FieldRef:
    if ref := scope.symbols.parameter(node.text):
        return ref
    advice = hint(node.text, scope.symbols.parameter_names())
    raise scope.fault(node, f"there is no parameter {quoted(node.text)}. {advice}")


def names_world(node: Node) -> bool:
    """Whether this is `WorldState.NAME`."""
    return node.form is Form.FOLLOW and node.parts[0].is_name(WORLD)


def resolve(scope: Scope, node: Node, cycles: Cycles | None = None) -> Reference | TypedExpr:
    """What a name, `$name` or `LINK.name` stands for, now or so many `cycles` ago."""
    if node.form is Form.PARAMETER:
        return Reference(parameter(scope, node))
    if node.form is Form.FOLLOW and not names_world(node):
        return _followed(scope, node)
    name, bare = key(node.text), node.form is Form.NAME
    types = () if names_world(node) else scope.types
    if node.form is Form.FOLLOW:
        node = node._replace(start=node.end - len(node.text))
    own = field_of(scope, types, node)
    if own and own.first is not _EVERYONES["type"]:  # which gives way to any name of the model's
        return Reference(own)
    if ref := world_value(scope, node):
        return Reference(ref)
    as_parameter = scope.symbols.parameter(name)
    if as_parameter and scope.context.is_mirrored(name):
        return Reference(as_parameter)
    if item := series_with(scope, node, surely=as_parameter is not None or name in CONSTANTS):
        if as_parameter and bare and not cycles:
            _warn_if_written(scope, node)
        return series_earlier(node.text, cycles) if cycles else series_now(scope, item, node)
    if ref := as_parameter or own:
        return Reference(ref)
    if name in CONSTANTS and not cycles:
        return CONSTANTS[name]
    if name == "me" and types and not cycles:
        return _me(scope, node)
    if name == "distance" and scope.in_sight and types and not cycles:
        return TypedExpr(NUMBER, lambda selection: selection.gaps)
    raise unknown_name(scope, types, node)


def _warn_if_written(scope: Scope, node: Node) -> None:
    """`wage = 2 * wage` reads a series, and writes the parameter that has the same name."""
    target, name = scope.formula.target, node.text
    if scope.set == WORLD and target and key(target.text) == key(name):
        scope.warn(
            node,
            f"here {name} is the series, but the row sets the parameter of that name. Write "
            f"${name} for the parameter, or {WORLD}.{name} for the series.",
        )


def _me(scope: Scope, node: Node) -> TypedExpr:
    if scope.outer != WORLD:
        scope.warn(
            node,
            f"here me is each of the {scope.set} in turn, not the member that acts. For those "
            "linked to the member, write SET by LINK.",
        )
    kind = link_to(scope, scope.set, node)
    return TypedExpr(kind, lambda selection: own_rows(selection, kind))


def _followed(scope: Scope, node: Node) -> Reference:
    (before,) = node.parts
    if before.form is Form.NAME:
        _refuse_set_as_link(scope, node)
    link = scope.term(before)
    if link.kind.is_point:
        raise scope.fault(node, "a point on a plane has an x and a y, and nothing else.")
    if not link.kind.storage:
        text = scope.formula.text_of(before)
        raise scope.fault(before, f"{text} is no link to an agent, so no field can follow it.")
    own = node._replace(start=node.end - len(node.text))
    sets = scope.symbols.sets
    fellows = tuple(type for type, kind in sets.classes.items() if kind is link.kind.storage)
    if ref := field_of(scope, link.kind.types, own) or field_of(scope, fellows, own):
        return Reference(ref, link)
    names = [field.name for type in link.kind.types for field in scope.symbols.fields(type)]
    who = " and ".join(link.kind.types)
    who = f"the cells of {who}" if link.kind.is_cell else who
    raise scope.fault(own, f"{who} have no field {quoted(node.text)}. {hint(node.text, names)}")


def _refuse_set_as_link(scope: Scope, node: Node) -> None:
    symbols, name = scope.symbols, node.parts[0].text
    is_field = symbols.ref(scope.types, name) or symbols.ref([WORLD], name)
    if not is_field and (set := find(name, symbols.sets.names)):
        raise scope.fault(
            node,
            f"{set} is a set. For the member's own field write {node.text} alone; for a figure "
            f"of the set, write mean({set}, {node.text}) or the like.",
        )


def _through_position(scope: Scope, types: tuple[str, ...], name: str) -> str | None:
    symbols = scope.symbols
    fields = (field for type in types for field in symbols.fields(type))
    places = (field for field in fields if field.kind.is_cell or field.kind.is_point)
    return next((own.name for own in places if symbols.field(own.kind.types[0], name)), None)


def unknown_name(
    scope: Scope, types: tuple[str, ...], node: Node, writing: bool = False
) -> InputError:
    symbols, name = scope.symbols, node.text
    fields = [field.name for type in types for field in symbols.fields(type)]
    worlds = [field.name for field in symbols.fields(WORLD)] + symbols.parameter_names()
    owners = [type for type in symbols.sets.classes if symbols.field(type, name)]
    later = [
        item
        for item in scope.context.declarations
        if item.identity[::2] == ("field", key(name)) and item.formula is not scope.formula
    ]
    if owners and not types and scope.outer != WORLD:
        advice = "This argument must be the same for all members, so it cannot use their fields."
    elif through := _through_position(scope, types, name):
        advice = f"It belongs to the member's position: write {through}.{name}"
    elif owners:
        advice = f"It is a field of {' and '.join(owners)}"
        advice += "." if writing else f": for one figure, write mean({owners[0]}, {name})."
    elif later and later[0].formula.place:
        advice = f"It has no value yet: move its row, {later[0].formula.place.address}, further up."
    elif key(name) == "distance" and symbols.sets.spaces and not writing:
        advice = (
            "Write distance(position). Alone, it stands in the formula after a set with near, as "
            "in sum(SET near 5, 1 / distance), though not in rank or after where."
        )
    elif key(name) in ("me", "number") and not types:
        advice = "It belongs to a member, and this formula is the world's."
    elif find(name, symbols.sets.names):
        advice = f"It is a set: for its size, write count({name})."
    elif any(
        word_key(name) in map(word_key, (own.kind.words or {}).values())
        for type in types
        for own in symbols.fields(type)
    ):
        advice = f'A word stands in quotation marks: "{name}"'
    elif writing:
        advice = f"{hint(name, fields if types else worlds)} A row can declare a new one: "
        advice += f"field | {types[0] if types else WORLD}.{name} = 0"
    else:
        advice = hint(
            name, [*fields, *worlds, *series_names(scope), *CONSTANTS, *symbols.sets.names]
        )
    if writing:
        what = f"{scope.set} have no field" if types else "the world has no value or parameter"
    else:
        what = "nothing here is called"
    return scope.fault(node, f"{what} {quoted(name)}. {advice}")
