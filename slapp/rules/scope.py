"""Where a formula stands, and what its parts are turned into."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import categories_of
from ..engine.schema.segments import Selection
from ..engine.schema.types import WORD, Values, ValueType, picked, positions, word_key
from ..inputs.names import hint, key, quoted
from ..inputs.problems import InputError, Problems, SlappError
from ..inputs.schedule.records import WORLD, Declaration
from ..inputs.sheets.data_table import DataTable
from ..model.series import Series
from .lags import LaggedField
from .symbols import Symbols
from .syntax.tree import Form, Formula, Node

Evaluator = Callable[[Selection], Values]
"""Works a formula out. An array that it gives and that owns its data may be overwritten."""


class TypedExpr(NamedTuple):
    """A checked formula. `word` is its text where it is a word in quotes."""

    kind: ValueType
    of: Evaluator
    word: str | None = None


class Grouping(NamedTuple):
    """The `by` of a record: what its keys are, and those that the set has now."""

    kind: ValueType
    keys: Evaluator


@dataclass
class Context:
    """What the formulas of one schedule share while they are checked."""

    symbols: Symbols
    problems: Problems
    read_table: Callable[[str], DataTable]
    series: list[Series]
    declarations: list[Declaration]
    lags: list[LaggedField] = field(default_factory=list)
    written: dict[Formula, FieldRef] = field(default_factory=dict)  # by assignment
    measures: dict[str, Evaluator | None] = field(default_factory=dict)  # None: being checked
    unborn: set[str] = field(default_factory=set)  # declared types whose turn is still to come

    def is_mirrored(self, name: str) -> bool:
        return any(item.mirrors and key(item.name) == key(name) for item in self.declarations)


@dataclass(frozen=True)
class Scope:
    """A formula for the members of `set`, or for the world."""

    context: Context
    formula: Formula
    set: str = WORLD
    no_draws: str = ""  # why not, where it may not draw
    groupings: list[Grouping] | None = None  # only at the top of a record
    outer: str = WORLD  # the set of the row, within a function over another
    destinations: tuple[Node, ...] = ()  # the parts whose values become the members' positions
    in_sight: bool = False  # whether each member is seen by another, at some `distance`

    def term(self, node: Node) -> TypedExpr:
        raise NotImplementedError

    @property
    def symbols(self) -> Symbols:
        return self.context.symbols

    @property
    def types(self) -> tuple[str, ...]:
        return self.symbols.types_of(self.set)

    def within(self, set: str) -> Self:
        outer = self.set if self.outer == WORLD else self.outer
        return replace(self, set=set, groupings=None, outer=outer, in_sight=False)

    def fault(self, node: Node, message: str) -> InputError:
        return self.formula.fault(node, message)

    def warn(self, node: Node, message: str) -> None:
        self.context.problems.warnings.update(dict.fromkeys(self.fault(node, message).problems))

    def at(self, node: Node, find: Callable[..., Any], *arguments: Any) -> Any:
        """What `find` gives. An error of its that has no place gets that of the node."""
        try:
            return find(*arguments)
        except InputError as error:
            if error.problems[0].place:
                raise
            raise self.fault(node, error.problems[0].message) from None

    def name(self, node: Node, what: str) -> str:
        if node.form not in (Form.NAME, Form.WORD):
            raise self.fault(node, f"the name of {what} must stand here.")
        return node.text

    def set_named(self, node: Node, only_types: bool = False) -> str:
        sets = self.symbols.sets
        name = self.name(node, "a type" if only_types else "a set")
        found: str = self.at(node, sets.named, name)
        if only_types and found not in sets.classes:
            raise self.fault(node, f"{found} is no type. {hint('', sets.classes)}")
        return found

    def refuse_plane(self, set: str, node: Node) -> None:
        registry = self.symbols.world._registry
        if set in registry.sets.spaces and set in self.context.unborn:
            raise self.fault(node, f"{set} is declared further down. Move that row up.")
        if set in registry.sets.spaces and not registry.count(set):
            raise self.fault(node, f"{set} is a plane, so it has no cells and no layers.")

    def number(self, node: Node) -> Evaluator:
        term = self.term(node)
        if not term.kind.counts:
            text, advice = self.formula.text_of(node), ""
            if term.kind.is_cell or term.kind.is_point:
                advice = f" For a number, write {text}.x or {text}.y."
            elif term.kind.is_link:
                advice = f" Follow it to a field, as in {text}.number, or ask: {text} <> nobody."
            raise self.fault(node, f"{text} is {term.kind}, where a number is needed.{advice}")
        return term.of

    def condition(self, node: Node) -> Evaluator:
        """What is missing does not hold, and a number holds unless it is 0."""
        work = self.number(node)
        if node.form is Form.NAME and self.set != WORLD and self._is_only_a_series(node.text):
            self.warn(
                node,
                f"{node.text} is a series, which is one number for all, so this does not tell "
                f"one of the {self.set} from another. Compare a field of theirs.",
            )

        def holds(selection: Selection) -> Values:
            values = work(selection)
            return values if np.asarray(values).dtype == bool else np.abs(values) > 0

        return holds

    def _is_only_a_series(self, name: str) -> bool:
        is_series = any(key(item.name) == key(name) for item in self.context.series)
        return is_series and not any(self.symbols.field(own, name) for own in (*self.types, WORLD))

    def converted(self, term: TypedExpr, kind: ValueType, node: Node) -> TypedExpr:
        """The term as a value of this kind, which it is compared with or written to."""
        own = term.kind
        if kind.repeats_words and own.is_word:
            raise self.fault(node, "a word is not enough here, since each names several.")
        if kind.words and own.is_word:
            return self._coded(term, kind, node)
        if own.words and (kind.is_word or (kind.words and kind.words != own.words)):
            return self.converted(as_word(term), kind, node)
        if own.is_link and kind.is_link:
            fits = None in (own.storage, kind.storage) or own.storage is kind.storage
        else:
            fits = (own.counts and kind.counts) or (own.name, own.types) == (kind.name, kind.types)
        if not fits:
            advice = ""
            if kind.is_cell or kind.is_point:
                advice = f" Write {'cell' if kind.is_cell else 'point'}({kind.types[0]}, x, y)."
            elif own.is_link != kind.is_link and (own.counts or kind.counts):
                advice = " An agent's number is LINK.number, and an empty link is nobody."
            text = self.formula.text_of(node)
            raise self.fault(node, f"{text} is {own}, where {kind} is needed.{advice}")
        return term

    def as_words(self, terms: list[TypedExpr], nodes: tuple[Node, ...]) -> list[TypedExpr]:
        """Codes as their words. A word in quotes must be one of those."""
        for term, node in zip(terms, nodes, strict=True):
            for kind in (other.kind for other in terms if other.kind.words and term.word):
                self._coded(term, kind, node)
        return [as_word(term) if term.kind.words else term for term in terms]

    def _coded(self, term: TypedExpr, kind: ValueType, node: Node) -> TypedExpr:
        words = kind.words or {}
        by_key = {word_key(word): code for code, word in words.items()}
        categories_of(self.symbols.world).held.update(words.values())

        def unknown(word: str) -> str:
            return f"{quoted(word)} is not one of the words here. {hint(word, words.values())}"

        if term.word is not None:
            if (code := by_key.get(word_key(term.word))) is None:
                raise self.fault(node, unknown(term.word))
            return TypedExpr(kind, lambda selection: np.int64(code))
        categories = categories_of(self.symbols.world)
        known, codes = categories.encode(words.values()), np.array(list(words))

        def coded(selection: Selection) -> Values:
            values = np.atleast_1d(term.of(selection))
            at = positions(known, values)
            for stray in categories_of(selection.world).decode(values[at < 0][:1]):
                if stray is not None or kind.is_link:
                    raise SlappError(unknown(str(stray)))
            return picked(codes, at)

        return TypedExpr(kind, coded)


def as_word(term: TypedExpr) -> TypedExpr:
    """Codes as the words that they stand for."""
    words = term.kind.words or {}
    codes = np.array(list(words))

    def spelt(selection: Selection) -> Values:
        own = categories_of(selection.world).encode(words.values())
        return picked(own, positions(codes, term.of(selection)))

    return TypedExpr(WORD, spelt)


def single(values: Values) -> Any:
    """The one value of a formula that was worked out for the world."""
    return np.ravel(values)[0]


def lenient_arithmetic() -> np.errstate:
    """What has no answer is NaN. What would be infinite raises, so that it can be made NaN."""
    return np.errstate(invalid="ignore", under="ignore", divide="raise", over="raise")
