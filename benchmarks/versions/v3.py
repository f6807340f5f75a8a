"""The values of Oligopoly V3, for the versions that do not read the project."""

from numpy.random import SFC64, Generator

FOUNDERS, CYCLES = 10, 100
WAGE, PRODUCTIVITY, RHO, PLAN_SHOCK, DEMAND_SHOCK = 1.0, 1.0, 0.8, 0.1, 0.2
A1, B1, NOISE = 0.4, 0.55, 0.3
AT_WORK, ON_WELFARE = 0.3 + 0.65 * WAGE, 0.0 + 1.0 * 0.3
FIRING_CHANCE, BARRIER, ENTRY, EXIT, EXTRA_COSTS, EXTRA_CYCLES = 0.0001, 20, 0.2, -0.2, 2.0, 3
SIGMA = 1.2
SERIES = (
    *("entrepreneurs", "employed", "unemployed", "production"),
    *("planned_production", "consumption", "price", "profit"),
)


def generator(seed: int) -> Generator:
    """The kind of generator that SLAPP uses. It is quicker than numpy's usual one."""
    return Generator(SFC64(seed))
