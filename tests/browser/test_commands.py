"""The page's commands and frames, with no browser."""

import json
import shutil

import pytest

from slapp import Simulation
from slapp.browser.commands import Desk
from slapp.browser.frames import Frames, status
from slapp.browser.session import Opening
from tests.support import SHOP, read_csv, wait_until, write_workbook

ROWS = [["#", 1, "end"], ["firms", "produce"], ["workers", "earn"]]


class Seat:
    """A desk, and all that one tab has been shown of it."""

    def __init__(self, project=None, **flags):
        self.desk = Desk(Opening(project and str(project), seed=5, **{"cycles": 20} | flags))
        self.frames, self.shown, self.rows = Frames(self.desk), {}, []
        self("speed", per_second=None)

    def __call__(self, do, **values):
        reply = self.desk.obey({"do": do, **values})
        self.settle()
        return json.loads(json.dumps(reply, allow_nan=False))

    def settle(self):
        self.desk.work()
        while self.desk.goal is not None:
            self.desk.work()
        self.frame = json.loads(json.dumps(self.frames.next(), allow_nan=False))
        self.shown |= self.frame
        if points := self.frame.get("points"):
            self.rows[points["after"] :] = points["rows"]
        return self.shown

    def edit(self, row, column, text, was=""):
        return self("edit", sheet="schedule", row=row, column=column, text=text, was=was)

    def series(self, name):
        return [row[self.shown["chart"]["columns"].index(name)] for row in self.rows]

    def tested(self, **values):
        assert self("experiment", **values) == {}
        wait_until(lambda: not self.desk.trial.running)
        return self.settle()["experiment"]


@pytest.fixture
def project(shop):
    folder = shop(schedule_txt=None)
    write_workbook(folder / "schedule.xlsx", ROWS)
    return folder


def test_a_frame_holds_only_what_is_new(project):
    seat = Seat(project)
    seat("step", cycles=5)
    assert seat("pause") == seat.frame == {}
    seat("step")
    assert seat.frame["points"] == {"after": 5, "rows": seat.rows[-1:]}
    assert not {"schedule", "parameters", "chart"} & set(seat.frame)


def test_a_value_that_json_cannot_hold_is_a_gap(shop):
    model = SHOP.replace("self.workers.money.sum()", "float('inf') if self.cycle == 1 else 2")
    seat = Seat(shop(model_py=model))
    seat("step", cycles=2)
    assert seat.series("savings") == [None, 2]


@pytest.mark.parametrize(
    ("message", "told"),
    [
        ({"do": "leave"}, "no such command"),
        ({"do": "step", "cycles": -1}, "greater than or equal to 1"),
        ({"do": "save", "folder": "elsewhere"}, "folder"),
        ({"do": "set", "name": "size", "value": "4"}, "size"),
        ({"do": "set", "name": "wgae", "value": "4"}, "wage"),
        ({"do": "view", "name": "nothing"}, "nothing"),
        ({"do": "members", "set": "frims"}, "firms"),
        ({"do": "choose", "project": "shop/"}, "not on the list"),
        ({"do": "choose", "project": "bundled: lagom", "scenario": ".."}, "not on the list"),
        ({"do": "experiment"}, "Nothing has been changed"),
        ({"do": "experiment", "sheet": "../shop/schedule.xlsx"}, "no experiment"),
    ],
)
def test_a_bad_command_is_refused_and_changes_nothing(project, message, told):
    seat = Seat(project)
    assert told in seat(**message)["error"]
    assert seat.frame == {}


def test_back_undoes_an_edit_and_says_that_the_saved_schedule_is_not_running(project):
    seat = Seat(project)
    seat("step", cycles=4)
    seat.edit(3, 1, "money += 5", was="earn")
    seat("step", cycles=2)
    assert not seat.shown["stale"]
    seat("go_to", cycle=2)
    assert seat.shown["stale"] and "Undone" in seat.shown["notes"][-1]
    seat("reload")
    seat("step")
    before, after = seat.series("savings")[-2:]
    assert after - before == pytest.approx(50) and not seat.shown["stale"]


def test_restart_keeps_the_values_that_were_set(project):
    seat = Seat(project)
    seat("step", cycles=3)
    seat("set", name="wage", value="2")
    for seed in None, 9:
        seat("restart", seed=seed)
        seat("step", cycles=3)
        run = Simulation(project, seed=seed or 5, parameters={"wage": 2})
        run.step(3)
        assert seat.series("savings") == run.series["savings"].tolist()


def test_a_project_that_is_faulty_from_the_start_is_mended_in_the_page(project):
    write_workbook(project / "schedule.xlsx", [*ROWS, ["workers", "ern"]])
    seat = Seat(project)
    assert seat.shown["status"] == {"phase": "faulty"}
    assert [fault["cell"] for fault in seat.shown["faults"]] == [["schedule", 4, 1]]
    seat.edit(4, 1, "earn", was="ern")
    assert seat.shown["status"]["phase"] == "paused" and not seat.shown["faults"]


