"""The functions over a set, where each chooser has its own members or values, as with `my.`."""

import numpy as np

from ...engine.schema.selection import Selection, Values, picked
from ...engine.schema.types import NUMBER
from ...inputs.names import key
from ...inputs.schedule.records import WORLD
from ...model.columns import NOBODY, Rows
from ..checker import Checker
from ..group_statistics import by_weight, ranks, tiles, with_chances
from ..missing_values import expected
from ..names import as_links
from ..pair_query import PairQuery, Sample, check_pairs, own_entries
from ..pairs import positions_among
from ..registry import KEYWORDS, function_of
from ..sets import SetQuery
from ..syntax.tree import Node
from ..typed_tree import TypedExpr
from .aggregates import Aggregate, check_aggregate, gini_warnings, refuse_other_set
from .tile import check_group_count, group_count


class PairAggregate(Aggregate):
    pairs: PairQuery

    is_uniform = False

    def evaluate(self, selection: Selection) -> Values:
        return self.over(selection, self.pairs.candidates(selection))

    def over(self, selection: Selection, candidates: Selection) -> Values:
        results = np.full(selection.size, np.nan)

        def use(sample: Sample) -> None:
            figures = self.statistic(selection, sample.values)
            results[sample.choosers] = picked(figures, sample.groups, self.of_nobody)

        self.pairs.each(selection, candidates, use)
        return results


class PairPick(TypedExpr):
    """Chooses one candidate for each chooser.

    `how` is pick, best or nearest. The last two take the nearest of those that are equal.
    """

    pairs: PairQuery
    how: str

    def evaluate(self, selection: Selection) -> Values:
        candidates = self.pairs.candidates(selection)
        at_random = self.function and self.function.draws
        draws = selection.random.random(selection.size) if at_random else np.zeros(selection.size)
        chosen = self.choose(selection, candidates, draws)
        return picked(as_links(self.type, candidates), chosen, NOBODY)

    def choose(self, selection: Selection, candidates: Selection, draws: Values) -> Rows:
        """For each uniform draw, the position of a candidate, or -1."""
        chosen = np.full(selection.size, -1)
        numbers = None if self.function and self.function.draws else candidates.numbers()

        def use(sample: Sample) -> None:
            values, criteria = sample.values.values, list[Values]()
            if self.how != "pick":
                criteria += [values] if sample.distances is None else [values, -sample.distances]
                criteria += [] if numbers is None else [-numbers[sample.candidates]]
            elif len(wrong := np.flatnonzero(values < 0)[:1]):
                culprit = candidates.take(sample.candidates[wrong])
                culprit.refuse(True, "a weight cannot be {}.", values[wrong])
            chances = with_chances(sample.values, *criteria)
            at = by_weight(chances, sample.groups, draws[sample.choosers])
            chosen[sample.choosers] = picked(sample.candidates, at, -1)

        self.pairs.each(selection, candidates, use)
        return chosen


class PairRank(TypedExpr):
    """The function `rank` over pairs, or `tile` if it has a `count` of groups."""

    pairs: PairQuery
    count: TypedExpr | None

    def evaluate(self, selection: Selection) -> Values:
        candidates, results = self.pairs.candidates(selection), np.full(selection.size, np.nan)
        selves, numbers = positions_among(candidates, selection), candidates.numbers()
        count = group_count(self.count, selection) if self.count else 0

        def use(sample: Sample) -> None:
            values = sample.values
            places = tiles(values, count) if count else ranks(values, numbers[sample.candidates])
            results[sample.choosers] = own_entries(sample, selves, places)

        self.pairs.each(selection, candidates, use, with_self=True)
        return expected(selection, results)


def _check_over_pairs(checker: Checker, call: Node) -> TypedExpr:
    name, node = key(call.text), call.parts[0]
    if name == "nearest" and node.beyond_where:
        function_of(name).check(checker, call)  # which refuses it, in its own words
    pairs, inner = check_pairs(checker, call, "near pairs" if name == "nearest" else "")
    function = _function_over(checker, inner, call, pairs)
    return pairs.source.quicker(function) if pairs.source else function


def _function_over(checker: Checker, inner: Checker, call: Node, pairs: PairQuery) -> TypedExpr:
    name, node = key(call.text), call.parts[0]
    if function_of(name).check is check_aggregate:
        share = checker.within(WORLD).number(call.parts[2]) if call.parts[2:] else None
        query, warnings = SetQuery(inner.set), gini_warnings(checker, call)
        return PairAggregate(NUMBER, query, None, share, False, pairs, if_negative=warnings)
    if name in ("rank", "tile"):
        refuse_other_set(checker, inner, call)
        return PairRank(NUMBER, pairs, check_group_count(checker, call) if name == "tile" else None)
    return PairPick(checker.link_to(inner.set, node), pairs, name)


KEYWORDS["my"] = _check_over_pairs
