"""`tile`: the quantile group of each member, such as its income quintile."""

import numpy as np

from ...engine.schema.selection import Selection, Values, picked, positions
from ...engine.schema.types import NUMBER
from ...inputs.schedule.records import WORLD
from ..checker import Checker
from ..group_statistics import GroupedValues
from ..missing_values import aggregated, expected
from ..precision import merged, snapped
from ..registry import register
from ..sets import SetQuery, check_set
from ..syntax.tree import Node
from ..typed_tree import TypedExpr, evaluate_once

_GROUPS = "the number of groups is a whole number, 1 or more"


def _count_below(sample: GroupedValues) -> Values:
    """For each value, how many of its group are lower."""
    values = merged(sample.values).astype(np.float64)
    groups = np.zeros(len(values), np.intp) if sample.groups is None else sample.groups
    order = np.lexsort((values, groups))
    starts_run = np.ones(len(order), bool)
    starts_run[1:] = (values[order][1:] != values[order][:-1]) | (np.diff(groups[order]) != 0)
    below = np.empty(len(order), np.int64)
    below[order] = np.maximum.accumulate(np.where(starts_run, np.arange(len(order)), 0))
    return below - sample.of_each(sample.starts())


class Tile(TypedExpr):
    query: SetQuery
    value: TypedExpr
    count: TypedExpr

    def evaluate(self, selection: Selection) -> Values:
        count = float(snapped(evaluate_once(self.count, selection)))
        faulty = not (count >= 1 and count.is_integer())
        selection.of_set(WORLD).refuse(faulty, _GROUPS + ", not {}.", count)
        members, sample, _ = self.query.sample(selection, self.value)
        tiles = 1 + count * _count_below(sample) // sample.of_each(sample.sizes())
        return expected(selection, picked(tiles, positions(members.numbers(), selection.numbers())))


@register("tile(SET, formula, n)", "number")
def _tile(checker: Checker, call: Node) -> Tile:
    """The member's quantile group, from 1 for the lowest to n. Equal values share a group."""
    query, inner = check_set(checker, call.parts[0], with_own_key=False)
    if {*checker.types}.isdisjoint(inner.types):
        raise checker.fault(call, f"tile gives a member's own group, so it is for {inner.set}.")
    if (count := call.parts[2].number) is not None and not (count >= 1 and count.is_integer()):
        raise checker.fault(call.parts[2], f"{_GROUPS}.")
    groups = checker.within(WORLD).without_draws("the number of groups cannot draw")
    return Tile(NUMBER, query, aggregated(inner, call), groups.number(call.parts[2]))
