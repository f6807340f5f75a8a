"""Binary rounding does not show. The expected values are those of decimal arithmetic."""

import csv
import operator
import random
from decimal import Decimal

import numpy as np
import pytest

from slapp import ModelError
from slapp.rules import precision
from tests.rules.town import column, lone, town
from tests.support import libreoffice, write_workbook

AS_IN_A_SPREADSHEET = {
    "0.1 + 0.2 = 0.3": 1,
    "0.1 + 0.2 <> 0.3": 0,
    "0.1 + 0.2 > 0.3": 0,
    "0.3 >= 0.1 + 0.2": 1,
    "110 < 110% * 100": 0,
    "1.00000000000001 > 1": 1,
    "1e-30 > 0": 1,
    "1e15 + 1 > 1e15": 1,
    "1e15 + 1 - 1e15": 1,
    "1.1 * 1e14 = 110000000000000": 1,
    "0.3 - 0.1 - 0.2": 0,
    "-0.3 + 0.1 + 0.2": 0,
    "sqrt(0.3 - 0.1 - 0.2)": 0,
    "floor(4.35 * 100)": 435,
    "floor(-1.1 * 100)": -110,
    "floor(0.999999999999999)": 0,
    "floor(9.99999999999999)": 9,
    "floor(-1e-30)": -1,
    "floor((0.1 + 0.7) * 10)": 8,
    "ceil(1.1 * 100)": 110,
    "ceil(1.00000000000001)": 2,
    "round(1.005, 2)": 1.01,
    "round(-2.675, 2)": -2.68,
    "round(1.49999999999999, 0)": 1,
    "round(1.15 * 10, 0)": 12,
    "mod(0.3, 0.1)": 0,
    "mod(1, 0.1)": 0,
    "mod(4.35 * 100, 5)": 0,
    "mod(-1.1 * 100, 10)": 0,
    "mod(2^40 + 1, 2)": 1,
    "mod(0.75, 0.5)": 0.25,
}
PEOPLE = "agents | people = 6 ;; field | people.x = if(mod(number, 2) = 0, 0.1 + 0.2, 0.3) ;; "


@pytest.mark.parametrize(("formula", "expected"), AS_IN_A_SPREADSHEET.items())
def test_a_formula_gives_the_decimal_result_for_one_value_and_for_a_column(formula, expected):
    first, rest = formula.split(" ", 1) if " " in formula else (formula, "")
    opening, _, number = first.rpartition("(")
    number, closing = number.rstrip(",)"), number[len(number.rstrip(",)")) :]
    for_each = f"{opening}{'(' if opening else ''}x{closing} {rest}"
    run = lone(f"agents | people = 2 ;; field | people.x = {number}")
    assert run.value(formula) == expected
    assert run.value(f"highest(people, {for_each})") == expected


@pytest.mark.slow
def test_libreoffice_gives_the_same_results(tmp_path):
    formulas = [
        f.replace("floor(", "int(").replace("ceil(", "roundup(") for f in AS_IN_A_SPREADSHEET
    ]
    book = write_workbook(tmp_path / "b.xlsx", [[f"=({f.upper()})*1"] for f in formulas])
    (saved,) = libreoffice([book], "csv", tmp_path)
    cells = [row[0] for row in csv.reader(saved.read_text(encoding="utf-8").splitlines())]
    values = [float({"TRUE": 1, "FALSE": 0}.get(cell, cell)) for cell in cells]
    assert dict(zip(AS_IN_A_SPREADSHEET, values, strict=True)) == AS_IN_A_SPREADSHEET


def test_long_columns_compare_subtract_and_round_as_decimals_do():
    lots = random.Random(1)
    amounts = [Decimal(lots.randint(-(10**7), 10**7)) / 100 for _ in range(40_000)]
    others = [x + lots.choice([0, 0, Decimal("0.01"), Decimal("-0.01")]) for x in amounts]
    a, b = np.array(amounts, float), np.array(others, float)
    a = 0.7 * a + 0.3 * a
    assert np.any(a != np.array(amounts, float))
    tests = {precision.less: operator.lt, precision.at_most: operator.le}
    for ours, exact in (
        tests | {precision.equal: operator.eq, precision.unequal: operator.ne}
    ).items():
        assert ours(a, b).tolist() == list(map(exact, amounts, others))
    assert np.floor(precision.snapped(a * 100)).tolist() == [x * 100 for x in amounts]
    precision.compute(np.subtract, [a, b], b)
    assert (b == 0).tolist() == list(map(operator.eq, amounts, others))


def test_missing_and_infinite_values_compare_as_before():
    a, b = np.array([np.nan, np.inf, np.inf, 0.1 + 0.2]), np.array([1, np.inf, 1, 0.3])
    assert precision.equal(a, b).tolist() == [False, True, False, True]
    assert precision.unequal(a, b).tolist() == [False, False, True, False]
    assert precision.less(b, a).tolist() == [False, False, True, False]


@pytest.mark.parametrize(
    "rule",
    [
        "people | x -= 0.1",
        "people where number > 0 | x = x - 0.1",
        "people | 1 | friend.x -= 0.1",
        "people where number <= 5 | x -= 0.1 ;; people where number = 6 | friend.x += -0.1",
    ],
)
def test_an_account_that_is_emptied_holds_0(rule):
    run = lone(PEOPLE + "field | people.friend = me ;; " + rule).step(3)
    assert column(run, "x") == [0] * 6


