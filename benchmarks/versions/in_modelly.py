"""Oligopoly V3 on Modelly's columns. All is vectorised but the firms' turns to hire."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from modelly import Agent, Model
from modelly.core.columns import Column
from modelly.data.collector import DataCollector

from . import in_numpy, v3
from .in_numpy import COLUMNS, NOBODY

Person = type("Person", (Agent,), {name: Column(kind) for name, kind in COLUMNS.items()})


class Economy(in_numpy.Economy):
    def hire_and_fire(self, firms: Any, change: Any) -> None:
        p, random, employer = self.people, self.random, self.people.employer
        pool = np.flatnonzero((employer == NOBODY) & ~p.owner)
        # The staff of the firing firms, firm by firm. A stable sort of 16 bits is numpy's fastest.
        firing = firms[change < 0]
        turn = np.zeros(len(employer) + 1, np.int16)
        turn[firing + 1] = np.arange(1, len(firing) + 1)
        turns = turn.take(employer + 1, mode="clip")
        staff = np.flatnonzero(turns > 0)
        staff = staff[np.argsort(turns[staff], kind="stable")]
        start, released = 0, [pool]
        for index, (count, size) in enumerate(
            zip(change.tolist(), p.staff[firms].tolist(), strict=True)
        ):
            if count < 0:
                fired = staff[start + random.choice(size, -count, replace=False)]
                employer[fired] = NOBODY
                released.append(fired)
                start += size
            elif count > 0:
                pool = np.concatenate(released) if len(released) > 1 else released[0]
                count = change[index] = min(count, len(pool))
                drawn = random.choice(len(pool), count, replace=False)
                employer[pool[drawn]] = firms[index]
                p.hired_in[pool[drawn]] = self.cycle
                released = [np.delete(pool, drawn)]
        p.staff[firms] += change


class Oligopoly(Model):
    def __init__(self, agents: int, seed: int) -> None:
        super().__init__(rng=seed)
        Person.create_agents(self, agents)
        table = self.columns[Person]
        self.economy = Economy(SimpleNamespace(**{n: table[n] for n in COLUMNS}), self.rng)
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
