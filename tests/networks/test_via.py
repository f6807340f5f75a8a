"""Every function over `via` and `not via`, against networkx and plain Python."""

import statistics
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from slapp import InputError, ModelError
from slapp.networks.rules.via import Via
from tests.rules.town import KINDS, column, lone, town


def gini(values):
    return sum(abs(a - b) for a in values for b in values) / (2 * len(values) * sum(values))


FUNCTIONS = {  # each takes the neighbours' values and the agent's own
    "count({})": lambda xs, x: len(xs),
    "count({} where x > 12)": lambda xs, x: sum(other > 12 for other in xs),
    "count({} where x > my.x)": lambda xs, x: sum(other > x for other in xs),
    "count({} by mod(x, 2))": lambda xs, x: sum(other % 2 == x % 2 for other in xs),
    "count({} weighted x)": lambda xs, x: sum(xs),
    "sum({}, x)": lambda xs, x: sum(xs),
    "sum({} where x < 8, x * 2)": lambda xs, x: sum(2 * other for other in xs if other < 8),
    "sum({}, abs(x - my.x))": lambda xs, x: sum(abs(other - x) for other in xs),
    "mean({}, x)": lambda xs, x: statistics.mean(xs),
    "mean({} where x > 12, x)": lambda xs, x: statistics.mean(o for o in xs if o > 12),
    "median({}, x)": lambda xs, x: statistics.median(xs),
    "sd({}, x)": lambda xs, x: statistics.stdev(xs),
    "lowest({}, x)": lambda xs, x: min(xs),
    "highest({} where x < 5, x)": lambda xs, x: max(other for other in xs if other < 5),
    "gini({}, x)": lambda xs, x: gini(xs),
    "best({}, x).x": lambda xs, x: max(xs),
    "pick({}, x = 7).x": lambda xs, x: xs[xs.index(7)],
}


def expected(function, values, own_value):
    try:
        return function(values, own_value)
    except (ValueError, ZeroDivisionError):
        return -1


@pytest.mark.parametrize("word", ["via", "not via"])
@pytest.mark.parametrize(
    ("network", "actors", "others"),
    [
        ("random(people, 3)", "people", "people"),
        ("random(people, 3, directed = true)", "people where x > 4", "people"),
        ("scale_free(people, 2)", "people where number = 9", "people"),
        ("ties(people, firms)", "people", "firms"),
        ("ties(people, firms)", "firms", "people"),
    ],
)
def test_each_function_agrees_with_networkx(network, actors, others, word):
    acting, far = actors.split()[0], "firms" if "firms" in network else "people"
    formulas = [text.format(f"{others} {word} net") for text in FUNCTIONS]
    rows = [f"agents | people = 70 ;; agents | firms = 9 ;; network | net = {network}"]
    rows += ["field | all.x = randbetween(1, 15)", "# | 1"]
    rows += [f"people | 60% | connect(net, me, pick({far}))"] * 2
    rows += ["people where mod(number, 10) = 4 | remove", "WorldState | create(people, 2)"]
    for at, formula in enumerate(formulas):
        rows += [f"field | {acting}.y{at} = -2"]
        rows += [f"{actors} | y{at} = if(missing({formula}), -1, {formula})"]
    run = lone(" ;; ".join(rows), seed=len(network + actors)).step()
    graph, x, table = run.network("net"), run.agents()["x"].to_dict(), run.agents(acting)
    table, members = table[table["y0"] != -2], set(run.agents(others).index)
    assert len(table)
    for number, row in table.iterrows():
        tied = set(graph.predecessors(number) if acting == "firms" else graph[number])
        seen = [x[other] for other in (tied if word == "via" else members - tied - {number})]
        right = [expected(function, seen, x[number]) for function in FUNCTIONS.values()]
        assert [row[f"y{at}"] for at in range(len(right))] == pytest.approx(right), number


def test_a_network_with_more_ties_than_one_block_holds():
    run = lone(
        "agents | people = 300 ;; network | net = complete(people, people) ;; "
        "field | people.below = count(people via net where number > 9 and number < my.number) ;; "
        "field | people.place = rank(people via net, -number)"
    )
    assert column(run, "below") == [max(0, number - 10) for number in range(1, 301)]
    assert column(run, "place") == list(range(1, 301))


