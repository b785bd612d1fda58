"""A matrix as kernels read it: the problem's own cells, scaled to whole numbers on the way."""

from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arrays import Array, Cities, Integers, read_only
from mmasflow.base.jit.compiled import formerly, inline, unsigned, wide

formerly("mmasflow.problem.cost_table", __name__)

CELL_TYPES = (np.int32, np.int64, np.float32, np.float64)
_INT32, _INT64, _FLOAT32, _FLOAT64 = range(4)


class CostTable(NamedTuple):
    """Row `size` is the hub of an open path, at no cost from any other."""

    words: Cities  # the cells' bytes, so that one compilation serves every type
    cell_type: int
    size: int
    scale: float
    missing_cost: int  # 0 if no connection is missing
    starts: Integers  # of a sparse table: where each city's cells begin. Otherwise empty.
    targets: Cities  # of those cells, rising for each city

    @property
    def is_sparse(self) -> bool:
        return len(self.starts) > 0

    def edges(self) -> tuple[Cities, Cities, Integers]:
        """A sparse table's, each both ways."""
        origins = np.arange(len(self.starts) - 1, dtype=np.int32).repeat(np.diff(self.starts))
        return origins, self.targets, self.words.view(np.int64)

    def with_edges(self, origins: Cities, targets: Cities, costs: Integers, n: int) -> "CostTable":
        order = np.argsort(origins.astype(np.int64) * n + targets)
        return self._replace(
            words=read_only(costs[order].view(np.int32)),
            cell_type=_INT64,
            starts=np.append(0, np.bincount(origins, minlength=n).cumsum()),
            targets=targets[order],
        )

    def restricted(self, cities: Cities) -> "CostTable":
        """A sparse table goes by cities and not by rows, so that neighbours share the cache."""
        if not self.is_sparse:
            return self
        local = np.full(len(self.starts) - 1, -1, np.int32)
        local[cities] = np.arange(len(cities))
        origins, targets, costs = self.edges()
        origins, targets = local[origins], local[targets]
        kept = (origins >= 0) & (targets >= 0)
        return self.with_edges(origins[kept], targets[kept], costs[kept], len(cities))

    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]:
        """Kernels are compiled for words that are read-only, which pickling does not keep."""
        return _restored, tuple(self)


def _restored(words: Cities, *rest: Any) -> CostTable:
    return CostTable(read_only(words), *rest)


def cost_table(matrix: Array, scale: float = 1.0, missing_cost: int = 0) -> CostTable:
    """The matrix is shared, not copied. Only floats are scaled."""
    words = np.ascontiguousarray(matrix).reshape(-1).view(np.int32)
    no_rows = np.empty(0, np.int64), np.empty(0, np.int32)
    cell_type = CELL_TYPES.index(matrix.dtype.type)
    return CostTable(read_only(words), cell_type, len(matrix), scale, missing_cost, *no_rows)


NO_TABLE = cost_table(np.empty((0, 0), np.int32))


@inline
def _bits(words: Cities, cell: int) -> int:
    return wide(words[unsigned(2 * cell + 1)]) << 32 | words[unsigned(2 * cell)] & 0xFFFFFFFF


@inline
def table_cost(table: CostTable, origin: int, target: int) -> int:
    if max(origin, target) == table.size:
        return 0
    cell, words = origin * table.size + target, table.words
    if table.cell_type == _INT32:
        return wide(words[unsigned(cell)])
    if table.cell_type == _INT64:
        return _bits(words, cell)
    if table.cell_type == _FLOAT32:
        length = np.float64(np.int32(words[unsigned(cell)]).view(np.float32))
    else:
        length = np.int64(_bits(words, cell)).view(np.float64)
    return table.missing_cost if length == np.inf else wide(np.rint(length * table.scale))


@inline
def listed_cost(table: CostTable, city: int, other: int) -> int:
    """In a sparse table; -1 if the edge is not there."""
    low = table.starts[unsigned(city)]
    size = table.starts[unsigned(city + 1)] - low
    while size > 1:
        half = size >> 1
        low += half * (table.targets[unsigned(low + half)] <= other)
        size -= half
    return _bits(table.words, low) if size and table.targets[unsigned(low)] == other else -1
