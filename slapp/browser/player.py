"""Where the user is in the run, and whether it plays. This outlasts each edit."""

import time

from .live_run import LiveRun

IDLE_SECONDS = 1.0


class Player:
    """The run catches up with `cycle` at full speed, and beyond it plays at the chosen pace."""

    def __init__(self, cycle: int = 0) -> None:
        self.cycle = cycle
        self.playing = False
        self.per_second: float | None = 20
        self.next_cycle = 0.0  # by the monotonic clock

    def is_behind(self, run: LiveRun) -> bool:
        return run.driver.cycle < self.cycle and not (run.driver.at_end or run.failure)

    def is_moving(self, run: LiveRun) -> bool:
        return self.playing or self.is_behind(run)

    def position(self, run: LiveRun) -> int:
        """The cycle from which a step counts, so that quick steps add up."""
        return self.cycle if self.is_behind(run) else run.driver.cycle

    def go_to(self, run: LiveRun, cycle: int) -> None:
        self.playing, self.cycle = False, min(cycle, run.driver.cycles)
        if self.cycle < run.driver.begun:
            run.go_back_to(self.cycle)
        run.recover()

    def pause(self, run: LiveRun | None) -> None:
        self.playing = False
        if run and self.is_behind(run):
            self.cycle = run.driver.cycle

    def work(self, run: LiveRun) -> float:
        """Run one cycle if one is due, and return the seconds until the next is."""
        driver, now = run.driver, time.monotonic()
        if self.is_behind(run):
            run.advance()
        elif run.control_is_behind:
            run.advance_control()
        elif self.playing and not (driver.at_end or run.failure):
            if now < self.next_cycle:
                return self.next_cycle - now
            run.advance()
            self.cycle = driver.cycle
            if self.per_second and not driver.run.ticks:
                self.next_cycle = now + 1 / self.per_second
        else:
            self.playing = False
            return IDLE_SECONDS
        return 0
