"""Writes Markdown in which a user's text stays text."""

import re
from collections.abc import Iterable, Sequence

_MARKUP = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])|^[-+#=]")


def plain(text: object) -> str:
    """One line, with a backslash before whatever Markdown would read as markup."""
    escaped = _MARKUP.sub(r"\\\g<0>", " ".join(str(text).split()))
    return re.sub(r"^([0-9]+)([.)])( |$)", r"\1\\\2\3", escaped)


def code(text: str) -> str:
    line = " ".join(text.split())
    fence = "`" * (1 + max(map(len, re.findall("`+", line)), default=0))
    return line and (f"`{line}`" if fence == "`" else f"{fence} {line} {fence}")


def paragraphs(text: str) -> list[str]:
    return [plain(part) for part in re.split(r"\n\s*\n", text) if part.strip()]


def listed(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """One block, or none if there are no rows. Columns that are empty throughout are left out."""
    body = [[re.sub(r"(?<!\\)\|", r"\\|", cell) for cell in row] for row in rows]
    kept = [at for at in range(len(header)) if any(row[at] for row in body)]
    lines = [header, ["---"] * len(header), *body] if body else []
    text = "\n".join("| " + " | ".join(line[at] for at in kept) + " |" for line in lines)
    return [text] if text else []
