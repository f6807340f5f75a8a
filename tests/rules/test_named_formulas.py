import numpy as np
import pytest

from slapp import InputError
from tests.rules.town import column, lone, town

CASH = np.array([0.0, -2.5, 10.0, 10.0, 0.5, 300.0, 4.0, 1e-3])
PEOPLE = "agents | people = 4 ;; field | people.money = 10 * number ;; "


def test_a_formula_field_is_computed_whenever_it_is_read(kind):
    run = town(
        kind,
        """
        formula | people.tax = $rate * max(0, cash)
        formula | firms.payroll = sum(people by employer, tax)
        formula | WorldState.revenue = sum(people, tax)
        record | revenue = revenue
        record | through = sum(people where employer <> nobody, employer.payroll)
        record | change = sum(people, tax - lag(tax))
        people | cash -= tax
        """,
    )
    assert column(run, "tax") == pytest.approx(0.25 * CASH.clip(0))
    row, tax = run.step().series.iloc[0], 0.25 * 0.75 * CASH.clip(0)
    assert row.revenue == pytest.approx(tax.sum())
    assert row.through == pytest.approx(2 * tax[[1, 5]].sum() + 3 * tax[[2, 3, 6]].sum())
    assert row.change == pytest.approx(tax.sum() - 0.25 * CASH.clip(0).sum())


def test_a_formula_may_give_a_link_a_category_or_a_condition():
    run = lone(
        PEOPLE
        + """
        formula | people.rich = money > limit
        field | WorldState.limit = 25
        formula | people.class = if(rich, "upper", "lower")
        formula | people.head = best(people by class, 1)
        field | people.first = head.money
        record | wealth = sum(people by class, money)
        record | top = best(people, money).number
        """
    )
    assert column(run, "head") == [1, 1, 3, 3]
    assert column(run, "first") == [10, 10, 30, 30]
    assert column(run, "class") == ["lower", "lower", "upper", "upper"]
    row = run.step().series.iloc[0]
    assert (row.wealth_lower, row.wealth_upper, row.top) == (30, 70, 4)


def test_formulas_that_use_each_other_many_times_are_evaluated_once_each():
    rows = [f"formula | people.f{n + 1} = f{n} + f{n}" for n in range(60)]
    run = lone(PEOPLE + "formula | people.f0 = money ;; " + " ;; ".join(rows))
    assert run.value("lowest(people, f60)") == 10 * 2.0**60


def test_a_function_takes_numbers_links_and_draws():
    run = lone(
        PEOPLE
        + """
        parameter | rate = 10%
        formula | tax(y, allowance) = rate * max(0, y - allowance)
        formula | worth(p) = p.money - tax(p.money, 15)
        formula | gap(x) = x - x / 2 - x / 2
        formula | growth(x) = x / lag(x) - 1
        field | people.net = worth(me)
        field | people.noise = gap(uniform(1, 2))
        record | plain = tax(100,20) + tax(100; 0,5)
        record | growth = mean(people, growth(money))
        people | money *= 1.5
        """
    )
    assert column(run, "net") == [10, 19.5, 28.5, 37.5]
    assert column(run, "noise") == [0] * 4
    row = run.step().series.iloc[0]
    assert (row.plain, row.growth) == pytest.approx((8 + 9.95, 0.5))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("formula | people.x = uniform(0, 1)", "a named formula cannot draw"),
        ("formula | f(a) = pick(people)", "a named formula cannot draw"),
        ("formula | people.x = 1 ;; people | x = 2", "cannot write x. It is a named formula"),
        ("formula | people.x = y ;; formula | people.y = 1", "move its row"),
        ("parameter | y = 2 ;; formula | people.x = y ;; formula | people.y = 1", "move its row"),
        ("formula | people.x = me.y ;; formula | people.y = 1", "move its row"),
        ("formula | people.x = x + 1", "cannot use itself"),
        ("formula | people.money = 1", "have a field money already"),
        ("formula | f(a) = f(a - 1)", "cannot call itself"),
        ("formula | f(a) = g(a) ;; formula | g(a) = a", "g is declared further down"),
        ("formula | f(a, a) = a", "the name a is taken"),
        ("formula | f(1) = 2", "this should read TYPE.NAME = formula, or NAME"),
        ("formula | x = 2", "this should read TYPE.NAME = formula, or NAME"),
        ("people | money = log(2)", "Write ln for the natural logarithm, or log10"),
        ("people | money = sqroot(2)", 'Did you mean "sqrt"'),
        ("formula | max(a) = a", "max is a word of formulas"),
        ("formula | f(a) = a ;; people | money = f(0,5)", "do not fit f.a.*decimal point"),
        ("formula | tax(a) = a ;; people | money = taxx(1)", 'Did you mean "tax"'),
        ("formula | tax(a) = a ;; people | money = tax", "It is a function"),
        ("formula | f(a) = a * money ;; people | money = f(1)", "(?s)field of people.*called in"),
        ("formula | f(a) = a.money ;; people | money = f(1)", "a is no link"),
    ],
)
def test_mistakes_are_found_before_the_first_cycle(rows, message):
    with pytest.raises(InputError, match=message):
        lone(PEOPLE + rows)
