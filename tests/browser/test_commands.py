"""The page's commands and frames, without a browser."""

import os
import webbrowser
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from slapp import Simulation
from slapp.browser.launching import shown_in_browser
from slapp.browser.live_run import LiveRun
from slapp.inputs.project_lookup import bundled, examples
from slapp.model.parameters import Setting
from tests.browser.conftest import TOWN
from tests.browser.tab import FakeTab
from tests.support import read_csv, wait_until, write_workbook


def texts(tab):
    return [
        " | ".join(line["cells"].values()) for line in tab["schedule"]["lines"] if line["cells"]
    ]


def test_a_frame_holds_only_what_is_new(shop):
    tab = FakeTab(shop(), seed=1)
    tab.do("step", cycles=3)
    tab.do("step")
    assert set(tab.frame) == {"status", "points"}
    assert (tab.frame["points"]["after"], len(tab.frame["points"]["rows"])) == (3, 1)
    tab.settle()
    assert tab.frame == {}


def test_a_value_that_json_cannot_hold_is_a_gap(shop):
    tab = FakeTab(shop(code="Shop.huge = slapp.series('huge')(lambda self: float('inf'))"))
    tab.do("step")
    assert tab.series["huge"] == [None]


@pytest.mark.parametrize(
    ("command", "values", "told"),
    [
        ("fly", {}, "no such command"),
        ("step", {"cycles": 0}, "cycles"),
        ("step", {"page": 1}, "page"),
        ("seed", {"seed": "4.5"}, "seed"),
        ("set_parameter", {"name": "wage", "value": "-1"}, "greater than 0"),
        ("set_parameter", {"name": "size", "value": "5", "cycle": 2}, "only when a run starts"),
        ("choose", {"project": "../shop"}, "not on the list"),
        ("choose", {"project": "yours: shop", "scenario": ".."}, "not on the list"),
        ("open_run", {"folder": "shop"}, "not on the list"),
        ("confirm", {"folder": "shop"}, "no longer there"),
        ("new_policy", {"name": "../tax"}, "letters, digits"),
        ("new_policy", {"name": "a+b"}, "letters, digits"),
        ("new_policy", {"name": "Control"}, "is taken"),
        ("new_model", {"name": "shop"}, "is taken"),
        ("test", {"treatments": [["shop/schedule.txt"]]}, "no longer there"),
        ("test", {}, "Choose a policy"),
        (
            "add_to_policy",
            {"name": "a", "is_new": True, "cells": {0: "workers", 1: "mony = 1"}},
            "money",
        ),
        (
            "add_outcome",
            {"kind": "outcomes", "cells": {"outcome": "a", "series": "outptu"}},
            "output",
        ),
    ],
)
def test_a_bad_command_is_refused_and_changes_nothing(shop, command, values, told):
    tab = FakeTab(project := shop(), seed=1)
    before = sorted(project.rglob("*"))
    assert told in tab.controller.execute({"do": command, **values})["error"]
    tab.settle()
    assert tab.frame == {} and sorted(project.rglob("*")) == before


def test_a_project_that_is_faulty_from_the_start_is_corrected_in_the_page(shop):
    tab = FakeTab(shop("# 1 end; firms prodce with a comment"))
    assert tab["status"]["phase"] == "faulty" and tab["problems"][0]["line"] == "||2"
    assert "error" in tab.send("play")
    assert tab.edit(tab.line(2), {1: "produce", 2: ""}) == {}
    assert tab["status"]["phase"] == "paused" and texts(tab)[1] == "firms | produce | a comment"


def test_a_change_in_any_file_that_the_run_reads_is_taken_in(shop):
    tab = FakeTab(project := shop(), seed=1)
    tab.do("step", cycles=2)
    for name, text in [("workers.txtx", "101@103\n"), ("parameters.toml", "wage = 5\n")]:
        (project / name).write_text(text)
        tab.look_at_files()
        assert tab.series == Simulation(project, seed=1, cycles=2).run().series.to_dict("list")


