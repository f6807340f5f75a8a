"""What the parts outside the engine may ask about a run's sets, members and fields."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...inputs.schedule.records import ALL
from ...model.agent import Agent
from ...model.class_fields import fields_of
from ...model.columns import NOBODY, Link, Rows
from ...model.population import Population
from ...model.world import World

Listing = dict[str, list[Any]]
"""Columns of plain values. A link is shown as its agent's number, and what is absent as None."""

_BYTES_PER_PLAIN_AGENT = 500


class AgentListing:
    """Only looks. A set may be named in any spelling."""

    def __init__(self, world: World[Any]) -> None:
        self._world = world

    @property
    def sets(self) -> list[str]:
        return self._world._registry.sets.names

    def types_in(self, set: str) -> list[str]:
        """The types that have members in a set now."""
        registry = self._world._registry
        return registry.types_in(registry.sets.named(set))

    def members(
        self,
        set: str,
        most: int | None = None,
        numbers: Sequence[int] | None = None,
        only: str = "",
    ) -> Listing:
        """The fields of a set's members: of the first `most`, or of those with these `numbers`.

        Where `only` one field is wanted, most others are left out.
        """
        registry = self._world._registry
        name = registry.sets.named(set)
        agents = [a for a in registry.agents(name) if numbers is None or a.number in numbers]
        kind = registry.sets.classes.get(name)  # a type has its fields even with no members
        plain = [kind] if kind and kind not in registry.populations else []
        parts = [_of_agents(agents[:most], plain)]
        if registry.sets.spaces:
            registry.space_manager.add_coordinates(
                parts[0], None, np.array(parts[0]["number"], np.intp)
            )
        for population in registry.populations.values():
            rows = population.rows(name)
            if numbers is not None:
                rows = rows[np.isin(population.number[rows], numbers)]
            if len(rows) or type(population) is kind:
                parts.append(_of_population(population, rows[:most], only))
                if registry.sets.spaces:
                    registry.space_manager.add_coordinates(parts[-1], population, rows[:most])
        table: Listing = {field: [] for part in parts for field in part}
        for part in parts:
            for field, column in table.items():
                column += part.get(field) or [None] * len(part["number"])
        return {field: column[:most] for field, column in table.items()}

    def fields(self, set: str) -> list[str]:
        names = dict.fromkeys(self.members(set, most=1))
        for type in self.types_in(set):
            names |= dict.fromkeys(self.members(type, most=1))
        return list(names)

    def size(self) -> int:
        """Roughly how many bytes a copy of the world takes."""
        registry = self._world._registry
        holders = [self._world, *registry.populations.values()]
        arrays = sum(getattr(item, "nbytes", 0) for held in holders for item in vars(held).values())
        return 1 + arrays + _BYTES_PER_PLAIN_AGENT * len(registry.members[ALL])


def _of_agents(agents: list[Agent[Any]], kinds: list[type]) -> Listing:
    names = dict.fromkeys(["number", "type"])
    for kind in dict.fromkeys([*kinds, *(agent.__class__ for agent in agents)]):
        names |= dict.fromkeys(fields_of(kind).names)
    for agent in agents:
        names |= dict.fromkeys(vars(agent))
    return {
        name: [_plain(getattr(agent, name, None)) for agent in agents]
        for name in names
        if name[0] != "_" and name not in ("world", "alive")
    }


def _plain(value: Any) -> Any:
    if isinstance(value, Agent):
        return value.number
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | set):
        return " ".join(str(_plain(item)) for item in value)
    return value if value is None or isinstance(value, int | float | str) else str(value)


def _of_population(population: Population[Any], rows: Rows, only: str) -> Listing:
    table: Listing = {
        "number": population.number[rows].tolist(),
        "type": [population._types[code] for code in population._codes[rows].tolist()],
    }
    for name, column in population._every_column.items():
        if name[0] == "_" or not (only in name or name in only):
            continue
        values = vars(population)[name][rows]
        if isinstance(column, Link):
            linked = values != NOBODY
            numbers = np.full(values.shape, None, object)
            numbers[linked] = population._target(column).number[values[linked]]
            values = numbers
        for index in np.ndindex(values.shape[1:]):
            label = "_".join([name, *(str(position + 1) for position in index)])
            table[label] = values[(slice(None), *index)].tolist()
    if rulebook := population.world._rulebook:
        rulebook.declared.make_plain(population, table)
    return table
