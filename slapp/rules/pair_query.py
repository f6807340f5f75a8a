"""The first argument of a function over a set, where each chooser has its own members.

The parts of a `where` that `and` joins are sorted by what they read. Those on one side alone are
tested once for each member. Those of the form `X = my.Y` form groups, as `by` does. Only the rest
is tested for each pair within a group.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.schema.selection import Selection, Values, picked, positions
from ..model.columns import Rows
from . import registry
from .checker import Checker
from .comparison import Comparison
from .group_statistics import GroupedValues
from .missing_values import Note, Watched, aggregated, both, missing_in, noted, pass_on
from .pair_scope import SOURCES, is_uniform, varies_by_pair
from .pairs import (
    OfChooser,
    Pairs,
    PairSelection,
    PairSource,
    Side,
    listed_pairs,
    positions_among,
)
from .precision import matching
from .sets import SetQuery, check_set, groups_of, weights_of
from .syntax.tree import Form, Node
from .typed_tree import TypedExpr, TypedNode


class Sample(NamedTuple):
    """The values that some choosers see. `groups` has each one's group, or -1 if it sees none.

    `candidates` has the position of the candidate to which each value belongs.
    """

    choosers: Rows
    groups: Rows
    values: GroupedValues
    candidates: Rows
    distances: Values


class Match(TypedNode):
    """A condition of the form `X = my.Y`."""

    key: TypedExpr
    own_key: TypedExpr


class Groups(NamedTuple):
    """The group of each candidate and of each chooser, or -1. `valid` choosers get a result."""

    theirs: Rows
    ours: Rows
    width: int
    valid: Values

    def split(self, keys: Values, own_keys: Values, is_link: bool) -> Groups:
        """Those of a group stay together only if they have equal keys."""
        theirs, ours, width = _grouped(keys, own_keys, is_link)
        if self.width > 1:
            pairs = np.where((self.theirs < 0) | (theirs < 0), np.nan, self.theirs * width + theirs)
            wanted = np.where((self.ours < 0) | (ours < 0), np.nan, self.ours * width + ours)
            return Groups(*_grouped(pairs, wanted, False), self.valid)
        theirs, ours = (
            np.where(old < 0, -1, new) if old.min(initial=0) < 0 else new
            for old, new in ((self.theirs, theirs), (self.ours, ours))
        )
        return Groups(theirs, ours, width, self.valid)


def _grouped(keys: Values, own_keys: Values, is_link: bool) -> tuple[Rows, Rows, int]:
    """The group of each key, that of each own key, and the number of groups."""
    levels, theirs, _ = groups_of(keys, is_link)
    own_levels, ours, _ = groups_of(own_keys, is_link)
    return theirs, picked(matching(levels, own_levels), ours, -1), len(levels)


class PairQuery(TypedNode):
    """The candidates that each chooser sees, with their values and weights.

    `members` has the `by`, and the conditions on the candidate alone. `gate` is the condition on
    the chooser alone, and `where` the one on the pair. Unless `by_pair` is true, the choosers of
    one group all see the same values, and no pairs are formed.
    """

    members: SetQuery
    source: PairSource | None
    gate: TypedExpr | None
    matches: tuple[Match, ...]
    where: TypedExpr | None
    value: TypedExpr | None
    weight: TypedExpr | None
    by_pair: bool

    def candidates(self, choosers: Selection) -> Selection:
        members = choosers.of_set(self.members.set)
        near = self.source.within_reach(choosers, members) if self.source else members
        return self.members.filtered(near)

    def each(
        self,
        choosers: Selection,
        candidates: Selection,
        use: Callable[[Sample], None],
        with_self: bool = False,
    ) -> None:
        """Hand the samples to `use`. With `with_self`, each is one of its own neighbours."""
        sides = Side(choosers, None, {}), Side(candidates, None, {})
        groups, first_notes = self._groups(*sides), dict[object, Note]()
        if not self.by_pair:
            at = _needed(choosers, groups.valid)
            everyone = Pairs(at, groups.theirs, np.arange(candidates.size))
            ours = groups.ours if len(at) == choosers.size else groups.ours[at]
            use(self._sample(everyone.where(groups.theirs >= 0), sides, ours, groups.width))
            return
        for pairs in self._blocks(choosers, candidates, groups, with_self):
            size = len(pairs.choosers)

            def evaluate(_: Selection, pairs: Pairs = pairs, size: int = size) -> Sample:
                return self._sample(pairs, sides, np.arange(size), size)

            sample, notes = noted(evaluate, choosers)
            for item in notes:  # each holds on to its block, so only one of a kind is kept
                first_notes.setdefault(getattr(item, "node", None), item)
            use(sample)
        pass_on(choosers, list(first_notes.values()))

    def _groups(self, ours: Side, theirs: Side) -> Groups:
        choosers, candidates, query = ours.members, theirs.members, self.members
        each_chooser = PairSelection(choosers, ours, theirs)
        each_candidate = PairSelection(candidates, ours, theirs)
        each_chooser.needed = choosers.needed
        if self.gate:
            each_chooser.needed = both(choosers.needed, self.gate.evaluate(each_chooser))
        own_groups = choosers.broadcast(np.where(each_chooser.needed, 0, -1))
        groups = Groups(np.zeros(candidates.size, np.intp), own_groups, 1, True)
        if query.key and query.own_key:
            keys, is_link = _values(query.key, candidates), query.key.type.is_link
            own_keys = _values(query.own_key, choosers)
            groups = groups.split(keys, own_keys, is_link)._replace(valid=own_keys == own_keys)
        for match in self.matches:  # two empty links are equal, so they form a group too
            keys = _values(match.key, each_candidate)
            groups = groups.split(keys, _values(match.own_key, each_chooser), False)
        return groups

    def _blocks(
        self, choosers: Selection, candidates: Selection, groups: Groups, with_self: bool
    ) -> Iterator[Pairs]:
        theirs, ours, width, valid = groups
        if self.source is None:
            at, listed = _needed(choosers, valid), np.argsort(theirs, kind="stable")
            sizes = np.bincount(theirs + 1, minlength=width + 1)  # first those of no group
            counts = np.where(ours[at] < 0, 0, sizes[ours[at] + 1])
            yield from listed_pairs(at, (sizes.cumsum() - sizes)[ours[at] + 1], counts, listed)
            return
        selves = positions_among(candidates, choosers) if with_self else None
        is_grouped = self.matches or self.members.key or ours.min(initial=0) < 0
        for pairs in self.source.blocks(choosers, candidates):
            if selves is not None:
                pairs = _with_selves(pairs, selves[pairs.choosers])
            if is_grouped:
                group = ours[pairs.choosers][pairs.chooser]
                pairs = pairs.where((group >= 0) & (group == theirs[pairs.candidate]))
            if not np.all(valid) and not (kept := valid[pairs.choosers]).all():
                renumbered = (kept.cumsum() - 1)[pairs.chooser]
                pairs = pairs._replace(choosers=pairs.choosers[kept], chooser=renumbered)
            yield pairs

    def _sample(self, pairs: Pairs, sides: tuple[Side, Side], groups: Rows, width: int) -> Sample:
        ours, theirs = sides
        if len(theirs.members.segments) > 1:  # a selection holds one storage after another
            ends = [span.stop for _, span in theirs.members.spans()]
            pairs = pairs.take(
                np.searchsorted(ends, pairs.candidate, "right").argsort(kind="stable")
            )

        def selection() -> PairSelection:
            if not self.by_pair and len(pairs.candidate) == theirs.members.size:
                return PairSelection(theirs.members, ours, theirs)
            chooser = pairs.choosers[pairs.chooser] if self.by_pair else None
            found = PairSelection(
                theirs.members.take(pairs.candidate),
                ours._replace(at=chooser),
                theirs._replace(at=pairs.candidate),
            )
            found.distances = pairs.distances
            return found

        if self.where:
            pairs = pairs.where(_values(self.where, selection()))
        values = _values(self.value, selection()) if self.value else np.ones(len(pairs.candidate))
        if self.value and (missing := missing_in(values)) is not None:
            pairs, values = pairs.where(~missing), values[~missing]
        weights = weights_of(self.weight, selection(), ours.members.needed) if self.weight else None
        sample = GroupedValues(values, pairs.chooser, width, weights)
        return Sample(pairs.choosers, groups, sample, pairs.candidate, pairs.distances)


def _values(formula: TypedExpr, selection: Selection) -> Values:
    return selection.broadcast(formula.evaluate(selection) if selection.size else 0)


def _needed(choosers: Selection, valid: Values) -> Rows:
    return np.flatnonzero(choosers.broadcast(both(choosers.needed, valid)))


def _with_selves(pairs: Pairs, selves: Rows) -> Pairs:
    """Add a pair of each chooser and itself, if it is a candidate."""
    choosers, chooser, candidate, distances = pairs.where(pairs.candidate != selves[pairs.chooser])
    at = np.flatnonzero(selves >= 0)
    distances = None if distances is None else np.append(distances, np.zeros(len(at)))
    return Pairs(choosers, np.append(chooser, at), np.append(candidate, selves[at]), distances)


def own_entries(sample: Sample, selves: Rows, figures: Values) -> Values:
    """Pick each chooser's own figure from those of the sample, or else a missing value."""
    assert sample.values.groups is not None
    selves = selves[sample.choosers]
    span = 1 + max(sample.candidates.max(initial=0), selves.max(initial=0))
    wanted = np.where((sample.groups < 0) | (selves < 0), -1, sample.groups * span + selves)
    return picked(figures, positions(sample.values.groups * span + sample.candidates, wanted))


