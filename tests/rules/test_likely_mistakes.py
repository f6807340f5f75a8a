"""Formulas that would be read as other formulas, and their near relatives that are right."""

import pytest

from slapp import InputError, ModelError
from tests.rules.town import lone

SURVEY = """id,hh,mother_id,head_id,firm_id,pay
7,1,0,7,1,100
8,1,7,7,2,20
9,2,0,9,2,300
10,2,9,9,1,40
"""
START = """parameter | c = 0.5
agents | people = rows(survey)
agents | firms = rows(plants)
field | people.x = 20 * $c
field | people.employed = true
field | people.sex = "f"
field | people.mother = link(people)
field | people.shop = pick(firms)
field | firms.price = 1
field | firms.C = 100
field | firms.Y = 1
field | firms.hire = link(people)
field | WorldState.y = 2
# | 1 | 1
"""


def run(row):
    return lone(START + row, tables={"survey": SURVEY, "plants": "id\n1\n2\n"}).run()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("people | x = min(pay, 1,000,000)", "no thousands marks: 1000000"),
        ("people | x = min(pay,1,000)", "no thousands marks: 1000"),
        ("people | x = max(0,1,000)", "no thousands marks: 1000"),
        ("people | x = min(pay, 1,500)", "Write 1500 or 1.500"),
        ("people | x = min(pay, 1,00,000)", "no thousands marks: 100000"),
        ("people | x = min(pay; 1.250,50)", "no thousands marks: 1250.50"),
        ("people | x = min(pay; 1,250,500)", "no thousands marks: 1250500"),
        ("people | x = if(pay > 1,250,500, 1, 0)", "no thousands marks: 1250500"),
        ("people | x = randbetween(1,000)", "no thousands marks: 1000"),
        ("people | x = 12,570.00", "no thousands marks: 12570.00"),
        ("people where pay > 1.250.000,5 | x = 1", "no thousands marks: 1250000.5"),
        ("people | x = 1 000", "thousands marks"),
        ("people | x = 1'000'000", "thousands marks"),
        ("people | x = 1.000.000", "thousands marks"),
        ("people | x = $100", "no currency sign"),
        ("people | x = 100 €", "no currency sign"),
        ("people | x = 12 and employed = false", "A row makes one assignment"),
        ("people | x += 5 AND pay = 0", "A row makes one assignment"),
        ("people | employed = false and x = 0", "A row makes one assignment"),
        ('people | sex = "m" and x = 0', "A row makes one assignment"),
        ("people | x += 1 and pay += 2", "A row makes one assignment"),
        ("people | x = 1; pay = 2", "A row makes one assignment"),
        ("people | x = 1, shop.price = 2", "A row makes one assignment"),
        ("people | create(people, 1, x = 0 and pay = 2)", "with a comma"),
        ("people | x = lookup(survey, pay, id = 7 and hh = 1)", "with a comma"),
        ("people where x => 5 | x = 1", "Write >="),
        ("people | x + = 2", "no space between"),
        ("people | x =* 2", r"Write \*="),
        ("people | =x + 1", "a rule does not start with ="),
        ("people | =x = 1", "a rule does not start with ="),
        ("people | =IF(x > 1, 1, 0) | remove", "a rule does not start with ="),
        ("=people where x > 1 | remove", "a rule does not start with ="),
        ("record | =mean(people, x)", "a rule does not start with ="),
        ("record | z = =mean(people, x)", "line 15"),
    ],
)
def test_what_is_surely_wrong_is_refused(row, message):
    with pytest.raises(InputError, match=message) as caught:
        run(row)
    assert "line 15" in str(caught.value)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("people | x = max(0, pay - 12,570.00)", "Write 12570.00 for one number"),
        ("people | x = min(pay,1,250,500)", "Write 1250500 for one number"),
        ("people | x = min(pay, 1.250,50)", "Write 1250.50 for one number"),
        ("people | x = max(0,0,5*pay)", "For a decimal number, write a point"),
        ("people | x = min(pay, 50.000)", "Write 50000 or 50"),
        ("parameter | cap = 12.500", "Write 12500 or 12.5"),
        ("people | x = mod(pay * 1e15 + 1, 7)", "whole numbers are exact only up to"),
        ("people | x = count(people where mother.mother = me)", "write SET by LINK"),
        ("people | x = round(1,234.567)", "Write 1234.567 for one number"),
        ("people | x = count(people where abs(pay - pay) < 5)", "compares pay with itself"),
        ("people | shop = best(firms, rank(firms, uniform(0, 1)))", "all the people see the same"),
        ("people | x =+ 1", "To add, write x += 1"),
        ("people | x=+pay", "To add, write x += pay"),
        ("people | x =- 1", "To subtract, write x -= 1"),
        ("people | shop.price += 1 ;; WorldState | y =+ 1", "write y += 1"),
        ("people | x = pay = 0", "pay is not set"),
        ("people | x = 1.1 * x and employed = false", "A row makes one assignment"),
        ("people | x = $c and pay = 0", "A row makes one assignment"),
        ("people | employed = true and x = 5", "A row makes one assignment"),
        ("people | x = sum(people where hh = hh, pay)", "write by hh"),
        ("people | x = count(people where pay > 0 and HH = hh)", "write by HH"),
        ("people | x = count(people where pay > pay)", "compares pay with itself"),
        ("people | x = sum(people, if(hh = hh, pay, 0))", "write by hh"),
        ("people | x = count(people where shop.id = shop.id)", "write by shop.id"),
        (
            "people | mother = pick(people where id = mother_id)",
            "id = my.mother_id",
        ),
        ("people | mother = pick(people where head_id = id)", "id = my.head_id"),
        (
            "people | x = count(people where mother_id = id and pay > 0)",
            "neither to the member that acts",
        ),
        ("firms | price = count(people where firm_id = id)", "firm_id = my.id"),
        ("people | x = count(people where mother = me)", "write SET by LINK"),
        ("people | x = count(people where mother = me by hh)", "here me is each"),
        ("firms | price = count(people where firm_id = me.id)", "here me is each"),
        ("people | shop = best(firms, -price + normal(0, 1))", "all the people see the same"),
        ("people | shop = best(firms where chance(0.5), -price)", "all the people see the same"),
        ("people | shop = pick(firms, lognormal(0, 1))", "all the people see the same"),
        ("people | x = lowest(firms, price + uniform(0, 1))", "all the people see the same"),
        ("firms | price = c", "Write $c for the parameter"),
        ("firms | price = Y / y", "Write WorldState.y"),
        ("record | z = mean(firms, c)", "Write $c for the parameter"),
    ],
)
def test_what_is_probably_wrong_gets_a_warning(row, message, caplog):
    run(row)
    assert message in caplog.text
    assert ", line 1" in caplog.text


