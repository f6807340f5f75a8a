"""Hands runs to workers on this machine, a few at a time, and gives each result as it comes."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from ..inputs.problems import SlappError
from .worker import Failure, make_run_quietly

QUEUED_PER_WORKER = 3
POLL_SECONDS = 0.5
"""No wait is longer, since on Windows Ctrl-C does not end one."""

_SHORT_SPIN = {"OPENBLAS_THREAD_TIMEOUT": "20"}
"""Without it, each thread of numpy's linear algebra keeps a core busy for 0.1 s on its start."""

DIED = Failure(None, "", "The worker process died: it crashed, ran out of memory or was killed.")


class Job(NamedTuple):
    treatment: int
    replication: int
    seed: int
    payload: bytes


Results = Generator[tuple[Job, str | Failure], None, None]


class Cancelled(SlappError):
    pass


class Workers:
    """So many processes, which are started when needed and stay until `close`."""

    def __init__(
        self, count: int, cancel: threading.Event, queued_each: int = QUEUED_PER_WORKER
    ) -> None:
        self.count, self.cancel, self.queued = count, cancel, count * queued_each
        self._pool: Any = None

    def run(self, jobs: Iterator[Job]) -> Results:
        """When a worker dies, the runs then under way are made again singly, to find the cause."""
        while lost := (yield from self._until_one_dies(jobs)):
            suspects = iter(lost)
            with closing(Workers(1, self.cancel, 1)) as alone:
                while culprits := (yield from alone._until_one_dies(suspects)):
                    yield culprits[0], DIED

    def _until_one_dies(
        self, jobs: Iterator[Job]
    ) -> Generator[tuple[Job, str | Failure], None, list[Job]]:
        """Returns the jobs that were lost."""
        import loky

        added = {name: value for name, value in _SHORT_SPIN.items() if name not in os.environ}
        self._pool = pool = self._pool or loky.ProcessPoolExecutor(
            self.count, initializer=serve, initargs=(os.getpid(),), env=added
        )
        pending: dict[Future[str | Failure], Job] = {}
        completed = False
        try:
            while not self.cancel.is_set():
                for job in islice(jobs, self.queued - len(pending)):
                    try:
                        pending[pool.submit(_make_in_worker, job.payload, job.seed)] = job
                    except BrokenExecutor:
                        return [*pending.values(), job]
                if completed := not pending:
                    return []
                for future in wait(pending, POLL_SECONDS, FIRST_COMPLETED).done:
                    if isinstance(future.exception(), BrokenExecutor):
                        return list(pending.values())
                    yield pending.pop(future), future.result()
            raise Cancelled("The runs were cancelled.")
        finally:
            if not completed:
                self.close(at_once=True)

    def close(self, at_once: bool = False) -> None:
        pool, self._pool = self._pool, None
        if pool:
            pool.shutdown(kill_workers=at_once)


def serve(coordinator: int) -> None:
    """Prepare a local worker: Ctrl-C is for the coordinator, and the worker ends when that does."""

    def coordinator_lives() -> bool:
        parent = multiprocessing.parent_process()
        if parent and parent.sentinel is not None:  # Windows, where getppid outlasts the parent
            return parent.is_alive()
        return os.getppid() == coordinator

    def watch() -> None:
        while coordinator_lives():
            time.sleep(POLL_SECONDS)
        os._exit(1)

    for number in signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGINT):
        signal.signal(number, signal.SIG_IGN)
    if coordinator_lives():
        threading.Thread(target=watch, daemon=True).start()
    gc.freeze()


def _make_in_worker(payload: bytes, seed: int) -> str | Failure:
    result = make_run_quietly(payload, seed)
    _freeze_loaded_code()
    return result


@cache
def _freeze_loaded_code() -> None:
    """What outlives a worker's first run stays to its end, so later collections can skip it."""
    gc.collect()
    gc.freeze()


def cores() -> int:
    import loky

    return int(loky.cpu_count())
