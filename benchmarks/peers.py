"""Oligopoly V3, 100 cycles, in SLAPP, Mesa, Modelly and bare numpy, side by side.

    python -m benchmarks.peers

Needs Python 3.12 or later and the extra `peers`. Times are CPU seconds. A run in which every firm
has left is cheaper than the others, so it counts for the agreement but not for the times.
The versions take turns, so that all share any drift in the speed of the machine.
"""

import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from .measure import Targets
from .versions.v3 import SERIES

NAMES = ("slapp", "mesa", "modelly", "numpy")
ROUNDS, RUNS_A_ROUND, MESA_RUNS_A_ROUND, LARGE_RUNS = 8, 8, 2, 5
V3, TENTH, MILLION = 10_010, 100_000, 1_000_000


def trial(*words: object) -> Any:
    command = [sys.executable, "-m", "benchmarks.versions.trial", json.dumps(words)]
    done = subprocess.run(
        command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout)


def typical(runs: list[dict[str, Any]], *parts: str) -> float:
    return statistics.median(sum(run[p] for p in parts) for run in runs if run["has_firms"])


def standard_errors_apart(a: list[dict[str, Any]], b: list[dict[str, Any]]) -> float:
    """The largest gap between two versions' means, over all series."""
    gaps = []
    for name in SERIES:
        x, y = ([run["means"][name] for run in runs] for runs in (a, b))
        spread = max(statistics.stdev(x), statistics.stdev(y))
        error = spread * math.sqrt(1 / len(x) + 1 / len(y))
        gaps.append(abs(statistics.fmean(x) - statistics.fmean(y)) / error)
    return max(gaps)


def small(targets: Targets) -> None:
    runs: dict[str, list[Any]] = {name: [] for name in (*NAMES, "experiment")}
    for first in range(1, ROUNDS * RUNS_A_ROUND, RUNS_A_ROUND):
        for name in NAMES:
            size = MESA_RUNS_A_ROUND if name == "mesa" else RUNS_A_ROUND
            runs[name] += trial("model", name, V3, [first, first + size])
        runs["experiment"] += trial("experiment", [first, first + RUNS_A_ROUND])
    steps = {name: typical(own, "steps") for name, own in runs.items()}
    whole = typical(runs["numpy"], "setup", "steps")
    show("10,010 agents, stepping, s", {name: steps[name] for name in NAMES})
    show("a whole run, s", {"slapp": steps["experiment"], "numpy": whole})
    for name in NAMES[1:]:
        gap = standard_errors_apart(runs["slapp"], runs[name])
        targets.at_most(f"standard errors between our means and those of {name}", gap, 4)
    targets.at_least("stepping: Mesa over SLAPP", steps["mesa"] / steps["slapp"], 40)
    targets.at_most("stepping: SLAPP over numpy", steps["slapp"] / steps["numpy"], 1.1)
    targets.at_least("stepping: Modelly over SLAPP", steps["modelly"] / steps["slapp"], 1)
    targets.at_most(
        "a whole run in an experiment: SLAPP over numpy", steps["experiment"] / whole, 1.5
    )


def large_run(name: str, agents: int, seeds: Iterator[int]) -> dict[str, Any]:
    while not (run := trial("model", name, agents, [seed := next(seeds), seed + 1])[0])[
        "has_firms"
    ]:
        pass
    return run


def large(targets: Targets) -> None:
    sizes = {"slapp": MILLION, "modelly": MILLION, "numpy": MILLION, "tenth": TENTH}
    seeds, made, drawn = count(1), {name: [] for name in sizes}, []
    for _ in range(LARGE_RUNS):
        drawn.append([trial("draws", MILLION, kind) for kind in ("ours", "default")])
        for name, agents in sizes.items():
            made[name].append(large_run(name.replace("tenth", "slapp"), agents, seeds))
    parts = ("setup", "steps", "memory")
    runs = {name: {part: typical(own, part) for part in parts} for name, own in made.items()}
    ours, modelly, tenth = runs["slapp"], runs["modelly"], runs.pop("tenth")
    own_draws, draws = map(statistics.median, zip(*drawn, strict=True))
    for part, unit in (("steps", "stepping, s"), ("setup", "set-up, s"), ("memory", "peak MB")):
        show(f"1,000,000 agents, {unit}", {name: own[part] for name, own in runs.items()})
    show("the draws alone, s", {"our generator": own_draws, "numpy's default": draws})
    show("100,000 agents in SLAPP", tenth)
    targets.at_least("stepping: Modelly over SLAPP", modelly["steps"] / ours["steps"], 1)
    targets.at_most("stepping: SLAPP over the default's draws alone", ours["steps"] / draws, 2)
    targets.at_most("set-up: SLAPP over Modelly", ours["setup"] / modelly["setup"], 1 / 3)
    targets.at_most("peak memory: SLAPP over Modelly", ours["memory"] / modelly["memory"], 1 / 2)
    times = [run["setup"] + run["steps"] for run in (ours, tenth)]
    targets.at_most("ten times the agents: time", times[0] / times[1], 12)
    targets.at_most("ten times the agents: memory", ours["memory"] / tenth["memory"], 12)


def plain_agents(targets: Targets) -> None:
    rounds = [{name: trial("call", name) for name in NAMES} for _ in range(ROUNDS)]
    calls = {name: statistics.median(own[name] for own in rounds) for name in NAMES}
    show("one call of a plain agent, ns", calls)
    targets.at_least("one call: Modelly over SLAPP", calls["modelly"] / calls["slapp"], 1)


def process_seconds(*words: str) -> float:
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    command, times = [sys.executable, *words], []
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # as after an installation
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(7):
            before = used()
            subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
            times.append(used() - before)
    return statistics.median(times)


def start_up(targets: Targets) -> None:
    mesa = process_seconds("-c", "import mesa")
    helping = process_seconds("-m", "slapp", "--help")
    v0 = process_seconds("-m", "slapp", "run", "oligopoly", "--scenario", "v0", "--no-plot")
    show("start-up, s", {"import mesa": mesa, "slapp --help": helping, "slapp run v0": v0})
    targets.at_most("slapp --help over importing Mesa", helping / mesa, 1 / 4)
    targets.at_most("slapp run v0 over importing Mesa", v0 / mesa, 2 / 3)


def show(what: str, figures: dict[str, float]) -> None:
    print(f"{what}: " + ", ".join(f"{name} {value:.3g}" for name, value in figures.items()))


if __name__ == "__main__":
    targets = Targets()
    for part in (small, large, plain_agents, start_up):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(targets)
            print()
    sys.exit(targets.status)
