"""Edits the content of a file, and saves it so that no other change is lost."""

import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..inputs.problems import InputError
from ..inputs.sheets.workbook import read_workbook
from ..inputs.source import Source
from ..results.files import replacing, reporting
from .edits import Edit
from .text_file import MIXED_ENCODINGS, edit_text, encoding_of
from .workbook import edit_workbook, refusals_at, why_workbook_is_read_only

_WORKBOOKS, _TEXTS = (".xlsx", ".xlsm"), (".csv", ".txt")
_OTHER_FORMAT = "Only .xlsx, .xlsm, .csv and .txt files can be edited here. Save it as .xlsx."


class FileChangedError(InputError):
    """Another program has changed the file since it was read."""


class FileGoneError(InputError):
    """The file has been moved, renamed or deleted since it was read."""


def apply_edits(source: Source, edits: Sequence[Edit]) -> bytes:
    """Return the content of a file after some edits. Nothing is written to disk.

    Parameters
    ----------
    source
        An .xlsx, .xlsm, .csv or .txt file. The cells of a .txt line are the parts between its
        bars, or else its words.
    edits
        The edits, in order. Each one sees the result of those before it.

    Returns
    -------
    bytes
        The new content, which has been read back and holds the expected cells.

    Raises
    ------
    InputError
        With the reason, if any of the edits cannot be made safely.

    Examples
    --------
    >>> from slapp.editing import InsertRows, SetCell
    >>> source = Source("schedule.csv", "schedule.csv", b"#,1\\nfirms,sell\\n")
    >>> new_row = [InsertRows(None, 2), SetCell(None, 2, 0, "firms"), SetCell(None, 2, 1, "plan")]
    >>> apply_edits(source, new_row)
    b'#,1\\nfirms,plan\\nfirms,sell\\n'
    """
    if reason := _why_content_is_read_only(source):
        raise InputError(f"this file cannot be edited. {reason}", source.place)
    return (edit_workbook if source.suffix in _WORKBOOKS else edit_text)(source, edits)


def why_read_only(source: Source) -> str | None:
    """The reason why no edit of this file can be saved, or None if it can be edited."""
    if reason := _why_content_is_read_only(source):
        return reason
    if source.path is None:
        return "It is a stored copy, and not a file on disk."
    path = source.path.resolve()
    if not path.exists():
        return "The file has been moved, renamed or deleted."
    if not os.access(path, os.W_OK):
        return "The file is write-protected."
    return None if os.access(path.parent, os.W_OK) else "The file's folder is write-protected."


def _why_content_is_read_only(source: Source) -> str | None:
    if source.suffix not in _WORKBOOKS + _TEXTS:
        return _OTHER_FORMAT
    try:
        is_text = read_workbook(source)[0].place.sheet is None
        if is_text and source.suffix in _TEXTS:
            return None if encoding_of(source.data) else MIXED_ENCODINGS
        if source.suffix in _TEXTS or not source.data.startswith(b"PK"):
            return f"Its content is not that of a {source.suffix} file. Save it as .xlsx."
        with refusals_at(source.place):
            return why_workbook_is_read_only(source)
    except InputError as error:
        return f"It cannot be read: {error.problems[0].message}"


def save(source: Source, data: bytes) -> None:
    """Replace a file in one step, with the same permissions and group.

    Raises `FileChangedError` or `FileGoneError` if the file no longer holds `source.data`.
    """
    if source.path is None:
        raise InputError("this is a stored copy, so it cannot be saved.", source.place)
    path = source.path.resolve()  # a symbolic link stays a link
    _check_unchanged(source, path)
    if data == source.data:
        return
    if not os.access(path, os.W_OK):
        raise InputError("the file is write-protected. Make it writable, or copy it.", source.place)
    with replacing(path) as draft:
        draft.touch(0o600)  # nobody else can read it before it has the file's permissions
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _check_unchanged(source, path)
        _copy_permissions(source, path, draft)


def _check_unchanged(source: Source, path: Path) -> None:
    with reporting(path):
        try:
            is_same = path.read_bytes() == source.data
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            message = "the file has been moved, renamed or deleted, so the edit was not saved."
            raise FileGoneError(message, source.place) from None
    if not is_same:
        message = "the file has changed since it was shown, so the edit was not saved."
        raise FileChangedError(message, source.place)


def _copy_permissions(source: Source, path: Path, draft: Path) -> None:
    old, new = path.stat(), draft.stat()
    if old.st_uid != new.st_uid:
        with suppress(PermissionError):  # only an administrator can give a file away
            shutil.chown(draft, user=old.st_uid)
    if old.st_gid != new.st_gid:
        try:
            shutil.chown(draft, group=old.st_gid)
        except PermissionError:
            raise InputError(
                "the file belongs to a group that you are not in, and saving it would change who "
                "can open it. Change its group, or edit a copy.",
                source.place,
            ) from None
    shutil.copystat(path, draft)  # with its access control list, where the system has one
    os.utime(draft)
