"""Hands runs to workers, a few at a time, and gives back each result as it comes."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from itertools import islice
from typing import Any, NamedTuple

from ..inputs.problems import InputError, SlappError
from ..version import __version__
from .worker import Failure, make_run, make_run_quietly

QUEUED_PER_WORKER = 3
SECONDS_TO_CONNECT = 3
SECONDS_WITHOUT_WORKERS = 60

_DIED = Failure(None, "", "The worker process died: it crashed, ran out of memory or was killed.")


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
            yield culprits[0], _DIED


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
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                if isinstance(future.exception(), BrokenExecutor):
                    return list(pending.values())
                yield pending.pop(future), future.result()
    finally:
        pool.shutdown(kill_workers=bool(pending))


def serve(coordinator: int) -> None:
    """Prepare a local worker: Ctrl-C is for the coordinator, and the worker ends when that does."""

    def watch() -> None:
        while os.getppid() == coordinator:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == coordinator:
        threading.Thread(target=watch, daemon=True).start()


def cores() -> int:
    import loky

    return int(loky.cpu_count())


def connect(address: str) -> Any:
    """A Dask client whose workers all have this version of SLAPP."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--cluster needs the extra cluster, which installs Dask. "
            'In the folder of SLAPP: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception as error:
        cause = "" if isinstance(error, OSError) else f" ({error})"
        raise InputError(
            f"no Dask scheduler answers at {address}{cause}. Check the address and the port."
        ) from None
    # As an expression, because a worker without SLAPP could not even unpack a function of ours.
    found = client.run(eval, "__import__('slapp').__version__", on_error="return")
    if unfit := [worker for worker, version in found.items() if version != __version__]:
        client.close()  # type: ignore[no-untyped-call]
        raise InputError(f"the worker {unfit[0]} needs slapp-aesop {__version__} installed.")
    return client


def run_on_cluster(jobs: Iterator[Job], client: Any) -> Results:
    """The scheduler gives a lost worker's runs to the others."""
    import distributed

    pending: dict[Any, Job] = {}
    idle = 0
    try:
        while True:
            threads = sum(client.nthreads().values())
            for job in islice(jobs, max(0, QUEUED_PER_WORKER * max(1, threads) - len(pending))):
                pending[client.submit(make_run, job.parcel, job.seed, pure=False)] = job
            if not pending:
                return
            try:
                with client.as_current():
                    done = distributed.wait(list(pending), 1, FIRST_COMPLETED).done  # type: ignore[no-untyped-call]
            except TimeoutError:
                idle = 0 if threads else idle + 1
                if idle > SECONDS_WITHOUT_WORKERS:
                    raise SlappError("The cluster has had no worker for a minute.") from None
                continue
            for future in done:
                try:
                    result = future.result()
                except distributed.KilledWorker:
                    result = _DIED
                yield pending.pop(future), result
    except (OSError, CancelledError) as error:
        raise SlappError(f"The connection to the cluster was lost ({error}).") from None
