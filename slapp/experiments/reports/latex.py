"""Tables for a paper, which need only the LaTeX package booktabs."""

import re
import unicodedata

from .tables import Entry, Table

ROWS_PER_PAGE = 40
_LETTERS_ACROSS = 92
_NARROWEST = 12

_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*-'"},  # after \\ or doubled, these have a meaning
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≠": r"$\neq$",
    "−": "$-$",
}
_KNOWN_TO_LATEX = "ßæÆøØåÅœŒłŁ€£¥§°±×÷–—‘’“”…¡¿"
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030b\u030c\u0327",
        "`'^~=u.\"Hvc",
        strict=True,
    )
)
_GREEK = {
    letter: f"$\\{name}$"
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
    for word in [unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")]
    for name in [word.title() if letter.isupper() else word.lower()]
}
# pdfLaTeX stops at a letter that it has no font for, so there its number is printed instead.
_OTHER_LETTER = r"\providecommand{\slappletter}[2]{\ifdefined\Umathcode#1\else[U+#2]\fi}"


def _escaped_letter(letter: str) -> str:
    if found := _SIGNS.get(letter) or _GREEK.get(letter):
        return found
    if not letter.isprintable():
        return " "
    if letter.isascii() or letter in _KNOWN_TO_LATEX:
        return letter
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"\\slappletter{{{letter}}}{{{ord(letter):04X}}}"


def escaped(text: str) -> str:
    """Any text, so that LaTeX prints it and runs none of it."""
    text = re.sub(r'"([^"]*)"', r"“\1”", unicodedata.normalize("NFC", text))
    return "".join(map(_escaped_letter, text))


def _cell(entry: Entry, text: str, numeric: bool) -> str:
    shown = escaped(text)
    if numeric:
        shown = re.sub(r"\{-\}(?=[0-9])", "$-$", shown)
    return f"\\textbf{{{shown}}}" if entry.bold and text is entry.text else shown


def _columns(table: Table, lines: list[list[str]]) -> list[str]:
    """The widest text columns wrap, so that the table fits the page if it can."""
    lengths = [max(map(len, column)) + 2 for column in zip(table.header, *lines, strict=True)]
    limit = max(lengths)
    texts = [length for at, length in enumerate(lengths) if at not in table.numeric]
    while (
        limit > _NARROWEST
        and sum(lengths) - sum(max(0, n - limit) for n in texts) > _LETTERS_ACROSS
    ):
        limit -= 1
    wrapped = f"p{{{(limit - 2) / _LETTERS_ACROSS:.2f}\\linewidth}}"
    return [
        "r" if at in table.numeric else wrapped if length > limit else "l"
        for at, length in enumerate(lengths)
    ]


def as_latex(table: Table) -> str:
    """One floating table for each page of rows. Small print goes on lines below its row."""
    plain, cells = [], []
    for row in table.rows:
        for depth in range(1 + max(len(entry.below) for entry in row)):
            texts = [[entry.text, *entry.below, *[""] * depth][depth] for entry in row]
            plain.append(texts)
            cells.append([_cell(row[at], x, at in table.numeric) for at, x in enumerate(texts)])
    columns = _columns(table, plain)
    ragged = [r"\rightskip=0pt plus 1fil\relax " if kind[0] == "p" else "" for kind in columns]
    lines = [" & ".join(map(str.__add__, ragged, line)) + r" \\" for line in cells]
    parts = ["% Needs \\usepackage{booktabs}", _OTHER_LETTER]
    for start in range(0, len(lines), ROWS_PER_PAGE):
        parts += [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            "" if start else f"\\caption{{{escaped(table.caption)}}}",
            f"\\begin{{tabular}}{{{''.join(columns)}}}",
            r"\toprule",
            " & ".join(map(escaped, table.header)) + r" \\",
            r"\midrule",
            *lines[start : start + ROWS_PER_PAGE],
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
            r"\clearpage" if len(lines) > ROWS_PER_PAGE else "",
        ]
    return "\n".join(filter(None, parts)) + "\n"
