"""numba's compiled code lies in the cache, and the user's file alone decides what runs."""

import os
from pathlib import Path

import pytest

import slapp
from slapp.inputs.source import Source
from slapp.model.kernel_cache import holds_kernels
from tests.support import read_csv, run_process

PRICED = "from . import fast\nShop.setup = lambda self: setattr(self, 'price', fast.price())\n"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SLAPP_CACHE", str(tmp_path / "cache"))


@pytest.mark.parametrize(
    ("text", "alone"),
    [
        ("import math, numba", True),
        ("if True:\n\timport numba.typed as typed", True),
        ("def later():\n    from numba import njit", True),
        ('"""\nimport numba would be faster\n"""', False),
        ("import numba_scipy", False),
        ("import numba\nfrom .rates import TAX", False),
        ("import numba\nimport rates", False),
    ],
)
def test_a_file_runs_apart_if_it_imports_numba_and_nothing_of_the_project(text, alone):
    assert holds_kernels(Source("a.py", "a.py", text.encode()), ["a.py", "rates.py"]) is alone


@pytest.mark.slow
def test_a_kernel_that_uses_the_project_follows_its_edits_and_leaves_nothing_there(shop):
    fast = "from .rates import njit, TAX\n@njit(cache=True)\ndef price():\n    return TAX\n"
    code = PRICED + "class Priced(Shop):\n @slapp.series\n def cost(self): return self.price"
    for tax in (3, 5):
        project = shop(None, code, fast_py=fast, rates_py=f"from numba import njit\nTAX = {tax}")
        done = run_process("run", project, "--cycles", 1, "--no-plot", "--out", tax)
        assert done.returncode == 0, done.stderr
        assert read_csv(f"{tax}/series.csv")[0]["cost"] == str(tax)
    assert not list(project.rglob("__pycache__"))


@pytest.mark.parametrize(
    "body",
    [
        "def price(): return 1 / 0",
        "@numba.njit\ndef price(): return len(1)",
        "unknown",
        "return 1",
    ],
)
def test_no_error_names_the_copy(shop, command, body):
    answer = command("run", shop(None, PRICED, fast_py=f"import numba\n{body}"), "--no-plot")
    assert answer.status
    assert os.path.join("shop", "fast.py") in answer.err  # noqa: PTH118
    assert "slapp_model_kernels" not in answer.err


def test_a_copy_that_another_worker_has_just_made_and_holds_is_used(shop, monkeypatch):
    def refuse(draft, path):
        path.write_bytes(draft.read_bytes())
        raise PermissionError

    monkeypatch.setattr(Path, "replace", refuse)
    project = shop(None, PRICED, fast_py="def price(): return 7\ndef unused(): import numba")
    assert slapp.Simulation(project).world.price == 7
    assert len(list(Path("cache").rglob("*.*"))) == 1


def test_an_edit_of_the_copy_changes_nothing(shop, command):
    fast = "import numba\nraise ValueError('as written')\ndef price(): return 1"
    project = shop(None, PRICED, fast_py=fast)
    command("check", project)
    (copy,) = Path("cache").rglob("*.py")
    copy.write_text("def price(): return 2")
    with pytest.raises(slapp.SlappError, match="as written"):
        slapp.Simulation(project)
    assert copy.read_text() == fast
