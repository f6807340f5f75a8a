"""`NAME = formula` and `+=` and the like, and payments along a link or to the world."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...engine.schema.field_ref import FieldRef
from ...engine.schema.fields import FLOAT64, AttributeField, ColumnField, Field
from ...engine.schema.selection import THE_WORLD, Segment, Selection, Values
from ...engine.schema.types import NUMBER
from ...engine.state.activity import total
from ...engine.state.run_state import RunState
from ...inputs.names import key
from ...inputs.problems import SlappError
from ...inputs.schedule.records import WORLD
from ...model.columns import NOBODY
from .. import names
from ..arithmetic import OPERATORS, Arithmetic, apply
from ..checker import Checker
from ..likely_mistakes import warn_of_misread_assignment
from ..name_errors import unknown_name
from ..precision import FEW, cancel, compute, may_have_residue
from ..series import series_with
from ..syntax.tree import Form, Node
from ..typed_tree import MANY, Constant, Read, TypedAction, TypedExpr
from ..validation import are_finite, refuse_missing, store, whole


class LoggedWrite(NamedTuple):
    """Whose field an assignment has written, and the values that they had before."""

    ref: FieldRef
    segments: list[Segment]
    numbers: Values
    before: Values

    def holders(self, state: RunState) -> Selection:
        return Selection.of(state, WORLD).of_segments(*self.segments)

    def changed(self, state: RunState) -> tuple[Selection, Values]:
        """Those whose value is now different, and their old values."""
        holders = self.holders(state)
        old, new = self.before, self.ref.read(holders)
        differ = (new != old) & ((new == new) | (old == old))
        at = np.flatnonzero(differ.reshape(len(old), -1).any(axis=1))
        return holders.take(at), old[at]

    def undo(self, state: RunState) -> None:
        for field, members, values in self.ref.split(*self.changed(state)):
            field.write(state, members.segments[0], values)


class Assignment(TypedAction):
    """Sets the members' own field, or any one value in a row for the world or for `it`.

    `sign` is what is before the `=`, and `component` is one of a field's several values.
    """

    target: Read
    component: TypedExpr | None
    sign: str
    value: TypedExpr

    def is_reset(self, state: RunState) -> bool:
        """Whether it only gives a declared field a fixed value, as before a total is added up."""
        is_declared = self.target.ref.first in state.declared_fields.values()
        return is_declared and not self.sign and isinstance(self.value, Constant)

    def reads_target(self, value: TypedExpr) -> bool:
        """Whether a formula reads the present value of the field that this assignment writes."""
        field, is_linked = self.target.ref.first, bool(self.target.link)
        reads = (node for node in value.walk() if isinstance(node, Read) and not node.lag)
        return any(read.ref.first is field and bool(read.link) == is_linked for read in reads)

    @cached_property
    def may_be_a_bound(self) -> bool:
        """Whether it is a plain `=` that reads its own field, as a floor or a cap does."""
        return not self.sign and self.reads_target(self.value)

    @cached_property
    def _new_value(self) -> TypedExpr:
        if not self.sign:
            return self.value
        return Arithmetic(NUMBER, (OPERATORS[self.sign],), (self.target, self.value))

    def _amounts(self, selection: Selection) -> Values:
        if selection.size >= MANY and self.target.ref.first.takes_any_number:
            return self.value.evaluate_cell(selection, float)
        return self.value.evaluate(selection)

    def _rest_after_compiled(self, selection: Selection) -> Selection:
        """Write a whole column in one compiled pass. Returns the members that it has left out."""
        segment, target = selection.segments[0], self.target
        if target.link or target.of_world or self.component or selection.activity:
            return selection
        is_whole = len(selection.segments) == 1 and segment.whole
        column = self._plain_column(selection, segment) if is_whole else None
        if column is None or not (fused := self._new_value.fused):
            return selection
        done = fused.write(selection, column)
        return selection.take(segment.rows[done:]) if done else selection

    def perform(self, selection: Selection) -> None:
        if selection.size >= MANY and not (selection := self._rest_after_compiled(selection)).size:
            return
        ref, field, sign = self.target.ref, self.target.ref.first, self.sign
        operands, holders = [self._amounts(selection)], selection
        if (
            selection.size <= FEW
            and self._is_plain
            and self._stored_at_once(selection, operands[0])
        ):
            return
        if self.target.of_world or self.target.link:
            holders = selection.of_segments(self._holders(selection))
        if self.component:
            touched = self._components(selection)[:, None] == np.arange(field.width or 0)
            old, new = ref.read(holders), selection.broadcast(operands[0])[:, None]
            new = apply(OPERATORS[sign], [old, new]) if sign else new
            self._store(selection, holders, old, np.where(touched, new, old), touched)
        elif not sign:
            self._store(selection, holders, None, operands[0])
        elif (
            sign != "/"
            and len(holders.segments) == 1
            and holders.segments[0].whole
            and (column := self._plain_column(selection, holders.segments[0])) is not None
        ):
            refuse_missing(field.name, holders, operands[0])
            call = compute, OPERATORS[sign], [column, operands[0]], column
            self._in_place(selection, column, slice(None), *call)
        else:
            if field.width is not None:
                operands = [selection.broadcast(operands[0])[:, None]]
            operands.insert(0, ref.read(holders))
            kept = operands[0] if selection.activity else None  # or else its memory is used again
            self._store(selection, holders, kept, apply(OPERATORS[sign], operands))

    @cached_property
    def _is_plain(self) -> bool:
        """Whether it sets one value that can be any number, and from which nothing is derived."""
        field = self.target.ref.first
        is_stored = type(field) in (ColumnField, AttributeField) and not field.is_property
        is_special = self.target.link or field.width is not None or "then" in field.metadata
        return is_stored and field.takes_any_number and not (is_special or field.type.hook)

    def _stored_at_once(self, selection: Selection, amounts: Values) -> bool:
        """The usual case for a small set, in few steps. False if the general way is needed."""
        state, segments, field = selection.state, selection.segments, self.target.ref.first
        if selection.activity or selection.log is not None:
            return False
        if self.target.of_world:
            old = getattr(state.world, field.stored, None)
            if type(old) is not float or type(amounts) is not np.float64:
                return False
            new = apply(OPERATORS[self.sign], [np.float64(old), amounts]) if self.sign else amounts
            if is_stored := are_finite(new):
                setattr(state.world, field.stored, float(new))
            return is_stored
        if len(segments) > 1 or not isinstance(field, ColumnField):
            return False
        if self.target.ref.field_of(segment := segments[0]) is not field:
            return False
        if (column := field.array(state, segment)).dtype is not FLOAT64:
            return False
        if self.sign:
            amounts = apply(OPERATORS[self.sign], [column[segment.indexer], amounts])
        if is_stored := are_finite(amounts):
            column[segment.indexer] = amounts
        return is_stored

    def _store(
        self, row: Selection, holders: Selection, old: Values, new: Values, touched: Values = True
    ) -> None:
        """Write the new values, after noting the change for whoever observes this row."""
        ref = self.target.ref
        if row.activity or row.log is not None:
            old = ref.read(holders) if old is None else old
            if row.log is not None:
                numbers = holders.numbers()
                row.log.append(LoggedWrite(ref, holders.segments, numbers, old.copy()))
            if row.activity:
                written = (old, new) if touched is True else (old[touched], new[touched])
                row.activity.wrote(*written)
                if self.may_be_a_bound:
                    row.activity.count_changes(*written)
        store(ref, holders, new, touched)

    def _in_place(self, row: Selection, column: Values, at: Values, *call: Values) -> None:
        """Change a column by a call, which is quicker than reading and storing its values."""
        try:
            before = total(column[at]) if row.activity else 0.0
            call[0](*call[1:])
            if row.activity:
                row.activity.add(len(new := column[at]), before, total(new))
        except FloatingPointError:
            message = f"{self.target.ref.name} has grown too large to be stored."
            row.refuse(False if self.target.link else np.isinf(column), message)
            raise SlappError(message) from None

    def _holders(self, selection: Selection) -> Segment:
        """The world, or those to whom the members' links lead."""
        if not (link := self.target.link):
            return THE_WORLD
        assert link.type.storage
        if (links := selection.broadcast(link.evaluate(selection)))[links.argmin()] == NOBODY:
            selection.refuse(
                links == NOBODY,
                f"the link is empty, so there is no {self.target.ref.name} to change. "
                "Leave such members out with: where LINK <> nobody",
            )
        return Segment(link.type.storage, links)

    def _components(self, selection: Selection) -> Values:
        assert self.component
        at, field = self.component.evaluate(selection), self.target.ref.first
        selection.refuse(
            at < 0, f"{field.name} has the values 1 to {field.width}, and this is not one of them."
        )
        return at

    def _plain_column(self, selection: Selection, segment: Segment) -> Values:
        """The column itself, if it takes any number and no other field is derived from it."""
        if selection.log is not None or (selection.activity and not selection.activity.changed):
            return None  # which needs each old value
        field, _, at = self.target.ref.pieces(selection.state, segment)[0]
        if not isinstance(field, ColumnField) or at is not None or field.has_gaps:
            return None
        array = field.array(selection.state, segment)
        plain = array.dtype == np.float64 and array.ndim == 1 and field.type.name == "number"
        return array if plain and not (field.bounds or "then" in field.metadata) else None


