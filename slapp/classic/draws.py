"""Chooses who acts in a row, consuming random numbers exactly as SLAPP3 does."""

from __future__ import annotations

from random import Random
from typing import Any


def choose(members: list[Any], amount: float | None, random: Any) -> list[Any]:
    """Who acts, in order. `random` is Python's module or numpy's."""
    _shuffle(members, random)
    if amount is None:
        return members
    if amount >= 0:
        draw = random.random
        return [agent for agent in members if draw() < amount]
    chosen = []
    for _ in range(int(min(-amount, len(members)))):
        _shuffle(members, random)
        chosen.append(members.pop(0))
    return chosen


def _shuffle(items: list[Any], random: Any) -> None:
    """`random.shuffle`, draw for draw. Python's own is slowed by a call for each item."""
    generator = getattr(random.shuffle, "__self__", None)
    if type(generator) is not Random:
        random.shuffle(items)
        return
    draw = generator.getrandbits
    for bits in range(len(items).bit_length(), 1, -1):
        for last in range(min(len(items), 2**bits - 1) - 1, 2 ** (bits - 1) - 2, -1):
            other = draw(bits)
            while other > last:
                other = draw(bits)
            items[last], items[other] = items[other], items[last]
