"""Which columns of a table hold its vectors: one with a vector in each cell, or many."""

import itertools
import re

import numpy as np

from mmasflow.base.arrays import Floats
from mmasflow.io.tables.columns import Axes, key_of
from mmasflow.io.tables.table import Table
from mmasflow.io.tables.vector_cells import read_vector


def vectors_in(table: Table, column: int) -> Floats:
    cells = table.columns[column]
    if not isinstance(cells, list):
        return cells
    vectors: list[Floats] = []
    for row, cell in enumerate(cells):
        try:
            vectors.append(read_vector(cell))
        except ValueError as error:
            raise table.fault(str(error), row) from None
        if len(vectors[-1]) != len(vectors[0]):
            cause = (
                f"this vector has {len(vectors[-1])} numbers, and the first has {len(vectors[0])}"
            )
            raise table.fault(cause, row)
    return np.stack(vectors)


def vector_axes(table: Table, numeric: list[int]) -> Axes:
    """Of these columns of numbers, those that are not ids, counts or classes."""
    series = _longest_series(table, numeric)
    if 2 * len(series) > len(numeric) and len(series) > 2:
        others = ", ".join(table.title(i) for i in numeric if i not in series)[:200]
        doubt = f"taking {table.title(series[0])} to {table.title(series[-1])} as the vectors"
        return Axes(series, doubt=f"{doubt}, without {others}; see --columns" if others else "")
    whole = [i for i in numeric if all(map(str.isdecimal, map(str.strip, table.sample(i))))]
    if len(numeric) > 3 and whole == numeric[:1] and _is_distinct(table, whole[0]):
        return Axes(numeric[1:], doubt=f"taking {table.title(*whole)} as ids; see --columns")
    doubt = f"taking all {len(numeric)} columns of numbers as vectors"
    if whole in (numeric[:1], numeric[-1:]):
        doubt += f", though {table.title(*whole)} alone has whole numbers"
    elif not any(map(table.name, numeric)):
        return Axes(numeric)
    return Axes(numeric, doubt=f"{doubt}; see --columns")


def _longest_series(table: Table, numeric: list[int]) -> list[int]:
    """Columns side by side whose names differ by a number alone, as emb_0, emb_1 and emb_2 do."""
    runs = itertools.groupby(numeric, lambda i: re.sub(r"\d+", "#", key_of(table.name(i))))
    return max((list(run) for stem, run in runs if "#" in stem), key=len, default=[])


def _is_distinct(table: Table, column: int) -> bool:
    return len(set(table.text(column))) == table.height > 2
