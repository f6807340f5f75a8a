"""Writes worked-out values into fields, unless one of them would make a wrong number."""

from __future__ import annotations

import operator

import numpy as np

from ..engine.schema.field_ref import Reach
from ..engine.schema.fields import Field
from ..engine.schema.segments import Members
from ..engine.schema.types import Values
from ..model.parameters import BOUNDS

_NEARLY_WHOLE = 1e-9  # 0.1 * 30 is not quite 3
_LARGEST_WHOLE = 2.0**53


def refuse_missing(name: str, members: Members, values: Values, touched: Values = True) -> None:
    if np.asarray(values).dtype.kind != "f":
        return
    with np.errstate(over="ignore"):
        if np.isfinite(np.sum(values)):
            return
    members.refuse(
        ~np.isfinite(values) & touched,
        f"the value for {name} is missing, as after a division by zero, an empty link or a lookup "
        "with no such row. Say what it is then, as in if(missing(x), 0, x), or leave those cases "
        "out with where.",
    )


def whole(name: str, members: Members, values: Values, touched: Values = True) -> Values:
    if np.asarray(values).dtype.kind != "f":
        return values
    rounded = np.rint(values)
    message = f"{name} takes whole numbers only, and this is {{}}. Use round, floor or ceil."
    members.refuse((np.abs(values - rounded) > _NEARLY_WHOLE) & touched, message, values)
    members.refuse(
        (np.abs(values) >= _LARGEST_WHOLE) & touched, f"{{}} is too large for {name}.", values
    )
    return rounded


def checked(field: Field, members: Members, values: Values, touched: Values = True) -> Values:
    """`touched` leaves out those of a field's several values that stay as they are."""
    name, kind = field.name, field.kind

    def refuse(faulty: Values, message: str) -> None:
        members.refuse(faulty & touched, message, values)

    if kind.is_link:
        return values
    refuse_missing(name, members, values, touched)
    if kind.name == "truth" and np.asarray(values).dtype != bool:
        refuse((values != 0) & (values != 1), f"{name} is true or false, and cannot be {{}}.")
    if field.whole:
        values = whole(name, members, values, touched)
    if field.whole and kind.words:
        words = ", ".join(kind.words.values())
        refuse(~np.isin(values, list(kind.words)), f"{name} cannot be {{}}: it is one of {words}.")
    for sign, bound in field.bounds.items():
        message = f"{name} must be {BOUNDS[sign]} {bound:g}, and would be {{}}."
        refuse(np.logical_not(getattr(operator, sign)(values, bound)), message)
    return values


def store(reach: Reach, members: Members, values: Values, touched: Values = True) -> None:
    """All are checked before any is written."""
    if np.ndim(values):
        values = members.spread(values)
    pieces = zip(reach.split(members, values), reach.split(members, touched), strict=True)
    sound = [
        (field, some.parts[0], checked(field, some, own, mask))
        for (field, some, own), (_, _, mask) in pieces
    ]
    for field, part, _ in sound:  # of a type that was not in the set when the rule was checked
        if (sentence := field.note.get("closed")) and field is not reach.first:
            Members(members.world, [part]).refuse(
                True, f"a rule cannot write {field.name}. {sentence}"
            )
    if reach.kind.is_cell or reach.kind.is_point:
        from ..space.rules.moves import move

        sound = move(members.world, sound)
    for field, part, own in sound:
        field.write(members.world, part, own)
