"""Who observes whom (§2.5, in place of the paper's Appendix A)."""

import math

import numpy as np
from numpy.random import Generator

import slapp
from slapp import NOBODY, Rows

from .arrays import Floats, Ints, ratio
from .kernels import Pool, draw_samples

DECIMALS = 9  # 0.07 × 100 is 7, not the next number above it


def pool_of(region: Ints, regions: int, market: Ints | int = 0, markets: int = 1) -> Pool:
    """All members of a population as candidates, each in its market and region."""
    block = market * regions + region
    sizes = slapp.count_by(block, markets * regions)
    start = np.cumsum(sizes) - sizes
    shape = (markets, regions)
    return Pool(np.argsort(block, kind="stable"), start.reshape(shape), sizes.reshape(shape))


def weights_in(pool: Pool, isolation: Floats) -> Floats:
    """The weight of one candidate, by market, observer's region and candidate's region."""
    if len(isolation) == 1:
        return np.ones((len(pool.sizes), 1, 1))
    at_home = ratio(isolation, pool.sizes)
    elsewhere = ratio(1 - isolation, pool.sizes.sum(axis=1, keepdims=True) - pool.sizes)
    return np.where(np.eye(len(isolation), dtype=bool), at_home[..., None], elsewhere[..., None])


def sample_size(quotient: float, candidates: int) -> int:
    return max(1, math.ceil(round(quotient * candidates, DECIMALS)))


def round_at_random(numbers: Floats, random: Generator) -> Ints:
    """0.3 gives 1 with chance 0.3, and otherwise 0."""
    return np.floor(numbers + random.random(numbers.shape)).astype(np.int64)


def pick_share(who: Rows, groups: Ints, share: float, random: Generator) -> Rows:
    """That share of `who` in each group, at random."""
    wanted = round_at_random(share * np.bincount(groups[who]), random)
    return who[slapp.pick_by(groups[who], wanted, random)]


def with_peers(
    who: Rows, pool: Pool, market: Ints, weights: Floats, peers: int, random: Generator
) -> Ints:
    """A row for each of `who`: itself, then the peers that it observes in its market."""
    size = min(peers, int(pool.sizes.sum(axis=1).max()))
    weights = np.ascontiguousarray(weights)
    return np.column_stack([who, draw_samples(random, pool, market, weights, who, size)])


def one_each(pool: Pool, isolation: Floats, region: Ints, random: Generator) -> Rows:
    """One candidate for an observer in each of these regions."""
    weights, nobody = weights_in(pool, isolation)[0, region], np.full_like(region, NOBODY)
    return draw_samples(random, pool, np.zeros_like(region), weights, nobody, 1)[:, 0]
