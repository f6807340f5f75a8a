"""Hands runs to workers on this machine, a few at a time, and gives each result as it comes."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import NamedTuple

from .worker import Failure, make_run_quietly

QUEUED_PER_WORKER = 3
SECONDS_BETWEEN_LOOKS = 0.5
"""No wait is longer, since on Windows Ctrl-C does not end one."""

DIED = Failure(None, "", "The worker process died: it crashed, ran out of memory or was killed.")


class Job(NamedTuple):
    arm: int
    replication: int
    seed: int
    parcel: bytes


Results = Generator[tuple[Job, str | Failure], None, None]


def run_locally(jobs: Iterator[Job], workers: int) -> Results:
    """When a worker dies, the runs then under way are made again singly, to find the culprit."""
    while lost := (yield from _pool(jobs, workers, QUEUED_PER_WORKER * workers)):
        suspects = iter(lost)
        while culprits := (yield from _pool(suspects, 1, 1)):
            yield culprits[0], DIED


def _pool(
    jobs: Iterator[Job], workers: int, queued: int
) -> Generator[tuple[Job, str | Failure], None, list[Job]]:
    """Runs jobs until there are none left or a worker dies. Returns those that were lost."""
    import loky

    pool = loky.ProcessPoolExecutor(workers, initializer=serve, initargs=(os.getpid(),))
    pending: dict[Future[str | Failure], Job] = {}
    try:
        while True:
            for job in islice(jobs, queued - len(pending)):
                try:
                    pending[pool.submit(make_run_quietly, job.parcel, job.seed)] = job
                except BrokenExecutor:
                    return [*pending.values(), job]
            if not pending:
                return []
            for future in wait(pending, SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                if isinstance(future.exception(), BrokenExecutor):
                    return list(pending.values())
                yield pending.pop(future), future.result()
    finally:
        pool.shutdown(kill_workers=bool(pending))


def serve(coordinator: int) -> None:
    """Prepare a local worker: Ctrl-C is for the coordinator, and the worker ends when that does."""

    def coordinator_lives() -> bool:
        parent = multiprocessing.parent_process()
        if parent and parent.sentinel is not None:  # Windows, where getppid outlasts the parent
            return parent.is_alive()
        return os.getppid() == coordinator

    def watch() -> None:
        while coordinator_lives():
            time.sleep(SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if coordinator_lives():
        threading.Thread(target=watch, daemon=True).start()


def cores() -> int:
    import loky

    return int(loky.cpu_count())
