"""Tries what one write of a rule does, on two copies of the run. In one, the write is undone."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..engine.actions.action import Action
from ..engine.copying import copy_of
from ..engine.run import Run
from ..engine.silencing import silenced
from ..inputs.problems import SlappError
from ..inputs.schedule.records import ALL
from ..model.agent import Agent
from ..model.population import Population
from ..model.world import World

LARGEST_BYTES = 50 * 2**20
_ENGINES = {
    *("world", "_slapp", "_slapp_registry", "_slapp_buffers"),
    *("_rows", "_order", "_consecutive"),
}


def twins_after(run: Run, rule: Action, last_cycle: int) -> tuple[Run, Run] | None:
    """The run with and without the rule's last write, continued without the rule.

    None if the run is too large, cannot be copied, or fails on the way.
    """
    if run.state.size() >= LARGEST_BYTES:
        return None
    try:
        twins = copy_of(run), copy_of(run)
        for twin in twins:
            rulebook = twin.state.rulebook
            assert rulebook and rulebook.last_write
            rulebook.logged, rulebook.muted = set(), rule
            if twin is twins[1]:
                rulebook.last_write.undo(twin.state)
            with silenced():
                twin.advance_to(last_cycle)
    except (SlappError, RecursionError):
        return None
    finally:
        run.module_state.put_in_place()
    return twins


def are_equal(twins: tuple[Run, Run]) -> bool:
    """Whether the model's own state is the same in both. False too where that cannot be told."""
    ignored = _ENGINES | {field.stored for field in twins[0].state.declared_fields.values()}
    try:
        return _same(*([_attributes(x, ignored) for x in _holders(twin)] for twin in twins))
    except RecursionError:
        return False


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
