"""`my.` and weights, held against loops in plain Python with exact fractions."""

import math
import random
from fractions import Fraction
from itertools import accumulate, product
from types import SimpleNamespace

import pytest

from slapp.rules import pairs
from tests.rules.town import lone

SIZE = 24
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


@pytest.mark.filterwarnings("ignore::UserWarning")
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
