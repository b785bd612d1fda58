"""The table of a tour as a pandas DataFrame."""

import re
from typing import TYPE_CHECKING, Any

from mmasflow.base.arrays import Cities
from mmasflow.io.output import tour_table
from mmasflow.problem.problem import Problem

if TYPE_CHECKING:
    from pandas import DataFrame

# A leading zero or plus, or more digits than a number holds, marks a code such as a postcode.
_PLAIN_NUMBER = re.compile(r"(-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d{1,2})?)?", re.ASCII)


def tour_frame(problem: Problem, tour: Cities) -> "DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_frame needs pandas; `pip install pandas` adds it") from error

    names, columns = zip(*tour_table(problem, tour), strict=True)
    labels = [problem.label(row) for row in tour.tolist()] if problem.labels else None
    frame = pandas.DataFrame({at: _typed(cells, labels) for at, cells in enumerate(columns)})
    return frame.set_axis(names, axis=1)  # which may repeat


def _typed(cells: list[Any], labels: list[str] | None) -> list[Any]:
    """A table's cells were kept as text. Plain numbers become numbers, unless they are labels."""
    if not isinstance(cells[0], str):
        return cells
    texts = [cell.strip() for cell in cells]
    if texts == labels or not any(texts) or not all(map(_PLAIN_NUMBER.fullmatch, texts)):
        return cells
    if all(text.removeprefix("-").isdecimal() for text in texts):
        return list(map(int, texts))
    return [float(text or "nan") for text in texts]
