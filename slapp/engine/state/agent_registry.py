"""Who is alive, and in which sets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...inputs.names import hint
from ...inputs.schedule.records import ALL
from ...model.agent import Agent
from ...model.class_fields import fields_of, hints_of
from ...model.columns import NOBODY, Rows
from ...model.population import Population
from .sets import Sets

if TYPE_CHECKING:
    from ...model.world import World
    from ...space.manager import Listed


class AgentBatch(NamedTuple):
    """The agents that one list gives to one type."""

    type: str
    numbers: NDArray[np.int64]
    values: dict[str, NDArray[Any]]
    positions: Listed | None = None


class Extension:
    """Keeps data about agents, such as their positions, right through births and deaths."""

    def listed(self, batches: Sequence[AgentBatch]) -> None:
        """The agents of the project's lists have been created."""

    def adding(self, population: Population[Any], count: int, columns: dict[str, Any]) -> None:
        """A population is about to gain members with these columns, which this may change."""

    def changed(self) -> None:
        """Members of a population have been removed, or have changed their type."""

    def removing(self, agent: Agent[Any]) -> None:
        """A plain agent is about to be removed."""

    def retyping(self, agent: Agent[Any], agent_type: str) -> None:
        """A plain agent is about to change its type."""

    def replacing(self, population: Population[Any] | None, rows: Rows) -> None:
        """These agents are about to be replaced by copies in another storage."""

    def settled(self) -> None:
        """A row has ended in which agents were created, removed or changed their type."""

    def add_to_listing(self, table: Any, population: Population[Any] | None, rows: Rows) -> None:
        """Add columns to the table of these agents."""

    def parts(self) -> list[object]:
        """The objects that hold its state."""
        return [self]


