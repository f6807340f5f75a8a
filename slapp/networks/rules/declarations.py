"""The row that declares a network."""

from typing import Any

import numpy as np

from ...engine.schema.selection import Segment, Selection, Values
from ...engine.state.run_state import RunState
from ...inputs.names import find, key, quoted
from ...inputs.problems import InputError, SlappError
from ...inputs.schedule.records import DECLARATIONS, Declaration
from ...inputs.sheets.data_table import DataTable
from ...inputs.source import without_collection
from ...model.columns import Rows
from ...rules.checker import Checker
from ...rules.conversion import labelled
from ...rules.declarations import constant
from ...rules.functions.lookup import column_values, table_named
from ...rules.initial_values import declared_of
from ...rules.names import as_links
from ...rules.precision import snapped
from ...rules.registry import DECLARATION, KEYWORDS, register
from ...rules.series import group_names
from ...rules.syntax.tree import Form, Node
from ...rules.table_fields import add_table_columns
from .. import generators
from ..ends import ENDS, End
from ..storage import TieStorage, refuse_size, ties_of

_GENERATORS = ("random", "small_world", "scale_free")
_OPTION = "directed"


@register(
    "ties(TYPE, TYPE, [directed = false])",
    DECLARATION,
    "In a network row: ties from the first type to the second, with none at first.",
)
@register(
    "complete(TYPE, TYPE, [directed = false])",
    DECLARATION,
    "In a network row: a tie from each of the first type to each other member of the second.",
)
@register(
    "random(TYPE, DEGREE, [directed = true])",
    DECLARATION,
    "In a network row: each pair is tied at random, so that the mean number of ties is DEGREE.",
)
@register(
    "small_world(TYPE, K, P)",
    DECLARATION,
    "In a network row: a ring with K neighbours each, whose ties are rewired with probability P.",
)
@register(
    "scale_free(TYPE, M)",
    DECLARATION,
    "In a network row: each member ties itself to M earlier ones, by preferential attachment.",
)
def _outside_a_declaration(checker: Checker, call: Node) -> None:
    advice = " For a random number, write uniform(0, 1)." if call.calls("random") else ""
    raise checker.fault(
        call, f"{call.text} gives no value. It can only be used after network | NAME =.{advice}"
    )


def _declare(state: RunState, checker: Checker, item: Declaration) -> None:
    tree, ties = item.formula.tree, ties_of(state, state.registry.sets.named(item.name))
    if not (tree.calls("ties", "complete", "rows") or tree.calls(*map(key, _GENERATORS))):
        raise checker.fault(tree, f"this should read {DECLARATIONS['network']}.")
    arguments = [node for node in tree.parts if node.form is not Form.NAMED]
    is_generated = tree.calls(*map(key, _GENERATORS))
    if tree.calls("rows"):
        if len(arguments) != 3 or not all(map(_is_key, arguments[1:])):
            raise checker.fault(tree, "this should read rows(TABLE, TYPE.KEY, TYPE.KEY).")
        named = [node.parts[0] for node in arguments[1:]]
    else:
        named = [arguments[0], arguments[0 if is_generated else 1]]
    first, second = (_end(checker, node, not tree.calls("ties")) for node in named)
    directed = _is_directed(checker, tree, not is_generated)
    if not directed and first != second:
        message = "a network between two types is directed, but via finds its ties from either end."
        raise checker.fault(tree.parts[-1], f"{message} Delete this argument.")
    for name in ENDS:
        if (ties._name, name) in state.declared_fields:
            raise item.fault(f"every tie has the link {name}. Rename the field {item.name}.{name}.")
    if tree.calls("random") and 0 < (arguments[1].number or 0) < 1:
        checker.warn(
            arguments[1],
            "this is the mean number of ties of each member, so most will have none. For a "
            f"probability p for each pair, write p * (count({first.set}) - 1).",
        )
    state.adopt(checker.symbols.state)
    ties._open(first, second, directed)
    ties._is_ring = tree.calls("complete", key("small_world"))
    declared_of(state)  # which gives new ties their first values
    try:
        if tree.calls("rows"):
            _from_table(state, checker, item, ties)
        elif tree.calls("complete"):
            _complete(state, ties, first, second)
        elif is_generated:
            _generate(state, checker, ties, first, arguments[1:])
    except InputError:
        raise
    except SlappError as error:
        raise checker.fault(tree, str(error)) from None
    state.registry.settle()


def _is_key(node: Node) -> bool:
    return node.form is Form.FOLLOW and node.parts[0].form is Form.NAME


def _end(checker: Checker, node: Node, needs_members: bool) -> End:
    name, symbols = checker.set_named(node), checker.symbols
    if name in symbols.sets.not_agents:
        raise checker.fault(node, f"a network joins agents, and {name} is not a set of agents.")
    if needs_members and not symbols.declared_later.isdisjoint(symbols.types_of(name)):
        raise checker.fault(node, f"{name} are declared further down. Move that row up.")
    return End(name, checker.link_to(name, node))


def _is_directed(checker: Checker, call: Node, default: bool) -> bool:
    if (option := call.parts[-1]).form is not Form.NAMED:
        return default
    if key(option.text) != _OPTION:
        message = f"there is no option {quoted(option.text)}. The only one is {_OPTION}."
        raise checker.fault(option.first_name, message)
    if (value := _number(checker, option.parts[0])) not in (0, 1):
        raise checker.fault(option.parts[0], f"{_OPTION} is true or false.")
    return bool(value)


