"""Entrepreneurs and workers. They are one population, since each can become the other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import slapp
from slapp import NOBODY, Rows

from .incomes import Incomes
from .market import shocked
from .register import ENTREPRENEURS, WORKERS

V0_PROFIT_SD = 0.05


class People(Incomes):
    def setup(self, who: Rows) -> None:
        sigma = self.world.parameters.sigma
        self.founder[who] = self.belongs(who, ENTREPRENEURS)
        self.x[who] += self.random.normal(0, sigma, len(who))
        self.y[who] += self.random.normal(0, sigma, len(who))

    @slapp.only(ENTREPRENEURS)
    def make_production_plan(self, who: Rows) -> None:
        """Draw a plan from a Poisson distribution (eq. 1.3); from V3 in cycle 1 only (eq. 1.4)."""
        world, p = self.world, self.world.parameters
        world.has_plans = True
        if not p.adaptive_plans:
            self.planned_production[who] = self.random.poisson(p.lambda_, len(who))
        elif world.cycle == 1:
            mean = p.rho * len(self) / world.count(ENTREPRENEURS)
            self.planned_production[who] = self.random.poisson(mean, len(who))

    @slapp.only(ENTREPRENEURS)
    def adapt_production_plan(self, who: Rows) -> None:
        """From cycle 2, plan an equal share of the last demand, with a shock (eqs. 1.8, 1.9)."""
        world = self.world
        if world.cycle == 1:
            return
        if world.demand is None:
            raise slapp.ModelError("There is no demand to adapt to: setMarketPriceV3 sets it.")
        self._share_out(who, world.demand)

    def _share_out(self, who: Rows, demand: float) -> None:
        world = self.world
        k = world.parameters.random_component_of_planned_production
        share = demand / world.count(ENTREPRENEURS)
        self.planned_production[who] = shocked(share, self.random.uniform(-k, k, len(who)))
        world.has_plans = True

    @slapp.only(ENTREPRENEURS)
    def hire_fire_with_production(self, who: Rows) -> None:
        """Hire or fire to reach the head count that the plan needs (eq. 1.6)."""
        heads = self.planned_production[who] / self.world.parameters.labor_productivity
        workers = np.maximum(heads.astype(np.int64) - 1, 0)
        self._change_staff(who, workers - self.staff[who])

    @slapp.only(ENTREPRENEURS)
    def produce(self, who: Rows) -> None:
        """Produce in proportion to the workers and the entrepreneur (eq. 1.1)."""
        output = self.world.parameters.labor_productivity * (self.staff[who] + 1)
        self.production[who] = output
        self.world.production += float(output.sum())

    def plan_consumption_in_value(self, who: Rows) -> None:
        """Plan spending from last profit and wage, the wage, or the welfare payment (eq. 1.7)."""
        p = self.world.parameters
        self._fix_incomes(who)
        if len(owners := self.among(who, ENTREPRENEURS)):
            self._counted_beyond_wage[owners] = profit = self.profit[owners]
            income = profit + self._wage() + self._take_extra_income(owners)
            planned = self._noise(owners) + p.a1 + p.b1 * income
            self._spend(owners, np.maximum(planned, 0))
        if len(workers := self.among(who, WORKERS)):
            at_work = p.a2 + p.b2 * self._wage()
            on_welfare = p.a3 + p.b3 * p.social_welfare_compensation
            jobless = (self.employer == NOBODY)[self.indexer(workers)].nonzero()[0]
            self._on_welfare[workers.take(jobless)] = True
            planned = self._noise(workers)
            planned += at_work
            np.add.at(planned, jobless, on_welfare - at_work)
            if self.extra_income.any():
                propensity = np.where(self.employer[workers] == NOBODY, p.b3, p.b2)
                planned += propensity * self._take_extra_income(workers)
            self._spend(workers, planned)

    def _noise(self, who: Rows) -> NDArray[np.float64]:
        noise = self.random.standard_normal(len(who))
        noise *= self.world.parameters.consumption_random_component_sd
        return noise

    def _spend(self, who: Rows, planned: NDArray[np.float64]) -> None:
        self.consumption[self.indexer(who)] = planned
        self.world.consumption += float(planned.sum())
        self.world.has_consumers = True

    @slapp.only(ENTREPRENEURS)
    def evaluate_profit_v0(self, who: Rows) -> None:
        """A fixed margin on each head, plus noise (eq. 1.10)."""
        p = self.world.parameters
        heads = self.production[who] / p.labor_productivity
        margin = p.revenues_of_sales_for_each_worker - p.wage
        self.profit[who] = heads * margin + self.random.normal(0, V0_PROFIT_SD, len(who))

    @slapp.only(ENTREPRENEURS)
    def evaluate_profit(self, who: Rows) -> None:
        """Revenue less wages and, for a recent entrant, extra costs (eq. 1.5)."""
        p, price = self.world.parameters, self.world.price
        if price is None:
            raise slapp.ModelError("There is no price yet: a setMarketPrice row must come first.")
        output, recent = self.production[who], self.extra_costs_left[who] > 0
        costs = self._wage() * (output / p.labor_productivity) + p.new_entrant_extra_costs * recent
        self.extra_costs_left[who] -= recent
        self.costs[who] = costs
        self.profit[who] = price * output - costs

    @slapp.only(ENTREPRENEURS)
    def hire_if_profit(self, who: Rows) -> None:
        """Hire one of the unemployed if profit is above the threshold (eq. 1.11)."""
        firms = who[self.profit[who] > self.world.parameters.hiring_threshold]
        self._change_staff(firms, np.full(len(firms), 1))

    @slapp.only(ENTREPRENEURS)
    def fire_if_profit(self, who: Rows) -> None:
        """Fire one worker if profit is below the threshold (eq. 1.2)."""
        firms = who[self.profit[who] < self.world.parameters.firing_threshold]
        self._change_staff(firms, -np.minimum(self.staff[firms], 1))

    @slapp.only(WORKERS)
    def to_entrepreneur(self, who: Rows) -> None:
        """Start a firm if the employer's profit reaches the threshold (1.3.9.1)."""
        employed = who[self.employer[who] != NOBODY]
        profit = self.profit[self.employer[employed]]
        self._enter(employed[profit >= self.world.parameters.threshold_to_entrepreneur])

    @slapp.only(WORKERS)
    def to_entrepreneur_v3(self, who: Rows) -> None:
        """Rarely, start a firm if the employer's profit over costs is high enough (1.3.6.1)."""
        p = self.world.parameters
        chance = p.absolute_barrier_to_become_entrepreneur / len(self)
        tempted = who[(self.random.random(len(who)) < chance).nonzero()[0]]
        tempted = tempted[self.employer[tempted] != NOBODY]
        tempted = tempted[self.costs[self.employer[tempted]] > 0]
        firms = self.employer[tempted]
        self._enter(tempted[self.profit[firms] / self.costs[firms] >= p.threshold_to_entrepreneur])

    @slapp.only(ENTREPRENEURS)
    def to_worker(self, who: Rows) -> None:
        """Close the firm if profit is at or below the threshold (1.3.9.2)."""
        self.close_down(who[self.profit[who] <= self.world.parameters.threshold_to_worker])

    @slapp.only(ENTREPRENEURS)
    def to_worker_v3(self, who: Rows) -> None:
        """Close the firm if profit over costs is at or below the threshold (1.3.6.2)."""
        firms = who[self.costs[who] > 0]  # a first-time entrant has no costs yet
        relative_profit = self.profit[firms] / self.costs[firms]
        self.close_down(firms[relative_profit <= self.world.parameters.threshold_to_worker])

    @slapp.only(WORKERS)
    def lose_job(self, who: Rows) -> None:
        """Become unemployed. The firm may fill the place when it next hires."""
        employed = who[self.employer[who] != NOBODY]
        np.subtract.at(self.staff, self.employer[employed], 1)
        self.employer[employed] = NOBODY

    @slapp.only(WORKERS)
    def start_firm(self, who: Rows) -> None:
        """Leave any job and start a firm, with an entrant's extra costs and no old figures."""
        for figure in (self.planned_production, self.production, self.costs, self.profit):
            figure[who] = 0.0
        self._enter(who)

    @slapp.only(ENTREPRENEURS)
    def close_down(self, who: Rows) -> None:
        """Close the firm: its workers and its owner become unemployed."""
        if len(who):
            closing = np.zeros(len(self), bool)
            closing[who] = True
            self.employer[closing.take(self.employer, mode="clip")] = NOBODY
            self.staff[who] = 0
            self.become(who, WORKERS)

    @slapp.only(ENTREPRENEURS)
    def merge_firm(self, who: Rows) -> None:
        """Merge the firm into its acquirer, which employs its workers and its owner.

        The acquirer also takes over its plan, output, costs and profit. A firm that is its own
        acquirer stays, and so does the largest firm if it has no acquirer.
        """
        firms = self.rows(ENTREPRENEURS)
        largest = firms[self.staff[firms].argmax()]
        named = np.where(self.acquirer[who] == NOBODY, largest, self.acquirer[who])
        for firm in who[~self.belongs(named, ENTREPRENEURS)]:
            raise slapp.ModelError(
                f"The acquirer of firm {self.number[firm]} is not an entrepreneur. Choose one just "
                "above mergeFirm, as in: acquirer = best(entrepreneurs, staff)"
            )
        successor = np.arange(len(self))
        for firm, buyer in zip(who.tolist(), named.tolist(), strict=True):
            while successor[buyer] != buyer:  # the acquirer has itself just been merged
                buyer = successor[buyer]
            successor[firm] = buyer
            if buyer != firm:
                self._absorb(buyer, firm)
        self.acquirer[who] = NOBODY
        self.become(who[successor[who] != who], WORKERS)

    def _absorb(self, buyer: int, firm: int) -> None:
        self.employer[self.employer == firm] = buyer
        self.employer[firm], self.hired_in[firm] = buyer, self.world.cycle
        self.staff[buyer] += 1
        for figure in self._additive_figures():
            figure[buyer] += figure[firm]
            figure[firm] = 0

    def _additive_figures(self) -> list[NDArray[Any]]:
        """The columns that add up when two firms merge."""
        return [self.staff, self.planned_production, self.production, self.costs, self.profit]

    def emigrate(self, who: Rows) -> None:
        """Leave the economy for good, after giving up any job or firm."""
        self.close_down(self.among(who, ENTREPRENEURS))
        self.lose_job(who)
        self.remove(who)

    def _enter(self, workers: Rows) -> None:
        if not len(workers):
            return
        self.lose_job(workers)
        self.extra_costs_left[workers] = self.world.parameters.extra_costs_duration
        self.become(workers, ENTREPRENEURS)

    def _change_staff(self, firms: Rows, change: NDArray[np.int64]) -> None:
        """The firms take turns in random order. One may hire whom an earlier one has just fired."""
        turns = self.random.permutation(change.nonzero()[0])
        if not len(turns):
            return
        firms, change = firms[turns], change[turns]
        fired = slapp.pick_by(self.employer, -change, self.random, of=firms)
        jobless = ((self.employer == NOBODY) & self.belongs(slice(None), WORKERS)).nonzero()[0]
        hired, change = slapp.pick_in_turn(jobless, fired, change, self.random)
        self.employer[fired] = NOBODY
        self.employer[hired] = firms.repeat(np.maximum(change, 0))
        self.hired_in[hired] = self.world.cycle
        self.staff[firms] += change
