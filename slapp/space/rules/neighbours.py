"""Functions over `SET near R`, and `nearest`. Each member has its own neighbours."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.schema.selection import Selection, Values, picked
from ...engine.schema.types import NUMBER
from ...inputs.names import key
from ...inputs.schedule.records import WORLD
from ...model.columns import NOBODY, Rows
from ...rules.checker import Checker
from ...rules.functions.aggregates import (
    Aggregate,
    check_aggregate,
    gini_warnings,
    refuse_other_set,
)
from ...rules.group_statistics import GroupedValues, by_weight, with_chances
from ...rules.missing_values import aggregated, expected, watched
from ...rules.names import as_links
from ...rules.pair_scope import reads_distance, without_my
from ...rules.pairs import Pairs, PairSource, listed_pairs, positions_among
from ...rules.precision import matching, merged
from ...rules.registry import KEYWORDS, function_of, register
from ...rules.sets import SetQuery, check_set
from ...rules.syntax.tree import Form, Node
from ...rules.typed_tree import TypedExpr, TypedNode
from ..neighbour_search import Search, Seekers, is_crowded
from .resolution import positions_in, shared_space, space_of


class Neighbourhoods(NamedTuple):
    """A search for the neighbours of the acting members.

    `sought` are the candidates, and `values` has a value for each. `able` has the indexes of the
    acting members that can search, which needs a position and a radius.
    """

    sought: Selection
    values: Values
    search: Search
    seekers: Seekers
    able: Rows
    by_pair: TypedExpr | None  # in place of the values, where they depend on the distance

    def blocks(self, measured: bool = False) -> Iterator[tuple[Rows, GroupedValues, Rows, Values]]:
        """Yield the neighbours in batches.

        A batch has the indexes of some acting members, their neighbours' values grouped by member,
        the indexes of those neighbours, and their distances if these are needed.
        """
        for block, seeker, found in self.search.pairs(self.seekers):
            values, at, gaps = self.values[found], self.able[block], None
            if measured or self.by_pair:
                here, there = self.seekers.positions[block][seeker], self.search.positions[found]
                gaps = self.search.geometry.distance(here, there).astype(np.float64, copy=False)
            if self.by_pair and gaps is not None and len(found):
                order, values = found.argsort(kind="stable"), np.empty(len(found))
                pairs = self.sought.take(found[order])
                pairs.distances = gaps[order]
                values[order] = self.by_pair.evaluate(pairs)
                known = ~np.isnan(values)
                values, seeker, found, gaps = (
                    values[known],
                    seeker[known],
                    found[known],
                    gaps[known],
                )
            yield at, GroupedValues(values, seeker, len(at)), found, gaps


class Near(PairSource):
    """Finds the agents within a radius, or without a radius all the others that have a position."""

    space: str
    radius: TypedExpr | None

    def search(
        self, selection: Selection, sought: Selection, keys: Values = None
    ) -> tuple[Rows | None, Values, Seekers, Rows]:
        """Prepare a search among the `sought`.

        The result has the indexes of those that have a position (None if all do), their positions,
        the seekers, and the seekers' indexes among the acting members. `keys` are the groups in
        which the acting members search, or -1 for a member that cannot search.
        """
        space, kept = space_of(selection, self.space), None
        if not (placed := space.geometry.placed(there := positions_in(self.space, sought))).all():
            sought, there = sought.take(kept := np.flatnonzero(placed)), there[placed]
        same = selection.is_same_as(sought)
        here = there if same else positions_in(self.space, selection)
        valid = space.geometry.placed(here) & selection.needed
        radius = self.radius.evaluate(selection) if self.radius else 0
        selection.refuse(valid & (radius < 0), "a radius is 0 or more, and this is {}.", radius)
        valid &= radius >= 0
        if keys is not None:
            valid &= keys >= 0
        radius = space.geometry.widened(radius, here)
        selves = np.arange(selection.size) if same else positions_among(sought, selection)
        seekers, able = Seekers(here, radius, selves, keys), np.flatnonzero(valid)
        if len(able) < selection.size or not len(able):
            seekers = seekers._replace(radius=selection.broadcast(radius)).taken(able)
        return kept, there, seekers, able

    def blocks(self, choosers: Selection, candidates: Selection) -> Iterator[Pairs]:
        geometry = space_of(choosers, self.space).geometry
        kept, there, seekers, able = self.search(choosers, candidates)
        at = np.arange(len(able))
        found: Iterator[Pairs]
        if self.radius and len(there):
            found = (Pairs(at[b], *pair) for b, *pair in Search(geometry, there).pairs(seekers))
        else:
            counts = np.full(len(at), len(there))
            found = listed_pairs(at, np.zeros_like(at), counts, np.arange(len(there)))
        for pairs in found:
            selves = seekers.selves[pairs.choosers][pairs.chooser]
            block, seeker, other, _ = pairs.where(pairs.candidate != selves)
            gaps = geometry.distance(seekers.positions[block][seeker], there[other])
            other = other if kept is None else kept[other]
            yield Pairs(able[block], seeker, other, gaps.astype(np.float64, copy=False))


def _check_source(checker: Checker, inner: Checker, call: Node) -> Near:
    node, radius = call.parts[0], None
    space = shared_space(checker, node, inner.types)
    if near := node.clause(Form.NEAR):
        if near.form is Form.NEGATIVE and near.number is not None:
            raise checker.fault(near, "a radius is 0 or more.")
        near = without_my(checker, near) or near
        radius = watched(checker, checker.number(near), near, "nobody was near")
    return Near(space, radius)


class NearQuery(TypedNode):
    """A faster query for a plain `near`. `paired` says that the value reads `distance`."""

    query: SetQuery
    value: TypedExpr | None
    paired: bool
    near: Near

    def find(self, selection: Selection) -> Neighbourhoods:
        value, by_pair = (None, self.value) if self.paired else (self.value, None)
        sought, sample, levels = self.query.sample(selection, value)
        own_groups = None
        if own_key := self.query.own_key:
            own_groups = matching(levels, keys := selection.broadcast(own_key.evaluate(selection)))
            own_groups[(own_groups < 0) & (keys == keys)] = len(levels)
        kept, there, seekers, able = self.near.search(selection, sought, own_groups)
        if kept is not None:
            sought, sample = sought.take(kept), sample.take(kept)
        search = Search(space_of(selection, self.near.space).geometry, there, sample.groups)
        return Neighbourhoods(sought, sample.values, search, seekers, able, by_pair)


def _check_query(checker: Checker, call: Node) -> NearQuery:
    node, formulas, in_sight = call.parts[0], call.parts[1:2], not call.calls("rank")
    if checker.set == WORLD:
        shared_space(checker, node, ())  # which explains why that cannot be
    paired = in_sight and any(map(reads_distance, formulas))
    query, inner = check_set(checker, node)
    if call.calls("rank"):
        refuse_other_set(checker, inner, call)
    shared_by = inner.shared_by if in_sight and not paired else ""
    seen = replace(inner, in_sight=in_sight, shared_by=shared_by)
    value = aggregated(seen, call) if formulas else None
    return NearQuery(query, value, paired, _check_source(checker, inner, call))


class NearAggregate(Aggregate):
    near: NearQuery

    is_uniform = False

    def evaluate(self, selection: Selection) -> Values:
        found, results = self.near.find(selection), np.full(selection.size, np.nan)
        results[found.able] = (
            self.of_nobody if self.near.value else found.search.count(found.seekers)
        )
        for at, sample, *_ in found.blocks() if self.near.value else ():
            results[at] = self.statistic(selection, sample)
        return results


class NearRank(TypedExpr):
    """`rank` among neighbours. As without `near`, a member that `where` excludes has no rank."""

    near: NearQuery

    def evaluate(self, selection: Selection) -> Values:
        found, ranks = self.near.find(selection), np.full(selection.size, np.nan)
        selves, numbers = np.full(selection.size, -1), found.sought.numbers()
        selves[found.able] = found.seekers.selves
        found = found._replace(values=merged(found.values))
        for at, (values, seeker, size, _), others, _ in found.blocks():
            assert seeker is not None
            mine = selves[at][seeker]
            tied = (values == found.values[mine]) & (numbers[others] < numbers[mine])
            ranks[at] = 1 + np.bincount(seeker, (values > found.values[mine]) | tied, size)
        return expected(selection, np.where(selves >= 0, ranks, np.nan))


class NearPick(TypedExpr):
    """`pick`, `nearest` or `best`. Among equally good neighbours, `best` takes the nearest."""

    near: NearQuery
    how: str

    def evaluate(self, selection: Selection) -> Values:
        found, chosen = self.near.find(selection), np.full(selection.size, -1)
        if not self.near.value:
            search = found.search.nearest if self.how == "nearest" else found.search.pick
            chosen[found.able] = search(found.seekers, selection.random)
            return picked(as_links(self.type, found.sought), chosen, NOBODY)
        draws = selection.random.random(selection.size)
        refusable = self.how != "best" and found.values.min(initial=0) < 0
        if not (found.by_pair or refusable) and is_crowded(found.seekers.positions):
            found = self._pick_in_crowds(found, draws, chosen)
        for at, sample, others, gaps in found.blocks(measured=self.how == "best"):
            if self.how == "best":
                sample = with_chances(sample, sample.values, -gaps)
            elif len(wrong := np.flatnonzero(sample.values < 0)[:1]):
                culprit = found.sought.take(others[wrong])
                culprit.refuse(True, "a weight cannot be {}.", sample.values[wrong])
            chosen[at] = picked(others, by_weight(sample, np.arange(len(at)), draws[at]), -1)
        return picked(as_links(self.type, found.sought), chosen, NOBODY)

    def _pick_in_crowds(self, found: Neighbourhoods, draws: Values, chosen: Rows) -> Neighbourhoods:
        """Draw from each crowd's one list, skipping the seeker's own share of it.

        Returns the search for the few whose own share is too large to be taken out exactly.
        """
        search, seekers, left = found.search, found.seekers, np.ones(len(found.able), bool)
        for crowds, others, sizes, at, crowd_of, selves in search.crowds(seekers):
            sample = GroupedValues(found.values[others], crowds, len(sizes))
            if self.how == "best":
                centres = np.empty(len(sizes), seekers.positions.dtype)
                centres[crowd_of] = seekers.positions[at]
                gaps = search.geometry.distance(centres[crowds], search.positions[others])
                sample = with_chances(sample, sample.values, -gaps)
            totals = sample.of_each(sample.totals(sample.values))
            shares = sample.values / np.where(totals > 0, totals, 1)
            before = shares.cumsum() - shares
            before -= before[sample.of_each(sample.starts())]
            share, start = (picked(values, selves, 0.0) for values in (shares, before))
            lots = draws[found.able[at]] * (1 - share)
            drawn = by_weight(sample, crowd_of, np.where(lots >= start, lots + share, lots))
            chosen[found.able[at]] = picked(others, drawn, -1)
            left[at] = (share > 0.5) | ((drawn == selves) & (selves >= 0))
        rest = np.flatnonzero(left)
        return found._replace(seekers=seekers.taken(rest), able=found.able[rest])


def _check_near(checker: Checker, call: Node) -> TypedExpr:
    """Any call whose first argument has `near`."""
    name, function = key(call.text), function_of(call.text)
    if function.check is check_aggregate:
        near = _check_query(checker, call)
        share = checker.within(WORLD).number(call.parts[2]) if call.parts[2:] else None
        query, warnings = SetQuery(near.query.set), gini_warnings(checker, call)
        return NearAggregate(NUMBER, query, None, share, False, near, if_negative=warnings)
    if name == "rank":
        return NearRank(NUMBER, _check_query(checker, call))
    if name in ("pick", "best"):
        near = _check_query(checker, call)
        return NearPick(checker.link_to(near.query.set, call.parts[0]), near, name)
    if function.result == "position" or name in ("nearest", "distance"):
        function.check(checker, call)  # which refuses it, in its own words
    raise checker.fault(
        call, f"{name} is not a function over a set. Use one such as count, sum or mean."
    )


@register("nearest(SET)", "link", draws=True)
def _nearest(checker: Checker, call: Node) -> NearPick:
    """The nearest other member of the set. Ties are broken at random."""
    (node,) = call.parts
    if extra := node.beyond_where:
        raise checker.fault(extra, "nearest takes a set and its where, and nothing more.")
    near = _check_query(checker, call)
    return NearPick(checker.link_to(near.query.set, node), near, "nearest")


KEYWORDS["near"] = _check_near
KEYWORDS["near pairs"] = _check_source
