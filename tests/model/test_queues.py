"""A queue that draws from a pool, against the same thing done one step at a time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slapp import pick_in_turn
from slapp.model.queues import draw_in_turn


def swapping(limits, random):
    items = list(range(max(limits, default=0)))
    for draw, (limit, lot) in enumerate(zip(limits, random.random(len(limits)), strict=True)):
        place = draw + int(lot * (limit - draw))
        items[draw], items[place] = items[place], items[draw]
    return items[: len(limits)]


@given(st.lists(st.integers(0, 6), max_size=60), st.integers(0, 1000))
def test_drawing_all_at_once_finds_what_swapping_one_by_one_finds(growth, seed):
    limits = np.maximum(np.cumsum(growth, dtype=int), np.arange(1, len(growth) + 1))
    drawn = draw_in_turn(limits, np.random.default_rng(seed))
    assert drawn.tolist() == swapping(limits.tolist(), np.random.default_rng(seed))


@pytest.mark.parametrize("pool", [70_000, 300_000])
def test_so_it_does_with_places_beyond_16_bits(pool):
    limits = np.full(70_000, pool)
    drawn = draw_in_turn(limits, np.random.default_rng(1))
    assert drawn.tolist() == swapping(limits.tolist(), np.random.default_rng(1))


@given(st.integers(0, 8), st.lists(st.integers(-5, 5), max_size=12))
def test_a_firm_hires_only_those_who_are_out_of_work_at_its_turn(jobless, wanted):
    fired = list(range(100, 100 + sum(-n for n in wanted if n < 0)))
    hired, allowed = pick_in_turn(
        np.arange(jobless), np.array(fired, int), np.array(wanted, int), np.random.default_rng(1)
    )
    pool, hired = set(range(jobless)), hired.tolist()
    for wish, change in zip(wanted, allowed.tolist(), strict=True):
        assert change == min(wish, len(pool))
        pool |= {fired.pop(0) for _ in range(-change)}
        for _ in range(change):
            pool.remove(hired.pop(0))
    assert hired == fired == []


@pytest.mark.parametrize("listed", [1, 3])
def test_the_released_must_be_as_many_as_the_turns_release(listed):
    with pytest.raises(ValueError, match=f"release 2 members, but {listed} are listed"):
        pick_in_turn(np.arange(4), np.arange(listed), np.array([-2, 1]), np.random.default_rng(1))
