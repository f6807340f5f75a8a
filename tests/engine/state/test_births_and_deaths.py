import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slapp import NOBODY, ModelError, Simulation
from tests.support import write_project

PLAIN = """
import slapp

class World(slapp.World):
    log: list = []
    done: bool = False

class Ant(slapp.Agent):
    food: float = 0.0
    friends: list = []

    def act(self):
        world = self.world
        world.log.append(self.number)
        if not world.done:
            world.done = True
            world.victim, world.convert = [a for a in world.agents("ants") if a is not self][:2]
            self.friends.append(world.victim)
            world.victim.remove()
            world.convert.food = 7.0
            world.convert.become("queens", eggs=3)
            world.child = world.create("ants", food=1.0)

class Queen(slapp.Agent):
    eggs: int

    def act(self):
        self.world.log.append(-self.number)
"""


def colony(shop, schedule):
    return shop(schedule, model_py=PLAIN, agTypeFile_txt="ants queens", ants_txtx="1@6")


@pytest.mark.parametrize("set", ["ants", "all"])
@pytest.mark.parametrize("seed", range(3))
def test_the_removed_are_not_called_and_the_new_and_retyped_wait_for_the_next_row(shop, set, seed):
    run = Simulation(colony(shop, f"# 1; {set} act; # 2; all act"), seed=seed).step()
    world = run.world
    survivors = sorted({1, 2, 3, 4, 5, 6} - {world.victim.number, world.convert.number})
    assert sorted(world.log) == survivors
    world.log.clear()
    run.step()
    assert sorted(world.log) == [-world.convert.number, *survivors, 7]
    assert (world.victim.alive, world.agent(world.victim.number)) == (False, None)
    assert (world.convert.type, world.convert.food, world.convert.eggs) == ("queens", 7.0, 3)
    assert sum(len(ant.friends) for ant in world.agents("ants")) == 1


def test_an_agent_cannot_be_created_with_a_mistyped_or_missing_field(shop):
    world = Simulation(colony(shop, "# 1")).world
    with pytest.raises(TypeError, match='Did you mean "food"'):
        world.create("ants", fod=1)
    with pytest.raises(TypeError, match="eggs"):
        world.create("queens")


HELD = """
import numpy as np
import slapp
from slapp import Column, Link

class Homes(slapp.Population):
    rent = Column(float, default=1.0)

class People(slapp.Population):
    age = Column(int, default=0)
    name = Column(str, default="")
    goods = Column(float, default=0.0, ndim=2)
    friend = Link()
    home = Link("homes")

    @slapp.only("adults")
    def vote(self, who):
        self.age[who] += 1

    def pay(self, who):
        self.world.homes.rent[self.home[who]]

    def halve(self, who):
        self.age = self.age / 2

    def write_to_old_column(self, who):
        age = self.age
        self.add(1, "children")
        age[0] = 5

class World(slapp.World):
    people: People
    homes: Homes

    def wait(self):
        pass
"""
TOWN = {
    "model_py": HELD,
    "agTypeFile_txt": "adults children homes",
    "agClassFile_txt": "adults People children People",
    "agOperatingSets_txt": "club",
    "adults_txtx": "11@14",
    "children_txtx": "1@2",
    "homes_txtx": "21@23",
}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return Simulation(
        write_project(tmp_path_factory.mktemp("town"), "# 1 end; WorldState wait", **TOWN)
    )


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["add", "remove", "evict", "link", "grow", "join", "step"]),
            st.integers(0, 99),
            st.integers(0, 99),
        ),
        max_size=30,
    )
)
def test_columns_links_and_sets_follow_their_agents_through_any_births_and_deaths(town, moves):
    run = town.fork()
    people, homes = run.world.people, run.world.homes
    people.goods = np.outer(people.number, [1.0, 2.0])
    model = {
        n: {"type": "adults" if n > 10 else "children", "friend": None, "home": None}
        for n in people.number.tolist()
    }
    club, used = set(), {*model, 21, 22, 23}
    for move, a, b in moves:
        rows, houses = people.rows(), homes.rows()
        if move == "add":
            (row,) = people.add(1, "children")
            number = int(people.number[row])
            assert number not in used
            used.add(number)
            people.goods[row] = number, 2 * number
            model[number] = {"type": "children", "friend": None, "home": None}
        elif move == "step":
            run.step()
        elif move == "evict" and len(houses):
            gone = homes.number[houses[a % len(houses)]]
            homes.remove(houses[a % len(houses)])
            model = {
                n: own | {"home": None} if own["home"] == gone else own for n, own in model.items()
            }
        elif len(rows):
            row, other = rows[a % len(rows)], rows[b % len(rows)]
            number = int(people.number[row])
            if move == "remove":
                people.remove(row)
                club.discard(number)
                del model[number]
                model = {
                    n: own | {"friend": None} if own["friend"] == number else own
                    for n, own in model.items()
                }
            elif move == "link" and len(houses):
                people.friend[row], people.home[row] = other, houses[b % len(houses)]
                model[number] |= {
                    "friend": people.number[other],
                    "home": homes.number[people.home[row]],
                }
            elif move == "grow":
                people.become(row, "adults")
                model[number]["type"] = "adults"
            elif move == "join":
                people.join(row, "club")
                club.add(number)
    run.step()
    assert len(people) == len(model)
    assert people.number[people.rows("club")].tolist() == [n for n in model if n in club]
    for number, own in model.items():
        row = people.rows_of([number])[0]
        friend, home = people.friend[row], people.home[row]
        assert own == {
            "type": "adults" if row in people.rows("adults") else "children",
            "friend": None if friend == NOBODY else people.number[friend],
            "home": None if home == NOBODY else homes.number[home],
        }
        assert people.goods[row].tolist() == [number, 2 * number]
    assert (people.rows_of(list(used - model.keys())) == NOBODY).all()


