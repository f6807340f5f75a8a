"""Some members of a set, whether they are plain agents or rows of populations."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ...inputs.problems import Problem, SlappError
from ...inputs.schedule.records import ALL, WORLD
from ...model.agent import Agent
from ...model.columns import NOBODY, Rows
from ...model.errors import AgentFailed
from ...model.population import Population
from ...model.world import World
from ..state.activity import Activity
from ..state.agent_draws import AgentDraws, Site, combined
from ..state.run_state import RunState
from ..state.sets import Sets

if TYPE_CHECKING:
    from ...rules.actions.assignment import LoggedWrite

Values: TypeAlias = Any
"""An array with a value for each member, or one value for all of them."""
PLAIN = Agent
"""The storage of all plain agents, in which a member's row is its number."""


CONTEXT = "context"
"""In a selection's memo: the key that stands for the cycle and the pass, for draws by agent."""
_SITE = "site"
_FEW = 1_000  # so many values are copied sooner than numpy makes a view of one
T = TypeVar("T")


def storage_of(sets: Sets, agent_type: str) -> type:
    cls = sets.classes[agent_type]
    return cls if issubclass(cls, Population) else PLAIN


class Segment(NamedTuple):
    """Members with one storage: a population's class, `PLAIN`, or `World`."""

    storage: type
    rows: Rows
    agent_type: str | None = None  # where all are known to have this one
    whole: bool = False  # whether they are the whole population, in order

    @property
    def indexer(self) -> Rows | slice:
        return slice(None) if self.whole else self.rows

    def take(self, positions: Rows) -> Segment:
        rows = positions if self.whole else self.rows[positions]
        return Segment(self.storage, rows, self.agent_type)

    def objects(self, state: RunState) -> list[Any]:
        if self.storage is World:
            return [state.world]
        return list(map(state.registry.members[ALL].get, self.rows.tolist()))

    def numbers(self, state: RunState) -> NDArray[np.int64]:
        if (population := state.registry.populations.get(self.storage)) is None:
            return self.rows
        return population.number if self.whole else population._numbers_at(self.rows)

    def identities(self, state: RunState) -> NDArray[np.int64]:
        """What draws by agent are tied to: an agent's number, or the numbers of a tie's ends."""
        if not getattr(self.storage, "_holds_ties", False):
            return self.numbers(state)
        ties: Any = state.registry.populations[self.storage]
        return cast(NDArray[np.int64], ties._identities(self))

    def by_type(self, state: RunState) -> Iterator[tuple[Segment, Rows]]:
        """The members of each type that is present, with their positions in this segment."""
        if self.storage is PLAIN:
            names = list(state.registry.sets.classes)
            codes = np.array([names.index(agent.type) for agent in self.objects(state)], int)
        else:
            population = state.registry.populations[self.storage]
            names, codes = population._types, population._codes[self.indexer]
        for code in np.flatnonzero(np.bincount(codes)):
            at = np.flatnonzero(codes == code)
            yield self.take(at)._replace(agent_type=names[code]), at


THE_WORLD = Segment(World, np.zeros(1, np.intp), WORLD)


def rows_of(state: RunState, storage: type, numbers: NDArray[np.int64]) -> Rows:
    """The rows of the agents with these numbers; `NOBODY` for those that are not stored there."""
    if storage is not PLAIN:
        return state.registry.populations[storage].rows_of(numbers)
    living = state.registry.members[ALL]
    return np.array([n if n in living else NOBODY for n in numbers.tolist()], np.intp)


def numbers_of(state: RunState, storage: type | None, links: Values) -> NDArray[np.int64]:
    """The numbers of the linked agents, with `NOBODY` for an empty link."""
    numbers = np.array(links, np.int64, ndmin=1)
    if storage:
        linked = numbers != NOBODY
        numbers[linked] = Segment(storage, numbers[linked]).numbers(state)
    return numbers


def _members(state: RunState, set_name: str) -> tuple[list[Segment], int]:
    """The segments of a set, and how many members they have."""
    registry, segments = state.registry, []
    cls = registry.sets.classes.get(set_name)
    if cls in registry.populations:
        size = len(rows := (population := registry.populations[cls]).rows(set_name))
        return [Segment(cls, rows, set_name, size == len(population.number))] if size else [], size
    agent_type = set_name if cls else None
    if plain := registry.members[set_name]:
        segments.append(Segment(PLAIN, np.fromiter(plain, np.intp, len(plain)), agent_type))
    for storage, population in registry.populations.items():
        if cls in (None, storage) and len(rows := population.rows(set_name)):
            segments.append(Segment(storage, rows, agent_type, len(rows) == len(population)))
    return segments, sum(len(segment.rows) for segment in segments)


