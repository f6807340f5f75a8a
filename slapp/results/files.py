"""Writing files so that a failure loses nothing."""

import csv
import json
import os
import re
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from ..inputs.problems import InputError, Place, write_error
from ..inputs.problems import WriteError as WriteError
from ..inputs.source import shown_path
from ..version import __version__

T = TypeVar("T")

FORMAT = 1
LOCK = ".lock"
_FORMULA_STARTS = tuple("=+-@\t\r")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-inf")


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn a failure to write into advice."""
    try:
        yield
    except OSError as error:
        raise write_error(error, Place(shown_path(path))) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write, which takes the place of `path` only when it is whole."""
    draft = path.with_name(f".{threading.get_native_id()}-{os.getpid()}-{path.name}")
    with reporting(path):
        try:
            yield draft
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Numbers keep their full precision, None is an empty field, and text is never a formula."""
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(inert_row(header))
        writer.writerows(map(inert_row, rows))


def inert(value: T) -> T | str:
    """A leading space keeps a spreadsheet from taking text for a formula; our readers drop it."""
    return f" {value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def inert_row(row: Iterable[T]) -> list[T | str]:
    """A row of a CSV file. A negative number that is given as text stays a number."""
    return [
        inert(cell) if isinstance(cell, str) and not _NEGATIVE_NUMBER.fullmatch(cell) else cell
        for cell in row
    ]


def original_text(text: str) -> str:
    """The text as it was before `inert`."""
    return text[1:] if text.startswith(" ") and text.startswith(_FORMULA_STARTS, 1) else text


@contextmanager
def appending(path: Path) -> Iterator[BinaryIO]:
    """Gives a file to add to. If the block fails, the file is cut back to what it was."""
    with reporting(path):
        size = path.stat().st_size
        try:
            with path.open("ab") as file:
                yield file
        except BaseException:
            with suppress(OSError):
                os.truncate(path, size)
            raise


def write_json(path: Path, content: dict[str, Any]) -> None:
    with replacing(path) as draft:
        text = json.dumps({"format": FORMAT, **content}, indent=2, ensure_ascii=False)
        draft.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")


def read_json(path: Path) -> dict[str, Any]:
    """A `run.json` or `experiment.json` in a format that this version knows."""
    place = Place(shown_path(path))
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
        version = content["format"]
    except OSError as error:
        raise InputError(f"this cannot be read ({error.strerror}).", place) from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("this file is damaged, or SLAPP did not write it.", place) from None
    if version != FORMAT:
        message = f"this is format {version}, from a later SLAPP. Upgrade to read it."
        raise InputError(message, place)
    return content


def refuse_existing(path: Path) -> None:
    """Nothing is ever written over a file or folder that holds something."""
    with reporting(path):
        names = {inner.name for inner in path.iterdir()} - {LOCK} if path.is_dir() else None
        if names or (names is None and path.exists() and path.stat().st_size):
            raise InputError(
                "this already exists, and nothing is overwritten. Choose another name.",
                Place(shown_path(path)),
            )


def fresh_folder(*labels: str) -> Path:
    """A new folder under `runs/`, named by the labels and the time."""
    words = [re.sub(r"[^\w.]+", "-", Path(label).name)[:40] for label in labels]
    name = "-".join([*words, time.strftime("%Y%m%d-%H%M%S")])
    home = Path("runs")
    with reporting(home):
        home.mkdir(exist_ok=True)
        for attempt in count(1):
            folder = home / (name if attempt == 1 else f"{name}-{attempt}")
            with suppress(FileExistsError):
                folder.mkdir()
                break
    return folder


def versions() -> dict[str, str]:
    import platform

    import numpy

    return {"slapp": __version__, "python": platform.python_version(), "numpy": numpy.__version__}