class CellAssignment(Assignment):
    """Most cells hold one member. Those who share one must agree on its new value."""

    def perform(self, selection: Selection) -> None:
        ref, segment = self.target.ref, self._holders(selection)
        values = selection.broadcast(self.value.evaluate(selection))
        refuse_missing(ref.name, selection, values)
        rows, first, cell = np.unique(segment.rows, return_index=True, return_inverse=True)
        selection.refuse(
            first[cell] != np.arange(selection.size)
            if self.sign
            else values != values[first][cell],
            f"another member changes {ref.name} in the same cell, so only += and -= have a clear "
            "meaning. Or set it in a row for the cells.",
        )
        cells, new = selection.of_segments(Segment(segment.storage, rows)), values[first]
        new = apply(OPERATORS[self.sign], [ref.read(cells), new]) if self.sign else new
        self._store(selection, cells, None, new)


class Payment(Assignment):
    """Adds each member's amount to a field of a linked agent, or to a value of the world."""

    def perform(self, selection: Selection) -> None:
        ref, link, book = self.target.ref, self.target.link, OPERATORS[self.sign]
        amounts, segment = self._amounts(selection), self._holders(selection)
        refuse_missing(ref.name, selection, amounts)
        amounts = selection.broadcast(np.asarray(amounts, np.float64))
        if link and (column := self._plain_column(selection, segment)) is not None:
            payees = np.bincount(segment.rows).nonzero()[0] if selection.activity else None
            self._in_place(selection, column, payees, book.at, column, segment.rows, amounts)
            if may_have_residue(column):
                cancel(column, np.bincount(segment.rows, np.abs(amounts), len(column)))
            return
        if ref.first.whole:
            amounts = whole(ref.name, selection, amounts)
        if link:
            rows, payee = np.unique(segment.rows, return_inverse=True)
            segment = Segment(segment.storage, rows)
        else:
            amounts = amounts if self.component else amounts.sum(keepdims=True)
            payee = np.zeros(len(amounts), np.intp)
        values = (old := ref.read(holders := selection.of_segments(segment))).astype(np.float64)
        at = (payee, self._components(selection)) if self.component else payee
        book.at(values, at, amounts)
        touched: Values = True
        if self.component:
            touched = np.zeros(values.shape, bool)
            touched[at] = True
        self._store(selection, holders, old, cancel(values, old.astype(np.float64)), touched)


