"""Functions over `SET near R`, and `nearest`: each member has a set of its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.schema.segments import Selection
from ...engine.schema.types import NUMBER, Values, picked, positions
from ...inputs.names import key
from ...model.columns import NOBODY, Rows
from ...rules.functions.aggregates import (
    SetQuery,
    by_weight,
    leaders,
    link_to,
    own_rows,
    same_for_all,
)
from ...rules.functions.arithmetic import finite
from ...rules.group_statistics import AGGREGATES, GroupedValues
from ...rules.scope import Evaluator, Scope, TypedExpr
from ...rules.syntax.tree import Form, Node
from ..neighbour_search import Search, Seekers
from .resolution import shared_space, standing


class Seen(NamedTuple):
    """Some of the acting members; the values that they see, a group each; and whose those are."""

    at: Rows
    sample: GroupedValues
    found: Rows
    gaps: Values


class Sight(NamedTuple):
    """The `sought` with their `values`, and which of the acting members are `able` to look."""

    sought: Selection
    values: Values
    search: Search
    seekers: Seekers
    able: Rows
    by_pair: Evaluator | None  # in place of the values, where they depend on who looks

    def samples(self, measured: bool = False) -> Iterator[Seen]:
        for block, own, found in self.search.pairs(self.seekers):
            values, at, gaps = self.values[found], self.able[block], None
            if measured or self.by_pair:
                here, there = self.seekers.positions[block][own], self.search.positions[found]
                gaps = self.search.geometry.distance(here, there).astype(np.float64, copy=False)
            if self.by_pair and gaps is not None and len(found):
                order, values = found.argsort(kind="stable"), np.empty(len(found))
                pairs = self.sought.taken(found[order])
                pairs.gaps = gaps[order]
                values[order] = self.by_pair(pairs)
                known = ~np.isnan(values)
                values, own, found, gaps = values[known], own[known], found[known], gaps[known]
            yield Seen(at, GroupedValues(values, own, len(at)), found, gaps)


class Looker:
    """Finds what the members see in a run, and holds nothing of any."""

    def __init__(self, scope: Scope, query: SetQuery, call: Node) -> None:
        node, formulas, seen = call.parts[0], call.parts[1:2], not call.calls("rank")
        near, inner = node.clause(Form.NEAR), replace(query.scope, in_sight=seen)
        work = inner.number(formulas[0]) if formulas else None
        names = (part for formula in formulas for part in formula.walk())
        paired = seen and any(part.is_name("distance") for part in names)
        self.work, self.by_pair = None if paired else work, work if paired else None
        self.space = shared_space(scope, node, query.scope.types).name
        if near and near.form is Form.NEGATIVE and near.parts[0].form is Form.NUMBER:
            raise scope.fault(near, "a radius is 0 or more.")
        where = node.clause(Form.WHERE)
        for test in (own for own in where.walk() if own.form is Form.COMPARISON) if where else ():
            if len(sides := set(map(scope.formula.text_of, test.parts))) == 1:
                advice = f"For those like the member that acts, write by {sides.pop()}."
                scope.warn(test, f"both sides are the neighbour's own. {advice}")
        self.radius = scope.number(near) if near else None
        self.own_key = query.own_key(scope) if query.by else None
        self.finder, self.seeks_cells = query.finder(), query.set == self.space

    def sight(self, selection: Selection) -> Sight:
        sought, (values, groups, _), levels = self.finder.sample(selection, self.work)
        occupancy, there = standing(sought, self.space)
        if not (placed := occupancy.geometry.placed(there)).all():
            kept = np.flatnonzero(placed)
            sought, values, there = sought.taken(kept), values[kept], there[kept]
            groups = None if groups is None else groups[kept]
        same = selection.are(sought)
        here = there if same else standing(selection, self.space)[1]
        sound = occupancy.geometry.placed(here) & selection.needed
        radius = self.radius(selection) if self.radius else 0
        selection.refuse(sound & (radius < 0), "a radius is 0 or more, and this is {}.", radius)
        sound &= radius >= 0
        own_groups = None
        if self.own_key:
            keys = selection.spread(self.own_key(selection))
            own_groups = positions(levels, keys)
            own_groups[own_groups < 0] = len(levels)
            sound &= keys == keys
        if same:
            selves = np.arange(selection.size)
        elif any(
            (part.storage is type(occupancy.cells)) == self.seeks_cells for part in selection.parts
        ):
            selves = positions(sought.numbers(), selection.numbers())
        else:  # the numbers of cells are not those of agents
            selves = np.full(selection.size, -1)
        seekers, able = Seekers(here, radius, selves, own_groups), np.flatnonzero(sound)
        if len(able) < selection.size or not len(able):
            seekers = seekers._replace(radius=selection.spread(radius)).taken(able)
        search = Search(occupancy.geometry, there, groups)
        return Sight(sought, values, search, seekers, able, self.by_pair)


def figure(scope: Scope, call: Node) -> TypedExpr:
    name, (set, *rest) = key(call.text), call.parts
    query = SetQuery(scope, set)
    share = same_for_all(scope, rest[1]) if len(rest) > 1 else None
    looker, statistic = Looker(scope, query, call), AGGREGATES[name]

    def worked_out(selection: Selection) -> Values:
        sight, figures = looker.sight(selection), np.full(selection.size, np.nan)
        if name == "count":
            figures[sight.able] = sight.search.count(sight.seekers)
            return figures
        figures[sight.able] = 0 if name == "sum" else np.nan
        arguments = [share(selection)] if share else []
        for at, sample, *_ in sight.samples():
            with np.errstate(all="ignore"):
                figures[at] = finite(statistic(sample, *arguments))
        return figures

    return TypedExpr(NUMBER, worked_out)


def rank(scope: Scope, call: Node) -> TypedExpr:
    """A member that the set's `where` leaves out has no place, as without `near`."""
    query = SetQuery(scope, call.parts[0])
    if not {*scope.types} & {*query.scope.types}:
        raise scope.fault(call, f"rank gives a member's own place, so it is for {query.set}.")
    looker = Looker(scope, query, call)

    def worked_out(selection: Selection) -> Values:
        sight, places = looker.sight(selection), np.full(selection.size, np.nan)
        selves, numbers = np.full(selection.size, -1), sight.sought.numbers()
        selves[sight.able] = sight.seekers.selves
        for at, (values, own, size), found, _ in sight.samples():
            assert own is not None
            mine = selves[at][own]
            tied = (values == sight.values[mine]) & (numbers[found] < numbers[mine])
            places[at] = 1 + np.bincount(own, (values > sight.values[mine]) | tied, size)
        return np.where(selves >= 0, places, np.nan)

    return TypedExpr(NUMBER, worked_out)


