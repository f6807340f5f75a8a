"""Positions and capacity, through moves, births, deaths and copies."""

from collections import Counter

import numpy as np
import pytest

import slapp
from slapp import InputError, ModelError, SlappError
from slapp.space.conflicts import winners
from tests.space.city import city, places

LIVES = {
    "plain": """
        def setup(self):
            if self.home is None:
                self.world.city.move_to_empty(self)

        def live(self):
            world, city, lot = self.world, self.world.city, self.random.integers(7)
            cell = int(self.random.integers(city.size))
            if lot == 0:
                self.remove()
            elif lot == 1 and not city.occupancy(cell):
                world.create("reds", home=cell)
            elif lot == 2:
                self.become("blues")
            elif lot == 3:
                city.move(self, cell)
            elif lot == 4:
                city.walk(self, 1 + city.count_near(self, 1) % 2)
            elif (city.occupancy() == 0).sum() > 1:
                city.move_to_empty(self) if lot == 5 else world.create("reds")
            counts = np.bincount([a.home for a in world.agents("all")], minlength=city.size)
            assert counts.tolist() == [city.occupancy(cell) for cell in range(city.size)]
    """,
    "population": """
        def setup(self, who):
            self.world.city.move_to_empty(self, who[self.home[who] == slapp.NOBODY])

        def live(self, who):
            city, lot = self.world.city, self.random.integers(6, size=len(who))
            city.move(self, who[lot == 3], self.random.integers(city.size, size=sum(lot == 3)))
            self.remove(who[lot == 0])
            self.become(who[lot == 2], "blues")
            city.walk(self, who[lot == 4], 1 + city.count_near(self, who[lot == 4], 1) % 2)
            if len(empty := np.flatnonzero(city.occupancy() == 0)) > 3:
                self.add(2, "reds", home=empty[:2])
                self.add(1, "reds")
            counts = np.bincount(self.home[self.rows()], minlength=city.size)
            assert counts.tolist() == city.occupancy().tolist()
    """,
}


@pytest.mark.parametrize("capacity", [1, 2])
def test_capacity_holds_through_births_and_deaths_and_copies_are_exact(kind, capacity):
    space = f"Grid(5, 4, capacity={capacity})"
    run, path = city(kind, space, "all live", LIVES[kind], reds_txtx="1@18"), []
    for _ in range(12):
        path.append(places(run.step()))
        assert max(Counter(path[-1].values()).values()) <= capacity
    assert max(path[-1]) > 18 and path[-1].keys() != path[-2].keys()
    assert places(run.back(7)) == path[4]
    assert places(run.fork().step(7)) == places(run.step(7)) == path[-1]


@pytest.mark.parametrize("seed", range(15))
def test_in_a_batch_no_cell_overflows_and_only_a_full_one_turns_anyone_away(seed):
    random, capacity = np.random.default_rng(seed), 1 + seed % 3
    origins = random.permutation(np.arange(6).repeat(capacity))[: random.integers(1, 6 * capacity)]
    targets = random.integers(6, size=len(origins))
    won = winners(origins, targets, capacity - np.bincount(origins, minlength=6), random)
    counts = np.bincount(np.where(won, targets, origins), minlength=6)
    assert counts.max() <= capacity and (counts[targets[~won]] == capacity).all()


def test_two_may_swap_and_a_contested_cell_goes_by_a_fair_lot():
    random, room = np.random.default_rng(1), np.array([0, 0, 1])
    assert winners(np.array([0, 1]), np.array([1, 0]), room, random).all()
    wins = sum(winners(np.array([0, 1]), np.array([2, 2]), room, random) * 1 for _ in range(400))
    assert wins.sum() == 400 and abs(wins[0] - 200) < 40


WALK = {
    "plain": "def walk(self): self.world.city.walk(self)",
    "population": "def walk(self, who): self.world.city.walk(self, who)",
}


