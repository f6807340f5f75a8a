"""Quick ways to evaluate `via` and `not via`, where the formulas read the candidate alone.

The formulas are then evaluated once for each member, and no formula is evaluated for pairs. Each
node gives the same results as the general one that it extends, and leaves unusual cases to it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING

import numpy as np

from ...engine.schema.selection import Selection, Values
from ...model.columns import Rows
from ...rules.functions.over_pairs import PairAggregate, PairPick
from ...rules.group_statistics import GroupedValues
from ...rules.missing_values import missing_in, noted
from ...rules.pair_query import PairQuery
from ...rules.pairs import OfChooser, PairSelection, Side
from ...rules.typed_tree import TypedExpr
from ..storage import ties_of

if TYPE_CHECKING:
    from .via import Via

_LEAST_SHARE = 1e-4  # a smaller share of the weights is lost in rounding if it is found as a rest


def _values(pairs: PairQuery, choosers: Selection, candidates: Selection) -> Values | None:
    """The formula's value for each candidate, or None if any is missing."""
    if pairs.value is None or not candidates.size:
        return candidates.broadcast(1.0)
    sides = Side(choosers, None, {}), Side(candidates, None, {})
    values, notes = noted(pairs.value.evaluate, PairSelection(candidates, *sides))
    return None if notes or missing_in(values) is not None else candidates.broadcast(values)


class ViaAggregate(PairAggregate):
    via: Via

    def evaluate(self, selection: Selection) -> Values:
        candidates, via, size = self.pairs.candidates(selection), self.via, selection.size
        if self.pairs.value is None:
            return via.counts(selection, candidates)
        if (values := _values(self.pairs, selection, candidates)) is None:
            return self.over(selection, candidates)
        if (found := via.segments(selection, candidates)) and found[0].whole and found[1].whole:
            adjacency = ties_of(selection.state, via.network)._adjacency(bool(via.backward))
            chooser, candidate = adjacency.tied, adjacency.neighbours
        else:
            chooser, candidate = via.tied(selection, candidates)
        return self.statistic(selection, GroupedValues(values.take(candidate), chooser, size))


class NotViaCount(PairAggregate):
    via: Via

    def evaluate(self, selection: Selection) -> Values:
        candidates = self.pairs.candidates(selection)
        chooser, _ = self.via.excluded(selection, candidates)
        return candidates.size - np.bincount(chooser, minlength=selection.size)


class NotViaPick(PairPick):
    """Draws from one list of all the candidates, and steps over each chooser's own neighbours."""

    via: Via

    def choose(self, selection: Selection, candidates: Selection, draws: Values) -> Rows:
        weights, size = _values(self.pairs, selection, candidates), selection.size
        if weights is None or not weights.any() or weights.min() < 0:
            return super().choose(selection, candidates, draws)
        shares = weights / weights.max() if weights.dtype.kind == "f" else weights * 1.0
        ends = shares.cumsum()
        chooser, candidate = self.via.excluded(selection, candidates)
        skipped = shares[candidate]
        totals = np.bincount(chooser, skipped, size)
        earlier = skipped.cumsum() - skipped - (totals.cumsum() - totals)[chooser]
        lots = draws * (rest := ends[-1] - totals)
        passed = ends[candidate] - skipped - earlier <= lots[chooser]
        lots += np.bincount(chooser, skipped * passed, size)
        chosen: Rows = ends.searchsorted(lots, "right")
        unsure = (rest < _LEAST_SHARE * ends[-1]) | (chosen == len(ends))
        unsure[chooser[candidate == chosen[chooser]]] = True
        if unsure.any():
            chosen[unsure] = super().choose(selection.in_branch(unsure), candidates, draws)[unsure]
        return chosen


def _as(cls: Callable[..., TypedExpr], function: TypedExpr, via: Via) -> TypedExpr:
    return cls(**{item.name: getattr(function, item.name) for item in fields(function)}, via=via)


def shortcut_for(function: TypedExpr, via: Via) -> TypedExpr:
    """The node that takes the place of this checked function, which may be that one itself."""
    if not isinstance(function, PairAggregate | PairPick):
        return function
    pairs = function.pairs
    if pairs.gate or pairs.matches or pairs.where or pairs.weight or pairs.members.key:
        return function
    if pairs.value and (pairs.value.draws or OfChooser in map(type, pairs.value.walk())):
        return function
    if isinstance(function, PairPick):
        return (
            _as(NotViaPick, function, via) if via.negated and function.how == "pick" else function
        )
    if via.negated:
        return function if pairs.value else _as(NotViaCount, function, via)
    return _as(ViaAggregate, function, via)
