"""Skills, commuting and growth in regional labour markets (Dawid et al. 2009)."""

from typing import ClassVar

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
    time_unit: ClassVar[str] = "month"

    households: Households
    firms: Firms
    malls: Malls
    capital_producer: CapitalProducer = slapp.value(
        about="The seller of capital goods", closed="Change its price or quality."
    )

    money: float = slapp.value(
        0.0,
        total=True,
        about="All money in the economy, as check_accounts expects it: cash, accounts, takings "
        "and public_account. Add what a rule brings from outside, and subtract what it "
        "takes out. It pays nobody",
    )
    public_account: float = slapp.value(
        0.0,
        about="The government's money; below 0, its debt. Rules pay taxes into it and transfers "
        "out of it. The model itself leaves it at 0",
        anywhere=True,
    )
    matching_round: int = slapp.value(
        0,
        about="Rounds of matching begun this month",
        closed="Add or delete rows of the macro matching_round.",
    )
    wages_paid: Floats = slapp.value(
        about="Gross wages paid this month to each region's residents; 0 until pay_wages",
        closed="Change the households' wage.",
    )

    _spending: float = 0.0  # by all households in this month
    _goods_bought: float = 0.0

    def setup(self) -> None:
        check_lists(self)
        (self.capital_producer,) = self.agents("capitalProducer")
        p, households, firms = self.parameters, self.households, self.firms
        self.wages_paid = np.zeros(len(self.malls))
        at_malls = (len(firms), len(self.malls))
        firms.stock = firms.orders = firms.sales = firms.last_week_on_sale = np.zeros(at_malls, int)
        firms.week_missed = np.zeros(at_malls)
        firms.past_demand = np.zeros((*at_malls, p.demand_memory + p.demand_lag))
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
        self.firms.investment.fill(0)
        self.households._reset_incomes()
        self._spending = self._goods_bought = 0.0

    def open_round(self) -> None:
        """Begin a round of matching: count it, and let earlier applications lapse (2.32)."""
        self.matching_round += 1
        self.households.applications.fill(NOBODY)

    @property
    def in_first_round(self) -> bool:
        """Whether this month's second round of matching has yet to begin."""
        return self.matching_round <= 1

    def check_accounts(self) -> None:
        """Stop the run if money has appeared or vanished."""
        cash, accounts = self.households.cash, self.firms.account
        others = self.capital_producer.takings, self.public_account
        excess = cash.sum() + accounts.sum() + sum(others) - self.money
        if abs(excess) <= ROUNDING:
            return
        balances = np.abs(cash).sum() + np.abs(accounts).sum() + sum(map(abs, others))
        if not abs(excess) <= ROUNDING * (1 + balances):
            raise slapp.ModelError(
                f"The accounts are out by {excess:+.6g}. Every payment must debit one holder and "
                "credit another: cash, account, takings or WorldState.public_account. For money "
                "from outside, add the same amount to WorldState.money."
            )

    def _by_region(self, values: Floats) -> Floats:
        return slapp.sum_by(self.firms.mall, values, len(self.malls))

    @slapp.series("output", panel="Output", unit="goods per month", by="region")
    def regional_output(self) -> Floats:
        """Goods produced in the month by the firms of the region in the suffix (Figure 2)."""
        return self._by_region(self.firms.output)

    @slapp.series(panel="Output", color="#333333", label="Total output", unit="goods per month")
    def output(self) -> float:
        """Goods produced in the month by all firms (Tables 4 and 5, Figure 1)."""
        return float(self.firms.output.sum())

    @slapp.series(unit="workers", by="region")
    def commuters(self) -> dict[str, int]:
        """Workers who commute: 1_to_2 live in region 1 and work in region 2 (Figure 3)."""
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

    @slapp.series(unit="money per good", by="region")
    def price(self) -> Floats:
        """Mean price of the firms of the region in the suffix, weighted by output (Figure 4)."""
        values = self._by_region(self.firms.price * self.firms.output)
        return slapp.ratio(values, self.regional_output())

    @slapp.series(plot=False, since="1.2", unit="money per good")
    def consumer_price_index(self) -> float:
        """The money that households paid for one good in the month; missing until they shop."""
        return slapp.ratio(self._spending, self._goods_bought)

    @slapp.series(label="Capital stock", unit="capital goods", by="region")
    def capital(self) -> Floats:
        """Units of capital held by the firms of the region in the suffix (Figure 5)."""
        return self._by_region(self.firms.capital)

    @slapp.series(unit="money per month", by="region")
    def labor_income(self) -> Floats:
        """Gross wages paid in the month to residents of the region in the suffix (Figure 6)."""
        return self.wages_paid

    @slapp.series(unit="share of households")
    def unemployment_rate(self) -> float:
        """Share of all households without a job at the end of the month, from 0 to 1."""
        return int(np.count_nonzero(self.households.employer == NOBODY)) / len(self.households)

    @slapp.series(label="Mean wage", unit="money per month")
    def wage(self) -> float:
        """Mean gross monthly wage of the employed."""
        wages = self.households.wage[self.households.employer != NOBODY]
        return slapp.ratio(float(wages.sum()), len(wages))

    @slapp.series(plot=False, since="1.2", label="Mean wage", unit="money per month", by="region")
    def regional_wage(self) -> Floats:
        """Mean gross monthly wage at the firms of the region in the suffix (3.12)."""
        households, firms = self.households, self.firms
        bills = slapp.sum_by(households.employer, households.wage, len(firms))
        return slapp.ratio(self._by_region(bills), self._by_region(firms.staff.astype(float)))

    @slapp.series(label="Quality of the newest capital", unit="index")
    def frontier_quality(self) -> float:
        """Quality of the newest capital good."""
        return self.capital_producer.quality

    @slapp.view
    def jobs(self) -> slapp.Network:
        """Who works for whom, with the commuters marked. A job weighs as much as its wage."""
        return jobs_picture(self)
