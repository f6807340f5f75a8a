"""`sensitivity` and `calibrate` from Python."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ...project.loading import Scenarios
from ..api import run_batch
from .calibration import Calibration
from .sensitivity import Sensitivity

if TYPE_CHECKING:
    import pandas as pd


def sensitivity(
    project: str | Path,
    name: str,
    *,
    scenario: Scenarios = None,
    parameters: Mapping[str, object] | None = None,
    runs: int | None = None,
    cycles: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
) -> pd.DataFrame:
    """What `slapp sensitivity` does. Returns `sensitivity.csv`, with `experiment`'s `attrs`."""
    return run_batch(Sensitivity, "sensitivity", locals())


def calibrate(
    project: str | Path,
    name: str,
    *,
    scenario: Scenarios = None,
    parameters: Mapping[str, object] | None = None,
    runs: int | None = None,
    cycles: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
) -> pd.DataFrame:
    """What `slapp calibrate` does. Returns `estimates.csv`, with `experiment`'s `attrs`."""
    return run_batch(Calibration, "estimates", locals())
