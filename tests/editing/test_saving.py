"""Saving loses nobody's work, and keeps who may open the file."""

import doctest
import os

import pytest

from slapp.editing import FileChangedError, FileGoneError, files, save, why_read_only
from slapp.inputs.problems import InputError
from slapp.inputs.source import Source
from tests.editing.workbook_samples import by_xlsxwriter, packed, parts


@pytest.fixture
def path(tmp_path):
    (tmp_path / "schedule.csv").write_bytes(b"#,1\n")
    return tmp_path / "schedule.csv"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes or groups")
def test_the_file_keeps_its_mode_its_group_and_links_to_it(path):
    groups = [4321] if os.geteuid() == 0 else os.getgroups() or [os.getegid()]
    os.chown(path, -1, group := max(groups, key=lambda group: group != os.getegid()))
    path.chmod(0o660)
    os.utime(path, (0, 0))
    (link := path.with_name("link.csv")).symlink_to(path)
    save(Source.read(link), b"#,2\n")
    status = path.stat()
    assert (path.read_bytes(), status.st_mode & 0o777, status.st_gid) == (b"#,2\n", 0o660, group)
    assert link.is_symlink() and status.st_mtime > 0 and len(list(path.parent.iterdir())) == 2


def test_a_file_that_has_changed_or_gone_is_not_written(path):
    source = Source.read(path)
    path.write_bytes(b"#,3\n")
    with pytest.raises(FileChangedError, match="has changed"):
        save(source, b"#,2\n")
    assert path.read_bytes() == b"#,3\n"
    path.unlink()
    with pytest.raises(FileGoneError, match="renamed or deleted"):
        save(source, b"#,2\n")
    assert "renamed" in why_read_only(source) and not list(path.parent.iterdir())


def test_a_full_disk_leaves_the_file_as_it_was(path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match="Make room"):
        save(Source.read(path), b"#,2\n")
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"#,1\n"]


@pytest.mark.parametrize(
    ("name", "data", "told"),
    [
        ("s.ods", b"", "Only .xlsx"),
        ("s.xlsx", b"#,1\n", "not that of a .xlsx"),
        ("s.csv", by_xlsxwriter().data, "not that of a .csv"),
        ("s.xlsx", by_xlsxwriter().data[:900], "cannot be read"),
        ("s.csv", "é é,".encode() + b"\xe9\n", "several encodings"),
        (
            "s.xlsx",
            packed(parts(by_xlsxwriter()) | {"_xmlsignatures/origin.sigs": ""}).data,
            "sign",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_reason_why_a_file_cannot_be_edited_is_given(tmp_path, name, data, told):
    (tmp_path / name).write_bytes(data)
    assert told in why_read_only(Source.read(tmp_path / name))


def test_the_example_in_the_docstring_holds():
    assert doctest.testmod(files) == (0, 4)
