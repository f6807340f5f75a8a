"""Functions that give a link to an agent."""

import numpy as np

from ...engine.schema.selection import Selection, Values, picked
from ...model.columns import NOBODY
from ..checker import Checker
from ..group_statistics import by_weight, with_chances
from ..missing_values import aggregated
from ..names import as_links
from ..precision import matching
from ..registry import register
from ..sets import SetQuery, check_set
from ..syntax.tree import Node
from ..typed_tree import Constant, TypedExpr


class Pick(TypedExpr):
    """The functions `pick` and `best`, which choose one member of a set.

    With `best`, it picks among those who have the highest weight. Where a formula cannot draw,
    `best` takes the one with the lowest number among those.
    """

    query: SetQuery
    weight: TypedExpr | None
    best: bool

    def evaluate(self, selection: Selection) -> Values:
        own_key, size = self.query.own_key, selection.size
        offered, sample, levels = self.query.sample(selection, self.weight)
        rows, at_random = as_links(self.type, offered), self.function and self.function.draws
        draws = selection.random.random(size) if at_random else np.zeros(size)
        if not len(rows):
            return np.full(size, NOBODY)
        if not (self.weight or own_key or self.query.weight):
            draws *= len(rows)
            return rows[draws.astype(np.intp)]
        criteria = []
        if self.best:
            criteria = [sample.values] if at_random else [sample.values, -offered.numbers()]
        elif self.weight:
            offered.refuse(sample.values < 0, "a weight cannot be {}.", sample.values)
        else:
            sample = sample._replace(values=np.ones(len(rows)))
        sample = with_chances(sample, *criteria)
        groups = matching(levels, own_key.evaluate(selection)) if own_key else np.zeros(1, int)
        return picked(rows, by_weight(sample, selection.broadcast(groups), draws), NOBODY)


@register(
    "best(SET, formula)",
    "link",
    "The member with the highest value. Ties are broken at random, or by the lowest number in a "
    "formula that cannot use random numbers.",
    draws=True,
)
@register("pick(SET, [weight])", "link", draws=True)
def check_pick(checker: Checker, call: Node) -> Pick:
    """A member at random, with a probability in proportion to its weight."""
    query, inner = check_set(checker, call.parts[0])
    link = checker.link_to(query.set, call.parts[0])
    weight = aggregated(inner, call) if call.parts[1:] else None
    return Pick(link, query, weight, call.calls("best"))


@register("link(TYPE)", "link")
def _link(checker: Checker, call: Node) -> Constant:
    """An empty link that can later lead to an agent of this type."""
    (node,) = call.parts
    return Constant(checker.link_to(checker.set_named(node), node), np.int64(NOBODY))