class Selection:
    """The members for which a formula is evaluated, in which run, and with which random stream.

    With no `segments`, it is evaluated for the world, or for the groups of a record.
    """

    group_keys: Values = None  # where a record is evaluated for each group
    distances: Values = None  # how far each is from the member that sees it
    needed: Values = True  # for whom the value of this branch will be used
    log: list[LoggedWrite] | None = None  # where an assignment notes what it overwrites
    activity: Activity | None = None  # where it adds up what it changes

    def __init__(
        self, state: RunState, stream: str, segments: list[Segment], size: int, memo: dict[Any, Any]
    ) -> None:
        self.state, self.stream, self.segments, self.size = state, stream, segments, size
        self.memo = memo  # keeps what is the same for everyone while nothing is written

    @classmethod
    def of(cls, state: RunState, set_name: str, stream: str = "idle") -> Selection:
        """All the members of a set."""
        if set_name == WORLD:
            return cls(state, stream, [], 1, {})
        return cls(state, stream, *_members(state, set_name), {})

    @property
    def random(self) -> np.random.Generator:
        """The row's stream, or within `drawing`, numbers that are tied to these members."""
        if (site := self.memo.get(_SITE)) is None:
            return self.state.streams[self.stream]
        draws = AgentDraws(site, self.identities(), lambda: self.state.streams[self.stream])
        return cast(np.random.Generator, draws)

    def drawing(self, site: int, call: Callable[[Selection], T]) -> T:
        """Call something whose draws are by agent. `site` numbers the draws of one stream."""
        memo, outer = self.memo, self.memo.get(_SITE)
        memo[_SITE] = Site(self.state.streams.key(self.stream), site, memo[CONTEXT])
        try:
            return call(self)
        finally:
            memo[_SITE] = outer

    def identities(self) -> NDArray[np.int64]:
        """A member that occurs several times, as the parent of twins does, is told apart."""
        if not self.segments:
            return np.arange(self.size)
        numbers = joined([segment.identities(self.state) for segment in self.segments])
        if not any(
            np.count_nonzero(s.rows[1:] <= s.rows[:-1]) for s in self.segments if not s.whole
        ):
            return numbers
        order = np.argsort(numbers, kind="stable")
        occurrence = np.empty_like(order)
        occurrence[order] = np.arange(len(order)) - numbers[order].searchsorted(numbers[order])
        return np.where(occurrence > 0, combined(occurrence, numbers), numbers)

    def of_segments(self, *segments: Segment, size: int | None = None) -> Selection:
        """Other members, for the same evaluation."""
        size = sum([len(segment.rows) for segment in segments]) if size is None else size
        return Selection(self.state, self.stream, list(segments), size, self.memo)

    def of_set(self, set_name: str) -> Selection:
        segments, size = ([], 1) if set_name == WORLD else _members(self.state, set_name)
        return Selection(self.state, self.stream, segments, size, self.memo)

    def of_numbers(self, numbers: NDArray[np.int64], origin: type = PLAIN) -> Selection:
        """Those of these agents that still live, wherever they are stored now.

        Cells and ties have numbers of their own, so `origin` must be their storage.
        """
        populations, segments = self.state.registry.populations, []
        storages = [PLAIN, *(cls for cls in populations if populations[cls]._holds_agents)]
        for storage in storages if origin in storages else [origin]:
            rows = rows_of(self.state, storage, numbers)
            if len(rows := rows[rows != NOBODY]):
                segments.append(Segment(storage, rows if storage is PLAIN else np.sort(rows)))
        return self.of_segments(*segments)

    def is_same_as(self, other: Selection) -> bool:
        """Whether these are known, at no cost, to be the same members in the same order."""
        return [id(s.rows) for s in self.segments] == [id(s.rows) for s in other.segments]

    def spans(self) -> Iterator[tuple[Segment, slice]]:
        start = 0
        for segment in self.segments:
            yield segment, slice(start, start := start + len(segment.rows))

    def take(self, positions: Rows) -> Selection:
        """The members at these ascending positions, which may repeat."""
        if len(self.segments) == 1 and len(positions):
            segments = [self.segments[0].take(positions)]
            return Selection(self.state, self.stream, segments, len(positions), self.memo)
        segments = []
        for segment, span in self.spans():
            first, last = positions.searchsorted((span.start, span.stop))
            if last > first:
                inside = positions[first:last]
                segments.append(segment.take(inside - span.start if span.start else inside))
        return Selection(self.state, self.stream, segments, len(positions), self.memo)

    def in_branch(self, holds: Values) -> Selection:
        """The same members, in a branch whose value counts only where this holds."""
        twin = copy(self)
        twin.needed = self.needed & holds
        return twin

    def where(self, holds: Values) -> Selection:
        if (holds := np.asarray(holds)).size > _FEW and np.count_nonzero(holds) == holds.size:
            return self
        at = holds.ravel().nonzero()[0]
        return self if len(at) == holds.size else self.take(at)

    def broadcast(self, values: Values) -> NDArray[Any]:
        """One value for each member."""
        if isinstance(values, np.ndarray) and values.shape[:1] == (self.size,):
            return values
        if self.size <= _FEW and isinstance(values, np.generic):
            return np.array(values).repeat(self.size)
        return np.broadcast_to(values, (self.size, *np.shape(values)[1:]))

    def numbers(self) -> NDArray[np.int64]:
        return joined([segment.numbers(self.state) for segment in self.segments])

    def refuse(self, faulty: Values, message: str, values: Values = None) -> None:
        """Stop the run at the first member for whom `faulty` holds. `{}` stands for its value."""
        if fault := self._first_fault(faulty, message, values):
            agent, error = fault[0], SlappError(fault[1])
            raise error if agent is None else AgentFailed(agent, error)

    def warn(
        self, faulty: Values, warning: Problem, values: Values = None, shown: str = ""
    ) -> None:
        """Like `refuse`, but the run goes on, and keeps the first occurrence of each warning.

        `Checker.run_warning` prepares the warning. Inside `if`, `and` or `or`, a branch that is not
        used is silent only if the function is registered with `per_branch`. `shown` is a message
        to use instead, for details that only the run knows.
        """
        given = self.state.warnings
        if warning not in given and (
            fault := self._first_fault(faulty, shown or warning.message, values)
        ):
            (agent, message), cycle = fault, self.state.world.cycle
            when = f"in cycle {cycle}" if cycle else "in the set-up"
            who = "" if agent is None else f", for agent {agent}"
            given[warning] = Problem(warning.place, f"{when}{who}, {message}")

    def _first_fault(
        self, faulty: Values, message: str, values: Values
    ) -> tuple[int | None, str] | None:
        """The number of the first member for whom `faulty` holds, and the message for it."""
        faulty = faulty & self.needed
        if not (self.size and np.count_nonzero(faulty)):
            return None
        if values is not None:
            value = self.broadcast(values)[self.broadcast(faulty)][0]
            message = message.replace("{}", f"{float(value):.15g}", 1)
        if not self.segments or self.segments[0].storage is World:
            return None, message
        at, (storage, rows, *_) = np.argwhere(np.atleast_1d(faulty))[0, 0], self.segments[0]
        if getattr(storage, "_holds_ties", False):
            ties: Any = self.state.registry.populations[storage]
            return None, f"for {ties._in_words(rows[at])}, {message}"
        return int(self.numbers()[at]), message


