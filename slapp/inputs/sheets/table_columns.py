"""Decides whether a column of a table holds numbers, true/false values or text, and converts it.

Each distinct content is examined once, and plain numbers are found in one pass over all of them.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ..names import find, quoted
from ..numbers import (
    LARGEST_WHOLE,
    is_number,
    shortest,
    thousands_among,
    to_number,
    two_readings,
)
from ..source import tidy
from .cells import ERROR, ERROR_TEXT
from .periods import period_of
from .table_options import ReadOptions, column_name, items_of

_BOOLEANS = {"true": 1.0, "false": 0.0}
_NO_VALUE = ("", "na", "n/a", "nan", "null")
_GAP = re.compile(r":( ?[a-z@|]{1,5})?|\.{1,4}|…|#n/a|#nv|#n/d|n\.a\.?|\.[a-z]", re.IGNORECASE)
_DASH = re.compile("[-−–—]{1,3}")
_GROUPED = re.compile(r"[-+−]?[1-9][0-9]{0,2}([,.'’ ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_FLAGGED = re.compile(r"(.*[0-9])(?: [b-fnprsuz]{1,3}(?<! bn)| ?\([a-zA-Z]\)| ?\[[a-z]\]| ?\*+)")
_YEARS = "(?:years?(?: old)?|yrs?|jahre?|ans?|ann[io]|años?)"
_AND_OVER = r"(?:\+|(?:and|or) (?:over|older|more|above)|und (?:mehr|älter)|(?:et|ou) plus|e più)"
_KEY = re.compile(
    rf"([0-9]+) ?(?:{_YEARS}|(?:{_YEARS} ?)?{_AND_OVER}|\+ {_YEARS})"
    rf"|(?:under|less than|unter|moins de) (?:1|one) {_YEARS}",
    re.IGNORECASE,
)
_IDENTIFIER = re.compile(r"(^|_)(id|key|no|nr|zip|fips|nace|isco|isic|coicop)(_|$)|code|ident")
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)  # leaves few different shapes of numbers
_MOST_LISTED = 5


class RawColumn(NamedTuple):
    """A column's distinct `contents`, and for each row the index of its own. Empty is `""`."""

    contents: Sequence[str | float]
    codes: NDArray[np.intp]
    faults: Mapping[str, str] = {}
    """Why a content, such as a workbook's date, cannot be taken for a number."""
    labels: Mapping[float, str] = {}
    has_type: bool = False
    """Whether the file gives the column a type, so that text in it is not a typing error."""

    def text(self, index: int) -> str:
        content = self.contents[index]
        return tidy(content) if isinstance(content, str) else shortest(content)


class Doubt(Exception):
    """A fault or an ambiguity in some rows of a column.

    `options` are the options of a `table` row that would resolve it. `lead` starts the sentence
    that suggests them, and says in which case they are right.
    """

    def __init__(self, rows: NDArray[np.intp], cause: str, lead: str = "", **options: str) -> None:
        self.rows, self.cause, self.lead, self.options = rows, cause, lead, options


@dataclass
class TypedColumn:
    """A converted column. `gaps` and `dashes` map each mark for a missing number to its rows."""

    values: NDArray[Any]
    doubts: list[Doubt] = field(default_factory=list)
    gaps: dict[str, NDArray[np.intp]] = field(default_factory=dict)
    dashes: dict[str, NDArray[np.intp]] = field(default_factory=dict)


def is_gap(text: str) -> bool:
    """Whether this takes the place of a number."""
    return text.casefold() in _NO_VALUE or bool(_GAP.fullmatch(text) or _DASH.fullmatch(text))


def holds_number(content: str | float) -> bool:
    """Whether this is a number, perhaps with thousands separators."""
    return not isinstance(content, str) or is_number(content) or bool(_GROUPED.fullmatch(content))


def without_flag(text: str) -> str:
    """A number without the flag after it, as in `12.5 p`. Any other text stays as it is."""
    found = _FLAGGED.fullmatch(text)
    return found[1] if found and holds_number(found[1]) else text