@pytest.mark.parametrize(
    "row",
    [
        "people | x = if(pay>50,100,200) + if(pay>1,100,0) + uniform(1,100) + min(1,100.5)",
        "people | x = max(0,pay) + min(3,1,2) + max(0, pay - 12570.00) + 1.125 + 0.500 + 2.500",
        "people | x = -1 ;; people | x=-1 ;; people | x =-x ;; people | x += -1",
        'people | x = sex = "f" ;; people | x = (pay = 0) ;; people | x = pay > 0 and hh = 1',
        "people | employed = pay and hh = 1 ;; people | employed = hh = 1",
        "people | x = pay and (hh = 1) ;; people | x = and(pay, hh = 1)",
        "people | x = pay / count(people where id = head_id) + count(people where x = pay)",
        "people | mother = pick(people where id = head_id by hh)",
        "WorldState | y = count(people where id = mother_id)",
        "people | x = count(people where mother.mother = me by mother)",
        "people | x = count(firms where hire.shop = me)",
        "people | x = rank(people, uniform(0, 1)) + tile(people, normal(0, 1), 2)",
        "people | mother = best(people by hh, uniform(0, 1))",
        "firms | hire = best(people by shop, pay + normal(0, 1))",
        "WorldState | y = best(firms, normal(0, 1)).price",
        "people | x = if(pay < 0, mod(2^60, 7), mod(2^50, 7))",
        "people | x = round(pay / 3,2; 1) + round(pay*1.125,2) ;; people | x = x - x",
        "people | x = normal(0, 1) > normal(0, 1)",
        "firms | price = C * $c + Y + WorldState.y + PRICE",
    ],
)
def test_what_is_right_gets_no_warning(row, caplog):
    run(row)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("stored", "typed"),
    [
        ("15–24", "15–24"),
        ("15–24", "15-24"),
        ("15-24", "15 — 24"),
        ("Côte d’Ivoire", "Côte d’Ivoire"),
        ("Co\u0302te d'Ivoire", "Côte d’Ivoire"),
        ("2 × 4…", "2 × 4..."),
        ("m² (€)", "m² (€)"),
    ],
)
def test_a_category_matches_whatever_its_typographic_signs(stored, typed, caplog):
    tables = {"folk": f"group,income\n{stored},7\nother,1\n"}
    rows = f'parameter | g = "{typed}" ;; agents | people = rows(folk) ;; field | people.h = $g'
    made = lone(rows, tables=tables)
    assert made.value(f'count(people where group = "{typed}" and group = $g)') == 1
    assert made.value(f"lookup(folk, income, group = “{typed}”)") == 7
    assert not caplog.messages


@pytest.mark.parametrize("name", ["कीमत", "รายได้", "வருமானம்", "دَخل", "در\u200cآمد", "cafe\u0301"])
def test_a_name_may_have_vowel_signs_and_accents(name):
    rules = f"""
        parameter | {name}_p = 0.5
        agents | people = rows(folk)
        field | people.{name}2 = lookup(folk, {name}, {name} = 4)
        record | {name}3 = sum(people, {name} + {name}2)
        people | ${name}_p | {name} += 0
        people | {name} += 2 * ${name}_p
    """
    made = lone(rules, tables={"folk": f"{name},other\n4,0\n"}).step()
    assert made.series.to_numpy().tolist() == [[9]]
    assert made.value(f"sum(people, {name})") == 5


@pytest.mark.parametrize(
    ("row", "advice"),
    [
        ("people | x = exp(10 * pay) / sum(people, exp(10 * pay))", "subtract highest"),
        ("people | exp(10 * pay) / (1 + exp(10 * pay)) | remove", "subtract highest"),
        ("people | x = pay ^ 500", "smaller units"),
        ("WorldState | y *= 1e308", "smaller units"),
    ],
)
def test_an_overflow_is_named_as_the_cause(row, advice):
    with pytest.raises(ModelError, match=f"too large.*{advice}") as caught:
        run(row)
    assert "division" not in str(caught.value)


def test_an_overflow_in_an_earlier_row_is_not_blamed():
    with pytest.raises(ModelError, match="division by zero"):
        run("people | x = if(pay > 0, 1, exp(10 * pay)) ;; people | x = 1 / (x - 1)")
