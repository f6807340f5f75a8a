"""Writing files so that a failure loses nothing."""

import codecs
import csv
import json
import os
import re
import shutil
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO, Any, BinaryIO, TextIO, TypeVar

from ..inputs.problems import InputError, Place, write_error
from ..inputs.problems import WriteError as WriteError
from ..inputs.source import shown_path
from ..version import __version__

T = TypeVar("T")

FORMAT = 1
LOCK = ".lock"
_FORMULA_STARTS = tuple("=+-@\t\r")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|-inf")
ON_WINDOWS = os.name == "nt"
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
_WAITS_FOR_A_SCANNER = (0.01, 0.04, 0.15)
"""On Windows, a virus scanner or a backup program holds a new file for a moment."""


def is_device_name(name: str) -> bool:
    """Whether Windows keeps this name, with any ending, for a device."""
    return bool(_DEVICE.fullmatch(name))


def file_name(stem: str, suffix: str) -> str:
    """The name of the file for a set or a view. On Windows, `con` gives `con-file.csv`."""
    return f"{stem}-file{suffix}" if ON_WINDOWS and is_device_name(stem) else stem + suffix


def _refuse_device(path: Path) -> None:
    for part in (path, *path.parents) if ON_WINDOWS else ():
        if is_device_name(part.name) and not part.is_dir():
            raise WriteError(
                f'Windows reserves the name "{part.name.partition(".")[0]}" for a device, so no '
                "file or folder can have it. Choose another name.",
                Place(str(path)),
            )


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    """Turn a failure to write into advice."""
    _refuse_device(path)
    try:
        yield
    except OSError as error:
        raise write_error(error, Place(shown_path(path))) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield the path of a draft, which replaces `path` only once it is completely written."""
    draft = path.with_name(f".{threading.get_native_id()}-{os.getpid()}-{path.name}")
    with reporting(path):
        try:
            yield draft
            _move(draft, path)
        finally:
            with suppress(OSError):
                draft.unlink()


def _move(draft: Path, path: Path) -> None:
    for seconds in _WAITS_FOR_A_SCANNER if ON_WINDOWS else ():
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(seconds)
    draft.replace(path)


def is_ascii(file: IO[bytes]) -> bool:
    file.seek(0)
    return all(piece.isascii() for piece in iter(lambda: file.read(2**20), b""))


def add_byte_order_mark(path: Path) -> None:
    """Without this mark, Excel reads a CSV file in the local code page and garbles its accents."""
    with reporting(path), path.open("rb") as file:
        if file.read(len(codecs.BOM_UTF8)) == codecs.BOM_UTF8:
            return
    with replacing(path) as draft, path.open("rb") as old, draft.open("wb") as new:
        new.write(codecs.BOM_UTF8)
        shutil.copyfileobj(old, new)


def mark_unless_ascii(path: Path) -> None:
    """A file of plain ASCII needs no byte order mark, which some other programs stumble on."""
    with path.open("rb") as file:
        if is_ascii(file):
            return
    add_byte_order_mark(path)


@contextmanager
def writing_csv(path: Path) -> Iterator[TextIO]:
    """Yield an open text file, which replaces `path` only once it is completely written."""
    with replacing(path) as draft:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            yield file
        try:
            mark_unless_ascii(draft)
        except WriteError as error:  # the user knows nothing of the draft
            raise type(error)(error.problems[0].message, Place(shown_path(path))) from None


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Numbers keep their full precision, None is an empty field, and text is never a formula."""
    with writing_csv(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(inert_row(header))
        writer.writerows(map(inert_row, rows))


def inert(value: T) -> T | str:
    """Add a leading space to text that a spreadsheet would take for a formula. SLAPP strips it."""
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
