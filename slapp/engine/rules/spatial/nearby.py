"""Functions over `SET near R`, and `nearest`: each member has a set of its own."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....inputs.formulas.tree import Form, Node
from ....inputs.names import key
from ...modelling.columns import NOBODY, Rows
from ...modelling.spaces.searching import Search, Seekers
from ..access.kinds import NUMBER, Values, picked, positions
from ..access.members import Members
from ..formulas.arithmetic import finite
from ..formulas.over_sets import Among, by_weight, link_to, own_rows, same_for_all
from ..formulas.scope import Scope, Term, Work
from ..formulas.statistics import FIGURES, Sample
from .sites import shared_site, standing


class Sight(NamedTuple):
    """The `sought` with their `values`, and which of the acting members are `able` to look."""

    sought: Members
    values: Values
    search: Search
    seekers: Seekers
    able: Rows

    def samples(self) -> Iterator[tuple[Rows, Sample, Rows]]:
        """Some of the acting members; the values that they see, a group each; and whose those are."""
        for block, own, found in self.search.pairs(self.seekers):
            at = self.able[block]
            yield at, Sample(self.values[found], own, len(at)), found


class Looker:
    """Finds what the members see in a run, and holds nothing of any."""

    def __init__(self, scope: Scope, among: Among, node: Node) -> None:
        near = node.clause(Form.NEAR)
        self.space = shared_site(scope, node, among.scope.types).name
        if near and near.form is Form.NEGATIVE and near.parts[0].form is Form.NUMBER:
            raise scope.fault(near, "a radius is 0 or more.")
        self.radius = scope.number(near) if near else None
        self.own_key = among.own_key(scope) if among.by else None
        self.finder, self.seeks_cells = among.finder(), among.set == self.space

    def sight(self, members: Members, work: Work | None) -> Sight:
        sought, (values, groups, _), levels = self.finder.sample(members, work)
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
        return Sight(sought, values, Search(site.geometry, there, groups), seekers, able)


def figure(scope: Scope, call: Node) -> Term:
    name, (set, *rest) = key(call.text), call.parts
    among = Among(scope, set)
    work = among.scope.number(rest[0]) if rest else None
    share = same_for_all(scope, rest[1]) if len(rest) > 1 else None
    looker, statistic = Looker(scope, among, call.parts[0]), FIGURES[name]

    def worked_out(members: Members) -> Values:
        sight, figures = looker.sight(members, work), np.full(members.size, np.nan)
        if name == "count":
            figures[sight.able] = sight.search.count(sight.seekers)
            return figures
        figures[sight.able] = 0 if name == "sum" else np.nan
        arguments = [share(members)] if share else []
        for at, sample, _ in sight.samples():
            with np.errstate(all="ignore"):
                figures[at] = finite(statistic(sample, *arguments))
        return figures

    return Term(NUMBER, worked_out)


def rank(scope: Scope, call: Node) -> Term:
    """A member that the set's `where` leaves out has no place, as without `near`."""
    among = Among(scope, call.parts[0])
    if not {*scope.types} & {*among.scope.types}:
        raise scope.fault(call, f"rank gives a member's own place, so it is for {among.set}.")
    work, looker = among.scope.number(call.parts[1]), Looker(scope, among, call.parts[0])

    def worked_out(members: Members) -> Values:
        sight, places = looker.sight(members, work), np.full(members.size, np.nan)
        selves, numbers = np.full(members.size, -1), sight.sought.numbers()
        selves[sight.able] = sight.seekers.selves
        for at, (values, own, size), found in sight.samples():
            assert own is not None
            mine = selves[at][own]
            tied = (values == sight.values[mine]) & (numbers[found] < numbers[mine])
            places[at] = 1 + np.bincount(own, (values > sight.values[mine]) | tied, size)
        return np.where(selves >= 0, places, np.nan)

    return Term(NUMBER, worked_out)


def pick(scope: Scope, call: Node) -> Term:
    among = Among(scope, call.parts[0])
    kind, looker = link_to(scope, among.set, call.parts[0]), Looker(scope, among, call.parts[0])
    weight = among.scope.number(call.parts[1]) if len(call.parts) > 1 else None

    def worked_out(members: Members) -> Values:
        sight, random = looker.sight(members, weight), members.world.random
        chosen = np.full(members.size, -1)
        if weight is None:
            chosen[sight.able] = sight.search.pick(sight.seekers, random)
        else:
            sight.sought.refuse(sight.values < 0, "a weight cannot be {}.", sight.values)
            lots = random.random(members.size)
            for at, sample, found in sight.samples():
                chosen[at] = picked(found, by_weight(sample, np.arange(len(at)), lots[at]), -1)
        return picked(own_rows(sight.sought, kind), chosen, NOBODY)

    return Term(kind, worked_out)


def nearest(scope: Scope, call: Node) -> Term:
    (node,) = call.parts
    if extra := node.clause(Form.BY) or node.clause(Form.NEAR):
        raise scope.fault(extra, "nearest takes a set and its where, with no near and no by.")
    among = Among(scope, node)
    kind, looker = link_to(scope, among.set, node), Looker(scope, among, call.parts[0])

    def worked_out(members: Members) -> Values:
        sight, chosen = looker.sight(members, None), np.full(members.size, -1)
        chosen[sight.able] = sight.search.nearest(sight.seekers, members.world.random)
        return picked(own_rows(sight.sought, kind), chosen, NOBODY)

    return Term(kind, worked_out)
