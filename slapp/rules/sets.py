"""The first argument of a function over a set: the set, with `weighted`, `where` and `by`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.selection import Selection, Values, numbers_of
from ..engine.schema.types import ValueType
from ..inputs.schedule.records import WORLD
from ..model.columns import NOBODY, Rows
from .checker import Checker
from .conversion import converted, labelled
from .group_statistics import Floats, GroupedValues
from .likely_mistakes import warn_of_half_the_ties
from .missing_values import findings_in, missing_in, noted, pass_on, watched
from .names import as_links
from .precision import merged
from .series import Grouping
from .syntax.tree import Form, Node
from .typed_tree import Call, Read, TypedExpr, TypedNode

_ROOM = 4  # keys that span at most so many times their number index a table directly


def groups_of(keys: NDArray[Any], is_link: bool) -> tuple[NDArray[Any], Rows, bool]:
    """Distinct keys, among them all that occur; each member's position there; whether all have one.

    Small whole numbers are their own positions. One whose key is missing gets -1.
    """
    if not len(keys):
        return keys, np.empty(0, np.intp), True
    whole = keys.astype(np.intp, copy=False)  # of NaN and of huge numbers, this makes nonsense
    unsigned = whole.view(np.uintp)  # in which a negative number is a huge one
    most = unsigned.item(unsigned.argmax())
    if most <= _ROOM * len(keys) and (
        keys.dtype.kind != "f" or not np.count_nonzero(whole != keys)
    ):
        return np.arange(most + 1), whole, True
    known = np.flatnonzero(keys != NOBODY if is_link else keys == keys)
    if len(known) == len(keys):
        return *np.unique(merged(keys), return_inverse=True), True
    groups = np.full(len(keys), -1)
    levels, groups[known], _ = groups_of(keys[known], is_link)
    return levels, groups, False


def weights_of(weight: TypedExpr, members: Selection, needed: Values) -> Floats:
    """A faulty weight stops the run, unless the function is in a branch that nobody needs."""
    values = weight.evaluate(members) if members.size else 0
    weights = members.broadcast(np.asarray(values, np.float64))
    if weights.min(initial=0) >= 0:
        return weights
    if np.any(needed):
        members.refuse(weights < 0, "a weight cannot be {}.", weights)
        members.refuse(
            weights != weights,
            "the weight is missing. Leave such members out with a condition, as in: SET weighted w "
            "where not missing(w)",
        )
    return np.where(weights > 0, weights, 0.0)


class SetQuery(TypedNode):
    """The first argument of a function over a set, with its `where`, `by` and `weighted`.

    `key` groups the set's members, and `own_key` gives each acting member its group.
    """

    set: str
    where: TypedExpr | None = None
    key: TypedExpr | None = None
    own_key: TypedExpr | None = None
    by_link_to_actor: bool = False  # whether `by` names a link to those who act
    weight: TypedExpr | None = None

    def members(self, outer: Selection) -> Selection:
        return self.filtered(outer.of_set(self.set))

    def filtered(self, selection: Selection) -> Selection:
        if self.where and selection.size:
            return selection.where(selection.broadcast(self._evaluate(self.where, selection)))
        return selection

    def _evaluate(self, formula: TypedExpr, selection: Selection) -> Values:
        """A missing value does not matter for a member that is in no group."""
        values, notes = noted(formula.evaluate, selection)
        if self.key and findings_in(notes):
            keys = noted(self.key.evaluate, selection)[0]
            grouped = keys != NOBODY if self.key.type.is_link else keys == keys
            notes = [item.narrowed(selection, grouped) for item in notes]
        pass_on(selection, notes)
        return values

    def sample(
        self, outer: Selection, value: TypedExpr | None
    ) -> tuple[Selection, GroupedValues, NDArray[Any]]:
        """The members that have a value and a group; their values; and the groups' keys."""
        selection = self.members(outer)
        values = selection.broadcast(
            self._evaluate(value, selection) if value and selection.size else np.int64(0)
        )
        known: Values = True if (missing := missing_in(values)) is None else ~missing
        levels, groups = np.zeros(1), None
        if self.key:
            keys = selection.broadcast(self.key.evaluate(selection))
            levels, groups, complete = groups_of(keys, self.key.type.is_link)
            if not complete:
                known = known & (groups >= 0)
        if known is not True:
            kept = np.flatnonzero(known)
            selection, values = selection.take(kept), values[kept]
            groups = None if groups is None else groups[kept]
        weights = weights_of(self.weight, selection, outer.needed) if self.weight else None
        return selection, GroupedValues(values, groups, len(levels), weights), levels


