"""One Enter in Oligopoly V3, with both figures redrawn: `python -m benchmarks.pause`.

Needs a screen. Without one, start it with `xvfb-run -s "-screen 0 1400x900x24"`.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from slapp.inputs.problems import Problems
from slapp.interactive.session import Session
from slapp.interactive.window import Window
from slapp.project.loading import Project
from slapp.running.driver import Driver

from .measure import Targets


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        driver = Driver(Project.open("oligopoly"), [], 1, None, Problems())
        session = Session(driver, Path(folder))
        session.window = Window.open("SLAPP")
        if session.window is None:
            sys.exit(__doc__)
        driver.history.keep_checkpoints = True  # as at the prompt
        session.redraw()
        waits = []
        while not driver.at_end:
            start = time.perf_counter()
            session.go(1)
            session.redraw()
            waits.append(time.perf_counter() - start)
    targets = Targets()
    targets.at_most("seconds for one Enter, median of 100", statistics.median(waits), 0.5)
    targets.at_most("the same, slowest of 100", max(waits), 0.5)
    return targets.status


if __name__ == "__main__":
    sys.exit(main())
