"""Skills, commuting and growth in regional labour markets (Dawid et al. 2009)."""

import numpy as np

import slapp
from slapp import NOBODY

from .capital_producer import CapitalProducer
from .firms import Firms
from .households import Households
from .inventories import Floats
from .jobs_picture import jobs_picture
from .malls import Malls
from .parameters import Parameters
from .regions import check_lists

ROUNDING = 1e-9  # of all balances, the share by which the accounts may be out


class Economy(slapp.World[Parameters]):
    households: Households
    firms: Firms
    malls: Malls
    capital_producer: CapitalProducer

    money: float = 0.0  # the first balances, plus benefits, less commuting costs paid
    matching_round: int = 0
    wages_paid: Floats  # in this month, by the worker's home

    def setup(self) -> None:
        check_lists(self)
        (self.capital_producer,) = self.agents("capitalProducer")
        p, households, firms = self.parameters, self.households, self.firms
        self.wages_paid = np.zeros(len(self.malls))
        at_malls = (len(firms), len(self.malls))
        firms.stock = firms.orders = firms.sales = firms.last_week_on_sale = np.zeros(at_malls, int)
        firms.past_demand = np.zeros((*at_malls, p.demand_memory))
        firms.past_output = np.zeros((len(firms), p.output_memory))
        households.past_income = np.zeros((len(households), p.income_memory))
        slots = (len(households), min(p.max_applications or len(firms), len(firms)))
        households.applications = np.full(slots, NOBODY)
        households.offered = np.zeros(slots, bool)

    def set_new_cycle_values(self) -> None:
        """Start the month's totals from zero."""
        self.matching_round = 0
        self.wages_paid.fill(0)
        self.firms.output.fill(0)

    def open_round(self) -> None:
        """Begin a round of matching: count it, and let earlier applications lapse (2.32)."""
        self.matching_round += 1
        self.households.applications.fill(NOBODY)

    @property
    def in_first_round(self) -> bool:
        return self.matching_round <= 1

    def check_accounts(self) -> None:
        """Stop the run if money has appeared or vanished."""
        accounts = self.firms.account
        held = self.households.cash.sum() + self.capital_producer.takings
        excess = held + accounts.sum() - self.money
        if not abs(excess) <= ROUNDING * (1 + held + np.abs(accounts).sum()):
            raise slapp.ModelError(
                f"The accounts are out by {excess:+.6g}. Every payment must debit one agent and "
                "credit another; add money from outside to world.money."
            )

    def _by_region(self, values: Floats) -> Floats:
        return slapp.sum_by(self.firms.mall, values, len(self.malls))

    @slapp.series("output", panel="Output")
    def regional_output(self) -> Floats:
        """Goods produced in the month by the region's firms (Figure 2)."""
        return self._by_region(self.firms.output)

    @slapp.series(panel="Output", color="#333333")
    def output(self) -> float:
        """Goods produced in the month by all firms (Tables 4 and 5, Figure 1)."""
        return float(self.firms.output.sum())

    @slapp.series
    def commuters(self) -> dict[str, int]:
        """Workers who live in the first region and work in the second (Figure 3)."""
        households, regions = self.households, len(self.malls)
        workers = (households.employer != NOBODY).nonzero()[0]
        trips = households.mall[workers] * regions + self.firms.mall[households.employer[workers]]
        counts = np.bincount(trips, minlength=regions**2).tolist()
        return {
            f"{home + 1}_to_{work + 1}": counts[home * regions + work]
            for home in range(regions)
            for work in range(regions)
            if home != work
        }

    @slapp.series
    def price(self) -> Floats:
        """Prices of the region's firms, weighted by their output (Figure 4)."""
        values = self._by_region(self.firms.price * self.firms.output)
        return slapp.ratio(values, self.regional_output())

    @slapp.series
    def capital(self) -> Floats:
        """Capital stock of the region's firms (Figure 5)."""
        return self._by_region(self.firms.capital)

    @slapp.series
    def labor_income(self) -> Floats:
        """Gross wages paid in the month to the region's residents (Figure 6)."""
        return self.wages_paid

    @slapp.series
    def unemployment_rate(self) -> float:
        """Share of all households without a job."""
        return int(np.count_nonzero(self.households.employer == NOBODY)) / len(self.households)

    @slapp.series
    def wage(self) -> float:
        """Mean gross wage of the employed."""
        wages = self.households.wage[self.households.employer != NOBODY]
        return slapp.ratio(float(wages.sum()), len(wages))

    @slapp.series
    def frontier_quality(self) -> float:
        """Quality of the newest capital good."""
        return self.capital_producer.quality

    @slapp.view
    def jobs(self) -> slapp.Network:
        """Who works for whom, with the commuters marked. A job weighs as much as its wage."""
        return jobs_picture(self)
