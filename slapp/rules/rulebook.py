"""The rules of one run: their typed trees, and what they remember from row to row."""

from __future__ import annotations

from difflib import get_close_matches
from typing import Any

from ..engine.actions.action import Action
from ..engine.actions.rule import Rule
from ..engine.schema.selection import Selection
from ..engine.state.categories import category_key
from ..engine.state.run_state import RunState
from ..inputs.names import key
from ..inputs.problems import Problem, Problems
from ..inputs.schedule.policy import TableFinder
from ..inputs.schedule.records import WORLD, Declaration
from ..model.errors import explain
from .actions.assignment import LoggedWrite
from .arithmetic import lenient_arithmetic
from .checker import Checker
from .declarations import declare_all
from .lags import Lags
from .selection import Choice, Condition, TypedRule, check_condition, check_rule
from .series import Record, check_record, refuse_taken_name
from .symbols import Symbols
from .syntax.tree import Form, Formula
from .typed_tree import TypedNode


class Rulebook:
    """Checks the formulas of the run's schedule, and carries out its declarations.

    It keeps the earlier schedule's rules too, since a cycle that has begun finishes with those.
    """

    def __init__(self, state: RunState, read_table: TableFinder, problems: Problems) -> None:
        self.rules: dict[Action, TypedRule] = {}
        self.choices: dict[Rule, Choice] = {}
        self.held: dict[Formula, bool] = {}  # of each condition that has been tested
        self.logged: set[Action] = set()  # the rules whose write is kept as `last_write`
        self.last_write: LoggedWrite | None = None
        self.muted: Action | None = None  # a rule that selects its members and does nothing
        self.containers: dict[Formula, Condition] = {}
        self._records: dict[str, Record] = {}
        self._turns: dict[str, int] = {}
        self._verdicts: dict[Formula, bool] = {}
        for name, value in vars(state.rulebook).items() if state.rulebook else ():
            if isinstance(value, dict):
                setattr(self, name, value.copy())
        symbols, script = Symbols(state, read_table, problems), state.aesop.script
        rules = [action for action in script.actions if isinstance(action, Rule)]
        self._conditions = [*script.conditions, *filter(None, (r.row.condition for r in rules))]
        trees: list[TypedNode] = []
        with problems.gathered():
            trees += declare_all(state, symbols)
        problems.stop_on_errors()
        for item in (item for item in symbols.declarations if item.what == "record"):
            with problems.gathered():
                refuse_taken_name(checker := Checker(symbols, item.formula), item)
                self._records[key(item.name)] = check_record(checker, item)
        for formula in script.conditions:
            with problems.gathered():
                self.containers[formula] = check_condition(symbols, formula, WORLD)
        for rule in rules:
            with problems.gathered():
                self.rules[rule] = check_rule(symbols, rule)
        problems.stop_on_errors()
        state.adopt(symbols.state)
        _warn_of_misspelt_categories(state, problems)
        for table in symbols.tables.values():
            problems.warnings.update(dict.fromkeys(table.warnings()))
        trees += [*filter(None, symbols.records.values()), *map(self.rules.__getitem__, rules)]
        self.lags = Lags([*trees, *map(self.containers.__getitem__, script.conditions)])
        with lenient_arithmetic():
            self.lags.start(state, problems)

    def next_stream(self, name: str) -> str:
        """Of the rules that draw under one name in a cycle, each has a stream of its own."""
        turn = self._turns[name] = self._turns.get(name, 0) + 1
        return name if turn == 1 else f"{name} #{turn}"

    def opens(self, state: RunState, formula: Formula, resumed: bool) -> bool:
        """Whether a container runs. After a macro's own containers, it is not tested again."""
        if not (resumed and formula in self._verdicts):
            names = [node.text for node in formula.tree.walk() if node.form is not Form.NUMBER]
            stream = formula.stream_prefix + " ".join(["rule #", *names]).casefold()
            world = Selection.of(state, WORLD, stream)
            test = self.containers[formula].test
            holds = _explained("judging", formula, state, world.stream, test, world, self)
            self._verdicts[formula] = bool(holds[0])
        return self._verdicts[formula]

    def record(self, state: RunState, item: Declaration) -> Any:
        """The value of a record. A group that it has once had stays among its columns."""
        record, world = self._records[key(item.name)], Selection.of(state, WORLD)
        value = _explained("recording", item.formula, state, state.stream, record.measure, world)
        if record.groupings:
            state.recorded_groups[record.name] = world.memo["groups", record.name]
        return value

    def close_cycle(self, state: RunState) -> None:
        self._turns.clear()
        with lenient_arithmetic():
            self.lags.keep(state)

    def never_held(self) -> list[Problem]:
        """A warning for each condition that has been tested, and has always been false."""
        message = "this condition never held in the run, so what depends on it never happened."
        return [Problem(c.place, message) for c in self._conditions if self.held.get(c) is False]


def _explained(doing: str, formula: Formula, state: RunState, *call: Any) -> Any:
    try:
        with lenient_arithmetic():
            return state.call(*call)
    except Exception as error:
        raise explain(
            error, state.world.cycle, f'{doing} "{formula.text}"', formula.place
        ) from error


def _warn_of_misspelt_categories(state: RunState, problems: Problems) -> None:
    """A category that is only ever compared with, and is nearly one that something holds."""
    schedule = state.aesop.script.schedule
    assert schedule
    nodes = [(formula, node) for formula in schedule.formulas for node in formula.tree.walk()]
    compared = {id(p) for _, node in nodes if node.form is Form.COMPARISON for p in node.parts}
    quoted = [(formula, node) for formula, node in nodes if node.form is Form.WORD]
    held = sorted({*state.categories.seen, *state.registry.sets.classes})
    held += [node.text for _, node in quoted if id(node) not in compared]
    known = {category_key(category): category for category in held}
    for formula, node in quoted:
        if category_key(node.text) not in known:
            for near in get_close_matches(category_key(node.text), known, 1, 0.75):
                message = f'nothing holds this word. Did you mean "{known[near]}"?'
                problems.warnings.update(dict.fromkeys(formula.fault(node, message).problems))
