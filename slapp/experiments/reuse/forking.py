"""In a worker: runs the cycles that several treatments have in common once, and then forks."""

import gc
import json
import pickle
import time
import weakref
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from types import BuiltinMethodType, FunctionType, ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...engine.actions.action import Action
from ...engine.binding.script import Script
from ...engine.copying import CannotCopy, copy_of
from ...engine.run import Run
from ...inputs.problems import SlappError
from ...model.agent import Agent
from ...model.parameters import Setting, as_given, changed_in_run
from ...model.tracebacks import PACKAGE_PREFIX
from ..worker import TURNS, Failure, MeasuredRun, is_same_run, make_run
from .policy_effects import traces_of_set_up

if TYPE_CHECKING:
    from ...rules.lags import Need

SECONDS_OF_NOISE = 0.02
"""A copy counts as too slow only if it takes so much longer than the cycles that it saves."""


class ForkResults(NamedTuple):
    """A result for each payload. `passed` says that a check has found forks exact and quicker."""

    results: list[str | Failure]
    forked: list[bool]
    passed: bool

    @classmethod
    def from_json(cls, text: str) -> "ForkResults":
        results, forked, passed = json.loads(text)
        return cls([r if isinstance(r, str) else Failure(*r) for r in results], forked, passed)


class _SetUp(NamedTuple):
    """What decides whether one run can be a copy of another, as it is before the first cycle."""

    policies: set[str]
    rows: list[object]
    traces: object
    lags: "dict[object, Need]"
    parameters: dict[str, Any]

    @classmethod
    def of(cls, run: Run) -> "_SetUp":
        script, rulebook = run.aesop.script, run.state.rulebook
        return cls(
            {policy.name for policy in script.policies if policy.active},
            _rows(script),
            traces_of_set_up(run),
            rulebook.lags.needs(run.state) if rulebook else {},
            as_given(run.world.parameters),
        )


class _Branch(NamedTuple):
    """What turns a copy of the first run into another treatment's run."""

    script: Script[Action]
    settings: list[Setting]
    has_spare_lags: bool


@dataclass(frozen=True)
class Fork:
    """Runs on one seed that are the same for so many `cycles`.

    The first has all the policies of the others. It is an ordinary run, and it ends before any copy
    goes on, so nothing can disturb it. Each of the others is a copy without the rows that it lacks.
    Where that is not exact, or the copy fails, the run is made from its start.
    With `check`, every run is made from its start, and the copies are only compared with those.
    """

    payloads: Sequence[bytes]
    cycles: int
    check: bool

    def __call__(self, seed: int) -> str:
        """`ForkResults` as JSON."""
        made: dict[int, str] = {}
        with TURNS:
            is_quicker = self._make(seed, made)
        results = [
            made[at] if at in made and not (self.check and at) else make_run(payload, seed)
            for at, payload in enumerate(self.payloads)
        ]
        copies = [at for at in made if at]
        passed = bool(self.check and copies and is_quicker)
        passed &= all(is_same_run(made[at], results[at]) for at in copies)
        forked = [at in copies and not self.check for at in range(len(results))]
        return json.dumps(ForkResults(results, forked, passed))

    def _make(self, seed: int, made: dict[int, str]) -> bool:
        """Puts the runs that succeed into `made`. Returns whether forking has saved time."""
        try:
            others = [_SetUp.of(self._run(at, seed).run) for at in range(1, len(self.payloads))]
            first = self._run(0, seed)
            start, began = _SetUp.of(first.run), time.process_time()
            first.advance_to(self.cycles)
        except SlappError:
            return False
        reached, checkpoint = time.process_time(), None
        found = (_branch(first.run.aesop.script, start, other) for other in others)
        branches = {at: branch for at, branch in enumerate(found, 1) if branch}
        if branches and _has_kept_parameters(first, start.parameters):
            with suppress(CannotCopy):
                checkpoint = faithful_copy(first)
        is_quicker = time.process_time() - reached < reached - began + SECONDS_OF_NOISE
        with suppress(SlappError):
            first.advance_to(first.cycles)
            checkpoint = None if _has_other_effects(first) else checkpoint
            made[0] = first.result()
        for at, branch in branches.items():
            with suppress(SlappError):
                twin = checkpoint if at == max(branches) else copy_of(checkpoint)
                if twin and _finish(twin, branch):
                    made[at] = twin.result()
        return is_quicker

    def _run(self, at: int, seed: int) -> MeasuredRun:
        return MeasuredRun(pickle.loads(self.payloads[at]), seed)


