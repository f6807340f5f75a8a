"""Recognises dates and periods, as statistical offices write them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_MONTHS = (
    "january januar janvier gennaio enero",
    "february februar février febbraio febrero",
    "march märz mars marzo",
    "april avril aprile abril",
    "may mai maggio mayo",
    "june juni juin giugno junio",
    "july juli juillet luglio julio",
    "august août agosto",
    "september septembre settembre septiembre",
    "october oktober octobre ottobre octubre",
    "november novembre noviembre",
    "december dezember décembre dicembre diciembre",
)
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_YEAR = r"(?P<year>(?:1[5-9]|2[01])[0-9]{2})"
_QUARTER = r"(?:q|t|qtr|quarter) ?(?P<quarter>[1-4])"
_MONTH, _NAME, _DAY = (
    r"(?P<month>[0-9]{1,2})",
    r"(?P<name>[^\W\d]{3,10})\.?",
    r"(?P<day>[0-9]{1,2})",
)
_TIME = r"(?:[ t][0-9]{1,2}:[0-9:.+z-]+(?: [ap]m)?)?"
_FLAG = r"(?: ?\[yr[^]]*\]| ?\([a-z0-9]\)| ?\[[a-z0-9]\]| ?\*+)?"
_FORMS = (
    _YEAR,
    rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_TIME}",
    rf"{_YEAR}[-_ :]?{_QUARTER}",
    rf"{_QUARTER}[-_ /]?{_YEAR}",
    rf"{_YEAR}(?:[-_ ]?m|[-/](?=[0-9]{{2}})){_MONTH}",
    rf"{_MONTH}/{_YEAR}",
    rf"{_YEAR}[- ]?{_NAME}",
    rf"(?:{_DAY}[-. ]{{0,2}})?{_NAME}[- ]?{_YEAR}",
    rf"{_NAME} {_DAY}, {_YEAR}",
    rf"{_DAY}\.{_MONTH}\.{_YEAR}{_TIME}",
    rf"(?P<first>[0-9]{{1,2}})[-/](?P<second>[0-9]{{1,2}})[-/]{_YEAR}{_TIME}",
)
_LONGEST = 40


class Period(NamedTuple):
    """A part that the text does not give is 0. So a whole year has quarter 0 and month 0."""

    year: int
    quarter: int = 0
    month: int = 0
    day: int = 0

    @property
    def frequency(self) -> str:
        return "months" if self.month else "quarters" if self.quarter else "years"


def period_of(text: str, order: str = "") -> Period | None:
    """The period in a text. `order` is "dmy" or "mdy" for `1/4/2020`, or empty for either."""
    if len(text) > _LONGEST or not re.search(_YEAR, text):
        return None
    matches = (re.fullmatch(form + _FLAG, text.casefold()) for form in _FORMS)
    if not (found := next(filter(None, matches), None)):
        return None
    parts = {name: value for name, value in found.groupdict().items() if value}
    if "first" in parts:
        day_first = order == "dmy" or (not order and int(parts["first"]) > 12)
        day, month = ("first", "second") if day_first else ("second", "first")
        parts |= {"day": parts[day], "month": parts[month]}
    if "name" in parts:
        parts["month"] = str(_MONTH_NUMBERS.get(parts["name"], 0))
    year, quarter, month_number, day_number = (int(parts.get(name, 0)) for name in Period._fields)
    if ("month" in parts and not 1 <= month_number <= 12) or day_number > 31:
        return None
    return Period(year, quarter or (month_number + 2) // 3, month_number, day_number)


def part_of_year(text: str) -> Period | None:
    """A month or a quarter with no year, such as `Jan` or `Qtr1`."""
    if found := re.fullmatch(_QUARTER, text.casefold()):
        return Period(0, int(found["quarter"]))
    month = _MONTH_NUMBERS.get(text.casefold())
    return Period(0, (month + 2) // 3, month) if month else None


def readings(texts: Iterable[str], order: str = "") -> list[list[Period]]:
    """The ways to read all these texts as periods: two, if day and month may be swapped."""
    texts, found = list(texts), list[list[Period]]()
    spans = [re.fullmatch(r"[0-9]{2}([0-9]{2})[-/]([0-9]{2})", text) for text in texts]
    if all(span and int(span[2]) == int(span[1]) + 1 for span in spans):
        return []  # 2010-11 and 2011-12 are financial years
    has_order = any(re.match(r"[0-9]{1,2}[-/][0-9]{1,2}[-/]", text) for text in texts)
    for tried in ("dmy", "mdy") if has_order and not order else (order,):
        periods = [period for text in texts if (period := period_of(text, tried))]
        if len(periods) == len(texts) and periods not in found:
            found.append(periods)
    return found
