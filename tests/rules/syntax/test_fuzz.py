"""Any text gives a formula or an error that points into it, and never a traceback."""

import random

import pytest

from slapp import InputError, ModelError
from slapp.inputs.problems import Place
from slapp.rules.registry import all_functions
from slapp.rules.syntax.parser import is_assignment, parse, parse_action
from tests.rules.town import lone

PLACE = Place("schedule.xlsx", "schedule", 4, 1)
SIGNS = [*"()()[],,;..+-*/^==<>$%\"'!&|:\\{}#?_ \t\n\0"]
SIGNS += [*"−–×÷≤≠“”’«（＝€£©½²←…\u066b\u2254\u00a0\u200d\u0301\u093f\u0e49\ud800٣３①ßİ😀"]
WORDS = [
    "and",
    "or",
    "not",
    "where",
    "if",
    "when",
    "by",
    "near",
    "me",
    "nobody",
    "true",
    "cycle",
    "x",
    "y",
    "people",
    "a.b",
    "WorldState",
    "कीमत",
]
NUMBERS = [
    "0",
    "1",
    "2,5",
    "1,000",
    "1,000,000",
    "1.250,50",
    "12,570.00",
    ".5",
    "5.",
    "1e",
    "1e999",
    "1e-999",
    "50%",
    "007",
    "1,00,000",
]
SOUND = [
    "x += if(y > 1,5; min(x; 2); -y ^ 2) * 50%",
    'x = mean(people where not y = 2 and s <> "a–b" by floor(x / 10), lag(x, 2))',
    "friend.x -= max(0, lookup(t, v, k = 1) - 12570.00)",
    "create(people, 1, x = x / 2, friend = me)",
    "friend = best(people where x = y, -x + normal(0, 1))",
    "x = 12 and y = gini(people, x) + mod(round(y, 1), 0.1)",
]


def random_text(lots):
    pieces = [*SIGNS, *WORDS * 2, *NUMBERS * 2, *(f"{entry.name}(" for entry in all_functions())]
    if lots.random() < 0.4:
        return lots.choice(["", " "]).join(lots.choices(pieces, k=lots.randint(0, 9)))
    text = lots.choice(SOUND)
    for _ in range(lots.randint(1, 2)):
        at = lots.randrange(len(text) + 1)
        text = text[:at] + lots.choice(["", lots.choice(pieces)]) + text[at + lots.randint(0, 3) :]
    return text


@pytest.mark.parametrize("seed", range(3))
def test_the_parser_gives_a_tree_within_the_text_or_an_error_with_the_cell(seed):
    lots, parsed = random.Random(seed), 0
    for _ in range(1000):
        is_assignment(text := random_text(lots))
        for read in (parse, parse_action):
            try:
                formula = read(text, PLACE)
            except InputError as error:
                assert error.problems[0].place == PLACE, ascii(text)
                continue
            parsed += 1
            for node in formula.tree.walk():
                assert 0 <= node.start < node.end <= len(formula.text), ascii(text)
    assert 100 < parsed < 1000


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1))
def test_a_formula_that_parses_runs_or_is_refused_in_the_users_terms(seed):
    start = "agents | people = 3 ;; field | people.x = number ;; field | people.y = 0.5 ;; "
    start += 'field | people.s = "a" ;; field | people.friend = me ;; # | 1 | 2 ;; people | '
    lots, tried, ran = random.Random(seed), 0, 0
    while tried < 200:
        try:
            text = parse_action(random_text(lots), PLACE).text
        except InputError:
            continue
        if not text.isprintable():
            continue
        tried += 1
        try:
            lone(start + text, tables={"t": "k,v\n1,2\n"}).step(2)
            ran += 1
        except (InputError, ModelError) as error:
            assert "model.txt, line" in str(error), text
            assert "Error:" not in str(error), text
    assert ran > 10