def refuse_closed(checker: Checker, field: Field, node: Node) -> None:
    if sentence := field.metadata.get("closed"):
        raise checker.fault(node, f"a rule cannot write {field.name}. {sentence}")


def check_assignment(checker: Checker, node: Node) -> Assignment:
    """Check an assignment, and return its typed tree.

    `node` is what is before the `=`.
    """
    sign, tree = checker.formula.sign[:-1], checker.formula.tree
    named = node.parts[0] if node.form is Form.INDEX else node
    target = _target(checker, named)
    field, link = target.ref.first, target.link
    for owner in (WORLD,) if target.of_world else link.type.types if link else checker.types:
        if owner in target.ref.by_type:
            refuse_closed(checker, target.ref.by_type[owner], named)
        elif not (checker.conditional or link) and checker.symbols.state.registry.count(owner):
            message = f"{owner}, who are in {checker.set}, have no field {field.name}."
            raise checker.fault(named, message)
    component = names.component(checker, field, node) if named is not node else None
    if field.width is not None and not component and sign not in ("*", "/"):
        message = f"{field.name} has {field.width} values. Name one, as in {field.name}[1], or "
        raise checker.fault(node, message + "scale them all with *=.")
    if sign and not field.type.is_numeric:
        raise checker.fault(node, f"{field.name} is {field.type}, so it takes = and not {sign}=.")
    _warn_of_bare_percentage(checker, node)
    warn_of_misread_assignment(checker)
    value = checker.number(tree) if sign else checker.assigned(field, tree)
    if checker.set == WORLD or checker.alone or not (target.of_world or link):
        cls = Assignment
    elif sign in ("+", "-"):
        cls = Payment
    elif link and link.type.is_position and not component:
        cls = CellAssignment
    else:
        owner = WORLD if target.of_world else "the agents that have it"
        raise checker.fault(
            node,
            f"several members may write the same {field.name} here, so only "
            f"+= and -= have a clear meaning. Or set it in a row for {owner}, or "
            "in an each block, where the members act one after another.",
        )
    target.is_used = bool(sign)
    return cls(target, component, sign, value, targets=(target.ref,))


