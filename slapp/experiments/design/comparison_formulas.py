"""Formulas over outcomes, such as `change(cost) / change(jobs)`."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from ...inputs.problems import InputError, Place
from ...rules.syntax.parser import parse
from ...rules.syntax.tree import Form, Formula, Node

CHANGE, PERCENT = "change", "percent"
_TERM = re.compile(
    r"""(?<![\w.$])(change|percent) *\( *(?:["“]([^"“”]*)["”]|((?:[^()]|\([^()]*\))*?)) *\)""",
    re.IGNORECASE,
)
_ALLOWED = (
    "a comparison adds or subtracts multiples of change(OUTCOME) and percent(OUTCOME), "
    "and may divide one such sum by another."
)


class Term(NamedTuple):
    """`CHANGE` or `PERCENT` of the outcome with this name."""

    function: str
    outcome: str


Linear = dict[Term | None, float]
"""The coefficient of each term. None means the constant."""
_ONE: Linear = {None: 1.0}


class ComparisonFormula(NamedTuple):
    """One linear combination over another. The second is 1 where the formula has no ratio."""

    top: Linear
    bottom: Linear

    @property
    def is_ratio(self) -> bool:
        return any(self.bottom)

    @property
    def terms(self) -> list[Term]:
        return [term for term in self.top | self.bottom if term]

    def renamed(self, name_for: Callable[[str], str]) -> ComparisonFormula:
        """The same formula with other names for its outcomes."""
        sides: list[Linear] = [{}, {}]
        for side, old in zip(sides, self, strict=True):
            for term, factor in old.items():
                new = term and Term(term.function, name_for(term.outcome))
                side[new] = side.get(new, 0) + factor
        return ComparisonFormula(*sides)


def read_comparison(text: str, place: Place | None) -> ComparisonFormula | None:
    """The comparison in this text, or None if it calls neither `change` nor `percent`.

    An outcome's name may be any text, so each call is masked before the formula is parsed.
    """
    terms: dict[str, Term] = {}

    def masked(call: re.Match[str]) -> str:
        mask = f"t{len(terms)}".ljust(len(call[0]), "x")
        terms[mask] = Term(call[1].lower(), (call[2] or call[3] or "").strip())
        return mask

    plain = _TERM.sub(masked, text)
    if not terms:
        return None
    try:
        formula = Formula(text, place, parse(plain).tree)
    except InputError:
        raise InputError(f"this formula cannot be read: {_ALLOWED}", place) from None
    found = _evaluate(formula, formula.tree, terms)
    if not found.terms:
        raise formula.fault(formula.tree, _ALLOWED)
    return found


def _evaluate(formula: Formula, node: Node, terms: dict[str, Term]) -> ComparisonFormula:
    if node.form is Form.NUMBER:
        return ComparisonFormula({None: float(node.text)}, _ONE)
    if node.form is Form.NAME and node.text in terms:
        return ComparisonFormula({terms[node.text]: 1.0}, _ONE)
    if node.form not in (Form.NEGATIVE, Form.ARITHMETIC):
        raise formula.fault(node, _ALLOWED)
    result, *others = (_evaluate(formula, part, terms) for part in node.parts)
    if node.form is Form.NEGATIVE:
        return result._replace(top=_product(result.top, {None: -1.0}))
    for sign, other, part in zip(node.text.split(), others, node.parts[1:], strict=True):
        if sign == "/" and not any(other.top.values()):
            raise formula.fault(part, "this divides by 0.")
        try:
            result = _combined(result, sign, other)
        except ValueError:
            raise formula.fault(part, _ALLOWED) from None
    return result


def _combined(a: ComparisonFormula, sign: str, b: ComparisonFormula) -> ComparisonFormula:
    """Raises a `ValueError` if the result is not a ratio of linear combinations."""
    if sign in ("*", "/"):
        top, bottom = b if sign == "*" else b[::-1]
        top, bottom = _product(a.top, top), _product(a.bottom, bottom)
    elif sign in ("+", "-"):
        left, right, bottom = a.top, b.top, a.bottom
        if a.bottom != b.bottom:
            left, right = _product(a.top, b.bottom), _product(b.top, a.bottom)
            bottom = _product(a.bottom, b.bottom)
        factor = 1 if sign == "+" else -1
        top = {term: left.get(term, 0) + factor * right.get(term, 0) for term in left | right}
    else:
        raise ValueError(sign)
    if any(bottom):
        return ComparisonFormula(top, bottom)
    return ComparisonFormula(_product(top, {None: 1 / bottom[None]}), _ONE)


def _product(a: Linear, b: Linear) -> Linear:
    if any(a) and any(b):
        raise ValueError("a product of two terms")
    linear, constant = (a, b) if any(a) else (b, a)
    return {term: factor * constant[None] for term, factor in linear.items()}
