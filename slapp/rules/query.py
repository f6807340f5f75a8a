"""Questions that change nothing in a run: a formula's value, and the names that one may use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..engine.binding.field_places import model_rows, place_sentence
from ..engine.schema.fields import Field
from ..engine.schema.selection import Selection, Values
from ..engine.schema.types import ValueType
from ..inputs.names import key
from ..inputs.problems import InputError, Problem, Problems, SlappError, warn_once
from ..inputs.schedule.records import WORLD, Declaration
from ..model.errors import explain
from ..model.metadata import closed_actions
from ..model.parameters import BOUNDS
from .arithmetic import lenient_arithmetic
from .checker import Checker
from .conversion import labelled
from .initial_values import declared_of
from .series import check_record, columns_of
from .sets import check_set
from .symbols import Symbols
from .syntax.parser import parse
from .syntax.tree import Form, Formula
from .table_fields import check_columns
from .typed_tree import Constant, evaluate_once

if TYPE_CHECKING:
    from ..engine.run import Run


class Chosen(NamedTuple):
    """The answer to `SET where CONDITION`."""

    set: str
    numbers: list[int]


def _parsed(formula: str | Formula) -> Formula:
    return parse(formula) if isinstance(formula, str) else formula


def checker_for(run: Run, text: str | Formula) -> Checker:
    run.module_state.put_in_place()
    symbols = Symbols(run.state, run.read_data, Problems())
    return Checker(
        symbols,
        _parsed(text),
        no_draws="a formula that is only shown cannot draw random numbers",
        groupings=[],
    )


def column_warnings(run: Run, formulas: Iterable[Formula]) -> list[Problem]:
    """A table's column that only these formulas name is checked now, and may be refused."""
    return check_columns(run.state, {key(node.text) for f in formulas for node in f.tree.walk()})


def value_of(run: Run, text: str) -> Any:
    """A number, a bool, a category, a linked agent's number or None; with `by`, a dict."""
    checker = checker_for(run, text)
    for warning in column_warnings(run, [checker.formula]):
        warn_once(__name__, str(warning))
    tree, world = checker.formula.tree, Selection.of(checker.symbols.state, WORLD)
    try:
        with lenient_arithmetic():
            if tree.form is Form.SET and not tree.beyond_where:
                query, _ = check_set(checker, tree)
                return Chosen(query.set, query.members(world).numbers().tolist())
            expression = labelled(checker.expression(tree))
            if checker.groupings:
                item = Declaration("record", None, "", checker.formula, "")
                return check_record(checker, item).measure(world)
            value = evaluate_once(expression, world)
    except InputError:
        raise
    except Exception as error:
        cause = error if isinstance(error, SlappError) else f"{type(error).__name__}: {error}"
        raise InputError(f"this has no value now. {cause}") from None
    if expression.type.is_category or expression.type.is_link:
        return expression.type.to_table(world.state, value)[0]
    return None if np.isnan(value) else bool(value) if expression.type.is_boolean else value.item()


class AgentValues(NamedTuple):
    """Numbers have NaN for a missing value. Categories, labels and links are objects, or None."""

    numbers: Values
    columns: list[Values]
    types: list[ValueType]


def agent_values(run: Run, agents: str | Formula, formulas: Sequence[str | Formula]) -> AgentValues:
    """The members of `SET` or `SET where CONDITION`, and each formula's value for them now.

    Errors name the formula's cell, if it was parsed with one.
    """
    checker = replace(checker_for(run, agents), groupings=None)
    state, tree = checker.symbols.state, checker.formula.tree
    if clause := tree.beyond_where:
        raise checker.fault(clause, "only a set is allowed here, with an optional where.")
    query, _ = check_set(checker, tree)
    members = replace(
        checker,
        set=query.set,
        no_draws="this formula only measures, and cannot draw random numbers",
    )
    values = [
        labelled(replace(members, formula=f).expression(f.tree)) for f in map(_parsed, formulas)
    ]
    formula = checker.formula
    try:
        with lenient_arithmetic():
            selection, columns = query.members(Selection.of(state, WORLD)), []
            for formula, value in zip(map(_parsed, formulas), values, strict=True):  # noqa: B007
                column = value.evaluate(selection) if selection.size else np.empty(0)
                columns.append(value.type.to_table(state, selection.broadcast(column)).copy())
    except Exception as error:
        doing = f'evaluating "{formula.text}"'
        raise explain(error, run.world.cycle, doing, formula.place) from error
    return AgentValues(selection.numbers().copy(), columns, [value.type for value in values])


def fields_not_yet_computed(run: Run, set_name: str, formula: Formula) -> list[str]:
    """The declared fields in a formula that start as a constant, and that the model then sets."""
    checker, state = checker_for(run, formula), run.state
    checker = replace(checker, groupings=None, set=checker.symbols.sets.named(set_name))
    rules = state.rulebook.rules.values() if state.rulebook else ()
    assignments = (rule.assignment for rule in rules if not rule.rule.policy)
    computed = {item.target.ref.first for item in assignments if item and not item.sign}
    starts = declared_of(state).initial_values.values() if computed else ()
    constant = {start.ref.first for start in starts if isinstance(start.value, Constant)}
    reads = checker.expression(formula.tree).reads
    return list(dict.fromkeys(ref.name for ref in reads if ref.first in computed & constant))


class NameEntry(NamedTuple):
    """A line of the glossary. `closed` is None where a rule may write, else what to use instead."""

    owner: str
    name: str
    kind: str
    about: str
    closed: str | None


def glossary(run: Run) -> list[NameEntry]:
    """Each type's fields and closed actions, the world's values, and the columns of the series."""
    checker, entries = checker_for(run, "0"), []
    symbols, sets = checker.symbols, checker.symbols.sets
    rows = model_rows(run.aesop.script.schedule)
    planes = [name for name in sets.spaces if not run.world.count(name)]
    for owner in [*(name for name in sets.classes if name not in planes), WORLD]:
        for field in symbols.fields(owner):
            about, closed = field.metadata.get("about", ""), field.metadata.get("closed")
            if place := place_sentence(field.metadata, rows):
                about = f"{about.rstrip('.')}. {place}" if about else place
            entries.append(NameEntry(owner, field.name, _described(field), about, closed))
        actions = {} if owner in (WORLD, *sets.not_agents) else closed_actions(sets.classes[owner])
        entries += [NameEntry(owner, name, "action", "", text) for name, text in actions.items()]
    for series in symbols.series:
        names = [name for name, item in run.recorder.columns.items() if item is series]
        with lenient_arithmetic():
            names = names or columns_of(checker, series)
        entries += [NameEntry("series", name, "number", series.description, "") for name in names]
    return entries


def _described(field: Field) -> str:
    text = "whole number" if field.whole else str(field.type).removeprefix("a ")
    if labels := field.type.labels:
        text = " or ".join(f'"{label}"' for label in dict.fromkeys(labels.values()))
    text += "".join(f", {BOUNDS[sign]} {bound:g}" for sign, bound in field.bounds.items())
    if field.component_names:
        return f"{text}, for each of " + " ".join(f'["{name}"]' for name in field.component_names)
    return text if field.width is None else f"{text}, for each of [1] to [{field.width}]"
