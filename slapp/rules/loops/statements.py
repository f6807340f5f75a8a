"""Writes the code for the rows of a block: who acts, what they assign, and the loops."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...engine.actions.action import Action
from ...engine.schema.fields import Field
from ...engine.state.run_state import RunState
from ...inputs.schedule.records import WORLD, Amount
from ..actions.assignment import Assignment
from ..selection import ORDERING, SELECTING, TypedRule
from ..typed_tree import Constant
from .assignments import assign
from .changes import is_quantity
from .checking import MOST_PASSES, USUAL_LIMIT, TypedEach, TypedRepeat
from .expressions import Expressions
from .set_functions import members_of, neighbours_of
from .source import BOOLEAN, LINK, Code, Scope, Source, Totals, Unsupported

if TYPE_CHECKING:
    from .nest import Nest

TURNS = ("member", "outer")
"""The arguments for the current members of the two innermost `each` blocks around the function."""
CONTEXT, PASSES, POSITION = range(len(TURNS), len(TURNS) + 3)
"""Such members, and these three, come first in `counts`. They say where a fault was met."""
STARTING, TESTING, EXHAUSTED, HANDING_OVER = "starting", "testing", "exhausted", "handing over"
TESTED, HELD = 1, 2
_SOME_PASSES = 3


class Fault(NamedTuple):
    """A row, or a block at one of its stages, that the ordinary evaluator must run again."""

    item: Action | Nest
    stage: str = ""
    storages: tuple[type | None, ...] = ()  # of the current members


class Statements:
    """Writes the code for the rows of one block.

    With `hands_over`, the block is an `each` whose members are given in the argument `queue`.
    """

    def __init__(self, nest: Nest, state: RunState, hands_over: bool) -> None:
        self._queued = nest if hands_over else None
        self.source, self.state, self.rules = Source(), state, nest.rules
        self.source.counts = POSITION + 1
        self.totals = {
            action: Totals(*(self.source.counter() for _ in Totals._fields))
            for action in nest.actions()
        }
        self.faults: list[Fault] = []
        self.row: Action = nest.loop
        """The row that is being written, for the message if that fails."""
        written = {field for _, field in nest.changes.written}
        self.writer = Expressions(self.source, state, written)
        self._handed_over: set[Action | None] = set()

    def write(self, nest: Nest) -> None:
        for loop, name in zip(nest.loop.turns, TURNS, strict=False):
            self.writer.turns.append(self.writer.columns.scope_of(loop.set)._replace(row=name))
        self._nest(nest, "context")

    def _begin(self, fault: Fault, typed: TypedRule, context: str) -> None:
        writer, self.row, turns = self.writer, typed.rule, self.writer.turns[: len(TURNS)]
        self.faults.append(fault._replace(storages=tuple(turn.storage for turn in turns)))
        place = {CONTEXT: context, **{at: turn.row for at, turn in enumerate(turns)}}
        notes = (f"counts[{at}] = {name}" for at, name in place.items())
        writer.fault = "; ".join([*notes, f"return {len(self.faults)}"])
        writer.stream, writer.context = typed.streams[0], context

    def _count(self, action: Action) -> None:
        self.source.line(f"counts[{self.totals[action].agents}] += 1")

    @contextmanager
    def _where(self, typed: TypedRule, scope: Scope) -> Iterator[None]:
        if not typed.condition:
            yield
            return
        holds, at = (
            self.writer.cell(typed.condition.value, scope),
            self.totals[typed.rule].condition,
        )
        self.source.line(f"counts[{at}] |= {HELD} if {holds.holds} else {TESTED}")
        with self.source.block(f"if {holds.holds}"):
            yield

    def _amount(self, amount: Amount) -> Code:
        return Code(f"values[{self.source.slot(amount, lambda s: amount.share(s.parameter))}]")

    def _nest(self, nest: Nest, context: str) -> None:
        self._begin(Fault(nest, STARTING), nest.typed, context)
        if isinstance(nest.typed, TypedEach):
            self._each(nest, nest.typed, context)
        else:
            assert isinstance(nest.typed, TypedRepeat)
            self._repeat(nest, nest.typed, context)

    def _body(self, nest: Nest, context: str) -> None:
        for item in nest.body:
            if not isinstance(item, Action):
                self._nest(item, context)
                continue
            self.row, typed = item, self.rules.get(item)
            if typed and nest is self._queued:
                self._row_or_handover(typed, context)
            else:
                self._row(typed, context)

    def _context(self, nest: Nest, outer: str, number: str) -> str:
        """Return the key for the draws in this pass or turn, if the block has any."""
        rules = [self.rules.get(action) for action in nest.actions()]
        if not any(rule and _draws(rule) for rule in rules[nest.loop.takes_turns :]):
            return outer
        return self.source.let(f"combine({outer}, {number})").text

    def _repeat(self, nest: Nest, typed: TypedRepeat, context: str) -> None:
        source, writer = self.source, self.writer
        limit = Code(f"{USUAL_LIMIT}.0")
        if typed.passes:
            limit = source.let(f"snapped({self.writer.cell(typed.passes, writer.turn).number})")
            writer.refuse(f"not (is_whole({limit}) and 0.0 <= {limit} <= {MOST_PASSES})")
        is_counted = not (typed.until or typed.steady)
        fixed = float(typed.passes.value) if isinstance(typed.passes, Constant) else _SOME_PASSES
        done, passes = source.name(), fixed if is_counted else _SOME_PASSES
        head = f"for {done} in range(int({limit}) + {int(not is_counted)})"
        with source.block(head, lambda _: passes):
            inner = self._context(nest, context, done)
            if typed.until:
                self._begin(Fault(nest, TESTING), typed, inner)
                with source.block(f"if {self.writer.cell(typed.until, writer.turn).holds}"):
                    source.line("break")
            if not is_counted:
                self._begin(Fault(nest, EXHAUSTED), typed, inner)
                with source.block(f"if {done} == int({limit})"):
                    source.line(f"counts[{PASSES}] = {done}")
                    source.line(writer.fault)
            self._count(nest.loop)
            with self._until_steady(nest) if typed.steady else ExitStack():
                self._body(nest, inner)

    @contextmanager
    def _until_steady(self, nest: Nest) -> Iterator[None]:
        """Keep what the rows may assign, and leave the loop if their pass has not moved it."""
        source, columns, turn = self.source, self.writer.columns, self.writer.turn
        singles: dict[str, tuple[Code, Field]] = {}
        whole: dict[str, tuple[str, Field]] = {}
        for typed in filter(None, map(self.rules.get, nest.actions())):
            if not (assignment := typed.assignment):
                continue
            target, rule = assignment.target, typed.rule
            if target.of_world:
                entry = self.writer.world_entry(target.ref.first)
                singles[entry] = source.let(entry), target.ref.first
                continue
            holder = self._holder_of(assignment, rule.set)
            field = columns.field(target.ref, holder)
            name, _ = columns.column(field, holder.storage)
            if not target.link and rule.turn is nest.loop.turn:
                entry = f"(1.0 * {name}[{turn.row}])"
                singles[entry] = source.let(entry), field
            elif name not in whole and holder.storage:
                whole[name] = source.room(holder.storage, np.float64), field
                with source.block(f"for {(at := source.name())} in range(len({name}))"):
                    source.line(f"{whole[name][0]}[{at}] = 1.0 * {name}[{at}]")
        yield
        moved = source.let("False", BOOLEAN)
        for entry, (old, field) in singles.items():
            source.line(f"{moved} |= has_moved({old}, {entry}, {is_quantity(field)})")
        for name, (kept, field) in whole.items():
            with source.block(f"for {(at := source.name())} in range(len({name}))"):
                test = f"has_moved({kept}[{at}], 1.0 * {name}[{at}], {is_quantity(field)})"
                source.line(f"{moved} |= {test}")
        with source.block(f"if not {moved}"):
            source.line("break")

    def _holder_of(self, assignment: Assignment, set_name: str) -> Scope:
        """Those whose field it assigns, with no row yet."""
        link, columns = assignment.target.link, self.writer.columns
        return columns.member(link.type.storage, "") if link else columns.scope_of(set_name)

    def _each(self, nest: Nest, typed: TypedEach, context: str) -> None:
        source, writer, outer = self.source, self.writer, self.writer.turn
        member, at = writer.columns.scope_of(typed.rule.set), source.name()
        is_queued = nest is self._queued
        if link_field := writer.fixed_link(typed.link, member):
            member = member._replace(linked=(link_field, Code(outer.row, LINK)))
        ends_early = not is_queued and self._ends_early(typed, member)
        if is_queued:
            rows, size = "queue", Code("len(queue)")
        elif ends_early:
            rows, size = self._all_members(typed, member)
        else:
            rows, size = self._members(typed, member)
        amount, set_name = typed.rule.row.amount, typed.rule.set
        is_inner = typed.link or typed.neighbours

        def turns(state: RunState) -> float:
            share = amount.share(state.parameter) if amount else 1
            return (
                -share if share < 0 else share * (1 if is_inner else state.registry.count(set_name))
            )

        with source.block(f"for {at} in range({size})", turns), ExitStack() as stack:
            source.line(f"{member.row} = {rows}[{at}]")
            if is_queued:
                source.line(f"counts[{POSITION}] = {at}")
            if typed.link and any(ref.first in writer.written for ref in typed.link.reads):
                link = writer.value(typed.link, member)
                stack.enter_context(source.block(f"if {link} == {outer.row}"))
            if ends_early:
                self._next_turn(typed, member, rows, size, at)
            else:
                stack.enter_context(self._where(typed, member))
            self._count(nest.loop)
            writer.turns.insert(0, member)
            self._body(nest, self._context(nest, context, writer.identity(member)))
            writer.turns.pop(0)

    def _ends_early(self, typed: TypedEach, member: Scope) -> bool:
        """Whether the condition is the same for all, so that nobody acts once it has failed."""
        if typed.rule.row.amount or typed.share or typed.order or not typed.condition:
            return False
        is_stable = member.linked or not typed.link
        return bool(is_stable) and self.writer.is_shared(typed.condition.value, member)

    def _candidates(self, typed: TypedEach) -> AbstractContextManager[Scope]:
        writer = self.writer
        if typed.neighbours:
            return neighbours_of(writer, typed.neighbours, typed.rule.set, writer.turn)
        return members_of(writer, typed.rule.set, typed.link, Code(writer.turn.row, LINK))

    def _ordering(self, member: Scope, rows: str, size: Code) -> str:
        identities = self.writer.columns.identities(member.storage)
        return f"{rows}, {size}, {identities}, {self.writer.key(ORDERING)}"

    def _all_members(self, typed: TypedEach, member: Scope) -> tuple[str, Code]:
        """List all the candidates. `_next_turn` then tests the condition and finds the order."""
        assert member.storage
        rows, size = self.source.room(member.storage, np.int64), self.source.let("0")
        with self._candidates(typed) as one:
            self.source.line(f"{rows}[{size}] = {one.row}")
            self.source.line(f"{size} += 1")
        return rows, size

    def _next_turn(self, typed: TypedEach, member: Scope, rows: str, size: Code, at: str) -> None:
        """One turn is often enough, so the members are put in order only for a second turn."""
        source, ordering = self.source, self._ordering(member, rows, size)
        assert member.storage
        with self._where(typed, member):
            with source.block(f"if {at} == 1"):
                source.line(f"shuffle({ordering}, {source.room(member.storage, np.int64, 4)})")
            source.line(f"{member.row} = {rows}[{at}] if {at} else first_in_order({ordering})")
        with source.block("else"):
            source.line("break")

    def _members(self, typed: TypedEach, member: Scope) -> tuple[str, Code]:
        """Put those who get a turn in their order. Gives their array and their number."""
        source, writer, amount = self.source, self.writer, typed.rule.row.amount
        assert member.storage
        rows, size = source.room(member.storage, np.int64), source.let("0")
        shares = source.room(member.storage, np.float64) if amount or typed.share else ""
        with self._candidates(typed) as one, self._where(typed, one):
            source.line(f"{rows}[{size}] = {one.row}")
            if share := self._share(typed, one):
                source.line(f"{shares}[{size}] = {share.number}")
            source.line(f"{size} += 1")
        identities = writer.columns.identities(member.storage)
        ordering = self._ordering(member, rows, size)
        room = source.room(member.storage, np.int64, 4)
        if shares:
            wanted = source.let(f"-common_count({shares}, {size})")
            writer.refuse(f"{wanted} != {wanted}")
            with source.block(f"if {wanted} == 0.0"):
                chosen = f"{rows}, {shares}, {size}, {identities}, {writer.key(SELECTING)}"
                source.line(f"{size} = keep_by_chance({chosen})")
            with source.block(f"if {wanted} == 1.0"):
                source.line(f"{rows}[0] = first_in_order({ordering})")
            with source.block("else"):
                source.line(f"shuffle({ordering}, {room})")
            with source.block(f"if 0.0 < {wanted} < {size}"):
                source.line(f"{size} = int({wanted})")
        else:
            source.line(f"shuffle({ordering}, {room})")
        if typed.order:
            values, at = source.room(member.storage, np.float64), source.name()
            with source.block(f"for {at} in range({size})"):
                source.line(f"{member.row} = {rows}[{at}]")
                value = self.writer.cell(typed.order, member).number
                writer.refuse(f"{value} != {value}")
                source.line(f"{values}[{member.row}] = {value}")
            source.line(f"sort_descending({rows}, {size}, {values}, {room})")
        return rows, size

    def _share(self, typed: TypedRule, scope: Scope) -> Code | None:
        """Column B."""
        if amount := typed.rule.row.amount:
            return self._amount(amount)
        return self.writer.cell(typed.share, scope) if typed.share else None

    @contextmanager
    def _selected(self, typed: TypedRule) -> Iterator[Scope]:
        """The lines inside run if the row selects its member, or the world."""
        rule, source, writer = typed.rule, self.source, self.writer
        scope = writer.turn if rule.for_it else Scope()
        with ExitStack() as stack:
            if rule.leader:
                leader = self.totals.get(rule.leader)  # which may have been cancelled
                stack.enter_context(
                    source.block(f"if counts[{leader.chosen}]" if leader else "if 0")
                )
            stack.enter_context(self._where(typed, scope))
            if not rule.call and (share := self._share(typed, scope)):
                if not rule.by_agent:
                    raise Unsupported("draws in order (declare random | by agent)")
                p = share.number
                writer.refuse(f"not (fits_whole({p}) if {p} < 0.0 else is_probability({p}))")
                draw = writer.uniform(SELECTING, scope)
                stack.enter_context(source.block(f"if {p} < -0.5 or {draw} < {p}"))
            yield scope

    def _row(self, typed: TypedRule | None, context: str) -> None:
        if typed is None or typed.rule.call:
            raise Unsupported("a call of a method")
        rule, totals = typed.rule, self.totals[typed.rule]
        if not (rule.for_it or rule.set == WORLD):
            raise Unsupported("a row for a whole set")
        if not (assignment := typed.assignment):
            assert typed.action and typed.action.function
            raise Unsupported(f"the action {typed.action.function.name}")
        self._begin(Fault(rule), typed, context)
        if rule.followed:
            self.source.line(f"counts[{totals.chosen}] = 0")
        with self._selected(typed) as scope:
            if rule.followed:
                self.source.line(f"counts[{totals.chosen}] = 1")
            self.writer.stream = typed.streams[1]
            assign(
                self.writer, assignment, scope, totals if rule in self.state.activity.of else None
            )
            self._count(rule)

    def _row_or_handover(self, typed: TypedRule, context: str) -> None:
        """Where a row that has no code would act, the ordinary evaluator finishes the turn."""
        rule, start = typed.rule, len(self.source.lines)
        if rule.leader in self._handed_over:
            self._handed_over.add(rule)
            return
        try:
            self._row(typed, context)
        except Unsupported:
            is_single = rule.for_it or rule.set == WORLD
            selects = rule.leader or ((rule.row.amount or typed.share) and not rule.call)
            if not (typed.condition or (is_single and selects)):
                raise
            del self.source.lines[start:]
            self._handed_over.add(rule)
            self._begin(Fault(rule, HANDING_OVER), typed, context)
            if is_single:
                with self._selected(typed):
                    self.source.line(self.writer.fault)
            else:
                with members_of(self.writer, rule.set) as member, self._where(typed, member):
                    self.source.line(self.writer.fault)


def _draws(rule: TypedRule) -> bool:
    return bool(rule.draws or rule.share or rule.rule.row.amount or isinstance(rule, TypedEach))
