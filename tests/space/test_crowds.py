"""Agents in one position share one search, which finds and draws as a search for each does."""

import numpy as np
import pytest

from slapp.space import neighbour_search
from slapp.space.neighbour_search import Search
from tests.rules.town import lone
from tests.space.city import city

SPACES = {
    "grid": ("grid(6, 5)", "cell(town, {}, {})"),
    "torus": ("grid(6, 5, wrap = true, neighbours = 4)", "cell(town, {}, {})"),
    "plane": ("plane(6, 5, wrap = true)", "point(town, {} * 0.7, {})"),
}
CHOICES = [
    "nearest(people)",
    "nearest(people where side = 1)",
    "pick(people near 0)",
    "pick(people near side where wealth > 0 by side)",
    "pick(people near 1, wealth)",
    "best(people near 1.5, wealth)",
    "best(people near 0, number)",
]


def crowded_town(space, count, scattered):
    shape, position = SPACES[space]
    x, y = (f"if(number <= {scattered}, randbetween(0, 4), {at})" for at in ("side", 2))
    rows = [
        f"space | town = {shape} ;; agents | people = {count}",
        f"field | people.side = randbetween(0, 1) ;; field | people.home = {position.format(x, y)}",
        "field | people.wealth = if(number = 30, 1e20, randbetween(0, 3))",
        "field | people.seen = count(people near 1)",
        *(f"field | people.choice{at} = {choice}" for at, choice in enumerate(CHOICES)),
    ]
    return lone(" ;; ".join(rows)).agents()


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("scattered", [0, 12, 40])
def test_a_crowd_draws_the_same_neighbours_as_its_members_would(space, scattered, monkeypatch):
    monkeypatch.setattr(neighbour_search, "_BLOCK", 300)
    together = crowded_town(space, 200, scattered)
    monkeypatch.setattr(neighbour_search, "_CROWD", np.inf)
    assert together.equals(crowded_town(space, 200, scattered))


@pytest.mark.parametrize("space", SPACES)
def test_the_pairs_that_are_examined_grow_in_proportion_to_a_crowd(space, monkeypatch):
    pairs, counts = Search.pairs, []

    def counted(search, seekers):
        for found in pairs(search, seekers):
            counts.append(len(found.found))
            yield found

    monkeypatch.setattr(Search, "pairs", counted)
    crowded_town(space, 3000, 0)
    assert sum(counts) < 3000 * 5 * len(CHOICES)


def test_a_plain_agent_in_a_crowd_finds_each_of_the_others_and_never_itself():
    run = city("plain", "Grid(5, 5)", reds_txt="4 2 2\n1 2 2\n3 2 2\n2 2 3\n5 2 2")
    space, agent = run.world.city, run.world.agent
    assert {space.nearest(agent(3)).number for _ in range(40)} == {1, 4, 5}
    space.move(agent(4), space.cell(0, 0))
    space.move(agent(2), space.cell(2, 2))
    assert [other.number for other in space.near(agent(3), 0)] == [1, 2, 5]
