"""The pages of the manual, read as Markdown."""

import re
import shlex
from functools import cache
from typing import NamedTuple

from markdown_it import MarkdownIt
from typer.main import get_command

from slapp.cli import app
from tests.support import ROOT

PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("projects/*/README.md")),
]
NOTEBOOK = ROOT / "examples" / "exploring.ipynb"
CLI = get_command(app)

_MARKDOWN = MarkdownIt().enable("table")
_SHELLS = ("", "sh", "bash", "shell", "console")


class Code(NamedTuple):
    """An indented or fenced block. `lead` is the paragraph before it."""

    language: str
    text: str
    lead: str


class Table(NamedTuple):
    header: list
    rows: list


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def read(page):
    return page.read_text(encoding="utf-8")


@cache
def tokens(text):
    return _MARKDOWN.parse(text)


def inline(text, *kinds):
    """The code spans, links or images of a text."""
    return [part for token in tokens(text) for part in token.children or () if part.type in kinds]


def spans(text):
    return [span.content for span in inline(text, "code_inline")]


def blocks(text):
    """The code blocks and tables, in order. A cell comes without its backquotes."""
    lead, rows = "", None
    for token in tokens(text):
        if token.type in ("fence", "code_block"):
            language = token.info.partition(" ")[0]
            yield Code("sh" if language in _SHELLS else language, token.content, lead)
            lead = ""
        elif token.type == "table_open":
            rows = []
        elif token.type == "tr_open":
            rows.append([])
        elif token.type == "table_close":
            yield Table(rows[0], rows[1:])
            rows = None
        elif token.type == "inline" and rows is None:
            lead = token.content
        elif token.type == "inline":
            rows[-1].append(token.content.replace("`", ""))


def shell_lines(block):
    """The lines of a shell block, without any `$` before them."""
    lines = block.text.replace("\\\n", " ").splitlines() if block.language == "sh" else []
    return [line.strip().removeprefix("$ ") for line in lines]


def arguments_of(line):
    """What a shell would give to `slapp` or `python start.py`. None for any other line."""
    found = re.search(r"(?:^|\| |&& )(?:\S*/)?(?:slapp|python3? start\.py)( .*)?$", line)
    if not found:
        return None
    words = shlex.split(found[1] or "", comments=True)
    ends = [index for index, word in enumerate(words) if word in (">", "<", "|", "&&")]
    return None if words[:1] == ["--test"] else words[: min(ends, default=None)]


def flags_of(command):
    return {flag for item in command.params for flag in item.opts if flag.startswith("-")}