class ColumnReader:
    """Types one column. `mark` is the decimal mark that the table uses, if it has just one.

    `is_measure` says that it must hold numbers, `has_flags` that these are known to have flags,
    and `may_be_foreign` that the file is not known to use decimal points.
    """

    def __init__(
        self,
        name: str,
        raw: RawColumn,
        options: ReadOptions,
        mark: str | None,
        *,
        is_measure: bool = False,
        has_flags: bool = False,
        may_be_foreign: bool = False,
    ) -> None:
        self.name, self.raw, self.options = name, raw, options
        self.is_measure = is_measure or self._is_listed(options.numbers)
        self.has_flags, self.may_be_foreign = has_flags, may_be_foreign
        self.mark, self.is_sure = options.decimal or mark, bool(options.decimal)
        self.counts = np.bincount(raw.codes, minlength=len(raw.contents))
        self.declared = dict.fromkeys(items_of(options.zero), 0.0)
        self.declared |= dict.fromkeys(items_of(options.missing), np.nan)
        self.is_all_text = set(map(type, raw.contents)) == {str}
        self.doubts: list[Doubt] = []

    def _is_listed(self, option: str) -> bool:
        return find(self.name, map(column_name, items_of(option))) is not None

    def _rows(self, indices: Sequence[int]) -> NDArray[np.intp]:
        return np.flatnonzero(np.isin(self.raw.codes, indices))

    def read(self) -> TypedColumn:
        """The column, or a raised `Doubt` about its first kind of fault."""
        numbers, others = self._plain_numbers()
        filled = {at: t for at, t in others.items() if not (is_gap(t) or t in self.declared)}
        words = {at: text for at, text in filled.items() if not holds_number(text)}
        self._refuse_errors(words)
        if self._is_listed(self.options.text) or self._is_labelled():
            return self.as_text()
        in_words = self.counts[list(words)].sum()
        in_all = self.counts[numbers == numbers].sum() + self.counts[list(filled)].sum()
        if words and in_words == in_all and all(t.casefold() in _BOOLEANS for t in words.values()):
            flags = np.array([_BOOLEANS.get(text.casefold(), np.nan) for text in others.values()])
            values = flags[self.raw.codes]
            return TypedColumn(values if np.isnan(values).any() else values.astype(bool))
        if words and not self.is_measure:
            are_keys = all(map(_KEY.fullmatch, words.values()))
            are_keys &= self.options.is_declared or in_words <= in_all / 2
            if (in_words > in_all / 2 or self.raw.has_type) and not are_keys:
                self._doubt_lone_word(words, in_all - in_words)
                return self.as_text()
            if all(map(period_of, words.values())) or (self._has_leading_zeros() and not are_keys):
                return self.as_text()
        if not self.is_sure and (mark := _mark_shown_by_grouping(list(filled.values()))):
            self.mark, self.is_sure = mark, True
            numbers, others = self._plain_numbers()
        return self._as_numbers(numbers, others)

    def as_text(self) -> TypedColumn:
        raw, absent = self.raw, {"", "#N/A", *items_of(self.options.missing)}
        texts = np.full(len(raw.contents), None, object)
        for at, content in enumerate(raw.contents):
            text = raw.text(at)
            label = text if isinstance(content, str) else raw.labels.get(content, text)
            if text not in absent and label not in absent:
                texts[at] = label
        return TypedColumn(texts[raw.codes], self.doubts)

    def _plain_numbers(self) -> tuple[NDArray[np.float64], dict[int, str]]:
        """The contents that are numbers as they are, and the texts of the others."""
        contents = self.raw.contents
        decimals = rf"(?:{re.escape(self.mark)}[0-9]{{1,99}})?" if self.mark else ""
        plain = re.compile(rf"-?[0-9]{{1,99}}{decimals}(?:[eE][-+]?[0-9]{{1,2}})?").fullmatch
        texts = (
            contents if self.is_all_text else [c if isinstance(c, str) else "0" for c in contents]
        )
        shapes = (
            "\0".join(cast(Sequence[str], texts)).encode().translate(_ZEROS).decode().split("\0")
        )
        shapes = shapes if len(shapes) == len(texts) else list(map(str, texts))
        unusual = {shape for shape in set(shapes) if not plain(shape)}
        odd = [at for at, shape in enumerate(shapes) if shape in unusual] if unusual else []
        items = list(contents)
        if self.mark == ",":
            items = [item.replace(",", ".") if isinstance(item, str) else item for item in items]
        for at in odd:
            items[at] = np.nan
        numbers = np.fromiter(map(float, items), float, len(items))
        others = {at: self.raw.text(at) for at in odd}
        return numbers, {at: "-" * len(t) if _DASH.fullmatch(t) else t for at, t in others.items()}

    def _refuse_errors(self, words: Mapping[int, str]) -> None:
        """An error cell is a fault in a column of any type."""
        faults = self.raw.faults
        if errors := [at for at, t in words.items() if t == "#?" or ERROR_TEXT.fullmatch(t)]:
            text = words[errors[0]]
            if text in faults or text != "#?":
                raise Doubt(self._rows(errors), faults.get(text) or ERROR.format(text))

    def _is_labelled(self) -> bool:
        """Whether most of its codes have value labels. Labels on a few mark special values."""
        labels = self.raw.labels
        if not labels or self._is_listed(self.options.numbers):
            return False
        codes = {at: c for at, c in enumerate(self.raw.contents) if not isinstance(c, str)}
        codes = {
            at: code
            for at, code in codes.items()
            if self.declared.keys().isdisjoint((shortest(code), labels.get(code)))
        }
        special = {at: code for at, code in codes.items() if code in labels}
        if len(special) > len(codes) / 2:
            return True
        if special:
            listed = sorted(special.values())[:_MOST_LISTED]
            meanings = ", ".join(f"{shortest(code)} is {quoted(labels[code])}" for code in listed)
            cause = f'column "{self.name}" is read as numbers, though some have labels: {meanings}.'
            more = self.options.adding("missing", *map(shortest, listed))
            self.doubts.append(Doubt(self._rows([*special]), cause, "If they are missing", **more))
        return False

    def _has_leading_zeros(self) -> bool:
        return any(re.fullmatch("0[0-9]+", str(content)) for content in self.raw.contents)

    def _doubt_lone_word(self, words: Mapping[int, str], numbers: int) -> None:
        if len(words) == 1 and numbers:
            (word,) = words.values()
            cause = (
                f'column "{self.name}" has numbers, but is read as text because of {quoted(word)}.'
            )
            more = self.options.adding("missing", word)
            self.doubts.append(Doubt(self._rows([*words]), cause, "If that means missing", **more))

    def _as_numbers(self, numbers: NDArray[np.float64], others: Mapping[int, str]) -> TypedColumn:
        column = TypedColumn(numbers, self.doubts)
        faults, flagged, keys = dict[int, str](), list[int](), list[int]()
        for at, text in others.items():
            if text in self.declared or text.casefold() in _NO_VALUE:
                continue
            if is_gap(text):
                (column.dashes if _DASH.fullmatch(text) else column.gaps)[text] = self._rows([at])
            elif found := _KEY.fullmatch(text):
                numbers[at] = float(found[1] or 0)
                keys.append(at)
            else:
                flagged += [at] if (bare := self._bare(text)) != text else []
                try:
                    numbers[at] = self._number(bare)
                except ValueError as error:
                    faults[at] = str(error)
        for at in keys:
            if not self.is_measure and np.count_nonzero(numbers == numbers[at]) > 1:
                faults[at] = f"{quoted(others[at])} would be the same as another of them."
        if faults:
            raise self._fault(faults, others)
        if not (self.is_measure or flagged) and self._holds_identifiers(numbers):
            return self.as_text()
        if flagged and not self.has_flags:
            cause = f"{quoted(others[flagged[0]])} is read as a number, without the flag after it."
            self.doubts.append(Doubt(self._rows(flagged), cause))
        self._doubt_thousands()
        column.values = self._with_declared(numbers, others)[self.raw.codes]
        return column

    def _with_declared(
        self, numbers: NDArray[np.float64], others: Mapping[int, str]
    ) -> NDArray[np.float64]:
        codes = {label: code for code, label in self.raw.labels.items()}
        for text, value in self.declared.items():
            if text in codes or is_number(text):
                numbers[numbers == (codes[text] if text in codes else to_number(text))] = value
            numbers[[at for at, other in others.items() if other == text]] = value
        return numbers

    def _bare(self, text: str) -> str:
        return re.sub(r" [a-zA-Z@|]+$", "", text) if self.has_flags else without_flag(text)

    def _number(self, text: str) -> float:
        grouped = _GROUPED.fullmatch(text)
        if grouped and grouped[1] != self.mark and (self.is_sure or grouped[1] not in ".,"):
            text = text.replace(grouped[1], "")
            if not self.is_sure:
                return to_number(text, "," if "," in text else ".")
        if self.is_sure and is_number(text) and ("," if self.mark == "." else ".") in text:
            raise ValueError(f'{quoted(text)} does not have the decimal mark "{self.mark}".')
        return to_number(text, self.mark)

    def _fault(self, faults: Mapping[int, str], texts: Mapping[int, str]) -> Doubt:
        first = int(self.raw.codes[self._rows([*faults])[0]])
        text, is_unclear = texts[first], holds_number(without_flag(texts[first]))
        alike = [at for at in faults if holds_number(without_flag(texts[at])) == is_unclear]
        rows, cause = self._rows(alike), f'column "{self.name}" holds numbers, but {faults[first]}'
        if text in self.raw.faults:
            return Doubt(rows, self.raw.faults[text])
        if is_unclear:
            if self.is_sure or not _GROUPED.fullmatch(without_flag(text)):
                return Doubt(rows, cause)
            mark = "." if "," in text else ","
            return Doubt(rows, cause, "If the mark separates thousands", decimal=mark)
        words = [texts[at] for at in alike]
        if len(words) <= _MOST_LISTED and not any(re.search("[0-9,]", word) for word in words):
            lead = f"If {' or '.join(map(quoted, words))} means that the value is missing"
            return Doubt(rows, cause, lead, **self.options.adding("missing", *words))
        if self.is_measure:
            return Doubt(rows, cause)
        return Doubt(rows, cause, "To read it as text", **self.options.adding("text", self.name))

    def _doubt_thousands(self) -> None:
        contents = self.raw.contents
        typed = self.may_be_foreign and self.is_all_text
        texts = map(self.raw.text, range(len(contents)))
        if not self.is_sure and (text := thousands_among(texts, may_be_foreign=typed)):
            rows = self._rows([at for at in range(len(contents)) if self.raw.text(at) == text])
            cause = f"{quoted(text)} is read with decimals. {two_readings(text)}"
            mark = "." if "," in text else ","
            self.doubts.append(Doubt(rows[:1], cause, "If it has thousands", decimal=mark))

    def _first_rows(self) -> NDArray[np.intp]:
        rows = np.full(len(self.counts), len(self.raw.codes))
        np.minimum.at(rows, self.raw.codes, np.arange(len(self.raw.codes)))
        return rows

    def _holds_identifiers(self, numbers: NDArray[np.float64]) -> bool:
        """Whether they are codes that would lose digits as numbers, or would become the same."""
        known = np.flatnonzero(numbers == numbers)
        order = known[np.argsort(numbers[known])]
        ties = np.flatnonzero(np.diff(numbers[order]) == 0)
        are_long = len(known) and numbers[order[len(order) // 2]] >= LARGEST_WHOLE
        if not (len(ties) or are_long):
            return False
        known = known[np.argsort(self._first_rows()[known])]
        texts = {at: self.raw.text(at) for at in known.tolist()}
        pairs = [(min(a, b), max(a, b)) for a, b in zip(order[ties], order[ties + 1], strict=True)]
        pairs = [(a, b) for a, b in pairs if texts[a] != texts[b]]
        is_named = _IDENTIFIER.search(self.name.casefold()) is not None
        if all(text.isdecimal() for text in texts.values()):
            if are_long and any(len(text.rstrip("0")) > 15 for text in texts.values()):
                return True
            are_codes = bool(pairs)
        elif all(re.fullmatch(r"[0-9]+(\.[0-9]+)?", text) for text in texts.values()):
            pairs = [(a, b) for a, b in pairs if numbers[a] % 1]
            outline = [tuple(map(int, text.split("."))) for text in texts.values()]
            is_outline = outline == sorted(outline) and (np.diff(numbers[known]) < 0).any()
            are_codes = bool(pairs) and bool(is_named or is_outline)
        else:
            return False
        if pairs and not is_named:
            both = " and ".join(quoted(texts[at]) for at in pairs[0])
            outcome = "two different codes" if are_codes else "the same number"
            cause = f'in column "{self.name}", {both} are read as {outcome}.'
            more = self.options.adding("numbers" if are_codes else "text", self.name)
            self.doubts.append(
                Doubt(self._rows([pairs[0][1]])[:1], cause, "If they are not", **more)
            )
        return are_codes


def _mark_shown_by_grouping(texts: Sequence[str]) -> str | None:
    """The decimal mark that follows from numbers such as `1,234,567` or `1.234,5`."""
    grouped = (_GROUPED.fullmatch(bare) for bare in map(without_flag, texts) if not is_number(bare))
    separators = {found[1] for found in grouped if found} & {".", ","}
    return ({".", ","} - separators).pop() if len(separators) == 1 else None