def test_the_fields_of_ties_and_the_neighbours_of_neighbours_can_be_read():
    run = lone(
        """
        agents | people = 40
        network | net = small_world(people, 6, 20%)
        field | net.weight = randbetween(1, 9)
        field | people.strength = sum(people via net, tie(net, my.me, me).weight)
        field | people.reach = mean(people via net, count(people via net))
        field | people.triangles = sum(people via net, count(people via net where tie(net, me, my.my.me) <> nobody)) / 2
        """  # noqa: E501
    )
    graph = run.network("net")
    assert column(run, "strength") == [total for _, total in graph.degree(weight="weight")]
    assert column(run, "reach") == pytest.approx([*nx.average_neighbor_degree(graph).values()])
    assert column(run, "triangles") == [*nx.triangles(graph).values()]


@pytest.mark.parametrize("kind", KINDS)
def test_via_goes_backward_for_the_second_type_in_a_mixed_row(kind):
    run = town(
        kind,
        """
        network | care = ties(people, elders)
        network | jobs = ties(people, firms)
        field | all.cared = 0
        field | all.worked = 0
        # | 1
        people where age >= 65 | become(elders)
        people where age > 0 | connect(care, me, best(elders, age))
        people where employer <> nobody | connect(jobs, me, employer)
        all | cared = sum(all via care, number)
        all | worked = count(all via jobs)
        """,
    ).step()
    table = run.agents().sort_index()
    assert table["cared"].tolist() == [0, 0, 0, 0, 17, 17, 17, 17, 0, 72, 17]
    assert table["worked"].tolist() == [1, 2, 0, 0, 1, 1, 1, 0, 0, 0, 0]


PICKING = """
agents | people = 600
agents | firms = 6
network | net = ties(people, firms)
field | firms.size = {}
field | people.choice = link(firms)
# | 1
repeat | 5
people | 60% | connect(net, me, pick(firms))
end
people | choice = pick(firms not via net, size)
"""


@pytest.mark.parametrize("size", ["number - 601", "10 ^ (4 * (number - 603))", "number > 604"])
def test_the_quick_pick_among_the_untied_equals_the_general_one(monkeypatch, size):
    quick = column(lone(PICKING.format(size)).step(), "choice")
    monkeypatch.setattr(Via, "quicker", lambda self, function: function)
    assert quick == column(lone(PICKING.format(size)).step(), "choice")
    assert len(set(quick)) > 2


def test_a_pick_among_the_untied_follows_the_weights():
    run = lone(
        "agents | people = 6000 ;; agents | firms = 4 ;; network | net = ties(people, firms) ;; "
        "field | people.choice = 0 ;; people | connect(net, me, best(firms, number = 6002)) ;; "
        "people | choice = pick(firms not via net, number - 6000).number - 6000"
    ).step()
    counts = Counter(column(run, "choice"))
    assert np.allclose(
        [counts[n] / 6000 for n in (1, 2, 3, 4)], [1 / 8, 0, 3 / 8, 4 / 8], atol=0.03
    )


def test_each_turn_sees_the_ties_that_earlier_turns_made():
    run = lone(
        """
        agents | people = 120
        network | net = ties(people, people, directed = false)
        # | 1
        each people
        it where count(people via net) = 0 | connect(net, me, pick(people not via net where count(people via net) = 0))
        end
        """  # noqa: E501
    ).step()
    assert {degree for _, degree in run.network("net").degree} == {1}


def test_a_draw_is_made_for_each_pair():
    run = lone(
        "agents | people = 2000 ;; agents | firms = 1 ;; network | net = complete(people, firms)"
        " ;; field | people.hit = count(firms via net where chance(30%))"
    )
    assert run.value("mean(people, hit)") == pytest.approx(0.3, abs=0.04)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("record | r = count(people via net)", r"write mean\(people, count\(people via net\)\)"),
        ("field | people.y = count(people via net)", "do not lead from people to people"),
        ("field | people.y = count(net via net)", "write net by from"),
        ("field | net.y = count(firms via net)", "do not lead from net to firms"),
        ("field | people.y = count(firms via nett)", 'Did you mean "net"'),
        ("field | people.y = count(firms where number > 1 via net)", "directly after a set"),
        ("field | people.y = count(firms via b) ;; network | b = ties(people, firms)", "further"),
        ("people via net | remove", "via"),
    ],
)
def test_a_faulty_via_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        lone(
            "agents | people = 3 ;; agents | firms = 2 ;; network | net = ties(people, firms)"
            f" ;; {row}"
        )


def test_too_many_pairs_without_a_tie_are_refused():
    run = lone(
        "agents | people = 40000 ;; network | net = ties(people, people) ;; field | people.y = 0"
        " ;; people | y = count(people not via net) + pick(people not via net).number ;; "
        "people | y = median(people not via net, y)"
    )
    with pytest.raises(ModelError, match=r"(?s)median.*1,600,000,000 pairs"):
        run.step()
