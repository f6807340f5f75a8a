"""What the benchmarks share: CPU time, peak memory, and a figure set beside its target."""

import sys
import time
from collections.abc import Callable


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


class Targets:
    """Prints each figure beside its target. `status` is 1 once one has been missed."""

    def __init__(self) -> None:
        self.status = 0

    def at_most(self, what: str, figure: float, target: float) -> None:
        self._print(what, figure, f"at most {target:.3g}", figure <= target)

    def at_least(self, what: str, figure: float, target: float) -> None:
        self._print(what, figure, f"at least {target:.3g}", figure >= target)

    def _print(self, what: str, figure: float, target: str, met: bool) -> None:
        self.status |= not met
        print(f"{what:<66}{figure:>8.3g}   {target}{'' if met else '   MISSED'}", flush=True)
