"""A rule's whole row: first who acts, by `where`, `same` and column B, and then what they do."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import compress, count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.actions.calls import SetCall, draw
from ..engine.actions.rule import Rule
from ..engine.schema.field_ref import FieldRef
from ..engine.schema.selection import CONTEXT, PLAIN, Segment, Selection, Values
from ..engine.state.run_state import RunState
from ..inputs.problems import Problem
from ..inputs.schedule.records import WORLD
from ..model.columns import Rows
from ..model.population import Declared
from .actions.assignment import Assignment, check_assignment
from .arithmetic import lenient_arithmetic
from .checker import Checker
from .functions.draws import check_probability
from .registry import function_of
from .symbols import Symbols
from .syntax.tree import Form, Formula
from .typed_tree import TypedAction, TypedExpr, TypedNode
from .validation import whole

if TYPE_CHECKING:
    from .rulebook import Rulebook

SELECTING, ORDERING, ACTING, FIRST_SITE = range(4)
"""The sites of a row's own draws by agent. Those of its formulas follow."""


class Choice(NamedTuple):
    """Whom a row selected, for the `same` rows below it. Rows hold for one registry `version`."""

    cycle: int
    version: int
    segments: list[Segment]
    size: int
    numbers: list[NDArray[np.int64]]  # of each segment's whole storage, never changed in place

    @classmethod
    def of(cls, selection: Selection) -> Choice:
        registry, segments = selection.state.registry, selection.segments
        held = registry.populations
        numbers = [held[s.storage].number if s.storage in held else s.rows for s in segments]
        return cls(registry.world.cycle, registry.version, segments, selection.size, numbers)

    def now(self, world: Selection) -> Selection:
        if self.version == world.state.registry.version or not self.segments:
            return world.of_segments(*self.segments, size=self.size)
        pairs = zip(self.segments, self.numbers, strict=True)
        return world.of_numbers(
            np.concatenate([n if s.storage is PLAIN else n[s.rows] for s, n in pairs]),
            self.segments[0].storage,
        )


class Turn(NamedTuple):
    """Where a run is inside blocks. `context` is the key for draws by agent in this pass."""

    context: int = 0
    choices: tuple[Choice, ...] = ()  # of the current member of each `each`, from the innermost

    def member(self, world: Selection, level: int = 0) -> Selection:
        """The member whose turn it is, or nobody if it has been removed."""
        return self.choices[level].now(world)


class Condition(TypedNode):
    """The `where` of a row or of a container."""

    formula: Formula
    value: TypedExpr

    def test(self, selection: Selection, rulebook: Rulebook) -> Values:
        holds = self.value.evaluate_cell(selection, bool) if selection.size else False
        holds = selection.broadcast(holds)
        if not rulebook.held.get(self.formula):
            rulebook.held[self.formula] = bool(np.count_nonzero(holds))
        return holds


def check_condition(checker: Checker) -> Condition:
    formula = checker.formula
    if formula.tree.form is Form.SET:
        raise checker.fault(formula.tree, "one where is enough: join conditions with and.")
    return Condition(formula, checker.condition(formula.tree))


