"""Finds a rule that stands in the wrong place: the model overwrites what it writes, unused.

When a rule changes one of the model's fields, two copies of the run go on for a cycle, one of them
with the change undone. If they end up the same, the change had no effect.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..engine.actions.action import Action
from ..engine.copying import copy_of
from ..engine.run import Run
from ..engine.schema.fields import Field, ParameterField
from ..engine.silencing import silenced
from ..inputs.problems import Problem, SlappError
from ..inputs.schedule.records import ALL
from ..model.agent import Agent
from ..model.population import Population
from ..model.world import World

if TYPE_CHECKING:
    from ..rules.rulebook import Rulebook

TRIES = 3
LARGEST_BYTES = 50 * 2**20
_ENGINES = {"world", "_slapp", "_slapp_registry", "_rows", "_order", "_consecutive"}


class OverwrittenRules:
    """A rule is left alone once it has shown an effect, so a sound one is tried once."""

    def __init__(self) -> None:
        self._without_effect: Counter[Action] = Counter()
        self._sound: set[Action] = set()
        self._watched: set[Action] = set()
        self._rulebook: Rulebook | None = None

    def copy(self) -> OverwrittenRules:
        twin = OverwrittenRules()
        twin._without_effect, twin._sound = self._without_effect.copy(), self._sound.copy()
        return twin

    def watch(self, run: Run) -> set[Action]:
        """Have the run log the writes of the rules that are still to be tried, and return those."""
        if (rulebook := run.state.rulebook) and rulebook is not self._rulebook:
            self._rulebook, declared = rulebook, set(run.state.declared_fields.values())
            self._watched = rulebook.logged = {
                rule
                for rule in run.aesop.script.actions
                if rule not in self._sound and self._without_effect[rule] < TRIES
                if rule in rulebook.rules and (target := rulebook.rules[rule].target)
                if _can_be_overwritten(target.first, declared)
            }
        if self._watched and not run.ticks and run.state.size() >= LARGEST_BYTES:
            self._watched.clear()
        return self._watched

    def examine(self, run: Run, rule: Action) -> None:
        """Try what a watched rule has just written."""
        assert self._rulebook
        if (write := self._rulebook.last_write) and write.changed(run.state)[0].size:
            if _matters(run, rule):
                self._sound.add(rule)
            else:
                self._without_effect[rule] += 1
        self._rulebook.last_write = None
        if rule in self._sound or self._without_effect[rule] >= TRIES:
            self._watched.remove(rule)

    def warnings(self, run: Run) -> list[Problem]:
        message = (
            "this rule seems to have no effect on the model: what it writes was overwritten before "
            "anything used it. Move the row. slapp describe says where each field is set."
        )
        rules = (rule for rule in run.aesop.script.actions if rule not in self._sound)
        return [Problem(r.row.method.place, message) for r in rules if self._without_effect[r]]


def _can_be_overwritten(field: Field, declared: set[Field]) -> bool:
    """Only a field that the model's code sets can be, and only if writing it does nothing else."""
    has_side_effects = field.type.is_position or "then" in field.metadata
    return not (field in declared or isinstance(field, ParameterField) or has_side_effects)


def _matters(run: Run, rule: Action) -> bool:
    try:
        twins = copy_of(run), copy_of(run)
        for twin in twins:
            rulebook = twin.state.rulebook
            assert rulebook and rulebook.last_write
            rulebook.logged, rulebook.muted = set(), rule
            if twin is twins[1]:
                rulebook.last_write.undo(twin.state)
            with silenced():
                twin.advance_to(run.cycles_done + 2)
        ignored = _ENGINES | {field.stored for field in run.state.declared_fields.values()}
        return not _same(*([_attributes(x, ignored) for x in _holders(twin)] for twin in twins))
    except (SlappError, RecursionError):  # which a twin may meet because the rule matters
        return True
    finally:
        run.module_state.put_in_place()


def _holders(run: Run) -> list[object]:
    return [run.world, *run.state.registry.populations.values(), *run.state.registry.agents(ALL)]


def _attributes(holder: object, ignored: set[str]) -> dict[str, Any]:
    return {name: value for name, value in vars(holder).items() if name not in ignored}


def _same(a: Any, b: Any) -> bool:
    """Whether two values of a model are equal. False too where that cannot be told."""
    if a is b or isinstance(a, Population | World):
        return True
    if type(a) is not type(b):
        return isinstance(a, int | float) and bool(a == b)
    if isinstance(a, Agent):
        return bool(a.number == b.number)
    if isinstance(a, np.ndarray) and a.dtype != object:
        return bool(np.array_equal(a, b, equal_nan=a.dtype.kind == "f"))
    if isinstance(a, Mapping):
        return list(a) == list(b) and all(_same(a[name], b[name]) for name in a)
    if isinstance(a, list | tuple | deque | np.ndarray):
        return len(a) == len(b) and all(map(_same, a, b))
    if hasattr(a, "__dict__"):
        return _same(vars(a), vars(b))
    return (a == b) is True or (
        isinstance(a, float | np.generic) and bool(a == b or (a != a and b != b))
    )
