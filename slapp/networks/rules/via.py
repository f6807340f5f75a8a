"""`SET via NETWORK` and `SET not via NETWORK`, as sources of pairs for the functions over a set."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.selection import PLAIN, Segment, Selection, joined, positions, storage_of
from ...inputs.schedule.records import WORLD
from ...model.columns import Rows
from ...rules.checker import Checker
from ...rules.pairs import BLOCK, Pairs, PairSource, listed_pairs, positions_among
from ...rules.registry import KEYWORDS
from ...rules.syntax.tree import Form, Node
from ...rules.typed_tree import TypedExpr
from ..storage import ties_of
from .connections import network_named
from .shortcuts import shortcut_for

if TYPE_CHECKING:
    from ...rules.loops.expressions import Expressions
    from ...rules.loops.source import Scope

_FEW = 50  # choosers are few if the set has so many times their number


class Direction(NamedTuple):
    """The choosers, at these positions and rows, who follow the ties in one direction."""

    at: Rows
    rows: Rows
    backward: bool


class Via(PairSource):
    """The members to which the chooser has a tie. If `negated`, the others, less the chooser.

    `backward` is None where that depends on the member, as in a row for both of a network's types.
    """

    network: str
    negated: bool
    backward: bool | None

    def directions(self, choosers: Selection) -> Iterator[Direction]:
        """Leaves out the choosers that are stored where no end of a tie can be."""
        ends = ties_of(choosers.state, self.network)._ends
        assert ends
        for segment, span in choosers.spans():
            at = np.arange(span.start, span.stop)
            fits = [segment.storage is end.storage for end in ends]
            if self.backward is None and all(fits):
                first, second = (_belongs(choosers, segment, end.set) for end in ends)
                for backward in (False, True):
                    chosen = (second & ~first) == backward
                    yield Direction(at[chosen], segment.rows[chosen], backward)
            elif any(fits):
                yield Direction(at, segment.rows, bool(self.backward) or not fits[0])

    def far_storage(self, selection: Selection, backward: bool) -> type:
        ends = ties_of(selection.state, self.network)._ends
        assert ends
        return ends[not backward].storage

    def segments(
        self, choosers: Selection, candidates: Selection
    ) -> tuple[Segment, Segment] | None:
        """Their segments, in the usual case that each side is in the population at its end."""
        if self.backward is None or not len(choosers.segments) == len(candidates.segments) == 1:
            return None
        (ours,), (theirs,) = choosers.segments, candidates.segments
        ends = [self.far_storage(choosers, way) for way in (not self.backward, self.backward)]
        return None if PLAIN in ends or [ours.storage, theirs.storage] != ends else (ours, theirs)

    def tied(self, choosers: Selection, candidates: Selection) -> tuple[Rows, Rows]:
        """For all the pairs that have a tie, the positions of the chooser and the candidate."""
        if self._starts_at_candidates(choosers, candidates):
            chooser, sizes = self._from_candidates(choosers, candidates)
            return _without_absent(np.arange(len(sizes)).repeat(sizes), chooser)[::-1]
        ties, ours, theirs = ties_of(choosers.state, self.network), [], []
        for at, rows, backward in self.directions(choosers):
            adjacency = ties._adjacency(backward)
            first, sizes = adjacency.spans(rows)
            ours.append(at.repeat(sizes))
            theirs.append(self._located(candidates, adjacency.gathered(first, sizes), backward))
        return _without_absent(joined(ours), joined(theirs))

    def counts(self, choosers: Selection, candidates: Selection) -> Rows:
        """For each chooser, the number of candidates to which it has a tie."""
        if (found := self.segments(choosers, candidates)) and found[1].whole:
            adjacency = ties_of(choosers.state, self.network)._adjacency(bool(self.backward))
            return adjacency.spans(found[0].rows)[1]
        is_direct = found and found[0].whole and self._starts_at_candidates(choosers, candidates)
        chooser, _ = (self._from_candidates if is_direct else self.tied)(choosers, candidates)
        return np.bincount(chooser, minlength=choosers.size)

    def _starts_at_candidates(self, choosers: Selection, candidates: Selection) -> bool:
        """Whether to follow the ties from the other end, as for the few who are sick."""
        if candidates.size >= choosers.size or not (found := self.segments(choosers, candidates)):
            return False
        rows = found[0].rows
        return found[0].whole or bool((rows[1:] > rows[:-1]).all())  # no chooser may repeat

    def _from_candidates(self, choosers: Selection, candidates: Selection) -> tuple[Rows, Rows]:
        """The chooser at each of the candidates' ties, or -1, and how many ties each one has."""
        (ours,), (theirs,) = choosers.segments, candidates.segments
        adjacency = ties_of(choosers.state, self.network)._adjacency(not self.backward)
        first, sizes = adjacency.spans(theirs.rows)
        rows = adjacency.gathered(first, sizes)
        return rows if ours.whole else positions(ours.rows, rows), sizes

    def _located(self, candidates: Selection, neighbours: Rows, backward: bool) -> Rows:
        """The position of each of these among the candidates, or -1."""
        others = Segment(self.far_storage(candidates, backward), neighbours)
        return positions_among(candidates, candidates.of_segments(others))

    def excluded(self, choosers: Selection, candidates: Selection) -> tuple[Rows, Rows]:
        """The pairs that `not via` leaves out, in order: those with a tie, and each with itself."""
        chooser, candidate = self.tied(choosers, candidates)
        at = np.flatnonzero((selves := positions_among(candidates, choosers)) >= 0)
        keys = np.append(chooser, at) * candidates.size + np.append(candidate, selves[at])
        keys.sort()
        return np.divmod(keys[np.diff(keys, prepend=-1) > 0], max(candidates.size, 1))

    def blocks(self, choosers: Selection, candidates: Selection) -> Iterator[Pairs]:
        at = np.flatnonzero(choosers.broadcast(choosers.needed))
        search = self._untied_blocks if self.negated else self._tied_blocks
        if len(at) == choosers.size:
            yield from search(choosers, candidates)
            return
        for pairs in search(choosers.take(at), candidates):
            yield pairs._replace(choosers=at[pairs.choosers])

    def _tied_blocks(self, choosers: Selection, candidates: Selection) -> Iterator[Pairs]:
        if self._starts_at_candidates(choosers, candidates):
            yield Pairs(np.arange(choosers.size), *self.tied(choosers, candidates))
            return
        ties, left_out = ties_of(choosers.state, self.network), np.ones(choosers.size, bool)
        for at, rows, backward in self.directions(choosers):
            adjacency, left_out[at] = ties._adjacency(backward), False
            (first, sizes), listed = adjacency.spans(rows), adjacency.neighbours
            if at_once := sizes.sum() > BLOCK:
                listed = self._located(candidates, listed, backward)
            for pairs in listed_pairs(at, first, sizes, listed):
                found = pairs.candidate
                found = found if at_once else self._located(candidates, found, backward)
                yield Pairs(pairs.choosers, *_without_absent(pairs.chooser, found))
        if left_out.any():
            yield Pairs(np.flatnonzero(left_out), np.empty(0, np.intp), np.empty(0, np.intp))

    def _untied_blocks(self, choosers: Selection, candidates: Selection) -> Iterator[Pairs]:
        at, size = np.arange(choosers.size), candidates.size
        for pairs in listed_pairs(at, np.zeros_like(at), np.full(len(at), size), np.arange(size)):
            chooser, candidate = self.excluded(choosers.take(pairs.choosers), candidates)
            kept = np.ones(len(pairs.chooser), bool)
            kept[chooser * size + candidate] = False
            yield pairs.take(np.flatnonzero(kept))

    def within_reach(self, choosers: Selection, members: Selection) -> Selection:
        """For a few choosers, as in an `each` block, only they and their neighbours matter."""
        if self.negated or choosers.size * _FEW > members.size:
            return members
        found = np.append(self.tied(choosers, members)[1], positions_among(members, choosers))
        return members.take(np.unique(found[found >= 0]))

    def loop(
        self, writer: Expressions, set_name: str, chooser: Scope
    ) -> AbstractContextManager[Scope]:
        from .in_blocks import loop_over_neighbours

        return loop_over_neighbours(writer, self, set_name, chooser)

    def quicker(self, function: TypedExpr) -> TypedExpr:
        return shortcut_for(function, self)


