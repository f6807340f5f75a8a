"""What a schedule declares that is known before any set-up: parameters, series and sets."""

from __future__ import annotations

import keyword
import warnings
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from functools import lru_cache, partial
from typing import Any

from pydantic import Field, create_model

from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import Problems
from ...inputs.schedule.records import (
    EACH,
    END,
    IT,
    SAME,
    TAKEN_WORDS,
    WORLD,
    Declaration,
    Row,
    Schedule,
)
from ...model.class_fields import fields_of
from ...model.metadata import added_later
from ...model.parameters import Parameters, declared
from ...model.population import Declared
from ...model.series import Series
from ...model.world import World
from ...rules.registry import RESERVED
from ...rules.syntax.parser import takes_set
from ...rules.syntax.tree import Form, Node
from ..state import recorder
from ..state.sets import Sets
from .model_definition import ModelDefinition, methods_of

_TREATMENT_COLUMNS = ("treatment", "scenario", "runs", "cycles")


def with_declarations(
    definition: ModelDefinition, declarations: Sequence[Declaration], problems: Problems
) -> ModelDefinition:
    """The model with these records in place of any earlier ones, and these parameters too."""
    if not declarations and definition.series is definition.model_series:
        return definition
    new = copy(definition)
    names = {key(item.name) for item in declarations if not item.policy}
    new.added = dict(definition.added)
    new.series = [s for s in definition.model_series if not (s.since and key(s.name) in names)]
    seen: dict[object, Declaration] = {}
    for item in declarations:
        with problems.gathered():
            name = (
                "shared" if item.what in ("parameter", "record") and not item.mirrors else item.what
            )
            if (twin := seen.setdefault((name, *item.identity[1:]), item)) is not item:
                place = twin.formula.place
                raise item.fault(f"{item.name} is declared already, in {place and place.address}.")
            if item.what == "parameter":
                _refuse_taken(definition, item)
                _default(item)
                new.added[key(item.name)] = item
            elif item.what == "space":
                new.add_space(item.name)
            elif item.what == "network":
                new.add_network_view(item.name)
            elif item.what == "record":
                _refuse_taken(definition, item)
                measure, by = partial(_record, item), _grouped_by(item)
                new.series.append(Series(item.name, None, None, True, item.about, measure, by=by))
    added = tuple(
        (item.name, repr(_default(item)), _default(item), item.about) for item in new.added.values()
    )
    new.parameters = _extended(definition.model_parameters, added)
    return new


def _record(record: Declaration, world: World[Any]) -> Any:
    state = world._slapp
    assert state.rulebook
    return state.rulebook.record(state, record)


def _grouped_by(record: Declaration) -> str | None:
    """What follows the record's first `by`, as it is typed."""
    keys = (node.parts[0] for node in record.formula.tree.walk() if node.form is Form.BY)
    return next(map(record.formula.text_of, keys), None)


def check_labels(definition: ModelDefinition, schedule: Schedule, problems: Problems) -> None:
    """A `label` or `unit` row must name a series, or a member that a family may come to have."""
    names = [series.name for series in definition.series]
    seen: dict[object, Declaration] = {}
    for item in schedule.labels:
        with problems.gathered():
            place, parts = item.formula.place, item.name.split("_")
            twin = seen.setdefault((place and place.file, item.identity), item)
            if twin is not item and (earlier := twin.formula.place):
                raise item.fault(f"{item.name} has a {item.what} already, in {earlier.address}.")
            if key(item.name) == "cycle":
                if item.what != "unit":
                    raise item.fault("to say how long a cycle is, write unit in column A.")
            elif not any(find("_".join(parts[: n + 1]), names) for n in range(len(parts))):
                advice = hint(item.name, names) if names else "Declare it in a record row."
                raise item.fault(f"there is no series {quoted(item.name)}. {advice}")


