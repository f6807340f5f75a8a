"""One measurement in a process of its own: `python -m benchmarks.versions.trial WHAT ...`."""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import cpu_seconds, peak_megabytes

from . import v3

AGENTS_CALLED, CALLS_EACH = 10_000, 100


def model(name: str, agents: int, seeds: range) -> list[dict[str, Any]]:
    """For each seed: the times of set-up and stepping, the peak memory, and the series' means."""
    version = import_module(f"{__package__}.in_{name}").Version
    version(1000, 0).run()  # imports and caches are not what is measured
    results = []
    for seed in seeds:
        start = time.process_time()
        run = version(agents, seed)
        result = {"setup": time.process_time() - start, "steps": cpu_seconds(run.run)}
        result["memory"] = peak_megabytes()
        series = run.series()
        means = {name: float(np.mean(series[name])) for name in v3.SERIES}
        results.append(result | {"means": means, "has_firms": bool(series["entrepreneurs"][-1])})
        del run
    return results


def experiment(seeds: range) -> list[dict[str, Any]]:
    """What a worker does for each run of an experiment."""
    from slapp.experiments.plan import PlannedTreatment
    from slapp.experiments.worker import make_run
    from slapp.inputs.problems import Problems
    from slapp.project.loading import Project

    project = Project.open("oligopoly", "v3")
    project.blueprint([], Problems())
    payload, results = PlannedTreatment("", project, {}, [], 1, v3.CYCLES).payload(), []
    make_run(payload, 0)
    for seed in seeds:
        start = time.process_time()
        last = str(make_run(payload, seed)).splitlines()[-1].split(",")
        results.append({"steps": time.process_time() - start, "has_firms": last[1] != "0"})
    return results


def draws(agents: int, kind: str) -> float:
    """One normal and one uniform number for each agent and cycle, by our generator or numpy's."""
    random = v3.generator(1) if kind == "ours" else np.random.default_rng(1)

    def draw() -> None:
        for _ in range(v3.CYCLES):
            random.standard_normal(agents)
            random.random(agents)

    return cpu_seconds(draw)


def _slapp_row() -> Callable[[], object]:
    import slapp

    with tempfile.TemporaryDirectory() as folder:
        for name, text in {
            "model.py": "import slapp\nclass Saver(slapp.Agent):\n wealth: int = 0\n"
            " def save(self): self.wealth += 1",
            "savers.txtx": f"1@{AGENTS_CALLED}",
            "agTypeFile.txt": "savers",
            "observerActions.txt": "modelStep clock",
            "modelActions.txt": "read_script",
            "schedule.txt": "# 1 end\nsavers save",
        }.items():
            Path(folder, name).write_text(text)
        return slapp.Simulation(folder, seed=1).step


def _peer_row(name: str) -> Callable[[], object]:
    peer = import_module(name)

    class Saver(peer.Agent):
        def __init__(self, model: Any) -> None:
            super().__init__(model)
            self.wealth = 0

        def save(self) -> None:
            self.wealth += 1

    world = peer.Model(rng=1)
    Saver.create_agents(world, AGENTS_CALLED)
    return lambda: world.agents.shuffle_do("save")


def _bare_row() -> Callable[[], object]:
    class Saver:
        def __init__(self) -> None:
            self.wealth = 0

        def save(self) -> None:
            self.wealth += 1

    savers, random = [Saver() for _ in range(AGENTS_CALLED)], v3.generator(1)

    def row() -> None:
        for index in random.permutation(AGENTS_CALLED).tolist():
            savers[index].save()

    return row


def call(name: str) -> float:
    """Nanoseconds for one call of a plain agent's method, its share of the shuffle included."""
    row = _slapp_row() if name == "slapp" else _bare_row() if name == "numpy" else _peer_row(name)
    best = min(cpu_seconds(lambda: [row() for _ in range(CALLS_EACH)]) for _ in range(5))
    return best / AGENTS_CALLED / CALLS_EACH * 1e9


if __name__ == "__main__":
    what, *words = json.loads(sys.argv[1])
    arguments = [range(*word) if isinstance(word, list) else word for word in words]
    print(json.dumps({f.__name__: f for f in (model, experiment, draws, call)}[what](*arguments)))
