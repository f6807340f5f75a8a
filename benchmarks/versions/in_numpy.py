"""Oligopoly V3 as one function over arrays: no schedule, no checks, no framework.

It has the shipped project's algorithms, labour market and kind of generator, so that the difference
between the two is the cost of the framework alone.
"""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator

from projects.oligopoly.market import shocked
from slapp import NOBODY, pick_by, pick_in_turn

from . import v3

COLUMNS = {
    "x": float,
    "y": float,
    "owner": bool,
    "employer": int,
    "hired_in": int,
    "consumption": float,
    "staff": int,
    "plan": float,
    "production": float,
    "costs": float,
    "profit": float,
    "extra_costs_left": int,
}


class Economy:
    """`people` has the arrays of `COLUMNS` as attributes."""

    def __init__(self, people: Any, random: Generator) -> None:
        self.people, self.random = people, random
        self.cycle, self.demand, self.price = 0, 0.0, math.nan
        size = len(people.x)
        people.owner[: v3.FOUNDERS] = True
        people.employer[:] = NOBODY
        people.x[:] = random.normal(np.where(people.owner, -10, 10), v3.SIGMA)
        people.y[:] = random.normal(10 * (np.arange(size) // 50) + 5, v3.SIGMA)

    def step(self) -> tuple[float, ...]:
        p, random = self.people, self.random
        self.cycle += 1
        firms, size = np.flatnonzero(p.owner), len(p.owner)
        if self.cycle == 1:
            p.plan[firms] = random.poisson(v3.RHO * size / len(firms), len(firms))
        elif len(firms):
            shocks = random.uniform(-v3.PLAN_SHOCK, v3.PLAN_SHOCK, len(firms))
            p.plan[firms] = shocked(self.demand / len(firms), shocks)
        wanted = np.maximum((p.plan[firms] / v3.PRODUCTIVITY).astype(int) - 1, 0)
        self._change(firms, wanted - p.staff[firms])
        output = p.production[firms] = v3.PRODUCTIVITY * (p.staff[firms] + 1)

        spending = random.standard_normal(size, out=p.consumption)
        spending *= v3.NOISE
        own = np.maximum(v3.A1 + v3.B1 * (p.profit[firms] + v3.WAGE) + spending[firms], 0)
        spending += v3.AT_WORK
        np.add.at(spending, np.flatnonzero(p.employer == NOBODY), v3.ON_WELFARE - v3.AT_WORK)
        spending[firms] = own
        production, consumption = output.sum(), p.consumption.sum()
        self.demand = shocked(consumption, random.uniform(-1, 1, 1) * v3.DEMAND_SHOCK).item()
        if production:
            self.price = self.demand / production

        recent = p.extra_costs_left[firms] > 0
        p.extra_costs_left[firms] -= recent
        costs = p.costs[firms] = v3.WAGE * output / v3.PRODUCTIVITY + v3.EXTRA_COSTS * recent
        profit = p.profit[firms] = self.price * output - costs
        firing = firms[(random.random(len(firms)) < v3.FIRING_CHANCE) & (profit < 0)]
        self._change(firing, -np.minimum(p.staff[firing], 1))

        firms = self._enter_and_exit(firms)
        employed = p.staff[firms].sum()
        plans, profits = p.plan[firms].sum(), p.profit[firms].sum()
        unemployed = size - len(firms) - employed
        return len(firms), employed, unemployed, production, plans, consumption, self.price, profits

    def _enter_and_exit(self, firms: Any) -> Any:
        p = self.people
        tempted = np.flatnonzero(self.random.random(len(p.owner)) < v3.BARRIER / len(p.owner))
        tempted = tempted[p.employer[tempted] != NOBODY]
        left = p.employer[tempted]
        if len(entrants := tempted[p.profit[left] / p.costs[left] >= v3.ENTRY]):
            np.subtract.at(p.staff, p.employer[entrants], 1)
            p.employer[entrants], p.owner[entrants] = NOBODY, True
            p.extra_costs_left[entrants] = v3.EXTRA_CYCLES
            firms = np.concatenate([firms, entrants])
        tried = firms[p.costs[firms] > 0]
        if len(failed := tried[p.profit[tried] / p.costs[tried] <= v3.EXIT]):
            p.employer[np.isin(p.employer, failed, kind="table")] = NOBODY
            p.staff[failed], p.owner[failed] = 0, False
        return firms[p.owner[firms]]

    def _change(self, firms: Any, change: Any) -> None:
        turns = self.random.permutation(np.flatnonzero(change))
        if not len(turns):
            return
        firms, change = firms[turns], change[turns]
        p = self.people
        fired = pick_by(p.employer, -change, self.random, of=firms)
        jobless = np.flatnonzero((p.employer == NOBODY) & ~p.owner)
        hired, change = pick_in_turn(jobless, fired, change, self.random)
        p.employer[fired] = NOBODY
        p.employer[hired], p.hired_in[hired] = np.repeat(firms, np.maximum(change, 0)), self.cycle
        p.staff[firms] += change


class Version:
    def __init__(self, agents: int, seed: int) -> None:
        people = SimpleNamespace(**{name: np.zeros(agents, kind) for name, kind in COLUMNS.items()})
        self.economy = Economy(people, v3.generator(seed))

    def run(self) -> None:
        self.rows = [self.economy.step() for _ in range(v3.CYCLES)]

    def series(self) -> dict[str, list[float]]:
        return dict(zip(v3.SERIES, np.array(self.rows).T.tolist(), strict=True))
