"""Spaces with everything else that a run can do, and the bundled models that have one."""

from pathlib import Path
from statistics import fmean

import pytest

import slapp
from benchmarks import spaces as benchmark
from slapp import Simulation
from tests.rules.town import as_schedule, lone
from tests.support import read_csv

GRAZING = """
    parameter | growth = 0.5
    space | land = grid(8, 6, wrap = true, capacity = 1)
    field | land.grass = uniform(0, 2)
    agents | sheep = 20
    field | sheep.home = empty_cell(land)
    space | sky = plane(5, 5, wrap = true)
    agents | birds = 9
    field | birds.spot = point(sky, uniform(0, 5), uniform(0, 5))
    record | grazed = sum(sheep, home.grass * count(sheep near 1))
    record | crowding = mean(birds, count(birds near 1) + spot.x)
    # | 1 | 10
    sheep | home = best(land near 2, grass)
    sheep | home.grass = 0
    land | grass += $growth
    sheep | 10% | remove
    sheep | 10% | create(sheep, 1)
    birds | spot = point(sky, spot.x + normal(0, 1), spot.y + 1)
    sheep | snapshot(home.x, home.y, home.grass)
    land | snapshot(x, y, grass)
"""


def snapshots_of(run, name):
    folder = run.save(name, figures=False) / "snapshots"
    return {set: read_csv(folder / f"{set}.csv") for set in ("sheep", "land")}


def test_back_fork_reload_and_replay_are_exact(command):
    whole, run = lone(GRAZING).run(), lone(GRAZING).step(6)
    twin = run.fork().reload().run()
    run.set("growth", 3).step(2).back(5).run()
    assert run.series.equals(whole.series) and twin.series.equals(whole.series)
    kept = snapshots_of(whole, "whole")
    assert snapshots_of(run, "back") == snapshots_of(twin, "fork") == kept
    assert [float(row["home.x"]) for row in kept["sheep"] if row["cycle"] == "10"] == list(
        whole.agents("sheep").home_x
    )
    assert len(kept["land"]) == 10 * 8 * 6
    answer = command("replay", "fork")
    assert (answer.status, answer.err) == (0, "")


def test_an_experiment_may_vary_the_size_of_a_grid():
    rules = "parameter | side = 2 ;; space | city = grid($side, 3) ;; record | n = count(city)"
    Path("model.txt").write_text(as_schedule(rules))
    found = slapp.experiment("model.txt", vary={"side": [2, 5]}, runs=2, cycles=1, jobs=1)
    assert sorted(found["n"]) == [6, 6, 15, 15]


def test_a_run_with_a_space_saves_its_map_unasked():
    assert (lone("space | city = grid(3, 3)").step().save("out") / "map.png").is_file()


def last(name, series, seeds, cycles, **parameters):
    runs = (Simulation(name, seed=seed, parameters=parameters, cycles=cycles) for seed in seeds)
    return fmean(run.run().series[series].iloc[-1] for run in runs)


@pytest.mark.parametrize(("wish", "low", "high"), [(0.3, 0.70, 0.79), (0.5, 0.84, 0.90)])
def test_schellings_city_is_more_divided_than_anyone_wishes(wish, low, high):
    assert low < last("schelling", "segregation", range(20), 15, wish=wish) < high


@pytest.mark.slow
def test_the_sugarscape_feeds_about_224():
    assert 200 < last("sugarscape", "population", range(10), 60) < 245


def test_wealth_among_mortals_is_unequal():
    run = Simulation("sugarscape", seed=1, parameters={"size": 250, "mortal": True}, cycles=140)
    assert 0.44 < run.run().series["inequality"].loc[100:].mean() < 0.52
    assert set(run.series["population"]) == {250}


@pytest.mark.parametrize(("transport", "inset", "margin"), [(1, 0, 1), (0.3, 0.25, 0.15)])
def test_hotellings_firms_charge_cost_plus_transport(transport, inset, margin):
    values = {"cost": 2, "transport": transport, "inset": inset}
    prices = Simulation("hotelling", parameters=values, cycles=10).run().series.loc[10]
    assert [prices["price_0"] - 2, prices["price_1"] - 2] == pytest.approx([margin] * 2, rel=0.02)


def test_the_benchmarks_plain_agents_and_kernel_agree_and_end_content():
    kernel = benchmark.content(benchmark.IN_TURN, 1)
    plain = Simulation(benchmark.PROJECT, "plain", seed=1, cycles=5).run().series["content"]
    assert plain[5] == pytest.approx(kernel[4], abs=0.01) and kernel[19] > 0.995
