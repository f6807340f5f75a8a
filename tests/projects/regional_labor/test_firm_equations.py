"""Each rule of the firms, the malls and the capital goods producer, on a case worked by hand."""

import numpy as np
import pytest
from pytest import approx

from slapp import NOBODY
from tests.projects.regional_labor.economies import economy

DEMANDS = [14, 19, 11, 16, 20, 12, 18, 13, 17, 15]


def one_firm(*methods, **values):
    """The run, and its firm, which has two households at home and two in the other region."""
    run = economy(firms=(1, 0), rows=[f"firms {method}" for method in methods], **values)
    return run, run.world.firms


def employ(run, wages):
    households = run.world.households
    households.employer[: len(wages)], households.wage[: len(wages)] = 0, wages
    run.world.firms.staff[0] = len(wages)


def test_an_innovation_raises_quality_and_price_by_their_steps():
    run = economy(rows=["capitalProducer innovate"], innovation_probability=1).step(2)
    assert run.world.capital_producer.quality == approx(1.1025)
    assert run.world.capital_producer.price == approx(1.050625)


def test_one_month_in_ten_brings_an_innovation():
    quality = economy(rows=["capitalProducer innovate"]).step(1000).series.frontier_quality
    assert (quality.diff() > 0).sum() == approx(100, abs=38)  # four standard deviations


@pytest.mark.parametrize(
    ("unit_cost", "values", "orders"),
    [
        (1, {}, [13, 0]),  # 1.95 / 2.5 = 0.78: the eighth of 11 to 20 is 18
        (0, {}, [13, 0]),  # exactly 0.8 is still the eighth
        (1, {"holding_cost_rate": 0.1}, [14, 0.5]),  # 1.95 / 2.2 = 0.886: the ninth
        (0, {"holding_cost_rate": 0}, [15, 1.5]),  # nothing to lose: the greatest
        (40, {}, [0, 0]),  # nothing to gain
        (1, {"demand_distribution": "uniform"}, [13.02, 0]),  # 11 + 0.78 * 9
        (0, {"holding_cost_rate": 0, "holding_cost_per_unit": 2}, [10, 0]),  # the fifth
    ],
)
def test_orders_fill_each_mall_up_to_the_newsvendor_stock_eqs_1_and_2(unit_cost, values, orders):
    run, firm = one_firm("orderStock", initial_unit_cost=unit_cost, **values)
    firm.past_demand[0], firm.stock[0] = DEMANDS, [5, 18.5]
    run.step()
    assert firm.orders[0] == approx(orders)


def test_the_plan_blends_all_orders_with_past_output_eqs_3_and_4():
    run, firm = one_firm("planOutput", "recordOutput", plan_weight=0.25)
    firm.orders[0], firm.past_output[0], firm.unrecorded[0] = [12, 8], [10, 20, 30, 40, 50], 7
    run.step()
    assert firm.planned_output[0] == approx(0.25 * 20 + 0.75 * 30)
    assert firm.past_output[0].tolist() == [20, 30, 40, 50, 7]


@pytest.mark.parametrize(("orders", "stock"), [([15, 5], [13, 5]), ([0, 0], [9, 9])])
def test_output_is_delivered_once_in_proportion_to_the_orders_eq_5(orders, stock):
    run, firm = one_firm("deliverGoods", "deliverGoods", initial_stock=1)
    firm.orders[0], firm.undelivered[0] = orders, 16
    run.step()
    assert firm.stock[0] == approx(stock)


def test_capital_wears_and_new_capital_raises_its_quality_eq_6():
    start = {"initial_capital": 100, "initial_frontier_quality": 2, "initial_capital_price": 3}
    run, firm = one_firm("depreciateCapital", "buyCapital", **start)
    employ(run, [1])
    firm.planned_capital[0] = 110
    run.step()
    assert firm.capital[0] == approx(99 + 11)
    assert firm.capital_quality[0] == approx((99 * 1 + 11 * 2) / 110)
    assert -firm.account[0] == run.world.capital_producer.takings == approx(33)


@pytest.mark.parametrize(("quality", "productivity"), [(1.2, 1.2), (3, 1.5)])
def test_output_is_cobb_douglas_with_the_lesser_of_skill_and_quality_eq_8(quality, productivity):
    run, firm = one_firm("produce", initial_capital=10, initial_capital_quality=quality)
    employ(run, [1, 1, 1])
    run.world.households.specific_skill = [1, 1.5, 2, 9]
    run.step()
    assert firm.output[0] == approx(productivity * 3**0.662 * 10**0.338)