def check_set(checker: Checker, node: Node, with_own_key: bool = True) -> tuple[SetQuery, Checker]:
    """Check a set. Return its query, and the checker for the formulas of its members."""
    if node.form not in (Form.NAME, Form.SET):
        raise checker.fault(node, "a set is expected here, such as: households where age > 65")
    query = SetQuery(checker.set_named(name := node.first_name))
    checker.refuse_plane(query.set, name)
    if query.set in checker.symbols.declared_later:
        raise checker.fault(name, f"{query.set} are declared further down. Move that row up.")
    shared = with_own_key and _shares_draws(checker, query.set, node.clause(Form.BY))
    inner = replace(checker.within(query.set), grouped=bool(node.clause(Form.BY)))
    inner = replace(inner, shared_by=checker.set if shared else checker.shared_by)
    if weighted := node.clause(Form.WEIGHTED):
        query.weight = inner.number(weighted)
    if where := node.clause(Form.WHERE):
        query.where = inner.condition(where)
    if by := node.clause(Form.BY):
        if any(part.form is Form.BY for part in by.walk()):
            raise checker.fault(
                by, "a by cannot be nested in another by. Store the inner result in a field."
            )
        key = inner.without_draws("what follows by cannot draw random numbers").expression(by)
        if checker.set != WORLD:
            warn_of_half_the_ties(inner, by)
        if not key.type.is_scalar:
            raise checker.fault(
                by, "agents cannot be grouped by a point. Write near 0, or by floor(home.x)."
            )
        query.by_link_to_actor = bool(checker.types) and {*checker.types} <= {*key.type.types}
        query.key = labelled(key) if key.type.repeats_labels and not query.by_link_to_actor else key
        if not any(isinstance(part, Read) and part.link for part in key.walk()):
            query.key = watched(inner, query.key, by, "there was no group")
        if with_own_key:
            query.own_key = _own_key(checker, inner, query, by)
    return query, inner


def _shares_draws(checker: Checker, set_name: str, by: Node | None) -> bool:
    """Whether members that choose independently would see the same draws for this set.

    They do not if `by` names a link to them. And a group that draws among its own members, as for
    the head of a household, wants one result.
    """
    symbols, acting = checker.symbols, {*checker.types}
    if checker.set == WORLD or checker.alone or symbols.state.registry.count(checker.set) == 1:
        return False
    if by is None:
        return True
    if by.form is Form.FOLLOW or not acting.isdisjoint(theirs := symbols.types_of(set_name)):
        return False
    ref = checker.at(by, symbols.ref, theirs, by.text) if by.form is Form.NAME else None
    return not (ref and acting <= {*ref.type.types})


def _own_key(checker: Checker, inner: Checker, query: SetQuery, by: Node) -> TypedExpr:
    assert query.key
    key_type, symbols = query.key.type, checker.symbols
    if checker.groupings is not None:
        if key_type.is_link and not key_type.labels:  # rows move, so a record uses the numbers
            query.key = Call(key_type, partial(_numbers, key_type), (query.key,))
        checker.groupings.append(Grouping(query.set, query.key))
        return Call(key_type, lambda selection: selection.group_keys)
    if checker.set == WORLD:
        message = (
            "by gives a value for each group, but a single value is needed here. Use where instead."
        )
        raise checker.fault(by, message)
    if query.by_link_to_actor:
        return Call(key_type, partial(as_links, key_type))
    if linked := [name for name in checker.types if name in key_type.types]:
        raise checker.fault(
            by,
            f"this link leads to {linked[0]}, so by means one thing for them and another for "
            f"the rest of {checker.set}. Write a row for each type.",
        )
    for node in (node for node in by.walk() if node.form is Form.NAME):
        theirs = symbols.ref(inner.types, node.text)
        if theirs and not symbols.ref(checker.types, node.text):
            raise checker.fault(
                node,
                f"by gives each of the {checker.set} the value for its own {theirs.name}, and "
                "they have no such field.",
            )
    return converted(checker, checker.expression(by), key_type, by)


def _numbers(link: ValueType, selection: Selection, rows: Values) -> Values:
    return numbers_of(selection.state, link.storage, rows)
