"""A first row of numbers that is no data: pandas' header 0,1 or a count of the rows."""

import dataclasses

import numpy as np

from mmasflow.base.errors import InputError
from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.columns import find_label
from mmasflow.io.tables.numbers import cell_text, counts_up, is_number, read_number
from mmasflow.io.tables.table import Table

WIDE = 8  # more numbers than this do not count up by chance


def settle_first_row(table: Table, options: ReadOptions) -> Table:
    if options.header is not None:
        return table
    if table.lines is None:
        _refuse_a_row_as_names(table)
        return table
    if table.header is not None or table.height < 2:
        return table
    while table.width > 1 and table.is_blank(table.width - 1):
        table = dataclasses.replace(table, columns=table.columns[:-1])
    row, rest = table.row(0), table.rows(slice(1, None))
    is_numbered = len(row) > 2 and row[1] == "0" and counts_up(row[1:]) and not is_number(row[0])
    if is_numbered and (not row[0] or rest.holds_numbers(0) or find_label(row[:1], None) == 0):
        return table.with_first_row_as_header()
    numbers = list(filter(is_number, row))
    is_wide = len(numbers) > WIDE and counts_up([cell_text(read_number(x, ".")) for x in numbers])
    is_pandas = numbers[:1] == ["0"] and counts_up(numbers) and table.separator != " "
    if is_wide or (is_pandas and (len(numbers) > 3 or len(numbers) == len(row) > 1)):
        what = "a header"
    elif len(row) == 2 and row[0] == str(rest.height) and row[1] in ("0", "2", row[0]):
        what = "a count of the rows"
    else:
        return table
    if not is_wide and not _stands_apart(row, rest, options):
        cause = f"this could be data or {what}; give --no-header to keep it, or --header"
        raise table.fault(cause, 0)
    table.warn(f"taking this line as {what}; if it is data, give --no-header", 0)
    return table.with_first_row_as_header() if what == "a header" else rest


def _stands_apart(row: list[str], rest: Table, options: ReadOptions) -> bool:
    """Whether a row of whole numbers is written unlike the rest, or lies far from them."""
    for column in range(rest.width):
        if rest.holds_words(column) or all(set(cell) & set(".,") for cell in rest.sample(column)):
            return True
    try:
        values = rest.numbers(range(rest.width), options.decimal)
    except InputError:
        return True  # the fault is reported when the rest is read
    low, high, own = values.min(axis=0), values.max(axis=0), np.array(row, np.float64)
    span = (high - low).max()
    return rest.height > 2 and bool(((own < low - span) | (own > high + span)).any())


def _refuse_a_row_as_names(table: Table) -> None:
    """`pandas.read_csv` takes the first line of a file as names, whatever it holds."""
    names = table.header
    if names and all(map(is_number, names[-2:])) and not counts_up(names):
        is_numbered = sorted(names[-2:]) in (["0", "1"], ["1", "2"], ["2", "3"])
        if not is_numbered:
            raise table.fault(
                f"its column names ({', '.join(names[:4])}) look like a row of data; read the "
                "file with header=None, or load this with header=True if they are names"
            )