@pytest.mark.parametrize(
    "rule",
    [
        "people | x -= 0.3",
        "people where number > 2 | x /= number - 3",
        "people | x *= 1e308 * number",
        "people | x = number > 3",
        "people | x += 2 ^ 52 ;; people | x -= 2 ^ 52 - 1",
        "WorldState | w -= 0.1 + 0.2 ;; WorldState | w *= count(people)",
        "WorldState | w = sqrt(-w)",
        "each people ;; it | WorldState.w -= x ;; people | x += w ;; end",
    ],
)
def test_a_rule_does_the_same_whether_or_not_its_changes_are_reported(rule):
    """A rule that nobody observes stores its values in fewer steps."""

    def outcome(explain):
        text = f"{PEOPLE} field | WorldState.w = 0.3 ;; record | w = w ;; {rule}"
        try:
            run = lone(text, explain=explain).step()
        except ModelError as error:
            return str(error)
        return column(run, "x"), run.series["w"].tolist()

    assert outcome(explain=False) == outcome(explain=True)


def test_totals_that_cancel_are_0_and_equal_values_have_no_spread():
    run = lone(
        "agents | people = 3000 ;; field | people.x = 0.1 ;; field | people.half = number>1500 ;; "
        "field | WorldState.fund = 300 ;; people | WorldState.fund -= x"
    ).step()
    assert run.value("fund") == 0
    assert run.value("sum(people, if(number <= 2000, 0.1, -0.2))") == 0
    assert run.value("sd(people, x)") == run.value("gini(people, x)") == 0
    for value in ("x", "x / 3", "x * (1 + mod(number, 3))"):
        at_mean = run.value(f"count(people where {value} = mean(people by half, {value}))")
        assert at_mean == (1000 if "mod" in value else 3000)


def test_equal_values_share_a_group_a_tile_and_the_best_place():
    run = lone(PEOPLE + "record | n = count(people by x) ;; field | people.r = rank(people, x)")
    assert run.step().series.iloc[0].to_dict() == {"n_0.3": 6}
    assert column(run, "r") == [1, 2, 3, 4, 5, 6]
    assert run.value("highest(people, tile(people, x, 2))") == 1
    assert run.value("lowest(people, count(people where number = 1 by x))") == 1
    run = lone(PEOPLE + "agents | fans = 200 ;; field | fans.idol = best(people, x)")
    assert set(column(run, "idol", "fans")) == {1, 2, 3, 4, 5, 6}
    run = lone(PEOPLE + "field | people.friend = pick(people where number = 1 by x)")
    assert column(run, "friend") == [1] * 6


def test_a_group_keeps_its_column_when_its_key_is_computed_anew():
    run = lone(PEOPLE + "record | n = count(people by x) ;; people | x = 0.1 * (2 + cycle)")
    assert run.step(1).series.columns.tolist() == ["n_0.3"]
    run = lone(PEOPLE + "record | n = count(people by x) ;; people | x = if(cycle = 1, 1/3, 1-2/3)")
    assert run.step(2).series.to_numpy().tolist() == [[6], [6]]


def test_a_lookup_finds_a_key_that_is_equal_to_15_digits_and_no_other():
    tables = {"t": "rate,hours\n0.1,40\n0.3,35\n0.7999999999999999,20\n435,1\n"}
    run = lone(PEOPLE + "people | x = x", tables=tables)
    assert run.value("sum(people, lookup(t, hours, rate = x))") == 6 * 35
    for key, hours in {"0.8": 20, "4.35 * 100": 1, "0.30000000001": None, "999": None}.items():
        assert run.value(f"lookup(t, hours, rate = {key})") == hours


def test_whole_numbers_probabilities_and_bounds_allow_for_rounding(kind):
    rules = """
        parameter | p = 1
        WorldState | $p = 2.2 / 2 - 0.1 + 2e-16
        WorldState | $rate = 1 + 2e-16
        WorldState | round = 1.1 * 1e8
        people | $p | cash = lag(age, 0.1 * 3 / 0.3) + tile(people, 1, 0.1 * 30 + 4e-16)
        people | 1 + 2e-16 | rich = 1 + 2e-16
        firms | account = stock[(0.1 + 0.2) / 0.15]
    """
    run = town(kind, rules).step()
    assert (run.value("$rate"), run.value("round")) == (1, 110_000_000)
    assert run.value("sum(people, cash - age + rich)") == 16
    assert column(run, "account", "firms") == [2, 4, 6]


def test_a_radius_includes_those_at_exactly_that_distance():
    run = lone("""
        space | road = plane(200, 1)
        agents | shops = 1000
        field | shops.at = point(road, 100 + 0.1 * (number - 1), 0)
        field | shops.rivals = count(shops near 0.1)
        field | shops.closest = nearest(shops)
    """)
    assert column(run, "rivals", "shops")[1:-1] == [2] * 998
    inner = "shops where number > 1 and number < 1000"
    assert run.value(f"mean({inner}, closest.number > number)") == pytest.approx(0.5, abs=0.08)
    run = lone("""
        space | town = grid(20, 1)
        agents | shops = 2
        field | shops.at = cell(town, 8 * (number - 1), 0)
        field | shops.rivals = count(shops near (0.1 + 0.7) * 10)
    """)
    assert column(run, "rivals", "shops") == [1, 1]


def test_randbetween_includes_its_ends_and_refuses_a_range_that_it_cannot_draw_from():
    start = "agents | people = 400 ;; field | people.x = "
    assert set(column(lone(start + "randbetween(434, 4.35 * 100)"), "x")) == {434, 435}
    run = lone(start + "if(true, randbetween(0, 2^50), randbetween(0, 2^60))")
    assert run.value("mean(people, mod(x, 2))") == pytest.approx(0.5, abs=0.1)
    for bounds in ("0, 2^60", "-2^53, 2^53", "1e17, 1e17 + 100"):
        with pytest.raises(ModelError, match=r"line 3(?s:.*)smaller range"):
            lone(start + f"randbetween({bounds})")
