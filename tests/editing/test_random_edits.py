"""Random edits of workbooks from three programs, against a plain list of rows."""

import io
import random
from dataclasses import dataclass, field, replace

import pytest
from openpyxl.formula.translate import Translator

from slapp.editing import AddSheet, DeleteRows, InsertRows, MoveRows, SetCell
from slapp.inputs.problems import InputError
from slapp.inputs.sheets.cells import UNCALCULATED
from tests.editing import workbook_samples as samples
from tests.editing.workbook_samples import cells_read, edited, opened, parts, source_of, texts_read
from tests.support import libreoffice

pytestmark = pytest.mark.slow
TEXTS = ("", "firms", "0.5", "-2", "007", "=A1", "x < 1 & y", "größe 税", "#N/A x", "1e3")


@dataclass
class Row:
    texts: dict = field(default_factory=dict)
    bold: bool = False
    tall: bool = False
    listed: bool = False
    coloured: bool = False
    comment: str | None = None
    link: str | None = None


def first_rows():
    rows = [
        Row(
            {0: f"set{n}", 1: str(n * n)} | ({2: "link"} if n in samples.LINKED else {}),
            *(n in samples.BOLD, n in samples.TALL, n in samples.LISTED, n in samples.COLOURED),
            f"note{n}" if n in samples.COMMENTED else None,
            f"https://example.org/{n}" if n in samples.LINKED else None,
        )
        for n in samples.ROWS
    ]
    return rows + [Row() for _ in range(60)]


def random_edit(rng, rows):
    """A random edit, which is also made in `rows`."""
    row, count, kind = rng.randint(1, 15), rng.randint(1, 3), rng.randrange(4)
    at = row - 1
    if kind == 0:
        neighbour = rows[at - 1 if row > 2 else at]
        rows[at:at] = [replace(neighbour, texts={}, comment=None, link=None) for _ in range(count)]
        return InsertRows("schedule", row, count)
    if kind == 1:
        del rows[at : at + count]
        return DeleteRows("schedule", row, count)
    if kind == 2:
        to, block = rng.randint(1, 15), rows[at : at + count]
        del rows[at : at + count]
        rows[to - 1 : to - 1] = block
        return MoveRows("schedule", row, count, to)
    column, text = rng.choice((1, 1, 3, 4)), rng.choice(TEXTS)
    rows[at].texts[column] = text
    return SetCell("schedule", row, column, text)


def check(source, rows):
    numbered = dict(enumerate(rows, 1))
    texts = {(n, c): text for n, row in numbered.items() for c, text in row.texts.items() if text}
    assert texts_read(source) == texts
    sheet = opened(source)["schedule"]
    cells = [cell for line in sheet.iter_rows() for cell in line]
    assert {(c.row, c.column - 1): str(c.value) for c in cells if c.value is not None} == texts
    assert all(cell.data_type != "f" for cell in cells)

    def having(name):
        return {n: value for n, row in numbered.items() if (value := getattr(row, name))}

    def rows_of(ranges):
        return {n for box in ranges.ranges for n in range(box.min_row, box.max_row + 1)}

    assert {c.row for c in cells if c.column == 1 and c.font.b} == having("bold").keys()
    assert {n for n, row in sheet.row_dimensions.items() if row.height == 30} == {*having("tall")}
    assert {c.row: c.comment.text for c in cells if c.comment} == having("comment")
    assert {c.row: c.hyperlink.target for c in cells if c.hyperlink} == having("link")
    lists = sheet.data_validations.dataValidation
    assert {rule.formula1 for rule in lists} <= {"lists!$A$1:$A$3"}
    assert {n for rule in lists for n in rows_of(rule.sqref)} == having("listed").keys()
    assert formats_by_row(sheet) == {n: f"$B{n}>50" for n in having("coloured")}


def formats_by_row(sheet):
    found = {}
    for block in sheet.conditional_formatting:
        top = min(box.min_row for box in block.sqref.ranges)
        formula = Translator("=" + block.rules[0].formula[0], f"B{top}")
        for box in block.sqref.ranges:
            for n in range(box.min_row, box.max_row + 1):
                assert n not in found
                found[n] = formula.translate_formula(f"B{n}")[1:]
    return found


