"""A table of cells, wherever it came from, before anything is known of what it means."""

import contextlib
import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mmasflow.base.arrays import Array, Flags
from mmasflow.base.errors import InputError
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import key_of
from mmasflow.io.tables.degrees import is_value
from mmasflow.io.tables.durations import is_duration
from mmasflow.io.tables.numbers import CellError, WordError, cell_text, is_empty, read_numbers
from mmasflow.io.tables.vector_cells import is_vector
from mmasflow.problem.checks import RowError

Column = list[str] | Array  # text; numbers, with NaN for an empty cell; or a vector in each row

SAMPLE_ROWS = 100


@dataclass(frozen=True)
class Table:
    source: Source
    columns: Sequence[Column] | Array  # an array's are its transpose
    header: list[str] | None = None  # as long as a row
    row_labels: list[str] | None = None  # a DataFrame's index, or a dict's keys
    row_labels_name: str = "label"
    lines: Sequence[int] | None = None  # of each row, in a file where a header is not marked
    separator: str = ","
    short_rows: Sequence[int] = ()  # the lines that had too few cells, and were padded
    is_triangle: bool = False  # whether its rows were ragged, which only a matrix's are
    is_signed: bool = False  # whether its format puts the hemispheres in the coordinates' signs
    geometry: int | None = None  # the column that its format marks so, as well-known text
    crs: str | None = None  # of its geometries, if its format says
    source_rows: Array | None = None  # the user's row for each of its own, if some are left out
    source_height: int = 0  # with those rows
    frame: Any = None  # the data frame that it was made from

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.width else 0

    @property
    def names(self) -> list[str]:
        return self.header or [""] * self.width

    @property
    def starts_with_index(self) -> bool:
        """Whether the first column is named as pandas and R name the row labels that they save."""
        return self.header is not None and key_of(self.header[0]) in ("", "unnamed0", "index")

    def name(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def title(self, column: int) -> str:
        """A column as messages name it."""
        return self.name(column) or f"column {column + 1}"

    def text(self, column: int, rows: slice = slice(None)) -> list[str]:
        cells = self.columns[column][rows]
        if texts := getattr(cells, "texts", None):
            return list(texts[:])
        return cells if isinstance(cells, list) else list(map(cell_text, cells.tolist()))

    def cell(self, row: int, column: int) -> str:
        return self.text(column, slice(row, row + 1))[0].strip()

    def row(self, row: int) -> list[str]:
        return [self.cell(row, column) for column in range(self.width)]

    def sample(self, column: int) -> list[str]:
        """A column's first cells, less the empty ones."""
        return [cell for cell in self.text(column, slice(SAMPLE_ROWS)) if not is_empty(cell)]

    def is_blank(self, column: int) -> bool:
        cells = self.columns[column]
        if isinstance(cells, list):
            return not any(map(str.strip, cells))
        return bool(np.isnan(cells).all())

    def holds_numbers(self, column: int) -> bool:
        cells = self.columns[column]
        if not isinstance(cells, list) and len(cells) and np.isfinite(cells).all():
            return cells.ndim == 1
        sample = self.sample(column)
        return 2 * sum(map(is_value, sample)) > len(sample)

    def holds_words(self, column: int) -> bool:
        sample = self.sample(column)
        return 2 * sum(is_value(cell) or is_duration(cell) for cell in sample) < len(sample)

    def holds_vectors(self, column: int) -> bool:
        cells = self.columns[column]
        if not isinstance(cells, list):
            return cells.ndim == 2
        sample = self.sample(column)
        return 2 * sum(map(is_vector, sample)) > len(sample)

    def holds_durations(self, column: int) -> bool:
        sample = self.sample(column)
        return 2 * sum(map(is_duration, sample)) > len(sample)

    def empty_rows(self, columns: Sequence[int]) -> Flags:
        """Which rows have an empty cell in any of these columns."""
        empty = np.zeros(self.height, np.bool_)
        for cells in (self.columns[column] for column in columns):
            if isinstance(cells, list):
                empty |= list(map(is_empty, cells))
            else:
                empty |= np.isnan(cells).reshape(self.height, -1).any(axis=1)
        return empty

    def numbers(self, columns: Sequence[int], decimal: str | None) -> Array:
        """These columns side by side. Text is read under one decimal mark."""
        if isinstance(self.columns, np.ndarray):
            if list(columns) == list(range(self.width)):
                return self.columns.T.copy()
            return self.columns.T.take(list(columns), axis=1)
        chosen = [self.columns[column] for column in columns]
        if not any(isinstance(cells, list) for cells in chosen):
            return np.asarray(np.column_stack(chosen))
        return self.read([cell for column in columns for cell in self.text(column)], decimal)

    def read(self, cells: Sequence[str], decimal: str | None, advice: str = "") -> Array:
        """Numbers from cells that are listed column after column. `advice` is for a word."""
        try:
            return read_numbers(cells, decimal, self.separator).reshape(-1, self.height).T
        except CellError as error:
            cause = f"{error}{advice if isinstance(error, WordError) else ''}"
            raise self.fault(cause, error.index % self.height) from None

    def with_first_row_as_header(self) -> "Table":
        return dataclasses.replace(self.rows(slice(1, None)), header=self.row(0))

    def rows(self, kept: slice) -> "Table":
        return dataclasses.replace(
            self,
            columns=[cells[kept] for cells in self.columns],
            row_labels=self.row_labels and self.row_labels[kept],
            lines=self.lines and self.lines[kept],
            source_rows=None if self.source_rows is None else self.source_rows[kept],
        )

    def without(self, left_out: Flags) -> "Table":
        def rest(cells: Any) -> Any:
            if isinstance(cells, np.ndarray):
                return cells[~left_out]
            return cells and list(itertools.compress(cells, (~left_out).tolist()))

        return dataclasses.replace(
            self,
            columns=list(map(rest, self.columns)),
            row_labels=rest(self.row_labels),
            lines=rest(self.lines),
            source_rows=np.flatnonzero(~left_out),
            source_height=self.height,
        )

    def fault(self, cause: str, row: int | None = None) -> InputError:
        if row is None:
            return self.source.fault(cause)
        if self.lines is None:
            return self.source.fault(str(RowError(row, cause)))
        return self.source.fault(cause, self.lines[row])

    def warn(self, cause: str, row: int | None = None) -> None:
        self.source.warn(cause, None if row is None or self.lines is None else self.lines[row])

    @contextlib.contextmanager
    def located(self) -> Iterator[None]:
        """Add the source, and the line if it is known, to the errors of checks on the data."""
        try:
            yield
        except RowError as error:
            raise self.fault(error.cause, error.row) from None
        except InputError as error:
            raise self.fault(str(error)) from None
