"""Writes a model's description as a page and as Markdown, with the diagram of its cycle."""

import base64
from collections.abc import Iterator
from html import escape
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

from ..inputs.problems import Problems
from ..plotting.flowchart import Box, Frame, flowchart
from ..plotting.pdf import as_pdf
from ..project.loading import Project
from ..results import files
from ..results.labels import in_words
from .author_text import author_texts, file_name, heading_key
from .cycle import Stage, Step, stages_of
from .markdown import code, plain
from .outlines import Heading, Outline
from .sections import DIAGRAM, Sections
from .trial import run_trial

MOST_DRAWN, MOST_IN_A_BOX = 100, 6
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; max-width: 58rem;
  margin: 2rem auto; padding: 0 1rem; }
h1, h2, h3 { color: #1f3a5f; }
h2 { margin-top: 2.4rem; border-bottom: 1px solid #ccd5e0; }
img { width: 100%; }
table { border-collapse: collapse; margin: .6rem 0 1.2rem; width: 100%; font-size: .92rem; }
th, td { padding: .25rem .6rem; text-align: left; vertical-align: top;
  border-bottom: 1px solid #e3e3e3; }
th { border-bottom: 2px solid #1f3a5f; }
code { font-size: .9em; }
blockquote { margin: .6rem 0; padding-left: 1rem; border-left: 4px solid #d55e00; color: #555; }
"""


class Written(NamedTuple):
    """`empty` are the headings under which there is nothing to say."""

    paths: list[Path]
    empty: list[str]


def _boxes(steps: list[Step]) -> Iterator[Box]:
    """Methods that the same agents run one after another share a box."""
    for _, same in groupby(
        steps, lambda step: (step.who, step.depth) if step.methods else step.number
    ):
        run = list(same)
        for group in (run[at : at + MOST_IN_A_BOX] for at in range(0, len(run), MOST_IN_A_BOX)):
            first, last = group[0], group[-1]
            numbers = f"{first.number}" if first is last else f"{first.number}-{last.number}"
            what = ", ".join(in_words(step.what) if step.methods else step.what for step in group)
            yield Box(f"{numbers}. {first.who}", what, first.depth, first.opens_block)


def diagram(stages: list[Stage], unit: str) -> bytes:
    frames, more = [], sum(len(stage.steps) for stage in stages) - MOST_DRAWN
    for when, same in groupby(stages, lambda stage: stage.when):
        steps = [step for stage in same for step in stage.steps if step.number <= MOST_DRAWN]
        frames += [Frame(when, list(_boxes(steps)))] if steps else []
    if more > 0:
        frames.append(Frame("Not drawn", [Box(f"{more:,} more", "see the tables of steps")]))
    frames.append(Frame(f"At the end of every {unit}", [Box("SLAPP", "record the series")]))
    return flowchart(frames, f"next {unit}")


def _body(heading: Heading, sections: Sections, texts: dict[str, str]) -> list[str]:
    keys = map(heading_key, (heading.title, *heading.alike))
    supplied = [texts[name] for name in keys if name in texts][:1]
    return supplied + [block for topic in heading.topics for block in topic(sections)]


def _markdown(outline: Outline, sections: Sections, texts: dict[str, str]) -> tuple[str, list[str]]:
    project, empty = sections.project, []
    blocks = [f"# {plain(project.title)}", outline.source, texts.get("", "")]
    for number, top in enumerate(outline.headings, 1):
        for part, heading in enumerate([top, *top.parts]):
            mark = f"### {number}.{part}" if part else f"## {number}"
            blocks += [f"{mark} {heading.title}", *(body := _body(heading, sections, texts))]
            if not (body or heading.parts):
                empty.append(heading.title)
                blocks.append(
                    "> The model's files have no information on this. To supply the text, write "
                    f"it in {code(file_name(project))}, below a line {code('# ' + heading.title)}."
                )
    return "\n\n".join(filter(None, blocks)) + "\n", empty


def _page(title: str, markdown: str, svg: bytes) -> str:
    """The page holds the diagram, so that it needs no other file."""
    body: str = MarkdownIt("commonmark", {"html": False}).enable("table").render(markdown)
    image = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return (
        f'<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{escape(title)}</title>'
        f"\n<style>{_STYLE}</style>\n"
        + body.replace(f'<img src="{DIAGRAM}"', f'<img src="{image}"')
    )


def write_description(
    project: Project, outlines: list[Outline], out: Path | None, problems: Problems
) -> Written:
    """Write into `out`, which must be new or empty, or else into a new folder under `runs/`."""
    if out:
        files.refuse_existing(out)
    texts = author_texts(project, problems)
    trial = run_trial(project, problems)
    problems.stop_on_errors()
    sections = Sections(trial, stages := stages_of(trial.driver))
    svg, content, empty = diagram(stages, trial.driver.labels.time_unit), {}, []
    for outline in outlines:
        markdown, lacking = _markdown(outline, sections, texts)
        page, stem = _page(f"{project.title}: {outline.name}", markdown, svg), outline.name.lower()
        content[f"{stem}.html"] = page.encode(errors="replace")
        content[f"{stem}.md"] = markdown.encode(errors="replace")
        empty += lacking
    content |= {DIAGRAM: svg, DIAGRAM.replace(".svg", ".pdf"): as_pdf(svg)}
    folder = out or files.fresh_folder(project.name, "description")
    for name, data in content.items():
        with files.replacing(folder / name) as draft:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(data)
    return Written([folder / name for name in content], list(dict.fromkeys(empty)))
