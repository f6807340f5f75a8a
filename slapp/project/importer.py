"""Imports a project's `model.py` from memory, isolated from all other projects.

Each version of a project's code becomes a separate package, named after its digest. As a result,
two projects can both have a `firms.py`, an edited model is always reloaded, and no `__pycache__` is
written into the project.
"""

import builtins
import hashlib
import linecache
import re
import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from ..engine.state.module_state import MODEL_LOCK
from ..engine.state.opened_files import OpenedFiles
from ..inputs.line_ends import ALL_LINE_ENDS, LineEnds, is_text, with_lf
from ..inputs.problems import InputError, Place, unreadable
from ..inputs.source import Source
from ..model.kernel_cache import filename_in, holds_kernels, import_kernels
from ..model.tracebacks import PACKAGE_PREFIX, model_frames, shown_name

_OPENED_ON_IMPORT: dict[str, OpenedFiles] = {}
_IMPORTED_FROM: dict[str, Path] = {}  # the working folder, which decides what a relative path means


def digest(sources: Mapping[str, Source], line_ends: LineEnds = with_lf) -> str:
    """A hash of the files' names and contents, which does not depend on their line ends."""
    total = hashlib.sha256()
    for name in sorted(sources):
        total.update(hashlib.sha256(name.encode(errors="replace")).digest())
        data = sources[name].data
        data = line_ends(data) if is_text(sources[name].name, data) else data
        total.update(hashlib.sha256(data).digest())
    return total.hexdigest()


def has_digest(sources: Mapping[str, Source], stored: str) -> bool:
    """Whether these are the files of a stored digest, whichever version has made it."""
    return any(digest(sources, line_ends) == stored for line_ends in ALL_LINE_ENDS)


def _package(code: Mapping[str, Source], home: Path | None) -> str:
    return PACKAGE_PREFIX + digest({f"{n} {s.shown} {home}": s for n, s in code.items()})[:16]


def modules_of(code: Mapping[str, Source], home: Path | None = None) -> list[ModuleType]:
    """The project's modules that have been imported so far."""
    package = _package(code, home)
    names = (f"{package}.{_module_name(name)}" for name in code)
    return [sys.modules[name] for name in names if name in sys.modules]


def opened_on_import(code: Mapping[str, Source], home: Path | None = None) -> OpenedFiles:
    """The files that the code opened while it was imported."""
    return _OPENED_ON_IMPORT.get(_package(code, home)) or OpenedFiles()


def _has_stale_data(package: str) -> bool:
    opened = _OPENED_ON_IMPORT.get(package)
    if not (opened and opened.read):
        return False
    return _IMPORTED_FROM[package] != Path.cwd() or bool(opened.changed())


def _module_name(file: str) -> str:
    return re.sub("(/__init__)?[.]py$", "", file).replace("/", ".")


def import_model(code: Mapping[str, Source], home: Path | None = None) -> ModuleType:
    """Import the module `model` from these files, reporting errors by file and line.

    If `home` is given, `__file__` points into that folder instead of at the original files.
    Code that reads a file while it is imported is imported again once that file has changed.
    """
    package = _package(code, home)
    with MODEL_LOCK:
        if package not in sys.modules:
            sys.meta_path.insert(0, _Importer(package, code, home))
        if _has_stale_data(package):
            stale = set(map(id, modules_of(code, home)))
            for name in [name for name, module in list(sys.modules.items()) if id(module) in stale]:
                del sys.modules[name]
            del sys.modules[package], _OPENED_ON_IMPORT[package]
        _IMPORTED_FROM[package] = Path.cwd()
        try:
            with _OPENED_ON_IMPORT.setdefault(package, OpenedFiles()):
                return import_module(f"{package}.model")
        except SyntaxError as error:
            file = shown_name(error.filename or "") or code["model.py"].shown
            raise unreadable(error, file) from None
        except (Exception, SystemExit) as error:
            frames = model_frames(error)
            place, message = code["model.py"].place, shown_name(f"{type(error).__name__}: {error}")
            if frames:
                place = Place(frames[-1].filename, None, frames[-1].lineno)
                message += f"\n    {frames[-1].line}"
            raise InputError(message, place) from error


class _Importer:
    """Finds and loads the modules of one package. `import firms` finds the file beside it."""

    def __init__(self, package: str, code: Mapping[str, Source], home: Path | None) -> None:
        self.package, self.code, self.home = package, code, home
        self.sources = {f"{package}.{_module_name(name)}": file for name, file in code.items()}
        self.builtins = {**vars(builtins), "__import__": self._import}

    def _import(
        self, name: str, scope: Any = None, local: Any = None, names: Any = (), level: int = 0
    ) -> ModuleType:
        top = f"{self.package}.{name.partition('.')[0]}"
        if level or top not in self.sources:
            return builtins.__import__(name, scope, local, names, level)
        module = builtins.__import__(f"{self.package}.{name}", scope, local, names)
        return module if names else sys.modules[top]

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != self.package and name not in self.sources:
            return None
        holds_others = name == self.package or self.sources[name].name.endswith("__init__.py")
        return ModuleSpec(name, self, is_package=holds_others)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources.get(module.__name__)
        if source is None:
            return
        text = source.text()
        linecache.cache[source.shown] = (len(text), None, text.splitlines(True), source.shown)
        if holds_kernels(source, self.code):
            sys.modules[module.__name__] = import_kernels(source)
            return
        file = str(self.home / source.name) if self.home else source.shown
        vars(module).update(__builtins__=self.builtins, __file__=file)
        name = filename_in(self.package, source)
        exec(compile(text, name, "exec", dont_inherit=True), vars(module))
