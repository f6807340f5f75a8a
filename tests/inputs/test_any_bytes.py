"""Whatever a file holds, a reader gives a result or an `InputError`."""

import io
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slapp import InputError, Table
from slapp.inputs.parameters_file import read_options
from slapp.inputs.problems import Problems
from slapp.inputs.sheets.workbook import read_workbook
from slapp.inputs.source import Source
from slapp.inputs.word_lists import read_words
from tests.inputs.reading import agents, expand
from tests.inputs.sheets.test_files_as_saved import ROWS, write_xls
from tests.support import write_workbook

pytestmark = pytest.mark.slow

ODS = """<?xml version="1.0"?><office:document-content
 xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
 xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>
<table:table table:name="schedule"><table:table-row table:number-rows-repeated="2"><table:table-cell
 office:value-type="string"><text:p>#<text:s text:c="2"/></text:p>
</table:table-cell><table:table-cell
 table:number-columns-repeated="2" office:value-type="float" office:value="1"/></table:table-row>
</table:table></office:spreadsheet></office:body></office:document-content>"""

READERS = {
    "schedule.xlsx": lambda data, name: expand(data, name),
    "schedule.csv": lambda data, name: expand(data, name),
    "schedule.txt": lambda data, name: expand(data, name),
    "agents.txtx": lambda data, name: agents(data, name),
    "words.txt": lambda data, name: read_words(Source(name, name, data)),
    "table.csv": lambda data, name: Table(
        read_workbook(Source(name, name, data))[0], {"a": int, "f": float}
    ),
    "parameters.toml": lambda data, name: read_options([Source(name, name, data)], Problems()),
}
TOKENS = [
    *'#@&$%=,;"()*/-+.0123 \t\n\n\n',
    "a",
    "f",
    "v=",
    "n",
    "end",
    "every",
    "macro",
    "1e999",
    "if ",
    ":",
    "WorldState",
    "[run]",
    "−",
    "\0",
    "²",
    "٣",
]
texts = st.lists(st.sampled_from(TOKENS), max_size=25).map(lambda parts: "".join(parts).encode())
edits = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 4),
        st.binary(max_size=4) | st.sampled_from([b"9999999", b"\xff\xff\xff\x7f", b"-1"]),
    ),
    min_size=1,
    max_size=4,
)


def answers(data, name):
    try:
        return READERS[name](data, name) is not None
    except InputError as error:
        return all(problem.place.file == name and problem.message for problem in error.problems)


def edited(data, changes):
    for share, length, new in changes:
        at = int(share * len(data))
        data = data[:at] + new + data[at + length :]
    return data


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.fixture(scope="module")
def workbooks(tmp_path_factory):
    folder: Path = tmp_path_factory.mktemp("workbooks")
    with zipfile.ZipFile(write_workbook(folder / "a.xlsx", ROWS)) as archive:
        excel = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}
    open_document = {
        "mimetype": b"application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": b"<manifest/>",
        "content.xml": ODS.encode(),
    }
    assert expand(zipped(open_document), "s.ods") == ""
    return excel, open_document, write_xls(folder / "a.xls", ROWS).read_bytes()


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=200)
@given(data=st.binary(max_size=60) | texts | texts.map(lambda text: b"# 1\n" + text))
def test_any_bytes_and_any_text(name, data):
    assert answers(data, name)


@settings(max_examples=300)
@given(changes=edits, part=st.integers(0, 20), which=st.integers(0, 1))
def test_a_zipped_workbook_with_any_part_damaged(workbooks, changes, part, which):
    parts = workbooks[which]
    name = list(parts)[part % len(parts)]
    assert answers(zipped({**parts, name: edited(parts[name], changes)}), "schedule.xlsx")
    assert answers(edited(zipped(parts), changes), "schedule.xlsx")


@settings(max_examples=300)
@given(changes=edits)
def test_an_old_workbook_with_any_bytes_overwritten(workbooks, changes):
    in_place = [(share, len(new), new) for share, _, new in changes]
    assert answers(edited(workbooks[2], in_place), "schedule.xlsx")
