"""Functions over a set, with its `where` and its `by`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.schema.segments import Selection, numbers_of, storage_of
from ...engine.schema.types import NUMBER, Values, ValueType, picked, positions
from ...inputs.names import key
from ...inputs.schedule.records import WORLD
from ...model.columns import NOBODY, Rows
from ..group_statistics import AGGREGATES, GroupedValues, ranks
from ..scope import Evaluator, Grouping, Scope, TypedExpr, as_word, single
from ..syntax.tree import Form, Node
from .arithmetic import finite

_ROOM = 4  # keys that span at most so many times their number index a table directly


def link_to(scope: Scope, set: str, node: Node) -> ValueType:
    """The kind of a link to a member of this set."""
    types = scope.symbols.types_of(set)
    storages = {storage_of(scope.symbols.sets, type) for type in types}
    if len(storages) != 1:
        raise scope.fault(
            node, f"a link goes to one kind of agent, and {set} holds several. Name one type."
        )
    return ValueType("link", None, storages.pop(), types)


def own_rows(selection: Selection, kind: ValueType) -> Values:
    """The members as links."""
    for part in (part for part in selection.parts if part.storage is not kind.storage):
        Selection(selection.world, [part]).refuse(True, f"this agent cannot be {kind}.")
    return selection.joined([part.rows for part in selection.parts])


def groups_of(keys: NDArray[Any], is_link: bool) -> tuple[NDArray[Any], Rows, bool]:
    """Distinct keys, among them all that occur; each member's position there; whether all have one.

    Small whole numbers are their own positions. One whose key is missing gets -1.
    """
    if not len(keys):
        return keys, np.empty(0, np.intp), True
    whole = keys.astype(np.intp, copy=False)  # of NaN and of huge numbers, this makes nonsense
    most = int(whole.view(np.uintp).max())  # a negative number is a huge one here
    if most <= _ROOM * len(keys) and (keys.dtype.kind != "f" or np.array_equal(whole, keys)):
        return np.arange(most + 1), whole, True
    known = np.flatnonzero(keys != NOBODY if is_link else keys == keys)
    if len(known) == len(keys):
        return *np.unique(keys, return_inverse=True), True
    groups = np.full(len(keys), -1)
    levels, groups[known], _ = groups_of(keys[known], is_link)
    return levels, groups, False


class SetQuery:
    """The first argument of such a function, checked."""

    def __init__(self, scope: Scope, node: Node) -> None:
        if node.form not in (Form.NAME, Form.SET):
            raise scope.fault(node, "a set must stand here, such as: households where age > 65")
        name = node._replace(form=Form.NAME, end=node.start + len(node.text))
        self.set = scope.set_named(name)
        scope.refuse_plane(self.set, name)
        if self.set in scope.context.unborn:
            raise scope.fault(name, f"{self.set} are declared further down. Move that row up.")
        self.scope = scope.within(self.set)
        where, self.by = node.clause(Form.WHERE), node.clause(Form.BY)
        self.holds = self.scope.condition(where) if where else None
        self.key: TypedExpr | None = None
        if self.by:
            if any(part.form is Form.BY for part in self.by.walk()):
                raise scope.fault(self.by, "a by within a by is too much. Keep it in a field.")
            self.key = replace(self.scope, no_draws="what follows by cannot draw").term(self.by)
            if self.key.kind.is_point:
                raise scope.fault(
                    self.by, "points make no groups. Write near 0, or by floor(home.x)."
                )
            if self.key.kind.repeats_words and not self.is_linked_to(scope):
                self.key = as_word(self.key)

    def is_linked_to(self, scope: Scope) -> bool:
        """Whether `by` names a link to those for whom the formula is worked out."""
        return bool(self.key and scope.types and set(scope.types) <= set(self.key.kind.types))

    def own_key(self, scope: Scope) -> Evaluator:
        """For each acting member, the key of the group that concerns it."""
        by, term = self.by, self.key
        assert by and term
        kind = term.kind
        if scope.groupings is not None:
            return self._record_keys(scope.groupings, term)
        if scope.set == WORLD:
            raise scope.fault(
                by, "by gives a figure for each group, and here one is needed. Use where instead."
            )
        if self.is_linked_to(scope):
            return lambda selection: own_rows(selection, kind)
        if linked := [type for type in scope.types if type in kind.types]:
            raise scope.fault(
                by,
                f"this link leads to {linked[0]}, so by means one thing for them and another for "
                f"the rest of {scope.set}. Write a row for each type.",
            )
        for node in (node for node in by.walk() if node.form is Form.NAME):
            theirs = scope.symbols.ref(self.scope.types, node.text)
            if theirs and not scope.symbols.ref(scope.types, node.text):
                raise scope.fault(
                    node,
                    f"by gives each of the {scope.set} the figure for its own {theirs.name}, "
                    "and they have no such field.",
                )
        return scope.converted(scope.term(by), kind, by).of

    def _record_keys(self, groupings: list[Grouping], term: TypedExpr) -> Evaluator:
        """Rows move, so a record names a link's group by the agent's number."""
        if term.kind.is_link and not term.kind.words:
            storage, rows = term.kind.storage, term.of
            term = self.key = term._replace(
                of=lambda own: numbers_of(own.world, storage, rows(own))
            )
        set, keys = self.set, term.of
        groupings.append(Grouping(term.kind, lambda selection: keys(selection.other(set))))
        return lambda selection: selection.keys

    def finder(self) -> SetFinder:
        return SetFinder(self.set, self.holds, self.key)


class SetFinder:
    """Finds the members in a run, with their values and their groups."""

    def __init__(self, set: str, holds: Evaluator | None, key: TypedExpr | None) -> None:
        self.set, self.holds, self.key = set, holds, key

    def sample(
        self, outer: Selection, work: Evaluator | None
    ) -> tuple[Selection, GroupedValues, NDArray[Any]]:
        """The members that have a value and a group; those; and the groups' keys."""
        selection = outer.other(self.set)
        if self.holds and selection.size:
            selection = selection.where(selection.spread(self.holds(selection)))
        values = selection.spread(work(selection) if work and selection.size else 0)
        sound: Values = True
        with np.errstate(over="ignore"):
            if values.dtype.kind == "f" and np.isnan(values.sum()):
                sound = ~np.isnan(values)
        levels, groups = np.zeros(1), None
        if self.key:
            keys = selection.spread(self.key.of(selection))
            levels, groups, complete = groups_of(keys, self.key.kind.is_link)
            if not complete:
                sound = sound & (groups >= 0)
        if sound is not True:
            kept = np.flatnonzero(sound)
            selection, values = selection.taken(kept), values[kept]
            groups = None if groups is None else groups[kept]
        return selection, GroupedValues(values, groups, len(levels)), levels