def test_a_walk_goes_to_each_neighbour_and_one_unit_on_a_plane(kind):
    run = city(kind, "Grid(3, 3, neighbours=4)", "reds walk", WALK[kind], reds_txtx="1@60 0 1")
    assert set(places(run.step()).values()) == {(0, 0), (0, 2), (1, 1)}
    run = city(kind, "Plane(4, 4)", "reds walk", WALK[kind], reds_txtx="1@20 2 2")
    assert [np.hypot(x - 2, y - 2) for x, y in places(run.step()).values()] == pytest.approx(
        [1] * 20
    )


@pytest.mark.parametrize(
    ("space", "listed", "message"),
    [
        ("Grid(3, 3)", "1 0 0\n2 3 0", r"line 2: for agent 2, \(3, 0\) is outside the grid"),
        ("Grid(3, 3, wrap=True)", "1 0 3", r"\(0, 3\) is outside the grid"),
        ("Grid(3, 3)", "1 0.5 0", "line 1: .* a cell has whole numbers"),
        ("Plane(3, 3)", "1 1 -0.1", r"line 1: .* is outside the plane"),
        ("Plane(3, 3)", "1 1", "needs both x and y"),
        ("Grid(3, 3, capacity=1)", "1 1 2\n2 1 2", r"line 2: .* \(1, 2\) of city holds one agent"),
    ],
)
def test_a_listed_position_that_cannot_be_is_refused_at_its_line(kind, space, listed, message):
    with pytest.raises(InputError, match=message):
        city(kind, space, reds_txt=listed)


def test_a_full_grid_is_an_error(kind):
    with pytest.raises(SlappError, match="the grid is full"):
        city(kind, "Grid(2, 2, capacity=1)", code=LIVES[kind], reds_txtx="1@5")


def test_a_grid_over_the_limit_is_refused_before_it_takes_memory():
    with pytest.raises(SlappError, match="1,000,000,000,000 cells, and the limit is 10,000,000"):
        slapp.Grid(10**6, 10**6)


@pytest.mark.parametrize(
    ("kind", "code", "message"),
    [
        ("plain", "def jump(self): self.home = 0", "only the methods of its space"),
        ("population", "def jump(self, who): self.home = 0", "only the methods of its space"),
        ("population", "def jump(self, who): self.home[who] = 0", "read-only"),
    ],
)
def test_only_a_verb_changes_a_position(kind, code, message):
    with pytest.raises(ModelError, match=message):
        city(kind, "Grid(3, 3)", "reds jump", code, reds_txt="1 1 1").step()


def test_a_table_fills_a_layer_which_rules_share_and_a_checkpoint_counts(kind):
    space = 'Grid(100, 50); self.city.layer("sugar", self.table("land", x=int, y=int, sugar=float))'
    rules = "field | reds.meal = 0 ;; city | sugar *= 2 ;; reds | meal = home.sugar"
    run = city(kind, space, rules, reds_txt="1 3 1", land_csv="x,y,sugar\n3,1,2.5\n0,0,1").step(2)
    assert run.agents("reds").meal[1] == run.world.city.layer("sugar")[103] == 10
    assert run.back(1).world.city.layer("sugar").sum() == 7
    assert run._driver.run.state.size() > 100 * 50 * 8
    with pytest.raises(InputError, match="land.csv.* this cell is listed twice"):
        city(kind, space, land_csv="x,y,sugar\n3,1,2\n3,1,1")


def test_a_rule_moves_a_models_agents_and_its_own_verbs_see_that(kind):
    rules = "reds | home = cell(city, home.x + 1, 0)"
    run = city(kind, "Grid(4, 1, capacity=1)", rules, reds_txt="1 0\n2 1", blues_txt="3 3")
    assert run.world.city.occupancy(0) == 1
    assert places(run.step(2)) == {1: (1, 0), 2: (2, 0), 3: (3, 0)}
    assert [run.world.city.occupancy(cell) for cell in range(4)] == [0, 1, 1, 1]
