from pathlib import Path

import numpy as np
import pytest

from slapp import InputError
from slapp.rules.arithmetic import apply
from slapp.rules.precision import FEW
from tests.rules.town import as_schedule, town

EARNING = "people earn ;; field | people.tag = sex ;; people | cash += uniform(0, 1)"


def typed_rules(run):
    return list(run._driver.run.state.rulebook.rules.values())


def test_a_typed_rule_knows_what_it_reads_writes_and_draws(kind):
    rows = """
        people where age > 17 | cash = mean(firms, account) * $rate
        people where employer <> nobody | employer.account += uniform(0, lag(cash))
        people | create(people, 1, age = 0)
    """
    found = [
        ({ref.name for ref in rule.reads}, [ref.name for ref in rule.writes], rule.draws)
        for rule in typed_rules(town(kind, rows))
    ]
    assert found == [
        ({"age", "account", "rate"}, ["cash"], False),
        ({"employer", "account", "cash"}, ["account"], True),
        (set(), ["age"], False),
    ]


def test_checking_a_formula_changes_nothing_in_the_run(kind):
    code = "Town.noisy = slapp.series('noisy')(lambda self: self.random.random())"
    run = town(kind, "WorldState | debt += noisy", code).step()
    twin, state = run.fork(), run._driver.run.state
    known = list(state.categories.spellings)
    assert run.value('count(people where sex = "new" or type = "people") + 0 * noisy') == 8
    assert state.categories.spellings == known
    assert run.step(2).series.equals(twin.step(2).series)


def test_only_an_array_that_nobody_else_holds_is_overwritten():
    held = np.array([1.0, 2.0] * FEW)  # for fewer values, no memory is used again
    assert apply(np.add, [held, 1.0]).tolist() == [2, 3] * FEW
    assert apply(np.add, [held[:], held]).tolist() == [2, 4] * FEW
    assert held.tolist() == [1, 2] * FEW
    operands = [np.ones(2 * FEW), 1.0]
    address = id(operands[0])
    assert id(apply(np.add, operands)) == address


def test_taking_an_edited_schedule_copies_no_run(kind, monkeypatch):
    run = town(kind, EARNING).step(2)
    Path("new.txt").write_text(as_schedule(f"{EARNING} ;; field | firms.z = 1 ;; firms | z += 1"))
    for module in ("slapp.engine.copying", "slapp.engine.state.module_state"):
        monkeypatch.setattr(f"{module}.deepcopy", lambda *_: pytest.fail("a copy was made"))
    run.reload("new.txt")
    monkeypatch.undo()
    assert run.step().value("sum(firms, z)") == 6


@pytest.mark.parametrize(
    "fault", ["field | people.bad = 1 / (age - 18)", "people | cash += no_such_name"]
)
def test_a_schedule_that_fails_after_its_first_declarations_leaves_no_trace(kind, fault):
    run = town(kind, EARNING).step(2)
    twin, before = run.fork(), run.agents()
    added = """
        parameter | extra = 1 ;; agents | shops = 4 ;; space | land = grid(4, 4, capacity = 1)
        field | people.home = empty_cell(land) ;; field | all.luck = uniform(0, 1)
        field | WorldState.side = "left" ;; record | mean_luck = mean(all, lag(luck))
    """
    good = f"{EARNING} ;; " + " ;; ".join(line.strip() for line in added.strip().split("\n"))
    Path("bad.txt").write_text(as_schedule(f"{good} ;; {fault}"))
    with pytest.raises(InputError):
        run.reload("bad.txt")
    assert run.agents().equals(before)
    assert (run.parameters, vars(run.world).keys()) == (twin.parameters, vars(twin.world).keys())
    Path("good.txt").write_text(as_schedule(good))
    for each in (run, twin):
        each.step().reload("good.txt").step(2)
    assert run.agents().equals(twin.agents())
    assert run.series.equals(twin.series)


def test_agents_gives_labels_and_properties_on_request(kind):
    run = town(kind)
    usual, full = run.agents("people"), run.agents("people", labels=True, properties=True)
    assert (usual["region"].tolist()[:2], "twice" in usual) == ([0, 1], False)
    assert full["region"].tolist()[:2] == ["north", "south"]
    assert full["twice"].tolist() == (2 * usual["cash"]).tolist()
