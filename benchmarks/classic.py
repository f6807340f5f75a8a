"""Times SLAPP3 and this shell on one classic project: 10,000 agents with a trivial method.

    python -m benchmarks.classic PATH_OF_YOUR_SLAPP3_CHECKOUT

Both run as whole processes, start-up included, in a temporary folder; the checkout is only read.
The status is 1 if the target is missed or the two disagree.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

AGENTS = 10_000
TARGET = 15
SHELL = "$$slapp$$"

FILES = {
    "commonVar.py": "toBeExecuted = 'report(self)'\n",
    "parameters.py": """
from Tools import *

def loadParameters(self):
    random.seed(7)
    self.nAgents, self.worldXSize, self.worldYSize = 0, 10, 10
    self.nCycles = int(input("How many cycles? "))
""",
    "Agent.py": """
from Tools import *
from agTools import *

class Agent(SuperAgent):
    def __init__(self, number, agType):
        self.number, self.agType, self.agOperatingSets = number, agType, []
        self.steps = 0

    def step(self):
        self.steps += 1
""",
    "mActions.py": """
from Agent import *

def createTheAgent(model, line, num, agType):
    model.agentList.append(Agent(num, agType))

def do0(model): pass
def do1(model): pass
def otherSubSteps(word, swarm): return False
""",
    "oActions.py": """
from Agent import *

def report(observer):
    steps = sum(agent.steps for agent in observer.modelSwarm.agentList)
    print("result:", steps, random.random())

def do1b(observer): pass
def do2a(observer, cycle): pass
def do2b(observer, cycle): pass
""",
    "penPosition.py": "def setPen(observer): observer.p = 0\n",
    "agTypeFile.txt": "walkers\n",
    "walkers.txt": "".join(f"{number}\n" for number in range(1, AGENTS + 1)),
    "modelActions.txt": "read_script\n",
    "observerActions.txt": "modelStep clock\n",
}


def write_project(folder: Path, cycles: int) -> None:
    schedule = "".join(f"# {cycle}\nwalkers step\n" for cycle in range(1, cycles + 1))
    folder.mkdir()
    for name, text in {**FILES, "schedule.txt": schedule}.items():
        (folder / name).write_text(text, encoding="utf-8")


def clock() -> float:
    """The CPU time of finished child processes; on Windows, which keeps none, the time of day."""
    times = os.times()
    return time.perf_counter() if os.name == "nt" else times.children_user + times.children_system


def measure(command: list[str], home: Path, cycles: int) -> tuple[float, str]:
    start = clock()
    done = subprocess.run(
        command, cwd=home, input=f"walk\n{cycles}\n\n", capture_output=True, text=True
    )
    seconds, result = clock() - start, re.search("result: .*", done.stdout)
    if done.returncode or not result:
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout[-500:]}{done.stderr[-1500:]}")
    return seconds, result[0]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path, help="your own copy of SLAPP3")
    parser.add_argument("--python", default=sys.executable, help="runs SLAPP3; needs xlrd, numpy")
    parser.add_argument("--cycles", type=int, default=50)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest of them counts")
    given = parser.parse_args()
    shells = [*given.checkout.glob(SHELL), *given.checkout.glob(f"*/{SHELL}")]
    if not shells:
        parser.error(f"{given.checkout} holds no folder {SHELL}, so it is no SLAPP3 checkout")
    if min(given.cycles, given.repeats) < 1:
        parser.error("--cycles and --repeats must be 1 or more")
    commands = {"SLAPP3": [given.python, "start.py"], "slapp": [sys.executable, "-m", "slapp"]}
    seconds, results = dict.fromkeys(commands, float("inf")), set()
    with tempfile.TemporaryDirectory() as temporary:
        home = Path(temporary, "shell")
        shutil.copytree(shells[0], home / SHELL)
        shutil.copyfile(shells[0].with_name("start.py"), home / "start.py")
        write_project(home / "walk", given.cycles)
        for _ in range(given.repeats):
            for name, command in commands.items():
                taken, result = measure(command, home, given.cycles)
                seconds[name] = min(seconds[name], taken)
                results.add(result)
    print(f"{AGENTS:,} agents, {given.cycles} cycles")
    for name, taken in seconds.items():
        print(f"{name:<7}{taken:7.2f} s")
    if len(results) > 1:
        print(f"The runs disagree: {sorted(results)}")
        return 1
    ratio = seconds["SLAPP3"] / seconds["slapp"]
    print(f"{ratio:.1f} times as fast (target: at least {TARGET})")
    return 0 if ratio >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
