"""Hands runs to the workers of a Dask cluster, and checks the versions of each."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError
from itertools import islice
from typing import Any

from ..inputs.problems import InputError, SlappError
from ..results import files
from ..version import __version__
from .runner import DIED, QUEUED_PER_WORKER, Job, Results
from .worker import Failure, make_run

SECONDS_TO_CONNECT = 3
SECONDS_WITHOUT_WORKERS = 60

Versions = dict[str, str]

# Expressions, because a worker without this SLAPP could not even unpack a function of ours.
_VERSION = (
    "__import__('importlib.util').util.find_spec('slapp')"
    " and getattr(__import__('slapp'), '__version__', None)"
)
_TASK = (
    f"__import__('importlib').import_module({__name__!r}).run_with_versions(payload, seed)"
    f" if ({_VERSION}) == {__version__!r} else None,"
    "__import__('distributed').get_worker().address"
)


def run_with_versions(payload: bytes, seed: int) -> tuple[str | Failure, Versions]:
    """On a worker: a run, and the versions that made it."""
    return make_run(payload, seed), files.versions()


def _wrong_version(worker: str) -> InputError:
    return InputError(f"the worker {worker} needs slapp-aesop {__version__} installed.")


def connect(address: str) -> Any:
    """A Dask client whose workers, so far, all have this version of SLAPP."""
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
    found = client.run(eval, _VERSION, on_error="return")
    if wrong := [worker for worker, version in found.items() if version != __version__]:
        client.close()  # type: ignore[no-untyped-call]
        raise _wrong_version(wrong[0])
    return client


def run_on_cluster(
    jobs: Iterator[Job], client: Any, note_versions: Callable[[str, Versions], None]
) -> Results:
    """`note_versions` is told the address and the versions of the worker before each result.

    The scheduler gives a lost worker's runs to the others, and at last gives up on all that were
    queued with the culprit. Those are made again singly, to find it.
    """
    for suspect in (yield from _submit(jobs, client, note_versions)):
        if (yield from _submit(iter([suspect]), client, note_versions)):
            yield suspect, DIED


def _submit(
    jobs: Iterator[Job], client: Any, note_versions: Callable[[str, Versions], None]
) -> Generator[tuple[Job, str | Failure], None, list[Job]]:
    """Runs jobs until there are none left. Returns those that the scheduler gave up on."""
    import distributed

    pending: dict[Any, Job] = {}
    lost: list[Job] = []
    idle = 0
    try:
        while True:
            threads = sum(client.nthreads().values())
            for job in islice(jobs, max(0, QUEUED_PER_WORKER * max(1, threads) - len(pending))):
                names = {"payload": job.payload, "seed": job.seed}
                pending[client.submit(eval, _TASK, names, pure=False)] = job
            if not pending:
                return lost
            try:
                with client.as_current():
                    done = distributed.wait(list(pending), 1, FIRST_COMPLETED).done  # type: ignore[no-untyped-call]
            except TimeoutError:
                idle = 0 if threads else idle + 1
                if idle > SECONDS_WITHOUT_WORKERS:
                    raise SlappError("The cluster has had no worker for a minute.") from None
                continue
            for future in done:
                job = pending.pop(future)
                try:
                    answer, worker = future.result()
                except distributed.KilledWorker:
                    lost.append(job)
                    continue
                except ImportError as error:
                    raise InputError(
                        f"a worker cannot import SLAPP ({error}). Install slapp-aesop "
                        f"{__version__} again on each machine."
                    ) from None
                if answer is None:
                    raise _wrong_version(worker)
                result, versions = answer
                note_versions(worker, versions)
                yield job, result
    except (OSError, CancelledError) as error:
        raise SlappError(f"The connection to the cluster was lost ({error}).") from None
