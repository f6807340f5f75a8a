"""Random formulas, worked out by the engine and, member by member, in plain Python."""

import math
import operator
import random
import re
import statistics
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from slapp import InputError, ModelError
from tests.rules.town import as_schedule, column, lone, town

AGES = [0, 7, 18, 18, 40, 65, 80, 33]
CASH = [0.0, -2.5, 10.0, 10.0, 0.5, 300.0, 4.0, 1e-3]
SEXES = ["f", "m", "f", "f", "m", "other", "m", "f"]
JOBS = [None, 1, 2, 2, None, 1, 2, None]
PEOPLE = [
    {"number": 11 + at, "age": AGES[at], "cash": CASH[at], "rich": CASH[at] > 5, "region": at % 2}
    | {"twice": 2 * CASH[at], "employer.number": job, "employer.stock[2]": job and 2 * job}
    | {"debt": 5, "$rate": 0.25, "WorldState.price": None, "double_debt": 10, "cycle": 1}
    | {'(sex = "F")': SEXES[at] == "f", '(region <> "south")': at % 2 == 0}
    | {"(employer = nobody)": job is None}
    for at, job in enumerate(JOBS)
]
MISSING = -123456.789


class Unsure(Exception):
    """A step at which the last bit of a rounded number would decide."""


def lenient(function):
    def call(*arguments):
        if None in arguments:
            return None
        try:
            value = function(*map(float, arguments))
        except (ArithmeticError, ValueError):
            return None
        return value if isinstance(value, int | float) and math.isfinite(value) else None

    return call


def exact(*values):
    if any(v is not None and v * 1024 % 1 and v not in CASH and v / 2 not in CASH for v in values):
        raise Unsure


def tame(function):
    def call(*arguments):
        exact(*arguments)
        if any(abs(value) > 1e9 for value in arguments):
            raise Unsure
        return function(*arguments)

    return call


def spreadsheet_round(x, digits=0):
    return float(Decimal(repr(x)).quantize(Decimal(10) ** -int(digits), ROUND_HALF_UP))


def gini(values):
    if sum(values) <= 0:
        return None
    gaps = sum(abs(Fraction(a) - Fraction(b)) for a in values for b in values)
    return float(gaps / len(values) ** 2) / (2 * statistics.fmean(values))


SIGNS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
ORDERS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "<>": operator.ne}
ORDERS |= {">": operator.gt, "≥": operator.ge}
OF_ONE = {"abs": abs, "sqrt": math.sqrt, "exp": tame(math.exp), "ln": math.log, "log10": math.log10}
OF_ONE |= {"sin": tame(math.sin), "cos": tame(math.cos), "round": tame(spreadsheet_round)}
OF_ONE |= {"floor": tame(math.floor), "ceil": tame(math.ceil)}
OF_TWO = {"min": min, "max": max, "mod": tame(operator.mod)}
OVER = {"sum": math.fsum, "mean": statistics.fmean, "median": statistics.median, "gini": gini}
OVER |= {"sd": statistics.stdev, "lowest": min, "highest": max, "count": len}
OVER |= {"quantile": lambda x: statistics.quantiles(x * (1 + (len(x) == 1)), method="inclusive")[0]}


def holds(value):
    return bool(value)


def formula(lots, depth):
    """A formula's text, and the function of a member that it should equal."""
    choice = lots.random() if depth else 0
    if choice < 0.12:
        if lots.random() < 0.7:
            name = lots.choice(list(PEOPLE[0]))
            return name, lambda member: member[name]
        text, value = lots.choice([("0", 0), ("1", 1), ("2", 2), ("50%", 0.5), ("2,5", 2.5)])
        return f"({text})", lambda member: value
    (a, x), (b, y) = formula(lots, depth - 1), formula(lots, depth - 1)
    if choice < 0.35:
        first, second = lots.choices(list(SIGNS), k=2)
        c, z = formula(lots, 0)
        f, g = lenient(SIGNS[first]), lenient(SIGNS[second])
        text = f"({a} {first} {b} {second} {c})"
        if first in "+-" and second in "*/":
            return text, lambda m: f(x(m), g(y(m), z(m)))
        return text, lambda m: g(f(x(m), y(m)), z(m))
    if choice < 0.40:
        power, minus = lenient(tame(operator.pow)), lenient(operator.neg)
        return f"(-{a} ^ {b})", lambda m: minus(power(x(m), y(m)))
    if choice < 0.52:
        sign = lots.choice(list(ORDERS))
        return f"({a} {sign} {b})", lambda m: holds(lenient(tame(ORDERS[sign]))(x(m), y(m)))
    if choice < 0.60:
        return lots.choice(
            [
                (f"({a} and not {b})", lambda m: holds(x(m)) and not holds(y(m))),
                (f"OR({a}; {b})", lambda m: holds(x(m)) or holds(y(m))),
                (f"missing({a})", lambda m: x(m) is None),
            ]
        )
    if choice < 0.68:
        c, z = formula(lots, depth - 1)
        return f"if({a}, {b}, {c})", lambda m: y(m) if holds(x(m)) else z(m)
    if choice < 0.78:
        name = lots.choice(list(OF_ONE))
        return f"{name}({a})", lambda m: lenient(OF_ONE[name])(x(m))
    if choice < 0.85:
        name = lots.choice(list(OF_TWO))
        return f"{name}({a}, {b})", lambda m: lenient(OF_TWO[name])(x(m), y(m))
    return over_a_set(lots, a, x, b, y)


