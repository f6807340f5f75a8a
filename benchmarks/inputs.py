"""Large and excessive inputs: `python -m benchmarks.inputs`.

Each limit must be refused within seconds in 1 GB of address space, and a file ten times the size
must cost about ten times as much.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import xlsxwriter

import slapp

from .measure import Targets, cpu_seconds

MEMORY_CAP, SECONDS = 2**30, 10
ACTION = ["entrepreneurs", 0.5, "produce"]


def workbook(path: Path, **sheets: Iterable[Sequence[object]]) -> Path:
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def text(path: Path, content: str) -> Path:
    path.parent.mkdir(exist_ok=True)
    path.write_text(content)
    return path


def macros(path: Path, depth: int, calls: int) -> Path:
    chain = {f"m{n}": [["macro", f"m{n + 1}"]] * calls for n in range(depth)}
    return workbook(path, schedule=[["#", 1], ["macro", "m0"]], **chain, **{f"m{depth}": [ACTION]})


def padded(path: Path) -> Path:
    with zipfile.ZipFile(workbook(path, schedule=[["#", 1]]), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/padding", bytes(2 * 10**8))
    return path


def limits(folder: Path, targets: Targets) -> None:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))

    for limit, path in (
        ("100,000", workbook(folder / "long.xlsx", schedule=[["#", 1], *[ACTION] * 100_001])),
        ("100,000", workbook(folder / "longer.xlsx", schedule=[["#", 1], *[ACTION] * 600_000])),
        ("100,000", text(folder / "long.csv", "#,1\n" + "a,f\n" * 10**7)),
        ("100,000", macros(folder / "multiplying.xlsx", 30, 10)),
        ("32", macros(folder / "deep.xlsx", 40, 1)),
        ("100 MB", padded(folder / "padded.xlsx")),
        ("50 million", text(folder / "many.txtx", "1@1000000000000 v=n")),
        ("1,000 characters", text(folder / "wordy.txtx", "1 v=" + "1+" * 10**6 + "1")),
        ("enormous", text(folder / "tower.txtx", "1 v=9**9**9")),
    ):
        verb = "agents" if path.suffix == ".txtx" else "schedule"
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "slapp", verb, path],
            capture_output=True,
            text=True,
            preexec_fn=cap,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # each thread reserves address space
        )
        refused = done.returncode == 2 and limit in done.stderr
        seconds = time.perf_counter() - start if refused else float("inf")
        targets.at_most(f"seconds to refuse {path.name} ({limit})", seconds, SECONDS)


def scaling(folder: Path, targets: Targets) -> None:
    def rows(count: int) -> list[Sequence[object]]:
        return [row for n in range(1, count // 5 + 1) for row in (["#", n], *[ACTION] * 4)]

    def as_text(lines: Iterable[Sequence[object]]) -> str:
        return "\n".join(" ".join(map(str, line)) for line in lines)

    writers: dict[str, Callable[[Path, int], Path]] = {
        "schedule.xlsx": lambda path, n: workbook(path, schedule=rows(n)),
        "schedule.txt": lambda path, n: text(path, as_text(rows(n))),
        "workers.txt": lambda path, n: text(path, as_text([i, 10, i] for i in range(101, 101 + n))),
        "workers.txtx": lambda path, n: text(path, f"101@{100 * n} 10 v=n%7"),
    }
    for name, write in writers.items():
        costs = []
        for size in (9_000, 90_000):
            (scenario := folder / f"{name}-{size}").mkdir()
            write(scenario / name, size)
            load = partial(slapp.Simulation, "oligopoly", ["v0", scenario], seed=1)
            costs.append(min(cpu_seconds(load) for _ in range(3)))
        targets.at_most(f"{name}: ten times the size ({costs[1]:.2f} s)", costs[1] / costs[0], 13)


if __name__ == "__main__":
    targets = Targets()
    with tempfile.TemporaryDirectory() as name:
        limits(Path(name), targets)
        scaling(Path(name), targets)
    sys.exit(targets.status)
