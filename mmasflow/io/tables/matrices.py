"""A problem from a square of costs."""

from decimal import Decimal

import numpy as np

from mmasflow.base.arrays import Array, bands
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.suspect import blank_half, warn_of_similarities, warn_of_suspect_costs
from mmasflow.io.options import ReadOptions
from mmasflow.io.tables.costs import read_costs
from mmasflow.io.tables.numbers import counts_up, read_number
from mmasflow.io.tables.square import Square, has_marked_diagonal, label_key
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem


def read_matrix(square: Square, options: ReadOptions) -> Problem:
    table = square.table
    with table.located():
        checks.city_count(table.height, is_matrix=True)
    if table.short_rows:
        cause = "this row is shorter than the others; write an empty cell for no connection"
        raise table.source.fault(cause, table.short_rows[0])
    if options.metric or options.columns:
        raise table.fault("a matrix has no --metric or --columns; for points, give --kind points")
    labels, columns = _match_labels(square)
    costs = read_costs(table, columns, options, square=True)
    is_marked = columns != list(square.columns) or has_marked_diagonal(square)
    half = "" if options.directed else blank_half(costs, lambda at: np.isnan(at) | (at == 0))
    if half:
        if not is_marked:
            raise table.fault("this is a triangle with no diagonal; add one of zeros")
        if not table.is_triangle:
            cause = f"the {half} half is empty or zero, so the other is taken to hold both ways"
            table.warn(f"{cause}; if it does not, give --directed")
        costs = _mirrored(costs if half == "upper" else costs.T)
    elif not is_marked and options.kind is None:
        table.warn("taking this as a matrix, though its diagonal is not 0; see --kind")
    elif options.header is None and _is_framed_by_counts(square):
        table.warn("taking the first row and column as costs; if they are ids, give --header")
    if labels and len(labels) > 2 and labels[0] == labels[-1] and _repeats_first(costs):
        table.warn(f"the last row repeats {labels[0]!r}, and is left out", table.height - 1)
        costs, labels = costs[:-1, :-1], labels[:-1]
    diagonal = (read_number(table.cell(*at).replace(",", "."), ".") for at in enumerate(columns))
    warn_of_similarities(costs, diagonal, table.source.name)
    for band in bands(costs) if costs.dtype.kind == "f" else ():
        band[np.isnan(band)] = np.inf
    with table.located():
        matrix = checks.matrix(costs, name=table.source.name, is_ours=True)
    if not options.directed:
        warn_of_suspect_costs(matrix, table.source.name)
    problem = Problem("matrix", held=Matrix(matrix), name=table.source.stem, labels=labels)
    table.source.understood(describe_matrix(problem))
    return problem


def describe_matrix(problem: Problem) -> str:
    assert problem.matrix is not None
    kind = "a symmetric" if problem.symmetric else "an asymmetric"
    gaps = sum(np.count_nonzero(np.isinf(band)) for band in bands(problem.matrix))
    missing = f", with no connection in {gaps:,} of its cells" if gaps else ""
    return f"{kind} matrix of {problem.n:,} cities{missing}"


def _is_framed_by_counts(square: Square) -> bool:
    table = square.table
    is_bare = table.header is None and table.height > 3
    return is_bare and counts_up(table.text(0)) and counts_up(table.row(0))


def _mirrored(lower: Array) -> Array:
    return np.where(np.tri(len(lower), dtype=np.bool_), lower, lower.T)


def _repeats_first(costs: Array) -> bool:
    return all(np.array_equal(m[0, 1:-1], m[-1, 1:-1], equal_nan=True) for m in (costs, costs.T))


def _match_labels(square: Square) -> tuple[list[str] | None, list[int]]:
    """The cities' labels, and the columns in the order of the rows."""
    side, top, columns = square.side, square.top, list(square.columns)
    if not side or not top or side == top:
        is_default = top and not side and top[0] == "0" and counts_up(top)
        if top and not side and all(map(str.isdecimal, top)) and top != sorted(top, key=Decimal):
            square.table.warn("taking the rows to be in the order of the columns' ids")
        return None if is_default else side or top, columns
    for key in (str, str.casefold, label_key):
        rows, column_of = list(map(key, side)), dict(zip(map(key, top), columns, strict=True))
        if sorted(rows) == sorted(column_of):
            return side, [column_of[row] for row in rows]
    if counts_up(list(map(label_key, top))):
        return side, columns
    if counts_up(side):
        return top, columns
    keys, first_row = (
        set(map(label_key, top)),
        {name: row for row, name in [*enumerate(side)][::-1]},
    )
    for row, label in enumerate(side):
        if label_key(label) not in keys or first_row[label] != row:
            cause = f"the row {label!r} has no column of its own"
            raise square.table.fault(f"{cause}; a matrix has the same labels on both sides", row)
    raise square.table.fault("two columns of the matrix have the same label")
