"""Keeps and reads the earlier values of the fields that a `lag` names."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.schema.field_ref import FieldRef
from ..engine.schema.fields import Field, ParameterField
from ..engine.schema.schema import Schema
from ..engine.schema.selection import (
    THE_WORLD,
    Segment,
    Selection,
    Values,
    joined,
    numbers_of,
    picked,
    positions,
    rows_of,
)
from ..engine.schema.types import ValueType
from ..engine.state.run_state import RunState
from ..inputs.problems import Place, Problem, Problems, SlappError
from ..inputs.schedule.records import WORLD
from ..model.columns import NOBODY
from .arithmetic import Arithmetic
from .precision import snapped
from .typed_tree import Constant, Read, TypedExpr, TypedNode, evaluate_once

LENGTH = "a lag is a whole number of cycles, 1 or more"
_WORLD_CYCLES = (
    1_000  # a value of the world is kept at least so long, in case its lag is lengthened
)
_LONG = 100  # a shorter lag is not a mistake in a short trial run
_OVERHEAD = 300  # the bytes that each cycle takes besides its values
_MANY_BYTES = 5e8  # a lag that needs more gets a warning
_TOO_MANY_BYTES = 1e11  # a lag that needs more can never have a value, so nothing is kept for it


def lag_length(length: TypedExpr, state: RunState) -> int:
    """How many cycles back a `lag` looks now."""
    count = float(snapped(evaluate_once(length, Selection.of(state, WORLD))))
    if not (count >= 1 and count.is_integer()):
        raise SlappError(f"{LENGTH}, not {count:g}.")
    return int(count)


class Kept(NamedTuple):
    """A field of one type at the end of one cycle. A link is kept as its agent's number."""

    numbers: NDArray[np.int64]
    values: NDArray[Any]


class History(NamedTuple):
    """What is kept of one type's field. Before the cycle `since`, its values are missing."""

    since: int
    by_cycle: dict[int, Kept]

    def __deepcopy__(self, memo: dict[Any, Any]) -> History:
        return History(self.since, dict(self.by_cycle))


class Origin(NamedTuple):
    """A type to which a member may have belonged in the earlier cycle, and that type's field."""

    owner: str
    field: Field

    @property
    def identity(self) -> tuple[str, ...]:
        """The key of its history, which stays the same when the schedule is reloaded."""
        return self.owner, type(self.field).__name__, self.field.stored

    def now(self, state: RunState, before: Kept | None = None) -> Kept:
        field, owner = self.field, self.owner
        segments = [THE_WORLD] if owner == WORLD else Selection.of(state, owner).segments
        numbers = joined([segment.numbers(state) for segment in segments])
        values = joined([field.read(state, segment) for segment in segments])
        if field.type.storage:
            values = numbers_of(state, field.type.storage, values)
        elif field.width is not None:
            values = values.reshape(len(numbers), field.width)
        if before and (before.numbers is numbers or np.array_equal(before.numbers, numbers)):
            numbers = before.numbers
        return Kept(numbers, values.copy())


class LaggedField(Field):
    """A field as it was some cycles ago, in whichever type. It is missing for those born since."""

    def __init__(
        self, field: Field, origins: tuple[Origin, ...], length: TypedExpr, place: Place | None
    ) -> None:
        super().__init__(field.name, field.type, field.metadata)
        self.width, self.component_names = field.width, field.component_names
        self.origins, self.length, self.place = origins, length, place

    def read(self, state: RunState, segment: Segment) -> NDArray[Any]:
        numbers, missing = segment.numbers(state), NOBODY if self.type.is_link else np.nan
        if not (found := self._kept(state, state.world.cycle - lag_length(self.length, state))):
            shape = len(numbers) if self.width is None else (len(numbers), self.width)
            return np.full(shape, missing)
        values = next((k.values for k in found if np.array_equal(numbers, k.numbers)), None)
        if values is None:
            at = positions(joined([kept.numbers for kept in found]), numbers)
            values = picked(joined([kept.values for kept in found]), at, missing)
        return rows_of(state, self.type.storage, values) if self.type.storage else values

    def _kept(self, state: RunState, cycle: int) -> list[Kept]:
        """The values of each type that had members at the end of this cycle."""
        found = []
        for origin in self.origins:
            history = state.lagged_values.get(origin.identity)
            if history and (kept := history.by_cycle.get(cycle)):
                values = _recoded(state, kept.values, origin.field.type, self.type)
                found += [Kept(kept.numbers, values)] if len(values) else []
            elif cycle >= (history.since if history else 0) and (history or not found):
                raise SlappError(
                    f"{self.name} of cycle {cycle} was not kept, since no lag looked so far back "
                    "then. Give the schedule a lag of the full length from the start."
                )
        return found

    def depth(self, state: RunState) -> int:
        with suppress(SlappError):  # which is reported if the lag is ever used
            return lag_length(self.length, state)
        return 1


