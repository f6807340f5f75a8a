"""MkDocs hooks that build the manual from the pages as they lie in the repository."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import slapp

ROOT = Path(__file__).parents[2]
CONTENTS = (
    "README.md",
    "LICENSE",
    "CITATION.cff",
    "docs/*.md",
    "docs/pictures/**/*.png",
    "docs/site/*.css",
    "examples/*.ipynb",
    "examples/*.xlsx",
    "projects/*/*.md",
)
RESULT_CLASSES = ("slapp.results.loading.SavedRun", "slapp.results.loading.SavedExperiment")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Give each file its path in the repository, so that one relative link works in both."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = [path.relative_to(ROOT) for pattern in CONTENTS for path in sorted(ROOT.glob(pattern))]
    ours = [
        File(path.as_posix(), str(ROOT), config.site_dir, config.use_directory_urls)
        for path in paths
    ]
    return Files([*theme, *ours])


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Adapt GitHub's tables to Python-Markdown, and add the docstrings to the Python reference."""
    if page.file.src_uri == "docs/api.md":
        names = [f"slapp.{name}" for name in slapp.__all__ if name != "Field"]  # it is pydantic's
        entries = (f"::: {name}" for name in [*sorted(names, key=str.lower), *RESULT_CLASSES])
        markdown = "\n\n".join([markdown, *entries])
    return re.sub(r"(?m)^\|.*", _unescape_bars, markdown)


def _unescape_bars(row: re.Match[str]) -> str:
    """GitHub needs a backslash before a bar in a table's code. Python-Markdown would show it."""
    return re.sub(r"`[^`]*`", lambda code: code[0].replace(r"\|", "|"), row[0])
