"""Reads a cell as a formula or as an assignment. Nothing in it is ever run as code."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import cast

from ...inputs.names import NAME, hint, key, quoted
from ...inputs.problems import InputError, Place
from ..registry import all_functions, find_function, is_bare_action
from .punctuation import Punctuation, plain_signs, uncorrected
from .tree import Form, Formula, Node, pointing

_ASSIGNMENT = re.compile(r"((?:[^=<>!≠≤≥(\[]|\[[^\]]*\])+?)\s*([-+*/]?=)(?!=)")
_DEFINITION = re.compile(rf"(\s*{NAME}\s*\([^()]*\))\s*=(?!=)")
LEADING_EQUALS = "a rule does not start with =. Delete that sign, so that the cell holds text."
_SPREADSHEET_NAMES = {
    "log": "log means two things. Write ln for the natural logarithm, or log10.",
    "rand": "write uniform(0, 1).",
    "power": "write a ^ b.",
    "disconnect": "remove the tie, in a row such as: NETWORK where CONDITION | remove",
    "stdev": "write sd(SET, formula).",
    "countif": "write count(SET where CONDITION).",
    "sumif": "write sum(SET where CONDITION, formula).",
    "averageif": "write mean(SET where CONDITION, formula).",
    "iferror": "write if(missing(x), 0, x).",
    "vlookup": "write lookup(TABLE, COLUMN, KEY = formula).",
    "int": "write floor(x).",
    "near": "write count(SET near 1), or another function over that set.",
}
_OTHER_MEANINGS = {
    "min": " For the least in a set, write lowest(SET, formula).",
    "max": " For the greatest in a set, write highest(SET, formula).",
    "random": " For a random number, write uniform(0, 1).",
}


def is_assignment(text: str) -> bool:
    return _assignment(plain_signs(text)) is not None


def _assignment(text: str) -> re.Match[str] | None:
    """Match the target and the sign. A call may give the link, as in `lag(employer).account`."""
    if not re.match(r"\s*\w*\s*\(", text):
        return _ASSIGNMENT.match(text)
    depth = 0
    for found in re.finditer(r""""[^"]*"|'[^']*'|[()]""", text):
        depth += (found[0] == "(") - (found[0] == ")")
        if not depth:
            break
    if depth or not re.match(r"\s*(\.|[-+*/]=)", text[found.end() :]):
        return None
    return _ASSIGNMENT.match("_" * found.end() + text[found.end() :])


def parse(text: str, place: Place | None = None, start: int = 0) -> Formula:
    """The formula that begins at `start`, or a set with its `where`."""
    text = uncorrected(text)
    resolved = Punctuation(text, place).resolved()
    return _checked(Formula(text, place, _tree(text, place, resolved, start, len(text))))


def parse_action(text: str, place: Place) -> Formula:
    """An assignment, or else a formula."""
    text = uncorrected(text)
    resolved = Punctuation(text, place).resolved()
    if not (assignment := _assignment(resolved)):
        return parse(text, place)
    if (sign := assignment[1][-1]) in "+-*/" and assignment[2] == "=":
        message = f"write {sign}= with no space between the two signs."
        if not assignment[1][:-1].strip() and f"{sign}=" in text:
            message = f"a name is missing before {sign}=. Write the whole rule in one cell."
        raise pointing(message, text, place, assignment.end(1) - 1, assignment.end())
    target = _tree(text, place, resolved, 0, assignment.end(1))
    tree = _tree(text, place, resolved, assignment.end(), len(text))
    return _checked(Formula(text, place, tree, target, assignment[2]))


def parse_definition(text: str, place: Place) -> Formula:
    """Parse `NAME(a, b) = formula`, or else an assignment."""
    text = uncorrected(text)
    resolved = Punctuation(text, place).resolved()
    if not (head := _DEFINITION.match(resolved)):
        return parse_action(text, place)
    target = _tree(text, place, resolved, 0, head.end(1))
    body = _checked(Formula(text, place, _tree(text, place, resolved, head.end(), len(text))))
    return Formula(text, place, body.tree, target, "=")


def _tree(text: str, place: Place | None, resolved: str, start: int, end: int) -> Node:
    from lark import UnexpectedInput

    from .grammar import Refusal

    try:
        return _parsed(" " * start + resolved[start:end])
    except Refusal as refusal:
        raise pointing(refusal.message, text, place, refusal.start, refusal.end) from None
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            message = "the formula ends too soon: a value is missing here."
            raise pointing(message, text, place, end, end + 1) from None
        at = error.pos_in_stream or 0
        raise _unexpected(text, place, at, at + len(token or " ")) from None


