"""A project's files, with those of its scenarios laid over them."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .names import hint, key, quoted
from .problems import InputError, Place, Problem
from .sheets import workbook
from .source import Source, shown_path

SETTINGS = "parameters"
_DATA = (*workbook.SUFFIXES, ".txtx", ".toml")

Layer = Mapping[str, Path | Source]
"""The files of one folder, by name."""


def folder_layer(folder: Path) -> Layer:
    """A folder's data files and code. Hidden files and a spreadsheet's lock files are left out."""
    layer: dict[str, Path] = {}
    try:
        for path in sorted(folder.iterdir()):
            if path.name.startswith((".", "~$")):
                continue
            if (path / "__init__.py").is_file():
                layer |= {p.relative_to(folder).as_posix(): p for p in sorted(path.rglob("*.py"))}
            elif path.suffix.lower() in (*_DATA, ".py", ".numbers") and not path.is_dir():
                layer[path.name] = path
    except OSError as error:
        place = Place(shown_path(folder))
        raise InputError(f"the folder cannot be read ({error.strerror}).", place) from None
    return layer


def stem_key(name: str) -> str:
    return key(name.rpartition(".")[0])


def scenario_names(project: Path) -> list[str]:
    return [folder.name for folder in _scenario_folders(project)]


def _scenario_folders(project: Path) -> list[Path]:
    if project.is_file():
        return []
    homes = [path for path in project.iterdir() if key(path.name) == "scenarios" and path.is_dir()]
    inside = (path for home in homes for path in home.iterdir())
    return sorted(path for path in inside if path.is_dir() and path.name[0] not in "._")


def find_scenario(project: Path, scenario: str) -> Path:
    """The folder of a scenario: one under `scenarios/`, or any other folder."""
    found = [folder for folder in _scenario_folders(project) if key(folder.name) == key(scenario)]
    exact = [folder for folder in found if folder.name == scenario]
    if exact or len(found) == 1:
        return (exact or found)[0]
    if scenario and Path(scenario).expanduser().is_dir():
        return Path(scenario).expanduser().resolve()
    raise InputError(
        f"{project.name} has no scenario {quoted(scenario)}, and no folder has that name. "
        f"{hint(scenario, scenario_names(project))}"
    )


class Files:
    """Finds a file by its stem in the last layer that has one, and remembers what was read."""

    def __init__(self, layers: Iterable[Layer]) -> None:
        self.layers = list(layers)
        self.notes: dict[Problem, None] = {}
        self._read: dict[tuple[int, str], Source] = {}

    def _source(self, depth: int, name: str) -> Source:
        if (depth, name) not in self._read:
            file = self.layers[depth][name]
            self._read[depth, name] = Source.read(file, name) if isinstance(file, Path) else file
        return self._read[depth, name]

    def _best(self, depth: int, stem: str, suffixes: Sequence[str]) -> Source | None:
        named = [name for name in self.layers[depth] if stem_key(name) == key(stem)]
        ranked = [name for end in suffixes for name in named if name.lower().endswith(end)]
        if not ranked:
            return None
        source = self._source(depth, ranked[0])
        if len(ranked) > 1 and ranked[1].lower().endswith(source.suffix):
            message = f"this file and {ranked[1]} match the same name. Rename or delete one."
            raise InputError(message, source.place)
        passed_over = ranked[1:] + [name for name in named if name.endswith(".numbers")]
        if passed_over:
            note = f"this file is read, and {' and '.join(passed_over)} beside it is not."
            self.notes[Problem(source.place, note)] = None
        return source

    def find(self, stem: str, suffixes: Sequence[str]) -> Source | None:
        """The file with this stem; `suffixes` are in order of preference."""
        for depth in reversed(range(len(self.layers))):
            if source := self._best(depth, stem, suffixes):
                return source
        return None

    def apart(self, stem: str, suffixes: Sequence[str]) -> Source | None:
        """Like `find`, for a file that is no input of a run."""
        return Files(self.layers).find(stem, suffixes)

    def notice(self, newer: Layer) -> None:
        """Take in the files that have been added to the project's folder."""
        self.layers[0] = {**newer, **self.layers[0]}

    def stems(self, suffixes: Sequence[str]) -> list[str]:
        names = (name for layer in self.layers for name in layer)
        return sorted({n.rpartition(".")[0] for n in names if n.lower().endswith(tuple(suffixes))})

    def settings(self) -> list[Source]:
        """Every layer's `parameters.toml`, the project's first."""
        found = (self._best(depth, SETTINGS, (".toml",)) for depth in range(len(self.layers)))
        return [source for source in found if source]

    def code(self) -> dict[str, Source]:
        """`model.py` and the Python files that it names, directly or not."""
        model = self.find("model", (".py",))
        if model is None:
            return {}
        others = {
            name: depth
            for depth, layer in enumerate(self.layers)
            for name in layer
            if name.endswith(".py") and stem_key(name) != "model"
        }
        code, unread = {"model.py": model}, [model]
        while unread:
            words = set(re.findall(r"\w+", unread.pop().text()))
            for name in [name for name in others if re.split(r"/|\.py$", name)[0] in words]:
                code[name] = self._source(others.pop(name), name)
                unread.append(code[name])
        return code

    def unread(self) -> list[Path]:
        """The data files of scenarios that nothing has asked for, and that no other replaces."""
        asked = {stem_key(name) for _, name in self._read} | {"experiments", "readme", "license"}
        return [
            file
            for layer in self.layers[1:]
            for name, file in layer.items()
            if isinstance(file, Path) and not name.endswith(".py") and stem_key(name) not in asked
        ]

    def as_read(self) -> list[dict[str, Source]]:
        """Layers that hold just what has been read. They need no disk and can be sent anywhere."""
        return [
            {name: source for (at, name), source in sorted(self._read.items()) if at == depth}
            for depth in range(len(self.layers))
        ]


def read_toml(source: Source) -> dict[str, tuple[Any, Place]]:
    """The top-level entries of a TOML file, each with its line."""
    text = source.text().replace("\xa0", " ").translate(str.maketrans("−“”", '-""'))
    text = re.sub(r"(?m)^([^=#\n]+= *-?(?:0,\d+|\d+,(?:\d\d?|\d{4,})))(?= *(#|$))", _point, text)
    text = re.sub(r"(?mi)^([^=#\n]+= *)(true|false)\b", lambda m: m[1] + m[2].lower(), text)
    try:
        entries = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        raise InputError(
            f"this cannot be read ({str(error).partition(' (at ')[0]}). A line reads name = 0.5, "
            'name = true or name = "text", and each name stands once.',
            source.place._replace(row=int(line[1]) if line else None),
        ) from None

    def place(name: str) -> Place:
        found = re.search(rf"""(?m)^[ \t\["']*{re.escape(name)}\b""", text)
        return source.place._replace(row=text.count("\n", 0, found.end()) + 1 if found else None)

    return {name: (value, place(name)) for name, value in entries.items()}


def _point(match: re.Match[str]) -> str:
    return match[0].replace(",", ".")
