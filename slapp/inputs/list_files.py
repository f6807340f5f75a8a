"""Finds the file of a word list or an agent list, which may have been saved as a sheet."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import islice

from . import agent_list
from .names import key
from .numbers import is_number
from .problems import InputError
from .project_files import Files, names_file
from .schedule.records import Schedule
from .sheets.workbook import SHEET_SUFFIXES, sheet_called
from .source import Source

_TOP_ROWS = 20


def find_word_list(files: Files, stem: str) -> Source | None:
    return files.find(stem, (".txt", *SHEET_SUFFIXES))


def find_agent_list(files: Files, name: str, schedule: Schedule | None) -> Source | None:
    """A sheet with the name of a set may as well be a data table, from which the set is made."""

    def is_list(source: Source) -> bool:
        if source.suffix in agent_list.SUFFIXES:
            return True
        if schedule and key(name) in schedule.table_names:
            return False
        code = files.code().values()
        if any(names_file(module, source.name) for module in code):
            return False
        any_table = any(re.search(r"""\.table\(\s*[^\s"']""", module.text()) for module in code)
        return _starts_as_list(source, name, may_have_header=not any_table)

    return files.find(name, (*agent_list.SUFFIXES, *SHEET_SUFFIXES), is_list)


def _starts_as_list(source: Source, name: str, may_have_header: bool) -> bool:
    """Whether it starts with an agent's number, or with a heading for such numbers."""
    with suppress(InputError):
        for cells in islice(sheet_called(source, name).rows(), _TOP_ROWS):
            first = next(iter(cells.values())).text
            if is_number(first.split()[0]) or re.match(r"[$0-9]\w* ?@", first):
                return True
            if len(cells) > 1 or agent_list.is_number_heading(first):
                return may_have_header and agent_list.is_number_heading(first)
    return False
