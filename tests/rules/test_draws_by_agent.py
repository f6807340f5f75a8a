"""`random | by agent`: no agent's draws depend on who else exists."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from slapp.engine.state.agent_draws import AgentDraws, Site, combine, combined
from tests.rules.loops.models import simulation

MODEL = """
{}
parameter | change = 0
agents | people = 30
agents | shops = 3
network | visits = complete(people, shops)
field | people.x = uniform(0, 1)
field | visits.y = 0
# | 1
people where number = 4 and $change = 1 | remove
WorldState where $change = 2 | create(people, 1)
# | 1 | 3
{}
"""
ROWS = [
    "people | x += uniform(0, 1) * normal(0, 1) + lognormal(0, 1) + randbetween(1, 6)",
    "people | 50% | x += poisson(3) + poisson(100)",
    "people where chance(0.5) | 0.1 + x / 99 | x += 1 ;; same | 0.5 | x *= 2",
    "people where number = 4 | x += uniform(0, 1) ;; people | x += uniform(0, 1)",
    "people | x += pick(shops).number + best(shops, uniform(0, my.x)).number",
    "repeat | 3 ;; people where x < 2 | x += uniform(0, 1) ;; end",
    "each people | 0.8 ;; repeat until chance(0.5) ;; it | x += normal(0, 1) ;; end ;; end",
    "visits | y += uniform(0, 1) ;; people | x = sum(visits by from, y)",
]


def values(rows, change, kind="random | by agent"):
    sim = simulation(MODEL.format(kind, rows), parameters={"change": change}).run()
    return sim.agents("people")["x"].drop([4, 34], errors="ignore").tolist()


@pytest.mark.parametrize("rows", ROWS)
def test_removing_or_adding_an_agent_changes_the_draws_of_no_other(rows):
    assert values(rows, 0) == values(rows, 1) == values(rows, 2)
    assert len(set(values(rows, 0))) == 29


@pytest.mark.parametrize("kind", ["", "random | in order"])
def test_a_schedule_draws_in_order_unless_it_says_otherwise(kind):
    assert values(ROWS[0], 0, kind) != values(ROWS[0], 1, kind)


@pytest.mark.parametrize(("first", "by_agent"), [("", True), ("random | in order", False)])
def test_a_policy_draws_by_agent_unless_it_says_otherwise(first, by_agent):
    Path("policy.txt").write_text(f"{first}\npeople | 0.5 | x = normal(0, 1)")
    options = {"policy": "policy.txt"}
    runs = [
        simulation(
            MODEL.format("", "shops | snapshot(number)"), parameters={"change": n}, **options
        )
        for n in (0, 1)
    ]
    a, b = (sim.run().agents("people")["x"].drop(4, errors="ignore") for sim in runs)
    assert a.equals(b) == by_agent


def test_an_exact_count_changes_by_one_member_at_most_when_one_leaves():
    for seed in range(5):
        text = MODEL.format("random | by agent", "people where cycle = 1 | -10 | x = 5")
        runs = (simulation(text, seed, parameters={"change": n}).step() for n in (0, 1))
        a, b = (set(sim.agents("people").query("x == 5").index) for sim in runs)
        assert len(a) == len(b) == 10
        assert a - b <= {4}


def test_no_two_draws_are_the_same():
    """Twins, two calls in a formula, two rows, and two cycles each have their own."""
    sim = simulation("""
        random | by agent ;; agents | people = 2 ;; field | people.x = 0 ;; # | 1 | 2
        people where x = 0 | create(people, 2, x = uniform(1, 2) - uniform(1, 2))
        people where x = 0 | create(people, 2, x = uniform(1, 2) - uniform(1, 2))
    """)
    assert sim.run().agents("people")["x"].nunique() == 1 + 16


def test_the_generator_gives_the_same_for_one_number_and_for_a_column():
    numbers = np.r_[-3:20, 2**40, 2**62]
    assert combined(12345, numbers).tolist() == [combine(12345, n) for n in numbers.tolist()]
    keys = combined(7, many := np.arange(40_000))
    assert combined(keys, many)[-1] == combine(int(keys[-1]), 39_999)


def draws(size, stream=1, site=0, context=0):
    return AgentDraws(Site(stream, site, context), np.arange(1, size + 1), None)


def test_draws_are_uniform_and_uncorrelated_across_agents_cycles_and_streams():
    size = 50_000
    contexts = [combine(combine(0, cycle), 1) for cycle in range(1, 5)]
    columns = [draws(size + 2, context=context).random(size + 2) for context in contexts]
    columns = [column[:size] for column in columns] + [columns[0][1:-1], columns[0][2:]]
    columns += [draws(size, *place, contexts[0]).random(size) for place in ((2, 0), (1, 1))]
    over_time = np.array([combine(combine(1, cycle), 7) >> 10 for cycle in range(size)]) / 2**53
    columns += [over_time, np.roll(over_time, 1)]
    correlations = np.corrcoef(columns) - np.eye(len(columns))
    assert np.abs(correlations).max() < 4 / np.sqrt(size)
    assert min(stats.kstest(column, "uniform").pvalue for column in columns) > 1e-4


def test_normal_and_poisson_draws_have_their_distributions():
    assert stats.kstest(draws(50_000).standard_normal(50_000), "norm").pvalue > 1e-4
    means = np.tile([0, 0.3, 5, 30, 31, 2000, 1e9], 300)
    expected = stats.poisson.ppf(draws(len(means)).random(len(means)), means)
    assert draws(len(means)).poisson(means, len(means)).tolist() == expected.tolist()