def figure(scope: Scope, call: Node) -> TypedExpr:
    name, (set, *rest) = key(call.text), call.parts
    query = SetQuery(scope, set)
    work = query.scope.number(rest[0]) if rest else None
    share = same_for_all(scope, rest[1]) if len(rest) > 1 else None
    own_key = query.own_key(scope) if query.by else None
    finder, statistic, of_nobody = query.finder(), AGGREGATES[name], name in ("count", "sum")
    linked = bool(query.key and query.key.kind.is_link)
    own_group = query.set == scope.set and not query.is_linked_to(scope)

    def worked_out(selection: Selection) -> Values:
        if name == "count" and not own_key:
            if finder.holds is None:
                return np.int64(selection.world.count(finder.set))
            everyone = selection.other(finder.set)
            return np.int64(np.count_nonzero(everyone.spread(finder.holds(everyone))))
        found_among, sample, levels = finder.sample(selection, work)
        with np.errstate(all="ignore"):
            figures = finite(statistic(sample, *([share(selection)] if share else [])))
        if own_key is None:
            return figures[0]
        if own_group and selection.are(found_among):
            return figures.take(sample.groups)
        own_levels, groups, complete = groups_of(selection.spread(own_key(selection)), linked)
        figures = picked(figures, positions(levels, own_levels), 0.0 if of_nobody else np.nan)
        if complete:
            return figures.take(groups)
        return picked(figures, groups, 0.0 if linked and of_nobody else np.nan)

    return TypedExpr(NUMBER, worked_out)


