"""Writes the code for the functions that draw a number."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..typed_tree import Call
from .source import BOOLEAN, Code, Scope, Unsupported

if TYPE_CHECKING:
    from .expressions import Expressions


def drawn(writer: Expressions, call: Call, site: int, scope: Scope) -> Code:
    assert call.function
    name, source = call.function.name, writer.source
    if name not in ("chance", "uniform", "randbetween", "normal", "lognormal"):
        raise Unsupported(f"the function {name}")
    a, *others = (writer.kept(operand, scope).number for operand in call.operands)
    draw = writer.uniform(site, scope)
    if name == "chance":
        writer.refuse(f"not is_probability({a})")
        return source.let(f"{draw} < {a}", BOOLEAN)
    (b,) = others
    if name == "uniform":
        return source.let(f"unless_overflow({draw} * ({b} - {a}) + {a}, {a}, {b})")
    if name == "randbetween":
        low, high = source.let(f"ceil({a})"), source.let(f"floor({b})")
        span = source.let(f"{high} - {low} + 1.0")
        writer.refuse(" or ".join(f"{x} > LARGEST_WHOLE" for x in (span, f"-{low}", high)))
        return source.let(f"whole_below({draw} * {span}) + {low} if {span} > 0.0 else NAN")
    normal = f"normal_draw({draw}, {writer.uniform(site, scope, 1)}, {a}, {b})"
    return source.let(normal if name == "normal" else f"exp({normal})")
