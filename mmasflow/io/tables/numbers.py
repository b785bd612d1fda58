"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from mmasflow.base.arrays import Floats
from mmasflow.base.packed_text import PackedText

_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_GROUPS = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, '\u2019]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. '\u2019]\d{3})+(?:,\d*)?"),
}

_EMPTY = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"}


class CellError(ValueError):
    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


class WordError(CellError):
    """A cell holds text that is no number in any notation."""


class Spelled(np.ndarray):
    """A column of numbers that knows how each was written. So does a slice of it."""

    texts: PackedText | None = None

    @classmethod
    def of(cls, values: Floats, texts: PackedText) -> "Spelled":
        column = values.view(cls)
        column.texts = texts
        return column

    def __getitem__(self, index: Any) -> Any:
        cells = self.view(np.ndarray)[index]
        if self.texts is None or not isinstance(index, slice):
            return cells
        return Spelled.of(cells, self.texts.part(index))


def is_empty(cell: str) -> bool:
    """Whether a cell is blank, or one of the usual ways to write that."""
    return cell.strip().lower() in _EMPTY


def cell_text(value: object) -> str:
    """A typed value as a file would hold it."""
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value)


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(
        all(cell.strip() == str(number) for number, cell in enumerate(cells, start))
        for start in (0, 1)
    )


def read_number(cell: str, decimal: str) -> float | None:
    """The cell's value with this decimal mark, or None."""
    text = cell.translate(_PLAIN).strip().removeprefix("'").removesuffix("°")
    text = text.replace("∞", "inf")
    if _GROUPS[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    if "_" in text or (decimal == "," and "." in text):
        return None
    try:
        return float(text.replace(decimal, "."))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def read_numbers(cells: Sequence[str], decimal: str | None, separator: str) -> Floats:
    """All the cells under one decimal mark: the given one, or the only one that fits."""
    joined = "\n".join(cells)
    if joined.isascii() and "_" not in joined and joined.count("\n") == len(cells) - 1:
        mark = decimal or ("," if "," in joined else ".")
        other = "." if mark == "," else ","
        settled = decimal or (mark == "." and separator != ";") or _rules_out_groups(cells, mark)
        if settled and other not in joined:
            plain = cells if mark == "." else (cell.replace(",", ".") for cell in cells)
            try:
                return np.fromiter(map(float, plain), np.float64, len(cells))
            except ValueError:
                pass
    readings = {mark: [read_number(cell, mark) for cell in cells] for mark in decimal or ".,"}
    fitting = [values for values in readings.values() if None not in values]
    if not fitting:
        index = max(values.index(None) for values in readings.values())
        if not cells[index]:
            raise CellError(index, "a number is missing")
        if not is_number(cells[index]):
            raise WordError(index, f"{cells[index][:40]!r} is not a number")
        cause = f"{cells[index]!r} has another decimal mark than the rest (see --decimal)"
        raise CellError(index, cause)
    if len(fitting) == 2 and ("," in joined or separator == ";"):
        for index, (point, comma) in enumerate(zip(*fitting, strict=True)):
            if point != comma and point == point:
                cause = f"{cells[index]!r} could be {point:g} or {comma:g}"
                raise CellError(index, f"{cause}; settle it with --decimal . or --decimal ,")
    return np.array(fitting[0], np.float64)


def _rules_out_groups(cells: Sequence[str], mark: str) -> bool:
    """Whether some cell shows that `mark` does not part thousands."""
    other = "." if mark == "," else ","
    marked = [cell for cell in cells if mark in cell]
    return not marked or any(not _GROUPS[other].fullmatch(cell.strip()) for cell in marked)
