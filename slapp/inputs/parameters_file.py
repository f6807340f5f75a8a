"""Reads `parameters.toml`: parameter values, and the `[run]` and `[report]` tables."""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from .names import find, hint, key, quoted
from .numbers import mistaken_rise
from .problems import InputError, Place, Problem, Problems
from .source import Source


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
    """The merged `parameters.toml` files of a project and its scenarios. Later files win."""

    values: list[tuple[str, Any, Place]] = field(default_factory=list)
    policies: list[tuple[str, Place]] = field(default_factory=list)
    """The policies of all the files. A file with an empty list discards those named before it."""
    cycles: int | None = None
    scenario: str | None = None
    series: list[str] = field(default_factory=list)
    at: list[int] = field(default_factory=list)
    places: dict[str, Place] = field(default_factory=dict)  # where each of the four above was set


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
            f"there is no table [{name}]. Parameters go at the top of the file; the only tables "
            "are [run] and [report].",
            place,
        )
    for given, value in entries.items():
        option = find(given, _TABLES[table])
        if option is None:
            raise InputError(
                f"[{table}] has no entry {quoted(given)}. {hint(given, _TABLES[table])} A "
                "parameter must be above the first line in square brackets.",
                place,
            )
        holds, form = _TABLES[table][option]
        if not holds(value):
            raise InputError(f"{option} in [{table}] must be {form}.", place)
        if option == "policies" and value:
            value = [*options.policies, *((name, place) for name in value)]
        setattr(options, option, value)
        options.places[option] = place


def read_toml(source: Source) -> dict[str, tuple[Any, Place]]:
    """The top-level entries of a TOML file with their lines, allowing common typing variants."""
    text = source.text().replace("\xa0", " ").translate(str.maketrans("−“”", '-""'))
    decimal_comma = r"(?m)^([^=#\n]+= *-?(?:0,\d+|\d+,(?:\d\d?|\d{4,})))(?= *(#|$))"
    text = re.sub(decimal_comma, lambda m: m[0].replace(",", "."), text)
    text = re.sub(r"(?mi)^([^=#\n]+= *)(true|false)\b", lambda m: m[1] + m[2].lower(), text)
    # Quote a number such as 1.000, so that a count refuses it and any other value reads it as 1.
    text = re.sub(r"(?m)^([^=#\n]+= *)(-?[1-9]\d{0,2}\.000)(?= *(#|$))", r'\1"\2"', text)
    try:
        entries = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        raise InputError(
            f"this cannot be read ({str(error).partition(' (at ')[0]}). A line reads name = 0.5, "
            'name = true or name = "text", and each name may appear only once.',
            source.place._replace(row=int(line[1]) if line else None),
        ) from None

    def place(name: str) -> Place:
        found = re.search(rf"""(?m)^[ \t\["']*{re.escape(name)}\b""", text)
        return source.place._replace(row=text.count("\n", 0, found.end()) + 1 if found else None)

    return {name: (value, place(name)) for name, value in entries.items()}


def toml_warnings(source: Source) -> Iterator[Problem]:
    """Warn of entries given twice with different spellings, and of values such as `+5%`."""
    seen: dict[tuple[str, str], str] = {}
    with suppress(InputError):  # the error is reported when the values are read
        for top, (content, place) in read_toml(source).items():
            table, entries = (top, content) if isinstance(content, dict) else ("", {top: content})
            for name, value in entries.items():
                if earlier := seen.get((key(table), key(name))):
                    message = f"{name} is given twice, above as {earlier}, and this one counts."
                    yield Problem(place, f"{message} Delete one.")
                seen[key(table), key(name)] = name
                if rise := mistaken_rise(value):
                    yield Problem(place, rise)


def default_scenario(source: Source) -> str:
    """The `scenario` in the table `[run]`, or an empty text."""
    with suppress(InputError):
        for table, (entries, _) in read_toml(source).items():
            if key(table) == "run" and isinstance(entries, dict):
                return next((str(v) for name, v in entries.items() if key(name) == "scenario"), "")
    return ""