def pick(scope: Scope, call: Node) -> TypedExpr:
    """Also `best`, which picks among the nearest of the leaders."""
    query, best = SetQuery(scope, call.parts[0]), call.calls("best")
    kind, looker = link_to(scope, query.set, call.parts[0]), Looker(scope, query, call)

    def worked_out(selection: Selection) -> Values:
        sight, random = looker.sight(selection), selection.world.random
        chosen = np.full(selection.size, -1)
        if len(call.parts) == 1:
            chosen[sight.able] = sight.search.pick(sight.seekers, random)
            return picked(own_rows(sight.sought, kind), chosen, NOBODY)
        lots = random.random(selection.size)
        for at, sample, found, gaps in sight.samples(measured=best):
            if best:
                nearness = np.where(leaders(sample).values, -gaps, -np.inf)
                sample = leaders(sample._replace(values=nearness))
            elif len(wrong := np.flatnonzero(sample.values < 0)[:1]):
                culprit = sight.sought.taken(found[wrong])
                culprit.refuse(True, "a weight cannot be {}.", sample.values[wrong])
            chosen[at] = picked(found, by_weight(sample, np.arange(len(at)), lots[at]), -1)
        return picked(own_rows(sight.sought, kind), chosen, NOBODY)

    return TypedExpr(kind, worked_out)


def nearest(scope: Scope, call: Node) -> TypedExpr:
    (node,) = call.parts
    if extra := node.clause(Form.BY) or node.clause(Form.NEAR):
        raise scope.fault(extra, "nearest takes a set and its where, with no near and no by.")
    query = SetQuery(scope, node)
    kind, looker = link_to(scope, query.set, node), Looker(scope, query, call)

    def worked_out(selection: Selection) -> Values:
        sight, chosen = looker.sight(selection), np.full(selection.size, -1)
        chosen[sight.able] = sight.search.nearest(sight.seekers, selection.world.random)
        return picked(own_rows(sight.sought, kind), chosen, NOBODY)

    return TypedExpr(kind, worked_out)
