"""Functions that give a statistic of a set, such as `mean(households where age > 65, wage)`."""

from dataclasses import field

import numpy as np

from ...engine.schema.selection import Selection, Values, picked, positions
from ...engine.schema.types import NUMBER
from ...inputs.problems import Problem
from ...inputs.schedule.records import WORLD
from .. import group_statistics as statistics
from ..arithmetic import finite
from ..checker import Checker
from ..group_statistics import GroupedValues
from ..missing_values import aggregated, expected
from ..precision import equal, matching, snapped
from ..registry import register
from ..sets import SetQuery, check_set, groups_of
from ..syntax.tree import Form, Node
from ..typed_tree import TypedExpr, TypedNode, evaluate_once


class Aggregate(TypedExpr):
    """A function over a set, such as `sum` or `mean`.

    `share` is the last argument of a quantile.
    """

    query: SetQuery
    value: TypedExpr | None
    share: TypedExpr | None
    over_own_set: bool
    if_negative: tuple[Problem, ...] = field(default=(), kw_only=True)  # the warnings of a Gini

    @property
    def of_nobody(self) -> float:
        return 0.0 if self.function and self.function.name in ("count", "sum") else np.nan

    @property
    def is_uniform(self) -> bool:
        """Whether it gives one value for all members."""
        return not (self.query.key or self.draws)

    def statistic(self, selection: Selection, sample: GroupedValues) -> Values:
        assert self.function and self.function.implementation
        shares = [float(snapped(evaluate_once(self.share, selection)))] if self.share else []
        for share in shares:
            message = "the p of a quantile must be from 0 to 1, not {}."
            selection.of_set(WORLD).refuse(share < 0 or share > 1, message, share)
        with np.errstate(all="ignore"):
            sample = sample.counted()
            values = finite(self.function.implementation(sample, *shares))
            if self.if_negative and sample.values.min(initial=0) < 0 and np.any(selection.needed):
                return _reported_gini(selection.of_set(WORLD), sample, values, *self.if_negative)
        return values

    def evaluate(self, selection: Selection) -> Values:
        query = self.query
        if not (self.value or query.key or query.weight):
            if query.where is None:
                return np.int64(selection.state.registry.count(query.set))
            everyone = selection.of_set(query.set)
            return np.int64(np.count_nonzero(everyone.broadcast(query.where.evaluate(everyone))))
        members, sample, levels = query.sample(selection, self.value)
        results = self.statistic(selection, sample)
        if not (query.key and query.own_key):
            return results[0]
        if self.over_own_set and not query.by_link_to_actor and selection.is_same_as(members):
            return results.take(sample.groups)
        by_link, keys = query.key.type.is_link, query.own_key.evaluate(selection)
        if query.by_link_to_actor and len(levels) and levels[-1] == len(levels) - 1:
            rows = selection.broadcast(keys)  # the groups are numbered by these rows
            return np.append(results, self.of_nobody).take(rows, mode="clip")
        own_levels, groups, complete = groups_of(selection.broadcast(keys), by_link)
        results = picked(results, matching(levels, own_levels), self.of_nobody)
        if complete:
            return results.take(groups)
        return picked(results, groups, self.of_nobody if by_link else np.nan)


def _reported_gini(
    world: Selection, sample: GroupedValues, values: Values, no_total: Problem, above_one: Problem
) -> Values:
    """Negative values can take the coefficient out of its range from 0 to 1."""
    undefined = (statistics.total(sample) <= 0) & (statistics.lowest(sample) < 0)
    values = np.where(undefined, np.nan, values)
    world.warn(undefined.any(), no_total)
    world.warn((values > 1).any(), above_one, np.fmax.reduce(values))
    return values


def gini_warnings(checker: Checker, call: Node) -> tuple[Problem, ...]:
    if not call.calls("gini"):
        return ()
    text = checker.formula.text_of(call.parts[1])
    remedy = f"To count negative values as 0, write max(0, {text}). Or use sd."
    no_total = "the Gini coefficient is missing, because the values add up to 0 or less."
    above_one = "the Gini coefficient is {}, which is above 1, because some values are negative."
    return tuple(checker.run_warning(call, f"{cause} {remedy}") for cause in (no_total, above_one))


