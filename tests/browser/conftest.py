from contextlib import ExitStack

import pytest

from tests.browser.driving import CHROMIUM, Page, chromium, served_here
from tests.support import write_workbook

TOWN = [
    ["A small town"],
    ["parameter", "size = 20", None, None, "How many people there are"],
    ["parameter", "pay = 1", None, None, "The mean pay"],
    ["agents", "people = $size"],
    ["field", "people.money = 10 * number", None, None, "Money at hand"],
    ["record", "wealth = mean(people, money)"],
    ["record", "heads = count(people)"],
    ["#", 1, "end"],
    ["people", "money += $pay * uniform(0, 2)", None, None, "People earn."],
    ["people", "money *= 0.95", None, None, "People spend."],
]


@pytest.fixture
def town(tmp_path):
    """The schedule of a small model that is all rules, in a folder of its own."""
    (tmp_path / "town").mkdir()
    return write_workbook(tmp_path / "town" / "schedule.xlsx", TOWN)


@pytest.fixture(scope="package")
def browser():
    pytest.importorskip("playwright.sync_api")
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    with chromium() as browser:
        yield browser


@pytest.fixture
def opened(browser):
    """Opens the page with these options of `slapp open`. It must log no error."""
    pages = []
    with ExitStack() as stack:

        def open_page(project=None, **options):
            name = project and str(project)
            address = stack.enter_context(served_here(project=name, **{"seed": 1, **options}))
            pages.append(page := Page(browser, address))
            stack.callback(page.context.close)
            if project:
                page("#controls #play:enabled").wait_for()
            return page

        yield open_page
    assert [page.trouble for page in pages] == [[]] * len(pages)
