"""Editing the schedule in Chromium, with the mouse and the keyboard. What is shown must run."""

import openpyxl
import pytest

from slapp import Simulation
from slapp.inputs.problems import Problems
from slapp.project.available_names import available_names
from slapp.project.loading import Project
from tests.browser.conftest import TOWN
from tests.browser.driving import save_cells
from tests.support import wait_until, write_workbook

pytestmark = [pytest.mark.browser, pytest.mark.slow]
expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "<img src=x onerror=alert(1)>"


def rows_of(path):
    return [row[:2] for row in openpyxl.load_workbook(path).worksheets[0].values]


def test_an_edited_declaration_runs_and_the_first_edit_copies_a_bundled_model(opened, tmp_path):
    page = opened("money_exchange")
    page.go_to(3)
    page.edit("B4", "size = 200")
    expect(page("#title")).to_have_text("my_money_exchange")
    wait_until(lambda: page.series()["total"] == [200 * 100] * 3)
    page.reaches(3)
    expect(page.field("Seed")).to_have_value("1")
    page.edit("B7", "people.money = 7")
    page.edit("C13", "5")
    page.press("Restart")
    page.press("Play")
    page.reaches(5, "Finished")
    assert page.series()["total"] == [200 * 7] * 5
    assert [path.name for path in tmp_path.glob("my_*")] == ["my_money_exchange"]


def test_a_click_beside_a_long_condition_edits_the_next_cell_and_help_knows_the_set(
    opened, tmp_path
):
    page, condition = opened("oligopoly"), "workers where employer = nobody and number > 1000"
    page.cell("A13").click()
    page.tab.keyboard.type(condition)
    page.field("Cell B13").click()
    page.tab.keyboard.type("extra_income += 0.2\n")
    expect(page("#title")).to_have_text("my_oligopoly")
    page.cell("B13").click()
    page.tab.keyboard.type("5\n")
    expect(page(".editor")).to_have_count(0)
    saved = rows_of(tmp_path / "my_oligopoly" / "schedule.xlsx")
    assert saved[12] == (condition, "extra_income += 0.25")

    page.cell("A13").click()
    page.field("Cell A13").fill("entrepreneurs")
    page.fill("Cell B13", "profit")
    names = available_names(Project.open("oligopoly"), Problems()).entries
    fields = {(entry.owner, entry.name): entry.about for entry in names}
    expect(page(".editor .help")).to_contain_text(fields["entrepreneurs", "profit"][:40])
    expect(page(".editor .help")).not_to_contain_text(fields["series", "profit"])
    page.fill("Cell B13", "sta")
    expect(page("#completions li").first).to_contain_text("staff")
    page("#completions li").first.click()
    expect(page.field("Cell B13")).to_have_value("staff")


def test_a_small_model_is_written_from_a_blank_workbook(opened, tmp_path):
    page = opened()
    page.press("New model")
    page.type("Name", "village")
    page.cell("A2").click()
    keys = page.tab.keyboard
    for who, what in [
        ("agents", "people = 50"),
        ("field", "people.money = 10"),
        ("record", "wealth = mean(people, money)"),
    ]:
        page.type_row(who, what)
    keys.press("ArrowDown")
    page.type_row("people | mony += uniform(0, 2)")
    expect(page.cell("B6")).to_have_attribute("aria-invalid", "true")
    expect(page.row(6)).to_contain_text('Did you mean "money"?')
    expect(page.cell("B6")).to_be_focused()
    expect(page.button("Play")).to_be_disabled()
    page.edit("B6", "money += uniform(0, 2)")
    page.go_to(10)
    expected = Simulation(tmp_path / "village", seed=1, cycles=10).run().series
    assert page.series() == expected.to_dict("list")
    assert 15 < page.series()["wealth"][-1] < 25
    expect(page.row(6)).to_contain_text("Acted in cycles 1 to 10, on 50 people")


