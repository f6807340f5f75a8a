"""Reads `description.md`, in which a model's author adds text under any of the headings."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

from ..inputs.names import hint, quoted
from ..inputs.problems import Problems
from ..inputs.source import Source
from ..project.data_files import DESCRIPTION
from ..project.loading import Project
from .outlines import DAHLEM, ODD


def heading_key(title: str) -> str:
    """Numbers, punctuation and letter case do not count."""
    return "".join(filter(str.isalpha, title.casefold())).replace("behavioral", "behavioural")


_KNOWN = {
    heading_key(title): title
    for heading in [*ODD.flat(), *DAHLEM.flat()]
    for title in (heading.title, *heading.alike)
}


def file_name(project: Project) -> str:
    """Lone schedules may share a folder, so their files bear their names."""
    return f"{project.name}_{DESCRIPTION}" if project.folder.is_file() else DESCRIPTION


def _files(project: Project) -> Iterator[Path]:
    """The project's, and then its scenarios'. Notepad may have added `.txt` to the name."""
    name = file_name(project).casefold()
    for folder in filter(Path.is_dir, project.homes):
        found = {path.name.casefold(): path for path in folder.iterdir()}
        if path := found.get(name) or found.get(f"{name}.txt"):
            yield path


def author_texts(project: Project, problems: Problems) -> dict[str, str]:
    """The Markdown under each heading, by its key. Text above the first has the empty key."""
    texts: dict[str, str] = {}
    for path in _files(project):
        source = Source.read(path)
        problems.warnings.update(source.encoding_warnings())
        texts |= _sections(source, problems)
    return texts


def _sections(source: Source, problems: Problems) -> dict[str, str]:
    """An unknown heading is an error, unless it is the file's title or is below a known one."""
    lines = re.split(r"\r\n|\r|\n", re.sub(r"(?m)^(#+)(?=[^\W\d])", r"\1 ", source.text()))
    tokens = MarkdownIt().parse("\n".join(lines))
    starts, level = [("", 0, 0)], 0  # a section's key, its heading's line, and its first line
    for opening, content in pairwise(tokens):
        if opening.type != "heading_open" or not opening.map or opening.level:
            continue
        name, depth, (line, end) = heading_key(content.content), int(opening.tag[1]), opening.map
        later = (token for token in tokens if token.type == "heading_open" and token is not opening)
        if name in _KNOWN:
            starts.append((name, line, end))
            level = depth
        elif (
            opening is tokens[0]
            and all(int(token.tag[1]) > depth for token in later)
            and not _is_near(name)
        ):
            starts[0] = "", 0, end
        elif not level or depth <= level:
            problems.error(
                source.place._replace(row=line + 1),
                f"{quoted(content.content)} is not a heading of ODD or of the Dahlem guidelines. "
                f"{hint(content.content, _KNOWN.values())} For a subheading, add one more #.",
            )
        else:
            lines[line:end] = ["#### " + content.content, *[""] * (end - line - 1)]
    texts: dict[str, str] = {}
    for (name, _, first), (_, stop, _) in pairwise([*starts, ("", len(lines), 0)]):
        if text := "\n".join(lines[first:stop]).strip():
            texts[name] = f"{texts[name]}\n\n{text}" if name in texts else text
    return texts


def _is_near(name: str) -> bool:
    return bool(get_close_matches(name, _KNOWN, 1, 0.8))
