"""Formulas as people type them."""

import subprocess
import sys

import pytest

from slapp import InputError
from slapp.rules.syntax.parser import parse
from tests.rules.town import lone


@pytest.fixture
def value():
    return lone("agents | people = 4 ;; field | people.net_pay = number").value


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("-2^2", -4),
        ("2^-1 + 2**3^0", 2.5),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("1 < 2 < 2", False),
        ("not 1 = 2 and 0 or 1 != 1", False),
        ("NOT(1) + TRUE + And(1; 2)", 2),
        ("3 × 2 − 8 ÷ 4 ≥ 4 ≠ 5", True),
        ("“North Sea” == 'north_sea'", True),
        ("SUM(People; NetPay)", 10),
        ("count(people IF net_pay > 1) + count(people when (number = 1))", 4),
        ("(1 – ½) * 3² + (“½” = “(1/2)”)", 4.5),
        ("1e2 + .5 + 50 %", 101),
        ("0,5 + max(0,5; 0,25)", 1),
        ("min(1,2) * 0,5", 0.5),
        ("min(3,1,2) + if(1>0,1,0) + max(1-3,0) + min(1.5,2)", 3.5),
        ("quantile(people, net_pay, 0,5)", 2.5),
        ("count(people where net_pay > 2,5)", 2),
        ("round(2.675, 2) + round(-1250, -2) + mod(5, -3)", 2.68 - 1300 - 1),
        ("exp(1000)", None),
        ("(1 / 0) ^ 0", None),
        ("1 / (1 / 0)", None),
        ("1 / 0 <> 1", False),
        ("sd(people where number = 1, net_pay)", None),
        ("+".join(["1"] * 500), 500),
        ("abs(" * 50 + "1" + ")" * 50, 1),
    ],
)
def test_a_formula_means_what_the_manual_says(value, text, right):
    assert value(text) == pytest.approx(right)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max(x, 0,5)", '"0,5" can be read in two ways'),
        ("round(2,5)", '"2,5" can be read in two ways'),
        ("x * 1,000", "Write 1000 or 1"),
        ("if(a, b)", "do not fit if(condition, a, b)"),
        ("2 x", "Is a sign such as * missing"),
        ("a && b", "Write the words and, or, not"),
        ("a % b", "mod(a, b)"),
        ("(a + b", "never closed"),
        ("a + b)", "has no opening bracket"),
        ("a +", "ends too soon"),
        ('"north', "never closed"),
        ("1e999", "too large"),
        ("__import__('os').system('ls')", "not expected"),
        ("(lambda: 1)()", "not expected"),
        ("1+" * 500 + "1", "the limit is 1,000"),
        ("(" * 51 + "1" + ")" * 51, "limit of 50 levels"),
        ("-" * 900 + "1", "limit of 50 levels"),
        ("2^" * 400 + "1", "limit of 50 levels"),
        ("a" + ".b" * 400, "limit of 50 levels"),
    ],
)
def test_what_is_doubtful_or_beyond_the_limits_is_refused(text, message):
    with pytest.raises(InputError) as caught:
        parse(text)
    assert message in str(caught.value)


def test_a_letter_in_brackets_that_autocorrection_made_a_sign_of_is_read_as_typed():
    run = lone("parameter | r = -2 ;; parameter | c = 9 ;; parameter | e = 0")
    assert run.value("abs® + sqrt© + exp€") == 6


def test_the_deepest_nesting_of_sets_takes_no_longer_than_its_size(value):
    assert value("mean(people, " * 49 + "number" + ")" * 49) == 2.5


def test_a_schedule_without_rules_loads_neither_the_parser_nor_the_rules():
    code = "import slapp, sys; slapp.Simulation('oligopoly', 'v0').run(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "slapp.engine.run" in loaded
    assert "lark" not in loaded.split() and "slapp.rules.checker" not in loaded
