"""The page as a user has it: a server in its own process, and Chromium."""

import re

import openpyxl
import psutil
import pytest

from slapp import Simulation
from slapp.project.new_project import new_project
from tests.browser.driving import CHROMIUM, Page, chromium, server
from tests.support import ROOT, read_csv, wait_until, write_workbook

pytestmark = [
    pytest.mark.browser,
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed"),
]
expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def oligopoly(tmp_path):
    new_project(folder := tmp_path / "mine", "oligopoly")
    return folder


def save_cells(path, **cells):
    book = openpyxl.load_workbook(path)
    for address, text in cells.items():
        book["schedule"][address] = text
    book.save(path)


def test_steering_a_run(browser, oligopoly, command, tmp_path):
    with server(oligopoly, "--seed", 7, "--out", "kept") as process:
        page = Page(browser, process.address)
        page.reaches(0)
        page.press("Row", times=3)
        expect(page("tr[aria-current=step] th")).to_have_text("4")
        expect(page("tr[aria-current=step] .count")).to_have_text("10")

        page.press("Step", times=30)
        page.reaches(30)
        page.press("Back", times=10)
        page.reaches(20)
        page.set("wage", -1)
        expect(page(".parameter:has([aria-invalid]) .fault")).to_contain_text("greater than 0")
        page.set("wage", "1,1")
        expect(page("[aria-invalid]")).to_have_count(0)
        page.press("Step", times=8)
        page.reaches(28)

        run = Simulation(oligopoly, seed=7)
        run.step(20)
        run.set("wage", 1.1)
        run.step(8)
        expected = run.series.to_dict("list")
        for _ in "as it is", "refreshed":
            page.reaches(28)
            assert page.series() == expected
            wait_until(lambda: page.lines("Price") == [["old", 30], ["now", 28]])
            expect(page("#paths")).to_contain_text("wage 1.1 from cycle 21")
            expect(page.field("wage")).to_have_value("1.1")
            if _ == "as it is":
                page.tab.reload()

        save_cells(oligopoly / "schedule.xlsx", B5="prodce")
        expect(page.cell("B5")).to_have_attribute("aria-invalid", "true")
        expect(page("#faults")).to_contain_text(re.compile("B5.*prodce.*produce", re.S))
        page.press("Step")
        page.reaches(29)
        save_cells(oligopoly / "schedule.xlsx", B5="produce")
        expect(page("[aria-invalid]")).to_have_count(0)
        run.step(1)
        assert page.series() == run.series.to_dict("list")

        page.drag("Price", 0.3, 0.5)
        wait_until(lambda: page.axis("Profit")[1] < 60)
        page.plot("Price").dblclick()
        wait_until(lambda: page.axis("Profit") == [0, 100])

        page.press("Network", "tab")
        expect(page("#view .legend")).to_contain_text("entrepreneurs")
        page.press("Agents", "tab")
        page.press("profit")
        expect(page("#histogram")).to_contain_text("Profit of entrepreneurs")
        page.press("Save")
        expect(page("#notes")).to_contain_text("Saved in kept.")
        assert page.trouble == []
    assert process.returncode == 0
    assert len(read_csv(tmp_path / "kept" / "series.csv")) == 29
    assert command("replay", "kept").status == 0


def test_the_rule_of_the_readme_is_typed_and_tested_over_thirty_seeds(browser, oligopoly):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    who, what = re.search(r"^\| `(.*)` \| `(.*)` \|$", readme, re.M).groups()
    sentence = re.search("^> (.*95% interval.*)", readme, re.M)[1]
    with server(oligopoly, "--seed", 1) as process:
        page = Page(browser, process.address)
        page.reaches(0)
        page("#speed").select_option("Full speed")
        page.press("Play")
        page.reaches(100, "Finished")
        page.type("#cycle", 20)
        page.reaches(20)
        page.edit("A13", who)
        page.edit("B13", what)
        expect(page("#paths")).to_contain_text("Now: new schedule from cycle 21")
        page.press("Play")
        page.reaches(100, "Finished")
        wait_until(lambda: page.lines("Price") == [["old", 100], ["now", 100]])
        page.press("Test over 30 seeds")
        expect(page("#experiment-status progress")).to_have_attribute("max", "60")
        expect(page("#experiment-status section").first).to_contain_text(sentence)
        with page.context.expect_page() as report:
            page.press("Open the report", "link")
        expect(report.value.locator("body")).to_contain_text(sentence)
        assert page.trouble == []


def test_a_model_in_one_workbook(browser, tmp_path):
    rows = [
        ["space", "town = grid(4, 4)"],
        ["agents", "people = 3"],
        ["field", "people.home = empty_cell(town)"],
        ["parameter", "share = 1"],
        ["field", "people.money = 1"],
        ["record", "wide = if(cycle = 1, -2000, 1000000)"],
        ["record", "debt = -700 * cycle"],
        ["#", 1, "end", MARKUP],
        ["people", "money += 1 / $share"],
    ]
    with server(write_workbook(tmp_path / "one.xlsx", rows)) as process:
        page = Page(browser, process.address)
        page.reaches(0)
        expect(page.cell("D8")).to_have_text(MARKUP)
        page.press("Step", times=3)
        page.reaches(3)
        for title, label in ("Wide", "1,000,000"), ("Debt", "−2,000"):
            plot = page.plot(title)
            box = plot.locator(".ytick text", has_text=label).bounding_box()
            assert box["x"] >= plot.bounding_box()["x"]

        page.set("share", 0)
        page.press("Step")
        page.reaches(3, "The model failed")
        expect(page.cell("B9")).to_have_attribute("aria-invalid", "true")
        page.press("Back")
        page.reaches(3)
        expect(page.field("share")).to_have_value("1")
        expect(page("[aria-invalid]")).to_have_count(0)
        page.tab.locator("h1").click()
        page.tab.keyboard.press("s")
        page.reaches(4)
        page.press("Map", "tab")
        expect(page("#view .legend")).to_contain_text("people (3)")
        assert page.trouble == []


def test_a_chosen_copy_and_its_experiments(browser, shop):
    project = shop(code=SLOW)
    rows = [["treatment", "wage"], ["low", 1], ["high", 2]]
    slow = [["treatment", "period"], ["one", 99], ["two", 98]]
    write_workbook(project / "experiments.xlsx", wages=rows, slow=slow)
    with server("--cycles", 3) as process:
        page = Page(browser, process.address)
        page.press("Open a copy of shop")
        page.reaches(0)
        expect(page("h1")).to_have_text("my_shop")
        page.press("Experiments", "tab")
        page("#runs").fill("4")
        page("#compared").select_option("The sheet slow")
        page.press("Start")
        expect(page("#experiment-status")).to_contain_text("0 of 8 runs")
        wait_until(lambda: list(project.parent.glob("busy-*")))
        page.press("Cancel")
        expect(page("#experiment-status")).to_contain_text("cancelled")
        workers = [int(path.name[5:]) for path in project.parent.glob("busy-*")]
        assert not any(map(psutil.pid_exists, workers))

        page("#compared").select_option("The sheet wages")
        page.press("Start")
        expect(page("#experiment-status")).to_contain_text("higher in 4 of 4 runs")
        assert page.trouble == []


SLOW = """
import os, pathlib, time

def earn(self, who):
    if self.world.parameters.period > 90 and self.world.cycle == 3:
        pathlib.Path(f"busy-{os.getpid()}").touch()
        time.sleep(600)
    self.money[who] += self.world.parameters.wage * self.random.random(len(who))

Workers.earn = earn
"""
