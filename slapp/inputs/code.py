"""Imports a project's `model.py` from memory, apart from every other project's.

Each version of a project's code becomes a package of its own, named by its digest. So two projects
may both have a `firms.py`, an edited model is never served stale, and no `__pycache__` is written
into the project.
"""

from __future__ import annotations

import builtins
import hashlib
import linecache
import os
import re
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from .problems import InputError, Place, Problems
from .source import Source

PACKAGE_PREFIX = "slapp_model_"
_IMPORTS_NUMBA = re.compile(rb"^(import|from) numba\b", re.MULTILINE)
_UNSEEDED = re.compile(
    r"^\s*(import random\b|from random import)"
    r"|^[^#]*\b(np|numpy)\.random\.(default_rng\(\)|(?!default_rng)[a-z])"
)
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


def warn_of_unseeded_draws(code: Iterable[Source], problems: Problems) -> None:
    for source in code:
        for number, line in enumerate(source.text().split("\n"), 1):
            if "random" in line and _UNSEEDED.search(line):
                problems.warn(
                    source.place._replace(row=number),
                    "these random numbers do not follow the run's seed, so the run cannot be "
                    "repeated. Draw from self.random instead.",
                )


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
        if _IMPORTS_NUMBA.search(source.data):
            sys.modules[module.__name__] = _import_kernels(source)
            return
        text = source.text()
        linecache.cache[source.shown] = (len(text), None, text.splitlines(True), source.shown)
        vars(module).update(__builtins__=self.builtins, __file__=source.shown)
        exec(compile(text, source.shown, "exec", dont_inherit=True), vars(module))


def _kernel_path(source: Source) -> Path:
    from platformdirs import user_cache_path

    name = f"{PACKAGE_PREFIX}kernels_{hashlib.sha256(source.data).hexdigest()[:16]}"
    cache = Path(os.environ.get("SLAPP_CACHE") or user_cache_path("slapp"))
    for home in (cache / name, Path(tempfile.gettempdir(), f"slapp-{os.getpid()}", name)):
        try:
            home.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(home, os.W_OK):
            return home / f"{name}.py"
    raise OSError(f"cannot write to {cache}; set SLAPP_CACHE to a folder for compiled code")


def _import_kernels(source: Source) -> ModuleType:
    """Run a file of numba kernels from a copy in the user's cache.

    numba keeps compiled code beside the file and under the module's name. The copy gives it a
    place outside the project, and a name that changes only when this one file does.
    """
    path = _kernel_path(source)
    if path.stem in sys.modules:
        return sys.modules[path.stem]
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(source.data)
        draft.replace(path)
    spec = spec_from_file_location(path.stem, path)
    assert spec and spec.loader
    module = sys.modules[path.stem] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[path.stem]
        raise
    return module


def uncompiled(code: Mapping[str, Source]) -> list[str]:
    """The files whose numba kernels this Python has not compiled yet."""
    compiled = f"*.py{sys.version_info.major}{sys.version_info.minor}*.nbi"
    return [
        name
        for name, source in code.items()
        if _IMPORTS_NUMBA.search(source.data)
        and not any(_kernel_path(source).parent.rglob(compiled))
    ]
