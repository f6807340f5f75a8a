"""`parameters.toml`: values of parameters, and a `[run]` and a `[report]` table."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from .names import find, hint, quoted
from .problems import InputError, Place, Problems
from .source import Source
from .toml import read_toml


def _is_count(value: Any) -> bool:
    return type(value) is int and value > 0


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


_TABLES: dict[str, dict[str, tuple[Callable[[Any], bool], str]]] = {
    "run": {
        "cycles": (_is_count, "a whole number above 0"),
        "scenario": (_is_text, "a name in quotes"),
        "policies": (_is_texts, 'like ["tax", "subsidy"]'),
    },
    "report": {
        "series": (_is_texts, 'like ["a", "b"]'),
        "at": (lambda v: isinstance(v, list) and all(map(_is_count, v)), "like [50, 100]"),
    },
}


@dataclass
class Options:
    """What the `parameters.toml` files of a project and its scenarios say, the last one winning."""

    values: list[tuple[str, Any, Place]] = field(default_factory=list)
    policies: list[tuple[str, Place]] = field(default_factory=list)
    """Those of all the files, since the last file that has an empty list."""
    cycles: int | None = None
    scenario: str | None = None
    series: list[str] = field(default_factory=list)
    at: list[int] = field(default_factory=list)
    places: dict[str, Place] = field(default_factory=dict)  # of the last four, by name


def read_options(sources: Iterable[Source], problems: Problems) -> Options:
    options = Options()
    for source in sources:
        with problems.gathered():
            for name, (value, place) in read_toml(source).items():
                if isinstance(value, dict):
                    _read_table(options, name, value, place)
                else:
                    options.values.append((name, value, place))
    return options


def _read_table(options: Options, name: str, entries: dict[str, Any], place: Place) -> None:
    table = find(name, _TABLES)
    if table is None:
        raise InputError(
            f"there is no table [{name}]. Parameters stand at the top of the file; "
            "the only tables are [run] and [report].",
            place,
        )
    for given, value in entries.items():
        option = find(given, _TABLES[table])
        if option is None:
            raise InputError(
                f"[{table}] has no entry {quoted(given)}. {hint(given, _TABLES[table])} "
                "A parameter must stand above the first line in square brackets.",
                place,
            )
        holds, form = _TABLES[table][option]
        if not holds(value):
            raise InputError(f"{option} in [{table}] must be {form}.", place)
        if option == "policies" and value:
            value = [*options.policies, *((name, place) for name in value)]
        setattr(options, option, value)
        options.places[option] = place
