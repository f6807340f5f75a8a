"""Remembers what a rule has just written over, so that its effect can be tried by undoing it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..engine.actions.rule import Rule
from ..engine.schema.field_ref import FieldRef
from ..engine.schema.segments import THE_WORLD, Selection
from ..engine.schema.types import Values
from ..inputs.schedule.records import ALL, WORLD
from ..model.world import World


class Watch:
    """`targets` are the model's own fields, by the rules that are still to be tried."""

    def __init__(self) -> None:
        self.on = False
        self.targets: dict[Rule, FieldRef] = {}
        self.muted: Rule | None = None
        self._before: tuple[Rule, Values] | None = None

    def _holders(self, world: World[Any], rule: Rule) -> Selection:
        of_world = WORLD in self.targets[rule].by_type
        return Selection(world, [THE_WORLD]) if of_world else Selection.of(world, ALL)

    def metadata(self, world: World[Any], rule: Rule) -> None:
        if self.on and rule in self.targets:
            self._before = rule, self.targets[rule].read(self._holders(world, rule)).copy()

    def has_changed(self, world: World[Any], rule: Rule) -> bool:
        if not (self._before and self._before[0] is rule and rule in self.targets):
            return False
        now = self.targets[rule].read(self._holders(world, rule))
        return not np.array_equal(now, self._before[1], equal_nan=True)

    def undo(self, world: World[Any], rule: Rule) -> None:
        assert self._before
        ref, holders, old = self.targets[rule], self._holders(world, rule), self._before[1]
        now = ref.read(holders)
        differ = (now != old) & ((now == now) | (old == old))
        changed = np.flatnonzero(differ.reshape(len(old), -1).any(axis=1))
        for field, some, values in ref.split(holders.taken(changed), old[changed]):
            field.write(world, some.parts[0], values)

    def forget(self) -> None:
        self._before = None
