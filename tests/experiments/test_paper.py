"""The figures and tables that a report leaves for a paper."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

from slapp.experiments.reports.latex import escaped
from tests.experiments.town import experiment, town

pytestmark = pytest.mark.usefixtures("order")

NAMES = [
    r"\input{x} & 50% #1 $a_b^c$ ~",
    '[*] <a|b> "q" -- !`',
    "Šimša Łódź ą ß α≤€ 日本",
    "../../up",
]


def test_latex_gets_text_and_never_a_command():
    assert escaped(r"\def{5%}_é") == r"\textbackslash{}def\{5\%\}\_\'{e}"


@pytest.mark.slow
@pytest.mark.draws_pdf
def test_each_figure_is_a_pdf_and_an_svg_and_the_tables_compile_whatever_the_names():
    treatments = [["treatment", "bonus"], *([name, n] for n, name in enumerate(NAMES[:3]))]
    experiment(town([[name, "jobs"] for name in NAMES], plans=treatments), "plans")
    figures = list(Path("o/figures").glob("*.svg"))
    assert {"outcomes", "response-jobs", "seeds-up"} <= {path.stem for path in figures}
    for path in figures:
        ElementTree.parse(path)
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    if not shutil.which("pdflatex"):
        pytest.skip("LaTeX is not installed")
    inputs = "".join(
        rf"\input{{{path.as_posix()}}}\clearpage" for path in Path("o/tables").glob("*.tex")
    )
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    Path("paper.tex").write_text(start + inputs + r"\end{document}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout[-500:]


def test_a_new_report_removes_its_own_old_files_and_none_of_the_users():
    experiment(town([["old", "jobs"]]), policy="tax", runs=2)
    Path("o/figures/seeds-mine.svg").touch()
    experiment(town([["new", "jobs"]]), policy="tax", runs=2)
    names = {path.name for path in Path("o/figures").glob("seeds-*.svg")}
    assert names == {"seeds-mine.svg", "seeds-new.svg"}


def test_the_report_cites_the_methods_that_it_uses_and_the_workbook_wraps_its_sentences():
    experiment(town([["work", "jobs"], ["rise", "percent(work)"]]), policy="tax")
    page = Path("o/report.html").read_text("utf-8")
    assert ("Fieller, E. C. (1954)" in page, "McNemar" in page) == (True, False)
    assert openpyxl.load_workbook("o/results.xlsx")["Findings"]["B2"].alignment.wrap_text
