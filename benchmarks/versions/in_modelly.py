"""Oligopoly V3 on Modelly's columns, with the steps and the generator of the numpy version."""

from types import SimpleNamespace

from modelly import Agent, Model
from modelly.core.columns import Column
from modelly.data.collector import DataCollector

from . import v3
from .in_numpy import COLUMNS, Economy

Person = type("Person", (Agent,), {name: Column(kind) for name, kind in COLUMNS.items()})


class Oligopoly(Model):
    def __init__(self, agents: int, seed: int) -> None:
        super().__init__(rng=seed)
        Person.create_agents(self, agents)
        table = self.columns[Person]
        people = SimpleNamespace(**{name: table[name] for name in COLUMNS})
        self.economy = Economy(people, v3.generator(seed))
        self.datacollector = DataCollector({name: name for name in v3.SERIES})

    def step(self) -> None:
        for name, value in zip(v3.SERIES, self.economy.step(), strict=True):
            setattr(self, name, float(value))
        self.datacollector.collect(self)


class Version:
    def __init__(self, agents: int, seed: int) -> None:
        self.model = Oligopoly(agents, seed)

    def run(self) -> None:
        self.model.run_for(v3.CYCLES)

    def series(self) -> dict[str, list[float]]:
        return dict(self.model.datacollector.model_vars)
