"""Questions that change nothing in a run: a formula's value, and the names that one may use."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..engine.schema.fields import Field, categories_of, rulebook_of
from ..engine.schema.segments import Selection, numbers_of
from ..inputs.problems import InputError, Problems, SlappError
from ..inputs.schedule.records import WORLD, Declaration
from ..model.columns import NOBODY
from ..model.metadata import closed_actions
from ..model.parameters import BOUNDS
from ..model.world import World
from .checker import Checker
from .functions.aggregates import SetQuery
from .scope import as_word, lenient_arithmetic, single
from .series import columns_of, measure
from .syntax.parser import parse
from .syntax.tree import Form

_NO_DRAWS = "a formula that is only shown cannot draw"


class Chosen(NamedTuple):
    """The answer to `SET where CONDITION`."""

    set: str
    numbers: list[int]


def value_of(world: World[Any], text: str) -> Any:
    """A number, a truth, a word, a linked agent's number or None; by groups, a dict of numbers."""
    formula = parse(text)
    context, tree = rulebook_of(world).context(world, Problems()), formula.tree
    scope = Checker(context, formula, no_draws=_NO_DRAWS, groupings=[])
    everyone = Selection.of(world, WORLD)
    try:
        with lenient_arithmetic():
            if tree.form is Form.SET and not (tree.clause(Form.BY) or tree.clause(Form.NEAR)):
                query = SetQuery(scope, tree)
                return Chosen(
                    query.set, query.finder().sample(everyone, None)[0].numbers().tolist()
                )
            term = scope.term(tree)
            if scope.groupings:
                return measure(scope, Declaration("record", None, "", formula, ""))(everyone)
            kind, work, _ = as_word(term) if term.kind.words else term
            value = single(work(everyone))
    except InputError:
        raise
    except Exception as error:
        cause = error if isinstance(error, SlappError) else f"{type(error).__name__}: {error}"
        raise InputError(f"this has no value now. {cause}") from None
    if kind.is_word:
        return categories_of(world).decode(value)[0]
    if kind.is_point:
        return None if np.isnan(value) else complex(value)
    if kind.is_link:
        return None if value == NOBODY else int(numbers_of(world, kind.storage, value)[0])
    return None if np.isnan(value) else bool(value) if kind.name == "truth" else value.item()


class NameEntry(NamedTuple):
    """A line of the glossary. `closed` is None where a rule may write, else what to use instead."""

    owner: str
    name: str
    kind: str
    about: str
    closed: str | None


def glossary(world: World[Any]) -> list[NameEntry]:
    """Each type's fields and closed actions, the world's values, and the columns of the series."""
    context = rulebook_of(world).context(world, Problems())
    symbols, entries = context.symbols, []
    planes = [name for name in symbols.sets.spaces if not world.count(name)]
    for owner in [*(type for type in symbols.sets.classes if type not in planes), WORLD]:
        entries += [
            NameEntry(
                owner,
                own.name,
                _kind_of(own),
                own.metadata.get("about", ""),
                own.metadata.get("closed"),
            )
            for own in symbols.fields(owner)
        ]
        fixed = owner in (WORLD, *symbols.sets.spaces)
        closed = {} if fixed else closed_actions(symbols.sets.classes[owner])
        entries += [NameEntry(owner, action, "action", "", text) for action, text in closed.items()]
    scope, recorded = Checker(context, parse("0")), rulebook_of(world).recorder.columns
    for item in context.series:
        names = [name for name, own in recorded.items() if own is item]
        with lenient_arithmetic():
            names = names or columns_of(scope, item)
        entries += [NameEntry("series", name, "number", item.description, "") for name in names]
    return entries


def _kind_of(field: Field) -> str:
    kind = field.kind
    text = "whole number" if field.whole else str(kind).removeprefix("a ")
    if kind.words:
        text = " or ".join(f'"{word}"' for word in dict.fromkeys(kind.words.values()))
    text += "".join(f", {BOUNDS[sign]} {bound:g}" for sign, bound in field.bounds.items())
    if field.component_names:
        return f"{text}, for each of " + " ".join(f'["{name}"]' for name in field.component_names)
    return text if field.width is None else f"{text}, for each of [1] to [{field.width}]"
