"""Writing and testing policies in Chromium. The numbers must be the command line's."""

from pathlib import Path

import psutil
import pytest

from slapp import Simulation
from tests.browser.driving import Page, save_cells, server
from tests.support import read_csv, wait_until, words_of, write_workbook

pytestmark = [pytest.mark.browser, pytest.mark.slow]
expect = pytest.importorskip("playwright.sync_api").expect


def series_of(project, **options):
    return Simulation(project, **options).run().series.to_dict("list")


def test_from_the_gallery_to_answers_that_are_there_after_a_restart(browser, command):
    flags = "--seed", 1, "--cycles", 30
    with server(*flags) as process:
        page = Page(browser, process.address)
        card = page(
            ".card",
        ).filter(has_text="Oligopoly")
        expect(card).to_contain_text("Mazzoli, Morini and Terna")
        wait_until(lambda: card.locator("img").evaluate("(image) => image.naturalWidth"))
        page.field("Scenario of Oligopoly").select_option("profit_tax")
        expect(card).to_contain_text("A tax on the profits of large firms")
        page.field("Scenario of Oligopoly").select_option("")
        page.press("Open Oligopoly")
        page.reaches(0)
        page.go_to(10)
        page.add_rule("entrepreneurs where staff > 50", "profit *= 0.7", "levy")
        page.go_to(30, "Finished")
        rule = page.row(4, "levy")
        expect(rule).to_contain_text("Acted in cycles 11 to 30")
        expect(rule).to_contain_text("lowered their profit by 30%")
        heights = [row.bounding_box()["y"] for row in (page.row(9), rule, page.row(10))]
        assert heights == sorted(heights) and "evaluateProfit" in page.row(9).inner_text()
        levy = "oligopoly_work/policies/levy.xlsx"
        assert page.series() == series_of("oligopoly", policy=levy, seed=1, cycles=30)
        assert page.series("control") == series_of("oligopoly", seed=1, cycles=30)
        wait_until(lambda: page.lines("Entrepreneurs") == [[True, 30], [False, 30]])

        page.press("Add a policy rule")
        expect(page.field("Policy")).to_have_value("")
        page("#rule-who").fill("workers where unemployed")
        page("#rule-what").fill("extra_income += 0.2")
        page.press("Add")
        expect(page.button("Add anyway")).to_be_visible()
        page.press("workers where employer = nobody")
        expect(page("#rule-who")).to_have_value("workers where employer = nobody")
        page.press("Cancel")

        page.field("income_tax").check()
        expect(page("#test")).to_have_text("Test both policies against the control")
        page.press("Test options")
        page.press("Add a comparison of groups")
        page.press("Add")
        expect(page("#distribution-list")).to_contain_text("disposable_income of all")
        page.press("Close")
        page.test(runs=3)
        page.press("Save run")
        expect(page("#saved-runs")).to_contain_text("levy+income_tax, seed 1, 30 cycles")
        plotted = page.series()
        assert page.trouble == []
        page.context.close()

    with server() as process:
        page = Page(browser, process.address)
        page.press("Continue Oligopoly")
        page.reaches(30, "Finished")
        assert page.series() == plotted
        expect(page.field("levy")).to_be_checked()
        page.press("Answers", "tab")
        answer = page("#answers .answer")
        expect(answer.locator("table.groups").first).to_contain_text("entrepreneurs")
        answer.get_by_text("Files and command").click()
        words = words_of(answer.locator("pre").inner_text())
        assert command(*words[1:], "--jobs", 1, "--out", "again").status == 0
        answer.get_by_text("Download", exact=True).click()
        for name in "effects.csv", "distribution.csv":
            with page.tab.expect_download() as download:
                page.press(name, "link")
            assert download.value.path().read_bytes() == Path("again", name).read_bytes()
        effects = read_csv("again/effects.csv")
        firms = next(r for r in effects if (r["outcome"], r["treatment_b"]) == ("firms", "levy"))
        cell = answer.locator("tr", has_text="firms").first.locator("td").nth(1)
        change = float(cell.inner_text().split()[0])
        assert change == pytest.approx(float(firms["paired_difference"]), abs=0.5)
        with page.context.expect_page() as report:
            answer.get_by_text("Full report").click()
        expect(report.value.locator("body")).to_contain_text("profit *= 0.7")

        page("#saved-runs button").click()
        expect(page("#title")).to_have_text("A run of oligopoly")
        page.reaches(30, "Finished")
        assert page.series() == plotted
        assert page.trouble == []
        page.context.close()


