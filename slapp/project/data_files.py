"""Finds the data files that a model might read, by searching its source code for their names.

A model can open a file itself, or ask for a table only under some seeds, so it is not enough to
record the files that it has asked for.
"""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ..inputs.names import key
from ..inputs.problems import InputError
from ..inputs.project_files import Files, stem_key
from ..inputs.sheets.workbook import SUFFIXES
from ..inputs.source import Source

_TEXT = re.compile(r""""([^"\n]{2,200})"|'([^'\n]{2,200})'""")
_WRITING = re.compile(r"""["'][wax][bt+]*["']|\.write_|\.to_(csv|excel|json)|\.save|^\s*#""")
_READING = re.compile(r"open\(|read_|\bload|genfromtxt|fromfile|\.table\(")
_ANY_TABLE = re.compile(r"""\.table\(\s*(?!\s|["']\w+["']\s*[,)])""")
_NO_DATA = ("schedule", "experiments", "parameters", "readme", "license")
_DEEPEST = 2


def _patterns(code: Iterable[Source], words: Iterable[object]) -> set[str]:
    """The strings in the code and the parameters, with `*` for the fields of an f-string."""
    lines = (line for source in code for line in source.text().split("\n"))
    found = (_TEXT.findall(line) for line in lines if not _WRITING.search(line))
    texts = [a or b for pairs in found for a, b in pairs] + [w for w in words if isinstance(w, str)]
    return {re.sub(r"\{[^}]*\}|%[sd]", "*", text) for text in texts}


def _files_under(folder: Path) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        inner = Path(parent).relative_to(folder)
        folders[:] = [f for f in folders if f[0] not in "._" and f not in ("runs", "scenarios")]
        is_generated = not {"run.json", "experiment.json", "pyvenv.cfg"}.isdisjoint(names)
        if is_generated or len(inner.parts) >= _DEEPEST:
            folders.clear()
        if not is_generated:
            yield from ((inner / name).as_posix() for name in sorted(names))


def find_data_files(
    files: Files, code: dict[str, Source], words: Iterable[object]
) -> list[dict[str, Source]]:
    """The data files of each project layer, by relative path. `words` are parameter values."""
    found: list[dict[str, Source]] = [{} for _ in files.layers]
    text = "\n".join(source.text() for source in code.values())
    if not _READING.search(text):
        return found
    patterns = _patterns(code.values(), words)
    stems = {key(pattern) for pattern in patterns} if ".table(" in text else set()
    read = files.as_read()
    taken = {*_NO_DATA, *(stem_key(name) for layer in read for name in layer)}
    named = [
        p.replace("\\", "/").rpartition("/")[2] for p in patterns if re.search(r"\.\w{1,8}$", p)
    ]
    is_named = re.compile("|".join(re.escape(name).replace(r"\*", ".*") for name in named) or "$.")
    for depth, layer in enumerate(files.layers):
        paths = {
            name: file
            for name, file in layer.items()
            if isinstance(file, Path)
            and file.suffix.lower() in SUFFIXES
            and stem_key(name) not in taken
            if stem_key(name) in stems or _ANY_TABLE.search(text)
        }
        model = layer.get("model.py")
        for name in _files_under(model.parent) if isinstance(model, Path) and named else ():
            if is_named.fullmatch(name.rpartition("/")[2]) and not name.endswith(".py"):
                paths[name] = model.parent / name  # type: ignore[union-attr]
        for name, path in paths.items():
            with suppress(InputError):
                found[depth][name] = Source.read(path, name)
    return found


def files_elsewhere(code: dict[str, Source], words: Iterable[object]) -> dict[str, Source]:
    """The files that the code names by an absolute path, or relative to the working folder."""
    found = {}
    if any(_READING.search(source.text()) for source in code.values()):
        for text in sorted(_patterns(code.values(), words)):
            with suppress(InputError, OSError, ValueError):
                if re.search(r"\.(?!py$)\w{1,8}$", text) and Path(text).is_file():
                    found[text] = Source.read(Path(text))
    return found
