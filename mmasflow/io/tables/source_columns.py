"""The user's table, kept with its problem to be given back beside the tour."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mmasflow.base.arrays import Array
from mmasflow.base.packed_text import PackedText
from mmasflow.io.tables.frame_rows import taken, with_columns, with_row
from mmasflow.io.tables.incomplete import SOURCE_ROW
from mmasflow.io.tables.numbers import cell_text
from mmasflow.io.tables.table import Column, Table
from mmasflow.problem.problem import Problem

ROW_LABELS = -1  # as the number of a column


class NumbersAsText(Sequence[str]):
    """A column of numbers or vectors, of which a cell becomes text only when it is asked for."""

    def __init__(self, cells: Array) -> None:
        self._cells = cells.copy()

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, index: Any) -> Any:
        cells = self._cells[index].tolist()
        return list(map(cell_text, cells)) if isinstance(index, slice) else cell_text(cells)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)


def with_source_table(
    problem: Problem,
    table: Table,
    roles: Mapping[int, str],
    label: int | None,
    added: Mapping[int, str] | None = None,
) -> Problem:
    """`roles` name the columns of a table with no header. `added` has the cells of one more row."""
    rows = table.source_rows
    if rows is not None and added is not None:
        rows = np.append(rows, table.source_height)
    problem = dataclasses.replace(problem, source_rows=rows)
    if isinstance(table.columns, np.ndarray):  # a bare array needs no copy
        return problem

    def kept(index: int, cells: Column) -> Sequence[str]:
        if added is not None:
            texts = cells if isinstance(cells, list) else table.text(index)
            return PackedText.of([*texts, added.get(index, "")])
        if isinstance(cells, list):
            return PackedText.of(cells)
        return getattr(cells, "texts", None) or NumbersAsText(cells)

    names = dict(enumerate(table.names)) | dict(roles if table.header is None else {})
    columns = [
        (name or ("label" if i == label else table.title(i)), kept(i, table.columns[i]))
        for i, name in names.items()
        if name or not table.is_blank(i)
    ]
    shows_labels = bool(table.row_labels) and label is None
    if shows_labels:
        columns.insert(0, (table.row_labels_name, kept(ROW_LABELS, table.row_labels or [])))
    frame = None if table.frame is None else _own_frame(table, shows_labels, added)
    return dataclasses.replace(problem, columns=columns, frame=frame)


def _own_frame(table: Table, shows_labels: bool, added: Mapping[int, str] | None) -> Any:
    """The same rows and columns, with the user's own values and types."""
    rows = np.arange(table.height) if table.source_rows is None else table.source_rows
    frame = taken(table.frame, rows)
    if shows_labels:
        is_index = table.row_labels_name != SOURCE_ROW
        labels = table.frame.index.to_flat_index()[rows] if is_index else rows + 1
        frame = with_columns(frame, {table.row_labels_name: labels}, {})
    if added is None:
        return frame
    first = ROW_LABELS if shows_labels else 0
    return with_row(frame, [added.get(column, "") for column in range(first, table.width)])