def test_types_that_share_a_population_are_sets_of_their_own(shop):
    run = Simulation(shop("# 1; adults vote", **TOWN)).step()
    assert run.agents("adults").age.tolist() == [1, 1, 1, 1]
    assert run.agents("children").age.tolist() == [0, 0]
    with pytest.raises(Exception, match='children have no method "vote". It is for adults'):
        Simulation(shop("# 1; children vote", **TOWN))


@pytest.mark.parametrize(
    ("method", "message"),
    [("pay", "NOBODY"), ("halve", '"age" holds int'), ("writeToOldColumn", "read-only")],
)
def test_a_slip_that_would_give_a_wrong_number_is_an_error(shop, method, message):
    with pytest.raises(ModelError, match=message):
        Simulation(shop(f"# 1; adults {method}", **TOWN)).step()


def test_a_member_of_a_population_removed_earlier_in_a_mixed_row_is_not_called(shop):
    code = "Firm.greet = lambda self: self.world.workers.remove([0, 1, 2, 3, 4, 5, 6, 7])"
    assert Simulation(shop("# 1; all greet", code)).step().world.log == [(1, 109), (1, 110)]


def test_a_type_with_no_members_still_has_its_fields(shop):
    run = Simulation(shop(firms_txt=None, workers_txtx=None), seed=1)
    assert list(run.agents("firms")) == ["type", "size", "output"]
    assert run.agents("workers").money.sum() == 0


def grow(run):
    run.world.people.add(1, "children", age=9)


def shrink(run):
    run.world.people.remove(0)
    run.step()


@pytest.fixture
def roomy(town):
    """A town whose columns have spare rows."""
    run = town.fork()
    people = run.world.people
    people.add(100, "children")
    people.goods = np.outer(np.arange(106), [1.0, 2.0])
    people.age = np.arange(106)
    grow(run)
    return run


@pytest.mark.parametrize("change", [grow, shrink])
@pytest.mark.parametrize("name", ["age", "goods"])
@pytest.mark.parametrize("part", [lambda x: x, lambda x: x[2:], np.asarray, memoryview])
def test_an_array_kept_across_a_birth_or_a_death_keeps_its_values(roomy, change, name, part):
    kept = part(getattr(roomy.world.people, name))
    before = kept.tolist()
    change(roomy)
    setattr(roomy.world.people, name, -1)
    assert kept.tolist() == before


@pytest.mark.parametrize("change", [grow, shrink])
def test_a_column_kept_across_a_birth_or_a_death_refuses_writes(roomy, change):
    age = roomy.world.people.age
    change(roomy)
    with pytest.raises(ValueError, match="read-only"):
        age[0] = 5


@pytest.mark.parametrize("change", [grow, shrink])
def test_a_column_that_nobody_has_kept_stays_in_its_memory(roomy, change):
    people = roomy.world.people
    before = people.age.ctypes.data, people.goods.ctypes.data
    change(roomy)
    after = people.age.ctypes.data, people.goods.ctypes.data
    assert after == before


def test_a_fork_shares_no_spare_rows_with_its_original(roomy):
    twin = roomy.fork()
    roomy.world.people.add(1, "children", age=200)
    twin.world.people.add(1, "children", age=300)
    shrink(twin)
    assert roomy.world.people.age.tolist() == [*range(106), 9, 200]
    assert twin.world.people.age.tolist() == [*range(1, 106), 9, 300]


def test_a_failed_birth_leaves_the_columns_as_they_were(roomy):
    people = roomy.world.people
    with pytest.raises(TypeError, match="cannot take"):
        people.add(2, "children", age=77, friend=0.5)
    people.add(1, "children")
    assert people.age.tolist() == [*range(106), 9, 0]


def test_a_population_that_has_shrunk_gives_its_memory_back(roomy):
    people = roomy.world.people
    people.remove(people.rows()[:100])
    roomy.step()
    assert people.age.tolist() == [*range(100, 106), 9]
    assert len(people.age.base) < 14
