"""`lookup` by bracket and `interpolate`, against plain Python."""

import operator
import random
from fractions import Fraction

import pytest

from slapp import InputError
from tests.rules.town import column, lone

SIGNS = {"<=": operator.le, "<": operator.lt, ">=": operator.ge, ">": operator.gt}
BANDS = {"bands": "lower,rate,name\n500,0.4,top\n0,0,free\n100,0.2,basic\n"}
PEOPLE = "agents | people = 4 ;; field | people.income = 100 * (number - 2) ;; # | 1 ;; "


def by_bracket(rows, sign, wanted):
    fitting = [row for row in rows if SIGNS[sign](row[0], wanted)]
    return (max if "<" in sign else min)(fitting, key=lambda row: row[0], default=(0, None))[1]


def by_interpolation(rows, wanted):
    rows = sorted(row for row in rows if row[1] is not None)
    below, above = [r for r in rows if r[0] <= wanted], [r for r in rows if r[0] >= wanted]
    if not (below and above):
        return None
    (x0, y0), (x1, y1) = below[-1], above[0]
    return float(y0 + (y1 - y0) * (wanted - x0) / (x1 - x0 or 1))


@pytest.mark.parametrize("seed", range(8))
def test_unsorted_tables_with_gaps_give_what_exact_arithmetic_gives(seed):
    """A key such as 3 * 0.1 is not the table's 0.3 in binary, and still is on the edge."""
    draw = random.Random(seed)
    rows = [
        (group, tenths, draw.choice([None, *range(-3, 4)]) if group != "a" else draw.randrange(9))
        for group in "abd"
        for tenths in draw.sample(range(-8, 9), draw.choice([1, 2, 6]))
    ]
    draw.shuffle(rows)
    asked = [(group, tenths) for group in "abcd" for tenths in [*range(-10, 11), None]]
    tables = {
        name: "g,x,y\n" + "".join(f"{g},{x},{y}\n".replace("None", "") for g, x, y in lines)
        for name, lines in [
            ("t", [(g, x / 10, y) for g, x, y in rows]),
            ("asked", [(g, x, 0) for g, x in asked]),
        ]
    }
    formulas = {f"lookup(t, y, x {sign} x * 0.1, g = g)": sign for sign in SIGNS}
    formulas["interpolate(t, y, x = x * 0.1, g = g)"] = None
    fields = [f"field | people.f{n} = if(missing({f}), 99, {f})" for n, f in enumerate(formulas)]
    run = lone(" ;; ".join(["agents | people = rows(asked)", *fields, "# | 1"]), tables=tables)
    for n, sign in enumerate(formulas.values()):
        for (group, tenths), found in zip(asked, column(run, f"f{n}"), strict=True):
            mine, expected = [(Fraction(x), y) for g, x, y in rows if g == group], None
            if tenths is not None:
                expected = (
                    by_bracket(mine, sign, tenths) if sign else by_interpolation(mine, tenths)
                )
            assert found == pytest.approx(99 if expected is None else expected), (group, tenths)


def test_a_bracket_gives_any_type_and_takes_one_value_or_a_decimal_comma():
    run = lone(PEOPLE + "people | income += 1", tables=BANDS)
    assert run.value("lookup(bands, name, lower <= 499,5)") == "basic"
    assert run.value("lookup(bands; rate; lower ≤ 500)") == 0.4
    assert run.value("lookup(bands, rate, lower >= true)") == 0.2
    assert run.value("interpolate(bands, rate, lower = 300)") == pytest.approx(0.3)
    assert run.value("sum(people where false, interpolate(bands, rate, lower = income))") == 0


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("lookup(bands, rate, lower <= income)", "the table bands has no row with lower <= -100"),
        ("interpolate(bands, rate, lower = income)", "lower = -100 lies outside the rows"),
    ],
)
def test_a_value_outside_the_table_is_reported(formula, cause, caplog):
    lone(f"{PEOPLE} record | r = sum(people, {formula})", tables=BANDS).run()
    (warning,) = caplog.messages
    assert cause in warning and "1 of 4 people" in warning


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("lookup(bands, rate, income >= lower)", "a column of the table on the left"),
        ("lookup(bands, rate, 2 * income >= lower)", "a column of the table on the left"),
        ("lookup(bands, rate, lower <= income < 7)", "a column of the table on the left"),
        ("lookup(bands, rate, lower <> income)", "a column of the table on the left"),
        ("lookup(bands, rate, lowr <= income)", 'Did you mean "lower"'),
        ("lookup(bands, rate, lower <= income, rate > 0)", "one bracket"),
        ('lookup(bands, rate, name <= "top")', "a bracket needs numbers"),
        ('lookup(bands, rate, lower <= "top")', "where a number is needed"),
        ("lookup(faulty, y, twice <= income)", "rows 2 and 4 have the same twice"),
        ("lookup(faulty, y, gap >= income)", "this row has no gap"),
        ("interpolate(faulty, y, twice = income)", "rows 2 and 4 have the same twice"),
        ("interpolate(faulty, y, gap = income)", "this row has no gap"),
        ("interpolate(bands, name, lower = income)", "cannot be interpolated"),
        ('interpolate(bands, rate, name = "top")', "a key that holds numbers"),
        ("interpolate(bands, rate, lower <= income)", "do not fit"),
    ],
)
def test_a_lookup_with_no_clear_meaning_is_refused(formula, cause):
    tables = BANDS | {"faulty": "twice,gap,y\n1,1,1\n2,2,2\n1,,3\n"}
    with pytest.raises(InputError, match=cause):
        lone(f"{PEOPLE} people | income = {formula}", tables=tables)
