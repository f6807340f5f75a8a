"""The agents at the ends of a network's ties."""

from typing import Any, NamedTuple

import numpy as np

from ..engine.schema.types import ValueType
from ..engine.state.agent_registry import AgentRegistry, Extension
from ..inputs.schedule.records import ALL
from ..model.agent import Agent
from ..model.columns import NOBODY, Rows

ENDS = ("from", "to")


class End(NamedTuple):
    """The set at one end of a network's ties, and the type of the links that lead there."""

    set: str
    link: ValueType

    @property
    def storage(self) -> type:
        assert self.link.storage
        return self.link.storage

    def rows_of(self, registry: AgentRegistry, given: Any) -> Rows:
        """What a model's code has passed for this end, as rows. A removed agent is `NOBODY`."""
        rows = np.atleast_1d(given)
        if rows.dtype == object:
            rows = np.array([a.number if isinstance(a, Agent) else a for a in rows.tolist()])
        if rows.ndim > 1 or (rows.size and rows.dtype.kind not in "iu"):
            raise TypeError("the ends of ties are agents: give their rows, or plain agents")
        rows = rows.astype(np.intp)
        if (population := registry.populations.get(self.storage)) is None:
            alive = np.array([number in registry.members[ALL] for number in rows.tolist()], bool)
        else:
            if ((rows != NOBODY) & ((rows < 0) | (rows >= len(population)))).any():
                raise IndexError(f"{self.set} have no such row. To find rows, use rows_of.")
            alive = rows != NOBODY
            alive[alive] = population.belongs(rows[alive], ALL)
        return np.where(alive, rows, NOBODY)


class Departures(Extension):
    """Notes the plain agents that are removed, so that one pass can remove the ties of many."""

    def removing(self, agent: Agent[Any]) -> None:
        registry = agent.world._slapp.registry
        for name in registry.sets.networks:
            ties: Any = registry.population(name)
            ties._note_departure(agent.number)
