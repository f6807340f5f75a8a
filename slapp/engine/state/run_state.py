"""Everything that changes in one run. The engine and the rules pass it around explicitly."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy, deepcopy
from typing import TYPE_CHECKING, Any, TypeVar

from ...inputs.problems import Problem
from ...inputs.schedule.records import ALL, Word
from ...model.parameters import value_of
from ...model.series import Series
from ...model.world import World
from .activity import ActivityLog
from .agent_registry import AgentRegistry
from .categories import Categories
from .random_streams import OBSERVING, RandomStreams
from .recorder import Recorder
from .sets import Sets
from .snapshots import SnapshotSink

if TYPE_CHECKING:
    from ...rules.rulebook import Rulebook
    from ..aesop import Aesop
    from ..schema.fields import Field

T = TypeVar("T")


class RunState:
    """The model's own code reaches this through its world, whose one private attribute it is."""

    aesop: Aesop
    rulebook: Rulebook | None = None  # only where the schedule has rules
    end_requested = False
    planned_cycles = 0  # where that is known. It decides only when a block is compiled

    def __init__(self, world: World[Any], sets: Sets, series: Sequence[Series], seed: int) -> None:
        self.world, world._slapp = world, self
        self.streams, self.stream = RandomStreams(seed), "setup"
        self.recorder, self.snapshots = Recorder(series), SnapshotSink()
        self.categories, self.activity = Categories(), ActivityLog()
        self.declared_fields: dict[tuple[str, str], Field] = {}  # by type and key of the name
        self.formula_fields: dict[tuple[str, str], Field] = {}  # likewise; these store nothing
        self.lagged_values: dict[object, Any] = {}  # see rules/lags.py
        self.recorded_groups: dict[str, Any] = {}  # the groups that each record has had
        self.warnings: dict[Problem, Problem] = {}  # each as it was prepared, and as it is shown
        self.registry = AgentRegistry(world)
        self.registry.adopt(sets)
        self.registry.give_populations_to_world()

    def call(self, stream: str, function: Callable[..., T], *arguments: Any) -> T:
        """Call a function, during which `self.random` in the model's code is this stream.

        A row and a series set `stream` directly instead, since nothing runs around them.
        """
        outer, self.stream = self.stream, stream
        try:
            return function(*arguments)
        finally:
            self.stream = outer

    def parameter(self, name: Word) -> object:
        return value_of(self.world.parameters, name)

    def view(self) -> RunState:
        """The same agents and world, for reading them without leaving a trace.

        Reading can give a new category its code, and a series can draw. So a view has its own
        categories, random streams and warnings.
        """
        view = copy(self)
        view.warnings = {}
        view.categories, view.streams = self.categories.copy(), RandomStreams(self.streams.seed)
        if OBSERVING in self.streams:
            view.streams[OBSERVING] = deepcopy(self.streams[OBSERVING])
        return view

    def adopt(self, view: RunState) -> None:
        """Take over a view's codes, as the run must before it evaluates what was checked there."""
        self.categories = view.categories
        self.streams.update(view.streams)
        view.streams = self.streams

    def measure(self, series: Series) -> Any:
        """The present value of a series. In a view, it draws from the view's stream."""
        running, self.world._slapp = self.world._slapp, self
        try:
            return self.call(OBSERVING, series.measure, self.world)
        finally:
            self.world._slapp = running

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """If taking a schedule fails, remove the sets, fields and agents that it has added.

        Declarations only add things, so it is enough to remember which attributes each object had.
        """
        registry = self.registry
        ours: list[Any] = [self, self.aesop, self.recorder, registry]
        ours += [part for extension in registry.extensions.values() for part in extension.parts()]
        saved = [(part, _with_copied_containers(part.__getstate__())) for part in ours]
        saved += [(part, dict(vars(part))) for part in (self.world, *registry.populations.values())]
        streams = {name: (rng, rng.bit_generator.state) for name, rng in self.streams.items()}
        fields = set(self.declared_fields.values())
        try:
            yield
        except BaseException:
            for (owner, _), field in self.declared_fields.items():
                if field not in fields and owner in registry.members:
                    for agent in registry.members[owner].values():
                        vars(agent).pop(field.stored, None)
            for part, attributes in saved:
                vars(part).clear()
                vars(part).update(attributes)
            self.streams.clear()
            for name, (rng, position) in streams.items():
                self.streams[name], rng.bit_generator.state = rng, position
            raise

    def size(self) -> int:
        """Roughly how many bytes a copy of the run takes, at 500 for each plain agent."""
        holders = [self.world, *self.registry.populations.values()]
        arrays = sum(getattr(item, "nbytes", 0) for held in holders for item in vars(held).values())
        return 1 + arrays + 500 * len(self.registry.members[ALL])


def _with_copied_containers(attributes: dict[str, Any]) -> dict[str, Any]:
    return {name: copy(x) if type(x) in (dict, list) else x for name, x in attributes.items()}