def _recoded(state: RunState, values: Values, given: ValueType, wanted: ValueType) -> Values:
    """Convert values from one field's type to another's.

    A category may be held as text by one type, and as a labelled code by another.
    """
    if given.labels == wanted.labels or not all(t.labels or t.is_category for t in (given, wanted)):
        return values
    if labels := given.labels:
        codes = np.array(list(labels))
        values = picked(state.categories.encode(labels.values()), positions(codes, values))
    if labels := wanted.labels:
        codes = np.array(list(labels))
        values = picked(codes, positions(state.categories.encode(labels.values()), values))
    return values


def _other_codings(schema: Schema, ref: FieldRef) -> list[Origin]:
    """The fields of this name whose categories are coded otherwise, and which `become` converts."""

    def fits(a: ValueType, b: ValueType) -> bool:
        return a.is_numeric and bool(a.labels) and (b.is_numeric or b.is_category)

    return [
        Origin(owner, field)
        for owner in schema.sets.classes
        if owner not in (*ref.by_type, *schema.sets.not_agents)
        if (field := schema.field(owner, ref.name)) and field.width == ref.first.width
        if fits(field.type, ref.type) or fits(ref.type, field.type)
    ]


def lagged(schema: Schema, read: Read, length: TypedExpr, place: Place | None) -> Read:
    """Agents can change their type, so they share one history. The world, cells and ties cannot."""
    ref, by_type = read.ref, dict[str, Field]()
    agents = {t: f for t, f in ref.by_type.items() if t not in (WORLD, *ref.sets.not_agents)}
    if agents:
        origins = (*(Origin(*item) for item in agents.items()), *_other_codings(schema, ref))
        by_type = dict.fromkeys(agents, LaggedField(ref.first, origins, length, place))
    for owner in ref.by_type.keys() - agents.keys():
        field = ref.by_type[owner]
        by_type[owner] = LaggedField(field, (Origin(owner, field),), length, place)
    first = by_type[next(owner for owner, field in ref.by_type.items() if field is ref.first)]
    return Read(read.type, FieldRef(first, by_type, ref.sets), read.link, length)


class Need(NamedTuple):
    """How a field is kept: for how many cycles, and whether that number may change."""

    depth: int
    may_change: bool
    is_category: bool


