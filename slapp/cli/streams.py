"""Makes the standard streams behave alike on every system."""

import codecs
import errno
import io
import os
import sys
from typing import Any, TextIO


def prepare_streams() -> None:
    """Set the encodings and the error handlers, unless PYTHONIOENCODING has chosen them."""
    encoding, _, handler = os.environ.get("PYTHONIOENCODING", "").partition(":")
    for name in ("stdin", "stdout", "stderr"):
        if not isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            continue
        if not handler:
            stream.reconfigure(errors="backslashreplace")
        if os.name == "nt" and stream is getattr(sys, f"__{name}__") and not stream.isatty():
            if not (encoding or handler):
                use_utf8(stream)
            if name != "stdin":
                setattr(sys, name, reporting_broken_pipe(stream))


def use_utf8(stream: io.TextIOWrapper) -> None:
    """Switch from the code page to UTF-8. Input that is not UTF-8 is still read in the former."""
    errors, code_page = stream.errors, stream.encoding

    def decode(error: Any) -> tuple[str, int]:
        return error.object[error.start : error.end].decode(code_page, errors), error.end

    if stream.readable():
        codecs.register_error("slapp-code-page", decode)
    stream.reconfigure(encoding="utf-8", errors="slapp-code-page" if stream.readable() else errors)


class _Output(io.RawIOBase):
    """Windows reports a pipe that its reader has closed as an invalid argument."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        try:
            return os.write(self._descriptor, data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def reporting_broken_pipe(stream: io.TextIOWrapper) -> TextIO:
    """The same output, which raises `BrokenPipeError` as it does on other systems."""
    stream.flush()
    return io.TextIOWrapper(
        io.BufferedWriter(_Output(stream.fileno())),
        stream.encoding,
        stream.errors,
        line_buffering=bool(stream.line_buffering or stream.write_through),
    )
