"""`slapp describe --odd` and `--dahlem`."""

import re
from html import unescape

import pytest
from markdown_it import MarkdownIt

from slapp.description.markdown import code, plain, table

SCHEDULE = """A market of <script>buyers</script>
unit      | cycle = week
parameter | rounds = 3 | | | Rounds of trade
agents    | people = 30 | | | Buyers
agents    | shops = 3
network   | friends = small_world(people, 4, 0.1) | | | Who talks to whom
field     | people.money = 5 | | | Cash
field     | people.shop = pick(shops)
formula   | people.rich = money > 5
record    | wealth = mean(people, money) | | | Mean cash
label     | wealth = Mean wealth
# | 1 | 4 | | Trade
repeat | $rounds
each people where money > 1 | | money
it | money -= 0.1 | | | Pay
end
end
# | 2 | end | every 2
people | -2 | remove
"""


@pytest.fixture
def describe(command, tmp_path):
    """Gives the command's answer, and the text under each heading."""
    (tmp_path / "market.txt").write_text(SCHEDULE, encoding="utf-8")

    def run(outline, *more, project=tmp_path / "market.txt"):
        answer = command("describe", project, f"--{outline}", "--out", tmp_path / outline, *more)
        file = tmp_path / outline / f"{outline}.md"
        parts = re.split(
            r"(?m)^###? [0-9.]+ (.*)$", file.read_text("utf-8") if file.exists() else ""
        )
        return answer, dict(zip(parts[1::2], parts[2::2], strict=True))

    return run


def test_a_workbook_is_described_under_the_odd_headings(describe, tmp_path):
    answer, text = describe("odd")
    assert "| `people` | 30 | Buyers |" in text["Entities, state variables, and scales"]
    assert "always `money > 5`" in text["Entities, state variables, and scales"]
    assert "A cycle is one week" in text["Entities, state variables, and scales"]
    steps = text["Process overview and scheduling"]
    assert "**From week 1 to 4.** Trade" in steps and "In week 2, 4, 6 and so on" in steps
    assert "| 3 | · · `it` | `money -= 0.1` | Pay |" in steps
    assert "`small_world(people, 4, 0.1)` | Who talks to whom" in text["Interaction"]
    assert "step 4 (`remove`)" in text["Stochasticity"] and "step 2" not in text["Stochasticity"]
    assert "Mean wealth" in text["Observation"]
    assert "have no information" in text["Learning"] and "market_description.md" in answer.out
    page = (tmp_path / "odd" / "odd.html").read_text("utf-8")
    assert "<script>" not in page and "data:image/svg+xml" in page
    diagram = re.findall(r">([^<]+)</text>", (tmp_path / "odd" / "cycle.svg").read_text("utf-8"))
    assert [unescape(line) for line in diagram if line[0].isdigit()] == [
        *("1. repeat", "2. each people where money > 1", "3. it", "4. people, 2 at random")
    ]
    assert (tmp_path / "odd" / "cycle.pdf").read_bytes().startswith(b"%PDF")


def test_the_authors_text_serves_under_the_matching_dahlem_heading(describe, tmp_path):
    typed = "# My market\n## 4.6 prediction\nBy *habit*.\n### Details\nNone.\n##Learning\nSlow."
    (tmp_path / "market_description.md.txt").write_text(typed, encoding="utf-16")
    _, text = describe("dahlem")
    assert text["Forecasting"].split() == ["By", "*habit*.", "####", "Details", "None."]
    assert text["Learning"].strip() == "Slow."
    assert "| `people` | 0 | 20 |" in text["Population demography"]  # 2 in each of 10 weeks


def test_a_misspelt_heading_is_refused_with_its_line(describe, tmp_path):
    (tmp_path / "market_description.md").write_text("# Sensing\nAll.\n# Lerning\nNone.", "utf-8")
    answer, text = describe("odd")
    assert "line 3" in answer.err and 'Did you mean "Learning"' in answer.err and not text


@pytest.mark.slow
def test_a_model_in_python_is_described_from_its_code(describe):
    _, text = describe("odd", "--scenario", "v0", project="oligopoly")
    assert "Produce in proportion to the workers" in text["Submodels"]
    assert "| `workers` | 20 |" in text["Initialization"]
    assert (
        "(`evaluate_profit_v0`)" in text["Stochasticity"] and "produce" not in text["Stochasticity"]
    )


@pytest.mark.parametrize("text", ["# a *b* _c_ d_e", "1. <i>&amp; [x](y) | `z` \\", "- $a$ ~~b~~"])
def test_a_users_text_stays_text(text):
    markdown = MarkdownIt("commonmark").enable("table")
    for block in plain(text), code(text), *table(["h"], [[plain(text)], [code(text)]]):
        shown = unescape(re.sub("<[^>]*>", "", markdown.render(block)))
        assert set(shown.split("\n")) - {"", "h"} == {text}
