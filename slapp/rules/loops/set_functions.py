"""Writes the code for a function over a set, as a loop over the members."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from ..functions.aggregates import Aggregate
from ..functions.links import Pick
from ..functions.over_pairs import PairAggregate, PairPick
from ..pair_query import PairQuery
from ..pairs import PairSource
from ..sets import SetQuery
from ..typed_tree import TypedExpr
from .source import LINK, Code, Scope, Unsupported

if TYPE_CHECKING:
    from .expressions import Expressions

_STATISTICS = ("count", "sum", "mean", "average", "lowest", "highest")
_SOME = 5  # a guess at how many members one link has


@runtime_checkable
class ListsMembers(Protocol):
    """A source of pairs that can write a loop over the candidates of one chooser."""

    def loop(
        self, writer: Expressions, set_name: str, chooser: Scope
    ) -> AbstractContextManager[Scope]: ...


def over_set(writer: Expressions, node: TypedExpr, scope: Scope, site: int | None) -> Code:
    """Write the code for a function over a set.

    `site` is that of the function's own draw, if it has one.
    """
    name = node.function.name if node.function else "in this formula"
    if isinstance(node, PairAggregate | PairPick):
        query = node.pairs
    elif type(node) is Aggregate:
        query = _as_pairs(node.query, node.value)
    elif type(node) is Pick:
        query = _as_pairs(node.query, node.weight)
    else:
        raise Unsupported(f"the function {name}")
    if query.weight or query.members.weight:
        raise Unsupported("a weighted set")
    if name in _STATISTICS:
        return _statistic(writer, name, query, scope)
    if name in ("pick", "best"):
        return _chosen(writer, name, query, scope, site)
    raise Unsupported(f"the function {name}")


def _as_pairs(members: SetQuery, value: TypedExpr | None) -> PairQuery:
    return PairQuery(members, None, None, (), None, value, None, by_pair=False)


@contextmanager
def members_of(
    writer: Expressions, set_name: str, key: TypedExpr | None = None, wanted: Code | None = None
) -> Iterator[Scope]:
    """A loop over the members of a set, or over those whose `key` has the `wanted` value."""
    source, columns = writer.source, writer.columns
    member, at = columns.scope_of(set_name), source.name()
    assert member.storage
    link = writer.fixed_link(key, member)
    with ExitStack() as stack:
        if link and wanted:
            columns.column(link, member.storage)  # which refuses any other kind of field
            starts, rows = columns.by_link(member.storage, set_name, link)
            stack.enter_context(source.block(f"if {wanted} != NOBODY"))
            head = f"for {at} in range({starts}[{wanted}], {starts}[{wanted} + 1])"
            stack.enter_context(source.block(head, lambda _: _SOME))
            key, member = None, member._replace(linked=(link, wanted))
        else:
            rows = columns.rows(member.storage, set_name)
            head = f"for {at} in range(len({rows}))"
            stack.enter_context(source.block(head, lambda state: state.registry.count(set_name)))
        source.line(f"{member.row} = {rows}[{at}]")
        if key and wanted:
            stack.enter_context(source.block(f"if {_in_group(writer.kept(key, member), wanted)}"))
        yield member


def neighbours_of(
    writer: Expressions, source: PairSource, set_name: str, chooser: Scope
) -> AbstractContextManager[Scope]:
    if not isinstance(source, ListsMembers):
        raise Unsupported("near")
    return source.loop(writer, set_name, chooser)


def _in_group(key: Code, wanted: Code) -> str:
    """Empty links are equal, but they form no group."""
    return _same(key, wanted) + (f" and {wanted} != NOBODY" if wanted.kind == LINK else "")


def _same(a: Code, b: Code) -> str:
    return f"{a} == {b}" if a.kind == b.kind == LINK else f"equal({a.number}, {b.number})"


@contextmanager
def _values(
    writer: Expressions, query: PairQuery, chooser: Scope, wanted: Code | None
) -> Iterator[tuple[Scope, str]]:
    """A loop over the members whom the chooser sees and who have a value, with that value."""
    source, members = writer.source, query.members
    with ExitStack() as stack:

        def only_if(condition: str) -> None:
            stack.enter_context(source.block(f"if {condition}"))

        is_paired = query.by_pair or query.gate or query.matches
        nobody_yet = Scope(chooser=chooser)
        if query.gate:
            only_if(writer.value(query.gate, nobody_yet).holds)
        matches = [(match.key, writer.kept(match.own_key, nobody_yet)) for match in query.matches]
        if query.source:
            member = stack.enter_context(neighbours_of(writer, query.source, members.set, chooser))
            if members.key and wanted:
                only_if(_in_group(writer.kept(members.key, member), wanted))
        else:
            member = stack.enter_context(members_of(writer, members.set, members.key, wanted))
        if members.where:
            only_if(writer.value(members.where, member).holds)
        pair = member._replace(chooser=chooser) if is_paired else member
        for key, own_key in matches:
            only_if(_same(writer.kept(key, pair), own_key))
        if query.where:
            only_if(writer.value(query.where, pair).holds)
        value = writer.kept(query.value, pair).number if query.value else "1.0"
        if query.value:
            only_if(f"{value} == {value}")
        yield member, value


def _own_key(writer: Expressions, query: PairQuery, chooser: Scope) -> Code | None:
    own_key = query.members.own_key
    return writer.kept(own_key, chooser) if own_key else None


def _statistic(writer: Expressions, name: str, query: PairQuery, chooser: Scope) -> Code:
    source, wanted = writer.source, _own_key(writer, query, chooser)
    size, total, positive = (source.let("0.0") for _ in range(3))
    extreme = {"lowest": "minimum", "highest": "maximum"}.get(name)
    with _values(writer, query, chooser, wanted) as (_, value):
        if extreme:
            source.line(f"{total} = {extreme}({total}, {value}) if {size} > 0.0 else {value}")
        elif name != "count":
            source.line(f"{total} += {value}")
            source.line(f"{positive} += maximum({value}, 0.0)")
        source.line(f"{size} += 1.0")
    result = f"without_residue({total}, {positive})"
    if name in ("mean", "average"):
        result = f"divide({result}, {size})"
    elif name != "sum":
        result = f"({total} if {size} > 0.0 else NAN)" if extreme else size.text
    if wanted and wanted.kind != LINK:  # one whose key is missing has no group
        result = f"{result} if {wanted} == {wanted} else NAN"
    return source.let(result)


def _chosen(
    writer: Expressions, name: str, query: PairQuery, chooser: Scope, site: int | None
) -> Code:
    source, columns, members = writer.source, writer.columns, query.members
    storage = columns.scope_of(members.set).storage
    assert storage
    draw = None if site is None else writer.uniform(site, chooser)
    parts = query.source, query.gate, query.matches, query.where, query.value
    if not any((*parts, members.where, members.key)):
        rows = columns.rows(storage, members.set)
        return source.let(f"{rows}[int({draw} * len({rows}))] if len({rows}) else NOBODY", LINK)
    rows, weights = source.room(storage, np.int64), source.room(storage, np.float64)
    wanted, size = _own_key(writer, query, chooser), source.let("0")
    with _values(writer, query, chooser, wanted) as (member, value):
        if name == "pick" and query.value:
            writer.refuse(f"{value} < 0.0")
        source.line(f"{rows}[{size}] = {member.row}")
        source.line(f"{weights}[{size}] = {value}")
        source.line(f"{size} += 1")
    if name == "best":
        source.line(f"mark_highest({weights}, {size})")
    choice = "by_weight" if draw else "lowest_number"
    return source.let(
        f"{choice}({rows}, {weights}, {size}, {draw or columns.numbers(storage)})", LINK
    )
