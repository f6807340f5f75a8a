"""Warnings that only a run can find, with the Gini coefficient of debts as the example."""

from pathlib import Path

import pytest

from tests.rules.loops.models import simulation
from tests.rules.town import lone

DEBTORS = """
parameter | debt = 300
agents | people = 4
field | people.wealth = 100 * number
record | inequality = gini(people, wealth)
# | 1 | 3
people where cycle = 2 | wealth -= $debt
"""


def test_a_gini_of_a_negative_total_is_missing_and_is_reported_once(caplog):
    run = lone(DEBTORS).run()
    assert run.value("lag(inequality, 2)") == 0.25
    assert run.value("inequality") is None
    (warning,) = caplog.messages
    assert "line 4: in cycle 2, the Gini coefficient is missing" in warning
    assert "max(0, wealth)" in warning


def test_a_gini_above_one_is_kept_and_reported(caplog):
    assert lone(DEBTORS, parameters={"debt": 200}).run().value("inequality") == 1.25
    assert "is 1.25, which is above 1" in caplog.text


def test_the_gini_of_a_neighbourhood_is_reported_too(caplog):
    space = "space | town = grid(3, 3)\nfield | people.home = cell(town, 1, 1)\n"
    lone(
        space + DEBTORS.replace("gini(people, wealth)", "mean(people, gini(people near 1, wealth))")
    ).run()
    assert "the Gini coefficient is missing" in caplog.text


def test_a_few_debts_a_branch_that_is_not_used_and_a_question_give_no_warning(caplog):
    guarded = DEBTORS.replace("= gini(people, wealth)", "= if(cycle < 2, gini(people, wealth), 0)")
    lone(DEBTORS, parameters={"debt": 110}).run()
    run = lone(guarded).step(2)
    assert run.value("gini(people, wealth)") is None
    run.run()
    assert not caplog.messages


def test_a_warning_comes_with_the_step_goes_with_a_copy_and_is_undone_by_going_back(caplog):
    run = lone(DEBTORS).step(2)
    assert len(caplog.messages) == 1
    (kept,) = run.fork()._driver.rule_warnings()
    assert "in cycle 2" in kept.message
    assert not run.back(1).set("debt", 10).run()._driver.rule_warnings()


@pytest.mark.slow
def test_an_experiment_reports_a_warning_once_also_when_it_is_resumed(command):
    Path("m.txt").write_text(DEBTORS, encoding="utf-8")
    for runs in (2, 3):
        answer = command(
            *("experiment", "m.txt", "--vary", "debt=0,300", "--runs", runs),
            *("--jobs", 1, "--out", "o"),
        )
        for text in (answer.err, Path("o/report.html").read_text(encoding="utf-8")):
            assert text.count("the Gini coefficient is missing") == 1
            assert f"This happened in {runs} runs" in text


@pytest.mark.parametrize(
    ("test", "warns"),
    [
        ("rank(people, x) <= 3", True),
        ("rank(people, x) <= 2", False),
        ("rank(people, x) < 3", False),
        ("rank(people, x) >= $limit", True),
        ("rank(people by x, -number) <= 1", False),
        ("rank(people by number > 2, x) <= 1", True),
        ("rank(people, x + uniform(0, 0.001)) <= 3", False),
    ],
)
def test_a_limit_on_ranks_that_separates_equal_values_gets_a_warning(test, warns):
    """The values are 1, 1, 2, 2, 3 and 3."""
    text = "parameter | limit = 2 ;; agents | people = 6 ;; field | people.x = ceil(number / 2)"
    sim = simulation(
        f"{text} ;; field | people.y = 0 ;; # | 1 ;; people where {test} | y = 1"
    ).step()
    found = ["equal values" in str(item) for item in sim._driver.run.state.warnings.values()]
    assert found == [True] * warns