def over_a_set(lots, a, x, b, y):
    name, by = lots.choice([*OVER, "rank"]), lots.choice([None, "region", "age", "employer.number"])

    def value(member):
        if by and member[by] is None:
            return None
        fellows = [m for m in PEOPLE if holds(x(m)) and (not by or m[by] == member[by])]
        own = {m["number"]: 0 if name == "count" else y(m) for m in fellows}
        own = {number: float(v) for number, v in own.items() if v is not None}
        exact(*own.values())
        if name == "rank":
            order = sorted(own, key=lambda number: (-own[number], number))
            return order.index(member["number"]) + 1 if member["number"] in own else None
        return lenient(lambda: OVER[name](list(own.values())))()

    rest = {"count": "", "quantile": f", {b}, 25%"}.get(name, f", {b}")
    return f"{name}(people where {a}{f' by {by}' if by else ''}{rest})", value


def cases(seed, count):
    lots = random.Random(seed)
    while count:
        text, work = formula(lots, lots.randint(1, 3))
        try:
            values = [work(member) for member in PEOPLE]
        except Unsure:
            continue
        if len(text) < 450:
            count -= 1
            yield text, [MISSING if value is None else float(value) for value in values]


@pytest.mark.parametrize("seed", range(3))
def test_a_random_formula_gives_what_plain_python_gives(kind, seed):
    drawn = list(cases(seed, 150))
    rows = [f"field | people.f{n} = 0" for n in range(len(drawn))]
    rows += [f"people | f{n} = if(missing({f}), {MISSING}, {f})" for n, (f, _) in enumerate(drawn)]
    found = town(kind, "\n".join(rows)).step().agents("people")
    for n, (text, right) in enumerate(drawn):
        assert found[f"f{n}"].tolist() == pytest.approx(right, rel=1e-9, abs=1e-9), text
    assert column(town(kind), "cash") == CASH


class Ledger:
    """Agents with a type and some cash, and the cash that each had at the end of earlier cycles."""

    def __init__(self):
        self.agents = {11 + at: ["people", cash] for at, cash in enumerate(CASH)}
        self.cycle, self.next_number, self.past = 0, 19, {}
        self.close(1)

    def close(self, depth):
        self.past[self.cycle] = {number: cash for number, (_, cash) in self.agents.items()}
        self.past = {c: kept for c, kept in self.past.items() if c >= self.cycle - depth}

    def lag(self, number, length):
        return self.past.get(self.cycle - length, {}).get(number, MISSING)

    def do(self, source, every, action, target, length):
        for number, agent in list(self.agents.items()):
            if agent[0] != source or (number + self.cycle) % every:
                continue
            if action == "become":
                agent[0] = target
            elif action == "remove":
                del self.agents[number]
            elif action == "earn":
                agent[1] += number + self.cycle
            elif self.lag(number, length) != MISSING:
                agent[1] = self.lag(number, length) + 1


def random_life(lots, types):
    """A schedule's rows, the same as arguments of `Ledger.do`, and the length of its lag."""
    length, steps = lots.randint(1, 3), []
    rows = [f"agents | {name} = 0 ;; field | {name}.cash = 0" for name in types[2:]]
    rows += [f"field | {name}.seen = 0" for name in types]
    rows.append(f"WorldState | create({types[0]}, 1, cash = cycle)")
    lag = f"lag(cash, {length})"
    for action in lots.choices(["become", "earn", "recall", "remove"], [6, 4, 2, 1], k=9):
        source, target = lots.sample(types, 2)
        every = lots.randint(1, 3) + 4 * (action == "remove")
        text = {
            "become": f"become({target})",
            "earn": "cash += number + cycle",
            "recall": f"cash = if(missing({lag}), cash, {lag} + 1)",
        }.get(action, action)
        rows.append(f"{source} where mod(number + cycle, {every}) = 0 | {text}")
        steps.append((source, every, action, target, length))
    rows += [f"{name} | seen = if(missing({lag}), {MISSING}, {lag})" for name in types]
    return " ;; ".join(rows), steps, length


