"""Schelling's model on a grid: beside Mesa, and from 100,000 agents to a million.

    python -m benchmarks.spaces [peers] [growth]

`peers` needs Python 3.12 or later and the extra of that name. Times are CPU seconds, set-up
included, and the versions take turns.
"""

import gc
import math
import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import slapp

from .measure import Targets

PROJECT = Path(__file__).with_name("segregation")
VERSIONS = {
    "a population, in turn": (PROJECT, None),
    "plain agents, in turn": (PROJECT, "plain"),
    "a population, at once": (PROJECT, "at_once"),
    "rules, at once": (PROJECT.parent / "versions" / "segregation.txt", None),
}
IN_TURN, PLAIN, AT_ONCE, RULES = VERSIONS
ROUNDS, GROWTH_ROUNDS, DENSITY = 7, 3, 0.8


def content(version: str, seed: int, **parameters: int) -> list[float]:
    """The share of people who stayed, in each cycle."""
    run = slapp.Simulation(*VERSIONS[version], seed=seed, parameters=parameters).run()
    return run.series["content"].tolist()


def timed(work: Callable[[], list[float]]) -> tuple[float, list[float]]:
    gc.collect()  # so that none pays for the garbage of the version before it
    start = time.process_time()
    shares = work()
    return time.process_time() - start, shares


def peers(targets: Targets) -> None:
    from .versions import segregation_in_mesa as mesa

    theirs = {
        "Mesa's cell space, in turn": partial(mesa.content, cell_space=True),
        "Mesa's SingleGrid, in turn": partial(mesa.content, cell_space=False),
    }
    versions = theirs | {name: partial(content, name) for name in VERSIONS}
    for name in VERSIONS:  # imports and compiling are not what is measured
        content(name, 0, side=10, size=80)
    rounds = [
        {name: timed(partial(run, seed)) for name, run in versions.items()}
        for seed in range(1, ROUNDS + 1)
    ]
    times = {name: statistics.median(own[name][0] for own in rounds) for name in versions}
    fifth, last = (
        {name: statistics.fmean(own[name][1][at] for own in rounds) for name in versions}
        for at in (4, 19)
    )
    for name in versions:
        ratios = " and ".join(f"{times[peer] / times[name]:.3g}" for peer in theirs)
        print(
            f"{name:<28}{times[name]:>7.3f} s, {ratios} times as fast as Mesa's two; content in "
            f"cycle 5 {fifth[name]:.3f}, in cycle 20 {last[name]:.4f}"
        )
    for peer in theirs:
        for name, target in ((IN_TURN, 60), (PLAIN, 1.3), (AT_ONCE, 80)):
            what = f"{peer.partition(',')[0]} over {name}"
            targets.at_least(what, times[peer] / times[name], target)
    for what, names in (("in turn", [*theirs, IN_TURN, PLAIN]), ("at once", [AT_ONCE, RULES])):
        shares = [fifth[name] for name in names]
        targets.at_most(f"the widest gap in cycle 5, {what}", max(shares) - min(shares), 0.01)
    targets.at_least("the lowest share content in cycle 20", min(last.values()), 0.995)


def growth(targets: Targets) -> None:
    """Memory is the peak of what a run allocates, without the interpreter's own."""
    for name in (IN_TURN, AT_ONCE, RULES):
        content(name, 0, side=10, size=80)
        runs = [
            partial(content, name, 1, size=size, side=round(math.sqrt(size / DENSITY)))
            for size in (100_000, 1_000_000)
        ]
        rounds = [[timed(run)[0] for run in runs] for _ in range(GROWTH_ROUNDS)]
        small, large = map(statistics.median, zip(*rounds, strict=True))
        peaks = []
        for run in runs:
            gc.collect()
            tracemalloc.start()
            run()
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        print(f"{name}: {small:.2f} and {large:.2f} s, {peaks[0]:.0f} and {peaks[1]:.0f} MB")
        targets.at_most("ten times the agents: time", large / small, 15)
        targets.at_most("ten times the agents: memory", peaks[1] / peaks[0], 12)


if __name__ == "__main__":
    targets = Targets()
    for part in (peers, growth):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(targets)
            print()
    sys.exit(targets.status)
