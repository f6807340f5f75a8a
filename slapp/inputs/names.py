"""Name matching that ignores letter case and underscores, and suggestions for unknown names."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

MOST_LISTED = 12
LONGEST_QUOTED = 80

_CODES = (*range(0x300, 0x2000), *range(0x3000, 0x3100), *range(0xA800, 0xAC00))
_MARKS = "".join(c for c in map(chr, _CODES) if unicodedata.category(c) in ("Mn", "Mc"))
IN_NAME = rf"\w{_MARKS}\u200c\u200d"
"""The characters that a name may contain, for use inside the brackets of a regular expression.

`\\w` alone does not match combining accents, or vowel signs such as those of Hindi.
"""
NAME = rf"[^\W\d][{IN_NAME}]*"

_SIGNS = {
    "-": "−–—‐‑‒﹣－",
    "*": "×·⋅∗",
    "/": "÷∕⁄",
    '"': "“”„‟«»″",
    "'": "‘’‚′",
    "=": "＝",
    "(": "（",
    ")": "）",
    "^": "ˆ",
}
_PLAIN = str.maketrans({sign: plain for plain, signs in _SIGNS.items() for sign in signs})


def key(name: str) -> str:
    """The normalised form of a name, by which spellings are compared."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name).replace("\u200c", "").replace("\u200d", "")
    return name.replace("_", "").casefold()


def without_typography(text: str) -> str:
    """Replace each typographic sign, such as a dash or a curly quote, by its one plain sign."""
    return text.translate(_PLAIN)


def find(name: str, names: Iterable[str]) -> str | None:
    """The item of `names` that matches `name`, or None."""
    wanted = key(name)
    return next((known for known in names if key(known) == wanted), None)


def quoted(text: str) -> str:
    """Quote a user's text for a message, shortened and with control characters escaped."""
    shown = text if len(text) <= LONGEST_QUOTED else text[:LONGEST_QUOTED] + "..."
    return '"' + "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown) + '"'


def hint(name: str, names: Iterable[str]) -> str:
    """A sentence that suggests the closest of `names`, or else lists them."""
    return _hint(key(name)[:LONGEST_QUOTED], tuple(dict.fromkeys(names)))


@lru_cache(maxsize=256)
def _hint(wanted: str, names: tuple[str, ...]) -> str:
    by_key = {key(name): name for name in names}
    if near := get_close_matches(wanted, by_key, n=1):
        return f'Did you mean "{by_key[near[0]]}"?'
    if not names:
        return "There are none."
    more = ", ..." if len(names) > MOST_LISTED else "."
    return f"Choose from: {', '.join(names[:MOST_LISTED])}{more}"