def test_an_edit_is_refused_if_another_tab_has_changed_the_row(town):
    tab = FakeTab(town.parent)
    seen = tab.line(10)
    tab.edit(seen, {1: "money *= 0.5"})
    assert "has changed" in tab.edit(seen, {1: "money *= 0.1"})["error"]
    assert tab.line(10)["cells"]["1"] == "money *= 0.5"


def test_only_the_cycles_that_an_edit_can_affect_are_run_again(shop, monkeypatch):
    tab, cycles = FakeTab(shop(), seed=1), []
    tab.do("go_to", cycle=50)
    advance = LiveRun.advance
    monkeypatch.setattr(LiveRun, "advance", lambda run: cycles.append(run) or advance(run))
    for value in "2", "3":
        tab.do("set_parameter", name="wage", value=value, cycle=51)
    assert cycles == [] and tab["status"]["cycle"] == 50
    tab.do("step", cycles=5)
    run = Simulation("shop", seed=1)
    run.step(50)
    run.set("wage", 3)
    run.step(5)
    assert tab.series == run.series.to_dict("list")
    tab.do("set_parameter", name="wage", value=None, cycle=51)
    assert tab["policies"][0]["empty"] and tab["problems"][0]["level"] == "warning"


def test_a_policys_rows_are_shown_where_they_run(tmp_path):
    rows = [*TOWN[:8], ["macro", "day"], ["people", "money *= 0.9"], ["macro", "day"]]
    day = [["field", "people.paid = 0"], ["people", "paid = 1"]]
    tab = FakeTab(write_workbook(tmp_path / "one.xlsx", rows, day=day))
    assert [place for _, place in tab["schedule"]["places"]] == [
        "first",
        "before money",
        "after money",
        "last",
    ]
    for number, place in enumerate(["after day", "before paid", "after money", "first", "last"]):
        assert tab.add_rule("p", "people", f"money += {number}", place=place) == {"name": "p"}
    shown = [line for line in tab["schedule"]["lines"] if line["kind"] == "action"]
    for position, line in enumerate(shown):
        tab.do("row")
        assert tab["schedule"]["lines"][tab["acted"]["last"]] is line, position
    assert len(shown) == 8 and Path("one_work/policies/p.xlsx").exists()


@pytest.mark.slow
def test_a_bundled_model_keeps_its_files_and_a_copy_takes_the_users_work():
    tab = FakeTab("oligopoly", seed=1, cycles=4, policies=["profit_tax"])
    shipped = {path: path.read_bytes() for path in bundled()["oligopoly"].rglob("*.xlsx")}
    assert (
        tab.do("propose_place", who="entrepreneurs", what="profit *= 2")["place"] == "after profit"
    )
    tab.do("step", cycles=4)
    tab.do("set_parameter", name="profit_tax_rate", value="50%", cycle=3)
    assert tab.line(2, "profit_tax")["cells"]["1"] == "profit_tax_rate = 0.5"
    tab.do("add_outcome", kind="outcomes", cells={"outcome": "tax", "series": "tax_revenue"})
    before = tab.series
    tab.edit(tab.line(2), {4: "My comment"})
    assert (tab["project"]["title"], tab["status"]["cycle"], tab.series) == (
        "my_oligopoly",
        4,
        before,
    )
    run = Simulation("my_oligopoly", policy="profit_tax", seed=1, cycles=4).run()
    assert run.series.to_dict("list") == before
    assert "tax" in [row["name"] for row in tab.do("outcomes")["outcomes"]]
    tab.do("remove_outcome", kind="outcomes", name="tax")
    assert "tax" not in [row["name"] for row in tab.do("outcomes")["outcomes"]]
    assert shipped == {path: path.read_bytes() for path in shipped}


def test_policies_are_renamed_copied_deleted_and_brought_back(town):
    tab = FakeTab(town.parent)
    tab.add_rule("gift", "people", "money += 1", first="3")
    assert tab["policies"][0]["summary"] == "people: money += 1, from cycle 3"
    tab.do("rename_policy", name="gift", new_name="small gift")
    tab.do("copy_policy", name="small_gift", new_name="large")
    tab.do("delete_policy", name="small_gift")
    assert [(p["name"], p["on"]) for p in tab["policies"]] == [("large", True)]
    for _ in range(3):
        tab.do("undo")
    assert [path.name for path in Path("town/policies").iterdir()] == ["gift.xlsx"]
    assert tab["schedule"]["active"] == ["gift"]


