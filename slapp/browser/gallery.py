"""The models that the page offers: each with a sentence, a source, a picture and its scenarios."""

import re
import tomllib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ..inputs.parameters_file import read_options
from ..inputs.problems import InputError, Problems
from ..inputs.project_files import Files, find_scenario, folder_layer, scenario_names
from ..inputs.project_lookup import bundled, examples, is_project, is_schedule, projects_in
from ..inputs.schedule.reader import main_sheet, read_schedule, schedule_sheets, split_title
from ..inputs.sheets.workbook import SUFFIXES
from ..inputs.source import Source, shown_path
from ..project.policy_files import PolicyFinder, looks_like_policy
from .files.locations import is_bundled, name_of
from .files.memory import Memory, all_memories

PICTURES = Path(__file__).with_name("pictures")
LARGEST_WORKBOOK = 2**20
"""A larger file in the working folder is not opened to see whether it is a model."""
MOST_NAMED = 4


@cache
def _descriptions() -> dict[str, dict[str, str]]:
    return tomllib.loads((PICTURES / "gallery.toml").read_text(encoding="utf-8"))


def _is_lone_model(path: Path) -> bool:
    """Whether this file is a schedule that declares agents or series, and is not a policy."""
    if path.suffix.lower() not in SUFFIXES or path.name[0] in ".~" or is_schedule(path):
        return False
    with suppress(OSError, InputError):
        if path.stat().st_size < LARGEST_WORKBOOK:
            declarations = read_schedule(source := Source.read(path), Problems()).declarations
            declares = any(item.what in ("agents", "record") for item in declarations)
            return declares and not looks_like_policy(source)
    return False


def available_projects() -> dict[str, Path]:
    """By the name that the page knows them by: the user's, the last opened first, then SLAPP's."""
    here = Path.cwd()
    recent = [Path(memory.project).absolute() for memory in all_memories()]
    paths = [path for path in recent if path.is_file() or is_project(path)]
    paths += [here] if is_project(here) else []
    paths += [*projects_in(here).values(), *projects_in(here, _is_lone_model).values()]
    mine = {f"yours: {shown_path(path)}": path for path in paths if not is_bundled(path)}
    shipped = {f"bundled: {name}": path for name, path in bundled().items()}
    shipped |= {f"example: {name}": path for name, path in examples().items()}
    order = {name: at for at, name in enumerate(_descriptions())}
    return mine | dict(sorted(shipped.items(), key=lambda item: order.get(item[1].stem, 0)))


def _from_files(path: Path) -> dict[str, str]:
    """The first paragraph of a README, or else the title and the source above the schedule."""
    with suppress(InputError, StopIteration):
        paragraphs = re.split(r"\n\s*\n", Source.read(path / "README.md").text())
        text = next(" ".join(p.split()) for p in paragraphs if p.strip() and p.strip()[0] != "#")
        return {"sentence": text}
    with suppress(InputError, OSError):
        files = Files([folder_layer(path)]) if path.is_dir() else None
        if source := files.find("schedule", SUFFIXES) if files else Source.read(path):
            title, _ = split_title(main_sheet(schedule_sheets(source)).rows())
            lines = [" ".join(cell.text for cell in cells.values()) for cells in title]
            sources = [line.partition(" ")[2] for line in lines if line.startswith("Source: ")]
            sentences = [line for line in lines[:1] if "=" not in line]
            return {"sentence": "".join(sentences), "source": "".join(sources[:1])}
    return {}


def scenario_sentence(project: Path, name: str) -> str:
    """What its policies do, or the comment at the top of its `parameters.toml`, or what it has."""
    with suppress(InputError):
        layer = folder_layer(folder := find_scenario(project, name))
        sources = Files([layer]).settings()
        options, finder = read_options(sources, Problems()), PolicyFinder([project, folder])
        found = [p.description for n, place in options.policies for p in finder.find(n, place)]
        if any(found):
            return ". ".join(filter(None, found)) + "."
        if comment := re.match(r"(#.*\n)+", "".join(source.text() for source in sources)):
            return " ".join(comment[0].replace("#", " ").split())
        names = [name for name, *_ in options.values]
        names += [file for file in layer if not file.endswith(".toml")]
        more = " and more" if names[MOST_NAMED:] else ""
        return f"Changes {', '.join(names[:MOST_NAMED])}{more}." if names else "Changes nothing."
    return ""


def entries() -> list[dict[str, Any]]:
    found = []
    for name, path in available_projects().items():
        origin, memory = name.partition(":")[0], Memory.of(name_of(path))
        known = {} if origin == "yours" else _descriptions().get(path.stem, {})
        described = known or _from_files(path)
        found.append(
            {
                "project": name,
                "origin": origin,
                "name": path.stem if path.is_file() else path.name,
                "title": described.get("title") or (path.stem if path.is_file() else path.name),
                "sentence": described.get("sentence") or "A model of your own.",
                "source": described.get("source") or f"In {shown_path(path)}",
                "picture": f"{path.stem}.png" if known else None,
                "sketch": memory.sketch,
                "scenarios": {name: scenario_sentence(path, name) for name in scenario_names(path)},
                "scenario": memory.scenarios[0] if len(memory.scenarios) == 1 else "",
                "visited": bool(memory.visits),
                "answers": len(memory.answers),
            }
        )
    return found
