"""TOML files as people type them."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .names import key
from .numbers import mistaken_rise
from .problems import InputError, Place, Problem
from .source import Source


def read_toml(source: Source) -> dict[str, tuple[Any, Place]]:
    """The top-level entries of a TOML file, each with its line."""
    text = source.text().replace("\xa0", " ").translate(str.maketrans("−“”", '-""'))
    text = re.sub(r"(?m)^([^=#\n]+= *-?(?:0,\d+|\d+,(?:\d\d?|\d{4,})))(?= *(#|$))", _point, text)
    text = re.sub(r"(?mi)^([^=#\n]+= *)(true|false)\b", lambda m: m[1] + m[2].lower(), text)
    # As text, 1.000 is refused where a count is wanted, and is one anywhere else.
    text = re.sub(r"(?m)^([^=#\n]+= *)(-?[1-9]\d{0,2}\.000)(?= *(#|$))", r'\1"\2"', text)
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


def toml_warnings(source: Source) -> Iterator[Problem]:
    """Entries that another spelling of their name overrides, and values such as `+5%`."""
    seen: dict[tuple[str, str], str] = {}
    with suppress(InputError):  # whoever reads the values reports it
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