class TypedRule(TypedNode):
    """A row whose formulas have been checked.

    `share` is a formula in column B. With no `action`, the row calls a method.
    """

    rule: Rule
    condition: Condition | None = None
    share: TypedExpr | None = None
    action: TypedAction | None = None
    warnings: tuple[Problem, ...] = ()
    steady: bool = False  # whether it is the row `repeat until steady`
    streams: tuple[str, str] = ("", "")  # for draws by agent: the selection's and the action's

    @property
    def assignment(self) -> Assignment | None:
        return self.action if isinstance(self.action, Assignment) else None

    @property
    def target(self) -> FieldRef | None:
        """The field that it assigns."""
        return self.assignment.target.ref if self.assignment else None

    @cached_property
    def _is_for_whole_set(self) -> bool:
        """Whether all of its set act, with no draws by agent to prepare for."""
        rule = self.rule
        narrows = self.condition or self.share or rule.row.amount or rule.leader or rule.for_it
        return not (narrows or rule.call or rule.by_agent)

    @cached_property
    def _draws_to_select(self) -> bool:
        by_share = self.share and (self.action or self.share.draws)
        return bool(by_share or (self.condition and self.condition.draws))

    @cached_property
    def _draws_to_act(self) -> bool:
        """A draw in an assignment's target gets no stream of its own, as stored runs expect."""
        action = self.assignment.value if self.assignment else self.action
        return bool(action and action.draws)

    def number_streams(self, taken: Counter[str]) -> None:
        """Name the streams for draws by agent, so that no two rules share one."""
        rule, row = self.rule, self.rule.row
        selects = row.loop or row.amount or row.share or self._draws_to_select
        names = f"{rule.stream} who", rule.stream
        taken.update(compress(names, (selects, self.action and self.action.draws)))
        self.streams = f"{names[0]} ({taken[names[0]]})", f"{names[1]} ({taken[names[1]]})"

    def run(self, state: RunState, rulebook: Rulebook) -> int:
        """Do the row, and return how many acted."""
        rule = self.rule
        with lenient_arithmetic():
            selection = self._select(state, rulebook)
            if rule.followed:
                rulebook.choices[rule] = Choice.of(selection)
            if self.action and selection.size and rulebook.muted is not rule:
                self._act(self.action, selection, rulebook)
        if not (rule.call and selection.size):
            return selection.size
        if not isinstance(rule.call, SetCall):
            return rule.call.perform(state)
        held, segments = state.registry.populations, selection.segments
        agents = [agent for s in segments if s.storage is PLAIN for agent in s.objects(state)]
        rows = [(held[s.storage], s.rows) for s in segments if s.storage in held]
        return rule.call.send(state, agents, rows)

    def _act(self, action: TypedAction, selection: Selection, rulebook: Rulebook) -> None:
        rule, state = self.rule, selection.state
        selection.log = [] if rule in rulebook.logged else None
        selection.activity = state.activity.of.get(rule)
        if rule.by_agent:
            selection.stream = self.streams[1]
            state.call(selection.stream, selection.drawing, ACTING, action.perform)
        else:
            draws = self._draws_to_act
            selection.stream = rulebook.next_stream(rule, rule.stream) if draws else rule.stream
            state.call(selection.stream, action.perform, selection)
        if selection.log:
            rulebook.last_write = selection.log[0]

    def _select(self, state: RunState, rulebook: Rulebook) -> Selection:
        rule = self.rule
        if self._is_for_whole_set:
            return Selection.of(state, rule.set)
        selection = Selection.of(state, WORLD if rule.leader or rule.for_it else rule.set)
        if rule.by_agent:
            selection.memo[CONTEXT] = rulebook.context_of(rule, state.world.cycle)
        if rule.leader:
            choice = rulebook.choices.get(rule.leader)  # which may have been cancelled
            current = choice and choice.cycle == state.world.cycle
            selection = choice.now(selection) if choice and current else selection.of_segments()
        elif rule.for_it:
            selection = rulebook.turn.member(selection)
        if isinstance(rule.call, SetCall):
            segments = (s for s in selection.segments if not issubclass(s.storage, Declared))
            selection = selection.of_segments(*segments)
        return self.chosen(selection, rulebook)

    def chosen(self, selection: Selection, rulebook: Rulebook) -> Selection:
        """Those of these members who meet the condition, and whom column B then selects."""
        rule, call, state = self.rule, self.rule.call, selection.state
        amount = None if call and rule.set == WORLD else rule.row.amount  # or the method's value
        chance = amount.share(state.parameter) if amount else 1
        if rule.by_agent:
            selection.stream = self.streams[0]
        elif selection.size and chance and (self._draws_to_select or (chance != 1 and not call)):
            selection.stream = rulebook.next_stream(rule, rule.stream + " who")
        if self.condition:
            holds = state.call(selection.stream, self.condition.test, selection, rulebook)
            selection = selection.where(holds)
        if self.share and selection.size:
            chance = _shares(
                state.call(selection.stream, self.share.evaluate, selection), selection
            )
        if not isinstance(chance, np.ndarray) and chance == 1:
            return selection
        if not rule.by_agent:
            random = state.streams[rule.stream if call else selection.stream]  # as with no formula
            return selection.take(draw(selection.size, chance, random))
        if isinstance(chance, np.ndarray) or chance >= 0:
            return selection.take(np.flatnonzero(selection.drawing(SELECTING, _uniform) < chance))
        return selection.take(np.sort(random_order(selection)[: int(min(-chance, selection.size))]))


