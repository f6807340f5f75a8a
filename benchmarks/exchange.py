"""The example `money_exchange`, all in rules, beside Mesa: `python -m benchmarks.exchange`.

Needs the extra `peers`. Mesa's version pairs and draws with our generator, a cycle's numbers at
once, and takes the same three series with numpy. The two take turns. Times are CPU seconds.
"""

import statistics
import sys

import mesa
import numpy as np

import slapp

from .measure import Targets, cpu_seconds
from .versions.v3 import generator

PEOPLE, CYCLES = 100_000, 50


class Person(mesa.Agent):
    def __init__(self, model: mesa.Model) -> None:
        super().__init__(model)
        self.money = 100.0

    def trade(self, partner: "Person", share: float, saving: float) -> None:
        gain = (1 - saving) * (share * (self.money + partner.money) - self.money)
        partner.money -= gain
        self.money += gain


class Exchange(mesa.Model):
    def __init__(self) -> None:
        super().__init__(rng=1)
        self.draws, self.saving = generator(1), 0.0
        self.people = np.fromiter(Person.create_agents(self, PEOPLE), object, PEOPLE)
        self.listed = self.people.tolist()

    def step(self) -> None:
        order, saving = self.draws.permutation(self.people).tolist(), self.saving
        shares = self.draws.random(PEOPLE // 2).tolist()
        for person, partner, share in zip(order[::2], order[1::2], shares, strict=True):
            person.trade(partner, share, saving)
        money = np.sort(np.array([person.money for person in self.listed]))
        total = money.sum()
        gini = (np.arange(1.0 - PEOPLE, PEOPLE, 2) * money).sum() / (PEOPLE * total)
        self.series = gini, (money < total / PEOPLE).mean(), round(total, 2)


def main() -> int:
    ours = slapp.Simulation("money_exchange", seed=1, parameters={"size": PEOPLE})
    theirs, targets = Exchange(), Targets()
    turns = [(cpu_seconds(ours.step), cpu_seconds(theirs.step)) for _ in range(CYCLES)]
    np.testing.assert_allclose(ours.series.iloc[-1], theirs.series, rtol=0.02)
    own, peer = map(statistics.median, zip(*turns, strict=True))
    targets.at_least(f"a cycle: Mesa's {peer * 1e3:.1f} ms over {own * 1e3:.1f}", peer / own, 30)
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
