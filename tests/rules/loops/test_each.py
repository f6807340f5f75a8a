"""`each`: one member after another, held against plain Python."""

from collections import Counter

import numpy as np
import pytest

import slapp
from tests.rules.loops.models import obstacles, simulation
from tests.support import write_workbook

PEOPLE = """
agents | people = 5
field | people.x = number
field | people.mate = link(people)
field | WorldState.log = 0
# | 1 | 9999
"""
NOTE = "it | WorldState.log = 10 * log + number"
MARKET = """
agents | households = 12
agents | firms = 4
network | visits = complete(households, firms)
field | households.budget = uniform(0, 10)
field | households.rank = uniform(0, 1)
field | firms.price = uniform(1, 2)
field | firms.stock = uniform(0, 15)
field | visits.bought = 0
# | 1
each households | | rank
each visits by from | | -to.price
it | bought = min(to.stock, from.budget / to.price)
it | to.stock -= bought
it | from.budget -= bought * to.price
end
end
"""


def turns(rows, seed=1):
    """The numbers of those who had a turn, in order."""
    return str(int(simulation(PEOPLE + rows, seed).step().value("log")))


@pytest.mark.parametrize("seed", range(4))
def test_a_market_with_rationing_clears_as_in_plain_python(way, seed):
    sim = simulation(MARKET, seed)
    households, firms = (sim.agents(name).to_dict("records") for name in ("households", "firms"))
    for household in sorted(households, key=lambda household: -household["rank"]):
        for firm in sorted(firms, key=lambda firm: firm["price"]):
            bought = min(firm["stock"], household["budget"] / firm["price"])
            firm["stock"] -= bought
            household["budget"] -= bought * firm["price"]
    sim.step()
    for name, field, table in (("households", "budget", households), ("firms", "stock", firms)):
        expected = [row[field] for row in table]
        assert sim.agents(name)[field].tolist() == pytest.approx(expected, abs=1e-12)
    assert bool(obstacles(sim)) == (way == "by rows")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (f"each people | | x ;; {NOTE}", "54321"),
        (f"each people where x <> 2 | | -x ;; {NOTE}", "1345"),
        (f"each people where x > log | | -x ;; {NOTE} ;; WorldState | log += 2", "36"),
        (f"each people | | -x ;; {NOTE} ;; people | x = -x", "12345"),
        (f"each people | | -x ;; {NOTE} ;; people where x = it.x + 1 | remove", "135"),
        (f"each people | | -x ;; it | create(people, 1) ;; {NOTE}", "12345"),
        (f"each people | | -x ;; it where x = 2 | remove ;; {NOTE}", "1345"),
        (f"each people | | -x ;; it where x > 3 | x = 0 ;; same | {NOTE[5:]}", "45"),
        (f"each people where x < 4 | | x ;; repeat | x - 1 ;; {NOTE} ;; end", "332"),
        (
            f"each people where x < 3 | | x ;; repeat until x > 2 ;; {NOTE} ;; it | x += 1 ;; end",
            "211",
        ),
        (
            f"each people where x < 3 | | x;;each people where x > it.x + 2 | | x;;{NOTE};;end",
            "554",
        ),
    ],
)
def test_who_gets_a_turn_is_fixed_at_the_start_and_tested_again_at_the_turn(way, rows, expected):
    assert turns(rows + " ;; end") == expected


@pytest.mark.parametrize(
    ("declarations", "relation", "expected"),
    [
        ("network | ring = small_world(people, 2, 0)", "via ring", "25" + "13"),
        ("network | ring = small_world(people, 2, 0)", "not via ring", "34" + "45"),
        ("space | line = grid(9, 1) ;; field | people.at = cell(line, x, 0)", "near 1", "2" + "13"),
    ],
)
def test_an_inner_block_goes_through_the_neighbours(way, declarations, relation, expected):
    rows = (
        f"each people where x < 3 | | -x ;; each people {relation} | | -x ;; {NOTE} ;; end ;; end"
    )
    assert turns(f"{declarations} ;; {rows}") == expected


def test_my_is_the_current_member_of_the_outer_block(way):
    inner = (
        "each people where x > my.x + 2 | | x ;; it | my.x -= 0.25 ;; it | WorldState.log += my.x"
    )
    sim = simulation(f"{PEOPLE} each people where x < 3 ;; {inner} ;; end ;; end").step()
    assert sim.agents("people")["x"].tolist() == [0.5, 1.75, 3, 4, 5]
    assert sim.value("log") == 0.75 + 0.5 + 1.75
    sim = simulation(
        f"{PEOPLE} each people ;; each people ;; it | x /= my.number - 3 ;; end ;; end"
    )
    with pytest.raises(slapp.ModelError, match=r"(?s)line 9.*value for x is missing"):
        sim.step()


