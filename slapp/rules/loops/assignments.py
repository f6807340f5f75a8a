"""Writes the code that validates and stores one member's new value."""

from ...engine.schema.fields import AttributeField, Field
from ...model.parameters import BOUNDS
from ..actions.assignment import Assignment
from .expressions import Expressions
from .source import BOOLEAN, Code, Scope, Totals, Unsupported

_SIGNS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}
_WITHIN = {"ge": ">=", "gt": ">", "le": "<=", "lt": "<"}


def assign(
    writer: Expressions, assignment: Assignment, scope: Scope, totals: Totals | None
) -> None:
    """Write the code of an assignment. With `totals`, it also adds up the old and new values."""
    source, target = writer.source, assignment.target
    if (field := target.ref.first).type.hook:
        raise Unsupported(f"a change of the position {field.name}")
    new = writer.cell(assignment.value, scope)
    if target.of_world:
        if not isinstance(field, AttributeField):
            raise Unsupported(f"a change of {field.name}")
        entry, kind = writer.world_entry(field), "f"
    else:
        if target.link:
            link = writer.cell(target.link, scope)
            writer.refuse(f"{link} == NOBODY")
            scope = writer.columns.member(target.link.type.storage, link.text)
        field = writer.columns.field(target.ref, scope)
        name, dtype = writer.columns.column(field, scope.storage)
        entry, kind = f"{name}[{scope.row}]", dtype.kind
    has_effects = {"then", "closed"} & field.metadata.keys()
    if has_effects or assignment.component or field.width is not None:
        raise Unsupported(f"a change of {field.name}")
    old = Code(entry if kind == "f" else f"(1.0 * {entry})")
    if assignment.sign:
        new = source.let(f"{_SIGNS[assignment.sign]}({old}, {new.number})")
    if not field.type.is_link:
        new = _validated(writer, field, new)
    if totals:
        source.line(f"counts[{totals.changed}] += {old} != {new.number}")
        with source.block(f"if {old} == {old}"):
            source.line(f"counts[{totals.before}] += 1")
            source.line(f"sums[{totals.before}] += {old}")
            source.line(f"sums[{totals.after}] += {new.number}")
    stored = {"f": new.number, "i": f"int({new})", "b": f"{new.number} != 0.0"}[kind]
    source.line(f"{entry} = {stored}")


def _validated(writer: Expressions, field: Field, value: Code) -> Code:
    source, refuse = writer.source, writer.refuse
    if value.kind == BOOLEAN and field.type.is_boolean:
        return value
    value = source.let(value.number)
    refuse(f"{value} - {value} != 0.0")
    if field.type.is_boolean:
        source.line(f"{value} = snapped({value})")
        refuse(f"{value} != 0.0 and {value} != 1.0")
    if field.whole:
        refuse(f"not fits_whole({value})")
        source.line(f"{value} = nearest_whole({value})")
    if field.whole and field.type.labels:
        refuse(" and ".join(f"{value} != {source.constant(code)}" for code in field.type.labels))
    for sign in (sign for sign in BOUNDS if sign in field.bounds):
        bound = source.constant(float(field.bounds[sign]))
        with source.block(f"if not {value} {_WITHIN[sign]} {bound} and equal({value}, {bound})"):
            source.line(f"{value} = {bound}")
        refuse(f"not {value} {_WITHIN[sign]} {bound}")
    return value
