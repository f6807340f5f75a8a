"""Carries out the rows that declare spaces, agents, networks, fields and formulas, in order.

Each row is checked, and then added to the run, since the next row may depend on its values.
"""

from dataclasses import replace
from itertools import count as numbering

from ..engine.schema.selection import PLAIN, Segment, Selection, storage_of
from ..engine.state.run_state import RunState
from ..inputs.agent_list import MOST_AGENTS
from ..inputs.names import find, key
from ..inputs.numbers import shortest, to_whole
from ..inputs.problems import SlappError
from ..inputs.schedule.records import ALL, WORLD, Declaration
from .arithmetic import lenient_arithmetic
from .checker import Checker
from .initial_values import InitialValue, declared_of
from .likely_mistakes import warn_of_thousands_point
from .named_formulas import FormulaField
from .precision import snapped
from .registry import RESERVED, keyword
from .series import series_with
from .symbols import Symbols
from .syntax.tree import Form, Node
from .table_fields import add_table_columns, copy_named_columns, table_of_rows
from .typed_tree import TypedExpr, TypedNode, evaluate_once
from .user_functions import NO_DRAWS, check_definition

_STAYS = {
    "field": "those who have the field keep their values. To change them, add a rule.",
    "agents": "the members stay as they are. To add some, use create.",
    "space": "the space stays as it is. Start a new run.",
    "network": "the ties stay as they are. To change them, use connect and remove.",
}


def declare_all(state: RunState, symbols: Symbols) -> list[TypedNode]:
    """Those that the run has from an earlier schedule keep their members and their values.

    A fault ends the work, since the rows below would only report what it has left undone.
    Returns the typed trees of the formulas and the fields.
    """
    taken, fields = declared_of(state).taken, list[TypedNode]()
    for item in (item for item in symbols.declarations if item.what == "parameter"):
        for node in item.formula.tree.walk():
            warn_of_thousands_point(Checker(symbols, item.formula), node)
    for item in (item for item in symbols.declarations if item.what == "table"):
        symbols.table(item.name)
    items = [item for item in symbols.declarations if item.what in _STAYS]
    symbols.declared_later = {
        i.name for i in items if i.what != "field" and i.identity not in taken
    }
    for item in items:
        checker, earlier = Checker(symbols, item.formula), taken.get(item.identity)
        fields += _formulas(symbols, _formulas_used_by(item, symbols.declarations))
        if item.what == "field":
            fields.append(_field(state, checker, item, earlier))
        elif earlier is None:
            (_agents if item.what == "agents" else keyword(item.what))(state, checker, item)
            symbols.declared_later.discard(item.name)
        else:
            copy_named_columns(state, checker, item)
        if earlier and earlier.formula.text != item.formula.text:
            checker.warn(item.formula.tree, f"this row has changed, but {_STAYS[item.what]}")
        taken[item.identity] = item
        symbols.records.clear()  # one that a first value has used knew only the fields above it
    formulas = [item for item in symbols.declarations if item.what == "formula"]
    return [*_formulas(symbols, formulas), *fields]


def _formulas_used_by(item: Declaration, items: list[Declaration]) -> list[Declaration]:
    """The `formula` rows above this one that it names, and those that they name in turn.

    All others are checked at the end, so that they may read fields from further down.
    """
    found, names = [], {key(node.text) for node in item.formula.tree.walk()}
    for other in reversed(items[: items.index(item)]):
        if other.what in ("formula", "record") and key(other.name) in names:
            found += [other] if other.what == "formula" else []
            names |= {key(node.text) for node in other.formula.tree.walk()}
    return found[::-1]


def _formulas(symbols: Symbols, items: list[Declaration]) -> list[TypedNode]:
    """Give the run these named formulas, in place of all that it had."""
    fields, trees = symbols.state.formula_fields, list[TypedNode]()
    fields.clear()
    for item in items:
        checker, tree = Checker(symbols, item.formula, no_draws=NO_DRAWS), item.formula.tree
        if item.is_function:
            check_definition(checker, item)
            continue
        owner, types = _holders(checker, item, is_new=True)
        field = FormulaField(item, _typed(replace(checker, set=owner), tree))
        fields |= {(holder, key(item.name)): field for holder in types}
        trees.append(field.value)
        symbols.records.clear()
    return trees


def _refuse_taken(checker: Checker, item: Declaration, owner: str, name: str) -> None:
    if key(name) in RESERVED:
        raise item.fault(f"{name} is a reserved word in formulas. Choose another name.")
    if checker.symbols.has_name(owner, name):
        holder = "the world has a value" if owner == WORLD else f"{owner} have a field"
        raise item.fault(f"{holder} {name} already. Choose another name.")


