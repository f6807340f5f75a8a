"""Reads a project's declaration of its paper, from `reproduce.xlsx` or the folder `reproduce`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...inputs.names import find, hint, key, quoted
from ...inputs.problems import InputError, Place, Problems
from ...inputs.project_files import REPRODUCE, folder_layer
from ...inputs.project_lookup import is_project, is_schedule
from ...inputs.sheets import workbook
from ...inputs.sheets.cells import Sheet
from ...inputs.source import Source, shown_path
from ...project.loading import Project
from ..design.records import Record, records_of
from ..design.treatments import BASELINE, Treatment, read_treatments
from .figure_rows import FIGURE_COLUMNS, VIEW, FigureRow, check_panels, read_figure_row
from .targets import TARGET_COLUMNS, Measure, Target, read_target

SHEETS = ("treatments", "tables", "claims", "figures", "captions", "notes")


@dataclass
class PaperDeclaration:
    """A paper's results. An item is a part of the paper, such as "Table 4"."""

    sources: dict[str, Source]
    """The files that were read, by their paths within the project."""
    treatments: list[Treatment]
    targets: list[Target] = field(default_factory=list)
    figures: list[FigureRow] = field(default_factory=list)
    captions: dict[str, str] = field(default_factory=dict)
    notes: dict[str, list[str]] = field(default_factory=dict)

    @property
    def items(self) -> list[str]:
        """In the order of the captions, and then of their first rows."""
        named = [*(row.item for row in self.figures), *(target.item for target in self.targets)]
        return list(dict.fromkeys([*self.captions, *named]))

    def measures(self) -> Iterator[Measure]:
        """All that the runs must record."""
        for target in self.targets:
            yield from filter(None, (target.measure, target.against))
        for row in self.figures:
            yield from filter(None, (row.measure, row.x) if row.kind != VIEW else ())


def declaration_files(project: Project, problems: Problems) -> dict[str, Source]:
    """The workbook, and the files in the folder. There are none if the project declares nothing."""
    book = project.files.apart(REPRODUCE, workbook.SUFFIXES[:4], problems)
    found = {book.name: book} if book else {}
    home = project.folder.parent if project.folder.is_file() else project.folder
    if home != project.folder and is_project(home) and not is_schedule(project.folder):
        return found  # the folder belongs to the project beside this lone schedule
    for folder in (path for path in home.iterdir() if key(path.name) == REPRODUCE):
        for name, path in folder_layer(folder).items() if folder.is_dir() else ():
            if isinstance(path, Path) and Path(name).suffix.lower() in workbook.SHEET_SUFFIXES:
                found[f"{REPRODUCE}/{name}"] = Source.read(path, name)
    return found


def read_declaration(project: Project, problems: Problems) -> PaperDeclaration:
    if not (sources := declaration_files(project, problems)):
        raise InputError(
            f"there is no {REPRODUCE}.xlsx, and no folder {REPRODUCE} with CSV files, so there is "
            "nothing to compare with. The manual's page reproducing.md shows how to write one.",
            Place(shown_path(project.folder)),
        )
    sheets, found = _sheets(sources, problems), Problems()
    found.warnings = problems.warnings
    treatments = [Treatment(BASELINE)]
    if "treatments" in sheets:
        treatments = read_treatments(sheets["treatments"], project, found)
    found.stop_on_errors()  # since every other row names a treatment
    declared, names = PaperDeclaration(sources, treatments), [t.name for t in treatments]

    def records(name: str, required: Sequence[str], optional: Sequence[str] = ()) -> list[Record]:
        with found.gathered():
            return records_of(sheets[name], required, optional, found) if name in sheets else []
        return []

    for record in records(
        "tables", ["item", "published"], ["panel", "row", "column", *TARGET_COLUMNS]
    ):
        with found.gathered():
            declared.targets.append(read_target(record, names, is_claim=False))
    for record in records("claims", ["item", "claim"], TARGET_COLUMNS):
        with found.gathered():
            declared.targets.append(read_target(record, names, is_claim=True))
    for record in records("figures", ["item", "series"], FIGURE_COLUMNS):
        with found.gathered():
            declared.figures.append(read_figure_row(record, names))
    for record in records("notes", ["heading", "text"]):
        with found.gathered():
            declared.notes.setdefault(record.text("heading"), []).append(record.text("text"))
    check_panels(declared.figures, found)
    _refuse_repeated_cells(declared.targets, found)
    captions = records("captions", ["item", "caption"])
    found.stop_on_errors()
    if not (items := declared.items):
        message = 'this declares nothing. Fill in the sheet "tables", "claims" or "figures".'
        raise InputError(message, next(iter(sources.values())).place)
    for record in captions:
        with found.gathered():
            _add_caption(declared, record, items)
    found.stop_on_errors()
    return declared


def check_declaration(project: Project, problems: Problems) -> None:
    """The faults that can be found without making a run, if the project has a declaration."""
    if _sheets(declaration_files(project, Problems()), Problems()):
        read_declaration(project, problems)


def _sheets(sources: dict[str, Source], problems: Problems) -> dict[str, Sheet]:
    """By their standard names. A file with one sheet may have the name in place of that sheet."""
    found: dict[str, Sheet] = {}
    for source in sources.values():
        problems.warnings.update(source.encoding_warnings())
        sheets = workbook.read_workbook(source)
        stem = find(Path(source.name).stem, SHEETS) if len(sheets) == 1 else None
        for sheet in sheets:
            if (name := stem or find(sheet.name.strip(), SHEETS)) is None:
                if next(sheet.rows(), None):
                    problems.warn(
                        sheet.place, f"this sheet is not read. {hint(sheet.name, SHEETS)}"
                    )
            elif (first := found.setdefault(name, sheet)) is not sheet:
                message = f"the {name} are also declared in {first.place}. Keep one of the two."
                raise InputError(message, sheet.place)
    return found


def _refuse_repeated_cells(targets: Sequence[Target], problems: Problems) -> None:
    seen: dict[object, Target] = {}
    for target in (target for target in targets if target.cell):
        if (first := seen.setdefault((target.item, target.cell), target)) is not target:
            problems.error(
                target.record.place("item"),
                f"the cell {quoted(target.what)} of {target.item} is already declared in "
                f'{first.record.place("item").address}. Give another "panel", "row" or "column".',
            )


def _add_caption(declared: PaperDeclaration, record: Record, items: Sequence[str]) -> None:
    if (item := record.text("item")) not in items:
        message = f"no table, claim or figure has the item {quoted(item)}. {hint(item, items)}"
        raise record.fault("item", message)
    if item in declared.captions:
        raise record.fault("item", f"{item} has a caption already.")
    declared.captions[item] = record.text("caption")
