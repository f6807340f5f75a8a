"""How firms imitate and mutate their technologies, mark-ups and wages."""

import numpy as np

from slapp import Rows

from .arrays import Floats, Ints, ratio
from .firm_state import FirmState
from .sampling import pick_share, weights_in, with_peers

FAIR_COIN = 0.5


class EvolvingFirms(FirmState):
    """All imitators of one step see their peers as they were before it."""

    def imitate_technologies(self, who: Rows) -> None:
        """Some firms copy the observed technology with the lowest unit costs (§4.1.15)."""
        imitators, observed = self._observe(who)
        prices = np.tile(self.world.market.average_price, (len(imitators), 1))
        labor_price = (self.wage / self.labor_per_time)[imitators]
        input_prices = np.column_stack([labor_price, prices, prices])
        input_prices *= self.world.isoquants.used_up[self.sector[imitators]]
        unit_costs = (self.technology[observed] * input_prices[:, None]).sum(axis=2)
        best = observed[np.arange(len(imitators)), unit_costs.argmin(axis=1)]
        self.technology[imitators] = self.technology[best]
        self.isoquant[imitators] = self.isoquant[best]

    def mutate_technologies(self, who: Rows) -> None:
        """Change the input coefficients at random, staying on the isoquant (§4.1.16)."""
        parameters, goods = self.world.parameters, self.world.market.goods
        bounds = np.repeat(
            [parameters.labor_mutation, parameters.circulating_mutation, parameters.fixed_mutation],
            [1, goods, goods],
        )
        self.technology[who] = self.world.isoquants.mutate(
            self.technology[who], self.isoquant[who], bounds, self.random
        )

    def imitate_prices(self, who: Rows) -> None:
        """Some firms copy the mark-up of a peer with higher or faster rising profits (§4.1.19)."""
        best, observed = self._observe(who)
        imitators, measures = best, np.stack([self.mean_profit_rate, self.profit_rate_growth])
        for peer in observed.T[1:]:
            theirs, ours = measures[:, peer], measures[:, best]
            best = np.where(_fitness(theirs, ours) > _fitness(ours, theirs), peer, best)
        self.markup[imitators] = self.markup[best]

    def imitate_wages(self, who: Rows) -> None:
        """Some firms copy the wage reference of the best staffed, then cheapest peer (§4.1.19)."""
        imitators, observed = self._observe(who)
        capacity = self.labor_capacity[observed]
        best_staffed = capacity == capacity.max(axis=1, keepdims=True)
        references = np.where(best_staffed, self.wage_reference[observed], np.inf)
        self.wage_reference[imitators] = references.min(axis=1)
        self.wage[imitators] = self.reference_wage[imitators]

    def mutate_prices(self, who: Rows) -> None:
        """Raise or lower the mark-up by a fixed share, on the toss of a coin (§4.1.20)."""
        markup = self.markup[who] * self._toss(who, self.world.parameters.price_mutation_factor)
        self.markup[who] = np.where(markup > -1, markup, self.markup[who])  # prices stay positive

    def mutate_wages(self, who: Rows) -> None:
        """Raise or lower the wage reference by a fixed share, on the toss of a coin (§4.1.20)."""
        self.wage_reference[who] *= self._toss(who, self.world.parameters.wage_mutation_factor)
        self.wage[who] = self.reference_wage[who]

    def _toss(self, who: Rows, step: float) -> Floats:
        return np.where(self.random.random(len(who)) < FAIR_COIN, 1 + step, 1 - step)

    def _observe(self, who: Rows) -> tuple[Rows, Ints]:
        """The imitators of each sector and region, and for each a row of itself and its peers."""
        parameters, pool = self.world.parameters, self.pool
        chosen = pick_share(who, self.sector, parameters.firm_replacement_rate, self.random)
        good, region = self.good[chosen], self.region[chosen]
        weights = weights_in(pool, self.world.regions.current_isolation)[good, region]
        peers = parameters.observed_peers
        return chosen, with_peers(chosen, pool, good, weights, peers, self.random)


def _fitness(own: Floats, other: Floats) -> Floats:
    """f(A/B) of §4.1.19: the sum of min(1, own / other), extended to values of 0 and below."""
    return np.asarray(np.where(own >= other, 1.0, ratio(np.maximum(own, 0), other)).sum(axis=0))
