"""Turns a schedule's rows into actions: calls, and rules with the row that each `same` follows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ...inputs.names import find, key, quoted
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.records import (
    EACH,
    END,
    IT,
    REPEAT,
    SAME,
    WORLD,
    Block,
    Lookup,
    Row,
    Schedule,
)
from ...inputs.schedule.same_rows import Listing, leaders_of
from ...model.parameters import Parameters, changed_in_run, value_of
from ...rules.registry import is_bare_action
from ...rules.syntax.parser import parse
from ...rules.syntax.tree import Form, Formula, Node
from ..actions.action import Action
from ..actions.calls import ParameterChange
from ..actions.loop import End, Loop
from ..actions.rule import Rule
from .binder import Binder
from .placement import Anchors, sections_of
from .policy_rows import adopt_policy_rows, blocks_to_run, check_both_leaders
from .script import Script


def script_of(
    binder: Binder, schedule: Schedule, start: Parameters, problems: Problems
) -> Script[Action]:
    """Resolve every row, and try every number with the parameters as they are now."""
    lookup = partial(value_of, start)
    for container in (block.container for block in schedule.blocks):
        for amount in filter(None, (container.first, container.last, container.every)):
            with problems.gathered():
                amount.number(lookup)
        with problems.gathered():
            container.cycles(lookup)
    rows, blocks = _RowBinder(binder, schedule, start, problems), blocks_to_run(schedule)
    for block in (block for block in blocks if not block.policy):
        rows.bind(block, [])
    actions = rows.actions
    anchors = Anchors(binder, schedule, actions)
    for block in (block for block in blocks if block.policy and block.rows):
        with problems.gathered():
            rows.bind(block, anchors.loops_around(block))
    for row in schedule.titles:
        if row.for_world or find(row.target.text, [*binder.sets.names, SAME, IT]):
            problems.warn(
                row.target.place,
                "this row is above the first # row, so it is a title and never runs.",
            )
    adopt_policy_rows(anchors, schedule, actions, problems)
    return Script(sections_of(anchors, schedule, actions, problems), schedule)


class _RowBinder:
    """Binds the rows in reading order, since each may depend on those above it."""

    def __init__(
        self, binder: Binder, schedule: Schedule, start: Parameters, problems: Problems
    ) -> None:
        self.binder, self.schedule, self.problems = binder, schedule, problems
        self.lookup, self.parameters = partial(value_of, start), start
        self.actions: dict[int, Action] = {}  # by the row's identity: a macro's rows recur
        self.leaders = {} if find(SAME, binder.sets.names) else leaders_of(schedule, problems)
        self.followed = {id(row) for row in self.leaders.values()}
        check_both_leaders(schedule, self.leaders, problems)

    def bind(self, block: Block, around: list[Action | None]) -> None:
        """Make the actions for the rows of one part of the schedule.

        `around` are the model's rows that open blocks around it, with None for a faulty one.
        """
        by_agent = self.schedule.draws_by_agent(block.policy)
        for row in block.rows:
            if row.loop and row.loop.word == END:
                around.pop()
            loops = tuple(loop for loop in around if isinstance(loop, Loop))
            is_faulty = row.loop and row.loop.word == EACH and row.for_world  # a stand-in
            lacks_turn = len(loops) < len(around) and (self._is_it(row) or row.loop)
            if not (id(row) in self.actions or is_faulty or lacks_turn):
                with self.problems.gathered():
                    self._bind(row, loops, by_agent)
            if row.loop and row.loop.word != END:
                around.append(self.actions.get(id(row)))

    def _is_it(self, row: Row) -> bool:
        return key(row.target.text) == IT and not find(IT, self.binder.sets.names)

    def _bind(self, row: Row, loops: tuple[Loop, ...], by_agent: bool) -> None:
        found = self.actions.get(id(self.leaders.get(id(row))))
        leader = found if isinstance(found, Rule) else None
        if id(row) in self.leaders and not leader:
            return  # its leader's fault has been reported
        with self.problems.gathered():
            if row.amount and not (row.for_world or leader):
                row.amount.share(self.lookup)
        turn = next((loop for loop in reversed(loops) if loop.takes_turns), None)
        by_agent |= turn is not None
        if row.loop:
            action = _loop_of(self.binder, row, turn)
        else:
            followed, it = (
                id(row) in self.followed,
                _turn_for(row, turn) if self._is_it(row) else None,
            )
            action = action_of(self.binder, row, leader, followed, it, by_agent)
        self.actions[id(row)], action.loops = action, loops
        if isinstance(action, Rule):
            action.by_agent = by_agent or (isinstance(action, Loop) and action.takes_turns)
            action.for_it = self._is_it(row) or bool(leader and leader.for_it)
        if isinstance(call := action.call, ParameterChange):
            setting = call.setting(self.lookup)
            changed = changed_in_run(self.parameters, setting, self.binder.read_by_lists)
            self.parameters = changed if call is action else self.parameters
        else:
            _try_amount(action, self.lookup)


def _turn_for(row: Row, turn: Loop | None) -> Loop:
    if turn is None:
        raise InputError(
            f"{IT} means the member whose turn it is, and this row is outside any each block. Put "
            "it between a row each SET and a row end, or name a set instead.",
            row.target.place,
        )
    return turn


def _loop_of(binder: Binder, row: Row, turn: Loop | None) -> Action:
    assert row.loop
    if row.loop.word == END:
        return End(row)
    if row.loop.word == REPEAT:
        return Loop(row, WORLD)
    if (relation := row.loop.relation) and not turn:
        raise relation.fault(
            relation.tree,
            "this selects the agents that are related to the member whose turn it is, so this "
            "each must be inside another each block. To set the order, put a formula in column C.",
        )
    return Loop(row, binder.sets.named(*row.target))


def expansion(script: Script[Action], lookup: Lookup, last: int) -> Iterator[str]:
    """The rows of each cycle up to `last`, in running order. A comment names a row's policy."""
    yield from map(str, script.schedule.declarations if script.schedule else ())
    listing = Listing(script.schedule)
    for cycle in range(1, last + 1):
        heading = None
        for item in script.candidates(cycle, lookup):
            if isinstance(item, Action):
                actions, condition = [item], None
            else:
                due = cycle in item.container.cycles(lookup)
                actions, condition = list(item.actions if due else ()), item.container.condition
            line = f"{condition.text} | {cycle}" if condition else f"# {cycle}"
            if actions and line != heading:
                yield (heading := line)
            yield from (listing.line(action.row, action.policy) for action in actions)


