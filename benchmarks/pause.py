"""One Enter in Oligopoly V3, with both figures redrawn: `python -m benchmarks.pause`.

Needs a screen. Without one, start it with `xvfb-run -s "-screen 0 1400x900x24"`.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import slapp
from slapp.interactive.session import Session
from slapp.interactive.window import Window

from .measure import Targets


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        session = Session(slapp.Simulation("oligopoly", seed=1), Path(folder))
        session.window = Window.open("SLAPP")
        if session.window is None:
            sys.exit(__doc__)
        session.simulation.step().back()  # as at the prompt, checkpoints are now kept
        session.redraw()
        waits = []
        while not session.at_end:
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
