"""What a name in a formula stands for: a field, a value of the world, a series or a parameter."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import Field
from ..engine.schema.selection import Segment, Selection, Values, joined
from ..engine.schema.types import BOOLEAN, CATEGORY, NUMBER, LinkType, NumberType, ValueType
from ..engine.state.run_state import RunState
from ..inputs.names import find, hint, key, quoted
from ..inputs.schedule.records import IT, WORLD
from ..model.columns import NOBODY, Rows
from .conversion import converted
from .lags import lagged
from .likely_mistakes import warn_if_hidden, warn_of_me
from .missing_values import Expected
from .name_errors import declared_below, refuse_formula_below, tie_advice, unknown_name
from .named_formulas import expanded
from .pair_scope import chooser_of, handed_in, is_my, without_my
from .pairs import OfChooser
from .precision import snapped
from .series import series_value, series_with
from .syntax.tree import Form, Node
from .typed_tree import CYCLE, Call, Constant, Read, TypedExpr

if TYPE_CHECKING:
    from .checker import Checker

CONSTANTS = {
    "true": Constant(BOOLEAN, np.True_),
    "false": Constant(BOOLEAN, np.False_),
    "nobody": Constant(LinkType(), np.int64(NOBODY)),
    "cycle": CYCLE,
}


class CurrentMember(TypedExpr):
    """A link to the member whose turn it is: in the innermost `each`, or a `level` further out."""

    level: int = 0

    def evaluate(self, selection: Selection) -> Values:
        assert selection.state.rulebook
        links = as_links(self.type, selection.state.rulebook.turn.member(selection, self.level))
        return links[0] if len(links) else np.int64(NOBODY)


class _NumberField(Field):
    def read(self, state: RunState, segment: Segment) -> Values:
        return segment.numbers(state)


class _TypeField(Field):
    def read(self, state: RunState, segment: Segment) -> Values:
        codes = np.empty(len(segment.rows))
        for piece, at in segment.by_type(state):
            codes[at] = state.categories.code(piece.agent_type or "")
        return codes


_OF_EVERY_AGENT = {
    "number": _NumberField("number", NUMBER, {"closed": "An agent keeps its number."}),
    "type": _TypeField("type", CATEGORY, {"closed": "Use become(TYPE)."}),
}


def reference(checker: Checker, node: Node, lag: TypedExpr | None = None) -> TypedExpr:
    """The value of a name, with any link before it and any `[…]` after it, `lag` cycles ago."""
    named = node.parts[0] if node.form is Form.INDEX else node
    if named.form not in (Form.NAME, Form.PARAMETER, Form.FOLLOW):
        raise checker.fault(named, "the name of a field, a value or a series is expected here.")
    value, field = _named(checker, named, lag)
    if field is None:
        if named is not node:
            raise checker.fault(node, f"{named.text} has one value, so it takes no [ ].")
        return value
    if named is not node:
        operands = component(checker, field, node), value
        return Call(field.type, partial(_one_component, field.type.missing), operands)
    if field.width is not None:
        one = f'"{field.component_names[0]}"' if field.component_names else "1"
        message = f"{field.name} has {field.width} values. Name one: {field.name}[{one}]"
        raise checker.fault(node, message)
    return value


def _named(checker: Checker, node: Node, lag: TypedExpr | None) -> tuple[TypedExpr, Field | None]:
    """The value of a name with any link before it, and the field, if it is one."""
    if (rest := without_my(checker, node)) and not _my_is_a_turn(checker):
        value, field = _named(_chooser_with(checker, node, rest), rest, lag)
        return OfChooser(value.type, value), field
    if node.form is Form.NAME and key(node.text) in checker.arguments:
        return _argument(checker, node, lag), None
    if node.form is Form.FOLLOW and not names_world(node):
        link = check_link(checker, node)
        found = (hook := link.type.hook) and hook.attribute(checker, link, node)
        if found and hook and lag:  # the attribute of the earlier value
            found = hook.attribute(checker, reference(checker, node.parts[0], lag), node)
        found = found or follow(checker, link, node)
    else:
        found = _resolve(checker, node, lag)
    if not isinstance(found, Read):
        return found, None
    if lag:
        found = lagged(checker.symbols, found, lag, checker.formula.place)
    return _excused(checker, found), found.ref.first


def _my_is_a_turn(checker: Checker) -> bool:
    """Outside any function over a set, `my` may be the current member one level out."""
    return not checker.depth and len(checker.turns) > checker.alone


def _chooser_with(checker: Checker, node: Node, rest: Node) -> Checker:
    """The checker for what follows `my.`, which must be the chooser's own."""
    chooser, first = chooser_of(checker, node), [*rest.walk()][-1]
    if key(first.text) in chooser.arguments or is_my(chooser, first):
        return chooser
    if chooser.set == WORLD:
        advice = (
            "For a single number, use a function over a set, as in mean(people, count(people "
            "where x > my.x))."
        )
        if chooser.formula.target and chooser.arguments:
            advice = "A function knows only its arguments, so pass the value as an argument."
        raise checker.fault(
            node, f"my refers to the acting agent, and there is no acting agent here. {advice}"
        )
    if not (first.is_name("me") or field_of(chooser, chooser.types, first)):
        names = [field.name for owner in chooser.types for field in chooser.symbols.fields(owner)]
        advice = declared_below(chooser, first.text) or hint(first.text, names)
        raise checker.fault(first, f"{chooser.set} have no field {quoted(first.text)}. {advice}")
    return replace(chooser, outer=WORLD)


