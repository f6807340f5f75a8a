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
    """The results of a saved run, as `load_run` returns them.

    Parameters
    ----------
    folder : Path
        The folder of the run, which is kept as the attribute `folder`.

    Attributes
    ----------
    record : dict
        The contents of ``run.json``, such as the seed, the parameters, the ``time_unit``, and
        under ``series`` the label and the unit of each column.

    Examples
    --------
    >>> folder = slapp.Simulation("oligopoly", "v0", seed=1).step(2).save(figures=False)
    >>> slapp.load_run(folder).record["cycles"]
    2
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record: dict[str, Any] = files.read_json(folder / run_folder.RECORD)

    @cached_property
    def series(self) -> pd.DataFrame:
        """The contents of ``series.csv`` as a DataFrame, indexed by cycle."""
        unfinished = self.record.get("status") in run_folder.UNFINISHED
        return _read_csv(self.folder / run_folder.SERIES, (), unfinished).set_index("cycle")

    @cached_property
    def rules(self) -> pd.DataFrame:
        """What each rule did, from ``rules.csv``. Only a run that reported on rules has it."""
        texts = ("cell", "rule", "target", "note", "policy")
        return _read_csv(self.folder / run_folder.RULES, texts)


class SavedExperiment:
    """The results of a saved experiment, as `load_experiment` returns them.

    Parameters
    ----------
    folder : Path
        The folder of the experiment, which is kept as the attribute `folder`.

    Attributes
    ----------
    record : dict
        The contents of ``experiment.json``, such as the seed and the status.

    Examples
    --------
    With the folder from the example of `load_experiment`:

    >>> slapp.load_experiment("wages").record["seed"]
    1
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record: dict[str, Any] = files.read_json(folder / EXPERIMENT_RECORD)

    def table(self, name: str) -> pd.DataFrame:
        """Read any of the folder's CSV files.

        Parameters
        ----------
        name : str
            The name of the file without ``.csv``, such as "effects".

        Returns
        -------
        pandas.DataFrame
            The contents of the file. An empty cell is a missing value.

        Raises
        ------
        InputError
            If the file is missing or damaged.

        Examples
        --------
        With the folder from the example of `load_experiment`:

        >>> slapp.load_experiment("wages").table("runs")["cycle"].unique().tolist()
        [1, 2]
        """
        texts = {"runs": ("treatment", "scenario"), "samples": ("stage", "status")}
        return _read_csv(self.folder / f"{name}.csv", texts.get(name, _TEXT_COLUMNS))

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The contents of ``runs.csv``, with the series for each treatment, seed and cycle."""
        return self.table("runs")

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The contents of ``summary.csv``, with the mean of each series by treatment and cycle."""
        return self.table("summary")

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The contents of ``tests.csv``, which compares treatments by series and chosen cycle."""
        return self.table("tests")


def load_run(folder: str | Path) -> SavedRun:
    """Read the results of a saved run.

    Parameters
    ----------
    folder : str or Path
        The folder that ``slapp run`` or `Simulation.save` has written.

    Returns
    -------
    SavedRun
        An object whose ``series`` is a DataFrame indexed by cycle, and whose ``record`` is
        ``run.json`` as a dict.

    Examples
    --------
    >>> folder = slapp.Simulation("oligopoly", "v0", seed=1, cycles=3).run().save(figures=False)
    >>> saved = slapp.load_run(folder)
    >>> saved.record["seed"], saved.series.index.tolist()
    (1, [1, 2, 3])
    """
    return SavedRun(Path(folder).expanduser())


def load_experiment(folder: str | Path) -> SavedExperiment:
    """Read the results of a saved experiment.

    Parameters
    ----------
    folder : str or Path
        The folder that ``slapp experiment`` or `experiment` has written.

    Returns
    -------
    SavedExperiment
        An object with the DataFrames ``runs``, ``summary`` and ``tests``, and with ``record``,
        which is ``experiment.json`` as a dict. Its method ``table`` reads any other CSV file.

    Examples
    --------
    >>> _ = slapp.experiment(
    ...     "oligopoly",
    ...     scenario="v0",
    ...     vary={"wage": [1.0, 1.1]},
    ...     series="unemployed",
    ...     runs=2,
    ...     cycles=2,
    ...     seed=1,
    ...     jobs=1,
    ...     out="wages",
    ... )
    >>> len(slapp.load_experiment("wages").runs)  # 2 treatments, 2 runs each, 2 cycles
    8
    """
    return SavedExperiment(Path(folder).expanduser())
