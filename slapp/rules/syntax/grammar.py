"""The grammar of formulas. This module loads lark, so it is imported only when there are rules."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, v_args

from ...inputs.names import NAME
from ...inputs.numbers import to_number
from .punctuation import DECIMAL_COMMA, MOST_LEVELS, NAMING, TOO_DEEP
from .tree import Form, Node

_GRAMMAR = rf"""
    ?start: argument
    ?argument: either | set | NAME "{NAMING}" either -> named
    set: NAME (_members | _members? (where by? | by weighted? where?))
    _members: _source weighted? | weighted _source?
    _source: near | via
    via: (VIA | NOT_VIA) NAME
    weighted: WEIGHTED either
    near: NEAR sum
    where: WHERE either
    by: BY either

    ?either: both (OR both)*
    ?both: denial (AND denial)*
    ?denial: NOT denial | comparison
    ?comparison: sum (COMPARE sum)*
    ?sum: product (ADD product)*
    ?product: signed (MULTIPLY signed)*
    ?signed: ADD signed | power
    ?power: value (POWER signed)?
    ?value: NUMBER -> number
        | WORD -> word
        | PARAMETER -> parameter
        | NAME -> name
        | NAME OPEN (argument (_COMMA argument)*)? CLOSE -> call
        | value "." NAME -> follow
        | value "[" either END -> index
        | OPEN either CLOSE -> bracketed

    OR.2: /or\b/i
    AND.2: /and\b/i
    NOT.2: /not\b(?!\()/i
    WHERE.2: /(where|if|when)\b/i
    NEAR.2: /near\b/i
    VIA.2: /via\b/i
    NOT_VIA.3: /not\s+via\b/i
    WEIGHTED.2: /weighted\b/i
    BY.2: /by\b/i
    COMPARE: /<>|!=|<=|>=|==|[=<>≠≤≥]/
    ADD: /[-+]/
    POWER.2: /\^|\*\*/
    MULTIPLY: /[*\/]/
    NUMBER.2: /([0-9]+([.{DECIMAL_COMMA}][0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?( ?%)?/i
    WORD: /"[^"]*"|'[^']*'/
    PARAMETER: /\${NAME}/
    NAME: /{NAME}/
    OPEN: "("
    CLOSE: ")"
    END: "]"
    _COMMA: /[,;]/
    %ignore /\s+/
"""
_SPELLINGS = {"==": "=", "!=": "<>", "≠": "<>", "≤": "<=", "≥": ">=", "**": "^"}


class Refusal(Exception):
    """An error in a formula that is grammatically correct."""

    def __init__(self, message: str, start: int, end: int) -> None:
        self.message, self.start, self.end = message, start, end


def _span(piece: Node | Token) -> tuple[int, int]:
    if isinstance(piece, Node):
        return piece.start, piece.end
    return piece.start_pos or 0, piece.end_pos or 0


def _node(form: Form, text: str, pieces: Sequence[Node | Token]) -> Node:
    parts = tuple(piece for piece in pieces if isinstance(piece, Node))
    adds_level = form not in (Form.SET, Form.NEAR, Form.WEIGHTED, Form.WHERE, Form.BY, Form.NAMED)
    levels = max((part.levels + adds_level for part in parts), default=0)
    start, end = _span(pieces[0])[0], _span(pieces[-1])[1]
    if levels > MOST_LEVELS:
        raise Refusal(TOO_DEEP, start, end)
    return Node(form, str(text), parts, start, end, levels)


def _chain(form: Form, pieces: Sequence[Any]) -> Node:
    return _node(form, " ".join(_SPELLINGS.get(sign, sign) for sign in pieces[1::2]), pieces)


@v_args(inline=True)
class _Builder(Transformer[Token, Node]):
    """Builds the syntax tree, with one method for each rule of the grammar."""

    def number(self, token: Token) -> Node:
        try:
            value = to_number(token.replace(DECIMAL_COMMA, ","))
        except ValueError as error:
            raise Refusal(str(error), *_span(token)) from None
        return _node(Form.NUMBER, repr(value), [token])

    def word(self, token: Token) -> Node:
        return _node(Form.WORD, token[1:-1].strip(), [token])

    def parameter(self, token: Token) -> Node:
        return _node(Form.PARAMETER, token[1:], [token])

    def name(self, token: Token) -> Node:
        return _node(Form.NAME, token, [token])

    def call(self, *pieces: Any) -> Node:
        return _node(Form.CALL, pieces[0], pieces)

    def follow(self, link: Node, name: Token) -> Node:
        return _node(Form.FOLLOW, name, [link, name])

    def index(self, *pieces: Any) -> Node:
        return _node(Form.INDEX, "", pieces)

    def bracketed(self, opening: Token, inner: Node, closing: Token) -> Node:
        if inner.form not in (Form.ARITHMETIC, Form.COMPARISON, Form.CALL, Form.NEGATIVE):
            return inner
        return inner._replace(start=_span(opening)[0], end=_span(closing)[1])

    def signed(self, sign: Token, value: Node) -> Node:
        return _node(Form.NEGATIVE, "", [sign, value]) if sign == "-" else value

    def sum(self, *pieces: Any) -> Node:
        return _chain(Form.ARITHMETIC, pieces)

    product = power = sum

    def comparison(self, *pieces: Any) -> Node:
        return _chain(Form.COMPARISON, pieces)

    def denial(self, *pieces: Any) -> Node:
        return _node(Form.CALL, "not", pieces)

    def both(self, *pieces: Any) -> Node:
        return _node(Form.CALL, pieces[1].lower(), pieces)

    either = both

    def set(self, *pieces: Any) -> Node:
        return _node(Form.SET, pieces[0], pieces)

    def near(self, *pieces: Any) -> Node:
        return _node(Form.NEAR, "", pieces)

    def via(self, word: Token, network: Token) -> Node:
        return _node(Form[word.type], "", [word, self.name(network)])

    def weighted(self, *pieces: Any) -> Node:
        return _node(Form.WEIGHTED, "", pieces)

    def where(self, *pieces: Any) -> Node:
        return _node(Form.WHERE, "", pieces)

    def by(self, *pieces: Any) -> Node:
        return _node(Form.BY, "", pieces)

    def named(self, *pieces: Any) -> Node:
        return _node(Form.NAMED, pieces[0], pieces)


@cache
def parser() -> Lark:
    """The parser. It builds each `Node` while it reads, and so needs no recursion."""
    return Lark(_GRAMMAR, parser="lalr", transformer=_Builder())
