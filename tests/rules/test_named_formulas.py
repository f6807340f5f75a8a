import random
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from slapp import InputError
from tests.rules.town import as_schedule, column, lone, town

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


def test_a_formula_follows_each_write_inside_a_block():
    run = lone(
        PEOPLE
        + """
        formula | people.half = money / 2
        formula | WorldState.total = sum(people, half)
        field | people.seen = 0
        each people | | number
        repeat until half < 6
        it where half >= 6 | money = half
        end
        it | seen = total
        end
        """
    )
    assert column(run.step(), "seen") == [18.75, 18.75, 23.75, 35]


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
        ("formula | max(a) = a", "max is a reserved word in formulas"),
        ("formula | f(a) = a ;; people | money = f(0,5)", "do not fit f.a.*decimal point"),
        ("formula | tax(a) = a ;; people | money = taxx(1)", 'Did you mean "tax"'),
        ("formula | tax(a) = a ;; people | money = tax", "It is a function"),
        ("formula | f(a) = a * money ;; people | money = f(1)", "(?s)field of people.*called in"),
        ("formula | f(a) = a.money ;; people | money = f(1)", "a is not a link"),
    ],
)
def test_mistakes_are_found_before_the_first_cycle(rows, message):
    with pytest.raises(InputError, match=message):
        lone(PEOPLE + rows)


def test_an_argument_may_stand_inside_a_function_over_a_set():
    run = lone(
        PEOPLE
        + """
        agents | bands = rows(brackets)
        formula | tax(y) = sum(bands, rate * max(0, min(y, upper) - lower))
        formula | richer(p) = count(people where money > p.money)
        formula | share(p) = quantile(people, money, p)
        formula | people.due = tax(money) + 100 * richer(me)
        record | one = tax(20) + share(1)
        record | by_group = tax(mean(people by money > 15, money))
        """,
        tables={"brackets": "lower,upper,rate\n0,10,0.1\n10,1000,0.5\n"},
    )
    assert column(run, "due") == pytest.approx([301, 206, 111, 16])
    assert run.step().series.iloc[0].to_dict() == pytest.approx(
        {"one": 46, "by_group_false": 1, "by_group_true": 11}
    )


@pytest.mark.parametrize("seed", range(5))
def test_random_formulas_agree_with_plain_python(seed):
    rng, rows = random.Random(seed), [PEOPLE + "field | people.friend = pick(people)"]
    functions = {"money": lambda p: p.money}
    for name in "abcdef":
        x, y = (rng.choice(list(functions)) for _ in "xy")
        f, g = functions[x], functions[y]
        text, functions[name] = rng.choice(
            [
                (f"{x} - 2 * friend.{y}", lambda p, f=f, g=g: f(p) - 2 * g(p.friend)),
                (f"{x} + highest(people, {y})", lambda p, f=f, g=g: f(p) + max(map(g, people))),
                (f"gap({x}, friend.{y})", lambda p, f=f, g=g: abs(f(p) - g(p.friend))),
                (
                    f"sum(people by friend, {y}) + {x}",
                    lambda p, f=f, g=g: sum(g(q) for q in people if q.friend is p) + f(p),
                ),
            ]
        )
        rows.append(f"formula | people.{name} = {text}")
    rows = ["formula | gap(x, y) = max(x, y) - min(x, y)", *rows, "people | money += number ^ 2"]
    run = lone(" ;; ".join(rows), seed).step()
    people = [SimpleNamespace(money=money) for money in column(run, "money")]
    for person, friend in zip(people, column(run, "friend"), strict=True):
        person.friend = people[friend - 1]
    for name, function in functions.items():
        assert column(run, name) == list(map(function, people))


def test_a_reload_takes_a_changed_formula_and_the_run_still_goes_back_and_replays(command):
    def schedule(rate, more=""):
        return as_schedule(
            f"""{PEOPLE} formula | people.tax = {rate} * money ;; {more}
            record | earlier = sum(people, lag(tax))
            people | money += uniform(0, 1) - tax
            """
        )

    run = lone(schedule(0.1)).step(2)
    before = sum(column(run, "tax"))
    Path("model.txt").write_text(schedule(0.9, "formula | people.x = nothing"))
    with pytest.raises(InputError, match="nothing"):
        run.reload()
    assert sum(column(run, "tax")) == before
    Path("model.txt").write_text(schedule(0.5))
    run.reload()
    assert sum(column(run, "tax")) == pytest.approx(5 * before)
    series = run.step(2).series
    assert series.earlier.iloc[2] == pytest.approx(before)
    assert run.fork().back(1).step().series.equals(series)
    assert sum(column(run.fork().back(3).step(), "tax")) == before
    assert command("replay", run.save(figures=False)).status == 0


def test_describe_lists_the_formulas_and_the_functions(command):
    lone(PEOPLE + "formula | tax(y) = y / 5 ;; formula | people.due = tax(money)")
    shown = command("describe", "model.txt").out
    assert "tax(y) = y / 5" in shown
    assert "It is a named formula, in line 5" in " ".join(shown.split())


def test_the_report_on_rules_sees_what_a_formula_reads():
    rows = "parameter | levy = 0 ;; formula | people.tax = levy * cash ;; people | cash -= tax"
    run = town("held", rows + " ;; people | earn").step()
    assert "the parameter levy is 0" in run.rules.note.iloc[0]


def test_a_record_and_a_value_with_similar_names_do_not_depend_on_their_order():
    run = lone(
        PEOPLE
        + """
        formula | WorldState.wealth_tax = 2
        formula | people.rich = money > 25
        record | wealth = sum(people by rich, money)
        field | WorldState.wealth_limit = 1
        """
    )
    assert run.step().series.iloc[0].tolist() == [30, 70]


def test_a_models_own_names_win_over_the_new_words():
    run = lone(
        """
        agents | formula = 2 ;; field | formula.weighted = 3 ;; field | formula.my = me
        formula | weighted = sum(formula weighted weighted, my.number)
        """
    )
    assert column(run.step(), "weighted", "formula") == [9, 9]