def _uniform(selection: Selection) -> NDArray[np.float64]:
    return selection.random.random(selection.size)


def random_order(selection: Selection) -> Rows:
    """The members' positions. The order of any two does not depend on who else is there."""
    return np.argsort(selection.drawing(ORDERING, _uniform), kind="stable")


def _shares(shares: Values, selection: Selection) -> Values:
    """Each member's probability, or one negative count."""
    first = float(np.ravel(shares)[0])
    if first < 0 and np.all(shares == first):
        return float(whole("a count of members", selection, np.float64(first)))
    check_probability(selection, shares)
    return selection.broadcast(shares) if np.ndim(shares) else first


def checker_for(symbols: Symbols, rule: Rule, formula: Formula, sites: Iterator[int]) -> Checker:
    """Make the checker for one formula of a rule.

    `sites` numbers the draws of one of the rule's streams.
    """
    return Checker(
        symbols,
        formula,
        rule.set,
        turns=tuple(loop.set for loop in rule.turns),
        alone=rule.for_it,
        sites=sites if rule.by_agent else None,
    )


def check_selection(symbols: Symbols, typed: TypedRule, sites: Iterator[int]) -> None:
    """The faults of every cell are reported, not only those of the first."""
    rule, row = typed.rule, typed.rule.row
    if row.condition:
        with symbols.problems.gathered():
            typed.condition = check_condition(checker_for(symbols, rule, row.condition, sites))
    if row.share:
        with symbols.problems.gathered():
            typed.share = checker_for(symbols, rule, row.share, sites).number(row.share.tree)


def check_rule(symbols: Symbols, rule: Rule) -> TypedRule:
    typed, row, earlier = TypedRule(rule), rule.row, len(symbols.problems.warnings)
    check_selection(symbols, typed, count(FIRST_SITE))
    if formula := rule.action:
        checker = checker_for(symbols, rule, formula, count(FIRST_SITE))
        checker = replace(checker, conditional=bool(row.condition or rule.leader or rule.for_it))
        checker.refuse_plane(rule.set, formula.target or formula.tree)
        if formula.target:
            typed.action = check_assignment(checker, formula.target)
        else:
            typed.action = function_of(formula.tree.text).check(checker, formula.tree)
        if rule.in_control:
            _refuse_writing_the_model(checker, typed)
    typed.warnings = tuple(symbols.problems.warnings)[earlier:]
    return typed


def _refuse_writing_the_model(checker: Checker, typed: TypedRule) -> None:
    """A row that runs in the control too must leave the control equal to the plain model."""
    declared = checker.symbols.state.declared_fields.values()
    link = typed.assignment.target.link if typed.assignment else None
    owners = {WORLD, *(link.type.types if link else checker.types)}
    for ref in typed.writes:
        for owner, field in ref.by_type.items():
            if field not in declared and owner in owners:
                raise checker.fault(
                    checker.formula.target or checker.formula.tree,
                    f"this row runs in the control too, and {field.name} of {owner} belongs to the "
                    "model. Give the policy's field another name.",
                )
