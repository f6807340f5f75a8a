"""Reads the files of Stata and SPSS, with their value labels, and Parquet, all through pandas."""

import io
import tempfile
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..problems import InputError
from ..source import Source, tidy
from .cells import Cell, Cells
from .table_columns import RawColumn
from .table_grid import Grid
from .table_header import TOP_ROWS

Labelled = Callable[[list[str]], pd.DataFrame | None]
"""Gives these columns with their value labels in place of their codes, if the file has labels."""


def _stata(data: bytes) -> tuple[pd.DataFrame, Labelled]:
    with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        has_labels = bool(reader.value_labels())
    frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)

    def labelled(names: list[str]) -> pd.DataFrame | None:
        try:
            return pd.read_stata(io.BytesIO(data), columns=names) if has_labels else None
        except ValueError:  # pandas refuses a column in which two codes have the same label
            parts = [labelled([name]) for name in names] if len(names) > 1 else []
            found = [part for part in parts if part is not None]
            return pd.concat(found, axis=1) if found else None

    return frame, labelled


def _spss(data: bytes) -> tuple[pd.DataFrame, Labelled]:
    def read(names: list[str] | None = None) -> pd.DataFrame:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "table.sav")).write_bytes(data)
            return pd.read_spss(path, usecols=names, convert_categoricals=names is not None)

    return read(), read


def _parquet(data: bytes) -> tuple[pd.DataFrame, Labelled]:
    frame = pd.read_parquet(io.BytesIO(data))
    is_numbered = frame.index.names == [None] and frame.index.dtype.kind == "i"
    return frame.reset_index(drop=is_numbered), lambda names: None


_FORMATS = {".dta": ("Stata", _stata), ".sav": ("SPSS", _spss), ".parquet": ("Parquet", _parquet)}


def frame_grid(source: Source) -> Grid:
    kind, reader = _FORMATS[source.suffix]
    try:
        with warnings.catch_warnings(action="ignore"):
            frame, labelled = reader(source.data)
    except ImportError:
        raise InputError(
            f'{kind} files need the extra "formats". Install it with: '
            'python -m pip install "slapp-aesop[formats]". Or export the file as CSV.',
            source.place,
        ) from None
    except Exception as error:  # each library has errors of its own
        message = f"this cannot be read as a {kind} file ({tidy(str(error))[:100]})."
        raise InputError(f"{message} Save it again, or export it as CSV.", source.place) from None
    if frame.empty:
        raise InputError("the table has no rows.", source.place)

    def read(positions: Sequence[int]) -> list[RawColumn]:
        columns = [frame.iloc[:, position] for position in positions]
        with warnings.catch_warnings(action="ignore"):
            labels = labelled([str(column.name) for column in columns])
        return [_raw(c, None if labels is None else labels.get(c.name)) for c in columns]

    headings = {at: Cell(source.place, str(name)) for at, name in enumerate(frame.columns)}
    sample: list[Cells] = [{} for _ in range(min(TOP_ROWS, len(frame)))]
    for position in headings:
        raw = _raw(frame.iloc[:TOP_ROWS, position], None)
        for cells, code in zip(sample, raw.codes, strict=True):
            cells[position] = Cell(source.place, raw.contents[code])
    return Grid(source.place, headings, np.arange(1, len(frame) + 1), read, sample, len(headings))


def _raw(column: "pd.Series[Any]", labelled: "pd.Series[Any] | None") -> RawColumn:
    if column.dtype.kind == "M" and str(column.name).casefold() == "year":
        column = column.dt.year  # Stata's format for years
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # Parquet may hold lists
        codes, distinct = pd.factorize(column.astype(str))
    values = distinct.to_numpy()
    contents: list[str | float]
    if values.dtype.kind == "f" and np.isfinite(values).all():
        # By way of text, 170.9 in single precision does not become 170.899994.
        contents = (values.astype(str) if values.itemsize < 8 else values).astype(float).tolist()
    else:
        contents = [_content(value) for value in distinct]
    labels = {}
    if labelled is not None and isinstance(labelled.dtype, pd.CategoricalDtype):
        known, rows = np.unique(codes, return_index=True)
        for code, label in zip(known, labelled.to_numpy()[rows], strict=True):
            if code >= 0 and isinstance(label, str) and not isinstance(contents[code], str):
                labels[float(contents[code])] = tidy(label)
    return RawColumn([*contents, ""], np.where(codes < 0, len(contents), codes), {}, labels, True)


def _content(value: object) -> str | float:
    """A whole number stays text if it is too long for a float."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, int | float | np.number):
        with suppress(OverflowError):
            if abs(number := float(value)) < 2**53:
                return number
    return str(value).removesuffix(" 00:00:00")
