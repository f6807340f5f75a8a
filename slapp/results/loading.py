"""Saved runs and experiments, loaded again."""

from __future__ import annotations

import io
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


def _whole_lines(path: Path, unfinished: bool) -> Path | io.BytesIO:
    """Every line that SLAPP writes has an end, so a last line without one was cut off."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 1))
        if file.read(1) in b"\r\n":
            return path
    if not unfinished:
        raise ValueError("its last line is cut off")
    data = path.read_bytes()
    return io.BytesIO(data[: data.rfind(b"\n") + 1])


def _read_csv(path: Path, texts: tuple[str, ...], unfinished: bool = False) -> pd.DataFrame:
    """Numbers come back to the last bit, and a treatment called `NA` or `1` stays text."""
    import pandas as pd

    rounds = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if rounds else {}
    try:
        frame: pd.DataFrame = pd.read_csv(
            _whole_lines(path, unfinished),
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
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        given = (text for text in frame[name].unique() if isinstance(text, str))
        if padded := {text: files.original_text(text) for text in given if text[0] == " "}:
            frame[name] = frame[name].replace(padded)
    return frame.rename(columns=files.original_text)


class SavedRun:
    """`record` is `run.json`; `series` is `series.csv`, indexed by cycle."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record: dict[str, Any] = files.read_json(folder / run_folder.RECORD)

    @cached_property
    def series(self) -> pd.DataFrame:
        unfinished = self.record.get("status") == "running"
        return _read_csv(self.folder / run_folder.SERIES, (), unfinished).set_index("cycle")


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
