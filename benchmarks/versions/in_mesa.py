"""Oligopoly V3 in Mesa: one object for each agent, shuffled only where their order matters."""

import math

import mesa
from mesa.agent import AgentSet

from . import v3


def shocked(value: float, shock: float) -> float:
    return value * (1 + shock) if shock >= 0 else value / (1 - shock)


class Person(mesa.Agent):
    def __init__(self, model: "Economy", x: float, y: float) -> None:
        super().__init__(model)
        self.x, self.y = self.random.gauss(x, v3.SIGMA), self.random.gauss(y, v3.SIGMA)
        self.employer: Person | None = None
        self.staff: list[Person] = []
        self.plan = self.production = self.costs = self.profit = self.consumption = 0.0
        self.extra_costs_left = 0

    def make_plan(self) -> None:
        model = self.model
        if model.steps == 1:
            self.plan = model.rng.poisson(v3.RHO * len(model.agents) / len(model.entrepreneurs))
        else:
            shock = self.random.uniform(-v3.PLAN_SHOCK, v3.PLAN_SHOCK)
            self.plan = shocked(model.demand / len(model.entrepreneurs), shock)

    def _take_one(self, people: list["Person"]) -> "Person":
        index = self.random.randrange(len(people))
        people[index], people[-1] = people[-1], people[index]
        return people.pop()

    def _fire(self, count: int) -> None:
        for _ in range(min(count, len(self.staff))):
            worker = self._take_one(self.staff)
            worker.employer = None
            self.model.jobless.append(worker)

    def hire_fire(self) -> None:
        change = int(self.plan / v3.PRODUCTIVITY) - 1 - len(self.staff)
        self._fire(-change)
        for _ in range(min(change, len(self.model.jobless))):
            worker = self._take_one(self.model.jobless)
            worker.employer = self
            self.staff.append(worker)

    def produce(self) -> None:
        self.production = v3.PRODUCTIVITY * (len(self.staff) + 1)
        self.model.production += self.production

    def consume_as_entrepreneur(self) -> None:
        planned = v3.A1 + v3.B1 * (self.profit + v3.WAGE)
        self.consumption = max(0.0, self.random.gauss(planned, v3.NOISE))
        self.model.consumption += self.consumption

    def consume_as_worker(self) -> None:
        planned = v3.ON_WELFARE if self.employer is None else v3.AT_WORK
        self.consumption = self.random.gauss(planned, v3.NOISE)
        self.model.consumption += self.consumption

    def evaluate_profit(self) -> None:
        self.costs = v3.WAGE * self.production / v3.PRODUCTIVITY
        if self.extra_costs_left:
            self.extra_costs_left -= 1
            self.costs += v3.EXTRA_COSTS
        self.profit = self.model.price * self.production - self.costs

    def fire_if_profit(self) -> None:
        if self.random.random() < v3.FIRING_CHANCE and self.profit < 0:
            self._fire(1)

    def enter(self) -> None:
        firm, model = self.employer, self.model
        if firm and self.random.random() < model.chance and firm.profit / firm.costs >= v3.ENTRY:
            firm.staff.remove(self)
            self.employer, self.extra_costs_left = None, v3.EXTRA_CYCLES
            model.workers.remove(self)
            model.entrepreneurs.add(self)

    def exit(self) -> None:
        if self.costs and self.profit / self.costs <= v3.EXIT:
            self._fire(len(self.staff))
            self.model.entrepreneurs.remove(self)
            self.model.workers.add(self)
            self.model.jobless.append(self)


class Economy(mesa.Model):
    def __init__(self, agents: int, seed: int) -> None:
        super().__init__(rng=v3.generator(seed))
        heights = [10 * (n // 50) + 5 for n in range(agents - v3.FOUNDERS)]
        self.entrepreneurs = AgentSet(Person.create_agents(self, v3.FOUNDERS, -10, 50), self.random)
        self.workers = AgentSet(Person.create_agents(self, len(heights), 10, heights), self.random)
        self.jobless = list(self.workers)
        self.chance, self.price = v3.BARRIER / agents, math.nan
        self.demand = self.production = self.consumption = 0.0
        self.datacollector = mesa.DataCollector(
            {
                "entrepreneurs": lambda m: len(m.entrepreneurs),
                "employed": lambda m: len(m.workers) - len(m.jobless),
                "unemployed": lambda m: len(m.jobless),
                "planned_production": lambda m: m.entrepreneurs.agg("plan", sum),
                "profit": lambda m: m.entrepreneurs.agg("profit", sum),
            }
            | {name: name for name in ("production", "consumption", "price")}
        )

    def step(self) -> None:
        self.production = self.consumption = 0.0
        self.entrepreneurs.do("make_plan")
        self.entrepreneurs.shuffle_do("hire_fire")
        self.entrepreneurs.do("produce")
        self.entrepreneurs.do("consume_as_entrepreneur")
        self.workers.do("consume_as_worker")
        self.demand = shocked(self.consumption, self.random.uniform(-1, 1) * v3.DEMAND_SHOCK)
        if self.production:
            self.price = self.demand / self.production
        self.entrepreneurs.do("evaluate_profit")
        self.entrepreneurs.do("fire_if_profit")
        self.workers.do("enter")
        self.entrepreneurs.do("exit")
        self.datacollector.collect(self)


class Version:
    def __init__(self, agents: int, seed: int) -> None:
        self.model = Economy(agents, seed)

    def run(self) -> None:
        for _ in range(v3.CYCLES):
            self.model.step()

    def series(self) -> dict[str, list[float]]:
        return dict(self.model.datacollector.model_vars)
