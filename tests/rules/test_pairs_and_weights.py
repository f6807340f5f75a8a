"""`my.` and weights, held against loops in plain Python with exact fractions."""

import math
import random
from fractions import Fraction
from itertools import accumulate, product
from types import SimpleNamespace

import numpy as np
import pytest

from slapp import InputError, ModelError
from slapp.rules import pairs
from tests.rules.town import column, lone, town

SIZE = 18
SOURCES = {
    "": lambda my, p: True,
    "near 2": lambda my, p: p is not my and max(abs(p.px - my.px), abs(p.py - my.py)) <= 2,
}
WEIGHTS = {
    "": None,
    "weighted w": lambda my, p: p.w,
    "weighted abs(w - my.w)": lambda my, p: abs(p.w - my.w),
}
CONDITIONS = {
    "": lambda my, p: True,
    "where age > 1": lambda my, p: p.age > 1,
    "where age >= my.age": lambda my, p: p.age >= my.age,
    "where town = my.town": lambda my, p: p.town == my.town,
    "where my.age < 4 and my.town = town and age > 0 and age = my.friend.age": (
        lambda my, p: my.age < 4 and my.town == p.town and 0 < p.age == my.friend.age
    ),
    "where pay = my.pay or me = my.friend": (
        lambda my, p: (p.pay is not None and p.pay == my.pay) or p is my.friend
    ),
    "where pay = my.pay and w + my.w > 1": (
        lambda my, p: p.pay is not None and p.pay == my.pay and p.w + my.w > 1
    ),
    "where count(people where age > my.age) > 4 * my.age": (
        lambda my, p: sum(q.age > p.age for q in my.all) > 4 * my.age
    ),
    "where count(people where my.age < age <= my.my.age) < 6": (
        lambda my, p: sum(p.age < q.age <= my.age for q in my.all) < 6
    ),
}
GROUPS = {"": lambda my, p: True, "by age > 2": lambda my, p: (p.age > 2) == (my.age > 2)}
VALUES = {
    "pay": lambda my, p: p.pay,
    "abs(pay - 2 * my.age)": lambda my, p: None if p.pay is None else abs(p.pay - 2 * my.age),
}


def make_people(seed):
    rng, people = random.Random(seed), []
    for number in range(1, SIZE + 1):
        person = SimpleNamespace(number=number, age=rng.randrange(6), town=rng.choice("abc"))
        person.pay = rng.choice([None, *range(1, 9)])
        person.w = Fraction(rng.choice([0, 1, 2, 3, 7, 10, 25]), 10)
        person.px, person.py, person.friend_id = *rng.choices(range(6), k=2), rng.randint(1, SIZE)
        people.append(person)
    for person in people:
        person.friend, person.all = people[person.friend_id - 1], people
    return people


def model(people, fields):
    table = "age,town,pay,w,px,py,friend_id\n" + "".join(
        f"{p.age},{p.town},{p.pay or 'NA'},{float(p.w)},{p.px},{p.py},{p.friend_id}\n"
        for p in people
    )
    schedule = """
        space | land = grid(6, 6, wrap = false, capacity = 99)
        agents | people = rows(survey)
        field | people.home = cell(land, px, py)
        field | people.friend = pick(people where number = my.friend_id)
    """
    return lone(schedule + "\n".join(fields), tables={"survey": table}).agents("people")


def quantile(entries, share, weighted):
    values = sorted((x, w) for _, x, w in entries)
    if weighted:
        sums = list(accumulate(w for _, w in values))
        return next(x for (x, _), s in zip(values, sums, strict=True) if s >= share * sums[-1])
    place = share * (len(values) - 1)
    low, high = values[math.floor(place)][0], values[math.ceil(place)][0]
    return low + (high - low) * (place % 1)


def statistics(entries, weighted):
    """Each entry has a person, a value and a weight above 0."""
    count, total, n = sum(w for *_, w in entries), sum(x * w for _, x, w in entries), len(entries)
    found = {"sum({}, {})": total}
    if entries:
        mean, values = total / Fraction(count), [x for _, x, _ in entries]
        squares = sum(w * (x - mean) ** 2 for _, x, w in entries) / count
        gaps = sum(v * w * abs(x - y) for (_, x, v), (_, y, w) in product(entries, entries))
        found |= {
            "mean({}, {})": mean,
            "sd({}, {})": math.sqrt(squares * n / (n - 1)) if n > 1 else None,
            "median({}, {})": quantile(entries, Fraction(1, 2), weighted),
            "quantile({}, {}, 0.3)": quantile(entries, Fraction(3, 10), weighted),
            "gini({}, {})": gaps / (2 * count * total) if total else None,
            "lowest({}, {})": min(values),
            "highest({}, {})": max(values),
        }
    return found


