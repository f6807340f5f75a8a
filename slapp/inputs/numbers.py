"""Parses numbers as people type them: `0,5`, `50%`, `−3`. Ambiguous numbers are rejected."""

import math
import re
from collections.abc import Iterable

from .names import quoted

LARGEST_WHOLE = 2**53

_MINUS = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_NUMBER = re.compile(r"([+-]?) ?((?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?) ?(%?)")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{2,4}( .*)?|\d\d?:\d\d.*|\d\d?[-. ]+[^\W\d]{3}\b.*|[^\W\d]{3}-\d\d"
)
_YES = ("true", "yes", "on", "vero", "wahr", "vrai", "verdadero", "1")
_NO = ("false", "no", "off", "falso", "falsch", "faux", "0")
_LONGEST = 400


def _parts(text: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(text.translate(_MINUS)) if len(text) <= _LONGEST else None


def is_number(text: str) -> bool:
    return _parts(text) is not None


def _decimal_mark(text: str) -> str | None:
    """The decimal mark of a number, if it is unambiguous."""
    parts = _parts(text)
    if parts is None or _THOUSANDS.fullmatch(parts[2]):
        return None
    return next((mark for mark in ".," if mark in parts[2]), None)


def decimal_mark(texts: Iterable[str], expected: str = ".") -> str | None:
    """The decimal mark that these texts use, or None if they use both."""
    marks = set(map(_decimal_mark, texts)) - {None}
    return None if len(marks) > 1 else marks.pop() if marks else expected


def is_date(text: str) -> bool:
    return _DATE.fullmatch(text) is not None


def to_number(text: str, mark: str | None = ".") -> float:
    """The number in `text`, or a `ValueError` that says why there is none.

    `1,500` and `1.500` are one and a half to some and fifteen hundred to others. They are read
    only when their separator is `mark`, the decimal mark that the file is known to use.
    """
    parts = _parts(text)
    if parts is None:
        date = " A spreadsheet may have turned one into this date." if is_date(text) else ""
        raise ValueError(f"{quoted(text)} is not a number.{date}")
    sign, digits, percent = parts.groups()
    if (ambiguous := _THOUSANDS.fullmatch(digits)) and ambiguous[1] != mark:
        raise ValueError(f"{quoted(text)} can be read in two ways. {two_readings(sign + digits)}")
    mantissa, _, exponent = digits.replace(",", ".").lower().partition("e")
    value = float(f"{sign}{mantissa}e{int(exponent or 0) - (2 if percent else 0)}")
    if not math.isfinite(value):
        raise ValueError(f"{quoted(text)} is too large a number.")
    return value


def two_readings(text: str) -> str:
    """Advice for an ambiguous number such as `1,500`: a clear spelling of each meaning."""
    whole, rest = re.split("[.,]", text.translate(_MINUS).replace(" ", ""))
    decimal = shortest(float(f"{whole}.{rest}")) + ("" if rest.endswith("0") else "0")
    return f"Write {whole}{rest} or {decimal}, whichever you mean."


def thousands_among(texts: Iterable[str], may_be_foreign: bool = False) -> str | None:
    """Find a number whose mark may be a thousands separator, judging by its column.

    Examples are `48.522` beside `950`, and `1.500` beside `2`. With `may_be_foreign`, the file is
    not known to use decimal points, so `48.522` or `1.000` is suspect even on its own.
    """
    marked: dict[str, float] = {}
    bare: list[int] = []
    for text in texts:
        if not (parts := _parts(text)) or parts[3]:
            continue
        if _THOUSANDS.fullmatch(digits := parts[2]):
            marked[text] = float(digits.replace(",", "."))
        elif len(digits) > 3 or not digits.isdecimal():
            return None
        else:
            bare.append(int(digits))
    largest = max(bare, default=0)
    for text, value in marked.items():
        if largest >= max(100, 2 * value) or (largest and text.endswith("0")):
            return text
        if may_be_foreign and (value >= 10 or text.endswith("000")):
            return text
    return None


def mistaken_rise(text: object) -> str | None:
    """A warning for a value such as `+5%`, which looks like an increase but is a level."""
    parts = _parts(text) if isinstance(text, str) and text.startswith("+") else None
    if not (parts and parts[3]):
        return None
    value = shortest(float(parts[2].replace(",", ".")) / 100)
    return (
        f"{quoted(parts[0])} is the value {value}, and not a rise by {parts[2]}%. "
        "Write the new value itself, with no plus."
    )


def to_whole(value: str | float) -> int:
    number = to_number(value, mark=None) if isinstance(value, str) else value
    if abs(number) >= LARGEST_WHOLE:
        raise ValueError(f"{quoted(str(value))} is too large a number.")
    if number != int(number):
        raise ValueError(f"{shortest(number)} is not a whole number.")
    return int(number)


def to_bool(value: str | float) -> bool:
    word = value.casefold() if isinstance(value, str) else shortest(value)
    if word not in _YES + _NO:
        raise ValueError(f"{quoted(word)} is neither true nor false. Write true or false.")
    return word in _YES


def convert(value: str | float, kind: type, mark: str | None = ".") -> float | int | bool | str:
    """Convert a cell's content to `float`, `int`, `bool` or `str`, or raise `ValueError`."""
    if kind is str:
        return value if isinstance(value, str) else shortest(value)
    if kind is bool:
        return to_bool(value)
    if kind is int:
        return to_whole(value)
    return to_number(value, mark) if isinstance(value, str) else float(value)


def shortest(number: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(float(number) + 0.0).removesuffix(".0")