RING = "network | ring = small_world(people, 2, 0) ;; field | ring.w = 1 ;;"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("each people ;; people | x += 1 ;; end", "in the turn of every one"),
        ("each people ;; people | x += it.x ;; end", ""),
        ("each people ;; it | x = count(people where me <> it) ;; end", ""),
        (f"{RING} each people ;; each ring by from ;; it | w += 1 ;; end ;; end", "only some of"),
        (f"{RING} people | x = sum(ring by to, w)", "only some of an agent's ties"),
        (f"{RING} people | x = sum(ring by to, w) + sum(ring by from, w)", ""),
        ("network | net = random(people, 10%)", "mean number of ties"),
        ("repeat until steady ;; people where x < 9 | 20% | x += 1 ;; end", "may end early"),
    ],
)
def test_a_likely_mistake_gets_a_warning(rows, message, caplog):
    simulation(f"{PEOPLE} people | x += 1 ;; {rows}")
    assert message in caplog.text
    assert bool(message) == bool(caplog.text)


def test_a_member_whose_link_has_changed_is_skipped(way):
    rows = f"""
        people | mate = best(people, -number)
        each people where number = 1 ;; each people by mate | | -x ;; {NOTE}
        it | mate = nobody ;; it where x = 2 | pick(people where x = 4).mate = nobody ;; end ;; end
    """
    assert turns(rows) == "1235"


@pytest.mark.parametrize(
    ("opening", "orders"),
    [
        ("each people where x < 4", 6),
        ("each people | -2", 20),
        ("each people | -1", 5),
        ("each people where x > 1 | | x > 3", 4),
        ("each people where x < 3 | 50%", 5),
        ("each people where x < 3 and chance(0.5)", 5),
    ],
)
def test_the_order_is_fresh_in_each_cycle_and_all_orders_are_equally_likely(opening, orders):
    text = f"record | log = log {PEOPLE} WorldState | log = 0 ;; {opening} ;; {NOTE} ;; end"
    counts = Counter(simulation(text).step(600).series["log"])
    expected = dict.fromkeys(counts, 600 / orders)
    if orders == 5 and "x < 3" in opening:  # nobody, one of two, or both in either order
        expected = {0: 150, 1: 150, 2: 150, 12: 75, 21: 75}
    assert len(counts) == orders
    assert all(abs(counts[log] - n) < 4 * np.sqrt(n) for log, n in expected.items())


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("it | x = 1 / (x - 3)", "line 8.*value for x is missing"),
        ("it where x = 3 | x = 9 ;; same | mate.x = 1", "line 9.*the link is empty"),
        ("it | x / 2.5 | x += 1", "line 8.*from 0 to 1, and this is 1.2"),
        ("it where chance(x / 2.5) | x += 1", "line 8.*from 0 to 1, and this is 1.2"),
        ("repeat until x <> 3 | 4 ;; WorldState | log = 0 ;; end", "line 8.*after 4 passes"),
    ],
)
def test_a_fault_in_a_turn_names_the_row_and_the_agent(way, row, message):
    sim = simulation(f"{PEOPLE} each people | | -x ;; {row} ;; end")
    with pytest.raises(slapp.ModelError, match=f"(?s)in cycle 1.*at agent 3.*{message}"):
        sim.step()


@pytest.mark.parametrize(
    ("condition", "warns"),
    [
        ("mate.x > 1", True),
        ("mate <> nobody and mate.x > 1", False),
        ("mate.x > 1 and mate <> nobody", False),
        ("mate.x > 1 or x > 0", False),
        ("mate.x > 1 or x > 1", True),
    ],
)
def test_a_missing_value_that_decides_a_condition_gets_a_warning(way, condition, warns):
    sim = simulation(f"{PEOPLE} each people ;; it where {condition} | x += 1 ;; end").step()
    warnings = [str(item) for item in sim._driver.run.state.warnings.values()]
    assert ['"mate.x" is missing' in text for text in warnings] == [True] * warns


def test_a_block_calls_the_methods_of_plain_agents_one_at_a_time(shop):
    rows = "# 1\neach workers | | -number\nit | earn\nit | money += sum(workers, money)\nend"
    before = slapp.Simulation(shop("# 1\nworkers earn"), seed=1)
    start = before.agents("workers")["money"].to_numpy()
    money, pay = start.astype(float), before.step().agents("workers")["money"].to_numpy() - start
    for at in range(len(money)):
        money[at] += pay[at]
        money[at] += money.sum()
    sim = slapp.Simulation(shop(rows), seed=1).step()
    assert sim.agents("workers")["money"].tolist() == money.tolist()


def test_a_macro_with_it_rows_serves_blocks_over_different_sets(way):
    rows = [["agents", "cats = 2"], ["agents", "dogs = 3"], ["field", "cats.x = 1"]]
    rows += [["field", "dogs.x = 10"], ["#", 1]]
    rows += [
        row for pets in ("cats", "dogs") for row in ([f"each {pets}"], ["macro", "m"], ["end"])
    ]
    write_workbook(
        "pets.xlsx", rows, m=[["repeat until x > 5 * number"], ["it", "x *= 2"], ["end"]]
    )
    sim = slapp.Simulation("pets.xlsx").step()
    assert sim.agents("all")["x"].tolist() == [8, 16, 20, 40, 40]
