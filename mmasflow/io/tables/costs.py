"""Cells that hold costs, some of which are not given."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from mmasflow.base.arrays import Array
from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.durations import in_seconds, is_duration
from mmasflow.io.tables.numbers import is_empty, read_number
from mmasflow.io.tables.table import Table


def read_costs(table: Table, columns: Sequence[int], options: ReadOptions, square: bool) -> Array:
    """NaN where a cost is not given. The diagonal of a `square` is 0, whatever was there."""
    if any(isinstance(table.columns[column], list) for column in columns):
        costs = _read_text(table, columns, options, square)
    else:
        costs = table.numbers(columns, options.decimal)
    if options.missing is not None and not isinstance(options.missing, str):
        costs = np.where(costs == options.missing, np.nan, costs)
    if square:
        np.fill_diagonal(costs, 0)
    return costs


def _read_text(table: Table, columns: Sequence[int], options: ReadOptions, square: bool) -> Array:
    cells = [cell for column in columns for cell in table.text(column)]
    if square:
        cells[:: table.height + 1] = ["0"] * table.height
    cells = ["nan" if is_empty(cell) or cell.strip() == options.missing else cell for cell in cells]
    if any(":" in cell and is_duration(cell) for cell in cells):
        return _read_durations(table, cells, options)
    costs = table.read(cells, options.decimal, "; if it means no connection, see --missing")
    if 2**53 < costs.max() <= 2**63 and all(cell.strip().isdecimal() for cell in cells):
        whole = [int(Decimal(cell)) for cell in cells]  # a float would round these
        if max(whole) < 2**63:
            return np.array(whole).reshape(-1, table.height).T
    return costs


def _read_durations(table: Table, cells: list[str], options: ReadOptions) -> Array:
    seconds = np.empty(len(cells))
    for index, cell in enumerate(cells):
        value = in_seconds(cell)
        if value is None:
            value = read_number(cell, ".")
            if value is None or (np.isfinite(value) and value not in (0, options.missing)):
                cause = f"{cell[:40]!r} is not a time such as 1:05:00, as other costs are"
                raise table.fault(cause, index % table.height)
            value = np.nan if value == options.missing else value
        seconds[index] = value
    if any(cell.count(":") == 1 for cell in cells):
        table.warn("taking times such as 1:05 as hours and minutes; lengths are in seconds")
    else:
        table.source.understood("the costs are times, and lengths are in seconds")
    return seconds.reshape(-1, table.height).T
