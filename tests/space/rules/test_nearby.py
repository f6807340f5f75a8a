"""The functions over `SET near R`, against brute force on random spaces."""

import statistics

import numpy as np
import pytest

from slapp.space import neighbour_search
from tests.rules.town import column, lone
from tests.space.city import Shape

# Each takes the acting member and those that it sees, with their `gap` from it.
FIGURES = {
    "count(SET)": lambda own, seen: len(seen),
    "count(SET by side)": lambda own, seen: sum(o["side"] == own["side"] for o in seen),
    "sum(SET where cash > 1, cash)": lambda own, seen: sum(
        o["cash"] for o in seen if o["cash"] > 1
    ),
    "sum(SET, cash / distance)": lambda own, seen: sum(
        o["cash"] / o["gap"] for o in seen if o["gap"]
    ),
    "median(SET, cash)": lambda own, seen: statistics.median([o["cash"] for o in seen] or [-1]),
    "lowest(SET, distance)": lambda own, seen: min((o["gap"] for o in seen), default=-1),
}
LINKS = {  # and these give the ones that may be chosen
    "pick(SET)": lambda seen: seen,
    "pick(SET, cash)": lambda seen: [o for o in seen if o["cash"]],
    "best(SET, cash)": lambda seen: least(seen, lambda o: (-o["cash"], o["gap"])),
    "best(SET, distance - cash)": lambda seen: least(
        seen, lambda o: (o["cash"] - o["gap"], o["gap"])
    ),
}


def least(members, key):
    return [own for own in members if key(own) == min(map(key, members))]


@pytest.mark.parametrize("grid", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_each_function_over_near_equals_brute_force(grid, seed, monkeypatch):
    monkeypatch.setattr(neighbour_search, "_BLOCK", 50)
    random = np.random.default_rng(seed)
    shape, sought, one_radius = Shape(random, grid), ["people", "shops"][seed % 2], seed % 3 == 0
    members, tables, radius = {}, {}, shape.radius()
    rules = [f"space | city = {shape}"]
    for set in ("people", "shops"):
        rows = [
            (*shape.point(), *random.integers(4, size=2), radius if one_radius else shape.radius())
            for _ in range(random.choice([1, 5, 40]))
        ]
        names, first = ("x", "y", "cash", "side", "sight"), 1 + len(members.get("people", ()))
        members[set] = [
            dict(zip(names, row, strict=True), n=n) for n, row in enumerate(rows, first)
        ]
        tables[f"all_{set}"] = "\n".join(",".join(map(str, row)) for row in [names, *rows])
        rules.append(f"agents | {set} = rows(all_{set})")
        rules.append(f"field | {set}.home = {'cell' if grid else 'point'}(city, x, y)")
    near = f"{sought} near {radius if one_radius else 'sight'}"
    for at, formula in enumerate(FIGURES):
        rules.append(f"field | people.figure{at} = if(missing({formula}), -1, {formula})")
    rules += [f"field | people.link{at} = {formula}" for at, formula in enumerate(LINKS)]
    rules.append(f"field | people.next = nearest({sought} where side > 0)")
    rules.append("field | people.gap = if(missing(next), -1, distance(next))")
    table = lone("\n".join(rules).replace("SET", near), tables=tables).agents("people")
    for own, found in zip(members["people"], table.fillna(-1).to_dict("records"), strict=True):
        others = [
            other | {"gap": shape.distance((own["x"], own["y"]), (other["x"], other["y"]))}
            for other in members[sought]
            if other is not own
        ]
        seen = [other for other in others if other["gap"] <= own["sight"]]
        for at, figure in enumerate(FIGURES.values()):
            assert found[f"figure{at}"] == pytest.approx(figure(own, seen))
        for at, choices in enumerate(LINKS.values()):
            assert found[f"link{at}"] in ([other["n"] for other in choices(seen)] or [-1])
        nearest = least([other for other in others if other["side"]], lambda other: other["gap"])
        assert (found["next"], found["gap"]) in (
            [(o["n"], o["gap"]) for o in nearest] or [(-1, -1)]
        )


ROW = """
    space | city = grid(5, 1) ;; agents | people = 4
    field | people.home = cell(city, number - 1, 0) ;; field | people.cash = mod(number, 3)
"""


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("rank(people near 1, cash)", [2, 1, 3, 1]),
        ("count(city near 1)", [2, 3, 3, 3]),
        ("sum(city near 1, x)", [1, 3, 6, 9]),
        ("distance(cell(city, 4, 0))", [4, 3, 2, 1]),
        ("best(people, cash)", [2, 2, 2, 2]),
        ("best(people by mod(number, 2), -cash)", [3, 4, 3, 4]),
        ("best(people where cash > 5, cash)", [None] * 4),
    ],
)
def test_a_formula_gives_what_is_worked_out_by_hand(formula, values):
    assert column(lone(f"{ROW}    field | people.it = {formula}"), "it") == values


@pytest.mark.parametrize("set", ["city", "city near 1"])
def test_best_draws_lots_among_equals(set):
    run = lone(f"""
        space | city = grid(3, 1) ;; agents | people = 200 ;; field | people.home = cell(city, 1, 0)
        people | home = best({set}, x <> 1)
    """)
    assert abs(column(run.step(), "home_x").count(0) - 100) < 30
    assert 1 not in column(run, "home_x")