def test_a_corrected_value_is_the_one_that_the_answer_names_and_confirms(opened, town):
    page = opened(town.parent, cycles=60)
    page.go_to(50)
    for value in 0.9, 0.6, 0.4:
        page.set("pay", value)
        expect(page("#form")).to_contain_text(f"{value} from cycle 51")
    answer = page.test(runs=8)
    expect(answer).to_contain_text("pay 0.4 from cycle 51")
    assert "0.9" not in answer.locator(".summary").inner_text()
    (report,) = Path("runs").glob("*/report.html")
    assert "new_pay" in report.read_text() and "new schedule" not in report.read_text()

    page.set("pay", 2)
    expect(answer).to_contain_text("new_pay has been edited since")
    page.press("Confirm on fresh seeds")
    expect(answer.locator("tr", has_text="wealth")).to_contain_text("lower, confirmed")
    page.press("Policies", "tab")
    page.press("Rename new_pay")
    page.type("Name", "low_pay")
    expect(answer).to_contain_text("new_pay has been renamed")


def test_a_policy_outlasts_a_new_seed_and_its_record_can_judge_it(opened, town):
    page = opened(town.parent, cycles=10)
    page.add_rule("people", "money += 100", "gift")
    page.press("Add a policy rule")
    page.field("Kind of row").select_option("record")
    page("#rule-what").fill("rich = count(people where money > 300)")
    page.press("Add")
    page("#rule-form").wait_for(state="hidden")
    page.go_to(10, "Finished")
    page.type("Seed", 2)
    with_gift = series_of(town.parent, policy="gift", seed=2, cycles=10)
    plain = series_of(town.parent, seed=2, cycles=10)
    wait_until(lambda: page.series() == with_gift)
    wait_until(lambda: page.series("control").get("wealth") == plain["wealth"])
    expect(page("#test")).to_have_text("Test gift against the control")

    page.press("Test options")
    page.field("Judge by").select_option("rich")
    page.press("Close")
    expect(page.test(runs=4).locator("tr", has_text="rich")).to_contain_text("+20")

    page.press("Who gains?")
    page.press("Add, and test again")
    expect(page("#latest table.groups tbody tr")).to_have_count(5, timeout=120_000)
    expect(page("#latest table.groups")).to_contain_text("5 (highest)")

    page.cell("A5", "gift").click()
    page.field("Cell A5").fill("")
    page.fill("Cell B5", "")
    page("#title").click()
    expect(page("#legend")).to_have_text("The plain model")
    wait_until(lambda: page.series()["wealth"] == plain["wealth"])
    save_cells(town)
    expect(page.button("Undo")).to_have_attribute("title", "Undo the save by another program")
    expect(page("#legend")).to_have_text("The plain model")
    expect(page("#test")).to_be_disabled()


def test_the_later_of_two_values_counts(opened, town):
    page = opened(town.parent)
    page.set("size", 30)
    expect(page("#form")).to_contain_text("30 from the start")
    page.edit("B2", "size = 40")
    page.press("Step")
    page.press("Restart")
    page.go_to(1)
    expect(page.field("size")).to_have_value("40")
    assert page.series()["heads"] == [40]


SLOW = """
import os, pathlib, time

def earn(self, who):
    if self.world.cycle == 3 and len(list(pathlib.Path("runs").glob("*/finished/*.txt"))) > 7:
        pathlib.Path(f"busy-{os.getpid()}").touch()
        time.sleep(600)
    time.sleep(0.02)
    self.money[who] += self.world.parameters.wage * self.random.random(len(who))

Workers.earn = earn
"""


def test_an_experiment_shows_a_provisional_estimate_and_can_be_cancelled(opened, shop):
    project = shop(code=SLOW)
    write_workbook(project / "experiments.xlsx", wages=[["treatment", "wage"], ["a", 1], ["b", 2]])
    page = opened(project, cycles=3)
    page.press("Test options")
    page("#experiment").select_option("wages")
    page.press("Start the test")
    expect(page("#latest")).to_contain_text("Provisional, from 3 seeds")
    expect(
        page(
            "#latest tr",
        ).filter(has_text="savings")
    ).to_contain_text(" to +")
    wait_until(lambda: list(Path().glob("busy-*")))
    page.press("Cancel")
    expect(page("#latest .answer")).to_have_count(0)
    assert not any(psutil.pid_exists(int(path.name[5:])) for path in Path().glob("busy-*"))
