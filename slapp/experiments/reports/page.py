"""A report: one page that needs no other file and no network."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ...model.parameters import as_text
from ...results import files
from ...results.labels import as_title
from . import wording

MOST_FAILURES_SHOWN = 50


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        part_of=wording.part_of,
        number=wording.number,
        p_value=wording.p_value,
        short=lambda value: wording.number(value, wording.decimals_for([value], 4)),
        as_title=as_title,
        as_text=as_text,
        image=lambda svg: "data:image/svg+xml;base64," + base64.b64encode(svg).decode(),
    )
    return environment


def write_page(template: str, path: Path, failed: list[dict[str, Any]], **content: Any) -> None:
    page = (
        _templates()
        .get_template(template)
        .render(
            failed=failed,
            failures=failed[:MOST_FAILURES_SHOWN],
            versions=files.versions(),
            **content,
        )
    )
    with files.replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
