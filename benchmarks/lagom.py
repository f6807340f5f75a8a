"""Lagom regiO: the CPU time of a default run.

    python -m benchmarks.lagom [--scenario FOLDER]

Exits with 1 if the run is over its budget.
"""

import argparse
import subprocess
import sys
import time

import slapp

BUDGET = 4.0  # seconds of CPU
REPEATS = 3

WHOLE_PROCESS = """
import sys, time, slapp
slapp.Simulation("lagom", sys.argv[1:] or None, seed=1).run()
print(time.process_time())
"""


def whole_process(scenario):
    command = [sys.executable, "-c", WHOLE_PROCESS, *([scenario] if scenario else [])]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--scenario", help="a scenario, or a folder of data tables")
    scenario = parser.parse_args().scenario

    slapp.Simulation("lagom", scenario, seed=1).step(4)  # compiles, if need be
    seconds = []
    for seed in range(1, REPEATS + 1):
        start = time.process_time()
        slapp.Simulation("lagom", scenario, seed=seed).run()
        seconds.append(time.process_time() - start)

    typical = sorted(seconds)[len(seconds) // 2]
    fresh = min(whole_process(scenario) for _ in range(REPEATS))
    print(f"CPU of a run, median: {typical:.2f} s, budget {BUDGET:g} s")
    print(f"with start-up and imports, best of {REPEATS}: {fresh:.2f} s, budget {BUDGET:g} s")
    return int(max(typical, fresh) > BUDGET)


if __name__ == "__main__":
    sys.exit(main())