def _conjuncts(condition: Node) -> list[Node]:
    if not condition.calls("and"):
        return [condition]
    return [found for part in condition.parts for found in _conjuncts(part)]


def _all_of(where: Node, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else where._replace(parts=tuple(parts))


def _match(checker: Checker, inner: Checker, node: Node, test: TypedExpr) -> Match | None:
    if not (isinstance(test, Comparison) and test.signs == ("=",)):
        return None
    for at in (0, 1):
        key, own_key = test.operands[at], test.operands[1 - at]
        is_theirs = key.type.is_scalar and not varies_by_pair(inner, node.parts[at])
        if is_theirs and is_uniform(own_key, OfChooser):
            return Match(_counting(key, inner.set), _counting(own_key, checker.set))
    return None


def _counting(value: TypedExpr, who: str) -> TypedExpr:
    """A warning about missing values then counts members, and not pairs."""
    return replace(value, who=who) if isinstance(value, Watched) else value


def check_pairs(checker: Checker, call: Node, source: str = "") -> tuple[PairQuery, Checker]:
    """Check a set that depends on the chooser. Return its query and the candidates' checker.

    `source` is a word of `registry.KEYWORDS`.
    """
    node = call.parts[0]
    found = [word for form, word in SOURCES.items() if node.clause(form)]
    if len(found) > 1:
        raise checker.fault(node, "a set takes near or via, and not both.")
    source = source or "".join(found)
    by = tuple(part for part in node.parts if part.form is Form.BY)
    ranks = call.calls("rank", "tile")  # within the member's own group, even by a link to its set
    members, inner = check_set(checker, node._replace(parts=by), with_own_key=not ranks)
    members.own_key = members.own_key or members.key
    pairs: PairSource | None = registry.keyword(source)(checker, inner, call) if source else None
    in_sight = source == SOURCES[Form.NEAR]
    inner = replace(inner, chooser=checker, shared_by="", in_sight=in_sight)
    paired, where = replace(inner, paired=True), node.clause(Form.WHERE)
    ours, theirs, matches, others = [], [], [], []
    for part in _conjuncts(where) if where else ():
        if not varies_by_pair(inner, part):
            theirs.append(part)
        elif is_uniform(test := paired.condition(part), OfChooser):
            ours.append(part)
        elif match := _match(checker, inner, part, test):
            matches.append(match)
        else:
            others.append(part)
    members.where, gate, rest = (
        scope.condition(_all_of(where, parts)) if where and parts else None
        for scope, parts in ((inner, theirs), (paired, ours), (paired, others))
    )
    weighted = node.clause(Form.WEIGHTED)
    formulas = [*others, *call.parts[1:2], *filter(None, [weighted])]
    by_pair = bool(pairs) or any(varies_by_pair(inner, formula) for formula in formulas)
    value = aggregated(paired, call) if call.parts[1:] else None
    weight = paired.number(weighted) if weighted else None
    return PairQuery(members, pairs, gate, tuple(matches), rest, value, weight, by_pair), inner
