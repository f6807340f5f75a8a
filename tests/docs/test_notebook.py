"""The example notebook, in a real kernel."""

import base64

import nbformat
import pytest
from nbclient import NotebookClient

from tests.docs.pages import NOTEBOOK


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shown(cell, kind):
    return [output.data[kind] for output in cell.outputs if kind in output.get("data", {})]


def test_the_notebook_is_stored_without_outputs():
    for cell in code_cells(nbformat.read(NOTEBOOK, as_version=4)):
        assert cell.outputs == [] and cell.execution_count is None


@pytest.mark.slow
def test_the_notebook_runs_twice_in_one_kernel_and_shows_the_same(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")  # a kernel chooses its own
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells += nbformat.read(NOTEBOOK, as_version=4).cells
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"

    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    cells = code_cells(notebook)
    half = len(cells) // 2
    assert any(".plot(" in cell.source for cell in cells)
    for first, second in zip(cells[:half], cells[half:], strict=True):
        assert shown(first, "text/plain") == shown(second, "text/plain")
        for cell in first, second:
            pictures = [base64.b64decode(text)[:4] for text in shown(cell, "image/png")]
            assert pictures == [b"\x89PNG"] * cell.source.count(".plot("), cell.source
            assert not [output for output in cell.outputs if output.get("name") == "stderr"]