def _target(checker: Checker, node: Node) -> Read:
    symbols, name = checker.symbols, node.text
    if node.form is Form.PARAMETER:
        return Read((found := names.parameter(checker, node)).type, found)
    if node.form is Form.FOLLOW and not names.names_world(node):
        return names.follow(checker, names.check_link(checker, node), node)
    if node.form not in (Form.NAME, Form.FOLLOW):
        raise checker.fault(node, "the name of a field is expected before the = sign.")
    types = checker.types if node.form is Form.NAME else ()
    if ref := names.field_of(checker, types, node):
        return Read(ref.type, ref)
    if (ref := names.world_value(checker, node) or symbols.parameter(name)) and types:
        raise checker.fault(
            node,
            f"{ref.name} belongs to the world, not to {checker.set}. Set it for all in a "
            f"{WORLD} row. If it is a total, add to it with {WORLD}.{ref.name} += formula."
            if not checker.alone
            else f"{ref.name} belongs to the world, not to {checker.set}. Write {WORLD}.{ref.name}",
        )
    if ref:
        return Read(ref.type, ref)
    if not types and series_with(checker, node, surely=True):
        owners = [owner for owner in symbols.sets.classes if symbols.field(owner, name)]
        advice = f" Set the field of that name, in a row for {owners[0]}." if owners else ""
        raise checker.fault(node, f"{name} is a series: it is measured, and cannot be set.{advice}")
    raise unknown_name(checker, types, node, writing=True)


def _warn_of_bare_percentage(checker: Checker, target: Node) -> None:
    """Warn if a percentage is added or subtracted as a plain number.

    `profit -= 20%` and `profit = profit - 20%` sound like a share of the profit.
    """
    formula = checker.formula
    name, sign, amount = formula.text_of(target), formula.sign[:-1], formula.tree
    if not sign and amount.form is Form.ARITHMETIC and len(amount.parts) == 2:
        if key(formula.text_of(amount.parts[0])) != key(name):
            return
        sign, amount = amount.text, amount.parts[1]
    written = formula.text_of(amount)
    if sign in ("+", "-") and amount.form is Form.NUMBER and "%" in written:
        number = f"{float(amount.text):g}"
        checker.warn(
            amount,
            f"{written} is just the number {number}, not a share of {name}. For a share, write "
            f"{name} {sign}= {written} * {name}. If the number is meant, write {number}.",
        )
