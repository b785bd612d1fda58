"""Arrays, lists and dicts as tables."""

import contextlib
import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mmasflow.base import city_lists
from mmasflow.base.arrays import Array
from mmasflow.base.errors import InputError
from mmasflow.io.limits import refuse_mostly_empty
from mmasflow.io.options import ReadOptions
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import named_ends, names_coordinates
from mmasflow.io.tables.degrees import values_in
from mmasflow.io.tables.numbers import cell_text
from mmasflow.io.tables.segments import named_segments
from mmasflow.io.tables.table import Column, Table
from mmasflow.io.tables.triangle import read_triangle
from mmasflow.io.tables.vector_cells import is_vector
from mmasflow.problem import checks


def table_of(source: Source, given: Any, options: ReadOptions) -> Table:
    if isinstance(given, Mapping):
        return _from_mapping(source, given, options)
    names = getattr(getattr(given, "dtype", None), "names", None)  # of a structured array
    names = names or getattr(given, "column_names", None) or getattr(given, "columns", None)
    if names is not None:
        return _from_columns(source, {name: np.asarray(given[name]) for name in names})
    if isinstance(given, Sequence) and len(given) and isinstance(given[0], Mapping):
        return _from_records(source, given)
    return _from_rows(source, given, options)


def column_of(values: Any) -> Column:
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf" and values.ndim == 1:
        return values
    values = list(values)
    if values and all(_is_list(value) and len(value) == len(values[0]) > 2 for value in values):
        with contextlib.suppress(ValueError):
            if (vectors := np.array(values)).ndim == 2 and vectors.dtype.kind in "iuf":
                return vectors
    return [_list_text(value) if _is_list(value) else cell_text(value) for value in values]


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _list_text(value: Any) -> str:
    text = ", ".join(map(cell_text, value))
    return f"[{text}]" if len(value) > 2 and is_vector(f"[{text[:400]}") else text


def _from_columns(source: Source, columns: Mapping[Any, Any]) -> Table:
    if len(set(map(len, columns.values()))) > 1:
        raise source.fault("its lists are not equally long")
    return Table(source, list(map(column_of, columns.values())), list(map(cell_text, columns)))


def _from_records(source: Source, records: Sequence[Any]) -> Table:
    if not all(isinstance(record, Mapping) for record in records):
        raise source.fault("its list mixes records with other values")
    flat = list(map(_flattened, records))
    names = dict.fromkeys(name for record in flat for name in record)
    refuse_mostly_empty(source, len(names) * len(flat), sum(map(len, flat)))
    return _from_columns(source, {name: [record.get(name) for record in flat] for name in names})


def _flattened(record: Mapping[Any, Any], depth: int = 8) -> dict[Any, Any]:
    """{"at": {"lat": 1}} becomes {"at.lat": 1}, and so does a GeoJSON point."""
    position = record.get("coordinates")
    if record.get("type") == "Point" and isinstance(position, list | tuple):
        rest = {
            name: value for name, value in record.items() if name not in ("type", "coordinates")
        }
        record = rest | dict(zip(("lon", "lat"), position, strict=False))
    flat: dict[Any, Any] = {}
    for name, value in record.items():
        if isinstance(value, Mapping) and depth:
            flat |= {
                f"{name}.{inner}": cell for inner, cell in _flattened(value, depth - 1).items()
            }
        else:
            flat[name] = value
    return flat


