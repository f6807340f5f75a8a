"""One run of each bundled model, over the time that version 1.1 takes for its own copy of it.

    python -m benchmarks.earlier_version PYTHON

PYTHON is that of an environment with version 1.1. The two versions take turns, each in a process
that has run the model once before. Times are CPU seconds, with the set-up.
"""

import statistics
import subprocess
import sys
from contextlib import ExitStack

from .measure import Targets

TARGETS = {"oligopoly": 1, "regional_labor": 1, "lagom": 0.75, "ifsim": 0.85}
ROUNDS = {"oligopoly": 21, "regional_labor": 21, "lagom": 5, "ifsim": 5}
SERVER = """
import sys, time, slapp
for line in sys.stdin:
    project, seed = line.split()
    start = time.process_time()
    slapp.Simulation(project, seed=int(seed)).run()
    print(time.process_time() - start, flush=True)
"""


def seconds(process: subprocess.Popen[str], project: str, seed: int) -> float:
    print(project, seed, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main(earlier: str) -> int:
    targets, pipes = Targets(), {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    commands = [sys.executable, "-c", SERVER], [earlier, "-I", "-c", SERVER]
    with ExitStack() as stack:
        processes = [stack.enter_context(subprocess.Popen(c, **pipes)) for c in commands]
        for project, target in TARGETS.items():
            seeds = range(ROUNDS[project] + 1)
            _, *turns = ([seconds(p, project, seed) for p in processes] for seed in seeds)
            what = f"{project}: {statistics.median(t[0] for t in turns):.3f} s, over version 1.1"
            targets.at_most(what, statistics.median(now / then for now, then in turns), target)
    return targets.status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