def _branch(script: Script[Action], first: _SetUp, other: _SetUp) -> _Branch | None:
    """`script` is the first run's. None if the other run could differ from a copy of the first."""
    script = _with_only(script, other.policies)
    if _rows(script) != other.rows or first.traces != other.traces:
        return None
    spare = [need for identity, need in first.lags.items() if identity not in other.lags]
    if not other.lags.items() <= first.lags.items() or any(need.is_category for need in spare):
        return None  # to keep a category may give it its code sooner, which orders the groups
    changed = (item for item in other.parameters.items() if item not in first.parameters.items())
    return _Branch(script, [Setting(*item) for item in changed], bool(spare))


def _with_only(script: Script[Action], policies: Collection[str]) -> Script[Action]:
    """Without the rows of the other policies. A container with `both` rows stays, even if empty."""

    def stays(action: Action) -> bool:
        return action.policy is None or action.in_control or action.policy in policies

    in_use = {id(part.container) for part in script.parts if any(map(stays, part.actions))}
    parts = [
        part._replace(actions=list(filter(stays, part.actions)))
        for part in script.parts
        if part.policy is None or part.policy in policies or id(part.container) in in_use
    ]
    return Script(parts, script.schedule)


def _rows(script: Script[Action]) -> list[object]:
    return [
        (part.container.place, action.row.target.place, action.stream)
        for part in script.parts
        for action in part.actions
    ]


def _has_kept_parameters(measured: MeasuredRun, start: dict[str, Any]) -> bool:
    """Whether the parameters of policies, which say when their rows begin, are as at the start."""
    now = as_given(measured.run.world.parameters)
    names = (name for policy in measured.project.declared_policies for name in policy.parameters)
    return all(now.get(name) == start.get(name) for name in names)


def _finish(twin: MeasuredRun, branch: _Branch) -> bool:
    """False if the result may not be exact. A warning may be about a lag of the first run."""
    run, world = twin.run, twin.run.world
    run.aesop.script = branch.script
    for setting in branch.settings:
        world.parameters = changed_in_run(world.parameters, setting, run.aesop.binder.read_by_lists)
    twin.advance_to(twin.cycles)
    return not ((branch.has_spare_lags and run.state.warnings) or _has_other_effects(twin))


def _has_other_effects(measured: MeasuredRun) -> bool:
    """Whether the model has written a file, or used something such as a database or a program."""
    opened = measured.project.model.origin.opened
    return bool(opened.written or opened.incomplete)


def faithful_copy(measured: MeasuredRun) -> MeasuredRun:
    """A deep copy, unless the model holds something that such a copy would get wrong."""
    memo: dict[int, Any] = {}
    twin = copy_of(measured, memo)
    originals = memo[id(memo)]
    held = gc.get_referents(*originals)
    held += gc.get_referents(*(part for part in held if type(part) is dict))
    if any(map(_leads_back, held)) or any(map(_may_reorder, originals)) or _share_memory(originals):
        raise CannotCopy("A copy of this run would not go on as the run itself does.")
    return twin


def _leads_back(value: object) -> bool:
    """Whether a copy shares this value with the original, though it may refer to the run."""
    if isinstance(value, FunctionType):
        is_local = (
            str(value.__module__).startswith(PACKAGE_PREFIX) and "<locals>" in value.__qualname__
        )
        return is_local and bool(value.__closure__ or value.__defaults__ or value.__kwdefaults__)
    if isinstance(value, BuiltinMethodType):
        return not isinstance(value.__self__, ModuleType | type | None)
    return isinstance(value, weakref.ref)


def _may_reorder(value: object) -> bool:
    """The order of a set depends on its past, which a copy lacks. That of texts is never fixed."""
    kinds = int, float, tuple, np.generic, Agent
    return isinstance(value, set) and any(isinstance(member, kinds) for member in value)


def _share_memory(values: list[Any]) -> bool:
    """Whether one array is a view of another. Their copies would be independent."""
    by_owner = defaultdict(list)
    for array in (value for value in values if isinstance(value, np.ndarray)):
        owner = array
        while isinstance(owner.base, np.ndarray):
            owner = owner.base
        if owner.flags.writeable:
            by_owner[id(owner)].append(array)
    pairs = (pair for arrays in by_owner.values() for pair in combinations(arrays, 2))
    return any(np.shares_memory(a, b) for a, b in pairs)
