"""Takes a schedule's `space`, `agents` and `field` rows, in reading order, into a set-up world."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ..engine.schema.fields import rulebook_of
from ..engine.schema.segments import PLAIN, Segment, Selection, storage_of
from ..engine.schema.types import ValueType
from ..inputs.agent_list import MOST_AGENTS
from ..inputs.names import find, key
from ..inputs.numbers import shortest, to_whole
from ..inputs.problems import InputError, SlappError
from ..inputs.schedule.records import ALL, WORLD, Declaration
from .checker import Checker
from .functions.lookup import column_values, table_named
from .initial_values import InitialValue
from .registry import RESERVED
from .scope import Context, Scope, lenient_arithmetic, single
from .series import series_with
from .syntax.tree import Form


def take_declarations(context: Context) -> None:
    """Those that the run has from an earlier schedule keep their members and their values.

    A fault ends the work, since the rows below would only report what it has left undone.
    """
    declared = rulebook_of(context.symbols.world).declared
    new = [item for item in context.declarations if item.identity not in declared.taken]
    context.unborn = {item.name for item in new if item.what in ("agents", "space")}
    for item in context.declarations:
        scope, earlier = Checker(context, item.formula), declared.taken.get(item.identity)
        if item.what == "field":
            _field(scope, item, earlier)
        elif item.what == "agents" and earlier is None:
            _agents(scope, item)
        elif item.what == "space" and earlier is None:
            from ..space.rules.declarations import declare_space

            declare_space(scope, item)
        if item.what in _STAYS:
            if earlier and earlier.formula.text != item.formula.text:
                scope.warn(item.formula.tree, f"this row has changed, but {_STAYS[item.what]}")
            declared.taken[item.identity] = item
        context.measures.clear()  # one that a first value has used knew only the fields above it


_STAYS = {
    "field": "those who have the field keep their values. To change them, add a rule.",
    "agents": "the members stay as they are. To add some, use create.",
    "space": "the space stays as it is. Start a new run.",
}


def _refuse_taken(scope: Scope, item: Declaration, type: str, name: str) -> None:
    symbols = scope.symbols
    if key(name) in RESERVED:
        raise item.fault(f"{name} is a word of formulas. Choose another name.")
    if symbols.field(type, name) or symbols.is_unusable(type, name):
        holder = "the world has a value" if type == WORLD else f"{type} have a field"
        raise item.fault(f"{holder} {name} already. Choose another name.")


def _field(scope: Scope, item: Declaration, earlier: Declaration | None) -> None:
    symbols, tree, target = scope.symbols, item.formula.tree, item.formula.target
    world, sets = symbols.world, symbols.sets
    declared = rulebook_of(world).declared
    assert target
    owner = WORLD if target.parts[0].is_name(WORLD) else scope.set_named(target.parts[0])
    if owner not in (WORLD, ALL, *sets.classes):
        raise item.fault(f"a field belongs to a type, to all or to {WORLD}, and {owner} is none.")
    scope.refuse_plane(owner, target.parts[0])
    types = symbols.types_of(owner) or (WORLD,)
    for type in () if earlier else types:
        _refuse_taken(scope, item, type, item.name)
    if owner == WORLD and not earlier:
        _refuse_series_name(scope, item)
    context = scope.context
    if owner in context.unborn:  # its formula is not worked out until they are born
        context = replace(context, unborn=context.unborn & set(sets.spaces))
    term = Checker(context, item.formula, owner).term(tree)
    if term.kind.is_link and not term.kind.storage:
        raise scope.fault(tree, "say to whom this link will go: link(TYPE) is an empty one.")
    if earlier:
        _refuse_other_kind(item, declared.fields[types[0], key(item.name)].kind, term.kind)
    keepers = tuple(
        type
        for type in sets.classes
        if storage_of(sets, type) is PLAIN
        and (type, key(item.name)) not in declared.fields
        and (own := symbols.field(type, item.name))
        and own.stored == item.name
    )
    for type in () if earlier else types:
        declared.install(world, type, item.name, term.kind, item.about)
    declared.welcome(world)
    ref = symbols.ref(types, item.name)
    assert ref
    first = InitialValue(item, types, ref, term.of, keepers)
    if term.kind.is_cell or term.kind.is_point:
        from ..space.rules.declarations import as_position

        first = as_position(scope, first)
        if first.space and item.policy:
            raise item.fault(
                f"a policy cannot put {owner} into {first.space}, as that would change the control "
                "too. Declare their position in the model's schedule."
            )
    if owner != WORLD:
        declared.initial_values[item.identity] = first
    if not earlier and (selection := Selection.of(world, owner)).size:
        first.give(selection)


def _refuse_series_name(scope: Scope, item: Declaration) -> None:
    """`record | debt = debt` may record the world's value under its own name."""
    mirrored = scope.context.is_mirrored(item.name)
    assert item.formula.target
    if not mirrored and series_with(scope, item.formula.target, surely=True):
        raise item.fault(f"there is a series {item.name} too. Choose another name for one of them.")
    if find(item.name, scope.symbols.parameter_names()):
        raise item.fault(f"there is a parameter {item.name} too. Choose another name.")


def _refuse_other_kind(item: Declaration, old: ValueType, new: ValueType) -> None:
    if (old.name, old.storage) != (new.name, new.storage) or (old.is_point and old != new):
        raise item.fault(f"in this run {item.name} is {old}, and cannot become {new}.")


def _agents(scope: Scope, item: Declaration) -> None:
    world, tree = scope.symbols.world, item.formula.tree
    registry, declared = world._registry, rulebook_of(world).declared
    table = table_named(scope, tree.parts[0]) if tree.calls("rows") else None
    count = len(table.places) if table else _count(scope, item)
    if count + world.count(ALL) > MOST_AGENTS:
        raise scope.fault(tree, f"this passes the limit of {MOST_AGENTS:,} agents.")
    population = registry.population(item.name)
    rows = population._append(registry.new_numbers(count), population._code(item.name), {})
    for name, column in table.columns.items() if table else ():
        if not re.match(r"[^\W\d]", name):
            raise scope.fault(
                tree, f'the column "{name}" must have a name that starts with a letter.'
            )
        try:
            _refuse_taken(scope, item, item.name, name)
        except InputError:
            raise scope.fault(tree, f"the name {name} is taken. Rename that column.") from None
        kind, values = column_values(scope, column)
        field = declared.install(
            world, item.name, name, kind, f"From the table {tree.parts[0].text}"
        )
        field.required, field.has_gaps = True, field.has_gaps or bool(np.any(values != values))
        field.write(world, Segment(type(population), rows), values)
    scope.context.unborn.discard(item.name)
    registry.settle()


def _count(scope: Scope, item: Declaration) -> int:
    tree, world = item.formula.tree, scope.symbols.world
    work = replace(scope, no_draws="the number of agents cannot be drawn").number(tree)
    try:
        with lenient_arithmetic():
            count = float(single(work(Selection.of(world, WORLD))))
        if tree.form is Form.NUMBER:  # 10.000 may be ten thousand
            to_whole(item.formula.text_of(tree))
    except (ValueError, SlappError) as error:
        raise scope.fault(tree, str(error)) from None
    if not (count >= 0 and abs(count - round(count)) < 1e-9):
        shown = "missing" if count != count else shortest(count)
        raise scope.fault(tree, f"a number of agents is whole, and 0 or more. This is {shown}.")
    return round(count)
