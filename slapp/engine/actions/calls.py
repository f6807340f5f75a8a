"""A row resolved to its methods, and how it chooses and calls agents."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from ...inputs.schedule.records import WORLD, Lookup, Row, Word
from ...model.agent import Agent
from ...model.class_fields import Method
from ...model.columns import Rows
from ...model.errors import AgentFailed
from ...model.parameters import Setting, changed_in_run
from ...model.population import Declared, Population
from ..state.run_state import RunState
from .action import Action


class WorldCall(Action):
    def __init__(self, row: Row, function: Method) -> None:
        super().__init__(row, WORLD, function.__name__)
        self.function = function

    def perform(self, state: RunState) -> int:
        if self.row.amount:
            self.function(state.world, self.row.amount.number(state.parameter))
        else:
            self.function(state.world)
        return 1


class ParameterChange(Action):
    def __init__(self, row: Row, name: str) -> None:
        super().__init__(row, WORLD, name)
        self.reported_as: Action = self  # or the rule of which it is the call

    def setting(self, lookup: Lookup) -> Setting:
        value: object
        if self.row.word:
            value, place = self.row.word
        else:
            assert self.row.amount
            value, place = self.row.amount
            if isinstance(value, str):
                value = lookup(Word(value, place))
        return Setting(self.method, value, place)

    def perform(self, state: RunState) -> int:
        world, name = state.world, Word(self.method, self.row.method.place)
        old = state.parameter(name)
        world.parameters = changed_in_run(world.parameters, self.setting(state.parameter))
        if activity := state.activity.of.get(self.reported_as):
            activity.changed |= old != (new := state.parameter(name))
            if isinstance(old, int | float) and isinstance(new, int | float):
                activity.add(1, old, new)
        return 1


class SetCall(Action):
    """Sends a method to plain agents, or to a set that may mix types.

    `functions` has the method for each type that can take it.
    """

    def __init__(
        self, row: Row, set_name: str, functions: dict[str, Method], shuffled: bool = True
    ) -> None:
        names = [function.__name__ for function in functions.values()]
        super().__init__(row, set_name, names[0] if names else row.method.text)
        self.functions, self.shuffled = functions, shuffled

    def perform(self, state: RunState) -> int:
        registry = state.registry
        agents: Sequence[Agent[Any]] = registry.agents(self.set)
        populations = () if self.set in self.functions else registry.populations.values()
        held = [
            (each, each.rows(self.set)) for each in populations if not isinstance(each, Declared)
        ]
        share = self.row.amount.share(state.parameter) if self.row.amount else 1
        if share != 1:
            sizes = [len(agents), *(len(rows) for _, rows in held)]
            plain, *others = _choose(sizes, share, state.streams[self.stream])
            agents = [agents[index] for index in plain.tolist()]
            held = [(part, rows[at]) for (part, rows), at in zip(held, others, strict=True)]
        return self.send(state, agents, held, self.functions.get(self.set))

    def send(
        self,
        state: RunState,
        agents: Sequence[Agent[Any]],
        held: Sequence[tuple[Population[Any], Rows]],
        function: Method | None = None,
    ) -> int:
        """Call the chosen. `function` is the plain agents' method, if all have one type."""
        count = 0
        if agents:
            if self.shuffled and len(agents) > 1:
                # Not kept: the garbage collector cannot see into an array, so runs would pile up.
                queue = np.fromiter(agents, object, len(agents))
                state.streams[self.stream].shuffle(queue)
                agents = queue.tolist()
            count += self._call_agents(agents, function or self._by_type, state.registry.disturbed)
        for population, rows in held:
            if population._disturbed:
                rows = rows[~np.isin(rows, np.concatenate(population._disturbed))]
            if len(rows):
                self._function_for(population, rows)(population, rows)
                count += len(rows)
        return count

    def _call_agents(
        self, agents: Sequence[Agent[Any]], function: Method, disturbed: set[int]
    ) -> int:
        count, agent = len(agents), agents[0]
        try:
            for agent in agents:
                if disturbed and agent.number in disturbed:
                    count -= 1
                else:
                    function(agent)
        except (Exception, SystemExit) as error:
            raise AgentFailed(agent.number, error) from None
        return count

    def _by_type(self, agent: Agent[Any]) -> None:
        self._function(agent.type)(agent)

    def _function_for(self, population: Population[Any], rows: Rows) -> Method:
        types = population._types
        if not all(
            agent_type in self.functions for agent_type in types
        ):  # only then must we see who is here
            types = [types[code] for code in np.flatnonzero(np.bincount(population._codes[rows]))]
        (function,) = {self._function(agent_type) for agent_type in types}
        return function

    def _function(self, agent_type: str) -> Method:
        if agent_type not in self.functions:
            raise TypeError(
                f'{self.set} now holds {agent_type}, who have no method "{self.method}"'
            )
        return self.functions[agent_type]


class PopulationCall(SetCall):
    """Sends a method to one type that is held in the population `kind`."""

    def __init__(self, row: Row, set_name: str, function: Method, cls: type) -> None:
        super().__init__(row, set_name, {set_name: function})
        self.function, self.kind = function, cls

    def perform(self, state: RunState) -> int:
        population = state.registry.populations[self.kind]
        rows = population.rows(self.set)
        if self.row.amount and (share := self.row.amount.share(state.parameter)) != 1:
            rows = rows[draw(len(rows), share, state.streams[self.stream])]
        if count := len(rows):
            self.function(population, rows)
        return count


def draw(total: int, share: Any, random: Generator) -> Rows:
    """The chosen positions, in order: by a probability, one for each, or a negative count."""
    if isinstance(share, np.ndarray) or share >= 0:
        chosen: Rows = np.less(random.random(total), share).nonzero()[0]
        return chosen
    return np.sort(random.choice(total, int(min(-share, total)), replace=False))


def _choose(sizes: Sequence[int], share: float, random: Generator) -> list[Rows]:
    """The chosen positions, in order, within each part of a set."""
    chosen = draw(sum(sizes), share, random)
    parts, start = [], 0
    for size in sizes:
        first, last = chosen.searchsorted((start, start + size)) if size else (0, 0)
        parts.append(chosen[first:last] - start)
        start += size
    return parts
