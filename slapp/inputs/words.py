"""Word lists: the Observer's and the Model's words, and the names of types, classes and sets."""

import re

from .problems import Place
from .schedule.records import Word
from .source import Source, tidy

_WORD = re.compile(r"""[0-9]+,[0-9]+|[^\s,;"]+""")


def read_words(source: Source) -> list[Word]:
    """The words in order. Line breaks mean nothing; nor do a spreadsheet's commas and quotes."""
    return [
        Word(word, Place(source.shown, None, number))
        for number, line in enumerate(source.text().split("\n"), 1)
        for word in _WORD.findall(tidy(line))
    ]
