"""Starts the workers of experiments as forks of a process that has loaded the libraries already.

A worker is still a new process that knows nothing of the test. It only starts in a fiftieth of the
time. Tests of how workers start and end have the mark `spawns_workers`.
"""

import multiprocessing
import os
from contextlib import chdir
from functools import cache
from pathlib import Path

from loky import ProcessPoolExecutor

IS_POSSIBLE = "forkserver" in multiprocessing.get_all_start_methods()


@cache
def _context():
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload(["tests.preloaded"])
    with chdir(Path(__file__).parents[1]):
        forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


def _start(environment, initializer, *arguments):
    os.environ.clear()
    os.environ.update(environment)
    initializer(*arguments)


def pool(count, initializer, initargs, env):
    arguments = os.environ | env, initializer, *initargs
    return ProcessPoolExecutor(count, context=_context(), initializer=_start, initargs=arguments)