def places(my, entries):
    mine, count = [x for p, x, _ in entries if p is my], sum(w for *_, w in entries)
    if not mine:
        return {}
    rank = sum(w for p, x, w in entries if (x, -p.number) >= (mine[0], -my.number))
    below = sum(w for _, x, w in entries if x < mine[0])
    return {
        "rank({}, {})": rank,
        "tile({}, {}, 4)": min(4, 1 + 4 * below // count) if count else None,
    }


FUNCTIONS = [
    *statistics([(None, 1, 1)], False),
    *("count({})", "rank({}, {})", "tile({}, {}, 4)", "best({}, {})"),
]


def expectations(my, source, weight, condition, group, value):
    weigh = WEIGHTS[weight] or (lambda my, p: 1)
    chosen = [p for p in my.all if CONDITIONS[condition](my, p) and GROUPS[group](my, p)]
    seen = [(p, VALUES[value](my, p), weigh(my, p)) for p in chosen if SOURCES[source](my, p)]
    myself = (
        [(my, VALUES[value](my, my), weigh(my, my))]
        if source and any(p is my for p in chosen)
        else []
    )
    counted = [(p, x, w) for p, x, w in seen if x is not None and w]
    found = statistics(counted, weight) | places(my, [e for e in seen + myself if e[1] is not None])
    found["count({})"] = sum(w for *_, w in seen)

    def merit(entry):
        p, x, _ = entry
        return x, -max(abs(p.px - my.px), abs(p.py - my.py)) if source else 0, -p.number

    found["best({}, {})"] = max(counted, key=merit)[0].number if counted else None
    return found, {p.number for p, x, _ in counted if x}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(CONDITIONS)))
def test_every_function_agrees_with_plain_python(seed, monkeypatch):
    monkeypatch.setattr(pairs, "BLOCK", 100)
    rng, people = random.Random(seed), make_people(seed)
    condition, fields = list(CONDITIONS)[seed], []
    cases = [
        (source, weight, condition, rng.choice([*GROUPS]), rng.choice([*VALUES]))
        for source, weight in rng.sample([*product(SOURCES, WEIGHTS)], 3)
    ]
    for at, (*clauses, value) in enumerate(cases):
        members = " ".join(["people", *clauses])
        fields += [f"field | people.pick{at} = pick({members}, {value})"]
        for n, function in enumerate(FUNCTIONS):
            fields += [f"formula | people.f{at}x{n} = {function.format(members, value)}"]
    table = model(people, fields)
    for (at, case), (row, my) in product(enumerate(cases), enumerate(people)):
        found, pickable = expectations(my, *case)
        picked = table[f"pick{at}"].iloc[row]
        assert picked in pickable if pickable else picked is None or picked != picked, case
        for n, function in enumerate(FUNCTIONS):
            got, right = table[f"f{at}x{n}"].iloc[row], found.get(function)
            got, right = (math.nan if x is None else float(x) for x in (got, right))
            assert got == pytest.approx(right, abs=1e-12, nan_ok=True), (case, function, my.number)


MARKET = """
    agents | people = 6 ;; agents | firms = 3 ;; field | firms.wage = 10 * (number - 6)
    field | people.limit = 6 * number ;; field | people.w = number / 2
    field | people.boss = pick(firms where number = my.number + 4)
"""


def test_my_works_on_a_models_agents_and_on_a_set_of_several_types(kind):
    rules = """
        agents | others = 2 ;; field | others.age = 20
        formula | people.older = count(all where age > my.age)
        formula | people.mates = count(people where employer = my.employer and me <> my.me)
        formula | people.alike = count(people where region = my.region and sex = my.sex)
        formula | people.stocked = sum(firms, stock[1] * my.employer.stock[2])
        formula | firms.rivals = sum(firms where stock[1] > my.stock[1], my.stock[number - 1])
    """
    run = town(kind, rules)
    assert column(run, "older") == [9, 8, 6, 6, 2, 1, 0, 3]
    assert column(run, "mates") == [2, 1, 2, 2, 2, 1, 2, 2]
    assert column(run, "alike") == [2, 1, 2, 2, 2, 1, 2, 2]
    assert column(run, "stocked") == [0, 12, 24, 24, 0, 12, 24, 0]
    assert column(run, "rivals", "firms") == [3, 4, 0]


@pytest.mark.parametrize("members", ["firms where my.number > 0", "firms near 9"])
@pytest.mark.parametrize("mode", ["in order", "by agent"])
def test_each_pair_has_its_own_draw(members, mode, caplog):
    run = lone(
        f"""
        random | {mode} ;; agents | people = 2000 ;; agents | firms = 4
        space | land = plane(1, 1) ;; field | all.home = point(land, 0, 0)
        field | people.heads = sum({members}, chance(0.5))
        """
    )
    assert np.bincount(np.array(column(run, "heads"), int)) / 2000 == pytest.approx(
        np.array([1, 4, 6, 4, 1]) / 16, abs=0.04
    )
    assert not caplog.text


def test_with_draws_by_agent_a_pairs_draw_does_not_depend_on_the_other_pairs(monkeypatch):
    monkeypatch.setattr(pairs, "BLOCK", 4)
    rules = f"""random | by agent ;; {MARKET} field | people.x = 0
        people where number > LEAST | x = sum(firms where wage > my.w, uniform(0, 1))"""
    everyone, some = (column(lone(rules.replace("LEAST", n)).step(), "x") for n in "03")
    assert some == [0, 0, 0, *everyone[3:]]


