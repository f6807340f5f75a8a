"""The page's commands and frames, with no browser."""

import json
import shutil

import pytest
from slapp.browser.session import OpenOptions

from slapp import Simulation
from slapp.browser.commands import Controller
from slapp.browser.frames import Frames, status
from tests.support import SHOP, read_csv, wait_until, write_workbook

ROWS = [["#", 1, "end"], ["firms", "produce"], ["workers", "earn"]]


class Client:
    """A controller, and all that one tab has been shown of it."""

    def __init__(self, project=None, **flags):
        self.controller = Controller(
            OpenOptions(project and str(project), seed=5, **{"cycles": 20} | flags)
        )
        self.frames, self.shown, self.rows = Frames(self.controller), {}, []
        self("speed", per_second=None)

    def __call__(self, do, **values):
        reply = self.controller.execute({"do": do, **values})
        self.settle()
        return json.loads(json.dumps(reply, allow_nan=False))

    def settle(self):
        self.controller.work()
        while self.controller.target_cycle is not None:
            self.controller.work()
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
        wait_until(lambda: not self.controller.experiment_job.running)
        return self.settle()["experiment"]


@pytest.fixture
def project(shop):
    folder = shop(schedule_txt=None)
    write_workbook(folder / "schedule.xlsx", ROWS)
    return folder


def test_a_frame_holds_only_what_is_new(project):
    client = Client(project)
    client("step", cycles=5)
    assert client("pause") == client.frame == {}
    client("step")
    assert client.frame["points"] == {"after": 5, "rows": client.rows[-1:]}
    assert not {"schedule", "parameters", "chart"} & set(client.frame)


def test_a_value_that_json_cannot_hold_is_a_gap(shop):
    model = SHOP.replace("self.workers.money.sum()", "float('inf') if self.cycle == 1 else 2")
    client = Client(shop(model_py=model))
    client("step", cycles=2)
    assert client.series("savings") == [None, 2]


@pytest.mark.parametrize(
    ("message", "told"),
    [
        ({"do": "leave"}, "no such command"),
        ({"do": "step", "cycles": -1}, "greater than or equal to 1"),
        ({"do": "save", "folder": "elsewhere"}, "folder"),
        ({"do": "set", "name": "size", "value": "4"}, "size"),
        ({"do": "set", "name": "wgae", "value": "4"}, "wage"),
        ({"do": "view", "name": "nothing"}, "nothing"),
        ({"do": "members", "set_name": "frims"}, "firms"),
        ({"do": "choose", "project": "shop/"}, "not on the list"),
        ({"do": "choose", "project": "bundled: lagom", "scenario": ".."}, "not on the list"),
        ({"do": "experiment"}, "Nothing has been changed"),
        ({"do": "experiment", "sheet": "../shop/schedule.xlsx"}, "no experiment"),
    ],
)
def test_a_bad_command_is_refused_and_changes_nothing(project, message, told):
    client = Client(project)
    assert told in client(**message)["error"]
    assert client.frame == {}


def test_back_undoes_an_edit_and_says_that_the_saved_schedule_is_not_running(project):
    client = Client(project)
    client("step", cycles=4)
    client.edit(3, 1, "money += 5", was="earn")
    client("step", cycles=2)
    assert not client.shown["stale"]
    client("go_to", cycle=2)
    assert client.shown["stale"] and "Undone" in client.shown["notes"][-1]
    client("reload")
    client("step")
    before, after = client.series("savings")[-2:]
    assert after - before == pytest.approx(50) and not client.shown["stale"]


def test_restart_keeps_the_values_that_were_set(project):
    client = Client(project)
    client("step", cycles=3)
    client("set", name="wage", value="2")
    for seed in None, 9:
        client("restart", seed=seed)
        client("step", cycles=3)
        run = Simulation(project, seed=seed or 5, parameters={"wage": 2})
        run.step(3)
        assert client.series("savings") == run.series["savings"].tolist()


def test_a_project_that_is_faulty_from_the_start_is_mended_in_the_page(project):
    write_workbook(project / "schedule.xlsx", [*ROWS, ["workers", "ern"]])
    client = Client(project)
    assert client.shown["status"] == {"phase": "faulty"}
    assert [fault["cell"] for fault in client.shown["faults"]] == [["schedule", 4, 1]]
    client.edit(4, 1, "earn", was="ern")
    assert client.shown["status"]["phase"] == "paused" and not client.shown["faults"]


def test_a_half_written_file_is_waited_for(project):
    client, path = Client(project), project / "schedule.xlsx"
    saved, whole = (
        client.controller.session.saved,
        write_workbook(project / "new.xlsx", ROWS[:2]).read_bytes(),
    )
    for part in whole[:100], whole[:900], whole:
        path.write_bytes(part)
        assert not saved.changed()
    assert saved.changed() and not saved.changed()
    shutil.copy(project / "new.xlsx", path)
    assert not any(saved.changed() for _ in range(3))


