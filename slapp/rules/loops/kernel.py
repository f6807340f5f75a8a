"""A block as one generated function, with what passes between it and the run."""

from __future__ import annotations

from math import prod
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...engine.actions.action import Action
from ...engine.actions.rule import Rule
from ...engine.schema.selection import THE_WORLD, Segment, Selection
from ...engine.state.run_state import RunState
from ...inputs.schedule.records import WORLD
from ...model.columns import Rows
from ..arithmetic import lenient_arithmetic
from ..selection import Choice, Turn
from .checking import TypedEach
from .nest import Nest
from .program import SECONDS_A_LINE, program_for
from .source import Unsupported
from .statements import CONTEXT, HELD, PASSES, POSITION, TURNS, Fault, Statements

if TYPE_CHECKING:
    from .running import Runner

_NOBODY = np.empty(0, np.intp)


class Obstacle(NamedTuple):
    """Why a block has no generated code: what one of its rows has."""

    row: Action
    what: str


class Stop(NamedTuple):
    """Where the function ended early, and which rows had just acted, for their `same` rows.

    `passes` is the limit that a `repeat` has reached, and `position` is the member's in the queue.
    """

    fault: Fault
    turn: Turn
    acted: dict[Rule, bool]
    passes: int
    position: int


def kernel_for(nest: Nest, state: RunState) -> Kernel | Obstacle:
    typed = nest.typed
    may_hand_over = isinstance(typed, TypedEach) and not typed.neighbours
    for hands_over in (False, True) if may_hand_over else (False,):
        statements = Statements(nest, state, hands_over)
        try:
            statements.write(nest)
            return Kernel(nest, statements, hands_over)
        except Unsupported as error:
            obstacle = Obstacle(statements.row, str(error))
        except (SyntaxError, RecursionError):  # Python limits the nesting of loops
            obstacle = Obstacle(nest.loop, "too many levels of loops and functions")
    return obstacle


class Kernel:
    """Calls the generated function of a block. It holds no state of a run."""

    def __init__(self, nest: Nest, statements: Statements, hands_over: bool) -> None:
        self.nest, self.source, self.faults = nest, statements.source, statements.faults
        self.totals, self.hands_over = statements.totals, hands_over
        self.world_fields = [f for f in statements.writer.written if f in self.source.fetched]
        names = [*TURNS, "context", "queue", "values", "keys", "counts", "sums", "warned"]
        names += [name for name, _ in self.source.arrays.values()]
        lines = [f"def block({', '.join(names)}):", "    doubt = 0", *self.source.lines]
        self.program = program_for("\n".join([*lines, "    return 0", ""]))
        self._keys: tuple[int, np.ndarray] | None = None  # for the last seed

    def run(
        self, runner: Runner, turn: Turn, members: list[int], queue: Rows = _NOBODY
    ) -> Stop | None:
        """Run the block, and return where it stopped if it ended early.

        `members` has the rows for the arguments `TURNS`.
        """
        state, source = runner.state, self.source
        values = np.array(source.values, np.float64)
        with lenient_arithmetic():
            for at, fetch in source.fetched.values():
                values[at] = fetch(state)
            arrays = [fetch(state) for _, fetch in source.arrays.values()]
        if (keys := self._keys) is None or keys[0] != state.streams.seed:
            keys = self._keys = state.streams.seed, source.key_array(state)
        counts, sums = np.zeros(source.counts, np.int64), np.zeros(source.counts)
        warned, before = np.zeros(len(source.notices) + 1, np.int64), values.copy()
        arrays = [queue, values, keys[1], counts, sums, warned, *arrays]
        fault = self.program.run(
            state, (*members, turn.context), arrays, lambda: self._estimate(state)
        )
        for field in self.world_fields:
            if values[at := source.fetched[field][0]] != before[at]:
                value = values[at : at + 1]
                field.write(
                    state, THE_WORLD, value.astype(np.intp) if field.type.is_link else value
                )
        totals = counts.tolist()
        self._report(runner, totals, sums)
        for notice, is_due in zip(source.notices, warned.tolist()[1:], strict=True):
            if is_due:
                notice(Selection.of(state, WORLD))
        return self._stop(state, self.faults[fault - 1], totals) if fault else None

    def _estimate(self, state: RunState) -> float:
        work = self.source.work.items()
        return SECONDS_A_LINE * sum(n * prod(size(state) for size in sizes) for sizes, n in work)

    def _report(self, runner: Runner, counts: list[int], sums: np.ndarray) -> None:
        """Add to the totals for the trace, the report of the rules and its warnings."""
        held, followed = runner.rulebook.held, runner.state.activity.of
        for action, at in self.totals.items():
            runner.agents[action] += counts[at.agents]
            runner.times[action] += counts[at.agents]
            if (tests := counts[at.condition]) and (condition := action.row.condition):
                held[condition] = held.get(condition) or bool(tests & HELD)
            if (activity := followed.get(action)) and counts[at.agents]:
                totals = counts[at.before], float(sums[at.before]), float(sums[at.after])
                assignment = self.nest.rules[action].assignment
                is_bound = bool(assignment and assignment.may_be_a_bound)
                activity.wrote_in_turn(*totals, counts[at.changed], is_bound)

    def _stop(self, state: RunState, fault: Fault, counts: list[int]) -> Stop:
        world, choices = Selection.of(state, WORLD), []
        for storage, row in zip(filter(None, fault.storages), counts, strict=False):
            choices.append(Choice.of(world.of_segments(Segment(storage, np.array([row])))))
        rules = (row for row in self.totals if isinstance(row, Rule) and row.followed)
        acted = {rule: bool(counts[self.totals[rule].chosen]) for rule in rules}
        turn = Turn(counts[CONTEXT], tuple(choices))
        return Stop(fault, turn, acted, counts[PASSES], counts[POSITION])
