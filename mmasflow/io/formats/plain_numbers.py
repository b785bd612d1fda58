"""A quick way through a long table that has nothing but plain numbers below its first line."""

import io
from typing import NamedTuple

import numpy as np

from mmasflow.base.packed_text import PackedText
from mmasflow.io.tables.numbers import Spelled

FEWEST_CHARACTERS, MOST_COLUMNS = 2**18, 8
SEPARATORS = (",", "\t", " ", "|")  # beside a semicolon, a point may part thousands
_NUMERALS = b"0123456789.-+eE"
_BLOCK = 2**22  # characters


class PlainRows(NamedTuple):
    first_line: int  # counted from 1
    columns: list[Spelled]


def plain_rows(text: str, separator: str) -> PlainRows | None:
    """None unless every line is as wide as the first, and all cells below that are finite."""
    start, stop = text.find("\n") + 1, len(text) - text.endswith("\n")
    width = text.count(separator, 0, start) + 1
    is_long = len(text) >= FEWEST_CHARACTERS
    if not (is_long and separator in SEPARATORS and 1 < width <= MOST_COLUMNS):
        return None
    first_line, start = (1, 0) if _block(text[: start - 1], separator, width) else (2, start)
    values, ends = [], [np.array([start - 1])]
    while start < stop:
        end = text.find("\n", start + _BLOCK, stop)
        end = stop if end < 0 else end
        if not (block := _block(text[start:end], separator, width)):
            return None
        values.append(block[0])
        ends.append(block[1] + start)
        start = end + 1
    if not values:
        return None
    bounds = np.concatenate(ends) + 1  # where each cell begins, row by row
    bounds = bounds.astype(np.min_scalar_type(len(text) + 1))
    columns = [
        Spelled.of(
            np.concatenate([each[:, column] for each in values]),
            PackedText(text, bounds[column:-1:width], bounds[column + 1 :: width]),
        )
        for column in range(width)
    ]
    return PlainRows(first_line, columns)


def _block(text: str, separator: str, width: int) -> tuple[np.ndarray, np.ndarray] | None:
    """The values of some whole lines, and where each cell ends."""
    data = f"{text}\n".encode()
    marks = data.translate(None, _NUMERALS)
    if marks != f"{separator * (width - 1)}\n".encode() * (len(marks) // width):
        return None
    codes = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
    if np.diff(ends, prepend=-1).min() == 1:  # an empty cell
        return None
    try:
        values = np.loadtxt(io.BytesIO(data), delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    return (values, ends) if np.isfinite(values).all() else None
