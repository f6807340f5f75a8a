"""Writing files so that a failure loses nothing."""

import csv
import errno
import json
import os
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from ..inputs.problems import InputError, Place
from ..inputs.source import shown_path
from ..version import __version__

FORMAT = 1


class WriteError(InputError):
    """A file could not be written."""


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn a failure to write into advice."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.ENOSPC:
            advice = "Make room on the disk."
        elif isinstance(error, PermissionError):
            advice = "If it is open in Excel or another program, close it there."
        else:
            advice = "Choose another place."
        message = f"this cannot be written ({error.strerror or error}). {advice}"
        raise WriteError(message, Place(shown_path(path))) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write, which takes the place of `path` only when it is whole."""
    draft = path.with_name(f".{os.getpid()}-{path.name}")
    with reporting(path):
        try:
            yield draft
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Numbers keep their full precision, and None is an empty field."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)


def inert(value: str | float | None) -> str | float | None:
    """A leading space keeps a spreadsheet from taking text for a formula; our reader drops it."""
    return f" {value}" if isinstance(value, str) and value.startswith(tuple("=+-@")) else value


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
        if any(path.iterdir()) if path.is_dir() else path.exists() and path.stat().st_size:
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
