"""Functions over `SET near R`, and `nearest`: each member has a set of its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.schema.segments import Members
from ...engine.schema.types import NUMBER, Values, picked, positions
from ...inputs.names import key
from ...model.columns import NOBODY, Rows
from ...rules.functions.aggregates import Among, by_weight, leaders, link_to, own_rows, same_for_all
from ...rules.functions.arithmetic import finite
from ...rules.group_statistics import FIGURES, Sample
from ...rules.scope import Scope, Term, Work
from ...rules.syntax.tree import Form, Node
from ..neighbour_search import Search, Seekers
from .resolution import shared_site, standing


class Seen(NamedTuple):
    """Some of the acting members; the values that they see, a group each; and whose those are."""

    at: Rows
    sample: Sample
    found: Rows
    gaps: Values


class Sight(NamedTuple):
    """The `sought` with their `values`, and which of the acting members are `able` to look."""

    sought: Members
    values: Values
    search: Search
    seekers: Seekers
    able: Rows
    by_pair: Work | None  # in place of the values, where they depend on who looks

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
            yield Seen(at, Sample(values, own, len(at)), found, gaps)


class Looker:
    """Finds what the members see in a run, and holds nothing of any."""

    def __init__(self, scope: Scope, among: Among, call: Node) -> None:
        node, formulas, seen = call.parts[0], call.parts[1:2], not call.calls("rank")
        near, inner = node.clause(Form.NEAR), replace(among.scope, in_sight=seen)
        work = inner.number(formulas[0]) if formulas else None
        names = (part for formula in formulas for part in formula.walk())
        paired = seen and any(part.is_name("distance") for part in names)
        self.work, self.by_pair = None if paired else work, work if paired else None
        self.space = shared_site(scope, node, among.scope.types).name
        if near and near.form is Form.NEGATIVE and near.parts[0].form is Form.NUMBER:
            raise scope.fault(near, "a radius is 0 or more.")
        where = node.clause(Form.WHERE)
        for test in (own for own in where.walk() if own.form is Form.COMPARISON) if where else ():
            if len(sides := set(map(scope.formula.text_of, test.parts))) == 1:
                advice = f"For those like the member that acts, write by {sides.pop()}."
                scope.warn(test, f"both sides are the neighbour's own. {advice}")
        self.radius = scope.number(near) if near else None
        self.own_key = among.own_key(scope) if among.by else None
        self.finder, self.seeks_cells = among.finder(), among.set == self.space

    def sight(self, members: Members) -> Sight:
        sought, (values, groups, _), levels = self.finder.sample(members, self.work)
        site, there = standing(sought, self.space)
        if not (placed := site.geometry.placed(there)).all():
            kept = np.flatnonzero(placed)
            sought, values, there = sought.taken(kept), values[kept], there[kept]
            groups = None if groups is None else groups[kept]
        same = members.are(sought)
        here = there if same else standing(members, self.space)[1]
        sound = site.geometry.placed(here) & members.needed
        radius = self.radius(members) if self.radius else 0
        members.refuse(sound & (radius < 0), "a radius is 0 or more, and this is {}.", radius)
        sound &= radius >= 0
        own_groups = None
        if self.own_key:
            keys = members.spread(self.own_key(members))
            own_groups = positions(levels, keys)
            own_groups[own_groups < 0] = len(levels)
            sound &= keys == keys
        if same:
            selves = np.arange(members.size)
        elif any((part.home is type(site.cells)) == self.seeks_cells for part in members.parts):
            selves = positions(sought.numbers(), members.numbers())
        else:  # the numbers of cells are not those of agents
            selves = np.full(members.size, -1)
        seekers, able = Seekers(here, radius, selves, own_groups), np.flatnonzero(sound)
        if len(able) < members.size or not len(able):
            seekers = seekers._replace(radius=members.spread(radius)).taken(able)
        search = Search(site.geometry, there, groups)
        return Sight(sought, values, search, seekers, able, self.by_pair)


def figure(scope: Scope, call: Node) -> Term:
    name, (set, *rest) = key(call.text), call.parts
    among = Among(scope, set)
    share = same_for_all(scope, rest[1]) if len(rest) > 1 else None
    looker, statistic = Looker(scope, among, call), FIGURES[name]

    def worked_out(members: Members) -> Values:
        sight, figures = looker.sight(members), np.full(members.size, np.nan)
        if name == "count":
            figures[sight.able] = sight.search.count(sight.seekers)
            return figures
        figures[sight.able] = 0 if name == "sum" else np.nan
        arguments = [share(members)] if share else []
        for at, sample, *_ in sight.samples():
            with np.errstate(all="ignore"):
                figures[at] = finite(statistic(sample, *arguments))
        return figures

    return Term(NUMBER, worked_out)


def rank(scope: Scope, call: Node) -> Term:
    """A member that the set's `where` leaves out has no place, as without `near`."""
    among = Among(scope, call.parts[0])
    if not {*scope.types} & {*among.scope.types}:
        raise scope.fault(call, f"rank gives a member's own place, so it is for {among.set}.")
    looker = Looker(scope, among, call)

    def worked_out(members: Members) -> Values:
        sight, places = looker.sight(members), np.full(members.size, np.nan)
        selves, numbers = np.full(members.size, -1), sight.sought.numbers()
        selves[sight.able] = sight.seekers.selves
        for at, (values, own, size), found, _ in sight.samples():
            assert own is not None
            mine = selves[at][own]
            tied = (values == sight.values[mine]) & (numbers[found] < numbers[mine])
            places[at] = 1 + np.bincount(own, (values > sight.values[mine]) | tied, size)
        return np.where(selves >= 0, places, np.nan)

    return Term(NUMBER, worked_out)


def pick(scope: Scope, call: Node) -> Term:
    """Also `best`, which picks among the nearest of the leaders."""
    among, best = Among(scope, call.parts[0]), call.calls("best")
    kind, looker = link_to(scope, among.set, call.parts[0]), Looker(scope, among, call)

    def worked_out(members: Members) -> Values:
        sight, random = looker.sight(members), members.world.random
        chosen = np.full(members.size, -1)
        if len(call.parts) == 1:
            chosen[sight.able] = sight.search.pick(sight.seekers, random)
            return picked(own_rows(sight.sought, kind), chosen, NOBODY)
        lots = random.random(members.size)
        for at, sample, found, gaps in sight.samples(measured=best):
            if best:
                nearness = np.where(leaders(sample).values, -gaps, -np.inf)
                sample = leaders(sample._replace(values=nearness))
            elif len(wrong := np.flatnonzero(sample.values < 0)[:1]):
                culprit = sight.sought.taken(found[wrong])
                culprit.refuse(True, "a weight cannot be {}.", sample.values[wrong])
            chosen[at] = picked(found, by_weight(sample, np.arange(len(at)), lots[at]), -1)
        return picked(own_rows(sight.sought, kind), chosen, NOBODY)

    return Term(kind, worked_out)


def nearest(scope: Scope, call: Node) -> Term:
    (node,) = call.parts
    if extra := node.clause(Form.BY) or node.clause(Form.NEAR):
        raise scope.fault(extra, "nearest takes a set and its where, with no near and no by.")
    among = Among(scope, node)
    kind, looker = link_to(scope, among.set, node), Looker(scope, among, call)

    def worked_out(members: Members) -> Values:
        sight, chosen = looker.sight(members), np.full(members.size, -1)
        chosen[sight.able] = sight.search.nearest(sight.seekers, members.world.random)
        return picked(own_rows(sight.sought, kind), chosen, NOBODY)

    return Term(kind, worked_out)