def through_libreoffice(sources, folder):
    paths = [folder / f"book{number}.xlsx" for number in range(len(sources))]
    for path, source in zip(paths, sources, strict=True):
        path.write_bytes(source.data)
    return [source_of(path.read_bytes()) for path in libreoffice(paths, "xlsx", folder / "saved")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("libreoffice")


@pytest.fixture(scope="module")
def books(folder):
    made = [samples.by_xlsxwriter(), samples.by_openpyxl(samples.FORMULAS)]
    saved, calculated = through_libreoffice(made, folder)
    plain = {"openpyxl": samples.by_openpyxl(), "xlsxwriter": made[0], "libreoffice": saved}
    return plain | {"calculated": calculated}


def after_random_edits(source, seed, batches=3):
    rng, rows = random.Random(seed), first_rows()
    for _ in range(batches):
        source = edited(source, *(random_edit(rng, rows) for _ in range(rng.randint(1, 4))))
    return source, rows


@pytest.mark.parametrize("program", ["openpyxl", "xlsxwriter", "libreoffice"])
def test_everything_in_a_row_follows_it_and_other_parts_keep_their_bytes(books, program):
    check(books[program], first_rows())
    for seed in range(15):
        source, rows = after_random_edits(books[program], seed)
        check(source, rows)
        before, after = parts(books[program]), parts(source)
        assert list(before) == list(after)
        for name in (name for name in before if before[name] != after[name]):
            assert name.endswith(("/sheet1.xml", ".vml")) or "comment" in name
        boxes = next(samples.xml(source, name) for name in after if name.endswith(".vml"))
        commented = [at for at, row in enumerate(rows) if row.comment]
        assert sorted(int(row.text) for row in boxes.iterfind(".//{*}Row")) == commented


def test_libreoffice_opens_the_results_and_finds_the_same_in_them(books, folder):
    results = [after_random_edits(books[name], seed) for seed, name in enumerate(list(books)[:3])]
    added = [edited(source, AddSheet("outcomes", [["name"], ["2"]])) for source, _ in results]
    for source, (_, rows) in zip(through_libreoffice(added, folder), results, strict=True):
        check(source, rows)
        assert texts_read(source, "outcomes") == {(1, 0): "name", (2, 0): "2"}


def test_a_saved_value_that_is_kept_equals_what_libreoffice_calculates(books, folder):
    results, without_values = [], []
    for seed in range(16):
        try:
            results.append(after_random_edits(books["calculated"], seed, batches=1)[0])
        except InputError as error:
            assert "refers to these rows" in str(error)
            continue
        opened(results[-1]).save(buffer := io.BytesIO())
        without_values.append(source_of(buffer.getvalue()))
    kept = dropped = 0
    *recalculated, reopened = through_libreoffice([*without_values, results[-1]], folder)
    assert any(cell.fault for cell in cells_read(results[-1], "sums").values())
    assert texts_read(reopened, "sums") == texts_read(recalculated[-1], "sums")
    for source, fresh in zip(results, recalculated, strict=True):
        calculated = cells_read(fresh, "sums")
        for at, cell in cells_read(source, "sums").items():
            if cell.fault:
                assert cell.fault == UNCALCULATED and at[0] not in (5, 9)
                dropped += 1
            else:
                assert cell.content == calculated[at].content
                kept += at[0] not in (5, 9)
    assert kept > 10 < dropped


def test_each_cell_of_a_conditional_format_keeps_looking_at_the_same_cells():
    def fill(book, sheet):
        rule = {"type": "formula", "criteria": "=$A3<>A1", "format": book.add_format()}
        sheet.conditional_format("B2:B14", rule)

    source = samples.written(fill)
    for seed in range(60):
        rows = [Row({"number": n}) for n in range(1, 40)]
        edit = random_edit(random.Random(seed), rows)
        new = {row.texts["number"]: n for n, row in enumerate(rows, 1) if "number" in row.texts}
        found = formats_by_row(opened(edited(source, edit))["schedule"])
        for old in (old for old in range(2, 15) if old in new):
            below = f"$A{new[old + 1]}" if old + 1 in new else "#REF!"
            above = f"A{new[old - 1]}" if old - 1 in new else "#REF!"
            assert found[new[old]] == f"{below}<>{above}", edit
