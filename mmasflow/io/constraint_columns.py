"""Constraints from a table's columns and from a file of pairs, as the command's flags name them."""

import csv
import math
import re
from collections import defaultdict
from typing import Any

import numpy as np

from mmasflow.base.arguments import PathLike, require
from mmasflow.base.arrays import Floats
from mmasflow.base.errors import InputError
from mmasflow.io.source import Source
from mmasflow.io.tables.columns import find_column, key_of
from mmasflow.io.tables.numbers import CellError, is_empty, read_numbers
from mmasflow.problem import checks
from mmasflow.problem.problem import Problem

# The names that the two columns of a file of pairs may have, with the earlier city's first.
HEADERS = (
    ("before", "after"),
    ("earlier", "later"),
    ("first", "second"),
    ("pickup", "delivery"),
    ("predecessor", "successor"),
)


def with_constraints(
    problem: Problem,
    before: PathLike | None,
    stages: str | None,
    one_of: str | None,
    prizes: str | None,
    max_length: float | None,
    decimal: str | None,
    has_chosen_columns: bool,
) -> Problem:
    route: dict[str, Any] = {"max_length": max_length}
    if before is not None:
        route["before"] = read_pairs(before, problem)
    if one_of is not None:
        sets = defaultdict(list)
        for row, cell in enumerate(_cells(problem, one_of, "--one-of")):
            sets[checks.composed(cell) if cell else row].append(row)
        route["one_of"] = [rows for name, rows in sets.items() if isinstance(name, str)]
    for name, column, at_home in (("stages", stages, -math.inf), ("prizes", prizes, 0.0)):
        if column is not None:
            route[name] = _numbers(problem, column, f"--{name}", at_home, decimal)
            is_axis = (
                problem.coordinates is not None
                and np.equal(problem.coordinates.T, route[name]).all(axis=1).any()
            )
            cause = f"--{name}: the column {column!r} was also taken as a coordinate; see --columns"
            require(has_chosen_columns or problem.n < 4 or not is_axis, cause)
    return problem.with_route(**route)


def _cells(problem: Problem, column: str, flag: str) -> list[str]:
    require(problem.columns, f"{flag} names a column, and needs a table with a row for each stop")
    _, cells = problem.columns[find_column([name for name, _ in problem.columns], column, flag)]
    return [cell.strip() for cell in cells]


def _numbers(
    problem: Problem, column: str, flag: str, at_home: float, decimal: str | None
) -> Floats:
    cells = _cells(problem, column, flag)
    has_home = problem.strokes and problem.start == problem.n - 1 and not cells[-1]
    cells = ["" if is_empty(cell) else cell for cell in cells[: -1 if has_home else None]]
    try:
        numbers = read_numbers(cells, decimal, ";")
    except CellError as error:
        where = f"{problem.label(error.index)!r}" if problem.labels else f"row {error.index + 1}"
        advice = (
            "; write inf for a stop that is required"
            if flag == "--prizes" and not cells[error.index]
            else ""
        )
        raise InputError(f"{flag}: in the column {column!r}, at {where}: {error}{advice}") from None
    return np.append(numbers, at_home) if has_home else numbers


def read_pairs(path: PathLike, problem: Problem) -> list[list[int]]:
    """Each line has two labels or rows from 1. The earlier is first, unless a header differs."""
    source = Source.read(path)
    lines = [
        (number, line)
        for number, line in enumerate(source.text().split("\n"), 1)
        if line.strip(' \t,;|"') and not re.fullmatch('"?sep=."?', line)
    ]
    rows = _split(source, lines)
    labels = problem.labels
    if labels is None and problem.source_rows is not None:
        labels = list(map(str, (problem.source_rows + 1).tolist()))
    names = tuple(map(key_of, rows[0])) if rows and not set(rows[0]) & set(labels or ()) else ()
    if names in HEADERS or names[::-1] in HEADERS:
        lines, rows = lines[1:], [row if names in HEADERS else row[::-1] for row in rows[1:]]
    if not rows:
        raise source.fault("it has no pairs")

    def cities(part: list[list[str]]) -> list[int]:
        return checks.rows_of([cell for row in part for cell in row], problem.n, labels, "--before")

    try:
        return np.reshape(cities(rows), (-1, 2)).tolist()
    except InputError as error:
        low, high = 0, len(rows) - 1  # the first row that is at fault lies between them
        while low < high:
            try:
                cities(rows[low : (middle := (low + high) // 2) + 1])
                low = middle + 1
            except InputError:
                high = middle
        advice = "" if low else "; a header must be before,after"
        raise source.fault(f"{error}{advice}", lines[low][0]) from None


def _split(source: Source, lines: list[tuple[int, str]]) -> list[list[str]]:
    """By the first separator that gives every line two cells."""
    faults = []
    for separator in "\t;,| ":
        texts = (line.strip().rstrip(separator) for _, line in lines)
        try:
            rows = [
                [
                    cell.strip()
                    for cell in next(csv.reader([text], delimiter=separator, skipinitialspace=True))
                ]
                for text in texts
            ]
        except csv.Error as error:
            raise source.fault(str(error)) from None
        wrong = [at for at, row in enumerate(rows) if len(row) != 2 or not all(row)]
        if not wrong:
            return rows
        faults.append(wrong)
    raise source.fault(
        "each line needs two stops, the earlier first", lines[min(faults, key=len)[0]][0]
    )
