"""What firms do in a period: trade, hire, produce, account and plan."""

import numpy as np

import slapp
from slapp import Rows

from .arrays import Floats, ratio
from .entry_and_exit import close_firms, found_firms
from .firm_evolution import EvolvingFirms
from .labor_market import staff

PRICE_CAP = 2  # times the average trade price (§4.1.12)
MOST_SUBSIDIZED = 0.9  # the share of costs that a subsidy may offset, so that prices stay above 0


@slapp.closed(
    remove="Use close_down, which settles its contracts, stocks and debt.",
    create="Use found_copy on the firms that the entrants are to copy.",
    become="A firm stays a firm. To end it, use close_down.",
)
class Firms(EvolvingFirms):
    """Each makes one sector's good in one region, from labor and circulating and fixed capital."""

    def set_new_cycle_values(self, who: Rows) -> None:
        """Start this period's output, sales and costs from zero."""
        if self.waiting.any():
            raise slapp.ModelError(
                "With random_trade_order, the firms' row buyFixedCapital must be followed by the "
                "households' row buyConsumptionGoods, in which both trade."
            )
        self.produced[who] = self.sold[who] = self.revenue[who] = self.costs[who] = 0.0
        self.investment[who] = 0.0

    def buy_circulating_capital(self, who: Rows) -> None:
        """Buy the inputs for the desired production, cheapest supplier first (§4.1.1)."""
        if self.world.parameters.two_trade_rounds:
            self.world.market.serve(who, first_round=True)

    def buy_fixed_capital(self, who: Rows) -> None:
        """Invest for the production that the inputs allow, from new suppliers (§4.1.1)."""
        if self.world.parameters.random_trade_order:
            self.waiting[who] = True
        else:
            self.world.market.serve(who)

    def adjust_workforce(self, who: Rows) -> None:
        """Set the wage, and hire or lay off to match the desired production (§4.1.5)."""
        staff(self.world, who, self.world.parameters.observed_households_quotient)

    def produce(self, who: Rows) -> None:
        """Make the desired production, or as much as the scarcest input allows (§4.1.7)."""
        labor = self.employment * self.labor_per_time
        inputs = np.column_stack([labor, self.circulating_capital, self.fixed_capital])[who]
        possible = ratio(inputs, self.technology[who], otherwise=np.inf).min(axis=1)
        output = np.minimum(self.desired_production[who], possible)
        self._use_circulating_capital(who, output)
        self._wear_fixed_capital(who, output)
        self._spoil(who)
        self.inventory[who] += output
        self.produced[who] += output
        sectors = self.world.sectors
        sectors.production += slapp.sum_by(self.sector[who], output, len(sectors))

    def _use_circulating_capital(self, who: Rows, output: Floats) -> None:
        stock = self.circulating_capital[who]
        used = np.minimum(self.circulating_coefficients[who] * output[:, None], stock)
        value = self.circulating_value[who] * ratio(used, stock)
        self.circulating_capital[who] -= used
        self.circulating_value[who] -= value
        self.costs[who] += value.sum(axis=1)
        self.world.market.flows.used += used.sum(axis=0)

    def _wear_fixed_capital(self, who: Rows, output: Floats) -> None:
        in_use = np.minimum(self.fixed_coefficients[who] * output[:, None], self.fixed_capital[who])
        worn = in_use * self.depreciation[who]
        self.fixed_capital[who] -= worn
        self.costs[who] += worn @ self.world.market.average_price
        self.world.market.flows.worn += worn.sum(axis=0)

    def _spoil(self, who: Rows) -> None:
        parameters, market, data = self.world.parameters, self.world.market, self.world.data
        yearly = np.full(len(who), parameters.inventory_depreciation_rate)
        if data.spoilage is not None:
            yearly = data.spoilage[self.sector[who]]
        kept = (1 - yearly) ** (1 / parameters.periods_per_year)
        unsold = slapp.sum_by(self.good[who], (1 - kept) * self.inventory[who], market.goods)
        market.flows.spoiled += unsold + (1 - kept) @ self.circulating_capital[who]
        self.inventory[who] *= kept
        for stock in (self.circulating_capital, self.circulating_value):
            stock[who] *= kept[:, None]

    def account(self, who: Rows) -> None:
        """Pay wages and interest, borrow or repay, pay dividends, note the profit (§4.1.11)."""
        self._pay_wages(who)
        self._pay_levies(who)
        self._settle_debt(who)
        dividends = self.world.parameters.dividend_rate * self.money[who]
        self.money[who] -= dividends
        np.add.at(self.world.households.earned, (self.owner[who], self.region[who]), dividends)
        profit_rate = ratio(self.revenue[who] - self.costs[who], self.last_costs[who])
        self.profit_rates[who] = np.column_stack([profit_rate, self.profit_rates[who, :-1]])
        self.last_costs[who] = self.costs[who]

    def _pay_wages(self, who: Rows) -> None:
        contracts, flows = self.world.contracts, self.world.market.flows
        due = slapp.count_by(who, len(self))[contracts.firm] > 0
        firm, household, time = contracts.firm[due], contracts.household[due], contracts.amount[due]
        pay = time * self.wage[firm]
        np.add.at(self.world.households.earned, (household, self.region[firm]), pay)
        wages = slapp.sum_by(firm, pay, len(self))
        self.money -= wages
        self.costs += wages
        flows.wage_bill += float(pay.sum())
        flows.time_paid += float(time.sum())

    def _pay_levies(self, who: Rows) -> None:
        if not self.levy.any():
            return
        governments, levy = self.world.governments, self.levy[who]
        as_cost = np.maximum(levy, -MOST_SUBSIDIZED * self.costs[who])
        self.money[who] -= levy
        self.costs[who] += as_cost
        self.revenue[who] += as_cost - levy
        governments.levies += slapp.sum_by(self.region[who], levy, len(governments))
        self.levy[who] = 0.0

    def _settle_debt(self, who: Rows) -> None:
        bank = self.world.financial_system
        interest = bank.period_rate * self.debt[who]
        bank.equity += float(interest.sum())
        balance = self.money[who] - interest - self.debt[who]
        self.money[who], self.debt[who] = np.maximum(balance, 0), np.maximum(-balance, 0)

    def update_prices(self, who: Rows) -> None:
        """Mark unit costs up, to at most twice the good's average trade price (§4.1.12)."""
        marked_up = (1 + self.markup[who]) * self.costs[who]
        price = ratio(marked_up, self.produced[who], otherwise=self.price[who])
        cap = PRICE_CAP * self.world.market.average_price[self.good[who]]
        self.price[who] = np.minimum(price, cap)

    def update_desired_production(self, who: Rows) -> None:
        """Plan more if profitable and short of inventory, less if neither (§4.1.13)."""
        parameters, inventory = self.world.parameters, self.inventory[who]
        limit, plan = parameters.max_rate_production_up, self.desired_production[who]
        target = parameters.inventory_sales_target * self.sold[who]
        gap = ratio(target - inventory, inventory, otherwise=np.where(target > 0, limit, 0))
        profitable = self.profit_rates[who, 0] >= self.world.financial_system.period_rate
        rate = np.where(profitable == (target >= inventory), gap.clip(-limit, limit), 0)
        within_reach = np.clip(self.produced[who], plan / (1 + limit), plan)
        self.desired_production[who] = within_reach * (1 + rate)
        needed = self.fixed_coefficients[who] * self.desired_production[who, None]
        growth = self.world.data.growth[self.sector[who], None]
        margin = (1 + self.depreciation[who]) * (1 + growth)
        self.is_invest[who] = self.fixed_capital[who] < needed * margin

    def found_copy(self, who: Rows) -> None:
        """Found a small copy of each, as in §4.1.18. Put it after the households' account."""
        if len(who) and not self.produced.any():
            raise slapp.ModelError(
                "An entrant plans a share of this cycle's output, and there is none yet. "
                "Put found_copy after the households' row account."
            )
        found_firms(self.world, who)

    def close_down(self, who: Rows) -> None:
        """Close, as in §4.1.17, whatever min_firms is. Put it after the households' account."""
        sectors = self.world.sectors
        emptied = np.setdiff1d(self.sector[who], np.delete(self.sector, who))
        for sector in emptied[:1]:
            raise slapp.ModelError(
                f"{sectors.name[sector]} in {self.world.regions.name[sectors.region[sector]]} "
                "would have no firm left. Spare its largest, with: "
                "where rank(firms by sector.number, produced) > 1"
            )
        own = self.sector[who]
        for sector in np.unique(own).tolist():
            close_firms(self.world, sector, who[own == sector])
