"""One run as a value: everything that changes, and nothing that is shared with another run."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...inputs.schedule.records import ALL, Word
from ..modelling.failure import explain
from ..modelling.world import World
from ..resolving.blueprint import Blueprint
from ..resolving.words import CLOCK, END, LOOKING, MODEL_STEP
from ..state.census import Census
from ..state.recorder import Recorder
from ..state.roster import Roster
from ..state.streams import Streams
from .aesop import Acted, Aesop
from .model import Model
from .observer import Observer


def strict_arithmetic() -> np.errstate:
    """Make numpy raise where Python would, instead of going on with inf or nan."""
    return np.errstate(divide="raise", invalid="raise", over="raise")


class Run:
    """A deep copy of a run goes on exactly as the run itself would."""

    def __init__(self, blueprint: Blueprint, seed: int) -> None:
        binder = blueprint.binder
        self.vocabulary = blueprint.vocabulary
        parameters = blueprint.parameters.model_copy(deep=True)
        self.world: World[Any] = binder.definition.world(parameters)
        self.world._streams, self.world._roster = Streams(seed), Roster(self.world, binder.sets)
        self.census = Census(self.world)
        self.aesop = self.world._aesop = Aesop(self.world, blueprint.script, binder)
        model = Model(self.vocabulary.model, self.aesop.run_next_row, self._obey)
        self.observer = Observer(self.vocabulary.observer, model)
        self.recorder = Recorder(binder.definition.series)
        self.cycles_done = 0
        self.ticks = 0  # words and rows done since the last cycle ended
        self._recorded = False
        with strict_arithmetic():
            self._set_up(blueprint)

    def _set_up(self, blueprint: Blueprint) -> None:
        world, roster = self.world, self.world._roster
        roster.populate(blueprint.batches, blueprint.enrolled)
        agents = roster.agents(ALL)
        listed = [(population, len(population)) for population in roster.populations.values()]
        world._read_table = blueprint.read_table
        self._guarded("setup", "setting up the world", world.setup)
        for agent in agents:
            if agent.alive:
                self._guarded(f"setup {agent.type}", f"at agent {agent.number}", agent.setup)
        for population, count in listed:
            name, rows = type(population).__name__, population.rows()
            if len(rows := rows[: rows.searchsorted(count)]):
                self._guarded(f"setup {name}", f"setting up {name}", population.setup, rows)
        self._guarded("setup", "removing agents", roster.settle)
        world._read_table = None

    def _guarded(self, stream: str, doing: str, call: Callable[..., Any], *arguments: Any) -> Any:
        self.world._streams.name = stream
        try:
            return call(*arguments)
        except (Exception, SystemExit) as error:
            raise explain(error, self.world.cycle, doing) from error

    def look(self, doing: str, call: Callable[..., Any], *arguments: Any) -> Any:
        """Call model code that only looks, such as a view. It draws from no action's stream."""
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
        with strict_arithmetic():
            while self.cycles_done < cycle and not self.observer.ended:
                self.finish_cycle()

    def last_scheduled(self) -> int:
        """The last cycle that the schedule reaches, with the parameters as they are now."""
        return self.aesop.script.last_cycle(self.world._lookup)

    def settle(self) -> None:
        """Close the gaps left by agents that were removed from outside the schedule."""
        self.world._roster.settle()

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

    def _obey(self, word: Word) -> None:
        for action in self.vocabulary.actions[word]:
            action.run(self.world)
