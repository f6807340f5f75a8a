"""The functions that the generated code of a block calls, for one value at a time.

They run as plain Python or under numba, and must give the same bits in both. So they use only
operations on which the two agree, and none of them raises an exception. They follow the rules of
`precision.py` and `arithmetic.py` for whole columns, against which the tests hold them.

The text of this file is copied into each compiled module, so its imports are absolute.
"""

import math
from typing import Any

from slapp.engine.state.agent_draws import combine

Array = Any  # a memoryview, or under numba an array
NAN, INFINITY = math.nan, math.inf
NOBODY = -(2**31)
TOLERANCE, LARGEST_WHOLE, UNIT = 2.0**-48, 2.0**53, 2.0**-53
STEADY_TOLERANCE = 1e-13
"""A number is steady if it moves by no more than this, times the larger of 1 and its size."""
LARGEST_EXPONENT = 709.78


def whole_below(x: float) -> float:
    if not abs(x) < LARGEST_WHOLE:
        return x
    whole = float(int(x))
    return whole - 1.0 if whole > x else whole


def is_whole(x: float) -> bool:
    return abs(x) < LARGEST_WHOLE and x == float(int(x))


def is_finite(x: float) -> bool:
    return x - x == 0.0


def unless_overflow(result: float, a: float, b: float) -> float:
    return NAN if abs(result) == INFINITY and is_finite(a) and is_finite(b) else result


def add(a: float, b: float) -> float:
    result = a + b
    if abs(result) < TOLERANCE * abs(b):
        return result if is_whole(result) and is_whole(b) else 0.0
    return result if abs(result) != INFINITY else unless_overflow(result, a, b)


def subtract(a: float, b: float) -> float:
    return add(a, -b)


def multiply(a: float, b: float) -> float:
    result = a * b
    return result if abs(result) != INFINITY else unless_overflow(result, a, b)


def divide(a: float, b: float) -> float:
    if b == 0.0:
        return NAN
    result = a / b
    return result if abs(result) != INFINITY else unless_overflow(result, a, b)


def negative(x: float) -> float:
    return -x


def square(x: float) -> float:
    return multiply(x, x)


def absolute(x: float) -> float:
    return abs(x)


def minimum(a: float, b: float) -> float:
    return a if a <= b or a != a else b


def maximum(a: float, b: float) -> float:
    return a if a >= b or a != a else b


def sqrt(x: float) -> float:
    return math.sqrt(x) if x >= 0.0 else NAN


def exp(x: float) -> float:
    return math.exp(x) if x <= LARGEST_EXPONENT else NAN


def log(x: float) -> float:
    return math.log(x) if x > 0.0 else NAN


def log10(x: float) -> float:
    return math.log10(x) if x > 0.0 else NAN


def sin(x: float) -> float:
    return math.sin(x) if is_finite(x) else NAN


def cos(x: float) -> float:
    return math.cos(x) if is_finite(x) else NAN


def power(base: float, exponent: float) -> float:
    if exponent == 2.0:
        return square(base)
    if base != base or exponent != exponent or (base == 0.0 and exponent < 0.0):
        return NAN
    if base < 0.0 and exponent != whole_below(exponent):
        return NAN
    if base != 0.0 and exponent * math.log(abs(base)) > LARGEST_EXPONENT:
        return NAN
    return math.pow(base, exponent)


def equal(a: float, b: float) -> bool:
    gap = a - b
    return a == b or (abs(gap) < TOLERANCE * abs(b) and not (is_whole(gap) and is_whole(b)))


def unequal(a: float, b: float) -> bool:
    return a == a and b == b and not equal(a, b)


def less(a: float, b: float) -> bool:
    return a < b and not equal(a, b)


def at_most(a: float, b: float) -> bool:
    return a <= b or equal(a, b)


def nearest_whole(x: float) -> float:
    below = whole_below(x)
    return below + 1.0 if x - below >= 0.5 else below


def snapped(x: float) -> float:
    whole = nearest_whole(x)
    gap, size = abs(whole - x), abs(x)
    if gap == 0.0 or not gap < 5e-15 * size or size >= 2.0**46:
        return x
    digits = whole_below(math.log10(abs(whole) - 0.5 if size < abs(whole) else abs(whole)))
    return whole if gap <= max(5e-15 * math.pow(10.0, digits), 2.0**-50 * size) else x


def floor(x: float) -> float:
    return whole_below(snapped(x))


def ceil(x: float) -> float:
    return -whole_below(-snapped(x))


def mod(x: float, divisor: float) -> float:
    x, divisor = snapped(x), snapped(divisor)
    if divisor == 0.0 or not (is_finite(x) and is_finite(divisor)):
        return NAN
    if divisor != whole_below(divisor) and equal(nearest_whole(x / divisor) * divisor, x):
        return 0.0
    return x % divisor


def round_half_up(x: float, digits: float) -> float:
    if digits != digits:
        return NAN
    size = abs(x)
    scale = math.pow(10.0, min(whole_below(abs(snapped(digits))), 308.0))
    scaled = size / scale if digits < 0.0 else size * scale
    if scaled < 2.0**52:
        whole = floor(scaled + 0.5)
        size = whole * scale if digits < 0.0 else whole / scale
    return math.copysign(size, x) + 0.0 if is_finite(size) else NAN


