"""An epidemic on a network of a million ties: beside numpy, and from a tenth of that size.

    python -m benchmarks.networks [numpy] [growth]

Times are CPU seconds, and the versions take turns. Both get their network from networkx.
"""

import gc
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np

import slapp

from .measure import Targets

MODEL = Path(__file__).with_name("versions") / "epidemic.txt"
SIZE, DEGREE, CYCLES, TRANSMISSION, RECOVERY = 250_000, 8, 100, 0.06, 0.2
ROUNDS = 5


class Timing(NamedTuple):
    set_up: float
    cycles: float
    peak_cases: float

    @property
    def total(self) -> float:
        return self.set_up + self.cycles


def in_rules(size: int, seed: int) -> Timing:
    """The first cycle counts as set-up, since it builds the lists of neighbours."""
    start = time.process_time()
    run = slapp.Simulation(MODEL, seed=seed, parameters={"size": size}).step()
    ready = time.process_time()
    run.run()
    return Timing(ready - start, time.process_time() - ready, run.series["cases"].max())


def in_numpy(size: int, seed: int, by_contact: bool = False) -> Timing:
    """Each cycle visits only the contacts of the sick, and draws only for those at risk.

    With `by_contact`, it draws for each contact instead, and so never goes through all the people.
    """
    start = time.process_time()
    gc.disable()  # which would go through the growing graph again and again
    graph = nx.fast_gnp_random_graph(size, DEGREE / (size - 1), seed)
    lists = [others for _, others in graph.adjacency()]
    degrees = np.fromiter(map(len, lists), np.intp, size)
    contacts = np.fromiter(chain.from_iterable(lists), np.intp)
    del graph, lists
    gc.enable()
    starts, random = degrees.cumsum() - degrees, np.random.Generator(np.random.SFC64(seed))
    sick, healthy, cases = np.arange(size // 1000), np.arange(size) >= size // 1000, []
    for cycle in range(CYCLES):
        if cycle == 1:
            ready = time.process_time()
        counts = degrees[sick]
        at = np.repeat(starts[sick] - counts.cumsum() + counts, counts) + np.arange(counts.sum())
        if by_contact:
            met = contacts[at[random.random(len(at)) < TRANSMISSION]]
            new = np.unique(met[healthy[met]])
        else:
            exposure = np.bincount(contacts[at], minlength=size)
            new = np.flatnonzero(healthy & (exposure > 0))
            new = new[random.random(len(new)) < 1 - (1 - TRANSMISSION) ** exposure[new]]
        healthy[new] = False
        sick = np.concatenate([sick[random.random(len(sick)) >= RECOVERY], new])
        cases.append(len(sick))
    return Timing(ready - start, time.process_time() - ready, max(cases))


VERSIONS = {
    "rules": in_rules,
    "numpy, with the steps of the rules": in_numpy,
    "numpy, with a draw for each contact": partial(in_numpy, by_contact=True),
}


def timed(version: Callable[[int, int], Timing], size: int, seed: int) -> Timing:
    gc.collect()  # so that none pays for the garbage of the version before it
    return version(size, seed)


def median(timings: list[Timing], part: str) -> float:
    return statistics.median(getattr(timing, part) for timing in timings)


def beside_numpy(targets: Targets) -> None:
    rounds = [{n: timed(v, SIZE, seed) for n, v in VERSIONS.items()} for seed in range(ROUNDS)]
    for name in VERSIONS:
        set_up, cycles, cases = (median([r[name] for r in rounds], part) for part in Timing._fields)
        print(f"{name}: set-up {set_up:.2f} s, cycles {cycles:.3f} s, {cases:,.0f} sick at most")
        if name != "rules":
            ratio = statistics.median(r["rules"].cycles / r[name].cycles for r in rounds)
            print(f"rules over this, the cycles alone: {ratio:.2f}")
            ratio = statistics.median(r["rules"].total / r[name].total for r in rounds)
            targets.at_most("rules over this, the whole run", ratio, 1.5)


def peak_megabytes(size: int) -> float:
    tracemalloc.start()
    timed(in_rules, size, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth(targets: Targets) -> None:
    sizes = (SIZE // 10, SIZE)
    rounds = [[timed(in_rules, size, seed) for size in sizes] for seed in range(ROUNDS)]
    figures = {
        f"seconds of {words}": [median(list(column), part) for column in zip(*rounds, strict=True)]
        for part, words in (("set_up", "set-up"), ("cycles", "cycles"), ("total", "both"))
    }
    figures["megabytes at the peak"] = [peak_megabytes(size) for size in sizes]
    for what, (small, large) in figures.items():
        print(f"{what}: {small:.3g}, then {large:.3g}")
    for what, limit in (("seconds of both", 15), ("megabytes at the peak", 12)):
        targets.at_most(f"ten times the ties: {what}", figures[what][1] / figures[what][0], limit)


if __name__ == "__main__":
    targets = Targets()
    in_rules(1000, 0)  # imports are not what is measured
    for name, part in (("numpy", beside_numpy), ("growth", growth)):
        if name in sys.argv[1:] or not sys.argv[1:]:
            part(targets)
    sys.exit(targets.status)