def test_a_half_written_file_is_waited_for(project):
    seat, path = Seat(project), project / "schedule.xlsx"
    saved, whole = seat.desk.live.saved, write_workbook(project / "new.xlsx", ROWS[:2]).read_bytes()
    for part in whole[:100], whole[:900], whole:
        path.write_bytes(part)
        assert not saved.changed()
    assert saved.changed() and not saved.changed()
    shutil.copy(project / "new.xlsx", path)
    assert not any(saved.changed() for _ in range(3))


def test_an_edit_never_writes_over_what_has_not_been_shown(project):
    seat = Seat(project)
    assert "has changed" in seat.edit(2, 1, "greet", was="something else")["error"]
    data = write_workbook(project / "schedule.xlsx", ROWS[:2]).read_bytes()
    assert "has changed" in seat.edit(2, 1, "greet", was="produce")["error"]
    assert (project / "schedule.xlsx").read_bytes() == data


def test_a_bundled_schedule_is_edited_in_a_copy(tmp_path):
    seat = Seat("money_exchange")
    seat("step", cycles=2)
    rows = list(seat.rows)
    assert "belongs to SLAPP" in seat.edit(30, 0, "#")["error"]
    seat("copy")
    assert seat.rows == rows and not seat.shown["schedule"]["locked"]
    assert seat.desk.live.saved.path.is_relative_to(tmp_path)


def test_the_test_of_a_path_makes_each_change_in_its_cycle(project, tmp_path):
    seat = Seat(project, cycles=6)
    seat("step", cycles=2)
    seat.edit(4, 0, "workers")
    seat.edit(4, 1, "money += 1")
    seat("step", cycles=3)
    seat.edit(4, 1, "money += 100", was="money += 1")
    result = seat.tested(runs=2, series="savings")
    assert result["phase"] == "done" and not result["warnings"]
    values = [float(run["savings"]) for run in read_csv(tmp_path / result["folder"] / "runs.csv")]
    gains = [new - old for old, new in zip(values[:12], values[12:], strict=True)]
    assert gains == pytest.approx([0, 0, 10, 20, 30, 1030] * 2)
    seat("set", name="wage", value="3")
    assert seat.shown["experiment"]["outdated"] and not result["outdated"]


def test_members_come_in_sorted_pages(shop):
    seat = Seat(shop(workers_txtx="101@145\n"))
    seat("step")
    money = sorted(seat.desk.live.running.world.workers.money, reverse=True)
    last = seat("members", set="workers", by="money", descending=True, page=99)
    shown = [float(row[last["fields"].index("money")]) for row in last["rows"]]
    assert (last["total"], last["first"]) == (45, 40)
    assert shown == pytest.approx(money[40:], rel=1e-5)
    assert sum(last["picture"]["groups"][0]["counts"]) == 45
    assert seat("agent", set="workers", number=7)["rows"] == []


def test_the_names_for_a_cell(project):
    names = Seat(project)("names")
    assert "produce" in names["methods"]["firms"] and "record" in names["first"]
    assert {"$wage", "money", "empty_cell("} <= set(names["words"])


def test_an_unsaved_run_is_saved_at_the_end_and_no_save_writes_over_another(project, tmp_path):
    seat = Seat(project, out=tmp_path / "kept", plots=False)
    seat("step")
    seat("save")
    seat("step")
    seat.desk.leave()
    assert [len(read_csv(tmp_path / name / "series.csv")) for name in ("kept", "kept-2")] == [1, 2]


def test_the_first_cycle_of_uncompiled_kernels_is_told_as_compiling(project, monkeypatch):
    answers = [["kernels.py"]]  # the set-up may compile some, and leave the rest
    monkeypatch.setattr("slapp.browser.commands.uncompiled", lambda code: answers and answers.pop())
    desk = Desk(Opening(str(project)))
    assert status(desk)["phase"] == "compiling"
    desk.obey({"do": "play"})
    assert status(desk)["phase"] == "compiling"
    while not desk.live.running.cycle:
        desk.work()
    assert status(desk)["phase"] == "running"


def test_two_tries_at_a_schedule_are_named_by_the_cell_that_differs(project):
    seat = Seat(project)
    seat("step", cycles=4)
    seat.edit(3, 1, "money += 5", was="earn")
    seat("step", cycles=4)
    seat("go_to", cycle=4)
    seat.edit(3, 1, "money += 7", was="money += 5")
    seat("step", cycles=4)
    first, second = (f"new schedule from cycle 5, with money += {n} in row 3" for n in (5, 7))
    assert seat.shown["paths"]["old"][0]["label"] == first
    assert seat.shown["paths"]["rivals"] == [first, "no change"]
    answers = str(seat.tested(runs=2, series="savings")["answers"])
    assert f'With "{second}" in place of "{first}"' in answers
