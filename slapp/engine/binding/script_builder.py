"""Turns a schedule's rows into actions: calls, and rules with the row that each `same` follows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ...inputs.names import find, key, quoted
from ...inputs.problems import InputError, Problems
from ...inputs.schedule.records import COMMENTS, SAME, WORLD, Lookup, Row, Schedule
from ...model.parameters import Parameters, changed_in_run, value_of
from ...rules.registry import is_bare_action
from ...rules.syntax.parser import parse
from ...rules.syntax.tree import Form, Formula, Node
from ..actions.action import Action
from ..actions.calls import ParameterChange
from ..actions.rule import Rule
from .binder import Binder
from .placement import Anchors, sections_of
from .policy_rows import adopt_policy_rows, check_both_leaders, rows_to_run
from .script import Script


def script_of(
    binder: Binder, schedule: Schedule, start: Parameters, problems: Problems
) -> Script[Action]:
    """Resolve every row, and try every number with the parameters as they are now."""
    lookup, parameters = partial(value_of, start), start
    for container in (block.container for block in schedule.blocks):
        for amount in filter(None, (container.first, container.last, container.every)):
            with problems.gathered():
                amount.number(lookup)
        with problems.gathered():
            container.cycles(lookup)
    actions: dict[int, Action] = {}  # by the row's identity: a macro's rows recur
    leaders = {} if find(SAME, binder.sets.names) else _leaders(schedule, problems)
    check_both_leaders(schedule, leaders, problems)
    followed = {id(row) for row in leaders.values()}
    for row in rows_to_run(schedule):
        found = actions.get(id(leaders.get(id(row))))
        leader = found if isinstance(found, Rule) else None
        if id(row) in leaders and not leader:
            continue  # its leader's fault has been reported
        with problems.gathered():
            if row.amount and not (row.for_world or leader):
                row.amount.share(lookup)
        with problems.gathered():
            action = actions[id(row)] = action_of(binder, row, leader, id(row) in followed)
            if isinstance(call := action.call, ParameterChange):
                changed = changed_in_run(parameters, call.setting(lookup), binder.read_by_lists)
                parameters = changed if call is action else parameters
            else:
                _try_amount(action, lookup)
    for row in schedule.titles:
        if row.for_world or find(row.target.text, [*binder.sets.names, SAME]):
            problems.warn(
                row.target.place,
                "this row stands above the first # row, so it is a title and never runs.",
            )
    anchors = Anchors(binder, schedule, actions)
    adopt_policy_rows(anchors, schedule, actions, problems)
    return Script(sections_of(anchors, schedule, actions, problems), schedule)


def expansion(script: Script[Action], lookup: Lookup, last: int) -> Iterator[str]:
    """The rows of each cycle up to `last`, in running order. A comment names a row's policy."""
    yield from map(str, script.schedule.declarations if script.schedule else ())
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
            for action in actions:
                cells = action.row.cells()
                comment = [*[""] * (COMMENTS + 1 - len(cells)), f"policy {action.policy}"]
                yield " | ".join(cells + comment) if action.policy else str(action.row)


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
    binder: Binder, row: Row, leader: Rule | None = None, followed: bool = False
) -> Action:
    """`leader` is for a `same` row. `followed` says that such a row takes over this choice."""
    if leader:
        moves = leader.action and leader.action.tree.calls("become")
        set_name = (moves and find(leader.row.fills or "", binder.sets.classes)) or leader.set
    else:
        set_name = WORLD if row.for_world else binder.set_of(row)
    action, (text, place) = row.action, row.method
    if not (action or binder.model_has(set_name, text)) and is_bare_action(text):
        action = Formula(text, place, Node(Form.NAME, key(text), (), 0, len(text), 0))
    if not (action or leader or followed or row.has_formula):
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


def _leaders(schedule: Schedule, problems: Problems) -> dict[int, Row | None]:
    """The row that it follows, by the identity of each `same` row."""
    leaders: dict[int, Row | None] = {}
    last: dict[tuple[int, str | None], Row] = {}
    for block in schedule.blocks:
        for row in block.rows:
            where = id(block.container), row.target.place.sheet
            if (
                key(row.target.text) == SAME
                and leaders.setdefault(id(row), last.get(where)) is None
            ):
                problems.error(
                    row.target.place,
                    "same stands for those whom the row above chose, and this container has no "
                    "such row above it on this sheet. Name the set instead.",
                )
            if not row.for_world or row.condition or (row.action and (row.amount or row.share)):
                last[where] = row
    return leaders