def try_numbers(script: Script[Action], parameters: Parameters) -> None:
    """Refuse parameters with which a `$name` in the schedule would make no sense."""
    lookup = partial(value_of, parameters)
    for part in script.parts:
        part.container.cycles(lookup)
    for action in script.actions:
        if not isinstance(action.call, ParameterChange):
            _try_amount(action, lookup)


def _try_amount(action: Action, lookup: Lookup) -> None:
    """Column B is a value where the row calls the world, and a share everywhere else."""
    if amount := action.row.amount:
        (amount.number if action.call and action.set == WORLD else amount.share)(lookup)


def action_of(
    binder: Binder,
    row: Row,
    leader: Rule | None = None,
    followed: bool = False,
    turn: Loop | None = None,
    by_agent: bool = False,
) -> Action:
    """Make the action that a row performs.

    `leader` is for a `same` row, and `turn` for an `it` row. `followed` says that a `same` row
    takes over this choice.
    """
    if turn:
        set_name = turn.set
    elif leader:
        moves = leader.action and leader.action.tree.calls("become")
        set_name = (moves and find(leader.row.fills or "", binder.sets.classes)) or leader.set
    else:
        set_name = WORLD if row.for_world else binder.set_of(row)
    action, (text, place) = row.action, row.method
    if not (action or binder.model_has(set_name, text)) and is_bare_action(text):
        action = Formula(text, place, Node(Form.NAME, key(text), (), 0, len(text), 0))
    selects_by_agent = by_agent and row.amount and set_name != WORLD
    if not (action or leader or followed or turn or selects_by_agent or row.has_formula):
        return binder.call(row)
    if action and row.word:
        row = row._replace(word=None, share=parse(row.word.text, row.word.place))
    if row.share and not action and set_name == WORLD:
        raise InputError("here column B is the method's value: a number.", row.share.place)
    if row.share and not action and binder.model_has(set_name, row.share.text):
        raise InputError(
            f"{quoted(row.share.text)} is a method, yet {quoted(text)} follows it. "
            "A row has one method; comments go in column E.",
            row.share.place,
        )
    plain = Row(row.target._replace(text=set_name), row.method, row.amount, row.word)
    return Rule(row, set_name, action, None if action else binder.call(plain), leader, followed)
