"""The folders `figures` and `tables`, which hold a report's parts in forms for a paper."""

import re
from contextlib import suppress
from pathlib import Path

from ...inputs.problems import Problems
from ...results import files
from .latex import as_latex
from .tables import Table

_WRITTEN = ".written"
"""Lists the files of the last report, so that the next one removes none of a user's."""


class Exhibits:
    """Notes each figure and table as the report shows it, under a name that is safe for a file."""

    def __init__(self) -> None:
        self.figures: dict[str, bytes] = {}
        self.tables: dict[str, Table] = {}
        self._pdfs: dict[bytes, bytes | None] = {}  # by the figure's SVG

    def figure(self, svg: bytes | None, *words: str, pdf: bytes | None = None) -> bytes | None:
        if svg:
            self.figures[_file_name(words, list(self.figures))] = svg
            self._pdfs[svg] = pdf
        return svg

    def table(self, table: Table, *words: str) -> Table:
        if table.rows:
            self.tables[_file_name(words, list(self.tables))] = table
        return table

    def write(self, folder: Path, problems: Problems) -> None:
        """A file that cannot be written goes to `problems`, and the others are still written."""
        figures = {f"{name}.svg": svg for name, svg in self.figures.items()}
        figures |= {
            f"{name}.pdf": self._pdfs[svg] or _as_pdf(svg) for name, svg in self.figures.items()
        }
        tables = {f"{name}.tex": as_latex(table).encode() for name, table in self.tables.items()}
        for name, content in ("figures", figures), ("tables", tables):
            with problems.gathered():
                _renew(folder / name, content, problems)


def _as_pdf(svg: bytes) -> bytes:
    from ...plotting.pdf import as_pdf  # which loads matplotlib

    return as_pdf(svg)


def _file_name(words: tuple[str, ...], taken: list[str]) -> str:
    stem = name = "-".join(re.findall(r"[a-z0-9]+", " ".join(words).lower()))[:60] or "unnamed"
    for number in range(2, len(taken) + 2):
        if name not in taken:
            break
        name = f"{stem}-{number}"
    return name


def _renew(folder: Path, content: dict[str, bytes], problems: Problems) -> None:
    with files.reporting(folder):
        folder.mkdir(exist_ok=True)
    with suppress(OSError, ValueError):
        earlier = set((folder / _WRITTEN).read_text(encoding="utf-8").split()) - content.keys()
        for path in [path for path in folder.iterdir() if path.name in earlier]:
            path.unlink()
    for name, data in (content | {_WRITTEN: "\n".join(content).encode()}).items():
        with problems.gathered(), files.replacing(folder / name) as draft:
            draft.write_bytes(data)
