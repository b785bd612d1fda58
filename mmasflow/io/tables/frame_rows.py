"""Taking and adding the rows of a user's data frame, which keeps its library and its types."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mmasflow.base.arrays import Array


def is_pandas(frame: Any) -> bool:
    """Unlike the others, its frames have an index, and names that may repeat or be numbers."""
    return hasattr(frame, "iloc")


def taken(frame: Any, rows: Array) -> Any:
    """A copy of these rows."""
    if is_pandas(frame):
        return frame.take(rows).reset_index(drop=True)
    import narwhals.stable.v2 as nw

    return nw.from_native(frame, eager_only=True)[rows].to_native()


def cell_value(frame: Any, row: int, column: int) -> Any:
    if is_pandas(frame):
        return frame.iloc[row : row + 1, column].tolist()[0]
    import narwhals.stable.v2 as nw

    return nw.from_native(frame, eager_only=True)[row : row + 1, column].to_list()[0]


def filled(frame: Any, column: int, row: int) -> Any:
    """With one row's cell in the whole of its column."""
    rows = np.full(len(frame), row)
    if is_pandas(frame):
        frame = frame.copy()
        frame.isetitem(column, frame.iloc[rows, column].array)
        return frame
    import narwhals.stable.v2 as nw

    own = nw.from_native(frame, eager_only=True)
    return own.with_columns(own[rows, column]).to_native()


def with_columns(frame: Any, before: dict[str, Any], after: dict[str, Any]) -> Any:
    if is_pandas(frame):
        frame = frame.copy()
        for name, cells in reversed(before.items()):
            frame.insert(0, name, cells, True)
        for name, cells in after.items():
            frame.insert(frame.shape[1], name, cells, True)
        return frame
    import narwhals.stable.v2 as nw

    own = nw.from_native(frame, eager_only=True)
    added = nw.from_dict(before | after, backend=own.implementation)
    return own.with_columns(added.iter_columns()).select(*before, *own.columns, *after).to_native()


def renamed(frame: Any, new_names: dict[str, str]) -> Any:
    if is_pandas(frame):
        return frame.rename(columns=new_names)
    import narwhals.stable.v2 as nw

    own = nw.from_native(frame, eager_only=True)
    present = {name: new for name, new in new_names.items() if name in own.columns}
    return own.rename(present).to_native() if present else frame


def with_row(frame: Any, cells: Sequence[str]) -> Any:
    """One more row, from text. A column's type is widened as far as its new cell needs."""
    values = [number_or_text(cell) if cell else None for cell in cells]
    if is_pandas(frame):
        frame = frame.astype({name: object for name in frame if frame[name].dtype != np.float64})
        frame.loc[len(frame)] = [np.nan if value is None else value for value in values]
        return frame
    import narwhals.stable.v2 as nw

    own = nw.from_native(frame, eager_only=True)
    pairs = zip(own.columns, values, strict=True)
    row = {name: [value] for name, value in pairs if value is not None}
    added = nw.from_dict(row, backend=own.implementation)
    own = own.with_columns(nw.col(name).cast(kind) for name, kind in added.schema.items())
    return nw.concat([own, added], how="diagonal").to_native()


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