def fits_whole(x: float) -> bool:
    """Whether a field of whole numbers takes this value."""
    whole = nearest_whole(x)
    return abs(x) < LARGEST_WHOLE and (abs(x - whole) <= 1e-9 or equal(x, whole))


def without_residue(total: float, positive: float) -> float:
    """Return a sum, or 0 if its positive and negative parts are equal."""
    if abs(total) < TOLERANCE * positive and not (is_whole(total) and is_whole(positive)):
        return 0.0
    return total if is_finite(total) else NAN


def is_probability(p: float) -> bool:
    return p >= 0.0 and at_most(p, 1.0)


def uniform_draw(key: int, identity: int) -> float:
    return (combine(key, identity) >> 10) * UNIT


def normal_draw(first: float, second: float, mean: float, sd: float) -> float:
    standard = math.sqrt(-2.0 * math.log(1.0 - first)) * math.cos(2.0 * math.pi * second)
    return unless_overflow(standard * sd + mean, sd, mean) if sd >= 0.0 else NAN


def has_moved(old: float, new: float, is_number: bool) -> bool:
    if old == new or (old != old and new != new):
        return False
    return not (is_number and abs(new - old) / max(1.0, abs(new)) <= STEADY_TOLERANCE)


def common_count(shares: Array, size: int) -> float:
    """Classify column B's values: their common negative count, 0 for probabilities, or NaN."""
    is_count = size > 0 and shares[0] < 0.0
    for at in range(size):
        if not (shares[at] == shares[0] if is_count else is_probability(shares[at])):
            return NAN
    if not is_count:
        return 0.0
    return nearest_whole(shares[0]) if fits_whole(shares[0]) else NAN


def keep_by_chance(members: Array, shares: Array, size: int, identities: Array, key: int) -> int:
    kept = 0
    for at in range(size):
        if uniform_draw(key, identities[members[at]]) < shares[at]:
            members[kept] = members[at]
            kept += 1
    return kept


def shuffle(members: Array, size: int, identities: Array, key: int, room: Array) -> None:
    """Sort the members by their draws. `room` has space for four times as many whole numbers."""
    if size <= 16:
        for at in range(size):
            room[at] = combine(key, identities[members[at]]) >> 10
    else:  # the draws are uniform, so their first digits nearly sort them
        draws, waiting, starts = size, 2 * size, 3 * size
        share = size * UNIT
        for at in range(size):
            room[starts + at] = 0
        for at in range(size):
            room[draws + at] = combine(key, identities[members[at]]) >> 10
            room[waiting + at] = members[at]
            room[starts + min(int(room[draws + at] * share), size - 1)] += 1
        for at in range(1, size):
            room[starts + at] += room[starts + at - 1]
        for at in range(size - 1, -1, -1):
            bucket = starts + min(int(room[draws + at] * share), size - 1)
            room[bucket] -= 1
            room[room[bucket]], members[room[bucket]] = room[draws + at], room[waiting + at]
    for at in range(1, size):
        draw, member, to = room[at], members[at], at
        while to > 0 and room[to - 1] > draw:
            room[to], members[to] = room[to - 1], members[to - 1]
            to -= 1
        room[to], members[to] = draw, member


def first_in_order(members: Array, size: int, identities: Array, key: int) -> int:
    """The member whom `shuffle` would put first."""
    least, first = 2**53, 0
    for at in range(size):
        draw = combine(key, identities[members[at]]) >> 10
        least, first = min(least, draw), at if draw < least else first
    return int(members[first])


def sort_descending(members: Array, size: int, values: Array, room: Array) -> None:
    """A merge sort, which keeps the order of equals. `values` is indexed by the members' rows."""
    width = 1
    while width < size:
        for start in range(0, size, 2 * width):
            left, middle = start, min(start + width, size)
            right, stop = middle, min(start + 2 * width, size)
            for at in range(start, stop):
                if left == middle or (
                    right < stop and less(values[members[left]], values[members[right]])
                ):
                    room[at] = members[right]
                    right += 1
                else:
                    room[at] = members[left]
                    left += 1
        for at in range(size):
            members[at] = room[at]
        width *= 2


def mark_highest(values: Array, size: int) -> None:
    """Replace the values by weights: 1 for the highest, and 0 for the rest."""
    highest = -INFINITY
    for at in range(size):
        highest = max(highest, values[at])
    for at in range(size):
        values[at] = 1.0 if equal(values[at], highest) else 0.0


def lowest_number(members: Array, weights: Array, size: int, numbers: Array) -> int:
    chosen = NOBODY
    for at in range(size):
        if weights[at] > 0.0 and (chosen == NOBODY or numbers[members[at]] < numbers[chosen]):
            chosen = members[at]
    return chosen


def by_weight(members: Array, weights: Array, size: int, draw: float) -> int:
    total = 0.0
    for at in range(size):
        total += weights[at]
    chosen, rest = NOBODY, draw * total
    for at in range(size):
        if weights[at] > 0.0:
            chosen, rest = members[at], rest - weights[at]
            if rest < 0.0:
                break
    return chosen


def position(keys: Array, start: int, stop: int, key: int) -> int:
    """Where a key is in this part of an ascending array, or -1."""
    low, high = start, stop
    while low < high:
        middle = (low + high) // 2
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < stop and keys[low] == key else -1
