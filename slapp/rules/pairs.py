"""Pairs of a chooser, for whom a function over a set is evaluated, and a candidate in that set.

With `my.`, each chooser sees the set in its own way. So the formulas inside the function are
evaluated for pairs, a block at a time. A `PairSource` says which pairs there are.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.selection import Selection, Values, positions
from ..engine.state.agent_draws import combined
from ..inputs.problems import SlappError
from ..model.columns import Rows
from .missing_values import noted, pass_on
from .typed_tree import TypedExpr, TypedNode, Wrapper

MOST_PAIRS = 10**9
BLOCK = 2**16
"""So many pairs are held at a time, or those of one chooser if it has more."""


class Pairs(NamedTuple):
    """All the pairs of the choosers at the positions `choosers`, in any order.

    For each pair, `chooser` is an index into `choosers`, and `candidate` is a position among the
    candidates.
    """

    choosers: Rows
    chooser: Rows
    candidate: Rows
    distances: Values = None

    def take(self, kept: Rows) -> Pairs:
        distances = None if self.distances is None else self.distances[kept]
        return Pairs(self.choosers, self.chooser[kept], self.candidate[kept], distances)

    def where(self, holds: Values) -> Pairs:
        return self if holds.all() else self.take(np.flatnonzero(holds))


class PairSource(TypedNode):
    """Gives each chooser its own candidates, as `near` does.

    To add one, put the form of its clause in `pair_scope.SOURCES`, with a word. Under that word,
    register in `registry.KEYWORDS` a function that returns the source. It takes the checker of the
    choosers, that of the candidates, and the call. All functions over a set then work with the
    clause, and with `where`, `by`, `weighted` and `my.`.
    """

    def blocks(self, choosers: Selection, candidates: Selection) -> Iterator[Pairs]:
        """Blocks of about `BLOCK` pairs. A chooser that is in no block gets a missing value.

        `candidates` are the members of the set that its `where` has left so far. The choosers may
        repeat, and may have several storages. `listed_pairs` and `positions_among` help here.
        """
        raise NotImplementedError

    def within_reach(self, choosers: Selection, members: Selection) -> Selection:
        """The members of the set, less any that are worth leaving out before `where` is tested."""
        return members

    def quicker(self, function: TypedExpr) -> TypedExpr:
        """A node that gives the results of this checked function with less work, or that one."""
        return function


def listed_pairs(choosers: Rows, starts: Rows, counts: Rows, listed: Rows) -> Iterator[Pairs]:
    """Blocks in which each chooser has the `counts` candidates of `listed` from its `starts` on."""
    ends, first = counts.cumsum(), 0
    if len(ends) and ends[-1] > MOST_PAIRS:
        raise SlappError(
            f"this function would go through {ends[-1]:,} pairs, as {np.count_nonzero(counts):,} "
            f"agents each look at up to {counts.max():,} others. The limit is {MOST_PAIRS:,}. "
            "Narrow the set with by, or with a condition such as: where region = my.region. Or "
            "let fewer agents act."
        )
    while first < len(ends):
        before = ends[first] - counts[first]
        part = slice(first, first := max(first + 1, int(ends.searchsorted(before + BLOCK))))
        sizes = counts[part]
        at = (starts[part] - (ends[part] - sizes - before)).repeat(sizes)
        at += np.arange(len(at))
        yield Pairs(choosers[part], np.arange(len(sizes)).repeat(sizes), listed[at])


def positions_among(candidates: Selection, members: Selection) -> Rows:
    """Where each member is among the candidates, or -1 if it is not one of them."""
    found = np.full(members.size, -1)
    for segment, span in members.spans():
        for theirs, there in candidates.spans():
            if theirs.storage is segment.storage:
                at = segment.rows if theirs.whole else positions(theirs.rows, segment.rows)
                found[span] = np.where(at >= 0, at + there.start, found[span])
    return found


class Side(NamedTuple):
    """The choosers or the candidates, and the position of each pair's one among them.

    With None for `at`, there is one pair for each member, in order. `known` keeps values from
    block to block.
    """

    members: Selection
    at: Rows | None
    known: dict[object, Any]

    def of_pairs(self, values: Values) -> Values:
        """For each pair, the value of its member."""
        if self.at is None or not np.ndim(values):
            return values
        return self.members.broadcast(values).take(self.at, axis=0)


class PairSelection(Selection):
    """Has an entry for each pair. As a plain selection, it holds each pair's candidate.

    The members of `choosers` are pairs too if one function with `my.` is inside another.
    """

    def __init__(self, members: Selection, choosers: Side, candidates: Side) -> None:
        super().__init__(
            members.state, members.stream, members.segments, members.size, members.memo
        )
        self.choosers, self.candidates = choosers, candidates

    def identities(self) -> NDArray[np.int64]:
        """A draw by agent is tied to both members of the pair."""
        for side in (sides := (self.choosers, self.candidates)):
            if "identities" not in side.known:
                side.known["identities"] = side.members.identities()
        return combined(*(side.of_pairs(side.known["identities"]) for side in sides))


class _OfOneSide(Wrapper):
    """Is evaluated once for all the members of one side, and handed to their pairs."""

    def side(self, pairs: PairSelection) -> Side:
        raise NotImplementedError

    def evaluate(self, selection: Selection) -> Values:
        assert isinstance(selection, PairSelection)
        side = self.side(selection)
        if self not in side.known:
            side.known[self] = noted(self.value.evaluate, side.members)
        values, notes = side.known[self]
        if notes:
            users = (side.of_pairs(item.affected(side.members)) for item in notes)
            pairs = zip(notes, users, strict=True)
            pass_on(selection, [replace(item, used=(selection, who)) for item, who in pairs])
        return side.of_pairs(values)


class OfChooser(_OfOneSide):
    """A value of the chooser: `my.NAME`, or the argument of a declared function."""

    def side(self, pairs: PairSelection) -> Side:
        return pairs.choosers


class OfCandidate(_OfOneSide):
    """A part of a formula that neither draws nor depends on the chooser."""

    def side(self, pairs: PairSelection) -> Side:
        return pairs.candidates