@pytest.mark.parametrize("condition", ["", "where wage > 0 * my.number", "by 1"])
def test_pick_goes_by_the_weight_times_its_argument(condition):
    run = lone(
        f"""
        agents | firms = 3 ;; agents | people = 4000 ;; field | firms.wage = 4 - number
        field | people.x = pick(firms weighted number - 1 {condition}).number
        field | people.y = pick(firms weighted number {condition}, wage).number
        """
    )
    for name, shares in (("x", [0, 1 / 3, 2 / 3]), ("y", [0.3, 0.4, 0.3])):
        found = np.bincount(np.array(column(run, name), int))[1:] / 4000
        assert found == pytest.approx(shares, abs=0.03)


def test_rank_by_a_link_to_its_own_set_is_within_the_members_group_also_with_my():
    run = lone(
        f"""{MARKET} field | people.mother = pick(people where number = 1 + (my.number > 2))
        formula | people.plain = rank(people by mother, w)
        formula | people.paired = rank(people by mother, w + my.w)"""
    )
    assert column(run, "plain") == column(run, "paired") == [2, 1, 4, 3, 2, 1]


def test_sets_may_be_empty():
    run = lone(
        f"""{MARKET} formula | people.place = rank(people weighted w where w > my.w - 1, limit)
        formula | firms.head = best(people weighted w where limit > my.wage, limit)
        record | size = count(people weighted w by place)
        record | headless = count(firms where head = nobody)
        record | middle = count(firms where missing(median(people weighted w, w + my.wage)))
        people | remove"""
    )
    assert run.step().series.iloc[0].to_dict() == {"headless": 3, "middle": 3}


def test_too_many_pairs_are_refused_with_their_number_unless_they_form_groups():
    rules = (
        "agents | people = 40000 ;; field | people.x = count(people where number SIGN my.number)"
    )
    assert set(column(lone(rules.replace("SIGN", "=")), "x")) == {1}
    with pytest.raises(ModelError, match="1,600,000,000 pairs"):
        lone(rules.replace("SIGN", ">"))


def test_many_equal_weights_add_up_without_drift():
    run = lone(
        """
        agents | people = 60000 ;; field | people.half = number > 30000
        formula | people.place = rank(people weighted 0.1 by half, number)
        formula | people.tenth = ceil(10 * place / count(people weighted 0.1 by half))
        record | size = count(people by tenth)
        record | middle = median(people weighted 0.1 by half, number)
        record | everyone = count(people weighted 0.25 where number < 4)
        """
    )
    assert run.step().series.iloc[0].tolist() == [*[6000] * 10, 15000, 45000, 0.75]


@pytest.mark.parametrize(
    ("formula", "warned"),
    [
        ("count(firms where wage > my.boss.wage)", True),
        ("count(firms where wage = my.boss.wage)", True),
        ("count(people where limit > my.limit and boss.wage > 0)", True),
        ("sum(firms, wage / (my.number - 1))", True),
        ("count(firms where my.boss <> nobody and wage > my.boss.wage)", False),
        ("count(firms where wage = my.boss.wage and my.boss <> nobody)", False),
        ("if(boss = nobody, 0, count(firms where wage > my.boss.wage))", False),
        ("count(people where boss <> nobody and boss.wage > my.limit)", False),
        ("mean(people weighted w where me <> my.me, limit)", False),
        ("if(cycle > 9, mean(people weighted boss.wage, limit), 0)", False),
    ],
)
def test_a_missing_value_gets_a_warning_unless_the_formula_deals_with_it(formula, warned, caplog):
    lone(f"{MARKET} field | people.x = {formula}").step()
    assert ("is missing" in caplog.text) if warned else not caplog.text


@pytest.mark.parametrize(
    ("row", "error", "message"),
    [
        ("people | w = my.limit", InputError, "Here write limit alone"),
        ("people | w = count(firms where wage > limit)", InputError, "write my.limit"),
        ("people | w = count(firms where wage > my.limt)", InputError, 'Did you mean "limit"'),
        ("people | w = count(people by my.boss)", InputError, "where FIELD = my.boss"),
        ("people | w = quantile(people, w, my.w)", InputError, "the same for all members"),
        ("record | x = count(people where w > my.w)", InputError, "there is no acting agent here"),
        ("record | x = count(people where w > 1 weighted w)", InputError, "before any where"),
        ("record | x = count(people weighted boss)", InputError, "a number is needed"),
        ("record | x = count(people weighted w - 1)", ModelError, "(?s)agent 1.*cannot be -0.5"),
        ("record | x = sum(people weighted boss.wage, w)", ModelError, "the weight is missing"),
        ("people | w = count(people weighted w - my.w)", ModelError, "a weight cannot be"),
    ],
)
def test_mistakes_get_a_clear_error(row, error, message):
    with pytest.raises(error, match=message):
        lone(MARKET + row).step()
