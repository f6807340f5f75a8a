"""Reads the words of the prompt's command `plot NAME... [by GROUP [CYCLE...]] [FILE]`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..inputs.names import key, quoted
from ..inputs.problems import InputError
from ..running.figures import formats_named

_CYCLES = re.compile(r"(-?[0-9]{1,9})(?:-([0-9]{1,9}))?,?")


class PlotRequest(NamedTuple):
    names: tuple[str, ...]
    by: str | None
    cycles: list[int | tuple[int, int]]
    file: Path | None


def plot_request(typed: Sequence[str]) -> PlotRequest:
    words, file = list(typed), None
    if words and re.search(r"\.[A-Za-z]{3,4}$", words[-1]):
        file = Path(words.pop()).expanduser()
        formats_named(file.suffix or file.name)
        if not file.suffix:
            raise InputError(f"give the file a name, such as figure{file.name}.")
    if "by" not in (keys := list(map(key, words))):
        return PlotRequest(tuple(words), None, [], file)
    names, rest = words[: keys.index("by")], words[keys.index("by") + 1 :]
    if not rest:
        raise InputError("after by, say what the groups are, as in: plot fertility by age")
    return PlotRequest(tuple(names), rest[0], list(map(_cycles, rest[1:])), file)


def _cycles(word: str) -> int | tuple[int, int]:
    if not (found := _CYCLES.fullmatch(word)):
        raise InputError(
            f"{quoted(word)} is not a cycle. Write 50 for one cycle, 21-50 for the mean over "
            "those cycles, or -10 for the mean over the latest ten."
        )
    return (int(found[1]), int(found[2])) if found[2] else int(found[1])
