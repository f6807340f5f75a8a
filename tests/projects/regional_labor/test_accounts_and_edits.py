"""Money, goods and jobs add up after every row, however the schedule and the lists are edited."""

import shutil

import numpy as np
import openpyxl
import pytest
from pandas.testing import assert_frame_equal

import slapp
from slapp import NOBODY
from tests.projects.regional_labor.economies import PROJECT, after_every_row, economy, month

pytestmark = pytest.mark.slow

SMALL = (40, 40), (2, 2)


def audit(run, cycles):
    """In the thesis, benefits come in and commuting costs go out; otherwise nothing does."""
    p, goods, before = run.world.parameters, None, None
    for world in after_every_row(run, cycles):
        households, firms = world.households, world.firms
        money = households.cash.sum() + firms.account.sum() + world.capital_producer.takings
        assert abs(money - world.money) < 1e-7
        assert world.money == 0 or p.unemployment_benefit or p.initial_cash
        stocks = firms.stock, firms.undelivered, firms.capital, firms.vacancies, households.budget
        assert min(stock.min() for stock in stocks) >= 0
        assert (households.budget <= households.cash).all()

        # Every job that a firm counts is the one job of one household.
        employed = households.employer != NOBODY
        assert (np.bincount(households.employer[employed], None, len(firms)) == firms.staff).all()
        assert ((households.wage > 0) == employed).all()

        # Goods appear only as output and leave only as sales.
        now = firms.stock.sum() + firms.undelivered.sum()
        flows = np.array([firms.output.sum(), firms.sales.sum()])
        if goods is not None:
            made, sold = np.maximum(flows - before, 0)
            assert abs(now - goods - made + sold) < 1e-7
        goods, before = now, flows


@pytest.mark.parametrize(("scenario", "cycles"), [(None, 200), ("thesis", 60)])
def test_the_accounts_hold_after_every_row_of_a_run(scenario, cycles):
    run = slapp.Simulation("regional_labor", scenario, seed=5)
    audit(run, cycles)
    assert run.series.output.min() > 100


@pytest.mark.parametrize(
    ("households", "firms"),
    [((70, 33, 51), (2, 1, 3)), ((1,), (1,)), ((60, 0), (0, 3)), ((3, 2), (9, 8))],
)
def test_the_accounts_hold_in_economies_of_other_shapes(households, firms):
    run = economy(households, firms, initial_cash=3, initial_account=-1, initial_employment=0.5)
    audit(run, 15)
    regional = run.series[[f"output_{n}" for n in range(1, len(households) + 1)]]
    assert np.allclose(regional.sum(axis=1), run.series.output)
    assert run.series.filter(like="commuters").shape[1] == len(firms) * (len(firms) - 1)


def test_the_accounts_hold_under_the_other_rules_of_the_text_and_of_the_authors_code():
    text = {"cost_marked_up": "last_month", "payouts_spent": "this_month"}
    text |= {"applications_go_to": "best_paying", "offer_compared": "gross"}
    code = {"output_averaged": "planned", "labor_rounded_up_from": 1, "surplus_dismissed": 0.5}
    code |= {"spare_weeks": 1, "days_per_week": 5, "dividends_in_debt": True}
    code |= {"unemployed_spend": 0.9, "reservation_wages_fall": "after_rejection"}
    audit(economy(*SMALL, **text, **code), 15)


@pytest.mark.parametrize("row", dict.fromkeys(month()))
def test_the_accounts_hold_without_a_row_and_with_it_twice(row):
    without = [other for other in month() if other != row]
    twice = [other for other in month() for _ in range(1 + (other == row))]
    for rows in (without, twice):
        audit(economy(*SMALL, rows=rows), 3)


def test_the_accounts_hold_with_rows_in_any_order_and_sent_to_some_agents_only():
    random, productive = np.random.default_rng(0), 0
    for scenario in [[], ["thesis"]] * 3:
        rows = [
            row if "World" in row or random.random() < 0.5 else row.replace(" ", " 0.7 ")
            for row in random.permutation(month())
        ]
        run = economy(*SMALL, rows=rows, scenario=scenario, initial_employment=0.5)
        audit(run, 10)
        productive += run.series.output.sum() > 0
    assert productive >= 3  # in some orders nobody is ever hired, which tests little