def _holders(checker: Checker, item: Declaration, is_new: bool) -> tuple[str, tuple[str, ...]]:
    """What is before the dot in a `field` or `formula` row, and the types that it covers."""
    symbols, sets, name = checker.symbols, checker.symbols.sets, item.name
    assert item.formula.target
    (before,) = item.formula.target.parts
    owner = WORLD if before.is_name(WORLD) else checker.set_named(before)
    if owner not in (WORLD, ALL, *sets.classes):
        raise item.fault(
            f"a field belongs to a type, to all or to {WORLD}, and {owner} is none of these."
        )
    checker.refuse_plane(owner, before)
    types = symbols.types_of(owner) or (WORLD,)
    for holder in types if is_new else ():
        _refuse_taken(checker, item, holder, name)
    if owner == WORLD and is_new:  # `record | debt = debt` may record it under its own name
        if not symbols.is_mirrored(name) and series_with(checker, item.formula.target, surely=True):
            raise item.fault(f"there is a series {name} too. Choose another name for one of them.")
        if find(name, symbols.parameter_names()):
            raise item.fault(f"there is a parameter {name} too. Choose another name.")
    return owner, types


def _typed(checker: Checker, tree: Node) -> TypedExpr:
    """The formula of a `field` or `formula` row."""
    symbols, later = checker.symbols, checker.symbols.declared_later
    if checker.set in later:  # its formula is not evaluated until they are born
        symbols.declared_later = later & {*symbols.sets.not_agents}
    value, symbols.declared_later = checker.expression(tree), later
    if value.type.is_link and not value.type.storage:
        raise checker.fault(
            tree,
            "say which type of agent this link refers to. For an empty link, write link(TYPE).",
        )
    return value


def _field(
    state: RunState, checker: Checker, item: Declaration, earlier: Declaration | None
) -> InitialValue:
    symbols, sets, name = checker.symbols, checker.symbols.sets, item.name
    (owner, types), declared = _holders(checker, item, not earlier), declared_of(state)
    sites = numbering() if symbols.draws_by_agent(item.policy) else None
    value = _typed(replace(checker, set=owner, sites=sites), item.formula.tree)
    old, new = (
        state.declared_fields[types[0], key(name)].type if earlier else value.type,
        value.type,
    )
    if (old.name, old.storage) != (new.name, new.storage) or not (old.is_scalar or old == new):
        raise item.fault(f"in this run {name} is {old}, and cannot become {new}.")
    keepers = tuple(
        other
        for other in sets.classes
        if storage_of(sets, other) is PLAIN and (other, key(name)) not in state.declared_fields
        if (field := symbols.field(other, name)) and field.stored == name
    )
    state.adopt(symbols.state)
    for holder in () if earlier else types:
        declared.add(holder, name, value.type, item.about)
    declared.settled()
    ref = symbols.ref(types, name)
    assert ref
    initial = InitialValue(item, types, ref, value, keepers)
    initial = new.hook.declared(checker, initial) if new.hook else initial
    if owner != WORLD:
        declared.initial_values[item.identity] = initial
    if not earlier and (members := Selection.of(state, owner)).size:
        initial.give(members)
    return initial


def _agents(state: RunState, checker: Checker, item: Declaration) -> None:
    registry, tree = state.registry, item.formula.tree
    table = table_of_rows(checker) if tree.calls("rows") else None
    if table and tree.parts[1:]:
        raise checker.fault(tree.parts[1], "keys are for a network row. Here, write rows(TABLE).")
    count = len(table.places) if table else _count(checker, tree)
    if count + registry.count(ALL) > MOST_AGENTS:
        raise checker.fault(tree, f"this exceeds the limit of {MOST_AGENTS:,} agents.")
    state.adopt(checker.symbols.state)
    population = registry.population(item.name)
    rows = population._append(registry.new_numbers(count), population._code(item.name), {})
    if table:
        add_table_columns(state, checker, item, Segment(type(population), rows), table)
    registry.settle()


def _count(checker: Checker, tree: Node) -> int:
    count = constant(
        checker.without_draws("the number of agents cannot use random numbers"), tree, True
    )
    if not (count >= 0 and abs(snapped(count) - round(count)) < 1e-9):
        shown = "missing" if count != count else shortest(count)
        raise checker.fault(
            tree, f"the number of agents must be a whole number, 0 or more. This is {shown}."
        )
    return round(count)


def constant(checker: Checker, node: Node, whole: bool) -> float:
    """The value of a formula that is needed once, now. If `whole`, 10.000 is refused as unclear."""
    value = checker.number(node)
    try:
        if whole and node.form is Form.NUMBER:
            to_whole(checker.formula.text_of(node))
        with lenient_arithmetic():
            return float(evaluate_once(value, Selection.of(checker.symbols.state, WORLD)))
    except (ValueError, SlappError) as error:
        raise checker.fault(node, str(error)) from None
