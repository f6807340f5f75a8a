"""Networks in Python models, in policies, and with everything that a run offers."""

import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
from typer.testing import CliRunner

import slapp
from slapp.browser import queries
from slapp.cli import app
from slapp.running.figures import Figures
from tests.docs.pages import Table, blocks, read
from tests.networks.test_declarations import pairs
from tests.rules.town import KINDS, lone, town
from tests.support import ROOT, read_csv

LOANS = """
class Loans(slapp.Ties):
    between = ("firms", "people")
    amount = Column(float)
    age = Column(int, -1)

    def setup(self, who):
        self.age[who] = 0

    def mature(self, who):
        self.age[who] += 1


class Friendship(slapp.Ties):
    between, directed = ("people", "people"), False


class Lending(Town):
    debts: Loans
"""
TRADE = """
parameter | rate = 30%
agents | people = 20
network | net = small_world(people, 2, 20%)
field | net.weight = 1
record | ties = count(net)
# | 1 | 6
people | $rate | connect(net, me, pick(people), weight += 1)
net | 10% | remove
net where cycle = 6 | snapshot(from, to, weight)
"""
FOR_RECIPES = """
agents | people = 60
agents | firms = 9
network | friends = random(people, 4)
network | suppliers = ties(people, firms)
field | suppliers.weight = 1
field | friends.weight = 1
field | people.degree = min(1, count(people via friends))
field | people.sick = number > 30
field | people.opinion = uniform(0, 1)
field | people.income = number
field | firms.size = 1
# | 1
people | connect(suppliers, me, pick(firms))
# | 2 | end
"""
TABLES = [b for b in blocks(read(ROOT / "docs" / "networks.md")) if isinstance(b, Table)]
RECIPES = [row for table in TABLES if table.header[0] == "to" for row in table.rows]


def slapp_says(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.output


@pytest.mark.parametrize("kind", KINDS)
def test_a_python_models_network_serves_its_code_and_rules_alike(kind):
    rows = "debts | mature ;; firms | connect(debts, me, best(people, age), amount += number)"
    run = town(kind, rows, LOANS)
    debts, first, person = run.world.debts, *((1, 11) if kind == "plain" else (0, 0))
    assert debts.connect(first, [person, person + 1], amount=[5, 7]).tolist() == [0, 1]
    assert debts.neighbours(first).tolist() == [person, person + 1]
    assert debts.find(first, [person + 1, person + 2]).tolist() == [1, slapp.NOBODY]
    assert list(run.step(2).network("debts").edges(data=True)) == [
        (1, 11, {"amount": 5, "age": 2}),
        (1, 12, {"amount": 7, "age": 2}),
        *((firm, 17, {"amount": 2 * firm, "age": 1}) for firm in (1, 2, 3)),
    ]
    assert not run.network("friendship").is_directed()
    if kind == "plain":
        run.world.agent(17).remove()
        assert debts.neighbours(run.world.agent(1)).tolist() == [11, 12]
        assert run.world.count("debts") == 2
    with pytest.raises(ValueError, match="two living agents"):
        debts.connect(first, slapp.NOBODY, amount=1)
    with pytest.raises(TypeError, match='no column "amuont"'):
        debts.connect(first, person, amuont=1)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("pass", "must name the types of its ends"),
        ('between = ("firms", "peple")', 'Did you mean "people"'),
        ('between, directed = ("firms", "people"), False', "so it is directed"),
    ],
)
def test_a_faulty_class_is_refused(body, message):
    with pytest.raises(slapp.InputError, match=message):
        town("held", "firms | account += 1", f"class Loans(slapp.Ties):\n    {body}\n")


def test_plain_agents_may_have_very_large_numbers():
    town("plain", "network | net = complete(firms, firms) ;; firms | connect(net, me, me)")
    Path("town_plain/firms.txt").write_text(f"1\n2\n{2**32 + 1}\n")
    run = slapp.Simulation("town_plain").step(2)
    assert run.value("count(net)") == 9
    assert run.value("count(net where tie(net, from, to) = me)") == 9


