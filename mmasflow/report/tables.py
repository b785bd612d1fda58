"""Measures as tables for people to read."""

from typing import Any, NamedTuple

Row = dict[str, Any]


class Table(NamedTuple):
    caption: str
    header: list[str]
    lines: list[list[str]]


def shown(key: str, value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, int) and not isinstance(value, bool) and key != "seed":
        return f"{value:,}"
    if not isinstance(value, float):
        return "".join(char if char.isprintable() else " " for char in str(value))
    if key.endswith("length"):
        return f"{value:,.1f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.6g}"
    return f"{value:,.0f}" if 999 < abs(value) < 1e15 else f"{value:.3g}"


def as_text(table: Table) -> str:
    lines = [[table.caption, *table.header[1:]], *table.lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in lines
    )