def test_factor_demand_follows_factor_prices_eq_10():
    start = {"initial_capital_quality": 2, "initial_specific_skill": 1.25}
    run, firm = one_firm("planFactors", initial_wage_offer=1.5, initial_capital_price=2, **start)
    firm.planned_output[0] = 50
    run.step()
    assert firm.planned_capital[0] == approx((0.338 * 1.5 / (0.662 * 2)) ** 0.662 * 50 / 1.25)
    assert firm.planned_labor[0] == round((0.662 * 2 / (0.338 * 1.5)) ** 0.338 * 50 / 1.25) == 55


@pytest.mark.parametrize(("capital", "plan", "labor"), [(100, 49, 24), (100, 51, 26), (0, 0, 1)])
def test_a_firm_with_spare_capital_plans_less_labour_but_some_eq_11(capital, plan, labor):
    run, firm = one_firm("planFactors", initial_capital=capital, labor_intensity=0.5)
    firm.planned_output[0] = plan
    run.step()
    assert (firm.planned_capital[0], firm.planned_labor[0]) == (capital, labor)


def test_the_price_marks_up_wages_and_depreciation_eq_12():
    start = {"initial_capital": 25, "initial_capital_price": 4}
    run, firm = one_firm("produce", "setPrice", labor_intensity=0.5, **start)
    employ(run, [1, 2, 3, 3])
    run.step()
    assert firm.price[0] == approx(1.2 * (9 + 0.01 * 25 * 4) / 10)


def test_a_firm_without_workers_buys_and_makes_nothing_and_keeps_its_price():
    run, firm = one_firm("buyCapital", "produce", "setPrice", initial_unit_cost=1)
    firm.planned_capital[0], firm.wage_offer[0], firm.mean_skill[0] = 10, 1.3, 1.7
    last = run.step().series.iloc[-1]
    assert (firm.capital[0], firm.output[0], firm.price[0]) == (0, 0, 2)
    assert (firm.mean_wage[0], firm.mean_skill[0]) == (1.3, 1.7)
    assert last[["price_1", "price_2", "wage"]].isna().all()


@pytest.mark.parametrize(
    ("balance", "costs", "dividend"),
    [(-101, 60, 0), (-99, 60, 36), (99, 60, 36), (101, 60, 40), (101, 120, 0)],
)
def test_dividends_depend_on_the_account_before_this_months_costs(balance, costs, dividend):
    run, firm = one_firm("payDividends", "payDividends", dividend_share=0.9)
    firm.revenue[0], firm.costs[0], firm.account[0] = 100, costs, balance - costs
    run.step()
    assert run.world.households.cash == approx([dividend / 4] * 4)
    assert firm.account[0] == approx(balance - costs - dividend)


@pytest.mark.parametrize(("paid", "cash"), [(False, [1, 2, 3, 0]), (True, [1, 2, 2.95, 0])])
def test_only_in_the_thesis_do_commuters_pay_for_the_journey(paid, cash):
    run, firm = one_firm("payWages", commuting_is_paid=paid)
    employ(run, [1, 2, 3])
    last = run.step().series.iloc[-1]
    assert run.world.households.cash == approx(cash)
    assert firm.account[0] == -6
    assert (last.labor_income_1, last.labor_income_2) == (3, 3)
    assert (last.commuters_1_to_2, last.commuters_2_to_1) == (0, 1)
    assert (last.unemployment_rate, last.wage) == (0.25, 2)
    assert last.regional_wage_1 == 2
    assert np.isnan(last.regional_wage_2)  # which has no firm
    assert run.world.households.employer[3] == NOBODY


@pytest.mark.parametrize(
    ("stock", "demand"),
    [(0.5, 0.5 * 2.5), (2, 2 * 1.5), (2.5, 2.5 * 7 / 6), (3.5, 3.5), (9, 4), (0, 0)],
)
def test_a_mall_scales_sales_up_by_the_weeks_without_stock(stock, demand):
    weeks = ["malls openForTheWeek", "households shop"] * 4
    rows = ["households setBudget", *weeks, "malls reportDemand"]
    run = economy((1,), (1,), rows=rows, initial_cash=8, saving_propensity=0, initial_stock=stock)
    run.step()  # one unit is wanted each week
    assert run.world.firms.past_demand[0, 0] == approx([16] * 9 + [demand])


