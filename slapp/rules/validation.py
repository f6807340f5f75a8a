"""Validates the values that a rule writes to a field, and then stores them."""

import math
import operator
from itertools import repeat

import numpy as np

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import Field
from ..engine.schema.selection import Selection, Values
from ..model.parameters import BOUNDS
from .arithmetic import overflow_advice
from .precision import FEW, LARGEST_WHOLE, equal, snapped

_NEARLY_WHOLE = 1e-9  # 0.1 * 30 is not quite 3


def are_finite(values: Values) -> bool:
    """For many values, a false answer may only mean that their sum overflows."""
    if isinstance(values, float):
        return math.isfinite(values)
    if (values := np.asarray(values)).dtype.kind != "f":
        return True
    if values.size <= FEW:
        finite = np.isfinite(values)  # argmin is the quickest way to find a false value
        return not values.size or bool(finite.item(finite.argmin()))
    with np.errstate(over="ignore"):
        return bool(np.isfinite(values.sum()))


def refuse_missing(name: str, selection: Selection, values: Values, touched: Values = True) -> None:
    if are_finite(values):
        return
    if advice := overflow_advice():
        selection.refuse(~np.isfinite(values) & touched, f"{name} gets no value: {advice}")
    selection.refuse(
        ~np.isfinite(values) & touched,
        f"the value for {name} is missing, as after a division by zero, the root or logarithm of "
        "a negative number, an empty link or a lookup with no such row. Give a value for such "
        "cases, as in if(missing(x), 0, x), or leave those cases out with where.",
    )


def whole(name: str, selection: Selection, values: Values, touched: Values = True) -> Values:
    if np.asarray(values).dtype.kind != "f":
        return values
    rounded = np.rint(values)
    message = f"{name} takes whole numbers only, and this is {{}}. Use round, floor or ceil."
    if np.any(fractional := np.abs(values - rounded) > _NEARLY_WHOLE):
        selection.refuse(fractional & ~equal(values, rounded) & touched, message, values)
    selection.refuse(
        (np.abs(values) >= LARGEST_WHOLE) & touched, f"{{}} is too large for {name}.", values
    )
    return rounded


def validated(field: Field, selection: Selection, values: Values, touched: Values = True) -> Values:
    """Return the values as the field can store them, or stop the run.

    `touched` leaves out those of a field's several values that stay as they are.
    """
    if field.takes_any_number and are_finite(values):
        return values
    name, labels = field.name, field.type.labels

    def refuse(faulty: Values, message: str) -> None:
        selection.refuse(faulty & touched, message, values)

    if field.type.is_link:
        return values
    refuse_missing(name, selection, values, touched)
    if field.type.is_boolean and np.asarray(values).dtype != bool:
        values = snapped(values)
        refuse((values != 0) & (values != 1), f"{name} is true or false, and cannot be {{}}.")
    if field.whole:
        values = whole(name, selection, values, touched)
    if field.whole and labels:
        known = ", ".join(labels.values())
        refuse(~np.isin(values, list(labels)), f"{name} cannot be {{}}: it is one of {known}.")
    for sign, bound in field.bounds.items():
        message = f"{name} must be {BOUNDS[sign]} {bound:g}, and would be {{}}."
        within = getattr(operator, sign)
        if not np.all(within(values, bound)):
            values = np.where(equal(values, bound), bound, values)[()]
            refuse(np.logical_not(within(values, bound)), message)
    return values


def store(ref: FieldRef, selection: Selection, values: Values, touched: Values = True) -> None:
    """All the values are validated before any is written."""
    if len(selection.segments) == 1 and not ref.type.hook:
        segment = selection.segments[0]
        if ref.field_of(segment) is ref.first:
            ref.first.write(
                selection.state, segment, validated(ref.first, selection, values, touched)
            )
            return
    pieces = [*ref.split(selection, selection.broadcast(values) if np.ndim(values) else values)]
    masks = [x for *_, x in ref.split(selection, touched)] if np.ndim(touched) else repeat(True)
    writes = [
        (field, members.segments[0], validated(field, members, part, mask))
        for (field, members, part), mask in zip(pieces, masks, strict=False)
    ]
    for field, members, _ in pieces:  # of a type that was not in the set when the rule was checked
        if field is not ref.first and (sentence := field.metadata.get("closed")):
            members.refuse(True, f"a rule cannot write {field.name}. {sentence}")
    hook = ref.type.hook
    for field, segment, part in hook.write(selection, writes) if hook else writes:
        field.write(selection.state, segment, part)
