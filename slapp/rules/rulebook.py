"""The rules of one run: their checked formulas, and what they remember."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.actions.rule import Rule
from ..engine.schema.segments import Selection
from ..engine.schema.types import Categories, word_key
from ..engine.state.recorder import Recorder
from ..engine.state.snapshots import SnapshotSink
from ..inputs.names import find, key
from ..inputs.problems import Problem, Problems
from ..inputs.schedule.records import WORLD, Declaration, Schedule
from ..inputs.sheets.data_table import DataTable
from ..model.errors import explain
from ..model.world import World
from .checker import Checker
from .declarations import take_declarations
from .initial_values import Declarations
from .lags import Lags
from .scope import Context, Evaluator, lenient_arithmetic
from .selection import Choice, Plan, container_plan, rule_plan
from .series import measure, refuse_taken_name
from .symbols import Symbols
from .syntax.tree import Form, Formula
from .write_log import Watch


class Rulebook:
    """A plan or a measure holds nothing of a run, so the copies of a run share them."""

    def __init__(
        self,
        recorder: Recorder,
        snapshot_sink: SnapshotSink,
        read_table: Callable[[str], DataTable],
    ) -> None:
        self.recorder, self.snapshot_sink, self.read_table = recorder, snapshot_sink, read_table
        self.categories, self.declared, self.lags = Categories(), Declarations(), Lags()
        self.watch = Watch()
        self.plans: dict[Rule | Formula, Plan] = {}
        self.choices: dict[Rule, Choice] = {}
        self.held: dict[Formula, bool] = {}  # of each condition that has been judged
        self.groups_seen: dict[str, NDArray[np.float64]] = {}
        self._measures: dict[str, Evaluator] = {}
        self._joiners: dict[str, list[str]] = {}
        self._conditions: list[Formula] = []
        self._turns: dict[str, int] = {}
        self._verdicts: dict[Formula, bool] = {}

    def context(self, world: World[Any], problems: Problems) -> Context:
        symbols, series = Symbols(world, self._joiners), list(self.recorder.declared)
        schedule = world._aesop.script.schedule

        def read_table(name: str) -> DataTable:
            return (schedule and schedule.table(name)) or self.read_table(name)

        declarations = schedule.declarations if schedule else []
        return Context(symbols, problems, read_table, series, declarations)

    def take(
        self,
        world: World[Any],
        schedule: Schedule,
        rules: Sequence[Rule],
        conditions: Sequence[Formula],
        problems: Problems,
    ) -> None:
        """Check a schedule's formulas against the world as it is, and make its declarations."""
        self._joiners = _joiners(world, rules)
        self._conditions = [*conditions, *filter(None, (rule.row.condition for rule in rules))]
        context = self.context(world, problems)
        with problems.gathered():
            take_declarations(context)
        problems.stop_on_errors()
        for record in (item for item in schedule.declarations if item.what == "record"):
            with problems.gathered():
                scope = Checker(context, record.formula)
                refuse_taken_name(scope, record)
                self._measures[key(record.name)] = measure(scope, record)
        for condition in conditions:
            with problems.gathered():
                self.plans[condition] = container_plan(context, condition)
        for rule in rules:
            with problems.gathered():
                self.plans[rule] = rule_plan(context, rule)
        problems.stop_on_errors()
        _warn_of_misspelt_words(
            schedule, {*self.categories.held, *world._registry.sets.classes}, problems
        )
        with lenient_arithmetic():
            self.lags.want(world, context.lags, problems)

    def take_stream(self, world: World[Any], name: str) -> None:
        """Of the rules that draw under one name in a cycle, each has a stream of its own."""
        turn = self._turns[name] = self._turns.get(name, 0) + 1
        world._streams.name = name if turn == 1 else f"{name} #{turn}"

    def opens(self, world: World[Any], condition: Formula, resumed: bool) -> bool:
        """Whether a container runs. After a macro's own containers, it is not judged again."""
        if not (resumed and condition in self._verdicts):
            try:
                self._verdicts[condition] = bool(self.plans[condition](world))
            except Exception as error:
                doing = f'judging "{condition.text}"'
                raise explain(error, world.cycle, doing, condition.place) from error
        return self._verdicts[condition]

    def record(self, world: World[Any], record: Declaration) -> Any:
        """The value of a record. A group that it has once had stays among its columns."""
        name, selection = key(record.name), Selection.of(world, WORLD)
        try:
            with lenient_arithmetic():
                value = self._measures[name](selection)
        except Exception as error:
            doing = f'recording "{record.formula.text}"'
            raise explain(error, world.cycle, doing, record.formula.place) from error
        if ("groups", name) in selection.memo:
            self.groups_seen[name] = selection.memo["groups", name]
        return value

    def close_cycle(self, world: World[Any]) -> None:
        self._turns.clear()
        with lenient_arithmetic():
            self.lags.keep(world)

    def never_held(self) -> list[Problem]:
        message = "this condition never held in the run, so what depends on it never happened."
        return [
            Problem(own.place, message) for own in self._conditions if self.held.get(own) is False
        ]


def _warn_of_misspelt_words(schedule: Schedule, held: set[str], problems: Problems) -> None:
    """A word that is only ever compared with, and is nearly one that something holds."""
    nodes = [(formula, node) for formula in schedule.formulas for node in formula.tree.walk()]
    compared = {
        id(part) for _, node in nodes if node.form is Form.COMPARISON for part in node.parts
    }
    words = [(formula, node) for formula, node in nodes if node.form is Form.WORD]
    known = {
        word_key(word): word
        for word in [*sorted(held), *(node.text for _, node in words if id(node) not in compared)]
    }
    for formula, node in words:
        if word_key(node.text) not in known:
            for near in get_close_matches(word_key(node.text), known, 1, 0.75):
                fault = formula.fault(
                    node, f'nothing holds this word. Did you mean "{known[near]}"?'
                )
                problems.warnings.update(dict.fromkeys(fault.problems))


def _joiners(world: World[Any], rules: Iterable[Rule]) -> dict[str, list[str]]:
    joiners: dict[str, list[str]] = {}
    for rule in rules:
        if rule.action and not rule.action.target and rule.action.tree.calls("join"):
            name = find(rule.action.tree.parts[0].text, world._registry.sets.operating)
            joiners.setdefault(name or "", []).append(rule.set)
    return joiners