def _refuse_taken(definition: ModelDefinition, item: Declaration) -> None:
    taken: dict[str, Iterable[str]] = {
        "a reserved word in formulas": RESERVED,
        "a parameter of the model": () if item.mirrors else declared(definition.model_parameters),
        "a series of the model": [
            s.name for s in definition.model_series if item.policy or not s.since
        ],
        "a column of the results": recorder.RESERVED,
    }
    if item.what == "parameter":
        taken["a column of the results"] = _TREATMENT_COLUMNS
        taken[f"a method of {WORLD}"] = methods_of(definition.world)
        values = fields_of(definition.world).names
        later = () if item.policy else added_later(definition.world)
        taken["a value of the world"] = [name for name in values if name not in later]
    for what, names in taken.items():
        if find(item.name, names):
            raise item.fault(f"{item.name} is {what} already. Choose another name.")


def _default(item: Declaration) -> float | bool | str:
    tree = item.formula.tree
    sign, value = (-1, tree.parts[0]) if tree.form is Form.NEGATIVE else (1, tree)
    if value.form is Form.NUMBER:
        return sign * float(value.text) + 0.0
    if tree.form is Form.WORD:
        return tree.text
    if tree.is_name("true") or tree.is_name("false"):
        return tree.is_name("true")
    raise item.formula.fault(
        tree,
        "a parameter is a number, true, false or text in quotation marks. For a value that is "
        f"calculated, write: field | {WORLD}.{item.name} = formula",
    )


@lru_cache(maxsize=64)
def _extended(base: type[Parameters], added: tuple[tuple[Any, ...], ...]) -> type[Parameters]:
    """Each entry holds its default's `repr` too, since the cache would take True for 1."""
    fields: dict[str, Any] = {
        name + "_" * (hasattr(base, name) or keyword.iskeyword(name) or name == "Config"): (
            type(default),
            Field(default, description=about),
        )
        for name, _, default, about in added
    }
    with warnings.catch_warnings(action="ignore"):
        return create_model(base.__name__, __base__=base, **fields) if fields else base


def carried_over(parameters: Parameters, old: ModelDefinition, new: ModelDefinition) -> Parameters:
    """The values so far, but for a declared parameter whose row is new or has a new value."""
    if new.parameters is old.parameters:
        return parameters
    values: dict[str, Any] = {}
    for name, item in declared(new.parameters).items():
        before, now = old.added.get(name), new.added.get(name)
        if now and not (before and repr(_default(before)) == repr(_default(now))):
            values[item.field] = _default(now)
        else:
            values[item.field] = getattr(parameters, item.field)
    carried = new.parameters.model_construct(**values)
    carried._as_given = parameters._as_given
    return carried


def read_by_counts(declarations: Sequence[Declaration]) -> set[str]:
    """The keys of the names on which a declared number of agents, a space or a network depends."""
    kinds = ("agents", "space", "network")
    trees = (item.formula.tree for item in declarations if item.what in kinds)
    nodes = (node for tree in trees if not tree.calls("rows") for node in tree.walk())
    return {key(node.text) for node in nodes if node.form in (Form.NAME, Form.PARAMETER)}


def _with_spaces(
    sets: Sets, model: ModelDefinition, schedule: Schedule, problems: Problems
) -> Sets:
    """Add a set for each space. Its members are the space's cells."""
    agents = (item.name for item in schedule.declarations if item.what == "agents")
    others = [name for name in sets.names if name not in sets.spaces]
    taken = [*others, *agents, WORLD, SAME, "macro"]
    for name in (name for name in model.model_spaces if find(name, others)):
        problems.error(model.place, f"{name} is both a space and a set. Rename one.")
    for item in (item for item in schedule.declarations if item.what == "space"):
        if find(item.name, [*taken, *model.model_spaces, *RESERVED]):
            with problems.gathered():
                raise item.fault(f"the name {item.name} is taken.")
    if not (new := [name for name in model.spaces if not find(name, [*sets.names, *taken])]):
        return sets
    from ...space.cells import cells_class

    classes = sets.classes | {name: cells_class(name) for name in new}
    return Sets(classes, sets.operating, [*sets.declared, *new])