def _argument(checker: Checker, node: Node, lag: TypedExpr | None) -> TypedExpr:
    """The value that the call of a declared function gives for this name."""
    if any(checker.symbols.field(owner, node.text) for owner in checker.types):
        raise checker.fault(
            node,
            f"{node.text} is both an argument of this function and a field of {checker.set}. "
            f"Give the argument another name, or write my.{node.text} for it and "
            f"me.{node.text} for the field.",
        )
    caller, given, value = checker.arguments[key(node.text)]
    return handed_in(checker, node, reference(caller, given, lag) if lag else value)


def _excused(checker: Checker, read: Read) -> TypedExpr:
    """A new agent has no lag, and in a set of several types some may lack a field."""
    lacking = not (read.link or read.of_world or {*checker.types} <= read.ref.by_type.keys())
    value = expanded(read, checker.set)
    return Expected(read.type, value) if read.lag or lacking else value


def component(checker: Checker, field: Field, node: Node) -> TypedExpr:
    """Which of a field's several values `[…]` names, from 0; -1 where it has no such."""
    width, index = field.width, node.parts[1]
    if width is None:
        raise checker.fault(node, f"{field.name} has one value, so it takes no [ ].")
    value, first = checker.expression(index), 1.0
    if field.component_names and (value.type.is_category or value.type.labels):
        named = NumberType(dict(enumerate(field.component_names)))
        value, first = converted(checker, value, named, index), 0.0
    else:
        value = checker.number(index)
    if index.form is Form.NUMBER and float(index.text) not in range(1, width + 1):
        raise checker.fault(index, f"{field.name} has the values 1 to {width}.")
    return Call(NUMBER, partial(_index, first, width), (value,))


def _index(first: float, width: int, selection: Selection, values: Values) -> Rows:
    at = selection.broadcast(snapped(values)) - first
    return np.where((at >= 0) & (at < width) & (at == np.floor(at)), at, -1).astype(np.intp)


def _one_component(missing: Values, selection: Selection, at: Rows, values: Values) -> Values:
    values = selection.broadcast(values)[np.arange(selection.size), at]
    return values if at.min(initial=0) >= 0 else np.where(at < 0, missing, values)


def field_of(checker: Checker, types: tuple[str, ...], node: Node) -> FieldRef | None:
    symbols = checker.symbols
    ref = checker.at(node, symbols.ref, types, node.text)
    if ref is None and types and (field := _OF_EVERY_AGENT.get(key(node.text))):
        return FieldRef(field, dict.fromkeys(symbols.sets.classes, field), symbols.sets)
    if ref is None and any(symbols.has_name(owner, node.text) for owner in types):
        raise checker.fault(node, f"{node.text} holds something that a formula cannot use.")
    return ref


def world_value(checker: Checker, node: Node) -> FieldRef | None:
    return checker.at(node, checker.symbols.ref, [WORLD], node.text)


def parameter(checker: Checker, node: Node) -> FieldRef:
    if ref := checker.symbols.parameter(node.text):
        return ref
    advice = hint(node.text, checker.symbols.parameter_names())
    raise checker.fault(node, f"there is no parameter {quoted(node.text)}. {advice}")


def names_world(node: Node) -> bool:
    """Whether this is `WorldState.NAME`."""
    return node.form is Form.FOLLOW and node.parts[0].is_name(WORLD)


def _resolve(checker: Checker, node: Node, lag: TypedExpr | None) -> TypedExpr:
    """Find a name among the member's fields, the world's values, the series and the parameters."""
    if node.form is Form.PARAMETER:
        return Read((found := parameter(checker, node)).type, found)
    name, bare = key(node.text), node.form is Form.NAME
    types, node = (checker.types, node) if bare else ((), node.last_name)
    field = field_of(checker, types, node)
    if field is None:
        refuse_formula_below(checker, types, node)
    gives_way = field and field.first is _OF_EVERY_AGENT["type"]  # to any name of the model's
    if ref := (None if gives_way else field) or world_value(checker, node):
        if bare:
            warn_if_hidden(checker, node, ref.name)
        if ref is not field and bare and types and _is_a_total(checker, ref):
            _warn_of_total(checker, node, "a value of the whole model")
        if ref is field and "since" in ref.first.metadata:
            _warn_of_new_meaning(checker, node)
        return Read(ref.type, ref)
    ref = checker.symbols.parameter(name)
    if not (ref and checker.symbols.is_mirrored(name)) and (
        series := series_with(checker, node, surely=ref is not None or name in CONSTANTS)
    ):
        if ref and bare and not lag:
            _warn_if_written(checker, node)
            warn_if_hidden(checker, node, series.name)
        if bare and types:
            _warn_of_total(checker, node, "a series")
        return series_value(checker, series, node, lag)
    if ref := ref or field:
        return Read(ref.type, ref)
    if name in CONSTANTS and not lag:
        return CONSTANTS[name]
    if name == "me" and types and not lag:
        return _me(checker, node)
    if name == IT and checker.turns and not lag:
        return CurrentMember(checker.link_to(checker.turns[0], node))
    if name == "my" and _my_is_a_turn(checker):
        level = int(checker.alone)
        return CurrentMember(checker.link_to(checker.turns[level], node), level)
    if name == "distance" and checker.in_sight and types and not lag:
        return Call(NUMBER, lambda selection: selection.distances)
    raise unknown_name(checker, types, node)