def test_rows_are_inserted_moved_pasted_deleted_and_brought_back(opened, town):
    page, before = opened(town.parent), rows_of(town)
    keys = page.tab.keyboard
    page.go_to(4)
    page.row(9).locator(".number").click()
    page.press("Insert below")
    page.type_row("people", "money += 5", "", MARKUP)
    expect(page.cell("E10")).to_have_text(MARKUP)
    page.row(10).locator(".number").click()
    keys.press("Alt+ArrowDown")
    expect(page.cell("B11")).to_have_text("money += 5")
    expect(page.cell("A11")).to_be_focused()
    paste = """(text) => { const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        document.dispatchEvent(new ClipboardEvent("paste", { clipboardData })); }"""
    page.tab.evaluate(paste, "people\tmoney -= 1\r\npeople\t0.5\tmoney -= 2\r\n")
    expect(page.cell("C13")).to_have_text("money -= 2")
    page.row(9).locator(".number").click()
    page.press("Delete row")
    expect(page.cell("B9")).to_have_text("money *= 0.95")
    assert [what for _, what in rows_of(town)[8:]] == [
        "money *= 0.95",
        "money += 5",
        "money -= 1",
        0.5,
    ]
    expected = Simulation(town.parent, seed=1, cycles=4).run().series.to_dict("list")
    wait_until(lambda: page.series() == expected)
    page.press("Undo", times=4)
    wait_until(lambda: rows_of(town) == before)
    page.row(1).locator(".number").click()
    keys.press("Control+y")
    expect(page.cell("B10")).to_have_text("money += 5")


def test_a_row_inserted_on_disk_refuses_the_edit_and_keeps_its_text(opened, town):
    page = opened(town.parent)
    page.cell("B10").click()
    page.field("Cell B10").fill("money *= 0.5")
    write_workbook(town, [*TOWN[:8], ["people", "money += 3"], *TOWN[8:]])
    expect(page.cell("B9")).to_have_text("money += 3")
    on_disk = town.read_bytes()
    page.tab.keyboard.press("Enter")
    expect(page(".editor")).to_contain_text("nothing was written")
    expect(page.field("Cell B11")).to_have_value("money *= 0.5")
    assert town.read_bytes() == on_disk
    page.tab.keyboard.press("Enter")
    expect(page.cell("B11")).to_have_text("money *= 0.5")
    assert [what for _, what in rows_of(town)[8:]] == ["money += 3", TOWN[8][1], "money *= 0.5"]


def test_an_edit_that_another_program_saves_over_can_be_restored(opened, town):
    page = opened(town.parent)
    page.edit("B10", "money *= 0.5")
    save_cells(town, E10="This save keeps the edit.")
    expect(page.cell("E10")).to_have_text("This save keeps the edit.")
    expect(page.button("Restore my edits")).to_have_count(0)
    write_workbook(town, TOWN)
    expect(page.cell("B10")).to_have_text("money *= 0.95")
    expect(page("#notices")).to_contain_text("over your edits")
    page.press("Restore my edits")
    expect(page.cell("B10")).to_have_text("money *= 0.5")
    assert rows_of(town)[9][1] == "money *= 0.5"


def test_a_renamed_workbook_is_noticed_and_a_formula_elsewhere_locks_nothing(opened, town):
    write_workbook(town, TOWN, notes=[[None, None, None, None, "=1+1"]])
    page = opened(town.parent)
    page.edit("B10", "money *= 0.5")
    wait_until(lambda: rows_of(town)[9][1] == "money *= 0.5")
    assert openpyxl.load_workbook(town)["notes"]["E1"].value == "=1+1"
    town.rename(town.with_name("other.xlsx"))
    expect(page("#notices")).to_contain_text("has been renamed, moved or deleted")
    expect(page("body")).not_to_contain_text("write-protected")
    page.press("Write it back")
    page.go_to(2)
    expect(page.cell("B10")).to_have_text("money *= 0.5")