def _with_networks(
    sets: Sets, model: ModelDefinition, schedule: Schedule, problems: Problems
) -> Sets:
    """Add a set for each network. Its members are the network's ties."""
    others = [name for name in sets.names if name not in sets.networks]
    taken = [*others, *model.networks, WORLD, SAME, "macro", "series", *RESERVED, *TAKEN_WORDS]
    new: dict[str, str] = {}
    for item in (item for item in schedule.declarations if item.what == "network"):
        if find(item.name, taken):
            with problems.gathered():
                raise item.fault(f"the name {item.name} is taken.")
        elif not find(item.name, sets.networks):
            new.setdefault(key(item.name), item.name)
    if not new:
        return sets
    from ...networks.storage import ties_class

    classes = sets.classes | {name: ties_class(name) for name in new.values()}
    return Sets(classes, sets.operating, [*sets.declared, *new.values()])


def with_declared_sets(
    sets: Sets, model: ModelDefinition, schedule: Schedule, problems: Problems
) -> Sets:
    """Add the spaces, networks and declared types, and each set that is both joined and used."""
    for add in (_with_spaces, _with_types, _with_networks):
        sets = add(sets, model, schedule, problems)
    return sets


def _with_types(sets: Sets, model: ModelDefinition, schedule: Schedule, problems: Problems) -> Sets:
    types: dict[str, str] = {}
    for item in (item for item in schedule.declarations if item.what == "agents"):
        if find(
            item.name,
            [
                *sets.model_names,
                *sets.not_agents,
                *model.model_spaces,
                WORLD,
                SAME,
                "macro",
                *TAKEN_WORDS,
            ],
        ):
            problems.errors.update(
                dict.fromkeys(item.fault(f"the name {item.name} is taken.").problems)
            )
        elif not find(item.name, sets.names):
            types.setdefault(key(item.name), item.name)
    joined = {key(name): name for _, name in _arguments(schedule, "join")}
    used = {key(row.target.text) for row in schedule.rows} if joined else set()
    used |= {key(node.parts[0].text) for node in _nodes(schedule) if _goes_over_a_set(node)}
    known = [*sets.names, *types, WORLD, SAME, "macro"]
    operating = [name for k, name in joined.items() if k in used and not find(name, known)]
    if not (types or operating):
        return sets
    classes = sets.classes | _classes(types, schedule)
    return Sets(
        classes, [*sets.operating, *operating], [*sets.declared, *types.values(), *operating]
    )


def _nodes(schedule: Schedule) -> Iterator[Node]:
    return (node for formula in schedule.formulas for node in formula.tree.walk())


def _goes_over_a_set(node: Node) -> bool:
    return takes_set(node) and not node.calls("join", "leave")


def _arguments(schedule: Schedule, action: str) -> Iterator[tuple[Row, str]]:
    """The rows that have this action, with its argument. For `same` or `it`, a row with the set."""
    above: Row | None = None
    loops: list[Row] = []
    for row in schedule.rows:
        if row.loop and row.loop.word != END:
            loops.append(row)
        elif row.loop:
            loops.pop()
        turns = [loop for loop in loops if loop.loop and loop.loop.word == EACH]
        if key(row.target.text) == IT and turns:
            above = turns[-1]
        elif not (key(row.target.text) == SAME or row.for_world):
            above = row
        if row.action and not row.action.target and row.action.tree.calls(action):
            argument = row.action.tree.parts[0]
            if argument.form in (Form.NAME, Form.WORD) and argument.text.isidentifier():
                yield above or row, argument.text


def _classes(types: dict[str, str], schedule: Schedule) -> dict[str, type]:
    """Types between which members change share one population, so that links stay with them."""
    families = {type_key: {type_key} for type_key in types}
    for row, name in _arguments(schedule, "become"):
        source = key(row.target.text)
        if key(name) in types:
            sources = [source] if source in types else list(types) if source == "all" else []
            family = families[key(name)].union(*(families[type_key] for type_key in sources))
            families |= dict.fromkeys(family, family)
    made: dict[str, type] = {}
    for type_key, name in types.items():
        fellow = next(
            (made[types[other]] for other in families[type_key] if types[other] in made), None
        )
        made[name] = fellow or type(name, (Declared,), {})
    return made
