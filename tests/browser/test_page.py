"""Steering and watching a run in Chromium."""

import re
from pathlib import Path

import pytest

from slapp import Simulation
from tests.browser.conftest import TOWN
from tests.browser.driving import Page, served_here, server
from tests.support import read_csv, wait_until, write_workbook

pytestmark = [pytest.mark.browser, pytest.mark.slow]
expect = pytest.importorskip("playwright.sync_api").expect


def is_within(inner, outer):
    a, b = inner.bounding_box(), outer.bounding_box()
    return all(
        b[start] - 1 <= a[start] and a[start] + a[size] <= b[start] + b[size] + 1
        for start, size in [("x", "width"), ("y", "height")]
    )


def test_nothing_is_lost_by_a_switch_a_new_seed_or_going_back(browser, town, command):
    with server(
        "town", "--seed", 7, "--cycles", 12, "--out", "kept", "--trace", "t.csv"
    ) as process:
        page = Page(browser, process.address)
        page.reaches(0)
        page.set("pay", 3)
        page.go_to(12, "Finished")
        finished = page.series()
        page.press("Models")
        page.press("Open Model SIM")
        expect(page("#title")).to_have_text("sim")
        page.press("Models")
        page.press("Continue town")
        page.reaches(12, "Finished")
        expect(page.field("pay")).to_have_value("3")
        assert page.series() == finished

        page.type("Seed", 8)
        expect(page("#notices")).to_contain_text("Undo returns to the run with seed 7")
        wait_until(lambda: page.series() != finished)
        page.press("Undo")
        wait_until(lambda: page.series() == finished)
        page.press("Restart")
        page.reaches(0)
        assert page.trouble == []
        page.context.close()
    assert process.returncode == 0
    assert [float(row["wealth"]) for row in read_csv("kept/series.csv")] == finished["wealth"]
    assert len(read_csv("t.csv")) == 2 * 12
    assert command("replay", "kept").status == 0


def test_a_double_click_makes_one_copy_and_saves_one_run(opened, town):
    page = opened(plots=False)
    page.button("Open a copy of town").dblclick()
    expect(page("#title")).to_have_text("my_town")
    page.go_to(2)
    expect(page("#charts")).to_contain_text("--no-plot")
    page.button("Save run").dblclick()
    expect(page("#notices")).to_contain_text("The run is saved")
    page.press("Save run")
    page.go_to(3)
    assert len(list(Path().glob("my_town*"))) == len(list(Path("runs").iterdir())) == 1


def test_the_plots_of_a_long_run(opened, shop):
    code = """
        Shop.noise = slapp.series("noise", panel="pair")(lambda self: self.random.random())
        Shop.other = slapp.series("other", panel="pair")(lambda self: -self.random.random())
        Shop.unseen = slapp.series("unseen", plot=False)(lambda self: self.cycle)
    """
    page = opened(shop(code=code), cycles=400)
    page.go_to(400, "Finished")
    wait_until(lambda: page.lines("Pair") == [[False, 400]] * 2)
    box, values, seen = page.plot("Pair").bounding_box(), page.series(), set()
    for share in 0.3, 0.31, 0.55, 0.8:
        page.tab.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
        cycle, *shown = re.findall(r"-?[\d.]+", page("#tooltip").inner_text())
        wanted = [values[name][int(cycle) - 1] for name in ("noise", "other")]
        assert list(map(float, shown)) == pytest.approx(wanted, rel=1e-6)
        seen.add(cycle)
    assert len(seen) == 4

    page.drag("Pair", 0.3, 0.5)
    wait_until(lambda: page.axis("Output")[1] < 300)
    page.plot("Pair").dblclick()
    wait_until(lambda: page.axis("Output") == [0, 400])

    expect(page.plot("Unseen")).to_have_count(0)
    page.press("Choose series")
    page.field("unseen").check()
    page.press("Done")
    expect(page.plot("Unseen")).to_be_visible()
    with page.tab.expect_download() as download:
        page.press("Download the series as CSV")
    assert [float(row["noise"]) for row in read_csv(download.value.path())] == values["noise"]
    with page.tab.expect_download() as download:
        page.press("Download Pair as PNG")
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_the_fields_of_the_top_bar_tell_the_truth_and_allow_typing(opened, town):
    page = opened(town.parent, cycles=5000)
    page.go_to(3)
    page.type("Seed", 4.5)
    expect(page("#notices")).to_contain_text('"4.5" is not a whole number')
    page.press("Back")
    page.reaches(2)
    expect(page.field("Seed")).to_have_value("1")
    page.press("Play")
    expect(page("#phase")).to_have_text("Running")
    page.field("Cycle").click()
    for key in "12":
        start = page("#slider").input_value()
        expect(page("#slider")).not_to_have_value(start)
        page.tab.keyboard.press(key)
    page.tab.keyboard.press("Enter")
    page.reaches(12)
    page.tab.evaluate("import('./socket.js').then(({ ask }) => ask('play'))")
    expect(page("#slider")).not_to_have_value("12")
    page.type("Cycle", 12)  # which the field still shows, as it has the focus
    page.reaches(12)

    page.edit("B10", "money *= 1 / (cycle - 14)")
    page("#title").click()
    page.tab.keyboard.press("s")
    page.reaches(13)
    page.tab.keyboard.press("s")
    page.reaches(13, "The run failed")
    expect(page.cell("B10")).to_have_attribute("aria-invalid", "true")
    page.press("Undo")
    page.reaches(14)


