"""Whole models on a grid, in rules, and the faults that their writers make."""

import numpy as np
import pytest
from scipy import ndimage

from slapp import InputError, ModelError
from tests.rules.town import column, lone, town


def test_a_glider_moves_one_cell_aslant_in_four_cycles_and_over_the_edge():
    run = lone("""
        space | board = grid(6, 6, wrap = true)
        field | board.alive = (x = 1 and y = 0) or (x = 2 and y = 1) or (y = 2 and x <= 2)
        board | alive = 3 - alive <= count(board near 1 where alive) <= 3
    """)
    start = np.reshape(column(run, "alive", "board"), (6, 6))
    assert column(run.step(20), "alive", "board") == np.roll(start, 5, (0, 1)).ravel().tolist()


def test_a_fire_burns_just_the_woods_that_touch_its_edge():
    run = lone("""
        space | forest = grid(15, 12, neighbours = 4)
        field | forest.state = if(chance(0.6), if(x = 0, "fire", "tree"), "bare")
        forest where state = "tree" and sum(forest near 1, state = "fire") | state = "fire"
    """)
    woods, _ = ndimage.label(np.reshape(column(run, "state", "forest"), (12, 15)) != "bare")
    burnt = np.array(column(run.step(60), "state", "forest")) == "fire"
    assert burnt.tolist() == (np.isin(woods, woods[:, 0]) & (woods > 0)).ravel().tolist()


def test_a_sure_infection_spreads_one_ring_in_each_cycle():
    run = lone("""
        space | town = grid(9, 9, capacity = 1) ;; agents | people = 81
        field | people.home = empty_cell(town) ;; field | people.sick = home.x = 4 and home.y = 4
        record | cases = sum(people, sick)
        people | 1 - 0 ^ count(people near 1 where sick) | sick = true
    """)
    assert run.step(4).series["cases"].tolist() == [9, 25, 49, 81]


def test_capacity_holds_among_types_that_move_breed_die_and_change():
    run = lone("""
        space | land = grid(6, 5, capacity = 1) ;; agents | sheep = 20 ;; agents | goats = 5
        field | all.home = empty_cell(land)
        record | most = highest(land, count(all near 0))
        record | placed = sum(land, count(all near 0)) - count(all)
        all | home = pick(land near 1)
        sheep | home = if(chance(0.5), empty_cell(land), home)
        all | 20% | remove
        sheep | 30% | become(goats)
        WorldState | create(sheep, 28 - count(all))
    """).step(15)
    assert set(run.series["most"]) == {1} and set(run.series["placed"]) == {0}


@pytest.mark.parametrize(
    ("option", "most"), [("", 1), (", capacity = 1", 1), (", capacity = 2", 2)]
)
def test_more_may_move_than_there_are_free_cells(option, most):
    run = lone(f"""
        space | city = grid(3, 3{option}) ;; agents | people = {9 * most - 1}
        field | people.home = empty_cell(city)
        record | most = highest(city, count(people near 0))
        record | moved = mean(people, home <> lag(home))
        people | home = empty_cell(city)
    """).step(5)
    assert set(run.series["most"]) == {most} and run.series["moved"].min() >= (
        1 if most == 1 else 0.7
    )


def test_a_free_cell_that_is_only_looked_at_frees_nobodys_home():
    run = lone("""
        space | city = grid(6, 5, capacity = 1) ;; agents | people = 10
        field | people.home = empty_cell(city) ;; field | people.old = home
        record | moved = count(people where number > 5 and home <> old)
        people | old = home
        people | home = if(empty_cell(city).x >= 0 and number > 5, empty_cell(city), home)
    """)
    assert set(run.step(10).series["moved"]) == {5}


def test_a_member_sets_its_cells_layer_unless_another_there_disagrees():
    rules = """
        space | land = grid(3, 1) ;; field | land.sugar = 4 ;; agents | ants = 3
        field | ants.home = cell(land, number > 1, 0)
        ants | home.sugar = home.x ;; ants where number = 3 | home.sugar *= 3
    """
    assert column(lone(rules).step(), "sugar", "land") == [0, 3, 4]
    for rule in ("= number", "*= 2"):
        with pytest.raises(ModelError, match="another member changes sugar in the same cell"):
            lone(f"{rules}    ants | home.sugar {rule}").step()


def test_comparing_a_neighbour_with_itself_gets_a_warning(caplog):
    lone(
        HOMES + "field | people.side = 1 ;; people | side = count(people near 1 where side = side)"
    )
    assert "write by side" in caplog.text


def test_rules_give_a_space_to_a_model_that_has_none(kind):
    run = town(
        kind,
        """
        space | land = grid(4, 3, capacity = 1)
        field | people.home = empty_cell(land) ;; field | firms.site = empty_cell(land)
        record | most = highest(land, count(all near 0))
        record | seen = mean(firms, count(club near 9)) - count(people where number <= 13) + 1
        people | home = pick(land near 1)
        people where number > 13 | -1 | become(elders)
        WorldState | create(people, 1)
        """,
    ).step(6)
    assert set(run.series["most"]) == {1} and set(run.series["seen"]) == {0}
    before = run.agents("people")
    assert run.back(4).step(4).agents("people").equals(before)


def test_a_name_of_the_users_wins_over_the_words_of_spaces():
    run = lone("""
        agents | people = 2 ;; field | people.near = number ;; field | people.distance = 2 * near
        field | people.best = sum(people where near > 1, distance) + near
    """)
    assert column(run, "best") == [5, 6]


CITY = "space | city = grid(2, 2, capacity = 1) ;; agents | people = 3 ;; "
HOMES = CITY + "field | people.home = empty_cell(city) ;; "


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("space | city = grid(100000, 100000)", "line 2.* the limit is 10,000,000"),
        ("space | city = grid(2.5, 2)", "the width of a grid is a whole number"),
        ("space | city = grid(2, 2, warp = true)", 'Did you mean "wrap"'),
        ("space | city = grid(2, 2, neighbours = 6)", "4 or 8 neighbours"),
        (CITY + "field | people.home = cell(city, 2, 0)", r"\(2, 0\) is outside the grid"),
        (CITY + "field | people.home = cell(city, 0, 0)", "holds one agent"),
        (CITY + "field | people.home = empty_cell(town)", 'there is no space "town"'),
        (CITY + "field | people.n = count(people near 1)", "people have no position in city"),
        (HOMES.replace("= 3", "= 5") + "people | remove", "line 4.* the grid is full"),
        (HOMES + "record | n = count(people near 1)", "measured from the acting agent"),
        (HOMES + "people | home = 3", r"Write cell\(city, x, y\)"),
        (HOMES + "people where count(people near 1 where distance > 0) | remove", "Write distance"),
        (HOMES + "city | remove", "The cells of a grid are fixed"),
    ],
)
def test_a_fault_is_named_before_the_first_cycle(rules, message):
    with pytest.raises(InputError, match=message):
        lone(rules)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("people | home = cell(city, home.x + 1, 0)", r"at agent \d.*\(2, 0\) is outside the grid"),
        ("people | create(people, 1)", "the grid is full"),
        ("people | home = pick(city near 1 where x > 5)", "this gives no position"),
    ],
)
def test_a_fault_in_a_cycle_stops_the_run(rule, message):
    with pytest.raises(ModelError, match=f"(?s){message}"):
        lone(HOMES + rule).step()
