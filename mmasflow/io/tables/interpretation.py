"""The one step that decides what a table is: points, a matrix, pairs or strokes."""

import dataclasses

import numpy as np

from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.columns import (
    has_several_places,
    named_ends,
    names_coordinates,
    weakly_named_ends,
)
from mmasflow.io.tables.ends import find_ends
from mmasflow.io.tables.first_row import settle_first_row
from mmasflow.io.tables.geometry import holds_points
from mmasflow.io.tables.matrices import read_matrix
from mmasflow.io.tables.numbers import counts_up, read_number
from mmasflow.io.tables.pairs import read_pairs
from mmasflow.io.tables.points import read_points
from mmasflow.io.tables.segments import named_segments, read_segments
from mmasflow.io.tables.square import Square, find_square, has_marked_diagonal
from mmasflow.io.tables.table import Table
from mmasflow.problem.problem import Problem

_TOTALS = ("total", "totals", "sum", "grand total", "all")


def interpret(table: Table, options: ReadOptions) -> Problem:
    """Flags decide first, then names, then the shape and the values."""
    if not table.width or not table.height:
        raise table.fault("a problem needs at least one city")
    if table.is_triangle:
        if options.kind not in (None, "matrix") or options.directed:
            raise table.fault("its rows are a triangle of costs, which hold both ways")
        return read_matrix(
            Square(table, range(table.width), table.row_labels, table.header), options
        )
    _refuse_a_total(table)
    if options.revisit and options.kind is None:
        kind_of_roads = "matrix" if _is_matrix_of_roads(table, options) else "pairs"
        options = dataclasses.replace(options, kind=kind_of_roads)
    kind = options.kind
    if kind == "strokes" or (kind is None and _names_strokes(table, options)):
        return read_segments(settle_first_row(table, options), options)
    may_be_matrix = kind == "matrix" or not (kind or options.columns or options.metric)
    square = find_square(table, options) if may_be_matrix else None
    if kind == "matrix" and square is None:
        raise table.fault(
            f"a matrix must be square, not {table.height} rows of {table.width} cells"
        )
    if square and (kind == "matrix" or square.has_same_labels):
        return read_matrix(square, options)
    has_places = holds_points(table) or names_coordinates(table.names)
    is_named = not options.chosen and has_places and not _names_pairs(table)
    if kind == "points" or (is_named and kind is None):
        return read_points(settle_first_row(table, options), options)
    if square and not named_ends(table.names[:50]) and _is_matrix(square):
        return read_matrix(square, options)
    table = settle_first_row(table, options)
    if ends := find_ends(table, options):
        return read_pairs(table, ends, options)
    return read_points(table, options)


def _is_matrix_of_roads(table: Table, options: ReadOptions) -> bool:
    square = None if options.chosen else find_square(table, options)
    if square is None or square.has_same_labels:
        return square is not None
    is_listed = named_ends(table.names[:50]) or weakly_named_ends(table.names)
    return len(square.columns) > 3 and has_marked_diagonal(square) and not is_listed


def _names_strokes(table: Table, options: ReadOptions) -> bool:
    """Unless x1, y1, x2 and y2 only describe points or pairs, or the flags ask for those."""
    if options.chosen or options.metric or not named_segments(table.names):
        return False
    is_matrix = table.row_labels is not None and sorted(table.row_labels) == sorted(table.names)
    return not (is_matrix or names_coordinates(table.names) or named_ends(table.names[:50]))


def _names_pairs(table: Table) -> bool:
    """Whether columns such as from_lat and to_lat only describe the ends of pairs."""
    ends = named_ends(table.names[:50])
    return ends is not None and has_several_places(table.names)


def _is_matrix(square: Square) -> bool:
    """A square of two or three rows may as well be points, so its diagonal must show it."""
    table, n = square.table, len(square.columns)
    if 1 in square.columns and table.holds_words(1) and len(set(table.sample(1))) > 1:
        return False  # its second column holds names
    if n == 1 or n > 3:
        starts_with_ids = square.side is None and n > 1 and counts_up(table.text(0))
        return not starts_with_ids or has_marked_diagonal(square)
    if not has_marked_diagonal(square):
        cells = [[table.cell(row, column) for column in square.columns] for row in range(n)]
        if cells == list(map(list, zip(*cells, strict=True))):
            table.warn("taking this small square as points; for a matrix, give --kind matrix")
        return False
    if n == 2 or (square.side is None and counts_up(table.text(0))):
        raise table.fault(
            "this could be points or a matrix; say which with --kind points or --kind matrix "
            "(kind=, Problem.from_coordinates or Problem.from_matrix)"
        )
    table.warn("taking this small square as a matrix; for points, give --kind points")
    return True


def _refuse_a_total(table: Table) -> None:
    last = table.height - 1
    texts = [i for i in range(min(table.width, 50)) if isinstance(table.columns[i], list)]
    words = [table.cell(last, column) for column in texts] + (table.row_labels or [])[-1:]
    if last < 2 or not any(word.strip(" :").lower() in _TOTALS for word in words):
        return
    for column in filter(table.holds_numbers, range(min(table.width, 50))):
        for mark in ".,":
            *values, total = (read_number(cell, mark) or 0.0 for cell in table.text(column))
            if total and np.isclose(total, np.nansum(values), rtol=1e-3, atol=0):
                raise table.fault("this row is a total, not a city; remove it", last)
