"""A model in one space, whose reds and blues are plain agents or a population; and brute force."""

import math
import textwrap
from pathlib import Path

from slapp import Simulation

WORLD = """
import numpy as np
import slapp


class Town(slapp.World):
    city: slapp.Space

    def setup(self):
        self.city = slapp.{space}
"""
KINDS = {
    "plain": "class Person(slapp.Agent):",
    "population": "class Person(slapp.Population):",
}


def write_city(kind, space, schedule="", code="", **files):
    """`code` goes on in the class. `reds_txt=...` writes `reds.txt`."""
    folder = Path("city")
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.*"):
        old.unlink()
    body = textwrap.indent('home = slapp.Position("city")\n' + textwrap.dedent(code), "    ")
    contents = {
        "model.py": f"{WORLD.format(space=space)}\n\n{KINDS[kind]}\n{body}",
        "agTypeFile.txt": "reds blues",
        "agClassFile.txt": "reds Person blues Person",
        "schedule.txt": "# 1 end\n" + textwrap.dedent(schedule).replace(" ;; ", "\n"),
    } | {".".join(name.rsplit("_", 1)): text for name, text in files.items()}
    for name, text in contents.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def city(kind, space, schedule="", code="", seed=1, **files):
    return Simulation(write_city(kind, space, schedule, code, **files), seed=seed)


def places(run, set="all"):
    """Each member's x and y, by its number."""
    table = run.agents(set)
    return {n: (table.home_x[n], table.home_y[n]) for n in table.index}


class Shape:
    """A random space, with the distance as a textbook has it. A plane's points often tie."""

    def __init__(self, random, grid):
        self.random, self.grid = random, grid
        self.width, self.height = (int(side) for side in random.choice([1, 2, 3, 4, 7, 30], 2))
        self.height *= grid or random.random() < 0.7
        self.wrap, self.neighbours = bool(random.integers(2)), int(random.choice([4, 8]))

    def __str__(self):
        name, more = ("Grid", f", neighbours={self.neighbours}") if self.grid else ("Plane", "")
        return f"{name}({self.width}, {self.height}, wrap={self.wrap}{more})"

    def point(self):
        parts = 1 if self.grid else 4
        sides = (max(1, side * parts) for side in (self.width, self.height))
        return tuple(int(self.random.integers(side)) / parts for side in sides)

    def radius(self):
        return float(self.random.choice([0, 0.5, 1, 1.25, 2, 3, 5, 100]))

    def distance(self, a, b):
        gaps = [abs(a[0] - b[0]), abs(a[1] - b[1])]
        if self.wrap:
            gaps = [min(gaps[0], self.width - gaps[0]), min(gaps[1], self.height - gaps[1])]
        if not self.grid:
            return math.sqrt(gaps[0] ** 2 + gaps[1] ** 2)
        return max(gaps) if self.neighbours == 8 else sum(gaps)
