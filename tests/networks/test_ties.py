import pytest

from slapp import ModelError
from tests.networks.test_declarations import pairs
from tests.rules.town import KINDS, column, lone, town


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_ties_follow_a_dictionary_through_connections_births_and_removals(seed, directed):
    run = lone(
        f"""
        agents | people = 12
        network | net = ties(people, people, directed = {directed})
        field | net.weight = 10
        field | net.last = 0
        field | people.other = link(people)
        field | people.known = 0
        field | people.gift = 0
        # | 1 | 100
        people | other = pick(people)
        people | gift = randbetween(1, 9)
        people | known = if(tie(net, me, other) = nobody, -1, tie(net, me, other) <> nobody)
        people | connect(net, me, other, weight += gift, last = cycle)
        net where mod(from.number + 2 * to.number + cycle, 7) = 0 | remove
        people | -1 | remove
        WorldState | create(people, 1)
        """,
        seed=seed,
    )
    expected = {}

    def pair(a, b):
        return (a, b) if directed else (min(a, b), max(a, b))

    for cycle in range(1, 9):
        for _ in range(3):
            run.row()
        people = run.agents("people")
        chosen = [pair(*ends) for ends in zip(people.index, people["other"], strict=True)]
        assert people["known"].tolist() == [1 if ends in expected else -1 for ends in chosen]
        for ends, gift in zip(chosen, people["gift"], strict=True):
            expected[ends] = (expected.get(ends, (10,))[0] + gift, cycle)
        alive = set(run.step().agents("people").index)
        expected = {
            (a, b): values
            for (a, b), values in expected.items()
            if (a + 2 * b + cycle) % 7 and {a, b} <= alive
        }
        table = run.agents("net")
        found = zip(pairs(run), zip(table["weight"], table["last"], strict=True), strict=True)
        assert list(found) == list(expected.items())


@pytest.mark.parametrize("kind", KINDS)
def test_ties_between_a_models_agents_go_when_an_end_does(kind):
    run = town(
        kind,
        """
        network | net = complete(people, firms)
        field | net.paid = from.cash + to.number
        field | people.first = link(net)
        # | 1
        people where employer <> nobody | first = tie(net, me, employer)
        people where number > 13 | remove
        firms where number = 2 | remove
        people where number = 11 | become(elders)
        """,
    ).step()
    assert pairs(run) == [(person, firm) for person in (11, 12, 13) for firm in (1, 3)]
    assert column(run, "paid", "net") == [1, 3, -1.5, 0.5, 11, 13]
    assert run.value("sum(people where first <> nobody, first.from.number)") == 12


def test_ties_go_when_an_end_becomes_a_type_that_is_stored_apart(caplog):
    run = town(
        "held",
        "agents | ghosts = 0 ;; network | net = complete(people, firms) ;; "
        "people where number > 11 | become(ghosts)",
    )
    assert pairs(run.step()) == [(11, 1), (11, 2), (11, 3)]
    assert "21 ties of net were removed" in caplog.text


def test_same_and_lag_follow_ties_whose_numbers_agents_have_too():
    run = lone(
        """
        agents | people = 3
        network | net = complete(people, people)
        field | people.x = 100
        field | net.x = 10 * from.number + to.number
        field | net.before = 0
        field | net.marked = false
        # | 1
        net where to.number = 3 | x += 1
        same | connect(net, to, to)
        same | marked = true
        net where from = to or x = 14 | remove
        net | before = lag(x)
        """
    ).step()
    assert column(run, "before", "net") == [12, 21, 23, 31, 32]
    assert column(run, "marked", "net") == [False, False, True, False, False]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("people | connect(net, me, pick(people where number > 9))", "the link is empty"),
        ("people | connect(net, best(people, number), best(people, -number), w = number)", "same"),
        ("people | connect(net, me, me, w += 1 / 0)", "the value for w is missing"),
        ("people | connect(net, me, me) ;; net | w = 1 / (to.number - 2)", "tie from 2 to 2"),
    ],
)
def test_a_fault_stops_the_run(row, message):
    run = lone(
        f"agents | people = 3 ;; network | net = ties(people, people) ;; field | net.w = 0 ;; {row}"
    )
    with pytest.raises(ModelError, match=message):
        run.step()


def test_going_back_and_forking_repeat_the_ties():
    run = lone(
        "agents | people = 30 ;; network | net = random(people, 3) ;; "
        "people | 20% | connect(net, me, pick(people)) ;; net | 10% | remove ;; "
        "people | -1 | remove",
    )
    twin = run.step(3).fork()
    later = pairs(run.step(4))
    assert pairs(twin.step(4)) == later == pairs(run.back(5).step(5))
