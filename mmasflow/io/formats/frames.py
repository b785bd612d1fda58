"""The data frames of pandas, polars, Arrow and their kin, read through narwhals."""

import dataclasses
from typing import Any

import numpy as np

from mmasflow.base.crs import crs_text
from mmasflow.io.formats.arrow import as_pandas, has_geometry
from mmasflow.io.formats.in_memory import column_of
from mmasflow.io.options import ReadOptions
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import named_ends, weakly_named_ends
from mmasflow.io.tables.frame_rows import is_pandas
from mmasflow.io.tables.numbers import cell_text, counts_up
from mmasflow.io.tables.table import Column, Table

LARGEST_PLAIN = 1e15  # above this, a whole number that is held as a float loses its digits


def as_frame(source: Source, given: Any) -> Any:
    """A frame in memory, with a lazy one collected. None if this is no frame."""
    if isinstance(given, list | tuple | dict | np.ndarray):
        return None
    import narwhals.stable.v2 as nw

    with source.reading():
        if is_pandas(given):  # a Dask frame looks like one too
            given = given.compute() if hasattr(given, "dask") else given
            return given if given.ndim == 2 else given.to_frame()
        if type(given).__module__.startswith("pyarrow") and hasattr(given, "schema"):
            import pyarrow

            return given.to_table() if hasattr(given, "to_table") else pyarrow.table(given)
        frame = nw.from_native(given, pass_through=True)
        if isinstance(frame, nw.LazyFrame):
            frame = frame.collect()
        return frame.to_native() if isinstance(frame, nw.DataFrame) else None


def frame_table(source: Source, frame: Any, options: ReadOptions) -> Table:
    import narwhals.stable.v2 as nw

    plain = frame
    if is_pandas(frame):  # its names may repeat, and need not be text
        frame = _with_ends_as_columns(frame, options)
        plain = frame.set_axis(list(map(str, range(frame.shape[1]))), axis=1)
    cells = nw.from_native(plain, eager_only=True)
    names = list(frame.columns) if is_pandas(frame) else cells.columns
    shapes = _geometry_of(source, frame)
    geometry = None if shapes is None else names.index(shapes.name)
    columns = [
        _well_known_text(shapes) if index == geometry else _column(series)
        for index, series in enumerate(cells.iter_columns())
    ]
    table = Table(source, columns, list(map(cell_text, names)), frame=frame)
    if shapes is not None and shapes.crs is not None:
        table = dataclasses.replace(table, geometry=geometry, crs=crs_text(shapes.crs))
    return _with_index(table, frame.index) if is_pandas(frame) else table


def _column(series: Any) -> Column:
    values = series.to_numpy()
    if values.dtype.kind in "iuf" and (values.ndim == 1 or values.shape[1] > 2):
        is_rounded = series.dtype.is_integer() and values.dtype.kind == "f"
        if not (is_rounded and (np.abs(values) >= LARGEST_PLAIN).any()):
            return values
    cells = zip(series.to_list(), series.is_null().to_list(), strict=True)
    return column_of(None if is_null else cell for cell, is_null in cells)


def _geometry_of(source: Source, frame: Any) -> Any:
    """As a GeoSeries, if the frame is a GeoDataFrame or its metadata names a geometry."""
    if has_geometry(frame):
        with source.reading():
            frame = as_pandas(frame)
    is_geo = hasattr(type(frame), "active_geometry_name") and frame.active_geometry_name in frame
    return frame.geometry if is_geo else None


def _well_known_text(shapes: Any) -> list[str]:
    texts = zip(shapes.to_wkt(rounding_precision=-1), shapes.isna() | shapes.is_empty, strict=True)
    return ["" if is_missing else text for text, is_missing in texts]


def _with_ends_as_columns(frame: Any, options: ReadOptions) -> Any:
    """An index may hold the ends of pairs, as osmnx's (u, v, key) or a stacked matrix's does."""
    levels = [cell_text(name) for name in frame.index.names]
    names = [*levels, *map(cell_text, frame.columns[:50])]
    is_stated = options.revisit or options.kind == "pairs"
    ends = named_ends(names) or (weakly_named_ends(names) if is_stated or "key" in levels else None)
    if ends is None and is_stated and len(levels) > 1:
        ends = 0, 1
    if ends is None or min(ends) >= len(levels) or set(levels) & set(names[len(levels) :]) - {""}:
        return frame
    return frame.reset_index()


def _with_index(table: Table, index: Any) -> Table:
    """pandas' index labels the rows, unless it only counts them."""
    labels = list(map(cell_text, index))
    is_default = labels[:1] == ["0"] and counts_up(labels)
    is_shuffled_matrix = table.names != labels and sorted(table.names) == sorted(labels)
    if is_default and not is_shuffled_matrix:
        return table
    return dataclasses.replace(table, row_labels=labels, row_labels_name=str(index.name or "label"))
