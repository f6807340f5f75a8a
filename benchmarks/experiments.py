"""What an experiment's coordination costs: `python -m benchmarks.experiments`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from openpyxl import Workbook

from slapp.experiments.batch import Request
from slapp.experiments.experiment import Experiment
from slapp.inputs.problems import Problems
from slapp.project.loading import Project

from .measure import Targets

RUNS, CYCLES, ROUNDS = 300, 200, 3  # a run of 200 cycles of V3 takes over a tenth of a second

ALONE = """
import sys, slapp
from slapp.engine.run import Run
from slapp.inputs.problems import Problems
from slapp.project.loading import Project

blueprint = Project.open("oligopoly", schedule=sys.argv[1]).blueprint([], Problems())
for seed in range(*map(int, sys.argv[3:])):
    Run(blueprint, seed).advance_to(int(sys.argv[2]))
"""

TOWN = """agents | people = 100000
field | people.income = number
field | people.net = 0
record | total = sum(people, net)
# | 1 | 3
people | net = income + normal(0, 10)
"""

COORDINATOR = """
import atexit, sys
from benchmarks.measure import peak_megabytes
from slapp.cli import main

atexit.register(lambda: print(peak_megabytes()))
main(sys.argv[1:])
"""


def throughput(folder: Path, attempt: int) -> float:
    """Two workers against two independent processes that make the same runs and store nothing."""
    schedule = folder / "scenario" / "schedule.txt"
    out = folder / f"out-{attempt}"
    command = ["experiment", "oligopoly", "--scenario", schedule.parent, "--jobs", 2, "--seed", 1]
    start = time.time()
    coordinate(*command, "--runs", RUNS, "--cycles", CYCLES, "--out", out)
    whole = time.time() - start
    running = max(path.stat().st_mtime for path in (out / "finished").iterdir()) - start
    first = json.loads((out / "experiment.json").read_text())["first_run_seed"]
    start = time.time()
    alone = [sys.executable, "-c", ALONE, str(schedule), str(CYCLES)]
    halves = [[str(first + half), str(first + RUNS), "2"] for half in (0, 1)]
    for process in [subprocess.Popen([*alone, *half]) for half in halves]:
        process.wait()
    independent = time.time() - start
    print(
        f"{RUNS} runs: two processes {independent:.1f} s; two workers {running:.1f} s until the "
        f"last run is on disk, {whole:.1f} s with the report"
    )
    return independent / running


def coordinate(*words: object) -> float:
    """Runs the command, and gives the peak memory of its coordinating process."""
    command = [sys.executable, "-c", COORDINATOR, *map(str, words)]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=True)
    return float(done.stdout.split()[-1])


def distribution_memory(folder: Path) -> tuple[float, float]:
    """The coordinator's peak at 10 and at 100 runs of each treatment, with 100,000 agents."""
    (folder / "policies").mkdir(parents=True)
    (folder / "schedule.txt").write_text(TOWN)
    (folder / "policies" / "tax.txt").write_text("# | 2 | end\npeople | net *= uniform(0.8, 1)\n")
    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = "distribution"
    sheet.append(["outcome", "agents", "value", "group", "grouped in", "from", "to"])
    sheet.append(["who pays", "people", "net", "tile(people, income, 5)", 1, 2, 3])
    book.save(folder / "experiments.xlsx")
    words = ["experiment", folder, "--policy", "tax", "--seed", 1]
    few, many = (coordinate(*words, "--runs", n, "--out", folder / str(n)) for n in (10, 100))
    print(f"with 100,000 agents by group: {few:.0f} MB at 20 runs, {many:.0f} MB at 200")
    return few, many


def reporting_share(folder: Path) -> float:
    """Of all the CPU time of the regional paper's experiment, what follows its last run."""
    before = sum(os.times()[:4])
    request = Request("skill_upgrading", seed=1, out=folder)
    experiment = Experiment(Project.open("regional_labor"), request, Problems())
    experiment.make_runs()
    made = sum(os.times()[:4])
    experiment.write_results(Problems())
    whole, report = (sum(os.times()[:4]) - start for start in (before, made))
    print(f"{experiment.total} regional runs: {whole:.1f} s of CPU, {report:.1f} s for the report")
    return report / whole


def main() -> int:
    os.environ["SLAPP_NO_REUSE"] = "1"  # or earlier measurements would supply some of the runs
    targets = Targets()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first_cycle = [sys.executable, "-m", "slapp", "schedule", "oligopoly", "--cycles", "1"]
        rows = subprocess.check_output(first_cycle, text=True)
        (folder / "scenario").mkdir()
        (folder / "scenario" / "schedule.txt").write_text(rows.replace("# 1", "# 1 end"))
        shares = sorted(throughput(folder, attempt) for attempt in range(ROUNDS))
        targets.at_least("throughput: two workers over two processes", shares[ROUNDS // 2], 0.9)
        v0 = ["experiment", "oligopoly", "--scenario", "v0", "--seed", 1]
        few, many = (coordinate(*v0, "--runs", n, "--out", folder / str(n)) for n in (500, 5000))
        small, large = distribution_memory(folder / "town")
        targets.at_most("peak memory with a distribution: 200 runs over 20", large / small, 1.1)
        share = reporting_share(folder / "regional")  # last, as a child inherits our peak memory
    targets.at_most("statistics and report: share of CPU", share, 1 / 8)
    print(f"the coordinator's peak memory: {few:.0f} MB at 500 runs, {many:.0f} MB at 5,000")
    targets.at_most("peak memory: 5,000 runs over 500", many / few, 1.5)
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