def _number(checker: Checker, node: Node) -> float:
    value = constant(
        checker.without_draws("the shape of a network cannot use random numbers"), node, False
    )
    if value != value:
        raise checker.fault(node, "this has no value.")
    return float(snapped(np.float64(value)))


def _members(state: RunState, end: End) -> Rows:
    """The rows of the set's members, in the order of their numbers."""
    members = Selection.of(state, end.set)
    rows: Rows = as_links(end.link, members)[members.numbers().argsort(kind="stable")]
    return rows


def _complete(state: RunState, ties: TieStorage[Any], first: End, second: End) -> None:
    sources, targets = _members(state, first), _members(state, second)
    shared = np.isin(sources, targets).sum() if first.storage is second.storage else 0
    refuse_size(ties._name, (len(sources) * len(targets) - shared) / (1 if ties.directed else 2))
    if ties.directed:
        tied = (
            sources[:, None] != targets if shared else np.ones((len(sources), len(targets)), bool)
        )
    else:
        tied = ~np.tri(len(sources), dtype=bool)
    at, other = tied.nonzero()
    ties._add(sources[at], targets[other], {})


@without_collection()
def _generate(
    state: RunState, checker: Checker, ties: TieStorage[Any], end: End, nodes: list[Node]
) -> None:
    members, call = _members(state, end), checker.formula.tree
    numbers: list[float] = [_number(checker, node) for node in nodes]
    if call.calls(key("small_world")) and numbers[0] % 2 == 1:
        checker.warn(
            nodes[0],
            f"each member has as many neighbours on its left as on its right, so K = "
            f"{numbers[0]:g} gives {numbers[0] - 1:g} neighbours. Make K an even number.",
        )
    seed = int(state.streams[f"network {key(ties._name)}"].integers(2**63))
    generator = getattr(generators, find(call.text, _GENERATORS) or "")
    options = [ties.directed] if call.calls("random") else []
    first, second = generator(ties._name, len(members), seed, *numbers, *options)
    ties._add(members[first], members[second], {})


def _from_table(
    state: RunState, checker: Checker, item: Declaration, ties: TieStorage[Any]
) -> None:
    source, *keys = item.formula.tree.parts[:3]
    table = table_named(checker, source)
    if len(table.columns) < 2:
        message = f"{table.place.file} needs two columns, from and to, for the ends of the ties."
        raise checker.fault(source, message)
    headed = [name for end in ENDS if (name := find(end, table.columns))]
    headings = headed if len(headed) == 2 else list(table.columns)[:2]
    if any(find(end, [heading]) for end, heading in zip(ENDS, headings[::-1], strict=True)):
        message = f"{table.place.file} has a column {headed[0]}, so call the other end's column "
        raise checker.fault(source, message + f"{ENDS[key(headed[0]) == 'from']}.")
    assert ties._ends
    first, second = (
        _agents_with_keys(checker, table, *side)
        for side in zip(headings, ties._ends, keys, strict=True)
    )
    _, firsts, pair = np.unique(ties._keys(first, second), return_index=True, return_inverse=True)
    for row in np.flatnonzero(firsts[pair] != np.arange(len(pair)))[:1]:
        raise InputError(
            f"row {table.places[firsts[pair[row]]].row} has this pair already, and a pair has at "
            "most one tie. Combine the two rows, or delete one.",
            table.places[row],
        )
    rows = ties._add(first, second, {})
    add_table_columns(state, checker, item, Segment(type(ties), rows), table, headings)


def _agents_with_keys(
    checker: Checker, table: DataTable, heading: str, end: End, node: Node
) -> Rows:
    """For each row of the table, the member whose field has the value in this column."""
    members, text = Selection.of(checker.symbols.state, end.set), checker.formula.text_of(node)
    name = node.last_name._replace(form=Form.NAME, parts=())
    field = checker.within(end.set).expression(name)
    wanted_type, wanted = column_values(checker, table.columns[heading])
    field = labelled(field) if wanted_type.is_category else field
    if not (field.type.is_category if wanted_type.is_category else field.type.is_numeric):
        message = (
            f"{text} is {field.type}, but the column {heading} holds {wanted_type} in each row."
        )
        raise checker.fault(node, message)
    held: Values = members.broadcast(field.evaluate(members)) if members.size else np.empty(0)
    order = np.argsort(held, kind="stable")
    low, high = (held[order].searchsorted(wanted, side) for side in ("left", "right"))
    for row in np.flatnonzero((high - low != 1) | (wanted != wanted))[:1]:
        if wanted[row] != wanted[row]:
            message = (
                f"this row has nothing in the column {heading}. Fill it in, or delete the row."
            )
            raise InputError(message, table.places[row])
        (shown,) = group_names(members, wanted_type, wanted[row : row + 1])
        shown = f"{name.text} = {quoted(shown) if wanted_type.is_category else shown}"
        if high[row] == low[row]:
            message = f"none of the {end.set} has {shown}. Correct the column {heading}"
            raise InputError(f"{message}, or delete the row.", table.places[row])
        message = f"{high[row] - low[row]:,} of the {end.set} have {shown}, so it is not clear "
        raise InputError(message + "which is meant. Give each a key of its own.", table.places[row])
    rows: Rows = as_links(end.link, members)[order[low]]
    return rows


KEYWORDS["network"] = _declare