def same_for_all(scope: Scope, node: Node) -> Evaluator:
    work = scope.within(WORLD).number(node)

    def share(selection: Selection) -> float:
        world = selection.other(WORLD)
        value = float(single(work(world)))
        world.refuse(value < 0 or value > 1, "a quantile lies from 0 to 1, not at {}.", value)
        return value

    return share


def rank(scope: Scope, call: Node) -> TypedExpr:
    query = SetQuery(scope, call.parts[0])
    if not set(scope.types) & set(query.scope.types):
        raise scope.fault(call, f"rank gives a member's own place, so it is for {query.set}.")
    work, finder = query.scope.number(call.parts[1]), query.finder()

    def worked_out(selection: Selection) -> Values:
        ranked, sample, _ = finder.sample(selection, work)
        numbers, own = ranked.numbers(), selection.numbers()
        places = ranks(sample, numbers)
        return places if np.array_equal(numbers, own) else picked(places, positions(numbers, own))

    return TypedExpr(NUMBER, worked_out)


def leaders(sample: GroupedValues) -> GroupedValues:
    """As weights: 1 for each that has the highest value in its group, and 0 for the rest."""
    return sample._replace(values=sample.values == sample.of_each(AGGREGATES["highest"](sample)))


def pick(scope: Scope, call: Node) -> TypedExpr:
    """Also `best`, which picks among the leaders."""
    query, best = SetQuery(scope, call.parts[0]), call.calls("best")
    kind = link_to(scope, query.set, call.parts[0])
    weight = query.scope.number(call.parts[1]) if len(call.parts) > 1 else None
    own_key = query.own_key(scope) if query.by else None
    finder = query.finder()

    def worked_out(selection: Selection) -> Values:
        offered, sample, levels = finder.sample(selection, weight)
        rows, lots = own_rows(offered, kind), selection.world.random.random(selection.size)
        if not len(rows):
            return np.full(selection.size, NOBODY)
        if weight is None and own_key is None:
            lots *= len(rows)
            return rows[lots.astype(np.intp)]
        if best:
            sample = leaders(sample)
        elif weight:
            offered.refuse(sample.values < 0, "a weight cannot be {}.", sample.values)
        else:
            sample = sample._replace(values=np.ones(len(rows)))
        groups = (
            positions(levels, selection.spread(own_key(selection))) if own_key else np.zeros(1, int)
        )
        return picked(rows, by_weight(sample, selection.spread(groups), lots), NOBODY)

    return TypedExpr(kind, worked_out)


def by_weight(sample: GroupedValues, groups: Rows, lots: NDArray[np.float64]) -> Rows:
    """For each lot, a position in its group, with a chance in proportion to the value there."""
    order = np.flatnonzero(sample.values > 0)
    if not len(order):
        return np.full(len(lots), -1)
    own = np.zeros(len(order), np.intp) if sample.groups is None else sample.groups[order]
    by_group = np.argsort(own, kind="stable")
    order, own = order[by_group], own[by_group]
    drawn = GroupedValues(sample.values[order].astype(np.float64), own, sample.width)
    shares = (drawn.values / drawn.of_each(drawn.totals(drawn.values))).cumsum()
    first, size = drawn.starts()[groups], drawn.sizes()[groups]
    before = np.concatenate([[0.0], shares])[first]
    found = np.clip(shares.searchsorted(before + lots, "right"), first, first + size - 1)
    return np.where((groups >= 0) & (size > 0), order.take(found, mode="clip"), -1)