class Lags:
    """Keeps each field for as long as a `lag` needs it."""

    def __init__(self, trees: Sequence[TypedNode]) -> None:
        fields = (field for tree in trees for ref in tree.reads for field in ref.by_type.values())
        self._lags = [field for field in dict.fromkeys(fields) if isinstance(field, LaggedField)]
        written = {ref.name for tree in trees for ref in tree.writes}
        self._changing = {lag for lag in self._lags if _may_change(lag.length, written)}
        self._reported: set[LaggedField] = set()  # as too long
        self._wanted: dict[object, tuple[Origin, list[LaggedField]]] = {}
        for lag in self._lags:
            for origin in lag.origins:
                self._wanted.setdefault(origin.identity, (origin, []))[1].append(lag)

    def start(self, state: RunState, problems: Problems) -> None:
        """A schedule that is taken in mid-run cannot look back beyond what has been kept."""
        cycle, histories = state.world.cycle, state.lagged_values
        for lag in self._lags:
            known = {
                o.identity: histories[o.identity] for o in lag.origins if o.identity in histories
            }
            oldest = min((min(history.by_cycle) for history in known.values()), default=cycle)
            if oldest > max(0, cycle + 1 - lag.depth(state)):
                problems.warn(
                    lag.place,
                    f"{lag.name} was not kept before cycle {oldest}, so this lag is missing "
                    "while it looks further back.",
                )
                histories |= {
                    at: old._replace(since=min(old.by_cycle)) for at, old in known.items()
                }
        for identity, (origin, _) in self._wanted.items():
            if identity not in histories:
                histories[identity] = History(cycle, {cycle: origin.now(state)})
        for lag in self._lags:
            if message := _excess(state, lag):
                problems.warn(lag.place, message)
                self._reported.add(lag)

    def needs(self, state: RunState) -> dict[object, Need]:
        """For each field that is kept, by the identity of its history."""
        return {
            identity: Need(
                max(lag.depth(state) for lag in lags),
                not self._changing.isdisjoint(lags),
                origin.field.type.is_category,
            )
            for identity, (origin, lags) in self._wanted.items()
        }

    def beyond_the_run(self, state: RunState) -> list[Problem]:
        """A warning for each lag that is far longer than a finished run."""
        cycle = state.world.cycle
        return [
            Problem(lag.place, _too_long(state, lag, "so it was missing in the whole run"))
            for lag in self._lags
            if lag not in self._reported and lag.depth(state) > max(_LONG, 2 * cycle)
        ]

    def keep(self, state: RunState) -> None:
        """Keep the fields as those of the end of the world's cycle, and forget what is too old."""
        cycle, histories = state.world.cycle, state.lagged_values
        for identity in histories.keys() - self._wanted.keys():
            del histories[identity]
        depths = {lag: self._depth_to_keep(state, lag) for lag in self._lags}
        for identity, (origin, lags) in self._wanted.items():
            by_cycle = histories[identity].by_cycle
            by_cycle[cycle] = origin.now(state, by_cycle.get(cycle - 1))
            oldest = cycle - max(depths[lag] for lag in lags)
            for outdated in list(takewhile(oldest.__gt__, by_cycle)):
                del by_cycle[outdated]

    def _depth_to_keep(self, state: RunState, lag: LaggedField) -> int:
        """A value of the world takes little memory, so it is kept for a lag that may grow."""
        depth, of_world = lag.depth(state), lag.origins[0].owner == WORLD
        if lag in self._changing and of_world:
            return state.world.cycle
        needed = depth * _bytes_a_cycle(state, lag)
        if needed > _TOO_MANY_BYTES and lag not in self._changing:
            return 1
        if needed > _MANY_BYTES and lag not in self._reported:
            warning = Problem(lag.place, f"the memory for a lag of {lag.name}")
            state.warnings[warning] = Problem(lag.place, _excess(state, lag))
            self._reported.add(lag)
        return max(depth, _WORLD_CYCLES // (lag.width or 1)) if of_world else depth


def _may_change(length: TypedExpr, written: set[str]) -> bool:
    """Whether it depends on more than numbers, and parameters that no rule sets."""

    def is_fixed(node: TypedNode) -> bool:
        if isinstance(node, Read):
            return isinstance(node.ref.first, ParameterField) and node.ref.name not in written
        return isinstance(node, Constant | Arithmetic) or bool(getattr(node, "operands", ()))

    return not all(map(is_fixed, length.walk()))


def _bytes_a_cycle(state: RunState, lag: LaggedField) -> int:
    histories = (state.lagged_values[origin.identity].by_cycle for origin in lag.origins)
    return sum(_OVERHEAD + next(reversed(kept.values())).values.nbytes for kept in histories)


def _excess(state: RunState, lag: LaggedField) -> str:
    """The warning for a lag that is too long for the schedule or for the memory, if it is."""
    depth, last = lag.depth(state), state.aesop.script.last_cycle(state.parameter)
    needed = depth * _bytes_a_cycle(state, lag)
    if depth > last > 0:
        cause = f"but the schedule ends with cycle {last:,}, so it is always missing"
    elif needed > _TOO_MANY_BYTES:
        cause = "which is more than the memory can hold, so it is always missing"
    elif needed > _MANY_BYTES:
        cause = f"and it takes {needed / 1e9:,.1f} GB of memory to keep them all"
    else:
        return ""
    return _too_long(state, lag, cause)


def _too_long(state: RunState, lag: LaggedField, cause: str) -> str:
    return (
        f"this lag of {lag.name} looks {lag.depth(state):,} cycles back, {cause}. Shorten it. To "
        f"keep the value of one cycle, copy {lag.name} into a field in that cycle."
    )
