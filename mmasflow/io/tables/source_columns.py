"""A table as text, to write out beside the tour."""

from collections.abc import Mapping

import numpy as np

from mmasflow.base.packed_text import PackedText
from mmasflow.io.tables.table import Table

ROW_LABELS = -1  # as the number of a column


def source_columns(
    table: Table,
    roles: Mapping[int, str],
    label: int | None,
    added: Mapping[int, str] | None = None,
) -> list[tuple[str, PackedText]]:
    """`roles` name the columns of a table with no header. `added` has the cells of one more row.

    A bare array needs no copy.
    """
    if isinstance(table.columns, np.ndarray):
        return []
    names = dict(enumerate(table.names)) | dict(roles if table.header is None else {})
    kept = [
        (index, name or ("label" if index == label else table.title(index)), table.text(index))
        for index, name in names.items()
        if name or not table.is_blank(index)
    ]
    if table.row_labels and label is None:
        kept.insert(0, (ROW_LABELS, table.row_labels_name, table.row_labels))
    return [
        (name, PackedText(cells if added is None else [*cells, added.get(index, "")]))
        for index, name, cells in kept
    ]
