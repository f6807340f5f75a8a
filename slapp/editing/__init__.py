"""Edits a user's schedule or policy file, and keeps everything else that the file holds."""

from .blank import blank_model
from .edits import AddSheet, DeleteRows, Edit, InsertRows, MoveRows, SetCell
from .files import FileChangedError, FileGoneError, apply_edits, save, why_read_only

__all__ = [
    "AddSheet",
    "DeleteRows",
    "Edit",
    "FileChangedError",
    "FileGoneError",
    "InsertRows",
    "MoveRows",
    "SetCell",
    "apply_edits",
    "blank_model",
    "save",
    "why_read_only",
]
