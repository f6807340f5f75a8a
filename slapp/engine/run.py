"""One run as a value: everything that changes, and nothing that is shared with another run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy, deepcopy
from typing import TYPE_CHECKING, Any, TypeVar

from ..inputs.problems import InputError, Problem, Problems
from ..inputs.schedule.records import ALL, Schedule, Word
from ..model.errors import ModelError, explain
from ..model.parameters import Parameters
from ..model.world import World
from .actions.action import Action
from .actions.rule import Rule
from .aesop import Acted, Aesop
from .binding.binder import Binder
from .binding.blueprint import Blueprint
from .binding.declarations import carried_over
from .binding.script import Script
from .binding.script_builder import script_of
from .copying import CannotCopy, copy_of
from .floating_point import strict_arithmetic
from .model import Model
from .observer import Observer
from .schema.listing import AgentListing
from .state.agent_registry import AgentRegistry
from .state.module_state import ModuleState
from .state.random_streams import RandomStreams
from .state.recorder import Recorder
from .state.snapshots import SnapshotSink
from .words import CLOCK, END, LOOKING, MODEL_STEP

if TYPE_CHECKING:
    from ..rules.rulebook import Rulebook

T = TypeVar("T")


def _has_rules(script: Script[Action]) -> bool:
    rules = any(isinstance(action, Rule) for action in script.actions)
    return rules or bool((script.schedule and script.schedule.declarations) or script.conditions)


class Run:
    """A deep copy of a run goes on exactly as the run itself would."""

    def __init__(self, blueprint: Blueprint, seed: int, problems: Problems | None = None) -> None:
        binder = blueprint.binder
        self.vocabulary = blueprint.vocabulary
        self.module_state = ModuleState(binder.definition.origin, seed)
        parameters = blueprint.parameters.model_copy(deep=True)
        self.world: World[Any] = binder.definition.world(parameters)
        self.world._streams, self.world._registry = (
            RandomStreams(seed),
            AgentRegistry(self.world, binder.sets),
        )
        self.listing = AgentListing(self.world)
        self.aesop = self.world._aesop = Aesop(self.world, blueprint.script, binder)
        model = Model(self.vocabulary.model, self.aesop.run_next_row, self._obey)
        self.observer = Observer(self.vocabulary.observer, model)
        self.recorder = Recorder(binder.definition.series)
        self.cycles_done = 0
        self.ticks = 0  # words and rows done since the last cycle ended
        self._recorded = False
        self.snapshot_sink, self._read_data = SnapshotSink(), blueprint.read_data
        with self.turn():
            self._set_up(blueprint)
            self._take_rules(problems or Problems())

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Whatever calls the model's code does so within this."""
        with self.module_state.turn(), strict_arithmetic():
            yield

    def _set_up(self, blueprint: Blueprint) -> None:
        world, registry = self.world, self.world._registry
        registry.populate(blueprint.batches, blueprint.enrolled)
        agents = registry.agents(ALL)
        listed = [(population, len(population)) for population in registry.populations.values()]
        world._read_table = blueprint.read_table
        self._guarded("setup", "setting up the world", world.setup)
        for name in world._aesop.binder.definition.model_spaces:
            self._guarded("setup", f"setting up {name}", registry.space_manager.occupancy, name)
        for agent in agents:
            if agent.alive:
                self._guarded(f"setup {agent.type}", f"at agent {agent.number}", agent.setup)
        for population, count in listed:
            name, rows = type(population).__name__, population.rows()
            if len(rows := rows[: rows.searchsorted(count)]):
                self._guarded(f"setup {name}", f"setting up {name}", population.setup, rows)
        self._guarded("setup", "removing agents", registry.settle)
        world._read_table = None

    def _new_rulebook(self) -> Rulebook:
        """Made on first need, so that a run without rules never loads their code."""
        from ..rules.rulebook import Rulebook

        return Rulebook(self.recorder, self.snapshot_sink, self._read_data)

    def asked(self, question: Callable[[World[Any]], T]) -> T:
        """Answer from a spare rulebook, so that the words in a question leave no trace."""
        own = self.world._rulebook
        spare = self.world._rulebook = copy(own) if own else self._new_rulebook()
        spare.categories = deepcopy(spare.categories)
        self.module_state.put_in_place()
        try:
            return question(self.world)
        finally:
            self.world._rulebook = own

    def _take_rules(self, problems: Problems) -> None:
        script = self.aesop.script
        if _has_rules(script) or self.world._rulebook:
            assert script.schedule
            rules = [action for action in script.actions if isinstance(action, Rule)]
            rulebook = self.world._rulebook = self.world._rulebook or self._new_rulebook()
            rulebook.take(self.world, script.schedule, rules, script.conditions, problems)

    def reload(self, schedule: Schedule, problems: Problems) -> None:
        """Go on with another schedule, or raise an `InputError` and leave the run as it was."""
        old = self.aesop.binder
        binder = old.declaring(schedule, problems)
        parameters = carried_over(self.world.parameters, old.definition, binder.definition)
        script = script_of(binder, schedule, parameters, problems)
        problems.stop_on_errors()
        if _has_rules(script):
            try:
                copy_of(self)._adopt(binder, parameters, script, Problems())
            except (ModelError, CannotCopy) as error:
                raise InputError(str(error)) from None
        self._adopt(binder, parameters, script, problems)

    def _adopt(
        self, binder: Binder, parameters: Parameters, script: Script[Action], problems: Problems
    ) -> None:
        world = self.world
        self.aesop.binder, self.aesop.script, world.parameters = binder, script, parameters
        world._registry.adopt(binder.sets)
        self.recorder.redeclare(binder.definition.series)
        # Before this cycle's rows have begun, a new lag starts from the end of the last cycle.
        cycle, world.cycle = world.cycle, self.aesop.opened if self.ticks else world.cycle
        try:
            with self.turn():
                self._take_rules(problems)
        finally:
            world.cycle = cycle

    def _guarded(self, stream: str, doing: str, call: Callable[..., Any], *arguments: Any) -> Any:
        self.world._streams.name = stream
        try:
            return call(*arguments)
        except (Exception, SystemExit) as error:
            raise explain(error, self.world.cycle, doing) from error

    def look(self, doing: str, call: Callable[..., Any], *arguments: Any) -> Any:
        """Call model code that only looks, such as a view. It draws from no action's stream."""
        self.module_state.put_in_place()
        return self._guarded("looking", doing, call, *arguments)

    def advance(self) -> Acted | str | None:
        """Do one word or row. Gives the row that ran, or the key of the Observer's word."""
        self.world.cycle = self.observer.cycle
        self.ticks += 1
        self.aesop.acted = None
        passed = self.observer.advance()
        if passed is None:
            return self.aesop.acted
        name, word = passed
        if name == MODEL_STEP:
            self._record()
        elif name in (CLOCK, END):
            self._close_cycle(name)
        elif word in self.vocabulary.actions:
            self._obey(word)
            if self._recorded:
                self._record()
        return name

    def finish_cycle(self) -> None:
        """Go on until the Observer's `clock` or `end`, with nobody watching."""
        self.aesop.watched = False
        try:
            self.advance()
            while self.ticks:
                self.advance()
        finally:
            self.aesop.watched = True

    def advance_to(self, cycle: int) -> None:
        with self.turn():
            while self.cycles_done < cycle and not self.observer.ended:
                self.finish_cycle()

    def never_held(self) -> list[Problem]:
        """A warning for each condition that has been judged, and has always been false."""
        return self.world._rulebook.never_held() if self.world._rulebook else []

    def parameter(self, name: Word) -> object:
        return self.world._lookup(name)

    def last_scheduled(self) -> int:
        """The last cycle that the schedule reaches, with the parameters as they are now."""
        return self.aesop.script.last_cycle(self.world._lookup)

    def settle(self) -> None:
        """Close the gaps left by agents that were removed from outside the schedule."""
        self.world._registry.settle()

    def only_looks_until_clock(self) -> bool:
        """Whether the cycle is over in all but name."""
        words, position = self.observer.words, self.observer.position
        ahead = (name for name, _ in words[position:] + words[:position] if name not in LOOKING)
        return next(ahead) == CLOCK

    def _record(self) -> None:
        self.recorder.record(self.world)
        self._recorded = True

    def _close_cycle(self, name: str) -> None:
        if name == CLOCK and not self._recorded:
            self._record()
        self.cycles_done += self._recorded
        self.world.cycle = self.cycles_done
        self.ticks, self._recorded = 0, False
        if rulebook := self.world._rulebook:
            self._guarded("looking", "keeping values for lag", rulebook.close_cycle, self.world)
        self.observer.ended |= self.world._run_ends
        self.world._registry.look_for_misspelt_columns()

    def _obey(self, word: Word) -> None:
        for action in self.vocabulary.actions[word]:
            action.run(self.world)