def test_every_row_matters_except_the_check():
    def outcome(rows):
        values = {"unemployment_benefit": 0.1, "innovation_probability": 1, "initial_demand": 8}
        run = economy((80, 80), (2, 2), rows=rows, initial_reservation_wage=1.1, **values)
        return run.step(10).series

    whole = outcome(month())
    idle = [row for row in set(month()) if outcome([r for r in month() if r != row]).equals(whole)]
    assert idle == ["WorldState specialUse checkAccounts"]


def test_money_from_nowhere_stops_the_run():
    run = economy().step()
    run.world.households.cash[0] += 0.01
    with pytest.raises(slapp.ModelError, match=r"accounts are out by \+0.01"):
        run.step()


def edited(tmp_path, edit):
    book = openpyxl.load_workbook(PROJECT / "schedule.xlsx")
    edit(book["schedule"])
    book.save(tmp_path / "edited.xlsx")
    return slapp.Simulation("regional_labor", seed=3, schedule=tmp_path / "edited.xlsx")


def test_a_third_round_of_matching_fills_more_vacancies(tmp_path):
    def add_round(sheet):
        row = next(cell.row for cell in sheet["B"] if cell.value == "matching_round")
        sheet.insert_rows(row)
        sheet.cell(row, 1, "macro"), sheet.cell(row, 2, "matching_round")

    two, three = slapp.Simulation("regional_labor", seed=3), edited(tmp_path, add_round)
    assert three.step().world.firms.vacancies.sum() < two.step().world.firms.vacancies.sum()


def test_one_word_in_the_schedule_abolishes_the_commuting_cost_in_month_100(tmp_path):
    shocked = edited(tmp_path, lambda sheet: sheet.cell(2, 1, "WorldState")).step(110)
    by_hand = slapp.Simulation("regional_labor", seed=3).step(99)
    untouched = by_hand.fork().step(11)
    assert_frame_equal(shocked.series, by_hand.set("commuting_cost", 0).step(11).series)
    assert not shocked.series.equals(untouched.series)


@pytest.mark.parametrize(
    ("lists", "message"),
    [
        ({"firms": (1, 1, 1)}, "firms, agent 100003 has region 3, which has no mall"),
        ({"malls": [1]}, "households, agent 3 has region 2, which has no mall"),
        ({"malls": [1, 1]}, "agent 200002 has region 1 where 2 is due"),
        ({"malls": []}, "there are no malls"),
        ({"firms": (0, 0)}, "there are no firms"),
        ({"households": (0, 0)}, "there are no households"),
    ],
)
def test_lists_that_make_no_economy_are_refused_before_cycle_1(lists, message):
    with pytest.raises(slapp.InputError, match=message):
        economy(**lists)


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("capitalProducer.txt", "300001\n300002", "must list one agent, not 2"),
        ("households.txtx", "1@5 0", "agent 1 has region 0"),
    ],
)
def test_a_second_capital_producer_and_a_region_0_are_refused(tmp_path, file, text, message):
    copy = shutil.copytree(PROJECT, tmp_path / "copy")
    (copy / file).write_text(text)
    with pytest.raises(slapp.InputError, match=message):
        slapp.Simulation(copy)


def test_the_network_marks_the_commuters_that_the_series_count():
    run = economy((40, 40, 40), (1, 1, 1), commuting_cost=0).step(5)
    graph, last = run.network(), run.series.iloc[-1]
    commuters = [node for node, group in graph.nodes(data="group") if group == "commuters"]
    assert len(commuters) == last.filter(like="commuters").sum() > 0
    assert graph.number_of_edges() == round(120 * (1 - last.unemployment_rate))
    assert max(graph.degree(number) for number in range(1, 121)) == 1
