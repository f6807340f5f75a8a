"""What rules remember of earlier cycles: lags, links through `become`, and groups."""

import csv
import tracemalloc
from pathlib import Path

import pytest

from slapp import InputError
from tests.rules.town import as_schedule, column, lone, town

RETIRED = "agents | retired = 0 ;; field | retired.cash = 0 ;; "


def test_a_lag_is_kept_where_become_turns_a_code_into_a_category(kind):
    rules = """
        agents | retired = 0 ;; field | retired.region = "none" ;; field | retired.was = "none"
        people where number < 13 | become(retired) ;; retired | was = lag(region)
    """
    assert column(town(kind, rules).step(), "was", "retired") == ["north", "south"]


def test_a_lagged_link_is_kept_through_become(kind):
    rules = """
        agents | retired = 0 ;; field | retired.employer = link(firms)
        people | become(retired) ;; retired | employer = nobody
        retired where lag(employer) <> nobody | lag(employer).account -= 1
    """
    assert column(town(kind, rules).step(2), "account", "firms") == [98, 97, 100]


@pytest.mark.parametrize(
    ("link", "count"),
    [
        ("firms.boss = best(people, age)", 3),
        ("WorldState.mayor = best(people, age)", 1),
        ("people.friend = best(people, age)", 7),
    ],
)
def test_links_that_become_cannot_keep_are_reported(kind, link, count, caplog):
    rules = f"field | {link} ;; # | 1 | 3 ;; people where age = 80 and cycle = 2 | become(retired)"
    town(kind, RETIRED + rules).run()
    (warning,) = caplog.messages
    assert f"in cycle 2, for agent 17, the link {link.split()[0]} cannot follow" in warning
    assert f"So {count} of these links" in warning


def test_no_warning_where_no_link_is_lost(kind, caplog):
    rules = """
        field | firms.boss = best(people, age) ;; # | 1 | 1
        people where age = 65 | become(retired) ;; people where age = 80 | become(elders)
    """
    assert column(town(kind, RETIRED + rules).run(), "boss", "firms") == [17] * 3
    assert not caplog.messages


@pytest.mark.parametrize(
    ("target", "accounts"),
    [
        ("best(firms where number <> 3, number).account", [0, 4, 0]),
        ('if(")" = "(", best(firms, 1), best(firms, -number)).account', [4, 0, 0]),
        ("(employer).account", [0, 0, 4]),
    ],
)
def test_a_payment_can_follow_a_link_that_a_function_gives(target, accounts):
    rules = f"""
        agents | firms = 3 ;; agents | people = 4 ;; field | firms.account = 0
        field | people.employer = best(firms, number) ;; people | {target} += 1
    """
    assert column(lone(rules).step(), "account", "firms") == accounts


def test_the_past_cannot_be_changed():
    with pytest.raises(InputError, match="the name of a field is expected before"):
        lone("field | WorldState.x = 0 ;; WorldState | lag(x) += 1")


def test_a_reload_that_lengthens_a_lag_warns_and_uses_what_was_kept(caplog):
    rules = "agents | a = 1 ;; field | a.x = 0 ;; a | x += 1 ;; record | y = mean(a, lag(x, {}))"
    run = lone(rules.format(1)).step(5)
    Path("model.txt").write_text(as_schedule(rules.format(3)))
    assert run.reload().step(3).series["y"].fillna(-1).tolist()[5:] == [-1, 4, 5]
    assert "x was not kept before cycle 4" in caplog.text


def growth(run, first, then):
    """The bytes that the run's copy gains in so many further cycles."""
    run = run._driver.run
    tracemalloc.start()
    try:
        run.advance_to(first)
        before = tracemalloc.get_traced_memory()[0]
        run.advance_to(first + then)
        return tracemalloc.get_traced_memory()[0] - before
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("length", ["1e9", "$n", "2 * $n"])
def test_a_lag_that_no_run_can_reach_is_reported_and_keeps_nothing(length, caplog):
    rules = f"""
        parameter | n = 1e8 ;; agents | a = 20000 ;; field | a.x = 0 ;; a | x += 1
        record | y = mean(a, lag(x, {length}))
    """
    assert growth(lone(rules), 5, 30) < 160_000
    assert "line 6: this lag of x looks" in caplog.text


def test_a_lag_that_is_longer_than_the_schedule_or_takes_much_memory_is_reported(caplog):
    rules = (
        "agents | a = 20000 ;; field | a.x = 0 ;; record | y = mean(a, lag(x, {})) ;; # | 1 | {}"
    )
    lone(rules.format(9, 9) + " ;; a | x += 1")
    assert not caplog.messages
    lone(rules.format(10, 9) + " ;; a | x += 1")
    assert "the schedule ends with cycle 9" in caplog.text
    lone(rules.format(5000, "end") + " ;; a | x += 1")
    assert "0.8 GB" in caplog.text
    lone(rules.format(500, "end") + " ;; a | x += 1", cycles=3).run()
    assert "looks 500 cycles back, so it was missing in the whole run" in caplog.text


def test_a_lag_is_reported_when_births_make_it_take_much_memory(caplog):
    rules = """
        agents | a = 0 ;; field | a.x = 0 ;; record | y = mean(a, lag(x, 5000))
        WorldState where cycle = 2 | create(a, 20000)
    """
    lone(rules, cycles=3).run()
    (warning,) = caplog.messages
    assert "0.8 GB" in warning


@pytest.mark.slow
def test_a_value_of_the_world_is_not_kept_for_the_whole_run_unless_its_lag_can_grow():
    rules = "field | WorldState.x = 1 ;; WorldState | x = lag(x, {}) + 1"
    assert growth(lone(rules.format(1)), 1100, 1000) < 100_000
    assert lone(rules.format("if(cycle < 1100, 1, cycle)")).step(1100).value("x") == 2


GROUPS = """
    agents | people = 4 ;; field | people.state = "well" ;; # | 1 | 4
    people | state = if(cycle = 3, "sick", "well")
"""


@pytest.mark.parametrize(
    ("formula", "figures"),
    [
        ("count(people by state) / count(people)", [0, 0, 1, 0]),
        ("cycle - count(people by state)", [1, 2, -1, 4]),
        ("mean(people by state, number)", [-9, -9, 2.5, -9]),
        ("count(people by state) > 0", [0, 0, 1, 0]),
    ],
)
def test_a_group_has_the_same_figure_before_its_first_member_as_after_its_last(
    formula, figures, caplog
):
    rules = f"record | n = {formula} ;; record | now = n_sick ;; record | then = lag(n_sick)"
    series = lone(GROUPS + rules).run().series.fillna(-9)
    assert series["n_sick"].tolist() == series["now"].tolist() == figures
    assert series["then"].tolist() == [-9, *figures[:-1]]
    assert not caplog.messages


@pytest.mark.slow
def test_an_experiment_counts_a_share_as_0_where_the_group_never_appears(command):
    rules = GROUPS.replace("cycle = 3", "cycle = $onset") + "parameter | onset = 3 ;; "
    Path("m.txt").write_text(as_schedule(rules + "record | s = count(people by state) / 4"))
    command("experiment", "m.txt", "--vary", "onset=3,9", "--runs", 2, "--jobs", 1, "--out", "o")
    with Path("o/runs.csv").open(encoding="utf-8-sig") as file:
        shares = [row["s_sick"] for row in csv.DictReader(file)]
    assert sorted(map(float, shares)) == [0] * 14 + [1] * 2
