import networkx as nx
import pytest

from slapp import InputError
from tests.rules.town import lone

BANKS = {"sheets": "bank,cash\nA,3\nB,2\nC,1\n"}


def pairs(run, name="net"):
    table = run.agents(name)
    return list(zip(table["from"].tolist(), table["to"].tolist(), strict=True))


def declared(form, people=6, **options):
    rows = f"agents | people = {people} ;; agents | firms = 2 ;; network | net = {form}"
    return lone(rows, **options)


def from_table(text, form="rows(loans, banks.bank, banks.bank)", rows="banks | cash += 1"):
    schedule = f"agents | banks = rows(sheets) ;; network | net = {form} ;; {rows}"
    return lone(schedule, tables=BANKS | {"loans": text})


def test_a_network_starts_empty_or_complete():
    assert pairs(declared("ties(people, firms)")) == []
    assert pairs(declared("complete(people, firms)", 2)) == [(1, 3), (1, 4), (2, 3), (2, 4)]
    assert pairs(declared("complete(firms, firms)")) == [(7, 8), (8, 7)]
    assert pairs(declared("complete(people, people, directed = false)", 3)) == [
        *((1, 2), (1, 3), (2, 3))
    ]


def test_ties_are_not_agents():
    run = lone(
        "agents | people = 4 ;; network | net = complete(people, people) ;; agents | firms = 1 ;; "
        "field | all.age = 0 ;; all | age += 1"
    ).step()
    assert (run.value("count(all)"), run.value("count(net)")) == (5, 12)
    assert run.agents("firms").index.tolist() == [5]
    assert "age" not in run.agents("net")


def test_a_small_world_without_rewiring_is_a_ring_in_the_order_of_numbers():
    ring = {tuple(sorted((i + 1, (i + step) % 9 + 1))) for i in range(9) for step in (1, 2)}
    assert pairs(declared("small_world(people, 4, 0)", 9)) == sorted(ring)


def test_generated_networks_have_their_known_sizes():
    assert len(pairs(declared("small_world(people, 6, 30%)", 100))) == 300
    graph = declared("scale_free(people, 2)", 400).network("net")
    assert graph.number_of_edges() == 2 * 398 and nx.is_connected(graph)
    assert max(degree for _, degree in graph.degree) > 20
    undirected = pairs(declared("random(people, 8)", 400))
    assert all(a < b for a, b in undirected) and abs(len(undirected) - 1600) < 4 * 40
    directed = pairs(declared("random(people, 8, directed = true)", 400))
    assert any(a > b for a, b in directed) and abs(len(directed) - 3200) < 4 * 57
    assert len(pairs(declared("random(people, 5, directed = true)"))) == 30


def test_a_network_depends_on_the_seed_and_on_no_other_network():
    alone = pairs(declared("random(people, 3)", 40))
    assert alone != pairs(declared("random(people, 3)", 40, seed=2))
    both = lone(
        "agents | people = 40 ;; network | other = random(people, 3) ;; "
        "network | net = random(people, 3)"
    )
    assert alone == pairs(both) != pairs(both, "other")


def test_a_table_gives_ties_and_their_fields():
    run = from_table("Weight,to,type,from\n10,B,long,A\n5,A,short,C\n")
    assert list(run.network("net").edges(data=True)) == [
        (1, 2, {"weight": 10, "type": "long"}),
        (3, 1, {"weight": 5, "type": "short"}),
    ]
    by_number = from_table("a,b\n3,1\n1,2\n", "rows(loans, banks.number, banks.number)")
    assert pairs(by_number) == [(3, 1), (1, 2)]
    mutual = from_table("a,b\nC,A\n", "rows(loans, banks.bank, banks.bank, directed = false)")
    assert pairs(mutual) == [(1, 3)]


def test_a_new_tie_that_lacks_a_field_of_the_table_gets_a_warning(caplog):
    run = from_table("from,to,amount\nA,B,1\n", rows="banks | connect(net, me, me)")
    run.step()
    assert "the new tie has no amount" in caplog.text
    run = from_table("from,to,amount\nA,A,1\n", rows="banks | connect(net, me, me, amount += 2)")
    assert run.step().agents("net")["amount"].tolist() == [3, 2, 2]


def test_a_models_own_names_win_over_the_words_of_networks():
    run = lone(
        "agents | network = 2 ;; field | network.tie = 1 ;; field | network.connect = 2 ;; "
        "field | network.via = 3 ;; network | ties = complete(network, network) ;; "
        "network | tie = connect * via + count(ties)"
    )
    assert run.step().agents("network")["tie"].tolist() == [8, 8]
    run = lone(
        "agents | people = 3 ;; network | network = complete(people, people) ;; "
        "field | network.weight = 0 ;; network | weight = 2"
    )
    assert run.step().value("sum(network, weight)") == 12


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\nA,B\nA,Z\n", 'none of the banks has bank = "Z"'),
        ("from,to\nA,B\nB,A\nA,B\n", "row 2 has this pair already"),
        ("from,to,x\nA,B,1\nA,,2\n", "nothing in the column to"),
        ("from,to\n1,2\n", "banks.bank is a category"),
        ("to,lender\nA,B\n", "call the other end's column from"),
        ("from\nA\n", "needs two columns"),
    ],
)
def test_a_faulty_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        from_table(text)


@pytest.mark.parametrize(
    ("form", "people", "message"),
    [
        ("complete(people, people)", 50_000, "2,499,950,000 ties, and the limit is 20,000,000"),
        ("random(people, 1000)", 50_000, "25,000,000 ties, and the limit is 5,000,000"),
        ("small_world(people, 1000, 0)", 50_000, "the limit is 5,000,000"),
        ("scale_free(people, 1000)", 50_000, "the limit is 5,000,000"),
        ("small_world(people, 6, 0)", 6, "less than the number of agents"),
        ("small_world(people, 2, 10)", 6, "P is a probability"),
        ("scale_free(people, 1.5)", 6, "whole number"),
        ("random(people, uniform(1, 2))", 6, "cannot use random numbers"),
        ("random(people, 2, wrap = true)", 6, "no option"),
        ("ties(people, firms, directed = false)", 6, "between two types is directed"),
        ("ties(people, net)", 6, "not a set of agents"),
        ("ties(people, frims)", 6, 'Did you mean "firms"'),
        ("rows(loans)", 6, r"rows\(TABLE, TYPE.KEY, TYPE.KEY\)"),
        ("5", 6, "this should read NAME = ties"),
    ],
)
def test_a_faulty_declaration_is_refused(form, people, message):
    with pytest.raises(InputError, match=message):
        declared(form, people)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("net | to = from", "A tie keeps its ends"),
        ("WorldState | create(net, 1)", "Make them with connect"),
        ("people | become(net)", "Ties are not agents"),
        ("firms | connect(net, me, pick(people))", "go from people to firms. Swap the two"),
        ("people | connect(nets, me, me)", 'Did you mean "net"'),
        ("people | connect(net, me, 7)", "a link to firms is needed"),
        ("people | connect(net, me, pick(firms), size = 1)", 'net have no field "size"'),
        ("field | net.w = 1 ;; people | connect(net, me, pick(firms), w *= 2)", "connect takes"),
        ("field | late.w = to.number ;; network | late = ties(firms, firms)", "further up"),
        ("network | people = ties(firms, firms)", "the name people is taken"),
        ("network | late = random(kids, 1) ;; agents | kids = 3", "declared further down"),
    ],
)
def test_a_faulty_row_is_refused(row, message):
    with pytest.raises(InputError, match=message):
        declared(f"ties(people, firms) ;; {row}")
