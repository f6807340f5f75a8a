"""Small models with blocks, and the three ways in which a block can run."""

from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

import slapp
from slapp.rules.loops import running
from slapp.rules.loops.kernel import Obstacle

WAYS = ("by rows", "generated")


def simulation(text, seed=1, name="model.txt", **options):
    """Rows may be separated by `;;`."""
    Path(name).write_text(text.replace(";;", "\n"), encoding="utf-8")
    return slapp.Simulation(name, seed=seed, **options)


@contextmanager
def run_as(way):
    """`by rows` has the ordinary evaluator do every row."""
    kernel_for = running.kernel_for
    if way == "by rows":

        def kernel_for(nest, state):
            return Obstacle(nest.loop, "been switched off")

    setting = {"SLAPP_COMPILE": "always" if way == "compiled" else "never"}
    with (
        mock.patch.object(running, "kernel_for", kernel_for),
        mock.patch.dict("os.environ", setting),
    ):
        yield


def obstacles(sim):
    """Why each `each` block that has no generated code has none."""
    blocks = sim._driver.run.state.rulebook._blocks.values()
    found = (item for block in blocks for item in block.obstacles.items())
    return [obstacle.what for nest, obstacle in found if nest.loop.takes_turns]


def everything(sim, sets):
    """All the fields of these sets, and the series, as one array."""
    tables = [sim.agents(name).drop(columns="type", errors="ignore") for name in sets] + [
        sim.series
    ]
    return np.concatenate([table.to_numpy(float, na_value=np.nan).ravel() for table in tables])


TOWN = """
random | by agent
parameter | rate = 30%
agents | people = 19
agents | shops = 4
network | friends = random(people, 3)
network | visits = complete(people, shops)
field | people.x = uniform(-2, 5)
field | people.y = randbetween(0, 3)
field | people.flag = chance(0.5)
field | people.shop = if(chance(0.8), pick(shops), nobody)
field | people.mate = pick(people)
field | shops.x = uniform(0, 3)
field | shops.y = 1
field | visits.x = 0.1
field | WorldState.w = 0.3
field | WorldState.v = 2
field | WorldState.boss = link(people)
formula | people.twice = 2 * x + mate.y
formula | shops.staff = count(people by shop)
formula | gap(a, b) = abs(a - b) + a
record | w = w
record | v = v
# | 1 | 5
"""
SETS = ("people", "shops", "visits")
_NUMBERS = [
    *("x", "y", "flag", "mate.x", "w", "v", "$rate", "0.1", "3", "cycle", "number", "twice"),
    *("shop.x", "shop.staff", "boss.y", "mate.mate.twice", "lag(x)", "mate.shop.y", "lag(mate.y)"),
    *("uniform(-1, 2)", "normal(x, 1)", "lognormal(0, 0.2)", "randbetween(1, 6)", "it.x"),
    *("count(people where flag)", "sum(people by shop, x)", "mean(people by y, x)"),
    *("sum(people by mate, y)", "lowest(shops, x)", "highest(people where y = my.y, x)"),
    *("count(people where x > my.x)", "mean(people via friends, x)", "sum(visits by from, x)"),
    *("count(people not via friends where flag)", "tie(visits, me, shop).x", "sd(shops, number)"),
    *("best(people by mate, y).x", "sum(shops, uniform(0, my.y))", "tie(friends, me, mate).to.x"),
]
_FORMS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / {})", "min({}, {})", "max({}, {})", "-{}"),
    *("abs({})", "sqrt({})", "ln({})", "exp(-abs({}))", "abs({}) ^ 0.7", "({}) ^ 2", "floor({})"),
    *("ceil({})", "round({}, 1)", "mod({}, 0.7)", "sin({})", "gap({}, {})"),
]
_NEIGHBOURS = ["people via friends", "people not via friends"]
_LINKS = {
    "mate": ["pick(people)", "pick(people where flag, y + 1)", "best(people, y)", "mate.mate"],
    "shop": ["pick(shops)", "best(shops where x > my.x / 3, staff)", "mate.shop", "nobody"],
}


