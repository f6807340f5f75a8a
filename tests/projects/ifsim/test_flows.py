"""Gross income, and the warning for pupils who miss a school's entry age."""

import pytest
from pytest import approx

from tests.projects.ifsim.test_rules import society


def test_gross_income_less_tax_and_contribution_is_disposable_income():
    rules = "people | welfare += 0.01 * mean_wage\npeople | tax += 0.1 * gross_income"
    run = society(drawWelfare=rules + "\npeople | other_income += 0.02 * mean_wage").step(3)
    people, households = run.world.people, run.world.households
    net = people.gross_income - people.tax - people.contribution + 0.02 * run.world.mean_wage
    assert people.disposable_income == approx(net)
    first = people.household == 0
    assert households.gross_income[0] == approx(people.gross_income[first].sum())
    assert run.value("consumer_price_index") == 1


@pytest.mark.parametrize(
    ("rule", "level"),
    [
        ('people where age = 7 and school = "basic" | school_left += 1', "gymnasium"),
        ('people where age = 8 | school = "none"', "basic"),
        ('people where age = 29 and degree = "basic" | school = "gymnasium"', "university"),
    ],
)
def test_a_rule_that_makes_pupils_miss_an_entry_age_gives_one_warning(rule, level, caplog):
    society(enterUniversity=rule).step(4)
    (warning,) = caplog.messages
    assert "miss an entry age" in warning
    assert f'school = "{level}"' in warning


@pytest.mark.parametrize(
    "rule",
    [
        'people where age = 7 and school = "basic" | school_left -= 1',
        'people where age = 6 | school = "basic"',
        'people where age = 16 and school = "gymnasium" | school_left += 1',
        'people where age = 40 and degree = "basic" | school = "gymnasium"',
    ],
)
def test_other_changes_to_schooling_give_no_warning(rule, caplog):
    society(enterUniversity=rule).step(4)
    assert not caplog.messages