def check_aggregate(checker: Checker, call: Node) -> Aggregate:
    query, inner = check_set(checker, call.parts[0])
    value = aggregated(inner, call) if call.parts[1:] else None
    share = checker.within(WORLD).number(call.parts[2]) if call.parts[2:] else None
    warnings = gini_warnings(checker, call)
    return Aggregate(NUMBER, query, value, share, query.set == checker.set, if_negative=warnings)


for _signature, _statistic, _description in (
    ("count(SET)", statistics.count, "The number of members."),
    ("sum(SET, formula)", statistics.total, "The sum over the members."),
    ("mean(SET, formula)", statistics.mean, "The mean over the members."),
    ("average(SET, formula)", statistics.mean, "Another name for mean."),
    ("median(SET, formula)", statistics.quantile, "The median over the members."),
    ("quantile(SET, formula, p)", statistics.quantile, "The p-quantile, with interpolation."),
    ("sd(SET, formula)", statistics.sd, "The standard deviation, with the divisor n - 1."),
    ("lowest(SET, formula)", statistics.lowest, "The lowest value of any member."),
    ("highest(SET, formula)", statistics.highest, "The highest value of any member."),
):
    register(_signature, "number", _description, check=check_aggregate)(_statistic)
register(
    "gini(SET, formula)", "number", "The Gini coefficient.", check=check_aggregate, per_branch=True
)(statistics.gini)


class Cut(TypedNode):
    """A comparison divides the ranks at `limit`, which is on the lower side unless `is_strict`."""

    limit: TypedExpr
    is_strict: bool
    warning: Problem

    def warn_if_between_equals(
        self, world: Selection, sample: GroupedValues, ranks: Values
    ) -> None:
        limit = evaluate_once(self.limit, world)
        last, edges = np.ceil(limit) - 1 if self.is_strict else np.floor(limit), []
        groups = np.zeros(len(ranks), np.intp) if sample.groups is None else sample.groups
        for rank in (last, last + 1):
            edges.append(np.full(sample.width, np.nan))
            edges[-1][groups[ranks == rank]] = sample.values[ranks == rank]
        world.warn(equal(*edges).any(), self.warning)


class Rank(TypedExpr):
    query: SetQuery
    value: TypedExpr
    cut: Cut | None = None

    def evaluate(self, selection: Selection) -> Values:
        ranked, sample, _ = self.query.sample(selection, self.value)
        numbers, wanted = ranked.numbers(), selection.numbers()
        ranks = statistics.ranks(sample, numbers)
        if self.cut and self.cut.warning not in selection.state.warnings:
            self.cut.warn_if_between_equals(selection.of_set(WORLD), sample, ranks)
        if np.array_equal(numbers, wanted):
            return ranks
        return expected(selection, picked(ranks, positions(numbers, wanted)))


@register("rank(SET, formula)", "number")
def check_rank(checker: Checker, call: Node) -> Rank:
    """The member's own place, from 1 for the highest value. Ties go to the lower number."""
    query, inner = check_set(checker, call.parts[0], with_own_key=False)
    refuse_other_set(checker, inner, call)
    return Rank(
        NUMBER, query, aggregated(inner, call), None if query.weight else _cut(checker, call)
    )


def _cut(checker: Checker, call: Node) -> Cut | None:
    """Find the limit in `rank(SET, x) <= 10`, if it is a number or a parameter."""
    for node in checker.formula.tree.walk():
        is_test = node.form is Form.COMPARISON and node.text in ("<", "<=", ">", ">=")
        if (
            is_test
            and node.parts[0] is call
            and node.parts[1].form in (Form.NUMBER, Form.PARAMETER)
        ):
            warning = checker.run_warning(
                call,
                "members with equal values fell on both sides of this limit, and those with the "
                "lower numbers came first. To choose among them at random, add a small random "
                "number to the value, as in x + uniform(0, 0.001).",
            )
            return Cut(checker.number(node.parts[1]), node.text in ("<", ">="), warning)
    return None


def refuse_other_set(checker: Checker, inner: Checker, call: Node) -> None:
    if {*checker.types}.isdisjoint(inner.types):
        name, what = ("rank", "place") if call.calls("rank") else ("tile", "group")
        raise checker.fault(call, f"{name} gives a member's own {what}, so it is for {inner.set}.")
