"""Finds a project's own files and lines in a traceback."""

import os
import traceback
from contextlib import suppress

PACKAGE_PREFIX = "slapp_model_"
"""Starts the name of every module that holds a project's code."""
ORIGINALS: dict[str, str] = {}
"""The name of the user's file, by the path of its copy in the kernel cache."""


def shown_name(filename: str) -> str:
    """The user's file in place of its copy. Also for a whole message, such as numba's own."""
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
    """The steps of an exception's traceback that lie in a project's code."""
    return [
        traceback.FrameSummary(shown_name(frame.f_code.co_filename), line, frame.f_code.co_name)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(PACKAGE_PREFIX)
    ]
