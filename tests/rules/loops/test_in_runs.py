"""Blocks in policies, and with the trace, stepping, going back, reloading and replay."""

from pathlib import Path

import pytest

import slapp
from tests.rules.loops.models import simulation
from tests.support import read_csv

MODEL = """\
agents | people = 3
field | people.cash = 0
field | people.pay = 0
record | cash = sum(people, cash)
# | 1 | 6
repeat | 2
each people
it | pay = 10
it | cash += pay
end
end
"""
DRAWING = MODEL.replace("pay = 10", "pay = uniform(0, 1) + mean(people, cash) / 9")


def with_policy(rows, model=MODEL):
    Path("policy.txt").write_text(rows.replace(";;", "\n"), encoding="utf-8")
    return simulation(model, policy="policy.txt")


@pytest.mark.parametrize(
    ("policy", "cash"),
    [
        ("people | cash += 1", [63, 126]),
        ("after | end ;; people | cash += 1", [63, 126]),
        ("after | pay ;; people | cash += 1", [66, 132]),  # once in each pass, and not in each turn
        ("before | cash ;; people | cash *= 2", [90, 450]),
        ("after | pay ;; it | pay *= 0.5", [30, 60]),
        ("# | 2 | end ;; after | pay ;; it where number = 1 | pay = 0", [60, 100]),
        ("each people | | number ;; it | cash += sum(people, cash) ;; end", [480, 4320]),
        ("Each person gets three more ;; repeat | 3 ;; people | cash += 1 ;; end", [69, 138]),
    ],
)
def test_a_policy_has_blocks_of_its_own_or_joins_those_of_the_model(way, policy, cash):
    assert with_policy(policy).step(2).series["cash"].tolist() == cash


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("it | cash += 1", "outside any each block"),
        ("repeat | 2 ;; after | pay ;; people | cash += 1 ;; end", "has no end"),
    ],
)
def test_a_block_of_a_policy_that_is_out_of_place_is_refused(policy, message):
    with pytest.raises(slapp.InputError, match=message):
        with_policy(policy)


def test_the_report_says_what_a_policy_did_inside_a_block(way):
    sim = with_policy("after | pay ;; it where number > 1 | pay -= 4").step(3)
    (line,) = sim._driver.rule_report().lines
    assert "acted in cycles 1 to 3, in 4 turns of people in each cycle" in line.sentence
    assert (line.cycles, line.mean_before, line.mean_after, line.total_change) == (3, 10, 6, -48)


def test_the_report_says_how_often_a_row_ran_inside_a_repeat():
    (line,) = with_policy("after | pay ;; people | cash += 1").step(3)._driver.rule_report().lines
    assert "acted in cycles 1 to 3, 2 times in each cycle, on 3 people" in line.sentence


def test_a_policy_inside_a_solver_gets_no_total_and_is_named_if_it_keeps_it_from_settling(way):
    model = "field | WorldState.y = 0 ;; field | WorldState.g = 2 ;; # | 1 | 3 ;;"
    model += "repeat until steady ;; WorldState | y = g + y / 2 ;; end"
    (line,) = (
        with_policy("after | y ;; WorldState | y += 5", model).step()._driver.rule_report().lines
    )
    assert line.total_change is None
    sim = with_policy("after | y ;; WorldState | g += 1", model)
    with pytest.raises(slapp.ModelError, match=r"policy.txt, line 2 runs in every pass"):
        sim.step()
    assert "acted in cycle 1" in sim._driver.rule_report().sentences[0]


def test_blocks_work_on_the_agents_of_a_bundled_model(way):
    Path("policy.txt").write_text(
        "field | entrepreneurs.place = 0\nfield | WorldState.next = 0\n"
        "each entrepreneurs | | profit\nit | WorldState.next += 1\nit | place = next\nend"
    )
    sim = slapp.Simulation("oligopoly", scenario="v0", seed=1, policy="policy.txt").step()
    firms = sim.agents("entrepreneurs").sort_values("place")
    assert firms["place"].tolist() == list(range(1, len(firms) + 1))
    assert firms["profit"].is_monotonic_decreasing


def test_a_trace_has_one_line_for_each_row_and_a_step_goes_over_the_block(way, command):
    sim = simulation(MODEL + "people | pay = 0")
    assert [(sim.row().cell, sim.value("cash")) for _ in range(2)] == [
        ("line 6", 60),
        ("line 12", 60),
    ]
    command("run", "model.txt", "--cycles", 1, "--trace", "trace.csv", "--no-plot")
    lines = [(line["set"], line["agents"]) for line in read_csv("trace.csv")]
    assert lines == [
        ("repeat", "2"),
        ("each people", "6"),
        ("it", "6"),
        ("it", "6"),
        ("people", "3"),
    ]


def test_a_run_with_blocks_goes_back_forks_reloads_and_replays(way, command):
    whole = simulation(DRAWING).run().series["cash"].tolist()
    sim = simulation(DRAWING).step(4).back(2)
    assert sim.fork().run().series["cash"].tolist() == whole
    Path("model.txt").write_text(DRAWING.replace("repeat | 2", "repeat | 0"))
    sim.reload().step()
    Path("model.txt").write_text(DRAWING)
    changed = sim.reload().run().series["cash"].tolist()
    assert changed[:3] == [*whole[:2], whole[1]]
    assert changed[3] > changed[2]
    assert command("replay", sim.save("saved", figures=False)).status == 0


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_converted_schedule_keeps_its_blocks(command, suffix):
    text = "random by agent\n" + DRAWING.replace(
        "each people", "each people where cash < 9 | -2 | pay"
    )
    expected = simulation(text + "people | 0.5 | cash += 1").run().series
    assert command("convert", "model.txt", f"copy.{suffix}").status == 0
    assert slapp.Simulation(f"copy.{suffix}", seed=1).run().series.equals(expected)


@pytest.mark.parametrize(("who", "warns"), [("suppliers", True), ("it", False)])
def test_a_policy_that_reads_a_turns_value_outside_the_block_gets_a_warning(who, warns, caplog):
    Path("tax.txt").write_text(f"after | bought\n{who} | from.money -= 0.05 * bought * to.price")
    slapp.Simulation("lengnick", policy="tax.txt", parameters={"household_count": 100})
    assert ("For those who had no turn" in caplog.text) == warns
