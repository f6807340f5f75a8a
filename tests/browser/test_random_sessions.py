"""Whatever a user does, the plotted series are those of `slapp run` on the files that are shown."""

import itertools
import random
from pathlib import Path

import openpyxl
import pytest

from tests.browser.tab import FakeTab
from tests.support import read_csv, write_workbook

CYCLES = 12
SHOP = {
    "rows": [
        ["firms", "produce"],
        ["workers", "earn"],
        ["workers", "0.5", "earn"],
        ["#", "4", "9"],
    ],
    "declarations": [
        ["field", "workers.debt = uniform(0, 1)"],
        ["record", "owed = sum(workers, debt)"],
    ],
    "rules": [
        ["workers", "money += uniform(0, 1)"],
        ["workers where money > 2", "money *= 0.5"],
        ["firms", "size += lag(output) / 100"],
        ["workers where number = 103", "remove"],
    ],
    "places": ["first", "after earn", "before earn", "last"],
    "parameters": ["wage", "chance"],
}
TOWN = {
    "rows": [["people", "money += 2"], ["people", "0.5", "money -= 1"], ["#", "3", "7"], ["peple"]],
    "declarations": [["parameter", "size = 9"], ["field", "people.money = uniform(0, 9)"]],
    "rules": [["people", "money += uniform(0, 1)"], ["people where money > 50", "money -= $pay"]],
    "places": ["first", "after money", "last"],
    "parameters": ["pay", "size"],
}


class User:
    """Each method is something that a user does. A refusal is a fair result."""

    def __init__(self, project, material, seed):
        self.project, self.material, self.random = project, material, random.Random(seed)
        self.tab = FakeTab(project, seed=seed, cycles=CYCLES, plots=False)

    def pick(self, kind):
        return self.random.choice(self.material[kind])

    def line(self):
        return self.random.choice(self.tab["schedule"]["lines"])

    def policy(self):
        return self.random.choice([policy["name"] for policy in self.tab["policies"]] or ["none"])

    def move(self):
        command = self.random.choice(["step", "back", "row", "go_to", "go_to", "go_to"])
        values = {"cycle": self.random.randint(0, CYCLES)} if command == "go_to" else {}
        self.tab.send(command, **values)

    def edit_row(self):
        line = self.line()
        kind = (
            "declarations" if line["kind"] == "declaration" else "rules" if line["file"] else "rows"
        )
        self.tab.edit(line, dict(enumerate([*self.pick(kind), ""][:3])))

    def comment(self):
        self.tab.edit(self.line(), {4: f"Note {self.random.random()}"})

    def insert(self):
        row = dict(enumerate(self.pick(self.random.choice(["rows", "rules", "declarations"]))))
        self.tab.send("insert_rows", **self.tab.target(self.line()), rows=[row])

    def delete(self):
        self.tab.send("delete_row", **self.tab.target(self.line()))

    def move_row(self):
        line = self.line()
        to = line["row"] + self.random.choice([-1, 1])
        self.tab.send("move_row", **self.tab.target(line), to=to)

    def add_rule(self):
        timing = {"first": str(self.random.randint(1, CYCLES)), "place": self.pick("places")}
        self.tab.add_rule(self.random.choice("ab"), *self.pick("rules"), **timing)

    def switch(self):
        self.tab.send("switch_policy", name=self.policy(), on=self.random.random() < 0.6)

    def rename(self):
        command = self.random.choice(["rename_policy", "copy_policy"])
        self.tab.send(command, name=self.policy(), new_name=self.random.choice("abcd"))

    def set_parameter(self):
        cycle = self.random.choice([None, self.tab["status"].get("cycle", 0) + 1])
        value = self.random.choice(["2", "5", "7", None])
        self.tab.send("set_parameter", name=self.pick("parameters"), value=value, cycle=cycle)

    def undo(self):
        self.tab.send(self.random.choice(["undo", "undo", "redo"]))

    def new_seed(self):
        self.tab.send("seed", seed=self.random.randrange(100))

    def save_elsewhere(self):
        book = openpyxl.load_workbook(path := self.project / "schedule.xlsx")
        book.worksheets[0].append(self.pick("rules"))
        book.save(path)
        self.tab.look_at_files()

    def restart(self):
        before = self.tab
        before.controller.shut_down()
        self.tab = FakeTab(self.project, plots=False)
        assert self.tab["schedule"]["active"] == before["schedule"]["active"]
        assert self.tab["seeds"][0] == before["seeds"][0]
        if before["status"]["phase"] != "faulty":
            assert self.tab.series == before.series or not before["status"]["cycle"]

    def act(self):
        if self.tab["status"]["phase"] == "faulty" and self.tab["history"]["undo"]:
            return self.tab.send("undo")
        usual = [self.move, self.move, self.add_rule, self.set_parameter, self.undo] * 2
        edits = [self.edit_row, self.comment, self.insert, self.delete, self.move_row]
        others = [self.switch, self.rename, self.new_seed, self.save_elsewhere, self.restart]
        return self.random.choice([*usual, *edits, *others])()


