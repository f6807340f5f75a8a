"""Takes `page.png` in Chromium. From the top folder: `python -m docs.pictures.page`."""

import contextlib
import tempfile
from pathlib import Path

from tests.browser.driving import Page, chromium, server

PICTURE = Path(__file__).resolve().with_suffix(".png")
SHOWN = ("entrepreneurs", "profit", "herfindahl", "tax_revenue")

if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        chromium() as browser,
        server("oligopoly", "--policy", "profit_tax", "--seed", 1) as process,
    ):
        page = Page(browser, process.address)
        page.reaches(0)
        page.go_to(100, "Finished")
        page.press("Choose series")
        for name in page.series():
            page.field(name).set_checked(name in SHOWN)
        page.press("Done")
        page.test()
        page("#grid").evaluate("(grid) => { grid.scrollTop = grid.scrollHeight; }")
        page("#title").click()
        page.tab.wait_for_timeout(2000)
        page.tab.screenshot(path=PICTURE)
