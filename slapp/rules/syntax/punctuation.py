"""Prepares a formula for the grammar: typographic signs, decimal commas and named arguments.

Each character is replaced by exactly one, so that a position still points into the user's text.
"""

import re
from dataclasses import dataclass, field

from ...inputs.names import NAME, key, without_typography
from ...inputs.problems import InputError, Place
from ..registry import Function, find_function
from .tree import pointing

MOST_CHARACTERS = 1_000
MOST_LEVELS = 50
TOO_DEEP = f"this formula is nested deeper than the limit of {MOST_LEVELS} levels. Split it."
DECIMAL_COMMA, NAMING = "\u066b", "\u2254"  # what the grammar is given for these two uses
KEYWORDS = ("and", "or", "not", "where", "if", "when", "by", "near", "weighted")
"""The words after which a value starts."""

_RESERVED_SIGNS = str.maketrans(DECIMAL_COMMA + NAMING, "??")
_TYPED = {"©": "(c)", "®": "(r)", "€": "(e)", "½": "(1/2)", "¼": "(1/4)", "¾": "(3/4)", "←": "<-"}
_TYPED |= {"²": "^2", "³": "^3"}
_QUOTED = """["“„«][^"”“»]*["”“»]|['‘][^'’]*['’]"""
_CORRECTED = re.compile(f"{_QUOTED}|(?<![0-9 ])€|[{''.join(_TYPED).replace('€', '')}]")
_PIECE = re.compile(
    rf"""(?P<word>"[^"]*"|'[^']*')|(?P<name>{NAME})|(?P<number>[0-9.]+(?:[eE][-+]?[0-9]+)?)|\S"""
)
_NAMED = re.compile(rf"\s*{NAME}\s*([-+*/]?)=(?!=)")
_COMPARED = re.compile(rf"\s*{NAME}\s*[=<>≤≥]")
GROUPED_NUMBER = re.compile(
    r"""(?<![\w.]) (?: [1-9][0-9]{0,2} (?:,[0-9]{3})+ (?:\.[0-9]+)?       # 1,250,000.50
                     | [1-9][0-9]? (?:,[0-9]{2})+ ,[0-9]{3} (?:\.[0-9]+)?  # 12,50,000.50
                     | [1-9][0-9]{0,2} (?:\.[0-9]{3})+ ,[0-9]+            # 1.250.000,50
                   ) (?![0-9.])""",
    re.VERBOSE,
)


def uncorrected(text: str) -> str:
    """Undo a spreadsheet's autocorrection, which turns `(c)` into `©`, for example."""
    return _CORRECTED.sub(lambda found: _TYPED.get(found[0], found[0]), text)


def plain_signs(text: str) -> str:
    return without_typography(text).translate(_RESERVED_SIGNS)


def ungrouped(number: str) -> str:
    """A match of `GROUPED_NUMBER`, written with no thousands marks and with a decimal point."""
    if "." in number.partition(",")[0]:
        return number.replace(".", "").replace(",", ".")
    return number.replace(",", "")


@dataclass
class _Bracket:
    """An open bracket, with the positions of the commas and semicolons directly within it."""

    start: int
    function: str = ""
    separators: list[int] = field(default_factory=list)
    ambiguous: list[int] = field(default_factory=list)  # commas with a digit on either side
    decimal_possible: bool = True


