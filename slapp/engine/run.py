"""One run as a value: everything that changes, and nothing that is shared with another run."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from typing import Any

from ..inputs.problems import InputError, Problems
from ..inputs.schedule.records import ALL, FOREVER, Schedule, Word
from ..model.errors import ModelError, explain
from ..model.world import World
from .actions.action import Action
from .actions.rule import Rule
from .aesop import Acted, Aesop
from .binding.blueprint import Blueprint
from .binding.declarations import carried_over
from .binding.model_definition import open_space
from .binding.script import Script
from .binding.script_builder import script_of
from .floating_point import strict_arithmetic
from .model import Model
from .observer import Observer
from .state.module_state import ModuleState
from .state.random_streams import OBSERVING
from .state.run_state import RunState
from .words import CLOCK, END, LOOKING, MODEL_STEP

Event = Acted | str
"""A row that has run, or the key of an Observer's word."""


def _has_rules(script: Script[Action]) -> bool:
    rules = any(isinstance(action, Rule) for action in script.actions)
    return rules or bool((script.schedule and script.schedule.declarations) or script.conditions)


class Run:
    """A deep copy of a run goes on exactly as the run itself would."""

    def __init__(self, blueprint: Blueprint, seed: int, problems: Problems | None = None) -> None:
        binder, model = blueprint.binder, blueprint.binder.definition
        self.vocabulary, self.read_data = blueprint.vocabulary, blueprint.read_data
        self.module_state = ModuleState(model.origin, seed)
        self.world: World[Any] = model.world(blueprint.parameters.model_copy(deep=True))
        self.state = RunState(self.world, binder.sets, model.series, seed)
        self.recorder = self.state.recorder
        self.aesop = self.state.aesop = Aesop(self.state, blueprint.script, binder)
        self.observer = Observer(
            self.vocabulary.observer,
            Model(self.vocabulary.model, self.aesop.run_next_row, self._obey),
        )
        self.cycles_done = 0
        self.ticks = 0  # words and rows done since the last cycle ended
        self._recorded, self._is_reported = False, blueprint.is_reported
        with self.activated():
            self._set_up(blueprint)
            self._take_rules(problems or Problems())

    @contextmanager
    def activated(self) -> Iterator[None]:
        """The model's code runs within this, with this run's module state and strict arithmetic."""
        with self.module_state.turn(), strict_arithmetic():
            yield

    def _set_up(self, blueprint: Blueprint) -> None:
        world, registry = self.world, self.state.registry
        registry.populate(blueprint.batches, blueprint.enrolled)
        agents = registry.agents(ALL)
        listed = [(population, len(population)) for population in registry.populations.values()]
        world._read_table = blueprint.read_table
        self._guarded("setup", "setting up the world", world.setup)
        for name in self.aesop.binder.definition.model_spaces:
            self._guarded("setup", f"setting up {name}", open_space, world, name)
        for agent in agents:
            if agent.alive:
                self._guarded(f"setup {agent.type}", f"at agent {agent.number}", agent.setup)
        for population, count in listed:
            name, rows = type(population).__name__, population.rows()
            if len(rows := rows[: rows.searchsorted(count)]):
                self._guarded(f"setup {name}", f"setting up {name}", population.setup, rows)
        self._guarded("setup", "removing agents", registry.settle)
        world._read_table = None

    def _take_rules(self, problems: Problems) -> None:
        if _has_rules(self.aesop.script) or self.state.rulebook:
            from ..rules.rulebook import Rulebook  # a run without rules never loads their code

            self.state.rulebook = Rulebook(self.state, self.read_data, problems)
        actions = (action for action in self.aesop.script.actions if not action.row.loop)
        self.state.activity.follow(filter(self._is_reported, actions))

    def reload(self, schedule: Schedule, problems: Problems) -> None:
        """Go on with another schedule, or raise an `InputError` and leave the run as it was."""
        world, old = self.world, self.aesop.binder
        binder = old.declaring(schedule, problems)
        parameters = carried_over(world.parameters, old.definition, binder.definition)
        script = script_of(binder, schedule, parameters, problems)
        problems.stop_on_errors()
        try:
            with self.activated(), self.state.transaction():
                self.aesop.binder, self.aesop.script, world.parameters = binder, script, parameters
                self.state.registry.adopt(binder.sets)
                self.recorder.redeclare(binder.definition.series)
                # Before this cycle's rows have begun, a new lag starts from the last cycle's end.
                cycle, world.cycle = world.cycle, self.aesop.opened if self.ticks else world.cycle
                self._take_rules(problems)
                world.cycle = cycle
        except ModelError as error:
            raise InputError(str(error)) from None

    def _guarded(self, stream: str, doing: str, call: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return self.state.call(stream, call, *arguments)
        except (Exception, SystemExit) as error:
            raise explain(error, self.world.cycle, doing) from error

    def look(self, doing: str, call: Callable[..., Any], *arguments: Any) -> Any:
        """Call model code that only observes, such as a view. It draws from no action's stream."""
        with self.module_state.in_place():
            return self._guarded(OBSERVING, doing, call, *arguments)

    def advance(
        self,
        pause_after: Container[Action] | None = (),
        go_on: Callable[[Event | None], bool] | None = None,
    ) -> Event | None:
        """Run to the end of the cycle, or of a row in `pause_after`. With None, do one word or row.

        This is the only loop that steps a run. It returns the last row or Observer's word.
        `go_on` is asked at each pause within the cycle, and skips that pause by returning true.
        """
        self.aesop.pause_after = pause_after
        with self.activated():
            while True:
                event = self._tick()
                pauses = pause_after is None or self.aesop.acted
                if not self.ticks or (pauses and not (go_on and go_on(event))):
                    return event

    def steps(self, last: int = FOREVER) -> Iterator[int]:
        """Finish one cycle after another, up to the `last`, and yield the number of each."""
        while self.cycles_done < last and not self.observer.ended:
            self.advance()
            yield self.cycles_done

    def advance_to(self, cycle: int) -> None:
        deque(self.steps(cycle), maxlen=0)

    def _tick(self) -> Event | None:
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

    def last_scheduled(self) -> int:
        """The last cycle that the schedule reaches, with the parameters as they are now."""
        return self.aesop.script.last_cycle(self.state.parameter)

    def only_looks_until_clock(self) -> bool:
        """Whether the cycle is over in all but name."""
        words, position = self.observer.words, self.observer.position
        ahead = (name for name, _ in words[position:] + words[:position] if name not in LOOKING)
        return next(ahead) == CLOCK

    def _record(self) -> None:
        self.recorder.record(self.state)
        self._recorded = True

    def _close_cycle(self, name: str) -> None:
        if name == CLOCK and not self._recorded:
            self._record()
        self.cycles_done += self._recorded
        self.world.cycle = self.cycles_done
        self.ticks, self._recorded = 0, False
        if rulebook := self.state.rulebook:
            self._guarded(OBSERVING, "keeping values for lag", rulebook.close_cycle, self.state)
        self.observer.ended |= self.state.end_requested
        self.state.registry.look_for_misspelt_columns()

    def _obey(self, word: Word) -> None:
        for action in self.vocabulary.actions[word]:
            action.run(self.state)
