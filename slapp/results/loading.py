"""Saved runs and experiments, loaded again."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..inputs.problems import InputError, Place
from ..inputs.source import shown_path
from . import files, run_folder

if TYPE_CHECKING:
    import pandas as pd

EXPERIMENT_RECORD = "experiment.json"
_TEXT_COLUMNS = (
    "treatment",
    "treatment_a",
    "treatment_b",
    "scenario",
    "series",
    "outcome",
    "parameter",
    "note",
    "group",
    "against",
    "verdict",
    "definition",
)


def _read_csv(path: Path, texts: tuple[str, ...] = _TEXT_COLUMNS) -> pd.DataFrame:
    """Numbers come back to the last bit, and a treatment called `NA` or `1` stays text."""
    import pandas as pd

    rounds = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if rounds else {}
    try:
        frame: pd.DataFrame = pd.read_csv(
            path,
            dtype=dict.fromkeys(texts, str),
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            **exact,
        )
    except (OSError, ValueError) as error:
        cause = (
            f"is damaged ({error})" if path.exists() else "is missing: the work was not finished"
        )
        raise InputError(f"this file {cause}.", Place(shown_path(path))) from None
    return frame


class SavedRun:
    """`record` is `run.json`; `series` is `series.csv`, indexed by cycle."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record: dict[str, Any] = files.read_json(folder / run_folder.RECORD)

    @cached_property
    def series(self) -> pd.DataFrame:
        return _read_csv(self.folder / run_folder.SERIES, ()).set_index("cycle")

    @cached_property
    def rules(self) -> pd.DataFrame:
        """What each rule did, from ``rules.csv``. Only a run that reported on rules has it."""
        texts = ("cell", "rule", "target", "note", "policy")
        return _read_csv(self.folder / run_folder.RULES, texts)


class SavedExperiment:
    """`record` is `experiment.json`; `runs`, `summary` and `tests` are its CSV files."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record: dict[str, Any] = files.read_json(folder / EXPERIMENT_RECORD)

    def table(self, name: str) -> pd.DataFrame:
        """Any of the folder's CSV files, by its name without `.csv`."""
        texts = {"runs": ("treatment", "scenario"), "samples": ("stage", "status")}
        return _read_csv(self.folder / f"{name}.csv", texts.get(name, _TEXT_COLUMNS))

    @cached_property
    def runs(self) -> pd.DataFrame:
        return self.table("runs")

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self.table("summary")

    @cached_property
    def tests(self) -> pd.DataFrame:
        return self.table("tests")


def load_run(folder: str | Path) -> SavedRun:
    """The results in the folder of a run."""
    return SavedRun(Path(folder).expanduser())


def load_experiment(folder: str | Path) -> SavedExperiment:
    """The results in the folder of an experiment."""
    return SavedExperiment(Path(folder).expanduser())