class AgentRegistry:
    """Holds the plain agents and the populations of one world."""

    def __init__(self, world: World[Any]) -> None:
        self.world = world
        self.members: dict[str, dict[int, Agent[Any]]] = {}
        self.populations: dict[type, Population[Any]] = {}
        self.extensions: dict[str, Extension] = {}
        self.disturbed: set[int] = set()  # plain agents removed or retyped during this row
        self.unsettled = False  # whether any agent of either kind was, or was created
        self.version = 0  # counts the rows in which that happened
        self.next_number = 1
        self._tuples: dict[str, tuple[Agent[Any], ...]] = {}

    def adopt(self, sets: Sets) -> None:
        """Take sets that include the present ones. The new ones start empty."""
        self.sets = sets
        self.members = {name: self.members.get(name, {}) for name in sets.names}
        for cls in dict.fromkeys(sets.classes.values()):
            if issubclass(cls, Population) and cls not in self.populations:
                types = [name for name, other in sets.classes.items() if other is cls]
                self.populations[cls] = cls(self.world, types)

    def give_populations_to_world(self) -> None:
        """Fill each attribute of the world that is annotated with a population's class."""
        by_class = {cls.__name__: held for cls, held in self.populations.items()}
        for name, annotation in hints_of(type(self.world)).items():
            if (population := by_class.get(annotation.rpartition(".")[2])) is not None:
                setattr(self.world, name, population)

    def populate(self, batches: Sequence[AgentBatch], enrolled: Mapping[str, Rows]) -> None:
        for agent_type, numbers, values, _ in batches:
            self.next_number = max(self.next_number, int(numbers.max(initial=0)) + 1)
            if (population := self.populations.get(self.sets.classes[agent_type])) is not None:
                population._append(numbers, population._code(agent_type), dict(values))
                continue
            columns = [column.tolist() for column in values.values()]
            for number, *row in zip(numbers.tolist(), *columns, strict=True):
                self.admit(agent_type, number, dict(zip(values, row, strict=True)))
        for extension in self.extensions.values():
            extension.listed(batches)
        for name, numbers in enrolled.items():
            if everyone := self.members[ALL]:
                self.members[name] = {n: everyone[n] for n in numbers.tolist() if n in everyone}
            for population in self.populations.values():
                rows = population.rows_of(numbers)
                population.join(rows[rows != NOBODY], name)

    def population(self, agent_type: str) -> Population[Any]:
        population = self.populations.get(self.sets.classes[self.sets.type(agent_type)])
        if population is None:
            raise TypeError(f"{agent_type} are plain agents, not a Population")
        return population

    def agents(self, name: str) -> tuple[Agent[Any], ...]:
        if name not in self._tuples:
            self._tuples[name] = tuple(self.members[name].values())
        return self._tuples[name]

    def count(self, name: str) -> int:
        count = len(self.members[name])
        for population in self.populations.values():
            count += len(population.rows(name))
        return count

    def types_in(self, name: str) -> list[str]:
        """The types that have members in this set now."""
        found = {agent.type for agent in self.members[name].values()}
        for population in self.populations.values():
            counts = np.bincount(population._codes[population.rows(name)])
            found.update(population._types[code] for code in np.flatnonzero(counts))
        return [agent_type for agent_type in self.sets.classes if agent_type in found]

    def new_numbers(self, count: int) -> NDArray[np.int64]:
        self.next_number += int(count)
        return np.arange(self.next_number - count, self.next_number, dtype=np.int64)

    def create(self, agent_type: str, fields: Mapping[str, object]) -> Agent[Any]:
        agent_type = self.sets.type(agent_type)
        _check_fields(self._plain_class(agent_type), fields, None)
        self.next_number += 1
        agent = self.admit(agent_type, self.next_number - 1, fields)
        agent.setup()
        return agent

    def _plain_class(self, agent_type: str) -> type[Agent[Any]]:
        cls = self.sets.classes[agent_type]
        if not issubclass(cls, Agent):
            name = cls.__name__
            raise TypeError(f"{agent_type} are held in the Population {name}: use its add()")
        return cls

    def admit(self, agent_type: str, number: int, fields: Mapping[str, object]) -> Agent[Any]:
        cls = self._plain_class(agent_type)
        agent = cls()
        agent.number, agent.type, agent.alive, agent.world = number, agent_type, True, self.world
        (class_fields := fields_of(cls)).copy_defaults(agent)
        for name in class_fields.positions:  # an object that gains names later becomes slow
            setattr(agent, f"_at_{name}", None)
        for name, value in fields.items():
            setattr(agent, name, value)
        self._place(agent, ALL, True)
        self._place(agent, agent_type, True)
        self.unsettled = True
        return agent

    def _place(self, agent: Agent[Any], name: str, member: bool) -> None:
        if member:
            self.members[name][agent.number] = agent
        elif self.members[name].pop(agent.number, None) is None:
            return
        self._tuples.pop(name, None)

    def remove(self, agent: Agent[Any]) -> None:
        for extension in self.extensions.values() if agent.alive else ():
            extension.removing(agent)
        agent.alive, self.unsettled = False, True
        self.disturbed.add(agent.number)
        for name in (ALL, agent.type, *self.sets.operating):
            self._place(agent, name, False)

    def retype(self, agent: Agent[Any], agent_type: str, fields: Mapping[str, object]) -> None:
        agent_type = self.sets.type(agent_type)
        cls = self._plain_class(agent_type)
        _check_fields(cls, fields, agent)
        if not agent.alive:
            raise ValueError(f"agent {agent.number} has been removed")
        for extension in self.extensions.values():
            extension.retyping(agent, agent_type)
        old = fields_of(agent.__class__)
        for name in old.names:  # a default that was never changed is the agent's value too
            if name not in old.positions and hasattr(agent, name):
                setattr(agent, name, getattr(agent, name))
        fresh = {n: deepcopy(v) for n, v in fields_of(cls).mutable.items() if not hasattr(agent, n)}
        if agent_type != agent.type:
            self._place(agent, agent.type, False)
            self._place(agent, agent_type, True)
            self.disturbed.add(agent.number)
            self.unsettled = True
        agent.__class__, agent.type = cls, agent_type
        for name, value in {**fresh, **fields}.items():
            setattr(agent, name, value)

    def enrol(self, agent: Agent[Any], operating_set: str, member: bool) -> None:
        self._place(agent, self.sets.operating_set(operating_set), member and agent.alive)

    def holds(self, agent: Agent[Any], name: str) -> bool:
        return agent.number in self.members[self.sets.named(name)]

    def settle(self) -> None:
        """At the end of a row, close the gaps that removed agents have left."""
        self.disturbed.clear()
        unsettled, self.unsettled = self.unsettled, False
        for population in self.populations.values():
            if population._disturbed:
                population._settle()
        if unsettled:
            self.version += 1
            for extension in self.extensions.values():
                extension.settled()

    def look_for_misspelt_columns(self) -> None:
        for population in self.populations.values():
            if len(vars(population)) != population._names_seen:
                population._names_seen = len(vars(population))
                population._warn_of_stray_arrays(resized=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_tuples": {}}


def _check_fields(cls: type, given: Mapping[str, object], agent: Agent[Any] | None) -> None:
    fields = fields_of(cls)
    for name in given:
        if name not in fields.names:
            raise TypeError(f'{cls.__name__} has no field "{name}". {hint(name, fields.names)}')
    for name in fields.listed:
        if name not in given and not hasattr(agent, name):
            raise TypeError(f'the field "{name}" of {cls.__name__} has no default: give a value')