def _is_a_total(checker: Checker, ref: FieldRef) -> bool:
    """Whether a value of the world is a total.

    Unless the model says, a value of the world is one if a series or some agents have its name. One
    that a policy or the rule's own file declares is left out, since the author knows it.
    """
    if "total" in ref.first.metadata:
        return ref.first.metadata["total"]
    symbols, name, place = checker.symbols, key(ref.name), checker.formula.place
    for item in symbols.declarations:
        if item.identity[1:] == (key(WORLD), name):
            there = item.formula.place
            if item.policy or (place and there and there.file == place.file):
                return False
    is_series = any(key(series.name) == name for series in symbols.series)
    return is_series or any(symbols.has_name(owner, ref.name) for owner in symbols.sets.classes)


def _warn_of_total(checker: Checker, node: Node, what: str) -> None:
    checker.warn(
        node,
        f"{node.text} is {what}, which is one number for all: {checker.set} have no field of that "
        f"name. If the value for the whole model is meant, write {WORLD}.{node.text}.",
    )


def _warn_of_new_meaning(checker: Checker, node: Node) -> None:
    """The model's schedule may be older than a field that has the name of an older series."""
    schedule, place = checker.symbols.state.aesop.script.schedule, checker.formula.place
    older = [key(series.name) for series in checker.symbols.series if not series.since]
    if key(node.text) in older and schedule and place and place.file == schedule.place.file:
        checker.warn(
            node,
            f"{node.text} is each member's own field here. In earlier versions, it was the "
            f"series for the whole model. Write me.{node.text} for the field, or "
            f"{WORLD}.{node.text} for the series.",
        )


def _warn_if_written(checker: Checker, node: Node) -> None:
    """Warn if a rule reads a series and writes a parameter of the same name.

    `wage = 2 * wage` reads a series, and writes the parameter that has the same name.
    """
    target, name = checker.formula.target, node.text
    if checker.set == WORLD and target and key(target.text) == key(name):
        checker.warn(
            node,
            f"here {name} is the series, but the row sets the parameter of that name. Write "
            f"${name} for the parameter, or {WORLD}.{name} for the series.",
        )


def _me(checker: Checker, node: Node) -> TypedExpr:
    if checker.outer != WORLD:
        warn_of_me(checker, node)
    return Call(link := checker.link_to(checker.set, node), partial(as_links, link))


def as_links(link: ValueType, selection: Selection) -> Values:
    """The members themselves, as links of this type."""
    for segment in selection.segments:
        if segment.storage is not link.storage:
            selection.of_segments(segment).refuse(True, f"this agent cannot be {link}.")
    return joined([segment.rows for segment in selection.segments])


def check_link(checker: Checker, node: Node) -> TypedExpr:
    """The part of `LINK.name` before the dot."""
    symbols, (before,) = checker.symbols, node.parts
    set_name = find(before.text, symbols.sets.names) if before.form is Form.NAME else None
    if key(before.text) in checker.arguments:
        set_name = None
    if set_name and not (symbols.ref(checker.types, before.text) or world_value(checker, before)):
        if set_name in symbols.sets.networks and checker.set != set_name:
            raise checker.fault(node, f"{set_name} is a network. {tie_advice(set_name, node.text)}")
        raise checker.fault(
            node,
            f"{set_name} is a set. For the member's own field write {node.text} alone; for a "
            f"statistic of the set, write for example mean({set_name}, {node.text}).",
        )
    return checker.expression(before)


def follow(checker: Checker, link: TypedExpr, node: Node) -> Read:
    """The field after the dot, of the agents that the link leads to."""
    symbols, types = checker.symbols, link.type.types
    if not link.type.is_scalar:
        raise checker.fault(node, "a point on a plane has an x and a y, and nothing else.")
    if not link.type.storage:
        message = "is not a link to an agent, so no field can follow it."
        raise checker.fault(node.parts[0], f"{checker.formula.text_of(node.parts[0])} {message}")
    name = node.last_name
    same_class = tuple(t for t, cls in symbols.sets.classes.items() if cls is link.type.storage)
    if ref := field_of(checker, types, name) or field_of(checker, same_class, name):
        return Read(ref.type, ref, link)
    fields = [field.name for owner in types for field in symbols.fields(owner)]
    advice = declared_below(checker, node.text) or hint(node.text, fields)
    who = ("the cells of " if link.type.is_position else "") + " and ".join(types)
    raise checker.fault(name, f"{who} have no field {quoted(node.text)}. {advice}")
