"""Writes the code for `via` and `tie` inside a block that is compiled."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...engine.state.run_state import RunState
from ...rules.loops.expressions import Expressions
from ...rules.loops.source import LINK, Code, Scope, Unsupported
from ..storage import ties_of
from .via import Via

_SOME = 8  # a guess at the number of an agent's ties


def _end_storages(writer: Expressions, network: str) -> list[type | None]:
    ends = ties_of(writer.columns.state, network)._ends
    assert ends
    return [writer.columns.member(end.storage, "").storage for end in ends]


@contextmanager
def loop_over_neighbours(
    writer: Expressions, via: Via, name: str, chooser: Scope
) -> Iterator[Scope]:
    """Goes through the members of the set `name` that are tied to the chooser, or that are not."""
    source, member = writer.source, writer.columns.scope_of(name)
    network, backward = via.network, bool(via.backward)
    storage, storages = member.storage, _end_storages(writer, network)
    fits = [chooser.storage, storage] == (storages[::-1] if backward else storages)
    if via.backward is None or not (storage and fits):
        raise Unsupported("via for a set of several kinds of agent")

    def part(field: str) -> str:
        def fetch(state: RunState) -> Any:
            return getattr(ties_of(state, network)._adjacency(backward), field)

        return source.array((network, backward, field), fetch)

    starts, neighbours, at = part("starts"), part("neighbours"), source.name()
    slot = source.let(f"min({chooser.row}, len({starts}) - 2)")
    span = f"{starts}[{slot}], {starts}[{slot} + 1]"
    if via.negated:
        rows = writer.columns.rows(storage, name)
        head, passes = f"for {at} in range(len({rows}))", lambda s: s.registry.count(name)
        is_seen = f"position({neighbours}, {span}, {member.row}) < 0"
        is_seen += f" and {member.row} != {chooser.row}" if storage is chooser.storage else ""
    else:
        rows, head, passes = neighbours, f"for {at} in range({span})", lambda _: _SOME
        belongs = source.array(
            (storage, "belongs", name),
            lambda state: state.registry.populations[storage].belongs(slice(None), name),
        )
        is_seen = f"{belongs}[{member.row}]"
    with source.block(head, passes):
        source.line(f"{member.row} = {rows}[{at}]")
        with source.block(f"if {is_seen}"):
            yield member


def tie_between(writer: Expressions, network: str, first: Code, second: Code) -> Code:
    source = writer.source
    _end_storages(writer, network)  # which refuses plain agents

    def part(field: str) -> str:
        def fetch(state: RunState) -> Any:
            ties, nobody = ties_of(state, network), np.empty(0, np.intp)
            ties._find(nobody, nobody)  # which makes the index
            return getattr(ties._pairs, field)

        return source.array((network, field), fetch)

    keys, rows = part("keys"), part("rows")
    ends = [f"{first}", f"{second}"]
    if not ties_of(writer.columns.state, network).directed:
        ends = [f"{extreme}({first}, {second})" for extreme in ("min", "max")]
    at = source.let(f"position({keys}, 0, len({keys}), {ends[0]} << 32 | {ends[1]})")
    return source.let(f"{rows}[{at}] if {at} >= 0 else NOBODY", LINK)