@pytest.mark.parametrize("row", RECIPES, ids=lambda row: row[0])
def test_a_recipe_of_the_manual_has_an_effect_and_gives_no_warning(row, caplog):
    run = lone(FOR_RECIPES + " | ".join(filter(None, row[1:]))).step()
    before = [run.agents(name) for name in ("all", "friends", "suppliers")]
    after = [run.step().agents(name) for name in ("all", "friends", "suppliers")]
    assert not all(old.equals(new) for old, new in zip(before, after, strict=True))
    assert not caplog.text


def test_a_policys_network_leaves_the_models_numbers_alone():
    Path("gossip.txt").write_text(
        "network | contacts = random(workers, 3)\nfield | contacts.weight = 0\n"
        "record | talks = sum(contacts, weight)\ncontacts | weight += 1\n"
    )
    plain = slapp.Simulation("oligopoly", "v0", seed=1).step(3)
    treated = slapp.Simulation("oligopoly", "v0", seed=1, policy="gossip.txt").step(3)
    assert treated.series[plain.series.columns].equals(plain.series)
    assert treated.series["talks"].tolist() == [
        len(pairs(treated, "contacts")) * n for n in (1, 2, 3)
    ]
    assert treated.network().number_of_nodes() == plain.network().number_of_nodes()


def test_a_reloaded_schedule_may_add_a_network_and_a_faulty_one_adds_nothing():
    run = lone(TRADE).step(2)
    before, more = pairs(run), "network | more = complete(people, people)\n"
    Path("model.txt").write_text(TRADE + more + "people | connect(more, me, 3)\n")
    with pytest.raises(slapp.InputError):
        run.reload()
    assert run.step().back().world._slapp.registry.sets.networks == ["net"]
    Path("model.txt").write_text(TRADE + more)
    assert pairs(run.reload()) == before
    assert run.step().network("more").number_of_edges() == 380


@pytest.mark.slow
def test_a_saved_run_has_its_picture_and_snapshots_and_replays():
    run = lone(TRADE).run()
    run.save("out")
    assert Path("out/net.png").exists()
    lines = read_csv("out/snapshots/net.csv")
    assert [(int(line["from"]), int(line["to"])) for line in lines] == pairs(run)
    slapp_says("replay", "out")
    assert "net (network)" in slapp_says("describe", "model.txt")


def test_the_rule_report_counts_new_ties():
    lone(TRADE)
    Path("loops.txt").write_text("people | connect(net, me, me)\n")
    run = slapp.Simulation("model.txt", seed=1, policy="loops.txt").step()
    loops = lone(TRADE).step().value("count(net where from = to)")
    assert f"made {20 - loops} new ties" in run.rules.to_string()


def test_a_weight_gives_the_widths_and_is_pruned():
    run = lone(
        "agents | people = 3 ;; network | net = complete(people, people, directed = false) ;; "
        "field | net.weight = from.number + to.number - 2"
    )
    assert queries.view(run._driver, "net")["links"][0]["widths"] == pytest.approx(
        [2 / 3, 1, 4 / 3]
    )
    Path("pruned").mkdir()
    Path("model.txt").rename("pruned/schedule.txt")
    Path("pruned/observerActions.txt").write_text("modelStep prune 2 visualizeNet clock")
    run = slapp.Simulation("pruned")
    assert Figures(run._driver).usual()["net"].links[0].weights.tolist() == [2, 3]
    assert nx.get_edge_attributes(run.network("net"), "weight") == {(1, 2): 1, (1, 3): 2, (2, 3): 3}


@pytest.mark.slow
def test_a_run_without_a_network_does_not_load_their_code():
    Path("plain.txt").write_text("agents | a = 3\nfield | a.x = 0\n# | 1\na | x += mean(a, x)\n")
    code = (
        "import slapp, sys; slapp.Simulation('plain.txt').run(); "
        "print([m for m in ('slapp.networks', 'networkx', 'numba') if m in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr
