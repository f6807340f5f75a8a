"""Finds, before cycle 1, rules that are in the wrong place or in the wrong container."""

from __future__ import annotations

from collections.abc import Iterator
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine.actions.action import Action
from ..engine.binding.field_places import is_named, model_rows, place_in_words
from ..engine.binding.script import Section
from ..engine.run import Run
from ..engine.schema.selection import Selection
from ..inputs.problems import Problem
from ..inputs.schedule.records import WORLD
from ..model.metadata import Metadata
from ..rules.arithmetic import Arithmetic, lenient_arithmetic
from ..rules.comparison import Comparison
from ..rules.functions.logic import Logic
from ..rules.missing_values import Watched
from ..rules.names import CONSTANTS
from ..rules.typed_tree import Call, Constant, Read, TypedExpr, TypedNode

if TYPE_CHECKING:
    from ..rules.selection import TypedRule

_MOST_CYCLES = 100_000


class RulePlaces:
    """`in_place` says if a rule is in the right place, if its field declares one."""

    def __init__(self, run: Run, cycles: int) -> None:
        self._run, self._cycles, script = run, min(cycles, _MOST_CYCLES), run.aesop.script
        self.warnings: dict[Action, list[Problem]] = {}
        self.in_place: dict[Action, bool] = {}
        self._known_anchors: dict[str, list[Any]] = {}
        self._sections: dict[Action, list[tuple[tuple[int, int], Section[Action]]]] = {}
        for index, section in enumerate(script.parts):
            for position, action in enumerate(section.actions):
                self._sections.setdefault(action, []).append(((index, position), section))
        assert run.state.rulebook
        for action in self._sections:
            if typed := run.state.rulebook.rules.get(action):
                self.warnings[action] = [
                    *self._outside_place(typed),
                    *self._early_reads(typed),
                    *self._missed_cycles(typed),
                ]

    def _due(self, section: Section[Action]) -> range:
        return section.container.cycles(self._run.state.parameter)

    def _outside_place(self, typed: TypedRule) -> Iterator[Problem]:
        rule, metadata = typed.rule, typed.target.first.metadata if typed.target else Metadata()
        if metadata.get("anywhere"):
            self.in_place[rule] = True
        if not (typed.target and metadata.keys() & {"after", "before"}):
            return
        anchors = self._anchors(metadata)
        if all(self._is_inside(anchors, *place) for place in self._sections[rule]):
            if anchors:
                self.in_place[rule] = True
            return
        self.in_place[rule] = False
        name, rows = typed.target.name, model_rows(self._run.aesop.script.schedule)
        advice = f"Put this place row above it: after | {name}" if rule.policy else "Move the row."
        yield Problem(
            rule.row.method.place,
            f"a rule that writes {name} belongs {place_in_words(metadata, rows)}. At this rule's "
            f"position, the model overwrites {name} afterwards or has used it already. {advice}",
        )

    def _early_reads(self, typed: TypedRule) -> Iterator[Problem]:
        """A read-only field may say from which row on its value for the cycle is complete."""
        rule = typed.rule
        reads = (n for n in typed.walk() if isinstance(n, Read) and not n.lag)
        for field in dict.fromkeys(read.ref.first for read in reads):
            if not field.metadata.keys() >= {"closed", "after"}:
                continue
            anchors = self._anchors(metadata := Metadata(after=field.metadata["after"]))
            if not all(self._is_inside(anchors, *place) for place in self._sections[rule]):
                name, rows = field.name, model_rows(self._run.aesop.script.schedule)
                advice = f"put this place row above it: after | {name}"
                yield Problem(
                    rule.row.method.place,
                    f"this rule reads {name} too early: its value for the cycle is complete only "
                    f"{place_in_words(metadata, rows)}. For the previous cycle's value, write "
                    f"lag({name}). Otherwise, {advice if rule.policy else 'move the row.'}",
                )

    def _anchors(self, metadata: Metadata) -> list[Any]:
        """The model's rows that the field names, each with its side, position and cycles."""
        names = repr((metadata.get("after"), metadata.get("before")))
        if names not in self._known_anchors:
            self._known_anchors[names] = [
                (side, order, self._due(section))
                for action, places in self._sections.items()
                for side in ("after", "before")
                if side in metadata and not action.policy and is_named(action.row, metadata, side)
                for order, section in places
            ]
        return self._known_anchors[names]

    def _is_inside(
        self, anchors: list[Any], order: tuple[int, int], section: Section[Action]
    ) -> bool:
        """Whether a rule is between the anchor rows whose containers cover the same cycles."""
        due, alternative = self._due(section), section.alternative
        for cycle in {max(due.start, cycles.start) for *_, cycles in anchors}:
            if cycle >= min(due.stop, self._cycles + 1):
                continue
            if (
                alternative
                and alternative.chosen(cycle, self._run.state.parameter) != alternative.number
            ):
                continue
            now = [
                (side, at) for side, at, cycles in anchors if cycles.start <= cycle < cycles.stop
            ]
            after = max((at for side, at in now if side == "after"), default=None)
            before = min((at for side, at in now if side == "before"), default=None)
            below, above = after is None or order > after, before is None or order < before
            wraps = after is not None and before is not None and before < after
            if not (below or above if wraps else below and above):
                return False
        return True

    def _holds(self, terms: list[TypedExpr]) -> Any:
        """In which of the cycles from 0 to one past the last all these terms are true."""
        state, cycles = self._run.state.view(), np.arange(self._cycles + 2)
        world: Any = SimpleNamespace(cycle=cycles, parameters=state.world.parameters)
        state.world = world  # so that a term is evaluated for all cycles at once
        holds = np.ones(len(cycles), bool)
        with lenient_arithmetic():
            for term in terms:
                holds &= term.evaluate(Selection.of(state, WORLD))
        return holds

    def _may_run(self, section: Section[Action]) -> Any:
        """The cycles of a container, less those that its condition is sure to rule out."""
        due, runs = self._due(section), np.zeros(self._cycles + 2, bool)
        runs[due.start : min(due.stop, len(runs)) : due.step] = True
        if formula := section.container.condition:
            assert self._run.state.rulebook
            terms = _conjuncts(self._run.state.rulebook.containers[formula].value)
            runs &= self._holds([term for term in terms if _depends_on_cycle_alone(term)])
        return runs

    def _missed_cycles(self, typed: TypedRule) -> Iterator[Problem]:
        """A condition may name cycles in which the rule's container does not run."""
        terms = (
            [t for t in _conjuncts(typed.condition.value) if _names_cycles(t)]
            if typed.condition
            else []
        )
        if not (terms and typed.condition):
            return
        runs = np.zeros(self._cycles + 2, bool)
        for _, section in self._sections[typed.rule]:
            runs |= self._may_run(section)
        holds = self._holds(terms)
        named = np.flatnonzero(holds[1:-1]) + 1
        missed, kept = named[~runs[named]], named[runs[named]]
        if len(missed) and not holds[0] and (missed[0] == named[0] or not holds[-1]):
            row = section.container.place.address
            effect = f"it first runs in cycle {kept[0]}" if len(kept) else "it never runs"
            if len(kept) and kept[0] < missed[0]:
                effect = f"it runs in only {len(kept)} of these {len(named)} cycles"
            yield Problem(
                typed.condition.formula.place,
                f"this condition names cycle {missed[0]}, but the # row in {row} does not cover "
                f"that cycle, so {effect}. Move the rule below a # row that covers your cycles.",
            )


