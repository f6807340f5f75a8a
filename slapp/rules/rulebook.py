"""The rules of one run: their typed trees, and what they remember from row to row."""

from __future__ import annotations

from collections import Counter
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any

from ..engine.actions.action import Action
from ..engine.actions.loop import Loop
from ..engine.actions.rule import Rule
from ..engine.schema.selection import Selection
from ..engine.state.agent_draws import combine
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
from .selection import Choice, Condition, Turn, TypedRule, check_condition, check_rule
from .series import Record, check_record, refuse_taken_name
from .symbols import Symbols
from .syntax.tree import Form, Formula
from .typed_tree import TypedNode

if TYPE_CHECKING:
    from .loops.running import Block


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
        self._uses: dict[object, int] = {}  # in this cycle, of each stream and of each row
        self._streams_in_loops: dict[tuple[Rule, str], str] = {}
        self._blocks: dict[tuple[Action, ...], Block] = {}
        self.turn = Turn()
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
                self.containers[formula] = check_condition(Checker(symbols, formula))
        streams = Counter[str]()
        for rule in rules:
            with problems.gathered():
                self.rules[rule] = typed = _check(symbols, rule)
                if rule.by_agent:
                    typed.number_streams(streams)
        problems.stop_on_errors()
        state.adopt(symbols.state)
        _warn_of_misspelt_categories(state, problems)
        for table in symbols.tables.values():
            problems.warnings.update(dict.fromkeys(table.warnings()))
        trees += [*filter(None, symbols.records.values()), *map(self.rules.__getitem__, rules)]
        self.lags = Lags([*trees, *map(self.containers.__getitem__, script.conditions)])
        with lenient_arithmetic():
            self.lags.start(state, problems)

    def next_stream(self, rule: Rule, name: str) -> str:
        """Return the name of the random stream for a rule that draws in order.

        Of the rules that draw under one name in a cycle, each has a stream of its own. Inside a
        block, a rule's stream continues from pass to pass.
        """
        if rule.loops and (rule, name) in self._streams_in_loops:
            return self._streams_in_loops[rule, name]
        stream = name if (use := self._next_use(name)) == 1 else f"{name} #{use}"
        if rule.loops:
            self._streams_in_loops[rule, name] = stream
        return stream

    def _next_use(self, what: object) -> int:
        use = self._uses[what] = self._uses.get(what, 0) + 1
        return use

    def context_of(self, rule: Rule, cycle: int) -> int:
        """The key for a row's draws by agent. A macro's row may run several times in a cycle."""
        if rule.loops:
            return self.turn.context
        return combine(combine(0, cycle), self._next_use(rule))

    def block(self, state: RunState, rows: tuple[Action, ...]) -> Block:
        """The block that has these rows, from the one that opens it to its end."""
        if rows not in self._blocks:
            from .loops.running import Block  # only a run with blocks loads their code

            self._blocks[rows] = Block(state, rows, self.rules)
        return self._blocks[rows]

    def run_loop(self, state: RunState, rows: tuple[Action, ...]) -> dict[Action, int]:
        """Run a block, and return how many acted in each of its rows."""
        return self.block(state, rows).run(state, self)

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
        self._uses.clear()
        self._streams_in_loops.clear()
        with lenient_arithmetic():
            self.lags.keep(state)

    def never_held(self) -> list[Problem]:
        """A warning for each condition that has been tested, and has always been false."""
        message = "this condition never held in the run, so what depends on it never happened."
        return [Problem(c.place, message) for c in self._conditions if self.held.get(c) is False]


def _check(symbols: Symbols, rule: Rule) -> TypedRule:
    if isinstance(rule, Loop):
        from .loops.checking import check_loop

        return check_loop(symbols, rule)
    return check_rule(symbols, rule)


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
                message = f'nothing in the model has this category. Did you mean "{known[near]}"?'
                problems.warnings.update(dict.fromkeys(formula.fault(node, message).problems))
