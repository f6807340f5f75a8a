"""Finds a rule that stands in the wrong place: the model overwrites what it writes, unused.

When a rule changes one of the model's fields, two copies of the run go on for a cycle, one of them
with the change undone. If they end up the same, the change had no effect.
"""

from __future__ import annotations

import io
from collections import Counter, deque
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from ..engine.actions.action import Action
from ..engine.actions.rule import Rule
from ..engine.copying import copy_of
from ..engine.run import Run
from ..inputs.problems import Problem, SlappError
from ..model.agent import Agent
from ..model.population import Population
from ..model.world import World

TRIES = 3
LARGEST_BYTES = 50 * 2**20
_ENGINES = {
    "world",
    "_aesop",
    "_roster",
    "_streams",
    "_rulebook",
    "_rows",
    "_order",
    "_consecutive",
}


class OverwrittenRules:
    """A rule is left alone once it has shown an effect, so a sound one is tried once."""

    def __init__(self) -> None:
        self._idle: Counter[Rule] = Counter()
        self._sound: set[Rule] = set()

    def prepare(self, run: Run) -> None:
        if rulebook := run.world._rulebook:
            rulebook.watch.on = bool(rulebook.watch.targets) and run.listing.size() < LARGEST_BYTES

    def after(self, run: Run, action: Action) -> None:
        rulebook = run.world._rulebook
        if not (rulebook and isinstance(action, Rule) and action in rulebook.watch.targets):
            return
        watch = rulebook.watch
        if action not in self._sound and watch.has_changed(run.world, action):
            if _matters(run, action):
                self._sound.add(action)
            else:
                self._idle[action] += 1
        watch.forget()
        if action in self._sound or self._idle[action] >= TRIES:
            del watch.targets[action]

    def warnings(self, run: Run) -> list[Problem]:
        message = (
            "this rule seems to have no effect on the model: what it writes was overwritten before "
            "anything used it. Move the row. slapp describe says where each field is set."
        )
        idle = (rule for rule, tries in self._idle.items() if tries and rule not in self._sound)
        return [
            Problem(rule.row.method.place, message)
            for rule in idle
            if rule in run.aesop.script.actions
        ]


def _matters(run: Run, rule: Rule) -> bool:
    try:
        twins = copy_of(run), copy_of(run)
        for twin in twins:
            rulebook = twin.world._rulebook
            assert rulebook
            rulebook.watch.on, rulebook.watch.muted = False, rule
            if twin is twins[1]:
                rulebook.watch.undo(twin.world, rule)
            with redirect_stdout(io.StringIO()):
                twin.advance_to(run.cycles_done + 2)
        assert rulebook
        declared = {field.stored for field in rulebook.declared.fields.values()}
        worlds = [_holders(twin.world) for twin in twins]
        return len(worlds[0]) != len(worlds[1]) or not all(
            _same(
                *({k: v for k, v in vars(x).items() if k not in _ENGINES | declared} for x in pair)
            )
            for pair in zip(*worlds, strict=True)
        )
    except (SlappError, RecursionError):  # which a twin may meet because the rule matters
        return True


def _holders(world: World[Any]) -> list[Any]:
    return [world, *world._registry.populations.values(), *world._registry.agents("all")]


def _same(a: Any, b: Any) -> bool:
    """False too where that cannot be told."""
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
