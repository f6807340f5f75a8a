"""Finds a project's own files and lines in a traceback."""

import os
import traceback
from contextlib import suppress

PACKAGE_PREFIX = "slapp_model_"
"""The prefix of the name of every module that holds a project's code."""
ORIGINALS: dict[str, str] = {}
"""The name of the user's file, by the path of its copy in the kernel cache."""


def shown_name(filename: str) -> str:
    """Replace the path of a cached copy with the user's file, in a file name or a whole message."""
    if PACKAGE_PREFIX not in filename:
        return filename
    for copy, original in list(ORIGINALS.items()):
        spellings = [copy]
        with suppress(ValueError, OSError):  # on Windows, the cache may be on another drive
            spellings.append(os.path.relpath(copy))
        for spelling in sorted(spellings, key=len, reverse=True):
            filename = filename.replace(spelling, original)
    return filename


def model_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """Return the frames of an exception's traceback that are in a project's code."""
    return [
        traceback.FrameSummary(shown_name(frame.f_code.co_filename), line, frame.f_code.co_name)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(PACKAGE_PREFIX)
    ]
