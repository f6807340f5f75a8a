"""A project's files, with those of its scenarios laid over them."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from .names import hint, key, quoted
from .parameters_file import default_scenario, toml_warnings
from .problems import InputError, Place, Problem, Problems
from .sheets import workbook
from .sheets.table_options import spelling
from .source import Source, shown_path

SETTINGS = "parameters"
REPRODUCE = "reproduce"
"""The workbook or folder that declares a paper's results."""
_DATA = (*workbook.TABLE_SUFFIXES, ".txtx", ".toml")
_ENDINGS = re.compile(r"(\.(xls[xm]?|ods|csv|txtx?|toml|py|numbers))+$", re.IGNORECASE)
_DOUBLED = re.compile(r"(.+(\.(?:xls[xm]?|ods|csv|txtx?|toml)))(?:\.txt|\2)", re.IGNORECASE)

Layer = Mapping[str, Path | Source]
"""The files of one folder, by name."""
Fits = Callable[[Source], bool]


class _FolderLayer(dict[str, Path]):
    """Knows its folder, in which a `table` row may name a file that is not listed."""

    folder: Path


def folder_layer(folder: Path) -> Layer:
    """A folder's data files and code. Hidden files and a spreadsheet's lock files are left out."""
    layer: dict[str, Path] = {}
    try:
        for entry in sorted(os.scandir(folder), key=lambda entry: os.path.normcase(entry.name)):
            if entry.name.startswith((".", "~$")):
                continue
            path = folder / entry.name
            if not (path if entry.is_symlink() else entry).is_dir():
                if entry.name.lower().endswith((*_DATA, ".py", ".numbers")):
                    layer[entry.name] = path
            elif (path / "__init__.py").is_file():
                layer |= {p.relative_to(folder).as_posix(): p for p in sorted(path.rglob("*.py"))}
    except OSError as error:
        place = Place(shown_path(folder))
        raise InputError(f"the folder cannot be read ({error.strerror}).", place) from None
    listed = _FolderLayer({_name_meant(name, layer): path for name, path in layer.items()})
    listed.folder = folder
    return listed


def _name_meant(name: str, others: Iterable[str]) -> str:
    """Windows hides extensions, and Notepad adds one: `parameters.toml.txt`."""
    doubled = _DOUBLED.fullmatch(name)
    if doubled and not any(
        other != name and _bare_key(other) == _bare_key(name) for other in others
    ):
        return doubled[1]
    return name


def _folder_of(layer: Layer) -> Path | None:
    if isinstance(layer, _FolderLayer):
        return layer.folder
    paths = (f if isinstance(f, Path) else f.path for name, f in layer.items() if "/" not in name)
    return next((path.parent for path in paths if path), None)


def _path_in(folder: Path | None, name: str) -> Path | None:
    """The file at this relative path, in any letter case, as on Windows."""
    path = folder
    try:
        for part in name.split("/"):
            inside = sorted(path.iterdir()) if path else []
            path = next((other for other in inside if spelling(other.name) == spelling(part)), None)
    except OSError:
        return None
    return path if path and path.is_file() else None


def _bare_key(name: str) -> str:
    return key(_ENDINGS.sub("", name))


def stem_key(name: str) -> str:
    return key(name.rpartition(".")[0])


@lru_cache(maxsize=256)
def _words_in(code: Source) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", code.text()))


@lru_cache(maxsize=1024)
def names_file(code: Source, name: str) -> bool:
    """Whether this Python file seems to open a file of this name, or to read it as a table."""
    text = code.data.decode(errors="replace")
    tables = re.findall(r"""\btable\(\s*["'](\w+)["']""", text)
    opened = re.search(rf"""["'/]{re.escape(name)}["']""", text)
    is_table = name.lower().endswith(workbook.SHEET_SUFFIXES) and stem_key(name) in map(key, tables)
    return is_table or opened is not None


def scenario_names(project: Path) -> list[str]:
    return [folder.name for folder in _scenario_folders(project)]


