"""The example `lengnick` in Mesa, with an object for each household and firm.

It does no more than the model needs. A household draws its next supplier only when it still wants
goods, each firm keeps a list of its workers, and single draws come from Python's generator, which
is quicker at them than numpy's.
"""

from __future__ import annotations

from itertools import accumulate

import mesa

DAYS, PRODUCTIVITY, SUPPLIERS = 21, 3, 7


class Firm(mesa.Agent):
    def __init__(self, model: Economy) -> None:
        super().__init__(model)
        self.cash, self.wage, self.price, self.stock, self.demand = 0.0, 52.0, 0.9, 300.0, 630.0
        self.vacant = self.notice = False
        self.full = 0
        self.workers: list[Household] = []

    def plan(self) -> None:
        random = self.random.random
        self.full = 0 if self.vacant else self.full + 1
        if self.vacant:
            self.wage *= 1 + 0.019 * random()
        if self.full >= 24:
            self.wage *= 1 - 0.019 * random()
            self.full = 0
        if self.notice and self.workers:
            self.workers.pop(int(random() * len(self.workers))).employer = None
        self.vacant, self.notice = self.stock < 0.25 * self.demand, self.stock > self.demand
        cost = self.wage / (PRODUCTIVITY * DAYS)
        if self.vacant and self.price < 1.15 * cost and random() < 0.75:
            self.price *= 1 + 0.02 * random()
        if self.notice and self.price > 1.025 * cost and random() < 0.75:
            self.price *= 1 - 0.02 * random()
        self.demand = 0.0

    def pay(self) -> float:
        """Pay the wages, and return the profit."""
        staff = len(self.workers)
        if self.cash < self.wage * staff:
            self.wage = self.cash / staff
        for worker in self.workers:
            worker.money += self.wage
        self.cash -= self.wage * staff
        profit = max(0.0, self.cash - 0.1 * self.wage * staff)
        self.cash -= profit
        return profit


class Household(mesa.Agent):
    def __init__(self, model: Economy) -> None:
        super().__init__(model)
        self.money, self.reservation, self.plan = 100.0, 0.0, 0.0
        self.employer: Firm | None = model.firms[self.unique_id % len(model.firms)]
        self.employer.workers.append(self)
        self.suppliers = self.random.sample(model.firms, SUPPLIERS)
        self.short: dict[Firm, float] = {}

    def _other_firm(self, sizes: list[float] | None) -> Firm:
        while (
            firm := self.random.choices(self.model.firms, cum_weights=sizes)[0]
        ) in self.suppliers:
            pass
        return firm

    def change_suppliers(self, sizes: list[float]) -> None:
        random, suppliers = self.random.random, self.suppliers
        if random() < 0.25:
            rival, at = self._other_firm(sizes), int(random() * SUPPLIERS)
            if rival.price < 0.99 * suppliers[at].price:
                self.short.pop(suppliers[at], None)
                suppliers[at] = rival
        if self.short:
            if random() < 0.25:
                (old,) = self.random.choices([*self.short], [*self.short.values()])
                suppliers[suppliers.index(old)] = self._other_firm(None)
            self.short.clear()

    def look_for_work(self) -> None:
        random, firms, employer = self.random.random, self.model.firms, self.employer
        visits = (employer.wage < self.reservation or random() < 0.1) if employer else 5
        for _ in range(visits):
            rival = firms[int(random() * len(firms))]
            if rival.vacant and rival.wage > (employer.wage if employer else self.reservation):
                if employer:
                    employer.workers.remove(self)
                self.employer, rival.vacant = rival, False
                rival.workers.append(self)
                break
        means = max(0.0, self.money) * SUPPLIERS / sum([firm.price for firm in self.suppliers])
        self.plan = min(means, means**0.9) / DAYS

    def shop(self) -> None:
        want, suppliers, random = self.plan, self.suppliers, self.random.random
        enough = 0.05 * want
        for at in range(SUPPLIERS):
            if want <= enough:
                return
            other = at + int(random() * (SUPPLIERS - at))
            firm = suppliers[other]
            suppliers[other], suppliers[at] = suppliers[at], firm
            asked = min(want, self.money / firm.price)
            bought = min(asked, firm.stock)
            if bought < asked:
                self.short[firm] = self.short.get(firm, 0.0) + asked - bought
            firm.demand += asked
            firm.stock -= bought
            firm.cash += bought * firm.price
            self.money -= bought * firm.price
            want -= bought


class Economy(mesa.Model):
    def __init__(self, households: int, firms: int, seed: int) -> None:
        super().__init__(rng=seed)
        self.firms = list(Firm.create_agents(self, firms))
        self.households = list(Household.create_agents(self, households))
        self.series: list[tuple[float, ...]] = []

    def step(self) -> None:
        firms, households, shuffle = self.firms, self.households, self.rng.shuffle
        old_prices = [firm.price for firm in firms]
        for firm in firms:
            firm.plan()
        sizes = list(accumulate(len(firm.workers) + 0.01 for firm in firms))
        shuffle(households)
        for household in households:
            household.change_suppliers(sizes)
            household.look_for_work()
        for _ in range(DAYS):
            shuffle(households)
            for household in households:
                household.shop()
            for firm in firms:
                firm.stock += PRODUCTIVITY * len(firm.workers)
        profits = sum([firm.pay() for firm in firms])
        growth = 1 + profits / sum([household.money for household in households])
        for household in households:
            household.money *= growth
            employer, wish = household.employer, household.reservation
            household.reservation = max(wish, employer.wage) if employer else 0.9 * wish
        self.series.append(
            (
                1 - sum([len(firm.workers) for firm in firms]) / len(households),
                sum([firm.vacant for firm in firms]),
                sum([f.price != old for f, old in zip(firms, old_prices, strict=True)])
                / len(firms),
                sum([household.money for household in households]) + sum([f.cash for f in firms]),
            )
        )
