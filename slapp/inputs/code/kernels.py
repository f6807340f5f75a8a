"""Files of numba kernels, which run from a copy in the user's cache."""

from __future__ import annotations

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from ..source import Source

PACKAGE_PREFIX = "slapp_model_"
"""Starts the name of every module that holds a project's code."""
_IMPORTS_NUMBA = re.compile(rb"^(import|from) numba\b", re.MULTILINE)


def holds_kernels(source: Source) -> bool:
    return _IMPORTS_NUMBA.search(source.data) is not None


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


def import_kernels(source: Source) -> ModuleType:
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
        if holds_kernels(source) and not any(_kernel_path(source).parent.rglob(compiled))
    ]
