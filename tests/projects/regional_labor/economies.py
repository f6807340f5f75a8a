"""Economies of any shape for the tests, and the schedule as lines that a test can edit."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl

import slapp
from tests.support import ROOT

PROJECT = ROOT / "projects" / "regional_labor"


def economy(
    households=(2, 2), firms=(1, 1), *, rows=None, scenario=(), seed=1, malls=None, **values
):
    """A run with so many households and firms in each region, and these rows in every cycle."""
    folder = Path(tempfile.mkdtemp(dir=Path.cwd()))
    regions = {
        "households": np.repeat(np.arange(1, len(households) + 1), households),
        "firms": np.repeat(np.arange(1, len(firms) + 1), firms),
        "malls": range(1, len(households) + 1) if malls is None else malls,
    }
    for order, (name, listed) in enumerate(regions.items()):
        lines = [f"{order * 100_000 + n} {region}\n" for n, region in enumerate(listed, 1)]
        (folder / f"{name}.txt").write_text("".join(lines))
    if rows is not None:
        (folder / "schedule.txt").write_text("\n".join(["# 1 end", *rows]))
    return slapp.Simulation(PROJECT, [*scenario, folder], seed=seed, parameters=values)


@cache
def month(sheet="schedule"):
    """The bundled schedule's rows, with the macros in their places."""
    rows = []
    for first, *others in openpyxl.load_workbook(PROJECT / "schedule.xlsx")[sheet].values:
        if first == "macro":
            rows += month(others[0])
        elif first not in (None, "#"):
            rows.append(" ".join([first, *filter(None, others[:2])]))
    return tuple(rows)


def after_every_row(simulation, cycles):
    """Yield the world after each row."""
    while simulation.row().cycle <= cycles:
        yield simulation.world