class RandomBlocks:
    """Writes blocks for the town at random. No row of theirs can stop a run."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def one_of(self, items):
        return items[self.random.integers(len(items))]

    def number(self, depth=2):
        if depth == 0 or self.random.random() < 0.25:
            return self.one_of(_NUMBERS)
        if self.random.random() < 0.15:
            return f"if({self.condition(0)}, {self.number(depth - 1)}, {self.number(depth - 1)})"
        form = self.one_of(_FORMS)
        return form.format(*(self.number(depth - 1) for _ in range(form.count("{}"))))

    def condition(self, depth=1):
        if depth and self.random.random() < 0.5:
            joint = self.one_of([" and ", " or ", " and not "])
            return f"({self.condition(0)}{joint}{self.condition(0)})"
        sign = self.one_of(["<", "<=", ">", ">=", "=", "<>"])
        test = f"{self.number(1)} {sign} {self.number(0)} + 1"
        return self.one_of([test, test, "flag", "chance(0.6)", "shop <> nobody", "mate = boss"])

    def bounded(self):
        return f"within({self.number()})"

    def action(self):
        link = self.one_of([*_LINKS])
        return self.one_of(
            [
                f"x = {self.bounded()}",
                f"x += {self.bounded()}",
                f"mate.x -= {self.bounded()}",
                f"y = floor(abs({self.bounded()}))",
                f"flag = {self.condition()}",
                f"WorldState.w = {self.bounded()}",
                "WorldState.boss = mate",
                f"{link} = {self.one_of(_LINKS[link])}",
            ]
        )

    def row(self, first=False):
        who = self.one_of(["it", "it", f"it where {self.condition()}", "it" if first else "same"])
        share = self.one_of(["", "", "", "0.7 | ", "$rate | ", "if(flag, 0.9, 0.2) | "])
        return f"{who} | {share}{self.action()}"

    def rows(self):
        return [self.row(first=at == 0) for at in range(self.random.integers(1, 4))]

    def each(self, inner):
        who = self.one_of(["people", f"people where {self.condition()}"])
        who += self.one_of([" by mate", ""]) if inner else ""
        if inner and self.random.random() < 0.4:
            who = who.replace("people", self.one_of(_NEIGHBOURS), 1).removesuffix(" by mate")
        share = self.one_of(
            ["-2", "-1"] if inner else ["", "", "0.6", "-7", "-1", "0.1 * min(y, 9)"]
        )
        return f"each {who} | {share} | {self.one_of(['', '', 'y', '-x'])}"

    def block(self):
        inner = self.one_of(
            [
                [],
                [self.each(inner=True), *self.rows(), "end"],
                ["repeat | min(y, 2)", *self.rows(), "end"],
                ["repeat until chance(0.5)", *self.rows(), "end"],
                ["repeat until steady", "it | x = (x + y) / 9", "end"],
                ["each visits by from | | to.x", "it | to.x += x", "it | x = uniform(0, 1)", "end"],
                ["it where chance(0.2) | create(people, 1, x = x)", f"same | {self.action()}"],
                ["it where x < 0 and count(people) > 12 and chance(0.4) | remove"],
                [
                    self.row(first=True),
                    "same | 0.5 | connect(friends, me, pick(people))",
                    "same | y += 1",
                ],
                ["friends where from = it and to.x > it.x | remove", "same | from.y += 1"],
                ["WorldState where w > 0 | v += uniform(0, 1)"],
            ]
        )
        block = [self.each(inner=False), *self.rows(), *inner, *self.rows(), "end"]
        if "it." in block[0]:
            return self.block()
        return ["repeat | 2", *block, "end"] if self.random.random() < 0.3 else block

    def model(self, blocks=1):
        bound = "formula | within(a) = if(missing(a), 0.5, max(-9, min(9, a)))\n"
        return bound + TOWN + "\n".join(row for _ in range(blocks) for row in self.block())