class Punctuation:
    def __init__(self, text: str, place: Place | None) -> None:
        self.typed, self.place = text, place
        if len(text) > MOST_CHARACTERS:
            raise InputError(
                f"this formula has {len(text):,} characters, and the limit is "
                f"{MOST_CHARACTERS:,}. Calculate a part of it in a separate field.",
                place,
            )
        self.text = plain_signs(text)
        self.signs = list(self.text)

    def resolved(self) -> str:
        """Return the text to give to the grammar."""
        stack, pieces = [_Bracket(0)], list(_PIECE.finditer(self.text))
        for index, piece in enumerate(pieces):
            sign, at = piece[0], piece.start()
            if sign in "([":
                called = index and sign == "(" and pieces[index - 1]["name"]
                infix = called and key(called) in ("and", "or") and _ends_value(pieces, index - 2)
                stack.append(_Bracket(at, key(called) if called and not infix else ""))
                if len(stack) > MOST_LEVELS + 1:
                    raise self._fault(TOO_DEEP, at)
            elif sign in ")]":
                if len(stack) == 1:
                    raise self._fault("this closing bracket has no opening bracket.", at)
                self._resolve_commas(stack.pop())
            elif (
                sign == "," and self.text[at - 1 : at].isdigit() and _between_numbers(pieces, index)
            ):
                bracket = stack[-1]
                has_point = "." in pieces[index - 1][0] + pieces[index + 1][0]
                if has_point or pieces[index - 1].start() - 1 in bracket.ambiguous:
                    bracket.decimal_possible = False
                bracket.ambiguous.append(at)
            elif sign in ",;":
                stack[-1].separators.append(at)
            elif sign in "\"'":
                raise self._fault("this quotation mark is never closed.", at)
        if len(stack) > 1:
            raise self._fault("this bracket is never closed.", stack[-1].start)
        self._resolve_commas(stack[0])
        return "".join(self.signs)

    def _resolve_commas(self, bracket: _Bracket) -> None:
        """Decide whether the bracket's ambiguous commas are decimal marks or separators."""
        separators, signature = bracket.separators, find_function(bracket.function)
        all_commas = sorted(separators + bracket.ambiguous)
        if signature or not bracket.function:
            self._refuse_thousands(bracket, signature)
        decimal = bracket.decimal_possible and bracket.function != "grid"  # its sides are integers
        if not signature and bracket.function not in ("", *KEYWORDS):
            decimal = decimal and self._has_semicolon(bracket)  # a declared function
        if signature and decimal and bracket.ambiguous and not self._has_semicolon(bracket):
            decimal, as_separators = (
                self._fits(signature, bracket, commas) for commas in (separators, all_commas)
            )
            if decimal and as_separators:
                raise self._two_readings(bracket.ambiguous[0])
        if decimal:
            for at in bracket.ambiguous:
                self.signs[at] = DECIMAL_COMMA
        if signature and signature.named_from:
            for at in (separators if decimal else all_commas)[signature.named_from - 1 :]:
                named = _NAMED.match(self.text, at + 1)
                if named and (not named[1] or bracket.function == "connect"):  # it reads the sign
                    self.signs[named.start(1) : named.end()] = NAMING.rjust(len(named[1]) + 1)

    def _fits(self, function: Function, bracket: _Bracket, separators: list[int]) -> bool:
        starts = [bracket.start, *separators]
        named = _COMPARED if function.compares else _NAMED
        return function.fits([bool(named.match(self.text, at + 1)) for at in starts])

    def _refuse_thousands(self, bracket: _Bracket, function: Function | None) -> None:
        """Refuse a number with thousands marks, where its commas surely separate no arguments."""
        commas = sorted(bracket.separators + bracket.ambiguous)
        for found in GROUPED_NUMBER.finditer(self.text) if bracket.ambiguous else ():
            if not (inside := [at for at in bracket.ambiguous if found.start() < at < found.end()]):
                continue
            others = [at for at in commas if at not in inside]
            splits = function and self._fits(function, bracket, commas)
            whole = function and self._fits(function, bracket, others)
            by_semicolons = self._has_semicolon(bracket)
            like_decimal = len(inside) == 1 and "." not in found[0] and bracket.decimal_possible
            if like_decimal and (by_semicolons or not splits):
                continue  # it is read as a decimal number, which is refused as unclear
            if not splits or re.search(",0[0-9]{2}", found[0]) or (whole and by_semicolons):
                message = f"write a number with no thousands marks: {ungrouped(found[0])}"
                raise pointing(message, self.typed, self.place, *found.span())

    def _has_semicolon(self, bracket: _Bracket) -> bool:
        return any(self.text[at] == ";" for at in bracket.separators)

    def _two_readings(self, at: int) -> InputError:
        left = re.split(r"\D", self.text[:at])[-1]
        right = re.split(r"\D", self.text[at + 1 :])[0]
        number = f"{left}.{right}"
        if GROUPED_NUMBER.fullmatch(f"{left},{right}"):
            number = f"{left}{right} or {number}"
        return self._fault(
            f'"{left},{right}" can be read in two ways. Write {number} for one number, '
            f'or "{left}, {right}" with a space for two.',
            at,
        )

    def _fault(self, message: str, at: int) -> InputError:
        return pointing(message, self.typed, self.place, at, at + 1)


def _between_numbers(pieces: list[re.Match[str]], index: int) -> bool:
    """Whether this comma is between two numbers, with no space."""
    if not 0 < index < len(pieces) - 1:
        return False
    before, comma, after = pieces[index - 1 : index + 2]
    return bool(before["number"] and after["number"]) and after.start() == comma.end()


def _ends_value(pieces: list[re.Match[str]], index: int) -> bool:
    """Whether an `and` after this piece is between two values, and so is not a function."""
    if index < 0:
        return False
    piece = pieces[index]
    if piece["name"]:
        return key(piece[0]) not in KEYWORDS
    return bool(piece["word"] or piece["number"]) or piece[0] in ")]%"
