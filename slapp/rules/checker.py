"""Checks a formula's tree, node by node, and gives the function that works it out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise

import numpy as np

from ..engine.schema.fields import categories_of
from ..engine.schema.segments import Selection
from ..engine.schema.types import NUMBER, TRUTH, WORD, Values, ValueType
from ..inputs.names import key
from ..model.columns import NOBODY
from . import names, reading, registry
from .functions import aggregates
from .functions.arithmetic import COMPARISONS, FUNCTIONS, SIGNS, apply
from .functions.draws import DRAWS
from .functions.lookup import lookup
from .group_statistics import AGGREGATES
from .scope import Evaluator, Scope, TypedExpr
from .syntax.tree import Form, Node


class Checker(Scope):
    def term(self, node: Node) -> TypedExpr:
        match node.form:
            case Form.NUMBER:
                number = np.float64(node.text)
                return TypedExpr(NUMBER, lambda selection: number)
            case Form.WORD:
                code = np.float64(categories_of(self.symbols.world).code(node.text))
                return TypedExpr(WORD, lambda selection: code, node.text)
            case Form.NEGATIVE:
                work = self.number(node.parts[0])
                return TypedExpr(NUMBER, lambda selection: apply(np.negative, work(selection)))
            case Form.ARITHMETIC:
                return _arithmetic(self, node)
            case Form.COMPARISON:
                return _comparison(self, node)
            case Form.CALL:
                return _call(self, node)
            case Form.SET:
                raise self.fault(node, "a set stands only in a function, as in count(SET where …).")
            case Form.NAMED:
                raise self.fault(node, "NAME = formula has no place here.")
        return reading.reference(self, node)


def _arithmetic(scope: Scope, node: Node) -> TypedExpr:
    first, *others = map(scope.number, node.parts)
    steps = list(zip(map(SIGNS.__getitem__, node.text.split()), others, strict=True))

    def worked_out(selection: Selection) -> Values:
        values = first(selection)
        for sign, work in steps:
            values = sign(values, work(selection))
        return values

    return TypedExpr(NUMBER, worked_out)


def _alike(
    scope: Scope, nodes: tuple[Node, ...], terms: list[TypedExpr]
) -> tuple[ValueType, list[Evaluator]]:
    """The terms as values of one kind. Codes lead, since they know which words there are."""
    namings = {repr(term.kind.words) for term in terms if term.kind.words or term.kind.is_word}
    if len(namings) > 1 and any(term.kind.repeats_words for term in terms):
        terms = scope.as_words(terms, nodes)
    kinds = [term.kind for term in terms]
    kind = max(kinds, key=lambda own: (bool(own.words), bool(own.storage), own.name != "truth"))
    if kind.is_link:
        kind = kind._replace(types=tuple(dict.fromkeys(t for own in kinds for t in own.types)))
    pairs = zip(terms, nodes, strict=True)
    return kind, [scope.converted(term, kind, node).of for term, node in pairs]


def _refuse_strangers(scope: Scope, node: Node, first: ValueType, last: ValueType) -> None:
    """Links to agents of different classes are equal only while both are empty."""
    classes = [{scope.symbols.sets.classes[type] for type in own.types} for own in (first, last)]
    if all(classes) and classes[0].isdisjoint(classes[1]) and not (first.words and last.words):
        text = scope.formula.text_of(node)
        raise scope.fault(node, f"{text} is {last}, where {first} is needed.")


def _comparison(scope: Scope, node: Node) -> TypedExpr:
    signs = node.text.split()
    terms = [scope.term(part) for part in node.parts]
    _refuse_strangers(scope, node.parts[-1], terms[0].kind, terms[-1].kind)
    kind, works = _alike(scope, node.parts, terms)
    if not kind.counts and not set(signs) <= {"=", "<>"}:
        advice = " To put agents in order, compare their numbers." * kind.is_link
        raise scope.fault(node, f"{kind} can only be compared by = or <>.{advice}")
    tests = [COMPARISONS[sign] for sign in signs]

    def worked_out(selection: Selection) -> Values:
        pairs = pairwise(work(selection) for work in works)
        return reduce(
            np.logical_and, (test(*pair) for test, pair in zip(tests, pairs, strict=True))
        )

    return TypedExpr(TRUTH, worked_out)


def _may_stop(call: Node) -> bool:
    """Every branch is worked out for all, but a fault or a taken cell counts only where needed."""
    stoppers = ("chance", "cell", "point", "emptycell")
    return any(node.calls(*stoppers) or node.form is Form.NEAR for node in call.walk())


def _if(scope: Scope, call: Node) -> TypedExpr:
    holds, branches = scope.condition(call.parts[0]), call.parts[1:]
    terms = [scope.term(part) for part in branches]
    kind, (then, otherwise) = _alike(scope, branches, terms)
    if kind.counts and not all(term.kind.words or term.kind.is_word for term in terms):
        kind = kind._replace(words=None)

    guarded = _may_stop(call)

    def worked_out(selection: Selection) -> Values:
        chosen, yes, no = holds(selection), selection, selection
        if guarded:
            yes, no = selection.needed_for(chosen), selection.needed_for(np.logical_not(chosen))
        values: Values = np.where(chosen, then(yes), otherwise(no))
        return values if values.ndim else values[()]

    return TypedExpr(kind, worked_out)


def _logic(join: np.ufunc, scope: Scope, call: Node) -> TypedExpr:
    for before, part in pairwise(call.parts):
        if before.form is Form.COMPARISON and part.form in (Form.NUMBER, Form.WORD):
            subject, value = map(scope.formula.text_of, (before.parts[0], part))
            message = f"each side is a condition of its own. Repeat the name: {subject} = {value}"
            if part.form is Form.WORD:
                raise scope.fault(part, message)
            scope.warn(part, message)
    works = [scope.condition(part) for part in call.parts]
    guarded = _may_stop(call)

    def worked_out(selection: Selection) -> Values:
        values = works[0](selection)
        for work in works[1:]:
            undecided = values if join is np.logical_and else np.logical_not(values)
            values = join(values, work(selection.needed_for(undecided) if guarded else selection))
        return values

    return TypedExpr(TRUTH, worked_out)


def _not(scope: Scope, call: Node) -> TypedExpr:
    holds = scope.condition(call.parts[0])
    return TypedExpr(TRUTH, lambda selection: np.logical_not(holds(selection)))


def _missing(scope: Scope, call: Node) -> TypedExpr:
    kind, work, _ = scope.term(call.parts[0])
    if kind.is_link:
        return TypedExpr(TRUTH, lambda selection: work(selection) == NOBODY)
    return TypedExpr(TRUTH, lambda selection: np.isnan(work(selection)))


def _link(scope: Scope, call: Node) -> TypedExpr:
    kind = aggregates.link_to(scope, scope.set_named(call.parts[0]), call.parts[0])
    return names.CONSTANTS["nobody"]._replace(kind=kind)


_SPECIAL: dict[str, Callable[[Scope, Node], TypedExpr]] = {
    "if": _if,
    "and": partial(_logic, np.logical_and),
    "or": partial(_logic, np.logical_or),
    "not": _not,
    "missing": _missing,
    "link": _link,
    "lag": reading.lag,
    "lookup": lookup,
    "rank": aggregates.rank,
    "pick": aggregates.pick,
    "best": aggregates.pick,
    **dict.fromkeys(AGGREGATES, aggregates.figure),
}


_SPATIAL = ("cell", "point", "emptycell", "nearest", "distance")
_PLACES = {
    "rows": "after agents | TYPE =",
    **dict.fromkeys(("grid", "plane"), "after space | NAME ="),
}


def _spatial(scope: Scope, call: Node, name: str) -> TypedExpr:
    from ..space.rules import neighbours, positions

    words = {
        **dict.fromkeys(AGGREGATES, neighbours.figure),
        **{"rank": neighbours.rank, "pick": neighbours.pick, "best": neighbours.pick},
        **{"cell": positions.at, "point": positions.at, "emptycell": positions.empty_cell},
        **{"nearest": neighbours.nearest, "distance": positions.distance},
    }
    if name not in words:
        raise scope.fault(
            call, f"{name} does not go over a set. Write count, sum, mean or the like."
        )
    return words[name](scope, call)


def _call(scope: Scope, call: Node) -> TypedExpr:
    name = key(call.text)
    if name in registry.DRAWS and scope.no_draws:
        raise scope.fault(call, f"{scope.no_draws}.")
    if name in _SPATIAL or call.parts[0].clause(Form.NEAR):
        return _spatial(scope, call, name)
    if name in _SPECIAL:
        return _SPECIAL[name](scope, call)
    if name not in FUNCTIONS and name not in DRAWS:
        place = _PLACES.get(name, "alone in a cell, as an action")
        raise scope.fault(call, f"{name} gives no value. It stands {place}.")
    if name in ("min", "max") and call.parts[0].form in (Form.NAME, Form.SET):
        _refuse_set(scope, call, "lowest" if name == "min" else "highest")
    works = [scope.number(part) for part in call.parts]
    if draw := DRAWS.get(name):
        kind = TRUTH if name == "chance" else NUMBER
        return TypedExpr(
            kind, lambda selection: draw(selection, *(work(selection) for work in works))
        )
    function = FUNCTIONS[name]
    return TypedExpr(NUMBER, lambda selection: function(*(work(selection) for work in works)))


def _refuse_set(scope: Scope, call: Node, instead: str) -> None:
    """`max(firms, profit)` is meant to go over the set, even where a series is called `firms`."""
    first, symbols = call.parts[0], scope.symbols
    set = next((name for name in symbols.sets.names if key(name) == key(first.text)), None)
    last = call.parts[-1]
    if set and not symbols.ref(scope.types, first.text):
        theirs = symbols.types_of(set)
        if any(n.form is Form.NAME and symbols.ref(theirs, n.text) for n in last.walk()):
            raise scope.fault(call, f"over a set, write {instead}({set}, formula).")
