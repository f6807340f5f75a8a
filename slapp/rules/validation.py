"""Writes worked-out values into fields, unless one of them would make a wrong number."""

from __future__ import annotations

import operator

import numpy as np

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import Field
from ..engine.schema.segments import Selection
from ..engine.schema.types import Values
from ..model.parameters import BOUNDS

_NEARLY_WHOLE = 1e-9  # 0.1 * 30 is not quite 3
_LARGEST_WHOLE = 2.0**53


def refuse_missing(name: str, selection: Selection, values: Values, touched: Values = True) -> None:
    if np.asarray(values).dtype.kind != "f":
        return
    with np.errstate(over="ignore"):
        if np.isfinite(np.sum(values)):
            return
    selection.refuse(
        ~np.isfinite(values) & touched,
        f"the value for {name} is missing, as after a division by zero, an empty link or a lookup "
        "with no such row. Say what it is then, as in if(missing(x), 0, x), or leave those cases "
        "out with where.",
    )


def whole(name: str, selection: Selection, values: Values, touched: Values = True) -> Values:
    if np.asarray(values).dtype.kind != "f":
        return values
    rounded = np.rint(values)
    message = f"{name} takes whole numbers only, and this is {{}}. Use round, floor or ceil."
    selection.refuse((np.abs(values - rounded) > _NEARLY_WHOLE) & touched, message, values)
    selection.refuse(
        (np.abs(values) >= _LARGEST_WHOLE) & touched, f"{{}} is too large for {name}.", values
    )
    return rounded


def checked(field: Field, selection: Selection, values: Values, touched: Values = True) -> Values:
    """`touched` leaves out those of a field's several values that stay as they are."""
    name, kind = field.name, field.kind

    def refuse(faulty: Values, message: str) -> None:
        selection.refuse(faulty & touched, message, values)

    if kind.is_link:
        return values
    refuse_missing(name, selection, values, touched)
    if kind.name == "truth" and np.asarray(values).dtype != bool:
        refuse((values != 0) & (values != 1), f"{name} is true or false, and cannot be {{}}.")
    if field.whole:
        values = whole(name, selection, values, touched)
    if field.whole and kind.words:
        words = ", ".join(kind.words.values())
        refuse(~np.isin(values, list(kind.words)), f"{name} cannot be {{}}: it is one of {words}.")
    for sign, bound in field.bounds.items():
        message = f"{name} must be {BOUNDS[sign]} {bound:g}, and would be {{}}."
        refuse(np.logical_not(getattr(operator, sign)(values, bound)), message)
    return values


def store(ref: FieldRef, selection: Selection, values: Values, touched: Values = True) -> None:
    """All are checked before any is written."""
    if np.ndim(values):
        values = selection.spread(values)
    pieces = zip(ref.split(selection, values), ref.split(selection, touched), strict=True)
    sound = [
        (field, some.parts[0], checked(field, some, own, mask))
        for (field, some, own), (_, _, mask) in pieces
    ]
    for field, part, _ in sound:  # of a type that was not in the set when the rule was checked
        if (sentence := field.metadata.get("closed")) and field is not ref.first:
            Selection(selection.world, [part]).refuse(
                True, f"a rule cannot write {field.name}. {sentence}"
            )
    if ref.kind.is_cell or ref.kind.is_point:
        from ..space.rules.moves import move

        sound = move(selection.world, sound)
    for field, part, own in sound:
        field.write(selection.world, part, own)