@lru_cache(maxsize=1024)
def _parsed(resolved: str) -> Node:
    from .grammar import parser

    return cast(Node, parser().parse(resolved))


def _unexpected(text: str, place: Place | None, start: int, end: int) -> InputError:
    found, before = text[start:end], text[:start].rstrip()[-1:]
    left, right = plain_signs(text[:start]), plain_signs(text[start:])
    if right.startswith("=") and not before:
        return pointing(LEADING_EQUALS, text, place, start, end)
    if re.search(r"[0-9]\.?$", left.rstrip()) and re.match(r"['._]?[0-9]{3}(?![0-9])", right):
        advice = "Write a number with no spaces or other thousands marks, as in 1250000.50."
    elif _starts_second_assignment(left, right):
        advice = (
            "A row makes one assignment. Put the next in a row of its own, with same in column A."
        )
    elif left.endswith("=") and right[:1] in ("<", ">", "*", "/"):
        advice = f"Write {right[0]}= with the = last."
    elif len(found) == 1 and unicodedata.category(found) == "Sc" and not re.match(r"\$\D", right):
        advice = "Write an amount with no currency sign. A name has only letters, digits and _."
    elif found in ("&", "|", "!"):
        advice = "Write the words and, or, not."
    elif found == "%":
        advice = "It may follow a number only; for a remainder, write mod(a, b)."
    elif key(found) in ("where", "if", "when"):
        advice = "A condition goes after the set: SET where CONDITION. Or use if(c, a, b)."
    elif key(found) == "weighted":
        advice = "It can appear once, before any where: mean(SET weighted w where …, formula)."
    elif key(found) == "via" or re.match(r"not\s+via\b", right, re.IGNORECASE):
        advice = "It goes directly after a set, in a function: count(SET via NETWORK where …)."
    elif re.search(r"\bmy\s+$", left, re.IGNORECASE):
        advice = f"Write my.{found}, with a dot."
    elif re.search(r"\bweighted\s+by\s+$", left, re.IGNORECASE):
        advice = f"Leave out by: SET weighted {found}"
    elif key(found) == "near":
        advice = "It goes directly after a set, in a function: count(SET near 1 where …)."
    elif found[:1].isalnum() or found[:1] in '$("':
        advice = "Is a sign such as * missing before it? Comments go in column E."
    else:
        advice = "Look for a missing value or a stray sign."
    return pointing(f"{quoted(found)} is not expected here. {advice}", text, place, start, end)


def _starts_second_assignment(left: str, right: str) -> bool:
    """Whether a second assignment starts here.

    As at the comma of `x = 1, y = 2`, or at the last = of `x += 1 and y += 2`.
    """
    if re.match(rf"[,;]\s*\$?{NAME}\S*\s*[-+*/]?=", right):
        return True
    return "=" in left and left.endswith(tuple("+-*/")) and right.startswith("=")


def takes_set(node: Node) -> bool:
    """Whether this is a call of a function over a set."""
    entry = find_function(node.text) if node.form is Form.CALL else None
    return entry is not None and entry.takes_set


def unknown_function(formula: Formula, call: Node, declared: Sequence[str] = ()) -> InputError:
    name, unknown = key(call.text), f"there is no function {quoted(call.text)}"
    if advice := _SPREADSHEET_NAMES.get(name):
        return formula.fault(call, f"{unknown}: {advice}")
    names = [*declared, *(known.name for known in all_functions() if known.arguments)]
    return formula.fault(call, f"{unknown}. {hint(name, names)}")


def _checked(formula: Formula) -> Formula:
    """Every built-in function must have its arguments. The checker knows the declared ones."""
    for tree in filter(None, (formula.target, formula.tree)):
        for call in (node for node in tree.walk() if node.form is Form.CALL):
            name = key(call.text)
            if is_bare_action(name):
                raise formula.fault(
                    call, f"write {name} alone, with no brackets. Column A says who is meant."
                )
            function = find_function(name)
            named = [Form.NAMED, *([Form.COMPARISON] if function and function.compares else [])]
            if function and not function.fits([part.form in named for part in call.parts]):
                form, advice = function.signature, _OTHER_MEANINGS.get(name, "")
                raise formula.fault(call, f"these arguments do not fit {form}.{advice}")
    return formula
