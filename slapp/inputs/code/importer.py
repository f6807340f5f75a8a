"""Imports a project's `model.py` from memory, apart from every other project's.

Each version of a project's code becomes a package of its own, named by its digest. So two projects
may both have a `firms.py`, an edited model is never served stale, and no `__pycache__` is written
into the project.
"""

from __future__ import annotations

import builtins
import hashlib
import linecache
import re
import sys
import threading
import traceback
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ..problems import InputError, Place
from ..source import Source
from .kernels import PACKAGE_PREFIX, holds_kernels, import_kernels

_LOCK = threading.RLock()


def digest(sources: Mapping[str, Source]) -> str:
    """Changes whenever a name or a byte does."""
    total = hashlib.sha256()
    for name in sorted(sources):
        total.update(hashlib.sha256(name.encode(errors="replace")).digest())
        total.update(hashlib.sha256(sources[name].data).digest())
    return total.hexdigest()


def import_model(code: Mapping[str, Source]) -> ModuleType:
    """The module `model` of these files. What goes wrong in it is reported by file and line."""
    package = PACKAGE_PREFIX + digest({f"{n} {s.shown}": s for n, s in code.items()})[:16]
    with _LOCK:
        if package not in sys.modules:
            sys.meta_path.insert(0, _Importer(package, code))
        try:
            return import_module(f"{package}.model")
        except SyntaxError as error:
            place = Place(error.filename or code["model.py"].shown, None, error.lineno)
            line = (error.text or "").strip()
            raise InputError(f"Python cannot read this ({error.msg}):\n    {line}", place) from None
        except (Exception, SystemExit) as error:
            frames = own_frames(error)
            place, message = code["model.py"].place, f"{type(error).__name__}: {error}"
            if frames:
                place = Place(frames[-1].filename, None, frames[-1].lineno)
                message += f"\n    {frames[-1].line}"
            raise InputError(message, place) from error


def own_frames(error: BaseException) -> list[traceback.FrameSummary]:
    """The steps of an exception's traceback that lie in a project's code."""
    return [
        traceback.FrameSummary(frame.f_code.co_filename, line, frame.f_code.co_name)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(PACKAGE_PREFIX)
    ]


class _Importer:
    """Finds and loads the modules of one package. `import firms` finds the file beside it."""

    def __init__(self, package: str, code: Mapping[str, Source]) -> None:
        self.package = package
        self.sources = {
            f"{package}.{re.sub('(/__init__)?[.]py$', '', name).replace('/', '.')}": file
            for name, file in code.items()
        }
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
        if holds_kernels(source):
            sys.modules[module.__name__] = import_kernels(source)
            return
        text = source.text()
        linecache.cache[source.shown] = (len(text), None, text.splitlines(True), source.shown)
        vars(module).update(__builtins__=self.builtins, __file__=source.shown)
        exec(compile(text, source.shown, "exec", dont_inherit=True), vars(module))
