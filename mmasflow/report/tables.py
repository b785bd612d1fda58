"""Measures as tables for people to read."""

from collections.abc import Container
from typing import Any, NamedTuple

Row = dict[str, Any]


class Table(NamedTuple):
    caption: str
    header: list[str]
    lines: list[list[str]]
    bold: Container[tuple[int, int]] = ()  # the line and the column of each such cell


def shown(key: str, value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, int) and not isinstance(value, bool) and key != "seed":
        return f"{value:,}"
    if not isinstance(value, float):
        return "".join(char if char.isprintable() else " " for char in str(value))
    if key.endswith(("length", "objective", "prize")):
        return f"{value:,.1f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.6g}"
    return f"{value:,.0f}" if 999 < abs(value) < 1e15 else f"{value:.3g}"


def as_text(table: Table) -> str:
    """A star stands before what would be bold."""
    body = [
        [f"*{cell}" if (row, column) in table.bold else cell for column, cell in enumerate(line)]
        for row, line in enumerate(table.lines)
    ]
    lines = [[table.caption, *table.header[1:]], *body]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in lines
    )


_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # at the start of a line, it and a star would belong to the line break before
    "*": "{*}",
}


def as_latex(table: Table) -> str:
    """A tabular for the package booktabs. The caption is a comment above it."""

    def line(cells: list[str], row: int) -> str:
        texts = ("".join(_LATEX.get(char, char) for char in cell) for cell in cells)
        marked = (rf"\textbf{{{x}}}" if (row, i) in table.bold else x for i, x in enumerate(texts))
        return " & ".join(marked) + r" \\"

    lines = [f"% {table.caption}", rf"\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}"]
    lines += [r"\toprule", line(table.header, -1), r"\midrule"]
    lines += [line(cells, row) for row, cells in enumerate(table.lines)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
