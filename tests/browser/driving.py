"""`slapp open` in a process of its own, and its page in the system's Chromium."""

import shutil
import subprocess
import threading
from contextlib import contextmanager

import openpyxl

from slapp.browser.controller import Controller
from slapp.browser.event_loop import EventLoop
from slapp.browser.options import OpenOptions
from slapp.browser.server import serving
from tests.signals import send, started
from tests.support import SLAPP, wait_until

_NAMES = "chromium-headless-shell", "chromium", "chromium-browser", "chrome"  # the fastest first
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@contextmanager
def server(*arguments, slapp=SLAPP):
    """Gives the process, with the page's `address`."""
    command = [*slapp, "open", *map(str, arguments), "--no-browser"]
    with started(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.address = process.stdout.readline().strip()
            yield process
        finally:
            if process.poll() is None:
                send(process, "SIGINT")
            process.wait(60)


@contextmanager
def served_here(**options):
    """The same server on threads of this process, which starts sooner. Gives its address."""
    loop = EventLoop(controller := Controller(OpenOptions(**options)))
    thread = threading.Thread(target=loop.run)
    with serving(loop) as address:
        thread.start()
        try:
            yield address
        finally:
            loop.inbox.put(None)
            thread.join()
            if controller.test:
                controller.test.cancel()


def save_cells(path, sheet="schedule", **cells):
    """As another program would."""
    book = openpyxl.load_workbook(path)
    for address, text in cells.items():
        book[sheet][address] = text
    book.save(path)


class Page:
    """What a user does there. It notes console errors, and requests to any other place."""

    def __init__(self, browser, address, cookies=()):
        self.context = browser.new_context(viewport={"width": 1366, "height": 768})
        self.context.set_default_timeout(90_000)
        self.context.add_cookies(list(cookies))
        self.trouble, origins = [], (address.partition("/#")[0], "blob:", "data:")
        self.context.on("console", lambda line: line.type == "error" and self._note(line.text))
        self.context.on("weberror", lambda error: self._note(error.error.stack))
        self.context.on(
            "request", lambda sent: sent.url.startswith(origins) or self._note(sent.url)
        )
        self.tab = self.context.new_page()
        self.tab.goto(address)

    def _note(self, text):
        self.trouble.append(text)

    def __call__(self, selector):
        return self.tab.locator(selector)

    def button(self, name, role="button"):
        return self.tab.get_by_role(role, name=name, exact=True)

    def press(self, name, role="button", times=1):
        self.button(name, role).click(click_count=times)

    def field(self, name):
        return self.tab.get_by_label(name, exact=True).locator("visible=true")

    def plot(self, title):
        return self.tab.get_by_role("img", name=f"{title} by cycle", exact=True)

    def fill(self, name, text):
        self.field(name).click()
        self.field(name).fill(str(text))

    def type(self, name, text):
        self.fill(name, text)
        self.field(name).press("Enter")

    def type_row(self, *texts):
        """Type into one cell after another, and press Enter."""
        for at, text in enumerate(texts, 1):
            self.tab.keyboard.type(text)
            self.tab.keyboard.press("Tab" if at < len(texts) else "Enter")
        self(".editor").wait_for(state="detached")

    def set(self, name, value):
        self.press("Parameters", "tab")
        self.type(name, value)

    def row(self, number, file=""):
        return self(f'.row[data-file="{file}"][data-macro=""][data-row="{number}"]')

    def cell(self, address, file=""):
        return self.row(address[1:], file).locator(f'[data-column="{ord(address[0]) - 65}"]')

    def edit(self, address, text, file=""):
        """Click a cell, replace its text, and press Enter."""
        self.cell(address, file).click()
        self.field(f"Cell {address}").fill(text)
        self.tab.keyboard.press("Enter")
        self(".editor").wait_for(state="detached")

    def add_rule(self, who, what, name=None, first=None):
        self.press("Add a policy rule")
        if name:
            self.field("Policy").select_option("")
            self.fill("Name of the new policy", name)
        if first:
            self.fill("From cycle", first)
        self("#rule-who").fill(who)
        self("#rule-what").fill(what)
        self.press("Add")
        self("#rule-form").wait_for(state="hidden")

    def go_to(self, cycle, phase="Paused"):
        self.type("Cycle", cycle)
        self.reaches(cycle, phase)

    def reaches(self, cycle, phase="Paused"):
        script = """([cycle, phase]) => document.getElementById("phase").value === phase
            && document.getElementById("slider").value === String(cycle)
            && document.getElementById("cycle").value === String(cycle)"""
        wait_until(lambda: self.tab.evaluate(script, [cycle, phase]), 60)

    def series(self, which="series"):
        script = f"import('./series_store.js').then((store) => Object.fromEntries(store.{which}))"
        return self.tab.evaluate(script)

    def test(self, runs=None):
        """Press the Test button, and give the answer's card."""
        if runs:
            self.press("Test options")
            self.fill("Number of seeds", runs)
            self.press("Close")
        count = int(self("#views button").last.get_attribute("data-count") or 0)
        self("#test").click()
        self(f'#views button[data-count="{count + 1}"]').wait_for(timeout=120_000)
        return self("#latest .answer:not(.provisional)")

    def lines(self, title):
        """What a panel has drawn: for each line, whether it is the control, and its last cycle."""
        script = "(plot) => (plot.data ?? []).map((t) => [!!t.line.dash, t.x.at(-1)])"
        return self.plot(title).evaluate(script)

    def axis(self, title):
        return self.plot(title).evaluate("(plot) => plot.layout.xaxis.range")

    def drag(self, title, start, end):
        """Across a panel, from one share of its width to another."""
        box, mouse = self.plot(title).bounding_box(), self.tab.mouse
        for share, then in (start, mouse.down), (end, mouse.up):
            mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=2)
            then()
