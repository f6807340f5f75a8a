"""Prepares the Python process for a classic project, and restores it afterwards."""

import importlib
import linecache
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from functools import wraps
from itertools import product
from pathlib import Path
from types import ModuleType
from typing import Any

from .folder import MODULES, ClassicFolder

GRAPHICS = "graphicDisplayGlobalVarAndFunctions"

_IMPORTS = Path(__file__).with_name("imports")
_PER_RUN_MODULES = (*MODULES, "WorldState", GRAPHICS, "Tools", "agTools", "Pen", "turtle")


@contextmanager
def isolated(folder: ClassicFolder) -> Iterator[None]:
    """Set the working directory and the import path for a project, and undo both afterwards."""
    with chdir(folder.home), ExitStack() as undo:

        def replace(owner: object, name: str, value: object) -> None:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)

        libraries = {Path(entry).resolve() for entry in sys.path}
        libraries -= {folder.path.resolve(), folder.home.resolve()}
        hidden = {name: sys.modules.pop(name) for name in _PER_RUN_MODULES if name in sys.modules}
        undo.callback(sys.modules.update, hidden)
        undo.callback(_forget_modules, set(sys.modules), libraries)
        undo.callback(_close_windows, _figures())
        replace(sys, "path", [str(_IMPORTS), *sys.path, str(folder.path)])
        replace(sys, "path_importer_cache", {})
        replace(sys, "dont_write_bytecode", True)
        replace(sys, "stdout", sys.stdout)
        if sys.version_info >= (3, 12):
            for owner, name in product((random, random.Random), ("randint", "randrange")):
                replace(owner, name, _taking_whole_floats(getattr(owner, name)))
        importlib.invalidate_caches()
        linecache.checkcache()
        yield


def _taking_whole_floats(draw: Callable[..., int]) -> Callable[..., int]:
    """The world's bounds are floats, which `randint` refuses from Python 3.12 on."""

    def whole(value: object) -> object:
        if not isinstance(value, float):
            return value
        if not value.is_integer():
            raise ValueError(
                f"{draw.__name__} needs whole numbers, not {value}. "
                "If that is a bound of the world, give the world an even size."
            )
        return int(value)

    @wraps(draw)
    def lenient(*arguments: Any, **keywords: Any) -> int:
        try:
            return draw(*arguments, **keywords)
        except TypeError:  # raised before anything is drawn
            return draw(*map(whole, arguments), **{k: whole(v) for k, v in keywords.items()})

    return lenient


def _forget_modules(earlier: set[str], libraries: set[Path]) -> None:
    """Unload the project's modules. Libraries stay, since some cannot be imported twice."""
    new = [name for name in sys.modules if name not in earlier]
    project_modules = {
        name
        for name in new
        if "." not in name
        and (name in _PER_RUN_MODULES or _lies_outside(sys.modules[name], libraries))
    }
    for name in new:
        if name.partition(".")[0] in project_modules:
            del sys.modules[name]


def _lies_outside(module: ModuleType | None, libraries: set[Path]) -> bool:
    spec = getattr(module, "__spec__", None)
    if spec is None or spec.name != getattr(module, "__name__", None) or "." in spec.name:
        return False
    places = spec.submodule_search_locations or ([spec.origin] if spec.has_location else [])
    return any(Path(place).parent.resolve() not in libraries for place in places)


def _figures() -> set[int]:
    pyplot = sys.modules.get("matplotlib.pyplot")
    return set(pyplot.get_fignums()) if pyplot else set()


def _close_windows(earlier_figures: set[int]) -> None:
    for number in _figures() - earlier_figures:
        sys.modules["matplotlib.pyplot"].close(number)
    if (turtle := sys.modules.get("turtle")) and turtle.Turtle._screen is not None:
        with suppress(turtle.TK.TclError):
            turtle.bye()
