"""Reads lists of names: the Observer's and the Model's actions, and types, classes and sets."""

import re

from .problems import Place, Problems
from .project_files import Files
from .schedule.records import Word
from .sheets.layout import warn_of_hidden_cells
from .sheets.workbook import SHEET_SUFFIXES, sheet_called
from .source import Source, tidy

_WORD = re.compile(r"""[0-9]+,[0-9]+|[^\s,;"]+""")


def find_word_list(files: Files, stem: str) -> Source | None:
    return files.find(stem, (".txt", *SHEET_SUFFIXES))


def read_words(source: Source, problems: Problems | None = None) -> list[Word]:
    """Read the words in order. Line breaks, commas and quotes are only separators."""
    if source.suffix in SHEET_SUFFIXES:
        sheet = sheet_called(source, source.name.rpartition(".")[0], problems)
        cells = [cell for row in sheet.rows() for cell in row.values()]
        warn_of_hidden_cells(sheet, cells, "delete the word", problems or Problems())
        texts = ((cell.text if cell.value else "0", cell.place) for cell in cells)
        return [Word(word, place) for text, place in texts for word in _WORD.findall(text)]
    return [
        Word(word, Place(source.shown, None, number))
        for number, line in enumerate(source.text().split("\n"), 1)
        for word in _WORD.findall(tidy(line))
    ]
