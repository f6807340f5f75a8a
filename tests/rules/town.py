"""A model whose people and firms are either plain agents or populations, and models in rules."""

import textwrap
from pathlib import Path

from slapp import Simulation

WORLD = """
import numpy as np
import slapp
from slapp import NOBODY, Column, Field, Link

AGES = [0, 7, 18, 18, 40, 65, 80, 33]
CASH = [0.0, -2.5, 10.0, 10.0, 0.5, 300.0, 4.0, 1e-3]
SEXES = "f m f f m Other m f".split()
JOBS = [None, 1, 2, 2, None, 1, 2, None]
REGIONS = ["north", "south"]
GOODS = ["food", "energy"]


class Parameters(slapp.Parameters):
    rate: float = Field(0.25, ge=0, le=1)
    size: int = Field(3, frozen=True)
    period: int = 2


class Town(slapp.World[Parameters]):
    debt: float = slapp.value(5.0, about="What the town owes")
    round: int = 0
    price: float | None = None
    log: list = []

    def note(self):
        self.log.append(self.cycle)

    def borrow(self, amount):
        self.debt += amount

    @slapp.series
    def double_debt(self):
        return 2 * self.debt

    @slapp.series
    def output(self):
        return np.array([1.0, 2.0]) * self.cycle
"""

PLAIN = """
class Firm(slapp.Agent[Town]):
    account: float = 100.0
    staff: int = slapp.value(0, closed="Use hire.")

    def setup(self):
        self.stock = np.array([1.0, 2.0]) * self.number


class Person(slapp.Agent[Town]):
    age: int = slapp.value(0, ge=0)
    cash: float = slapp.value(0.0, about="Money at hand")
    sex: str = "f"
    rich: bool = False
    region: int = slapp.value(0, words=REGIONS)
    skill: float = slapp.value(1.0, then="_learn")
    speed: float = 2.0
    employer: Firm | None = None

    def setup(self):
        if (at := self.number - 11) < len(AGES):
            self.age, self.cash, self.sex = AGES[at], CASH[at], SEXES[at]
            self.rich, self.region = self.cash > 5, at % 2
            self.employer = self.world.agent(JOBS[at])

    def _learn(self):
        self.speed = 2 * self.skill

    @property
    def twice(self) -> float:
        return 2 * self.cash

    def earn(self):
        self.cash += self.random.random()

    def retire(self):
        self.become("elders")
"""

HELD = """
class Firm(slapp.Population[Town]):
    account = Column(float, 100.0)
    staff = Column(int, 0, closed="Use hire.")
    stock = Column(float, 0.0, ndim=2, parts=GOODS)

    def setup(self, who):
        if not self.stock.size:
            self.stock = np.outer(self.number, [1.0, 2.0])


class Person(slapp.Population[Town]):
    age = Column(int, 0, ge=0)
    cash = Column(float, 0.0, about="Money at hand")
    sex = Column(str, "f")
    rich = Column(bool, False)
    region = Column(int, 0, words=REGIONS)
    skill = Column(float, 1.0, then="_learn")
    speed = Column(float, 2.0)
    employer = Link("firms")

    def setup(self, who):
        if not self.world.cycle:
            self.age, self.cash, self.sex = AGES, CASH, SEXES
            self.rich, self.region = self.cash > 5, who % 2
            self.employer = [NOBODY if job is None else job - 1 for job in JOBS]

    def _learn(self, who):
        self.speed[who] = 2 * self.skill[who]

    @property
    def twice(self):
        return 2 * self.cash

    def earn(self, who):
        self.cash[who] += self.random.random(len(who))

    def retire(self, who):
        self.become(who, "elders")
"""

KINDS = {"plain": PLAIN, "held": HELD}


def write_town(kind, schedule, code=""):
    folder = Path(f"town_{kind}")
    folder.mkdir(exist_ok=True)
    files = {
        "model.py": WORLD + KINDS[kind] + textwrap.dedent(code),
        "agTypeFile.txt": "firms people elders",
        "agClassFile.txt": "people Person elders Person",
        "agOperatingSets.txt": "club",
        "firms.txt": "1\n2\n3\n",
        "people.txtx": "11@18\n",
        "club.txt": "12\n13\n",
        "schedule.txt": as_schedule(schedule),
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def as_schedule(text):
    """Rows with no container of their own run in every cycle."""
    text = textwrap.dedent(text).strip().replace(" ;; ", "\n") + "\n"
    return text if "#" in text else "# 1 end\n" + text


def town(kind, schedule="", code="", seed=1, **options):
    return Simulation(write_town(kind, schedule, code), seed=seed, **options)


def lone(schedule, seed=1, tables=None, **options):
    for name, text in (tables or {}).items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
    Path("model.txt").write_text(as_schedule(schedule), encoding="utf-8")
    return Simulation("model.txt", seed=seed, **options)


def column(run, name, set="people"):
    """With None for what is missing."""
    return [None if value != value else value for value in run.agents(set)[name].tolist()]
