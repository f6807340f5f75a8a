"""Every query of a space, against brute force on random spaces."""

import numpy as np
import pytest

import slapp
from slapp.space import neighbour_search
from tests.space.city import Shape, city

SEEDS = range(8)


def answers(run, kind, radius, set, to):
    """By number: who is near, how many, who is nearest, and how far it is to a position."""
    space = run.world.city
    if kind == "plain":
        return {
            own.number: (
                sorted(other.number for other in space.near(own, radius, set)),
                space.count_near(own, radius, set),
                getattr(space.nearest(own, set), "number", None),
                space.distance(own, to),
            )
            for own in run.world.agents("all")
        }
    (people,) = (
        own for own in run.world._slapp.registry.populations.values() if hasattr(own, "home")
    )
    who, number = people.rows()[::-1], people.number
    own, others = space.near(people, who, radius, set)
    columns = (
        [sorted(number[others[own == row]]) for row in who],
        space.count_near(people, who, radius, set),
        [None if row == slapp.NOBODY else number[row] for row in space.nearest(people, who, set)],
        space.distance(people, who, to),
    )
    return dict(zip(number[who], zip(*columns, strict=True), strict=True))


@pytest.mark.parametrize("grid", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_query_equals_brute_force(kind, grid, seed, monkeypatch):
    monkeypatch.setattr(neighbour_search, "_BLOCK", 50)  # so that the work comes in several blocks
    random = np.random.default_rng(seed)
    shape = Shape(random, grid)
    points = [shape.point() for _ in range(random.choice([1, 2, 10, 70]))]
    at = dict(enumerate(dict.fromkeys(points) if seed % 2 else points, 1))
    sets = {"all": list(at), "reds": list(at)[::3], "blues": [n for n in at if n % 3 != 1]}
    lists = {
        f"{name}_txt": "".join(f"{n} {at[n][0]} {at[n][1]}\n" for n in sets[name])
        for name in ("reds", "blues")
    }
    run = city(kind, shape, **lists)
    for set, members in sets.items():
        radius, goal = shape.radius(), shape.point()
        to = run.world.city.cell(*goal) if grid else run.world.city.point(*goal)
        found = answers(run, kind, radius, set, to)
        assert found.keys() == at.keys()
        for own, (near, count, nearest, distance) in found.items():
            gaps = {n: shape.distance(at[own], at[n]) for n in members if n != own}
            assert near == [n for n, gap in gaps.items() if gap <= radius]
            assert count == len(near)
            assert gaps.get(nearest) == min(gaps.values(), default=None)
            assert distance == shape.distance(at[own], goal)


@pytest.mark.parametrize("seed", range(18))
def test_a_sum_around_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    shape = Shape(random, grid=True)
    shape.height = min(shape.height, 4)
    grid = slapp.Grid(shape.width, shape.height, shape.wrap, shape.neighbours)
    values = random.integers(-1, 10 ** random.integers(1, 12), grid.size)
    values = [values, values / 4, values % 2 == 0][seed % 3]
    cells, radius = [grid.xy(cell) for cell in range(grid.size)], shape.radius()
    assert grid.sum_around(values, radius).tolist() == [
        sum(
            v
            for v, b in zip(values.tolist(), cells, strict=True)
            if 0 < shape.distance(a, b) <= radius
        )
        for a in cells
    ]


def test_a_tie_for_the_nearest_goes_either_way(kind):
    run = city(kind, "Grid(5, 1)", reds_txt="1 2", blues_txt="2 0\n3 4")
    assert {answers(run, kind, 1, "blues", 0)[1][2] for _ in range(30)} == {2, 3}


def test_an_agent_that_counts_as_false_is_still_a_neighbour():
    run = city("plain", "Grid(5, 5)", code="def __len__(self): return 0", reds_txt="1 2 2\n2 2 3")
    assert run.world.city.count_near(run.world.agent(1), 1) == 1


def test_a_point_just_below_zero_stays_inside_a_torus():
    plane = slapp.Plane(150, 150, wrap=True)
    assert plane.xy(plane.point(-1e-17, 151)) == (0, 1)