def test_other_flags_start_anew_and_the_same_command_goes_on(town):
    Path("gift.txt").write_text("people | money += 1\n")
    flags = {"seed": 3, "cycles": 9, "settings": [Setting("pay", "2")], "policies": ["gift.txt"]}
    first = FakeTab(town.parent, **flags)
    first.do("step", cycles=4)
    first.controller.remember()
    run = Simulation(town.parent, seed=3, cycles=4, parameters={"pay": 2}, policy="gift.txt").run()
    assert (
        FakeTab(town.parent, **flags).series
        == FakeTab(town.parent).series
        == run.series.to_dict("list")
    )
    other = FakeTab(town.parent, seed=5)
    assert (other["status"]["cycle"], other["schedule"]["active"], other["typed_values"]) == (
        0,
        [],
        [],
    )
    assert [policy["name"] for policy in other["policies"]] == ["gift"]


def test_another_schedule_is_shown_and_edited_in_its_own_file(shop):
    (other := Path("other.txt")).write_text("# 1 5\nfirms produce\n")
    tab = FakeTab(shop(), schedule=other, seed=1)
    tab.edit(tab.line(1), {2: "7"})
    assert tab["status"]["cycles"] == 7 and "7" in other.read_text()


def test_a_saved_run_is_shown_with_the_changes_that_were_made_in_it(shop, command):
    run = Simulation(shop(), seed=4, cycles=6)
    run.step(3)
    run.set("wage", 9)
    run.run().save("kept")
    Path("shop/schedule.txt").write_text("# 1 end\nfirms produce\n")
    tab = FakeTab("kept")
    assert tab.series == run.series.to_dict("list") and "workers | earn" in texts(tab)
    tab.do("go_to", cycle=1)
    tab.do("go_to", cycle=6)
    assert tab.series == run.series.to_dict("list")
    assert "saved run" in tab.edit(tab.line(2), {1: "greet"})["error"]
    assert "takes no --scenario" in command("open", "kept", "--seed", 1).err
    tab.do("open_project_of_run")
    assert tab["project"]["title"] == "shop"


def test_no_save_writes_over_another(town):
    tab = FakeTab(town.parent, out=Path("kept"), plots=False)
    for _ in range(2):
        tab.do("step")
        tab.do("save")
    tab.do("step")
    tab.controller.shut_down()
    assert [len(read_csv(f"{name}/series.csv")) for name in ("kept", "kept-2", "kept-3")] == [
        1,
        2,
        3,
    ]


def test_members_come_in_sorted_pages(shop):
    tab = FakeTab(shop(workers_txtx="101@145\n"))
    tab.do("step")
    pages = [tab.do("members", set_name="workers", by="money", first=at) for at in (0, 20, 999)]
    money = [float(row[page["fields"].index("money")]) for page in pages for row in page["rows"]]
    assert len(money) == 45 and money == sorted(money)
    assert len(tab.do("members_csv", set_name="workers")["text"].splitlines()) == 46


@pytest.mark.slow
def test_the_gallery_describes_every_model_and_scenario(shop):
    (shop() / "README.md").write_text("# Shop\n\nThree firms\nand their workers.\n")
    mine, *shipped = FakeTab().do("projects")["projects"]
    assert (mine["name"], mine["sentence"]) == ("shop", "Three firms and their workers.")
    assert {entry["name"] for entry in shipped} == {*bundled(), *examples()}
    for entry in shipped:
        assert entry["picture"] and not entry["source"].startswith("In ")
        assert all(text and not text.startswith("Changes") for text in entry["scenarios"].values())


def test_the_first_cycle_of_uncompiled_kernels_is_told_as_compiling(shop, monkeypatch):
    monkeypatch.setattr("slapp.browser.controller.uncompiled", lambda code: True)
    tab = FakeTab(shop())
    tab.controller.execute({"do": "step"})
    assert tab.frames.next()["status"]["phase"] == "compiling"
    tab.settle()
    tab.controller.execute({"do": "step"})
    assert tab.frames.next()["status"]["phase"] == "running"