def test_a_regions_price_is_weighted_by_output():
    run = economy(firms=(2, 0), rows=["firms produce"], labor_intensity=0.5)
    firms = run.world.firms
    firms.capital, firms.price = np.array([1, 9]), np.array([1, 2])
    run.world.households.employer[:2] = [0, 1]
    last = run.step().series.iloc[-1]
    assert (last.output_1, last.price_1, last.capital_1) == approx((4, 1.75, 10))


def test_the_authors_code_averages_the_plans_and_not_the_output_eq_4():
    run, firm = one_firm("recordOutput", output_averaged="planned")
    firm.past_output[0], firm.unrecorded[0], firm.planned_output[0] = [1, 2, 3, 4, 5], 7, 9
    run.step()
    assert firm.past_output[0].tolist() == [2, 3, 4, 5, 9]


@pytest.mark.parametrize(("fraction", "labor"), [(0.5, 35), (0.8, 35), (0.82, 34), (1, 34)])
def test_labour_demand_is_rounded_up_from_a_chosen_fraction(fraction, labor):
    values = {"initial_capital": 100, "labor_intensity": 0.5, "labor_rounded_up_from": fraction}
    run, firm = one_firm("planFactors", **values)
    firm.planned_output[0] = 59  # which takes 59² / 100 = 34.81 workers
    run.step()
    assert firm.planned_labor[0] == labor


def test_the_papers_price_marks_up_last_months_cost_eq_12():
    run, firm = one_firm("setPrice", cost_marked_up="last_month", initial_unit_cost=1)
    employ(run, [1])
    for cost, price in [(2, 1.2), (3, 2.4), (3, 3.6)]:
        firm.unit_cost[0] = cost
        assert run.step().world.firms.price[0] == approx(price)


def test_in_the_authors_code_a_firm_deep_in_debt_pays_dividends():
    run, firm = one_firm("payDividends", dividend_share=0.9, dividends_in_debt=True)
    firm.revenue[0], firm.costs[0], firm.account[0] = 100, 60, -1000
    assert run.step().world.households.cash.sum() == approx(36)


@pytest.mark.parametrize(("days", "weeks_on_sale"), [(1, 2), (5, 1.4), (10, 1.3)])
def test_a_stock_out_can_be_dated_by_the_day(days, weeks_on_sale):
    weeks = ["malls openForTheWeek", "households shop"] * 4
    values = {"initial_cash": 8, "saving_propensity": 0, "stockout_weight": 1}
    rows = ["households setBudget", *weeks, "malls reportDemand"]
    run = economy((10,), (1,), rows=rows, initial_stock=12.5, days_per_week=days, **values)
    run.step()  # the third shopper of ten takes the last goods, in week 2
    assert run.world.firms.past_demand[0, 0, -1] == approx(12.5 * 4 / weeks_on_sale)


@pytest.mark.parametrize(("stock", "demand"), [(12.5, 12.5 * 4 / 1.4 * 1.2 / 1.4), (50, 40)])
def test_in_the_authors_code_the_estimate_after_a_stock_out_omits_the_first_day(stock, demand):
    weeks = ["malls openForTheWeek", "households shop"] * 4
    values = {"initial_cash": 8, "saving_propensity": 0, "stockout_weight": 1, "days_per_week": 5}
    rows = ["households setBudget", *weeks, "malls reportDemand"]
    run = economy((10,), (1,), rows=rows, initial_stock=stock, first_day_counts=False, **values)
    assert run.step().world.firms.past_demand[0, 0, -1] == approx(demand)


@pytest.mark.parametrize(("lag", "orders"), [(0, [16, 30, 0, 0]), (1, [16, 16, 30, 0])])
def test_in_the_authors_code_sales_reach_the_stock_target_a_month_later(lag, orders):
    rows = ["firms orderStock", "malls openForTheWeek", "malls reportDemand"]
    run = economy((2,), (1,), rows=rows, demand_memory=1, demand_lag=lag)
    run.world.firms.sales[0] = 30
    assert [run.step().world.firms.orders[0, 0] for _ in orders] == orders
