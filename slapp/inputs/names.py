"""Names match whatever their letter case and underscores."""

from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache

MOST_LISTED = 12
LONGEST_QUOTED = 80


def key(name: str) -> str:
    """What two spellings of one name have in common."""
    return name.replace("_", "").casefold()


def find(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `name` stands for."""
    wanted = key(name)
    return next((known for known in names if key(known) == wanted), None)


def quoted(text: str) -> str:
    """A user's text as a message shows it: in quotes, short, and without control characters."""
    shown = text if len(text) <= LONGEST_QUOTED else text[:LONGEST_QUOTED] + "..."
    return '"' + "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown) + '"'


def hint(name: str, names: Iterable[str]) -> str:
    """A sentence that offers the nearest of `names`, or else lists them."""
    return _hint(key(name)[:LONGEST_QUOTED], tuple(names))


@lru_cache(maxsize=256)
def _hint(wanted: str, names: tuple[str, ...]) -> str:
    by_key = {key(name): name for name in names}
    if near := get_close_matches(wanted, by_key, n=1):
        return f'Did you mean "{by_key[near[0]]}"?'
    if not names:
        return "There are none."
    more = ", ..." if len(names) > MOST_LISTED else "."
    return f"Choose from: {', '.join(names[:MOST_LISTED])}{more}"
