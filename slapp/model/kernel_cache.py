"""Caches compiled numba kernels in the user's cache folder, beside a copy of their source file."""

import ast
import hashlib
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from functools import lru_cache
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from pathlib import Path
from types import ModuleType

from ..inputs.source import Source
from .tracebacks import ORIGINALS, PACKAGE_PREFIX

_RELATIVE = "."
_CACHES = re.compile(r"(?:jit|vectorize|cfunc)\([^@]*?\bcache *= *True")


@lru_cache(maxsize=64)
def _imported(source: Source) -> frozenset[str]:
    """The packages that a file imports anywhere. Empty if the file has a syntax error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source.text())
    except SyntaxError:
        return frozenset()
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names.add(_RELATIVE if node.level else (node.module or "").partition(".")[0])
    return frozenset(names)


def holds_kernels(source: Source, code: Iterable[str] = ()) -> bool:
    """Whether a file imports numba and none of the project's other files (`code`)."""
    if "numba" not in (text := source.text()) or "__file__" in text:
        return False
    project_modules = {_RELATIVE, *(name.partition("/")[0].removesuffix(".py") for name in code)}
    return "numba" in _imported(source) and project_modules.isdisjoint(_imported(source))


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("SLAPP_CACHE") or user_cache_path("slapp")).absolute()


def _copy_path(source: Source, package: str = "") -> Path:
    digest = hashlib.sha256(package.encode() + source.data).hexdigest()
    name = f"{PACKAGE_PREFIX}kernels_{digest[:16]}"
    cache = cache_folder()
    for folder in (cache / name, Path(tempfile.gettempdir(), f"slapp-{os.getpid()}", name)):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder / f"{name}.py"
    raise OSError(f"cannot write to {cache}; set SLAPP_CACHE to a folder for compiled code")


def _copied(path: Path, source: Source) -> str:
    """Write the copy and return its name. It only tells numba where to keep compiled code."""
    text = source.text()
    if not path.is_file() or path.read_bytes() != text.encode():
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(text.encode())
        try:
            draft.replace(path)
        except PermissionError:  # on Windows, if another worker has just made the copy and reads it
            draft.unlink()
            if not path.is_file():
                raise
    return str(path)


def import_kernels(source: Source) -> ModuleType:
    """Run a file that `holds_kernels` as a module of its own.

    numba keeps compiled code beside the file and under the module's name. The copy gives it a
    place outside the project, and a name that changes only when this one file does.
    """
    path = _copy_path(source)
    ORIGINALS[str(path)] = source.shown
    if path.stem in sys.modules:
        return sys.modules[path.stem]
    module = sys.modules[path.stem] = module_from_spec(ModuleSpec(path.stem, None))
    module.__file__ = str(path)
    try:
        exec(compile(source.text(), _copied(path, source), "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[path.stem]
        raise
    return module


def filename_in(package: str, source: Source) -> str:
    """The file name under which to compile a project file that is not a pure kernel file.

    Its kernels may have other parts of the project compiled into them, so numba's cache for them is
    valid only for this version of the `package`.
    """
    text = source.text()
    if "cache" not in text or not ("numba" in text or _CACHES.search(text)):
        return source.shown
    path = _copy_path(source, package)
    ORIGINALS[str(path)] = source.shown
    return _copied(path, source)


def uncompiled(code: Mapping[str, Source]) -> list[str]:
    """The files whose numba kernels this Python has not compiled yet."""
    return [
        name
        for name, source in code.items()
        if b"cache" in source.data and holds_kernels(source, code) and not is_compiled(source)
    ]


def is_compiled(source: Source) -> bool:
    """Whether the cache has code that this Python has compiled from the file."""
    compiled = f"*.py{sys.version_info.major}{sys.version_info.minor}*.nbi"
    return any(_copy_path(source).parent.rglob(compiled))