def _unwrapped(condition: TypedExpr) -> TypedExpr:
    """Return the condition without the step that converts a number to true or false."""
    is_wrapper = isinstance(condition, Call) and not condition.function and condition.operands
    return condition.operands[0] if isinstance(condition, Call) and is_wrapper else condition


def _conjuncts(condition: TypedExpr) -> list[TypedExpr]:
    if isinstance(inner := _unwrapped(condition), Logic) and inner.needs_all:
        return [term for operand in inner.operands for term in _conjuncts(operand)]
    return [condition]


def _depends_on_cycle_alone(term: TypedExpr) -> bool:
    """Whether it reads the cycle, and otherwise only numbers and parameters."""

    def is_known(node: TypedNode) -> bool:
        if isinstance(node, Call) and node.operands:
            return not node.function or node.function.name == "mod"
        if isinstance(node, Read):
            return node.ref.first.is_parameter
        return isinstance(node, Constant | Arithmetic | Comparison | Logic | Watched)

    others = [node for node in term.walk() if not is_known(node)]
    return bool(others) and all(node is CONSTANTS["cycle"] for node in others)


def _names_cycles(condition: TypedExpr) -> bool:
    """Whether it only compares `cycle` itself with numbers and parameters."""
    if isinstance(inner := _unwrapped(condition), Logic):
        return all(map(_names_cycles, inner.operands))
    if not isinstance(inner, Comparison) or CONSTANTS["cycle"] not in inner.operands:
        return False
    nodes = (n for side in inner.operands if side is not CONSTANTS["cycle"] for n in side.walk())
    return all(
        isinstance(node, Constant | Arithmetic | Watched)
        or (isinstance(node, Read) and node.ref.first.is_parameter)
        for node in nodes
    )