def check_rows_on_disk(tab):
    for file in tab["schedule"]["files"].values():
        sheet = openpyxl.load_workbook(file["path"]).worksheets[0]
        saved = {
            (cell.row, str(cell.column - 1)): str(cell.value)
            for row in sheet
            for cell in row
            if cell.value is not None
        }
        lines = file["sheets"][0]["lines"]
        assert saved == {(line["row"], at): t for line in lines for at, t in line["cells"].items()}


def flags_shown(tab, with_policies=True):
    flags = ["--seed", tab["seeds"][0], "--no-plot"]
    for name in tab["schedule"]["active"] if with_policies else ():
        flags += ["--policy", tab["schedule"]["files"][name]["path"]]
    for name, value in tab.controller.opened.choices.values.items():
        flags += ["--set", f"{name}={value}"]
    return flags


def saved_series(folder):
    rows = read_csv(Path(folder, "series.csv"))
    names = list(rows[0])[1:] if rows else []
    return {name: [float(row[name]) if row[name] else None for row in rows] for name in names}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_plots_equal_slapp_run_after_every_random_action(seed, town, shop, command):
    project, material = town.parent, TOWN
    if seed % 2:
        project, material = shop(schedule_txt=None), SHOP
        write_workbook(project / "schedule.xlsx", [["#", 1, "end"], *SHOP["rows"][:3]])
    user, folders, compared = User(project, material, seed), map(str, itertools.count()), 0
    for _ in range(50):
        user.act()
        tab, status = user.tab, user.tab["status"]
        check_rows_on_disk(tab)
        cycles = status.get("cycle", 0)
        flags = [*flags_shown(tab), "--cycles", cycles or 1, "--out", folder := next(folders)]
        answer = command("run", project, *flags)
        if status["phase"] == "faulty":
            assert answer.status, "the page refuses what the command runs"
        elif cycles:
            assert answer.status == 0, answer.err
            assert tab.series == saved_series(folder)
            compared += 1
            check_rule_reports(tab, folder)
            if tab["paths"]["control"]:
                flags = [*flags_shown(tab, False), "--cycles", cycles, "--out", next(folders)]
                assert command("run", project, *flags).status == 0
                for name, values in saved_series(flags[-1]).items():
                    assert tab.stores["control"][name][:cycles] == values
    assert compared >= 15


def check_rule_reports(tab, folder):
    """The sentences on the policies' rows must not depend on how the run was reached either."""
    path = Path(folder, "rules.csv")
    if path.exists() and not tab["status"]["within"]:
        lines = tab.controller.opened.running.driver.rule_report().lines
        ours = [(line.cell, line.cycles) for line in lines if line.policy]
        assert ours == [
            (row["cell"], int(row["cycles"])) for row in read_csv(path) if row["policy"]
        ]