def _from_mapping(source: Source, given: Mapping[Any, Any], options: ReadOptions) -> Table:
    """Its keys name the columns if they are known as such, and otherwise the cities."""
    keys, values = list(map(cell_text, given)), list(given.values())
    if values and all(map(_is_priced_pair, given, values)):
        origins, targets = zip(*given, strict=True)
        return _from_columns(source, {"from": origins, "to": targets, "cost": values})
    if not all(isinstance(value, Mapping | list | tuple | np.ndarray) for value in values):
        raise source.fault(f"its keys ({', '.join(keys[:8])}) hold no table of points or costs")
    are_columns = (
        names_coordinates(keys) or bool(named_segments(keys)) or named_ends(keys[:50]) is not None
    )
    if not values or not isinstance(values[0], Mapping):
        are_rows = len(keys) > 4 and all(len(value) == 2 for value in values)  # cities X and Y
        if are_columns and not are_rows:
            return _from_columns(source, given)
        table = _from_rows(source, values, options)
        if table.height != len(keys):
            raise source.fault(f"its {len(keys)} keys do not name its {table.height} rows")
        return dataclasses.replace(table, row_labels=keys)
    inner = list(
        dict.fromkeys(cell_text(key) for row in values if isinstance(row, Mapping) for key in row)
    )
    if set(inner) & set(keys) and all(isinstance(row, Mapping) for row in values):
        return _from_adjacency(source, given, dict.fromkeys(keys + inner))
    table = _from_records(source, values)
    if table.width and are_columns and not names_coordinates(table.names):
        columns = [table.row(row) for row in range(table.height)]
        return Table(source, columns, keys, table.names)
    return dataclasses.replace(table, row_labels=keys)


def _is_priced_pair(key: Any, value: Any) -> bool:
    """As in {(a, b): cost}."""
    return isinstance(key, tuple) and len(key) == 2 and (np.isscalar(value) or value is None)


def _from_adjacency(source: Source, given: Mapping[Any, Any], cities: Iterable[str]) -> Table:
    """From each city to others, of which some may be left out."""
    rows = {cell_text(a): {cell_text(b): x for b, x in row.items()} for a, row in given.items()}
    pairs = [(a, b, cost) for a in cities for b, cost in ({a: 0} | rows.get(a, {})).items()]
    columns = dict(zip(("from", "to", "cost"), zip(*pairs, strict=True), strict=True))
    return _from_columns(source, columns)


def _from_rows(source: Source, given: Any, options: ReadOptions) -> Table:
    try:
        array = city_lists.numbers(given, "a problem")
    except InputError as error:
        is_rows = isinstance(given, list | tuple | np.ndarray)
        if not is_rows or isinstance(error, city_lists.NotRealError):
            raise source.fault(str(error)) from None
        return _from_mixed_rows(source, given, options)
    if array.ndim != 2:
        cause = "a problem is a table of points, costs or pairs"
        advice = "; for many, see solve_many or `mmasflow batch`" if array.ndim == 3 else ""
        raise source.fault(f"{cause}, not an array of the shape {array.shape}{advice}")
    if array.shape[0] == array.shape[1] and type(given) is np.ndarray and _has_gaps(array):
        source.warn("taking NaN as an empty cell, which in a matrix means no connection")
    return Table(source, array.T)


def _has_gaps(array: Array) -> bool:
    has_nan = array.size and array.dtype.kind == "f" and np.isnan(array.min())
    return bool(has_nan and np.isnan(array).sum() > np.isnan(array.diagonal()).sum())


def _from_mixed_rows(source: Source, given: Any, options: ReadOptions) -> Table:
    """Rows with text in them, perhaps below a header; or the ragged rows of a triangle."""
    are_lists = all(isinstance(row, list | tuple | np.ndarray) for row in given)
    if are_lists and len(given) > 2 and abs(len(given[-1]) - len(given[-2])) == 1:
        rows = [list(map(cell_text, row)) for row in given]
        if triangle := read_triangle(source, rows):
            return triangle
    for number, row in enumerate(given):
        if not isinstance(row, list | tuple | np.ndarray):
            cause = f"{str(row)[:40]!r} is not a row of coordinates or costs"
        elif len(row) != len(given[0]):
            cause = f"it has {len(row)} cells where the first has {len(given[0])}"
        else:
            continue
        raise source.fault(str(checks.RowError(number, cause)))
    table = Table(source, [column_of(cells) for cells in zip(*given, strict=True)])
    has_header = options.header
    if has_header is None:
        has_header = table.height > 1 and not any(values_in([cell]) for cell in table.row(0))
    return table.with_first_row_as_header() if has_header else table
