"""`tile`: the quantile group of each member, such as its income quintile."""

from ...engine.schema.selection import Selection, Values, picked, positions
from ...engine.schema.types import NUMBER
from ...inputs.schedule.records import WORLD
from ..checker import Checker
from ..group_statistics import tiles
from ..missing_values import aggregated, expected
from ..precision import snapped
from ..registry import register
from ..sets import SetQuery, check_set
from ..syntax.tree import Node
from ..typed_tree import TypedExpr, evaluate_once
from .aggregates import refuse_other_set

_GROUPS = "the number of groups is a whole number, 1 or more"


def group_count(count: TypedExpr, selection: Selection) -> float:
    number = float(snapped(evaluate_once(count, selection)))
    faulty = not (number >= 1 and number.is_integer())
    selection.of_set(WORLD).refuse(faulty, _GROUPS + ", not {}.", number)
    return number


def check_group_count(checker: Checker, call: Node) -> TypedExpr:
    if (count := call.parts[2].number) is not None and not (count >= 1 and count.is_integer()):
        raise checker.fault(call.parts[2], f"{_GROUPS}.")
    groups = checker.within(WORLD).without_draws("the number of groups cannot draw random numbers")
    return groups.number(call.parts[2])


class Tile(TypedExpr):
    query: SetQuery
    value: TypedExpr
    count: TypedExpr

    def evaluate(self, selection: Selection) -> Values:
        count = group_count(self.count, selection)
        members, sample, _ = self.query.sample(selection, self.value)
        at = positions(members.numbers(), selection.numbers())
        return expected(selection, picked(tiles(sample, count), at))


@register("tile(SET, formula, n)", "number")
def _tile(checker: Checker, call: Node) -> Tile:
    """The member's quantile group, from 1 for the lowest to n. Equal values share a group."""
    query, inner = check_set(checker, call.parts[0], with_own_key=False)
    refuse_other_set(checker, inner, call)
    count = check_group_count(checker, call)
    return Tile(NUMBER, query, aggregated(inner, call), count)
