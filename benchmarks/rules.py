"""Rules against the numpy that a programmer would write, their growth, and snapshots.

    python -m benchmarks.rules

Both sides draw the same numbers from the same generator, and must end with the same columns.
They take turns, cycle by cycle. Times are CPU seconds.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from slapp import Simulation

from .measure import Targets, cpu_seconds, peak_megabytes

MILLION, TENTH, CYCLES, FIRMS, REGIONS = 1_000_000, 100_000, 41, 1_000, 10

START = f"""
parameter | size = 1
agents | people = $size
agents | firms = {FIRMS}
field | people.wage = lognormal(0, 0.5)
field | people.money = 100
field | people.gap = 0
field | people.region = randbetween(1, {REGIONS})
field | people.employer = pick(firms)
field | people.partner = link(people)
field | firms.account = 0
field | firms.bill = 0
field | WorldState.spent = 0
# | 1 | end
"""


def arithmetic(s: SimpleNamespace) -> None:
    s.money += (1 - 0.2) * s.wage - 0.05 * s.money
    s.wage *= 1.001


def tax_schedule(s: SimpleNamespace) -> None:
    middle, high = np.clip(s.wage, 0.8, 2), np.maximum(s.wage, 2)
    s.money -= 0.2 * (middle - 0.8) + 0.4 * (high - 2)


def policy(s: SimpleNamespace) -> None:
    poor = np.flatnonzero((s.wage < 0.8) & (s.region <= 5))
    benefit = 0.8 - s.wage[poor]
    s.money[poor] += benefit
    s.spent += benefit.sum()


def draws(s: SimpleNamespace) -> None:
    s.wage *= np.exp(0.01 * s.stream("rule people wage").standard_normal(len(s.wage)))
    s.money[np.flatnonzero(s.stream("rule people money who").random(len(s.wage)) < 0.1)] += 1


def groups(s: SimpleNamespace) -> None:
    np.subtract.at(s.account, s.employer, s.wage)
    s.bill = np.bincount(s.employer, s.wage, FIRMS)
    means = np.bincount(s.region, s.wage) / np.maximum(np.bincount(s.region), 1)
    s.gap = s.wage - means[s.region]


def exchange(s: SimpleNamespace) -> None:
    order, half = s.stream("rule people pair partner").permutation(len(s.money)), len(s.money) // 2
    s.partner[order[:half]], s.partner[order[half:]] = order[half:], order[:half]
    first = np.flatnonzero(s.number < s.partner)
    second, own = s.partner[first], s.money[first]
    pot = s.stream("rule people gap").random(half) * (own + s.money[second])
    s.gap[first] = pot
    s.money[second] += own - pot
    s.money[first] = pot


def measures(s: SimpleNamespace) -> None:
    count, total = len(s.wage), s.wage.sum()
    gini = (np.arange(1.0 - count, count, 2) * np.sort(s.wage)).sum() / (count * total)
    parted = np.partition(s.wage, (count - 1) // 2)
    median = (parted[(count - 1) // 2] + parted[count // 2 :].min()) / 2
    s.recorded = [gini, median, s.wage[np.flatnonzero(s.region == 1)].mean()]


WORKS: dict[Callable[[SimpleNamespace], None], str] = {
    arithmetic: """
        parameter | tax = 20%
        people | money += (1 - $tax) * wage - 0.05 * money
        people | wage *= 1.001""",
    policy: """
        people where wage < 0.8 and region <= 5 | money += 0.8 - wage
        same | WorldState.spent += 0.8 - wage""",
    draws: """
        people | wage *= lognormal(0, 0.01)
        people | 10% | money += 1""",
    groups: """
        people | employer.account -= wage
        firms | bill = sum(people by employer, wage)
        people | gap = wage - mean(people by region, wage)""",
    exchange: """
        people | pair(partner)
        people where number < partner.number | gap = uniform(0, 1) * (money + partner.money)
        same | partner.money += money - gap
        same | money = gap""",
    measures: """
        record | inequality = gini(people, wage)
        record | middle = median(people, wage)
        record | first = mean(people where region = 1, wage)""",
}


TAX_SCHEDULE = "people | money -= 20% * (min(max(wage, 0.8), 2) - 0.8) + 40% * (max(wage, 2) - 2)"
SMALL_RULES = (
    "WorldState | spent += 1",
    "people | gap = 2 * wage",
    "people | money += 0.8 * wage - 0.05 * money",
    "people | gap = if(wage > 1, max(0, wage - 1), 0)",
    "people where wage < 0.8 and region <= 5 | money += 0.8 - wage",
    "people | gap = uniform(0, 1)",
    "people | 10% | money += 1",
    "people | employer.account -= wage",
    "people | gap = wage - mean(people by region, wage)",
)


def simulation(rules: str, size: int) -> Simulation:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "model.txt")).write_text(START + rules, encoding="utf-8")
        return Simulation(file, seed=1, parameters={"size": size})


def columns(run: Simulation) -> dict[str, np.ndarray]:
    held = run.world._slapp.registry.populations.values()
    return {name: vars(own)[name] for own in held for name in own._every_column if name[0] != "_"}


def by_hand(run: Simulation) -> SimpleNamespace:
    state = SimpleNamespace(**{name: own.copy() for name, own in columns(run).items()})
    state.region, state.number = state.region.astype(np.intp), np.arange(len(state.wage))
    state.stream = type(run.world._slapp.streams)(run.seed).__getitem__
    state.spent, state.recorded = 0.0, []
    return state


def against_numpy(targets: Targets) -> None:
    """The time to compile, about a second for each formula, is left out by taking medians."""
    os.environ["SLAPP_COMPILE"], totals = "always", np.zeros(2)
    for work, rules in {tax_schedule: TAX_SCHEDULE, **WORKS}.items():
        run = simulation(rules, MILLION)
        state = by_hand(run)
        turns = [(cpu_seconds(run.step), cpu_seconds(lambda: work(state))) for _ in range(CYCLES)]  # noqa: B023
        for name, own in columns(run).items():
            np.testing.assert_allclose(own, getattr(state, name), atol=1e-9, err_msg=name)
        np.testing.assert_allclose(
            [run.world.spent, *run.series.iloc[-1]], [state.spent, *state.recorded]
        )
        ours, theirs = map(statistics.median, zip(*turns, strict=True))
        totals += (ours, theirs) if work in WORKS else 0
        what = f"{work.__name__}: {ours * 1e3:.1f} ms a cycle over numpy's {theirs * 1e3:.1f}"
        if work in (tax_schedule, arithmetic):
            targets.at_most(what, ours / theirs, 0.5)
        else:
            print(f"{what:<66}{ours / theirs:>8.3g}")
    targets.at_most("the six without the tax schedule: rules over numpy", totals[0] / totals[1], 1)


def small_sets(targets: Targets) -> None:
    """An argument may be the path of a Python whose environment has version 1.1."""
    pythons = [sys.executable, *(word for word in sys.argv[1:] if Path(word).is_file())]
    rounds = [[apart("rules_on", 100, python=python) for python in pythons] for _ in range(5)]
    ours, *earlier = np.median(rounds, axis=0)
    print(f"a rule on 100 agents: {ours.min() * 1e6:.0f} to {ours.max() * 1e6:.0f} microseconds")
    for theirs in earlier:
        targets.at_most("nine kinds of rule, over version 1.1", ours.sum() / theirs.sum(), 1 / 3)


def rules_on(size: int) -> list[float]:
    runs = (simulation(f"{rule}\n" * 20, size).step() for rule in SMALL_RULES)
    return [cpu_seconds(lambda run=run: run.step(100)) / 2000 for run in runs]


def apart(*words: object, python: str = sys.executable) -> list[float]:
    """Each Python imports its own SLAPP first, and then takes the benchmark from this clone."""
    code = f"import runpy, slapp, sys; sys.path.insert(0, {str(Path(__file__).parents[1])!r}); "
    code += "runpy.run_module('benchmarks.rules', run_name='__main__')"
    flags = [] if python == sys.executable else ["-I"]
    command = [python, *flags, "-c", code, *map(str, words)]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def all_rules(size: int) -> list[float]:
    simulation("\n".join(WORKS.values()), 10).step()
    before, run = peak_megabytes(), simulation("\n".join(WORKS.values()), size)
    seconds = statistics.median(cpu_seconds(run.step) for _ in range(CYCLES))
    return [seconds, peak_megabytes() - before]


def snapshots(size: int) -> list[float]:
    run = simulation("people | money += wage\npeople | snapshot(money, employer)", size).step(20)
    early = peak_megabytes()
    return [early, cpu_seconds(lambda: run.step(180)) / 180, peak_megabytes()]


def growth(targets: Targets) -> None:
    rounds = np.array([[apart("all_rules", size) for size in (TENTH, MILLION)] for _ in range(3)])
    small, large = np.median(rounds, axis=0)
    print(f"a million agents, all these rules: {large[0]:.3f} s a cycle, {large[1]:.0f} MB")
    targets.at_most("ten times the agents: time", large[0] / small[0], 12)
    targets.at_most("ten times the agents: memory", large[1] / small[1], 12)


def flat_memory(targets: Targets) -> None:
    early, seconds, late = apart("snapshots", TENTH)
    print(f"a snapshot of 100,000 agents: {seconds:.2f} s; {early:.0f} MB, then {late:.0f} MB")
    targets.at_most("peak memory after 200 snapshots over that after 20", late / early, 1.05)


if __name__ == "__main__":
    if len(sys.argv) == 3 and sys.argv[2].isdigit():
        works = {"all_rules": all_rules, "snapshots": snapshots, "rules_on": rules_on}
        print(json.dumps(works[sys.argv[1]](int(sys.argv[2]))))
        sys.exit()
    targets = Targets()
    # Memory is measured first, because a child process inherits the peak of its parent.
    for part in (growth, flat_memory, small_sets, against_numpy):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part(targets)
    sys.exit(targets.status)