@pytest.mark.parametrize("seed", range(4))
def test_lag_follows_agents_through_become_and_reload_as_in_plain_python(kind, seed):
    lots, ledger, run, known = random.Random(seed), Ledger(), None, 0
    for stage in range(4):
        types = ["people", "elders", "retired", "monks"][: 3 + (stage > 1)]
        text, steps, length = random_life(lots, types)
        if run is None:
            run = town(kind, text)
        else:
            Path(f"town_{kind}/schedule.txt").write_text(as_schedule(text), encoding="utf-8")
            run.reload()
        for _ in range(lots.randint(2, 4)):
            ledger.cycle += 1
            ledger.agents[ledger.next_number] = ["people", ledger.cycle]
            ledger.next_number += 1
            for step in steps:
                ledger.do(*step)
            run.step()
            found = {
                number: [name, row.cash, row.seen]
                for name in types
                for number, row in run.agents(name).iterrows()
            }
            assert found == {n: [*a, ledger.lag(n, length)] for n, a in ledger.agents.items()}, text
            known += sum(a[0] in types[2:] and a[2] != MISSING for a in found.values())
            ledger.close(length)
    assert known


WORDS = """
    ( ( ) ) [ ] , , ; . + - * / ^ = = <> < >= += $ % " ' ≤ − \\ { & : 0 1 2,5 1e999 .5 1,000
    and or not if where by me nobody true cycle number "f" "north" $rate WorldState
    people firms club all elders age cash sex employer region stock debt output_1 x type
    if( min( round( mean( count( rank( pick( lag( lookup( uniform( quantile( link( rows(
    create( become( pair( join( snapshot( remove stop earn same rates rate
"""
PIECES = WORDS.split()
SOUND = [
    "people where age > 3 and employer <> nobody | 0.5 | cash += mean(people by region, cash)",
    'people | rank(people, cash) / 8 | create(people, 1, age = lag(age, 1), sex = "m")',
    "firms | stock[2] *= lookup(rates, rate, age = number) + count(people by employer)",
    "field | people.x = if(rich, pick(firms where account > 1, account), nobody)",
    "record | x = quantile(club by sex, employer.account, 50%) - lag(output_1)",
    "people if employer.number = 1 | employer.account -= round(cash, 1) ;; same | become(elders)",
    "# where debt > 1 | 1 | end ;; WorldState | $rate = min(1, rate * 2) ;; all | snapshot(cash)",
    'agents | x = $period * 2 ;; parameter | y = "north" ;; people where region = $y | join(club)',
]


def garbled(lots):
    if lots.random() < 0.25:
        start = lots.choice(["people | ", "record | x = ", "people | cash = ", "people where "])
        return (
            start
            + " ".join(lots.choices(PIECES, k=lots.randint(1, 7)))
            + " | earn" * (start[-2] == "e")
        )
    pieces = re.findall(r'\w+\(?|"\w+"|[<>=+*;-]+|\S', lots.choice(SOUND))
    for _ in range(lots.choice([0, 1, 1, 1, 2])):
        at = lots.randrange(len(pieces))
        alike = [
            p
            for p in PIECES
            if (p[0].isalpha(), p[-1] == "(") == (pieces[at][0].isalpha(), pieces[at][-1] == "(")
        ]
        pieces[at : at + lots.choice([0, 1, 1, 1])] = lots.choices(
            alike, k=lots.choice([0, 1, 1, 1])
        )
    return " ".join(pieces).replace("$ ", "$")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_random_text_gives_a_result_or_an_error_in_the_users_terms(kind, seed):
    lots, ran = random.Random(seed), 0
    (town(kind)._driver.project.folder / "rates.csv").write_text("age,rate\n1,2\n2,3\n3,4\n")
    for _ in range(250):
        text = garbled(lots)
        try:
            town(kind, "# 1 end\n" + text).step(2)
            ran += 1
        except (InputError, ModelError) as error:
            assert "schedule.txt, line" in str(error), text
            assert "Error:" not in str(error), text
    assert ran > 25


def test_the_two_kinds_of_agent_have_the_same_luck():
    rules = """
        field | people.friend = pick(people)
        people where chance(0.7) | 0.9 | cash += normal(1, 2) + poisson(age) + friend.age
        people | -4 | pair(friend)
    """
    plain, held = (town(kind, rules).step(3).agents("people") for kind in ("plain", "held"))
    assert plain[["cash", "friend"]].equals(held[["cash", "friend"]])


@pytest.mark.parametrize(
    ("draw", "mean", "sd"),
    [
        ("uniform(2, 8)", 5, 3**0.5),
        ("normal(-1, 3)", -1, 3),
        ("lognormal(0, 0.5)", math.exp(0.125), (math.exp(0.5) - math.exp(0.25)) ** 0.5),
        ("poisson(4)", 4, 2),
        ("randbetween(0.5, 6)", 3.5, (35 / 12) ** 0.5),
        ("chance(20%)", 0.2, 0.4),
        ("pick(people where number <= 3, number - 1).number", 8 / 3, (2 / 9) ** 0.5),
        (
            "pick(people where number <= 6 by mod(number, 2)).number - mod(number + 1, 2)",
            3,
            (8 / 3) ** 0.5,
        ),
    ],
)
def test_a_draw_has_the_moments_of_its_distribution(draw, mean, sd):
    run = lone(f"agents | people = 40000 ;; field | people.x = {draw}")
    assert run.value("mean(people, x)") == pytest.approx(mean, abs=5 * sd / 200)
    assert run.value("sd(people, x)") == pytest.approx(sd, rel=0.03)