def _scenario_folders(project: Path) -> list[Path]:
    if project.is_file():
        return []
    parents = [
        path for path in project.iterdir() if key(path.name) == "scenarios" and path.is_dir()
    ]
    inside = (path for parent in parents for path in parent.iterdir())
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
        self._folders = list(map(_folder_of, self.layers))
        self.notes: dict[Problem, None] = {}
        self._read: dict[tuple[int, str], Source] = {}
        self._skipped: dict[tuple[int, str], Problem] = {}

    def _peek(self, depth: int, name: str) -> Source:
        file = self._read.get((depth, name)) or self.layers[depth][name]
        return Source.read(file, name) if isinstance(file, Path) else file

    def _source(self, depth: int, name: str) -> Source:
        if (depth, name) not in self._read:
            source = self._read[depth, name] = self._peek(depth, name)
            self.notes.update(source.encoding_warnings())
            file = self.layers[depth][name]
            if isinstance(file, Path) and file.name != name and _DOUBLED.fullmatch(file.name):
                note = (
                    f"this name has an extension too many. It is read as {name}, so give it that "
                    "name."
                )
                self.notes[Problem(source.place, note)] = None
            self._withdraw_notes()
        return self._read[depth, name]

    def _skip(self, depth: int, name: str, note: Problem) -> None:
        """Warn of a file that is not read, unless it turns out to have another use."""
        self.notes.pop(self._skipped.get((depth, name), note), None)
        self._skipped[depth, name], self.notes[note] = note, None
        self._withdraw_notes()

    def _withdraw_notes(self) -> None:
        code = [source for (_, name), source in self._read.items() if name.endswith(".py")]
        tables = [at for at in self._read if at[1].lower().endswith(workbook.SHEET_SUFFIXES)]
        for (depth, name), note in self._skipped.items():
            is_replaced = any(
                at >= depth and stem_key(other) == stem_key(name) for at, other in tables
            )
            named = not is_replaced and any(names_file(source, name) for source in code)
            if named or (depth, name) in self._read:
                self.notes.pop(note, None)

    def _place(self, depth: int, name: str) -> Place:
        file = self.layers[depth][name]
        return Place(shown_path(file)) if isinstance(file, Path) else file.place

    def _best(
        self, depth: int, stem: str, suffixes: Sequence[str], fits: Fits | None = None
    ) -> Source | None:
        start = f"{key(stem)}."
        if not (alike := [name for name in self.layers[depth] if key(name).startswith(start)]):
            return None
        named = [name for name in alike if stem_key(name) == key(stem)]
        offered = [name for end in suffixes for name in named if name.lower().endswith(end)]
        best = next((n for n in offered if not fits or fits(self._peek(depth, n))), None)
        source = self._source(depth, best) if best else None
        for name in alike:
            is_code = name.endswith(".py") or (".py" in suffixes and ".py." not in name)
            if name == best:
                continue
            if source and name in offered and name.lower().endswith(source.suffix):
                message = f"this file and {name} match the same name. Rename or delete one."
                raise InputError(message, source.place)
            if is_code or key(stem) not in (stem_key(name), _bare_key(name)):
                continue
            if source:
                message = f"this file is read, and {name} beside it is not. Keep one of them."
                self._skip(depth, name, Problem(source.place, message))
            else:
                advice = f"To have it read, save it as {stem}{suffixes[0]}."
                if name in offered:
                    advice = "As a list, it needs the agents' numbers in its first column."
                note = Problem(self._place(depth, name), f"this file is not read. {advice}")
                self._skip(depth, name, note)
        return source

    def find(self, stem: str, suffixes: Sequence[str], fits: Fits | None = None) -> Source | None:
        """The file with this stem, if it `fits`; `suffixes` are in order of preference."""
        for depth in reversed(range(len(self.layers))):
            if source := self._best(depth, stem, suffixes, fits):
                if depth == 1:
                    self._note_if_always_replaced(stem, suffixes, source)
                return source
        return None

    def named(self, name: str) -> Source | None:
        """The file with this whole name, in any format. It may be in a folder inside a layer's."""
        for depth in reversed(range(len(self.layers))):
            layer = self.layers[depth]
            found = next((other for other in layer if spelling(other) == spelling(name)), None)
            if not found and (path := _path_in(self._folders[depth], name)):
                self.layers[depth] = {**layer, (found := name): path}
            if found:
                return self._source(depth, found)
        return None

    def on_disk(self) -> list[Path]:
        """Every file in the layers' folders, whatever its format."""
        found: list[Path] = []
        for folder in filter(None, self._folders):
            with suppress(OSError):
                found += sorted(path for path in folder.iterdir() if path.is_file())
        return found

    def _note_if_always_replaced(self, stem: str, suffixes: Sequence[str], by: Source) -> None:
        """Warn of a project's file that is never read, because the default scenario replaces it."""
        replaced = [name for name in self.layers[0] if stem_key(name) == key(stem)]
        settings = self._best(0, SETTINGS, (".toml",)) if replaced and by.path else None
        default = Path(default_scenario(settings)).name if settings else ""
        if by.path and default and key(by.path.parent.name) == key(default):
            for name in (name for name in replaced if name.lower().endswith(tuple(suffixes))):
                message = (
                    f"this file is never read, as the default scenario {default} has "
                    f"{by.shown} in its place. Edit that file, or delete it."
                )
                self._skip(0, name, Problem(self._place(0, name), message))

    def apart(
        self, stem: str, suffixes: Sequence[str], problems: Problems | None = None
    ) -> Source | None:
        """Find a file as `find` does, without recording it as an input of the run."""
        files = Files(self.layers)
        source = files.find(stem, suffixes)
        (problems or Problems()).warnings.update(files.notes)
        return source

    def add_new_files(self, newer: Layer) -> None:
        """Take in the files that have been added to the project's folder."""
        self.layers[0] = {**newer, **self.layers[0]}

    def stems(self, suffixes: Sequence[str]) -> list[str]:
        names = (name for layer in self.layers for name in layer)
        return sorted({n.rpartition(".")[0] for n in names if n.lower().endswith(tuple(suffixes))})

    def settings(self) -> list[Source]:
        """Every layer's `parameters.toml`, the project's first."""
        found = (self._best(depth, SETTINGS, (".toml",)) for depth in range(len(self.layers)))
        sources = [source for source in found if source]
        self.notes.update({doubt: None for source in sources for doubt in toml_warnings(source)})
        return sources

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
            words = _words_in(unread.pop())
            for name in [name for name in others if re.split(r"/|\.py$", name)[0] in words]:
                code[name] = self._source(others.pop(name), name)
                unread.append(code[name])
        return code

    def unread(self) -> list[Path]:
        """The data files of scenarios that nothing has asked for, and that no other replaces."""
        asked = {stem_key(name) for _, name in self._read} | {
            "experiments",
            REPRODUCE,
            "readme",
            "license",
        }
        return [
            file
            for depth, layer in enumerate(self.layers[1:], 1)
            for name, file in layer.items()
            if isinstance(file, Path)
            and not name.endswith(".py")
            and stem_key(name) not in asked
            and (depth, name) not in self._skipped
        ]

    def as_read(self) -> list[dict[str, Source]]:
        """Return layers with only the files that have been read, so that a worker needs no disk."""
        return [
            {name: source for (at, name), source in sorted(self._read.items()) if at == depth}
            for depth in range(len(self.layers))
        ]
