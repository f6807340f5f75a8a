"""One run of an experiment, in a worker process here or on a cluster."""

from __future__ import annotations

import csv
import io
import os
import pickle
from contextlib import redirect_stdout
from functools import lru_cache
from typing import NamedTuple

from ..engine.cycle.run import Run
from ..engine.modelling.failure import ModelError
from ..engine.resolving.blueprint import Blueprint
from ..inputs.problems import Problems, SlappError
from ..running.driver import settings_from


class Failure(NamedTuple):
    """Why a run has no result. `cycle` is 0 for the set-up, and None where it is not known."""

    cycle: int | None
    cell: str
    message: str


@lru_cache(maxsize=2)
def _unpack(parcel: bytes) -> tuple[Blueprint, int]:
    project, parameters, cycles = pickle.loads(parcel)
    return project.blueprint(settings_from(parameters), Problems()), cycles


def make_run(parcel: bytes, seed: int) -> str | Failure:
    """The run's series as CSV text."""
    try:
        blueprint, cycles = _unpack(parcel)
        run = Run(blueprint, seed)
        run.advance_to(cycles)
    except ModelError as error:
        return Failure(error.cycle, error.place.address if error.place else "", str(error))
    except SlappError as error:
        return Failure(0, "", str(error))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["cycle", *run.recorder.columns])
    writer.writerows((n, *row) for n, row in enumerate(run.recorder.table(run.cycles_done), 1))
    return text.getvalue()


def make_run_quietly(parcel: bytes, seed: int) -> str | Failure:
    with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):  # noqa: PTH123
        return make_run(parcel, seed)
