"""Oligopoly's rules on cases worked by hand, and what must hold after every row."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from slapp import NOBODY, Simulation, count_by


def economy(version, *rows, **parameters):
    """A run of these rows alone, and its people: entrepreneurs first, then workers."""
    Path("rows.txt").write_text("\n".join(["# 1 end", *rows]))
    run = Simulation("oligopoly", version, seed=1, schedule="rows.txt", parameters=parameters)
    return run, run.world.people


def employ(people, firm, workers):
    people.employer[workers] = firm
    people.staff[firm] += len(workers)


@pytest.mark.parametrize("version", ["v0", "v1", "v2", "v3"])
def test_after_every_row_each_firm_has_the_staff_that_it_counts(version):
    run = Simulation("oligopoly", version, seed=3)
    people, agents = run.world.people, run.world.count()
    while run.row().cycle < 60:
        owners = people.rows("entrepreneurs")
        assert (people.staff == count_by(people.employer, agents)).all()
        assert np.isin(people.employer, [NOBODY, *owners]).all()
        assert (people.employer[owners] == NOBODY).all()
    series = run.series
    assert series.employed.max() > 0
    assert (series.entrepreneurs + series.employed + series.unemployed == agents).all()


def test_output_price_and_profit_count_the_entrepreneur_eqs_1_1_and_1_5_and_1_14():
    rows = "entrepreneurs produce", "WorldState setMarketPriceV1", "entrepreneurs evaluateProfit"
    run, people = economy("v1", *rows, labor_productivity=2, wage=1.5)
    employ(people, 0, [5, 6, 7])
    last = run.step().series.iloc[-1]
    assert (last.production, last.price) == approx((16, 1.08))  # 4 heads and 4 lone firms
    assert people.profit[:2] == approx([8 * 1.08 - 6, 2 * 1.08 - 1.5])


def test_the_head_count_is_the_plan_rounded_down_and_a_plan_of_0_fires_everybody():
    run, people = economy("v1", "entrepreneurs hireFireWithProduction")
    employ(people, 0, [5, 6, 7])
    people.planned_production[:5] = [0, 1, 1.99, 4.9, 6]
    run.step()
    assert people.staff[:5].tolist() == [0, 0, 0, 3, 5]


def test_consumption_is_floored_for_entrepreneurs_alone_eq_1_7():
    rows = ["all planConsumptionInValue"]
    run, people = economy("v2", *rows, consumption_random_component_sd=0, a3=-1)
    employ(people, 0, [5])
    people.profit[:2] = 1, -10
    total = run.step().series.consumption[1]
    assert people.consumption[[0, 1, 2, 5, 6]] == approx([1.5, 0, 0.95, 0.95, -0.7])
    assert total == approx(1.5 + 4 * 0.95 - 19 * 0.7)


def test_each_worker_draws_a_consumption_of_its_own():
    run, people = economy("v3", "workers planConsumptionInValue")
    run.step()
    planned = people.consumption[10:]
    assert (planned.mean(), planned.std()) == approx((0.3, 0.3), abs=0.012)
    assert not people.consumption[:10].any()


def test_a_demand_shock_multiplies_or_divides_by_up_to_its_limit_eqs_1_16_and_1_17():
    rows = "entrepreneurs produce", "all planConsumptionInValue", "WorldState setMarketPriceV3"
    series = economy("v2", *rows)[0].step(1000).series
    shock = series.price * series.production / series.consumption
    assert (shock.min(), shock.max()) == approx((1 / 1.2, 1.2), abs=0.005)


def test_an_entrant_pays_extra_costs_for_three_cycles():
    rows = "entrepreneurs produce", "entrepreneurs evaluateProfit", "workers toEntrepreneur"
    run, people = economy("v2", *rows)
    run.world.price = 1.25
    employ(people, 0, [5])  # a profit of exactly the threshold, 0.5
    assert run.step().series.entrepreneurs[1] == 6
    assert [run.step() and people.costs[5] for _ in range(4)] == [1.5, 1.5, 1.5, 1]


def test_a_failed_entrepreneur_who_comes_back_fails_again_on_the_old_figures():
    run, people = economy("v2", "workers toEntrepreneur", "entrepreneurs toWorker")
    employ(people, 0, [5, 6])
    people.profit[0] = -1
    run.step()
    assert run.series.unemployed[1] == 21
    employ(people, 1, [0, 7])
    people.profit[1] = 1
    run.step()
    assert people.rows("entrepreneurs").tolist() == [1, 2, 3, 4, 7]
    assert people.employer[0] == NOBODY


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_with_no_firms_left_the_price_stays_and_the_run_goes_on(version):
    run = Simulation("oligopoly", version, seed=1, parameters={"threshold_to_entrepreneur": 1e9})
    series = run.set("threshold_to_worker", 1e8).step(5).series
    assert series.entrepreneurs.tolist() == [0] * 5
    assert series.price.tolist() == [series.price[1]] * 5
    assert (series.production.loc[2:] == 0).all()


def test_the_network_has_everyone_and_a_link_for_each_job():
    run = Simulation("oligopoly", "v3", seed=2).step(5)
    graph, workers = run.network(), run.agents("workers").dropna(subset="employer")
    assert graph.number_of_nodes() == 10_010
    assert graph.number_of_edges() == len(workers) == run.series.employed[5]
    assert all(graph.has_edge(*job) for job in workers.employer.items())


@pytest.mark.slow
def test_the_scenario_million_has_a_million_agents():
    assert Simulation("oligopoly", "million", seed=1).world.count() == 1_000_000