def joined(pieces: list[NDArray[Any]]) -> NDArray[Any]:
    """The values of all members, from those of each segment."""
    if len(pieces) == 1:
        return pieces[0]
    return np.concatenate(pieces) if pieces else np.empty(0, np.intp)


def positions(keys: NDArray[Any], wanted: Values) -> NDArray[np.intp]:
    """Where each of `wanted` is among distinct `keys`; -1 for one that is not there."""
    wanted = np.atleast_1d(wanted)
    if not len(keys):
        return np.full(len(wanted), -1)
    if keys.dtype.kind == wanted.dtype.kind == "i":
        least, span = int(keys.min()), int(keys.max()) - int(keys.min()) + 1
        if span <= 4 * (len(keys) + len(wanted)):  # a table is quicker than a search
            table = np.full(span + 2, -1)
            table[keys - (least - 1)] = np.arange(len(keys))
            return np.asarray(table.take(wanted - (least - 1), mode="clip"))
    order = np.argsort(keys, kind="stable")
    found = order.take(np.searchsorted(keys[order], wanted), mode="clip")
    return np.where(keys[found] == wanted, found, -1)


def picked(values: NDArray[Any], at: NDArray[np.intp], otherwise: Any = np.nan) -> NDArray[Any]:
    """The values at these positions, and `otherwise` for each -1."""
    if not len(at) or at.flat[at.argmin()] >= 0:
        return values[at]
    return np.concatenate([values, np.full((1, *values.shape[1:]), otherwise)])[at]
