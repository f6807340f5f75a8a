"""Runs a block, row by row with the ordinary evaluator, or as generated code where it can."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from ...engine.actions.action import Action
from ...engine.actions.loop import Loop
from ...engine.schema.selection import CONTEXT, PLAIN, Segment, Selection, joined
from ...engine.state.agent_draws import combine
from ...engine.state.run_state import RunState
from ...engine.state.sets import Shared
from ...inputs.problems import SlappError
from ...inputs.schedule.records import WORLD
from ...model.columns import NOBODY, Rows
from ...model.errors import AgentFailed, explain
from ..arithmetic import lenient_arithmetic
from ..precision import merged
from ..selection import Choice, Turn, TypedRule, random_order
from .changes import changes
from .checking import TypedEach, TypedRepeat
from .kernel import Kernel, Obstacle, Stop, kernel_for
from .nest import Nest
from .statements import EXHAUSTED, HANDING_OVER, TESTING, TURNS

if TYPE_CHECKING:
    from ..rulebook import Rulebook


class Block(Shared):
    """An outermost block. It holds nothing of a run, so the copies of a run share it."""

    def __init__(
        self, state: RunState, rows: tuple[Action, ...], rules: Mapping[Action, TypedRule]
    ) -> None:
        assert isinstance(rows[0], Loop)
        self.nest = Nest(rows[0], iter(rows[1:]), rules)
        self.kernels: dict[Nest, Kernel] = {}
        self.obstacles: dict[Nest, Obstacle] = {}
        self._generate(self.nest, state)

    def _generate(self, nest: Nest, state: RunState) -> None:
        """The largest blocks that can have generated code get it."""
        if isinstance(found := kernel_for(nest, state), Obstacle):
            self.obstacles[nest] = found
        else:
            self.kernels[nest] = found
            if not found.hands_over:
                return
        for item in nest.body:
            if isinstance(item, Nest):
                self._generate(item, state)

    def run(self, state: RunState, rulebook: Rulebook) -> dict[Action, int]:
        runner, cycle = Runner(self, state, rulebook), state.world.cycle
        try:
            runner.run(self.nest, Turn(rulebook.context_of(self.nest.loop, cycle)))
        finally:
            rulebook.turn = Turn()
            for action, agents in runner.agents.items():
                if activity := state.activity.of.get(action):
                    activity.ran(cycle, agents, 1 if action.turn else runner.times[action])
        return runner.agents


class Runner:
    """One execution of an outermost block. It counts who acted in each row, and how often."""

    def __init__(self, block: Block, state: RunState, rulebook: Rulebook) -> None:
        self.block, self.state, self.rulebook = block, state, rulebook
        self.agents = dict.fromkeys(block.nest.actions(), 0)
        self.times = self.agents.copy()

    def run(self, nest: Nest, turn: Turn) -> None:
        with self._explained(nest):
            kernel = self.block.kernels.get(nest)
            if not kernel or (members := self._current_rows(nest, turn)) is None:
                self._run_by_rows(nest, turn)
            elif kernel.hands_over:
                self._each_with_handovers(nest, kernel, turn)
            elif stop := kernel.run(self, turn, members):
                self._fail_at(stop)

    @contextmanager
    def _explained(self, nest: Nest) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            row, cycle = nest.loop.row, self.state.world.cycle
            explained = explain(error, cycle, f'running "{row}"', row.target.place)
            if explained is error:
                raise
            raise explained from error.error if isinstance(error, AgentFailed) else error

    def _current_rows(self, nest: Nest, turn: Turn) -> list[int] | None:
        """The rows of the current members. None if one has left its set in this turn."""
        rows = [0] * len(TURNS)
        for level, loop in enumerate(nest.loop.turns[: len(TURNS)]):
            member = turn.member(Selection.of(self.state, WORLD), level)
            if not (member.size and _belongs(member, loop.set)):
                return None
            rows[level] = int(member.segments[0].rows[0])
        return rows

    def _run_by_rows(self, nest: Nest, turn: Turn) -> None:
        if isinstance(nest.typed, TypedEach):
            self._each(nest, nest.typed, turn)
        else:
            assert isinstance(nest.typed, TypedRepeat)
            self._repeat(nest, nest.typed, turn)

    def _resume(self, stop: Stop) -> Turn:
        """Prepare the ordinary evaluator to go on where generated code has stopped."""
        self.rulebook.turn, world = stop.turn, Selection.of(self.state, WORLD)
        for rule, has_acted in stop.acted.items():
            member = stop.turn.member(world) if rule.for_it and stop.turn.choices else world
            self.rulebook.choices[rule] = Choice.of(member if has_acted else world.of_segments())
        return stop.turn

    def _fail_at(self, stop: Stop) -> None:
        """Generated code only notices a fault. The ordinary evaluator explains it."""
        (item, stage, _), turn = stop.fault, self._resume(stop)
        if isinstance(item, Nest):
            with self._explained(item):
                if stage == EXHAUSTED:
                    self.fail(item, turn, stop.passes)
                elif stage == TESTING and isinstance(item.typed, TypedRepeat):
                    self._holds(item.typed, turn)
                else:
                    self._run_by_rows(item, turn)
        else:
            item.run(self.state)
        row = item.loop.row if isinstance(item, Nest) else item.row
        raise SlappError(
            f'in {row.target.place.address}, "{row}" has met a value out of its range.'
        )

    def run_body(self, nest: Nest, turn: Turn, start: int = 0) -> None:
        for item in nest.body[start:]:
            if isinstance(item, Nest):
                self.run(item, turn)
            else:
                self.rulebook.turn = turn
                if agents := item.run(self.state):
                    self.agents[item] += agents
                    self.times[item] += 1

    def _world(self, typed: TypedRule, turn: Turn) -> Selection:
        """The selection from which those for a loop's own formulas are made."""
        self.rulebook.turn, rule = turn, typed.rule
        world = Selection.of(self.state, WORLD, typed.streams[0])
        if not rule.by_agent:
            world.stream = self.rulebook.next_stream(rule, rule.stream)
        world.memo[CONTEXT] = turn.context
        return world

    def subject(self, typed: TypedRepeat, turn: Turn) -> Selection:
        """The one for whom the formulas of a `repeat` are evaluated. It may have been removed."""
        world = self._world(typed, turn)
        return turn.member(world) if typed.rule.turn else world

    def _repeat(self, nest: Nest, typed: TypedRepeat, turn: Turn) -> None:
        if not (subject := self.subject(typed, turn)).size:
            return
        with lenient_arithmetic():
            limit = typed.limit(subject)
        for done in range(limit + 1):
            inner = turn._replace(context=combine(turn.context, done))
            if self._holds(typed, inner):
                return
            if done == limit:
                break
            self.agents[nest.loop] += 1
            if not typed.steady:
                self.run_body(nest, inner)
            elif not self._moved_most(nest, inner):
                return
        if typed.until or typed.steady:
            self.fail(nest, inner, limit)

    def _holds(self, typed: TypedRepeat, turn: Turn) -> bool:
        if typed.until is None:
            return False
        subject = self.subject(typed, turn)
        with lenient_arithmetic():
            return not subject.size or bool(subject.broadcast(typed.until.evaluate(subject))[0])

    def _moved_most(self, nest: Nest, turn: Turn) -> str:
        """Make a pass, and describe its largest change. The text is empty if all is steady."""
        fields = nest.changes.fields(self.state)
        before = nest.changes.moment(self.state, fields)
        self.run_body(nest, turn)
        found = changes(self.state, fields, before, nest.changes.moment(self.state, fields))
        return max(found, default=(0, ""))[1]

    def fail(self, nest: Nest, turn: Turn, limit: int) -> None:
        """Stop the run at the limit of a `repeat until`. One more pass shows what still moves."""
        typed = nest.typed
        assert isinstance(typed, TypedRepeat)
        passes = f"after {limit:,} {'pass' if limit == 1 else 'passes'}"
        fault = "the block is not steady" if typed.steady else "the condition does not hold"
        advice = "If more passes would help, raise the limit in column B."
        if moved := self._moved_most(nest, turn):
            advice = f"In one more pass, the largest change was that {moved}. {advice}"
        elif not typed.steady:
            advice = "One more pass changed nothing, so check the condition and the rows."
        for action in [a for a in nest.actions() if a.policy != nest.loop.policy][:1]:
            advice += (
                f"\nThe row of the policy in {action.row.target.place} runs in every pass of this "
                "block. To run it once in a cycle, give it another place, such as: after | end"
            )
        message = f"{fault} {passes}. {advice}"
        self.subject(typed, turn).refuse(True, message)
        raise SlappError(message)

    def members(self, typed: TypedEach, turn: Turn) -> tuple[Selection, Rows]:
        """Those who get a turn, and their positions in the order of their turns."""
        members = self._world(typed, turn).of_set(typed.rule.set)
        with lenient_arithmetic():
            members = typed.chosen(_related(typed, members, self.rulebook.turn), self.rulebook)
            if not members.size:
                return members, np.empty(0, np.intp)
            order = random_order(members)
            if typed.order:
                values = members.broadcast(typed.order.evaluate(members))
                members.refuse(values != values, "the value in column C is missing.")
                order = order[np.argsort(-1.0 * merged(values)[order], kind="stable")]
        return members, order

    def _each(self, nest: Nest, typed: TypedEach, turn: Turn) -> None:
        self._take_turns(nest, typed, turn, *self.members(typed, turn))

    def _take_turns(
        self, nest: Nest, typed: TypedEach, turn: Turn, members: Selection, order: Rows
    ) -> None:
        choices = [Choice.of(members.take(order[at : at + 1])) for at in range(len(order))]
        for choice in choices:
            member = choice.now(self._world(typed, turn))
            if member.size and self._still_due(typed, member):
                self.agents[nest.loop] += 1
                self.run_body(nest, _turn_of(member, turn))

    def _each_with_handovers(self, nest: Nest, kernel: Kernel, turn: Turn) -> None:
        """Generated code takes the turns, and stops wherever a row must act that it cannot do."""
        typed = nest.typed
        assert isinstance(typed, TypedEach)
        members, order = self.members(typed, turn)
        if not members.size:
            return
        storage, waiting = members.segments[0].storage, members.numbers()[order]
        population = self.state.registry.populations[storage]
        while len(waiting):
            rows = population.rows_of(waiting)
            is_due = rows != NOBODY
            is_due[is_due] = population.belongs(rows[is_due], typed.rule.set)
            rows, waiting = rows[is_due], waiting[is_due]
            if (current := self._current_rows(nest, turn)) is None:
                rest = members.of_segments(Segment(storage, np.sort(rows)))
                self._take_turns(nest, typed, turn, rest, rest.segments[0].rows.searchsorted(rows))
                return
            if not (stop := kernel.run(self, turn, current, rows)):
                return
            if stop.fault.stage != HANDING_OVER:
                self._fail_at(stop)
            member = self._resume(stop).member(members)
            self.run_body(nest, _turn_of(member, turn), nest.body.index(stop.fault.item))
            waiting = waiting[stop.position + 1 :]

    def _still_due(self, typed: TypedEach, member: Selection) -> bool:
        """A condition that draws gets the same numbers as when the block started."""
        with lenient_arithmetic():
            if not (
                _belongs(member, typed.rule.set)
                and _related(typed, member, self.rulebook.turn).size
            ):
                return False
            return not typed.condition or bool(typed.condition.test(member, self.rulebook)[0])


def _turn_of(member: Selection, outer: Turn) -> Turn:
    context = combine(outer.context, int(member.identities()[0]))
    return Turn(context, (Choice.of(member), *outer.choices))


def _belongs(member: Selection, set_name: str) -> bool:
    registry, (segment,) = member.state.registry, member.segments
    if segment.storage is PLAIN:
        return int(segment.rows[0]) in registry.members[set_name]
    return bool(registry.populations[segment.storage].belongs(segment.rows, set_name)[0])


def _related(typed: TypedEach, members: Selection, turn: Turn) -> Selection:
    """Those who are linked to the member whose turn it is, or are its neighbours."""
    if typed.neighbours and members.size:
        chooser = turn.member(members)
        blocks = typed.neighbours.blocks(chooser, members) if chooser.size else ()
        return members.take(np.unique(joined([pairs.candidate for pairs in blocks])))
    if not (typed.link and typed.owner and members.size):
        return members
    owner = typed.owner.evaluate(members)
    return members.where(members.broadcast((typed.link.evaluate(members) == owner) & (owner >= 0)))
