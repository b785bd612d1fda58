"""Many instances in one file, as neural solvers are trained and tested on."""

import math
import re
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities
from mmasflow.base.errors import InputError
from mmasflow.io.formats.npy import read_npy
from mmasflow.io.source import Source
from mmasflow.problem.problem import Problem

_LINE = "x y x y ... output, and a tour"
_START = re.compile(r"\s*+(?:[-+.\d][-+.\deE]*+[ \t]++){4,}+output\b")


class Instance(NamedTuple):
    problem: Problem
    tour: Cities | None = None  # that the file gives


def looks_like_data_set(text: str) -> bool:
    return bool(_START.match(text))


def read_data_set(source: Source, metric: str | None) -> list[Instance]:
    if source.data.startswith(b"\x93NUMPY"):
        instances = _from_array(source, read_npy(source), metric)
    else:
        instances = []
        for number, line in enumerate(re.finditer(r"[^\n]*\n?", source.text()), 1):
            try:
                instances += [_from_line(line[0], metric)] if line[0].strip() else []
            except InputError as error:
                raise source.fault(str(error), number) from None
        if any(each.problem.metric == "matrix" for each in instances):
            source.warn(
                "taking a line's numbers as a matrix, row by row; for points, give --metric"
            )
    with_tours = sum(each.tour is not None for each in instances)
    source.understood(f"{len(instances):,} instances, {with_tours:,} of them with a tour")
    return instances


def _from_array(source: Source, array: Array, metric: str | None) -> list[Instance]:
    is_matrix = array.ndim == 3 and array.shape[1] == array.shape[2] and metric is None
    if array.ndim != 3 or not array.size or not (is_matrix or array.shape[2] in (2, 3)):
        shapes = "(count, n, 2) or (count, n, 3) for points, or (count, n, n) for matrices"
        raise source.fault(f"its shape is {array.shape}, and must be {shapes}")
    if is_matrix and array.shape[2] in (2, 3):
        raise source.fault("these could be points or matrices; for points, give a --metric")
    instances = []
    for number, cells in enumerate(array, 1):
        try:
            if is_matrix:
                problem = Problem.from_matrix(cells, name=f"instance {number}")
            else:
                problem = Problem.from_coordinates(cells, metric or "euclidean")
        except InputError as error:
            raise source.fault(f"instance {number} (counted from 1): {error}") from None
        instances.append(Instance(problem))
    return instances


def _from_line(line: str, metric: str | None) -> Instance:
    before, word, after = line.partition("output")
    if not word:
        raise InputError(f"a line must be `{_LINE}`; for a single problem, see `mmasflow solve`")
    try:
        numbers, tour = np.array(before.split(), np.float64), np.array(after.split(), np.int64)
    except (ValueError, OverflowError) as error:
        raise InputError(f"a line must be `{_LINE}` ({str(error)[:80]})") from None
    if metric is None and (side := _side_of_matrix(numbers, tour)):
        problem = Problem.from_matrix(numbers.reshape(side, side))
    elif len(numbers) % 2:
        raise InputError(f"its {len(numbers)} coordinates are not pairs of x and y")
    else:
        problem = Problem.from_coordinates(numbers.reshape(-1, 2), metric or "euclidean")
    if not len(tour):
        return Instance(problem)
    tour = tour[:-1] if len(tour) == problem.n + 1 and tour[0] == tour[-1] else tour
    tour = tour - (tour.min() != 0)
    if not np.array_equal(np.sort(tour), np.arange(problem.n)):
        raise InputError(f"its tour does not visit each of its {problem.n} cities once")
    return Instance(problem, tour.astype(np.int32))


def _side_of_matrix(numbers: Array, tour: Array) -> int:
    """0 unless they are a square that fits the tour or, with no tour, has a zero diagonal."""
    side = math.isqrt(len(numbers))
    fits = len(set(tour.tolist())) == side if len(tour) else not numbers[:: side + 1].any()
    return side if side > 2 and side * side == len(numbers) and fits else 0