def test_an_edit_never_writes_over_what_has_not_been_shown(project):
    client = Client(project)
    assert "has changed" in client.edit(2, 1, "greet", was="something else")["error"]
    data = write_workbook(project / "schedule.xlsx", ROWS[:2]).read_bytes()
    assert "has changed" in client.edit(2, 1, "greet", was="produce")["error"]
    assert (project / "schedule.xlsx").read_bytes() == data


def test_a_bundled_schedule_is_edited_in_a_copy(tmp_path):
    client = Client("money_exchange")
    client("step", cycles=2)
    rows = list(client.rows)
    assert "belongs to SLAPP" in client.edit(30, 0, "#")["error"]
    client("copy")
    assert client.rows == rows and not client.shown["schedule"]["locked"]
    assert client.controller.session.saved.path.is_relative_to(tmp_path)


@pytest.mark.slow
def test_the_test_of_a_path_makes_each_change_in_its_cycle(project, tmp_path):
    client = Client(project, cycles=6)
    client("step", cycles=2)
    client.edit(4, 0, "workers")
    client.edit(4, 1, "money += 1")
    client("step", cycles=3)
    client.edit(4, 1, "money += 100", was="money += 1")
    result = client.tested(runs=2, series="savings")
    assert result["phase"] == "done" and not result["warnings"]
    values = [float(run["savings"]) for run in read_csv(tmp_path / result["folder"] / "runs.csv")]
    gains = [new - old for old, new in zip(values[:12], values[12:], strict=True)]
    assert gains == pytest.approx([0, 0, 10, 20, 30, 1030] * 2)
    client("set", name="wage", value="3")
    assert client.shown["experiment"]["outdated"] and not result["outdated"]


def test_members_come_in_sorted_pages(shop):
    client = Client(shop(workers_txtx="101@145\n"))
    client("step")
    money = sorted(client.controller.session.running.world.workers.money, reverse=True)
    last = client("members", set_name="workers", by="money", descending=True, page=99)
    shown = [float(row[last["fields"].index("money")]) for row in last["rows"]]
    assert (last["total"], last["first"]) == (45, 40)
    assert shown == pytest.approx(money[40:], rel=1e-5)
    assert sum(last["picture"]["groups"][0]["counts"]) == 45
    assert client("agent", set_name="workers", number=7)["rows"] == []


def test_the_names_for_a_cell(project):
    names = Client(project)("names")
    assert "produce" in names["methods"]["firms"] and "record" in names["first"]
    assert {"$wage", "money", "empty_cell("} <= set(names["words"])


def test_an_unsaved_run_is_saved_at_the_end_and_no_save_writes_over_another(project, tmp_path):
    client = Client(project, out=tmp_path / "kept", plots=False)
    client("step")
    client("save")
    client("step")
    client.controller.shut_down()
    assert [len(read_csv(tmp_path / name / "series.csv")) for name in ("kept", "kept-2")] == [1, 2]


def test_the_first_cycle_of_uncompiled_kernels_is_told_as_compiling(project, monkeypatch):
    answers = [["kernels.py"]]  # the set-up may compile some, and leave the rest
    monkeypatch.setattr("slapp.browser.commands.uncompiled", lambda code: answers and answers.pop())
    controller = Controller(OpenOptions(str(project)))
    assert status(controller)["phase"] == "compiling"
    controller.execute({"do": "play"})
    assert status(controller)["phase"] == "compiling"
    while not controller.session.running.cycle:
        controller.work()
    assert status(controller)["phase"] == "running"


def test_two_tries_at_a_schedule_are_named_by_the_cell_that_differs(project):
    client = Client(project)
    client("step", cycles=4)
    client.edit(3, 1, "money += 5", was="earn")
    client("step", cycles=4)
    client("go_to", cycle=4)
    client.edit(3, 1, "money += 7", was="money += 5")
    client("step", cycles=4)
    first, second = (f"new schedule from cycle 5, with money += {n} in row 3" for n in (5, 7))
    assert client.shown["paths"]["old"][0]["label"] == first
    assert client.shown["paths"]["baselines"] == [first, "no change"]
    answers = str(client.tested(runs=2, series="savings")["answers"])
    assert f'With "{second}" in place of "{first}"' in answers


@pytest.mark.slow
def test_a_policy_stays_in_force_after_an_edit_and_in_the_test(project, tmp_path):
    write_workbook(tmp_path / "cap.xlsx", [["after", "earn"], ["workers", "money = 1"]])
    client = Client(project, policies=["cap.xlsx"], cycles=4)
    client("step", cycles=1)
    assert client.shown["acted"]["counts"] == {"schedule": {"2": 3, "3": 10}}
    client.edit(4, 0, "workers")
    client.edit(4, 1, "money *= 3")
    client("step", cycles=1)
    assert client.series("savings") == [10, 30]
    runs = read_csv(tmp_path / client.tested(runs=2)["folder"] / "runs.csv")
    assert sorted(float(run["savings"]) for run in runs if run["cycle"] == "4") == [10, 10, 30, 30]
