"""The window, on a virtual screen, with a real mouse."""

import os
import re
import subprocess

import pytest

from slapp import Simulation, load_run
from tests.interactive.test_prompt import terminal
from tests.support import run_process, virtual_screen, wait_until

pytestmark = pytest.mark.slow

BUTTONS = {"Back": 0.40, "Step": 0.50, "Run": 0.60}  # across the window
ABOVE_BOTTOM = 62  # pixels: the toolbar, and half a button


@pytest.fixture
def screen(monkeypatch):
    with virtual_screen() as display:
        monkeypatch.setenv("DISPLAY", display)
        monkeypatch.setenv("MPLBACKEND", "TkAgg")
        yield


def xdotool(*words):
    done = subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True, timeout=90)
    return done.stdout.strip()


def window():
    return xdotool("search", "--sync", "--onlyvisible", "--name", "SLAPP: shop")


def click(button):
    size = re.search(r"Geometry: (\d+)x(\d+)", xdotool("getwindowgeometry", window()))
    x, y = int(int(size[1]) * BUTTONS[button]), int(size[2]) - ABOVE_BOTTOM
    xdotool("mousemove", "--window", window(), x, y, "click", 1)


SLOW_AFTER_5 = """
import time
Shop.wait = lambda self: time.sleep(0.02 * (self.cycle > 5))
"""


def test_the_buttons_step_go_back_run_and_pause_and_closing_loses_nothing(shop, screen):
    project = shop("# 1 end; firms produce; WorldState wait", SLOW_AFTER_5)
    prompt = terminal("run", "shop", "--pause", "--seed", "1", "--cycles", "99999", "--out", "o")
    prompt.expect("cycle 0 of")
    for button, cycle in (("Step", 1), ("Step", 2), ("Back", 1)):
        click(button)
        prompt.expect(f"cycle {cycle} of")
    click("Run")
    prompt.expect("/99999")  # the progress bar
    click("Run")
    prompt.expect(r"cycle (\d+) of")
    cycle = int(prompt.match[1])
    assert cycle > 5
    xdotool("mousemove", "--window", window(), 300, 300, "windowfocus", window(), "sleep", 0.5)
    xdotool("key", "ctrl+w")
    wait_until(lambda: not xdotool("search", "--onlyvisible", "--name", "SLAPP: shop"))
    prompt.send("\r")
    prompt.expect(f"cycle {cycle + 1} of")
    prompt.send("quit\r")
    assert "Traceback" not in prompt.read()
    assert prompt.wait() == 0
    assert load_run("o").series.equals(Simulation(project, seed=1).step(cycle + 1).series)
    assert (load_run("o").folder / "series.png").exists()


def test_a_script_never_waits_for_the_window(shop, screen):
    done = run_process("run", shop(), "--pause", "--out", "o", stdin="run 2\nplot output\nback 1\n")
    assert (done.returncode, done.stderr.count("\n")) == (0, 1)
    assert len(load_run("o").series) == 100


def test_a_screen_that_is_not_there_is_no_error(shop):
    env = {**os.environ, "DISPLAY": "unix:9876"}
    del env["MPLBACKEND"]
    done = run_process("run", shop(), "--out", "o", env=env)
    assert done.returncode == 0
    assert "series.png" in done.stdout