def test_a_regional_economy_is_set_up_anew_stepped_by_row_and_inspected(opened):
    page = opened("regional_labor")
    page.press("Parameters", "tab")
    page.field("skills_1").select_option("high")
    expect(page("#form")).to_contain_text("high from the start")
    running = page('.row[aria-current="step"]')
    page.press("Row", times=19)
    expect(running).to_have_attribute("data-macro", "matching_round")
    page.press("Row", times=14)
    expect(running).to_have_attribute("data-macro", "shopping_week")
    wait_until(lambda: is_within(running, page("#grid")))
    assert is_within(running.locator(".comment"), page("#grid"))
    assert "shopping_week" in running.evaluate(
        "(row) => row.innerText + getComputedStyle(row, '::before').content"
    )
    page.press("Step")
    page.reaches(1)
    run = Simulation("regional_labor", seed=1, cycles=1, parameters={"skills_1": "high"})
    assert page.series() == run.run().series.to_dict("list")

    page.press("Agents", "tab")
    page.field("Set").select_option("households")
    page.press("reservation_wage")
    expect(page("#field-help")).to_contain_text(re.compile(r"reservation_wage \w+ \w+"))
    page("#members thead button").last.click()
    expect(page("#members thead th").last).to_have_attribute("aria-sort", "ascending")
    assert page("#members").evaluate("(box) => box.scrollLeft") > 200
    assert is_within(page("#members tbody th").first, page("#members"))


def test_sugarscape_shows_its_sugar_and_its_people_first(opened):
    page = opened("sugarscape")
    page.go_to(1)
    page.press("Map", "tab")
    expect(page("#view .cbtitle")).to_have_text("sugar")
    page.press("Agents", "tab")
    expect(page.field("Set")).to_have_value("people")


UNNAMED = """() => [...document.querySelectorAll("button, input, select, textarea, [role=img]")]
    .filter((e) => e.checkVisibility())
    .filter((e) => !(e.ariaLabel || e.labels?.[0]?.innerText))
    .filter((e) => !(e.matches("button") && e.innerText))
    .map((e) => e.outerHTML)"""
OVERFLOW = """() => [document.documentElement, ...document.querySelectorAll("header, .bar, .foot")]
    .filter((e) => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight + 1)
    .map((e) => e.outerHTML.slice(0, 80))"""


def test_the_page_fits_has_labels_and_works_by_keyboard_despite_many_cookies(browser, tmp_path):
    write_workbook(tmp_path / "one.xlsx", TOWN)
    cookies = [{"name": f"c{n}", "value": "x" * 3000, "url": "http://127.0.0.1"} for n in range(30)]
    with served_here(seed=1) as address:
        page = Page(browser, address, cookies)
        keys = page.tab.keyboard

        def tab_to(name):
            for _ in range(40):
                keys.press("Tab")
                if page.button(name).evaluate("(button) => button === document.activeElement"):
                    return keys.press("Enter")
            pytest.fail(f"Tab does not reach {name}")

        expect(page(".yours")).to_contain_text("A small town")
        assert page.tab.evaluate(UNNAMED) == []
        tab_to("Open one")
        page.reaches(0)
        keys.press("s")
        page.reaches(1)
        tab_to("Add a policy rule")
        assert page.tab.evaluate(UNNAMED) == []
        keys.type("peo")
        keys.press("ArrowDown")
        keys.type("\n\nmoney += 1\n")
        expect(page.cell("A4", "my_policy")).to_have_text("people")
        keys.press("Tab")
        keys.press("End")
        keys.press("Enter")
        expect(page.field("Cell A11")).to_be_focused()
        assert page.tab.evaluate(UNNAMED) == []
        for focused in page.cell("A11"), page("#play"), page.cell("A11"):
            keys.press("Escape")
            expect(focused).to_be_focused()
        for tab in "Parameters", "Names", "Agents", "Answers", "Plots":
            page.press(tab, "tab")
            assert page.tab.evaluate(UNNAMED) == page.tab.evaluate(OVERFLOW) == []
        page.press("Test options")
        expect(page("#test-dialog")).to_be_visible()
        assert page.tab.evaluate(UNNAMED) == []
        assert page.trouble == []
        page.context.close()


@pytest.mark.parametrize("directed", [True, False])
def test_a_directed_tie_has_an_arrowhead_on_the_way_to_its_target(opened, directed):
    rows = [
        ["agents", "banks = 3"],
        ["network", f"loans = ties(banks, banks, directed = {directed})"],
        ["#", 1],
        ["banks where number = 1", "connect(loans, me, pick(banks where number = 2))"],
    ]
    page = opened(write_workbook(Path("banks.xlsx"), rows))
    page.go_to(1, "Finished")
    page.press("Loans", "tab")
    plot = page.tab.get_by_role("img", name="Loans", exact=True)
    script = "(plot) => (plot.data ?? []).map((t) => [t.marker?.symbol, t.x])"
    wait_until(lambda: len(plot.evaluate(script)) == 2 + directed)
    traces = plot.evaluate(script)
    lender, borrower, _ = traces[-1][1]
    arrows = [x for symbol, x in traces if symbol == "arrow"]
    assert arrows == [pytest.approx([lender, 0.3 * lender + 0.7 * borrower])] * directed
