"""Git and editors on Windows change the line ends of a text file, but not what it says."""

from collections.abc import Callable
from pathlib import PurePath

LineEnds = Callable[[bytes], bytes]

_TEXT_SUFFIXES = (".py", ".txt", ".txtx", ".csv", ".tsv", ".toml")


def is_text(name: str, data: bytes) -> bool:
    """Whether the bytes CR and LF in this file are line ends. In UTF-16 they need not be."""
    is_wide = b"\0" in data or data.startswith((b"\xff\xfe", b"\xfe\xff"))
    return PurePath(name).suffix.lower() in _TEXT_SUFFIXES and not is_wide


def with_lf(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n")


def with_crlf(data: bytes) -> bytes:
    return with_lf(data).replace(b"\n", b"\r\n")


ALL_LINE_ENDS: tuple[LineEnds, ...] = (with_lf, bytes, with_crlf)
"""The forms in which a file may have been hashed. Versions 1.0 and 1.1 hashed it as it was."""
