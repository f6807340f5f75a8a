"""What a second policy costs: `python -m benchmarks.answers [MODEL ...] [--runs N] [--old PYTHON]`.

Each figure is the CPU time of a whole command, with its workers and its report. The policy is a
tax that starts in the middle of the run. `--old` names a Python that has SLAPP 1.1. That version
has no policies, so it gets the same rows in the schedule, and compares a rate of 0 with the rate.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from openpyxl import load_workbook

from .measure import Targets

ROOT = Path(__file__).parents[1]
SCHEDULE_FILE = """
import sys
from slapp.project.loading import Project

print(Project.open(sys.argv[1]).schedule_source().path)
"""


class Case(NamedTuple):
    cycles: int
    agents: str
    field: str
    is_redistributed: bool = False  # for a model that checks its accounts


CASES = {
    "oligopoly": Case(100, "entrepreneurs", "profit"),
    "regional_labor": Case(200, "households", "cash", is_redistributed=True),
    "lagom": Case(160, "households", "savings", is_redistributed=True),
    "ifsim": Case(300, "people", "fund"),
}


def output_of(python: str, *words: object, **variables: str) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # as after an installation
    environment |= {"PYTHONPATH": str(ROOT)} if python == sys.executable else {}
    command = [python, *map(str, words)]
    done = subprocess.run(command, env=environment | variables, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(command)}\n{done.stderr}")
    return done.stdout.strip()


def cpu_of(python: str, *words: object, **variables: str) -> float:
    """Of a `slapp` command and its workers."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output_of(python, "-m", "slapp", *words, **variables)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def warm_up(python: str, model: str) -> None:
    """Compile the kernels, and the modules that write a report."""
    cpu_of(python, "experiment", model, "--runs", 2, "--cycles", 2, "--jobs", 1)


def policy(case: Case, rate: float) -> str:
    agents, field = case.agents, case.field
    rule = f"{agents} where {field} > 0 | {field} *= 1 - $levy_rate"
    if case.is_redistributed:
        rule = f"{agents} | {field} += $levy_rate * (mean({agents}, {field}) - {field})"
    return (
        f"parameter | levy_rate = {rate}\n"
        f"record | levy_base = sum({agents}, {field})\n"
        f"# | {case.cycles // 2 + 1} | end\n"
        f"{rule}\n"
    )


def with_old_version(python: str, model: str, options: list[object]) -> float:
    """The same comparison in SLAPP 1.1."""
    case, scenario = CASES[model], Path(f"{model}-scenario")
    book = load_workbook(output_of(python, "-c", SCHEDULE_FILE, model))
    sheet = book.worksheets[0]
    for line in policy(case, 0.02).splitlines():
        sheet.append(line.split(" | "))
    scenario.mkdir()
    book.save(scenario / "schedule.xlsx")
    warm_up(python, model)
    varied = "--scenario", scenario, "--vary", "levy_rate=0,0.02"
    return cpu_of(python, "experiment", model, *varied, *options, "--out", f"{model}-old")


def measure(model: str, runs: int, old: str | None, targets: Targets) -> None:
    case = CASES[model]
    options: list[object] = ["--runs", runs, "--cycles", case.cycles, "--seed", 1, "--jobs", 2]

    def compare(out: str, text: str, off: str = "") -> float:
        Path("levy.txt").write_text(text)
        words = "experiment", model, "--policy", "levy.txt", *options, "--out", f"{model}-{out}"
        return cpu_of(sys.executable, *words, SLAPP_RUN_CACHE="cache", SLAPP_NO_REUSE=off)

    warm_up(sys.executable, model)
    first = compare("first", policy(case, 0.01))
    kept = set(Path("cache").iterdir())
    second = compare("second", policy(case, 0.02))
    if set(Path("cache").iterdir()) != kept:
        sys.exit(f"{model}: the second policy did not find its control in the cache.")
    plain = compare("plain", policy(case, 0.02), off="1")
    if len({Path(f"{model}-{out}/runs.csv").read_bytes() for out in ("second", "plain")}) > 1:
        sys.exit(f"{model}: the cache has changed the results.")
    print(
        f"{model}, {runs} seeds: {plain:.1f} s without reuse; "
        f"first policy {first:.1f} s ({first / plain:.2f}); "
        f"second policy {second:.1f} s ({second / plain:.2f})"
    )
    if old:
        before = with_old_version(old, model, options)
        print(f"{model}: version 1.1 takes {before:.1f} s; first policy {first / before:.2f} of it")
        targets.at_most(f"{model}: the second policy over version 1.1", second / before, 0.5)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", default=list(CASES))
    parser.add_argument("--runs", type=int, default=30, metavar="N")
    parser.add_argument("--old", type=os.path.abspath, metavar="PYTHON")
    arguments, targets = parser.parse_args(), Targets()
    if unknown := [model for model in arguments.models if model not in CASES]:
        parser.error(f"there is no model {unknown[0]}. Choose from {', '.join(CASES)}.")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for model in arguments.models:
            measure(model, arguments.runs, arguments.old, targets)
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