def _without_absent(first: Rows, second: Rows) -> tuple[Rows, Rows]:
    """The pairs whose second position is not -1."""
    if second.min(initial=0) >= 0:
        return first, second
    kept = np.flatnonzero(second >= 0)
    return first.take(kept), second.take(kept)


def _belongs(selection: Selection, segment: Segment, name: str) -> NDArray[np.bool_]:
    registry = selection.state.registry
    if segment.storage is PLAIN:
        return np.isin(segment.rows, list(registry.members[name]))
    return registry.populations[segment.storage].belongs(segment.rows, name)


def _check_via(checker: Checker, inner: Checker, call: Node) -> Via:
    clause = next(part for part in call.parts[0].parts if part.form in (Form.VIA, Form.NOT_VIA))
    ties, sets = network_named(checker, clause.parts[0]), checker.symbols.sets
    assert ties._ends
    name, (first, second) = ties._name, ties._ends
    if checker.set == WORLD:
        raise checker.fault(
            clause,
            "via follows the ties of the acting agent, and there is no acting agent here. For one "
            f"number over all agents, write mean({first.set}, {checker.formula.text_of(call)}).",
        )
    if inner.set == name:
        message = f"via gives agents. For the ties themselves, write {name} by from, or by to."
        raise checker.fault(clause, message)
    ours, theirs = ({storage_of(sets, t) for t in scope.types} for scope in (checker, inner))
    backward: bool | None = None
    if first.set == second.set or checker.set == first.set:
        backward = False
    elif checker.set == second.set:
        backward = True
    ways = [(first, second), (second, first)]
    ways = ways if backward is None else [ways[backward]]
    if not any(near.storage in ours and far.storage in theirs for near, far in ways):
        raise checker.fault(
            clause,
            f"{name} go from {first.set} to {second.set}, so they do not lead from {checker.set} "
            f"to {inner.set}.",
        )
    return Via(name, clause.form is Form.NOT_VIA, backward)


KEYWORDS["via"] = _check_via
