"""A missing value that decides a condition, or is left out of an aggregate, is reported."""

import pytest

from slapp import Simulation
from tests.rules.town import column, lone, town

TABLES = {
    "life": "age,sex,risk\n10,f,0.1\n20,f,0.2\n",
    "survey": "income\n5\nNA\n7\n",
}
START = """
agents | firms = 2 ;; field | firms.staff = number - 1 ;; field | firms.profit = 5
agents | people = 4 ;; field | people.age = 10 * (number - 2) ;; field | people.x = 0
field | people.employer = if(age < 30, pick(firms), nobody)
field | people.sex = "f" ;; field | WorldState.y = 0 ;; # | 1 | 3
"""
RISK = "lookup(life, risk, age = age)"


def warnings_of(rules, caplog):
    lone(START + rules, tables=TABLES).run()
    return [text for text in caplog.messages if "is missing" in text]


@pytest.mark.parametrize(
    "rule",
    [
        f"people where uniform(0, 1) < {RISK} | x = 1",
        f"people where not {RISK} | x = 1",
        f"people | x = {RISK} > 0",
        f"people | x = if({RISK} * 2 > 0 or x > 5, 1, 0)",
        f"people | x = count(people where {RISK} > 0)",
        f"record | r = sum(people, age * {RISK})",
        f"record | r = count(people by {RISK})",
        f"record | r = mean(people, {RISK} + lag(x, 2))",
        f"# where gini(people, {RISK}) < 1 | 1 | 3 ;; WorldState | y = 1",
        f"firms | profit = pick(people, {RISK}).age",
        f"firms | profit = best(people, {RISK}).age",
        f"people where rank(people, {RISK}) = 1 | x = 1",
        f"people where tile(people, {RISK}, 2) = 1 | x = 1",
        f"people where {RISK} > 0 and {RISK} < 1 | x = 1",
        f"space | town = grid(1, 1) ;; field | people.home = cell(town, 0, 0)"
        f" ;; people | x = sum(people near 0, {RISK})",
    ],
)
def test_a_failed_lookup_is_reported_once_with_its_key(rule, caplog):
    (warning,) = warnings_of(rule, caplog)
    assert "model.txt, line " in warning and "in cycle 1, for agent 5" in warning
    assert "the table life has no row with age = 30" in warning
    assert "2 of 4 people" in warning


def test_the_warning_names_the_first_cycle_and_every_key(caplog):
    rule = "people where age = 20 | x = lookup(life, risk, age = age + (cycle > 1), sex = sex) > 0"
    (warning,) = warnings_of(rule, caplog)
    assert "in cycle 2" in warning and 'age = 21 and sex = "f"' in warning


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("firms where profit / staff > 1 | profit = 1", "a division by zero"),
        ("people where employer.profit > 0 | x = 1", "an empty link"),
        ("people where age > 0 and employer.profit > 0 | x = 1", "2 of 4 people"),
        ("people where age < 40 and employer.profit > 0 | x = 1", "1 of 4 people"),
        (
            "space | town = grid(1, 1) ;; field | firms.at = cell(town, 0, 0)"
            " ;; field | firms.rival = pick(firms near 1 / staff)",
            "nobody was near for 1 of 2 firms",
        ),
        ("record | r = mean(firms, ln(staff))", "ln of a number"),
        ("agents | homes = rows(survey) ;; record | r = mean(homes, income)", "an empty cell"),
        ("WorldState where mean(people where age > 99, x) < 1 | y = 1", "too few members for mean"),
        ("record | r = 1 / (cycle - 2) ;; WorldState where lag(r) < 0 | y = 1", "in cycle 3"),
        (
            "record | r = lookup(life, risk, age = cycle) ;; WorldState where r > 0 | y = 1",
            "no row with age = 1",
        ),
        ("WorldState | y = if(cycle = 2, sum(people, employer.profit), 0)", "in cycle 2"),
    ],
)
def test_other_missing_values_are_reported_with_their_likely_cause(rule, cause, caplog):
    (warning,) = warnings_of(rule, caplog)
    assert cause in warning


@pytest.mark.parametrize(
    "rule",
    [
        "people where employer <> nobody and employer.profit > 0 | x = 1",
        "people where employer.profit > 0 and employer <> nobody | x = 1",
        "people where employer = nobody or not employer.profit > 0 | x = 1",
        "people where not missing(employer) | x = employer.profit > 0",
        f"people where {RISK} > 0 or missing({RISK}) | x = 1",
        f"record | r = sum(people, if(missing({RISK}), 1, {RISK}) + lag(x, 2))",
        f"record | r = sum(people where age <= 20, {RISK})",
        "record | r = mean(firms, if(staff > 0, profit / staff, 0))",
        "firms where if(staff > 0, profit / staff > 1, false) | profit = 6",
        "WorldState | y = if(cycle > 9, sum(people, employer.profit), 0)",
        "WorldState where cycle > 9 and count(people where employer.profit > 0) > 0 | y = 1",
        "firms | profit = sum(people where employer.staff >= 0 by employer, 1 + employer.staff)",
        "record | r = count(people by employer.staff)",
        "record | r = cycle ;; WorldState where lag(r, 2) > 0 | y = 1",
        "record | r = cycle ;; record | g = r / lag(r) ;; WorldState where g > 1 | y = g",
        "record | r = cycle ;; record | g = r / lag(r) ;; WorldState where lag(g) > 1 | y = 1",
        "WorldState | create(people, 1) ;; record | r = mean(people where lag(x) = 0, x - lag(x))",
        "firms | create(firms, 1) ;; firms where lookup(life, risk, age = 2*lag(profit)) | remove",
        "WorldState where mean(people where lag(x, 2) = 0, age) > 0 | y = 1",
        "record | r = mean(all, profit) + count(all where age > 10)",
        "people where rank(people where age > 10, age) = 1 | x = 1",
        "record | r = if(mean(people by sex, age) > 1, 1, 0)",
    ],
)
def test_a_missing_value_that_is_guarded_or_expected_gives_no_warning(rule, caplog):
    assert not warnings_of(rule, caplog)


def test_a_division_of_whole_numbers_is_missing_only_where_it_is_by_zero(kind):
    run = town(kind, "people | cash = if(region > 0, age / region, -1)").step()
    assert column(run, "cash") == [-1, 7, -1, 18, -1, 65, -1, 33]


def test_a_models_own_missing_values_are_reported_too(kind, caplog):
    town(kind, "# | 1 | 2 ;; people where cash < price | cash = 0").run()
    assert '"price" is missing' in caplog.text


@pytest.mark.slow
def test_the_sugarscape_example_guards_against_agents_that_see_no_free_cell(caplog):
    Simulation("sugarscape", seed=2, cycles=15).run()
    assert not caplog.messages
