"""How long a project takes to load a large survey, of which it uses five columns, against pandas.

    python benchmarks/tables.py [--rows 300000] [--columns 200] [--repeats 3]

Each measurement is a new process, and gives its CPU time and its peak memory. SLAPP's is the whole
job: starting Python, loading the project, reading and checking the five columns, making an agent of
each row, and one cycle. That of pandas is starting Python and `read_csv` with `usecols`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import Targets

USED = ["household", "region", "age", "income", "weight"]
SCHEDULE = """agents | people = rows(survey)
record | pay = sum(people where age >= 18, income * weight)
record | northern = count(people where region = "north")
record | last = highest(people, household)
# | 1
"""
JOBS = {
    "pandas": f"import pandas; pandas.read_csv('survey.csv', usecols={USED})",
    "SLAPP": "import slapp; slapp.Simulation('model.txt', seed=1).run()",
}
BLOCK = 1000


def write_survey(path: Path, rows: int, columns: int) -> None:
    """The five columns that are used lie among the answers to other questions."""
    random, others = np.random.default_rng(1), columns - len(USED)
    answers = random.integers(0, 10 ** random.integers(1, 5, others), (BLOCK, others)).astype(str)
    halves = [(",".join(row[: others // 2]), ",".join(row[others // 2 :])) for row in answers]
    names = [f"q{number}" for number in range(others)]
    header = [*USED[:2], *names[: others // 2], *USED[2:4], *names[others // 2 :], USED[4]]
    regions = random.choice(["north", "south", "east", "west"], rows)
    ages, incomes = random.integers(0, 100, rows), random.lognormal(10, 1, rows)
    weights = random.uniform(50, 500, rows)
    with path.open("w", encoding="utf-8") as file:
        print(",".join(header), file=file)
        for row in range(rows):
            left, right = halves[row % BLOCK]
            middle = f"{ages[row]},{incomes[row]:.2f}"
            print(
                f"{row // 3},{regions[row]},{left},{middle},{right},{weights[row]:.4f}", file=file
            )


def cost(code: str, folder: Path, cache: Path) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of a new process, with compiled modules in `cache`."""
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(cache)}
    process = subprocess.Popen([sys.executable, "-c", code], cwd=folder, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {code}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=300_000)
    parser.add_argument("--columns", type=int, default=200)
    parser.add_argument("--repeats", type=int, default=3)
    options, targets, ours = parser.parse_args(), Targets(), []
    with tempfile.TemporaryDirectory() as name:
        folder, cache = Path(name), Path(name, "cache")
        (folder / "model.txt").write_text(SCHEDULE, encoding="utf-8")
        for rows in (options.rows // 10, options.rows):
            write_survey(folder / "survey.csv", rows, options.columns)
            size = (folder / "survey.csv").stat().st_size / 10**6
            turns = [
                [cost(c, folder, cache) for c in JOBS.values()] for _ in range(options.repeats)
            ]
            theirs, best = map(min, zip(*turns, strict=True))
            ours.append(best)
            print(f"{rows:,} rows and {options.columns} columns, {size:.0f} MB")
            for job, (seconds, megabytes) in zip(JOBS, (theirs, best), strict=True):
                print(f"  {job:7} {seconds:5.2f} s  {megabytes:5.0f} MB")
    targets.at_most("CPU time, as a multiple of that of pandas", best[0] / theirs[0], 2)
    targets.at_most("CPU time, as a multiple of that for a tenth", best[0] / ours[0][0], 10)
    targets.at_most("memory, as a multiple of that for a tenth", best[1] / ours[0][1], 10)
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
