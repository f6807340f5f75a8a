"""`slapp open` in a process of its own, and its page in the system's Chromium."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

from tests.support import SLAPP, heed_ctrl_c

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@contextmanager
def server(*arguments, slapp=SLAPP):
    """Gives the process, with the page's `address`."""
    command = [*slapp, "open", *map(str, arguments), "--no-browser"]
    quirks = {"preexec_fn": heed_ctrl_c} if os.name == "posix" else {}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **quirks) as process:
        try:
            process.address = process.stdout.readline().strip()
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(60)
            finally:
                process.kill()


class Page:
    """What a user does there. It notes console errors, and requests to any other place."""

    def __init__(self, browser, address):
        self.context = browser.new_context(viewport={"width": 1366, "height": 768})
        self.trouble, origin = [], address.partition("/#")[0]
        self.context.on("console", lambda line: line.type == "error" and self._note(line.text))
        self.context.on("weberror", lambda error: self._note(error.error.stack))
        self.context.on("request", lambda sent: sent.url.startswith(origin) or self._note(sent.url))
        self.tab = self.context.new_page()
        self.tab.goto(address)

    def _note(self, text):
        self.trouble.append(text)

    def __call__(self, selector):
        return self.tab.locator(selector)

    def press(self, name, role="button", times=1):
        found = self.tab.get_by_role(role, name=name, exact=True)
        found.click(click_count=times)

    def field(self, name):
        return self.tab.get_by_label(name, exact=True)

    def plot(self, title):
        return self.tab.get_by_role("img", name=f"{title} by cycle", exact=True)

    def type(self, field, text):
        field = self(field) if isinstance(field, str) else field
        field.fill(str(text))
        field.press("Enter")

    def set(self, name, value):
        self.type(self.field(name), value)

    def cell(self, address):
        return self(f'td[data-row="{address[1:]}"][data-column="{ord(address[0]) - 65}"]')

    def edit(self, address, text):
        self.cell(address).click()
        self.type(self.tab.get_by_label(f"Cell {address}"), text)

    def reaches(self, cycle, phase="Paused"):
        from playwright.sync_api import expect

        expect(self("#slider")).to_have_value(str(cycle))
        expect(self("#phase")).to_have_text(phase)

    def series(self):
        script = "import('./series_charts.js').then((module) => Object.fromEntries(module.series))"
        return self.tab.evaluate(script)

    def lines(self, title):
        """What a panel has drawn: whether each line is an old path, and its last cycle."""
        script = "(plot) => (plot.data ?? []).map((t) => [t.line.dash ? 'old' : 'now', t.x.at(-1)])"
        return self.plot(title).evaluate(script)

    def axis(self, title):
        return self.plot(title).evaluate("(plot) => plot.layout.xaxis.range")

    def drag(self, title, start, end):
        """Across a panel, from one share of its width to another."""
        box, mouse = self.plot(title).bounding_box(), self.tab.mouse
        for share, then in (start, mouse.down), (end, mouse.up):
            mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=2)
            then()
