"""Rows that lack a coordinate or a place."""

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence

from mmasflow.base.arrays import Flags
from mmasflow.base.errors import InputError
from mmasflow.io.tables.table import Table

SOURCE_ROW = "source row"  # the name of labels that only number the rows


def without_incomplete(table: Table, incomplete: Flags, lacking: str) -> Table:
    """With no labels, the cities keep the numbers of their rows."""
    if not incomplete.any():
        return table
    if incomplete.all():
        raise table.fault(f"every row lacks a {lacking}")
    cause = f"leaving out {incomplete.sum():,} of the {table.height:,} rows, which lack a {lacking}"
    if lacking == "coordinate":
        cause += "; `tour` counts the rest, while the outputs' `row` and to_frame() have your own"
    table.warn(cause, int(incomplete.argmax()))
    if table.row_labels is None:
        numbers = list(map(str, range(1, table.height + 1)))
        table = dataclasses.replace(table, row_labels=numbers, row_labels_name=SOURCE_ROW)
    return table.without(incomplete)


@contextlib.contextmanager
def advising_to_skip(table: Table, columns: Sequence[int]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if count := table.empty_rows(columns).sum():
            advice = f"--skip-incomplete leaves out the rows that lack a coordinate ({count:,})"
            raise InputError(f"{error}; {advice}") from None
        raise
