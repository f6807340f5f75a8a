"""Relative links lead to a file, and to a heading in it."""

import re
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import nbformat
import pytest

from tests.docs.pages import NOTEBOOK, PAGES, inline, name_of, read, tokens


def markdown_of(page):
    if page.suffix != ".ipynb":
        return read(page)
    cells = nbformat.reads(read(page), as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def anchors_of(page):
    """As GitHub makes them: lower case, hyphens for spaces, and a number for a repeated one."""
    names = []
    for opening, heading in pairwise(tokens(read(page))):
        if opening.type == "heading_open":
            text = "".join(part.content for part in heading.children)
            names.append(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-"))
    return {f"{name}-{n}" if n else name for name in names for n in range(names.count(name))}


@pytest.mark.parametrize("page", [*PAGES, NOTEBOOK], ids=name_of)
def test_relative_links_resolve(page):
    for link in inline(markdown_of(page), "link_open", "image"):
        address = urlsplit(link.attrGet("href") or link.attrGet("src"))
        if not address.scheme:
            target = page.parent / unquote(address.path) if address.path else page
            assert target.exists(), address.geturl()
            if address.fragment:
                assert unquote(address.fragment) in anchors_of(target), address.geturl()