def test_the_token_is_not_on_the_browsers_command_line(monkeypatch):
    given = []
    monkeypatch.setattr(webbrowser, "open", given.append)
    with shown_in_browser("http://127.0.0.1:1/#secret"):
        wait_until(lambda: given)
        path = Path(url2pathname(urlsplit(given[0]).path))
        assert "secret" not in given[0] and "/#secret" in path.read_text()
        assert os.name == "nt" or path.parent.stat().st_mode & 0o077 == 0  # Windows has no modes
    assert not path.exists()


BLOCKS = [
    ["agents", "people = 4"],
    ["field", "people.money = 10"],
    ["field", "people.spent = 0"],
    ["record", "wealth = sum(people, money)"],
    ["#", 1, "end"],
    ["repeat", 3],
    ["each people"],
    ["it", "spent = 1"],
    ["it", "money -= spent"],
    ["end"],
    ["end"],
    ["people", "money += 0"],
]


def test_blocks_are_indented_stepped_over_and_take_a_policy_where_it_runs():
    Path("m/policies").mkdir(parents=True)
    write_workbook("m/schedule.xlsx", BLOCKS)
    rows = [["after", "spent"], ["it", "spent = 2"], ["after", "spent"], ["people", "money += 1"]]
    write_workbook("m/policies/p.xlsx", rows)
    tab = FakeTab("m", seed=1, policies=["p"])
    tab.do("row")
    lines, acted = tab["schedule"]["lines"], tab["acted"]
    shown = [
        (line["cells"]["0"], line.get("depth", 0), acted["counts"].get(str(at)))
        for at, line in enumerate(lines)
        if line["kind"] == "action" and line["cells"]["0"] not in ("repeat", "end")
    ]
    inside = [("each people", 1, 12), *[("it", 2, 12)] * 3, ("people", 1, 12)]
    assert shown == [*inside, ("people", 0, None)]
    assert lines[acted["last"]]["cells"]["0"] == "repeat"
    tab.do("step")
    assert tab.series["wealth"] == [4 * (10 - 3 * 2 + 3)]
    assert dict(tab["schedule"]["places"]).keys().isdisjoint([2, 3, 4])  # inside the each

    tab.do("delete_row", **tab.target(tab.line(11)))
    assert [(p["line"], "has no end" in p["text"]) for p in tab["problems"]] == [
        ("|schedule|6", True)
    ]


def test_failed_runs_are_told_beside_the_answer_or_in_its_place(shop, runs_here):
    code = "Shop.note = lambda self: 1 / (self.workers.money.min() < 5)"
    tab = FakeTab(shop("# 1 end; WorldState note", code), seed=1, cycles=2)
    tab.add_rule("gift", "workers", "money += 9")
    tab.do("test", treatments=[["gift"]], runs=2)
    assert "2 of 4 runs failed" in tab.wait_for_answer()["failure"]
    tab.do("insert_rows", **tab.target(tab.line(2)), rows=[{0: "workers", 1: "money += 9"}])
    tab.do("test", treatments=[["gift"]], runs=2)
    wait_until(lambda: not tab.controller.test.running)
    tab.settle()
    assert "Every run failed" in tab["test"]["error"] and len(tab["answers"]) == 1


def test_a_same_row_below_the_rows_of_a_policy_names_its_leader(tmp_path):
    rows = [*TOWN, ["field", "people.x = 0"], ["people", "x = 1"], ["same", "money -= 1"]]
    model = write_workbook(tmp_path / "town.xlsx", rows)
    assert "follows" not in FakeTab(model).line(13)
    Path("gift.txt").write_text("after | x\npeople | money += 1\n")
    assert FakeTab(model, policies=["gift.txt"]).line(13)["follows"] == 12


def test_an_answer_compares_two_policies_with_each_other(town, runs_here):
    tab = FakeTab(town, seed=1, cycles=1)
    for name, amount in ("small", 1), ("large", 3):
        tab.add_rule(name, "people", f"money += {amount}")
    tab.do("test", treatments=[["small"], ["large"]], runs=2)
    first = tab.wait_for_answer()["between"][0]
    assert (first["treatment"], first["ends"][0]) == ("large against small", pytest.approx(2))
