"""A tour as a linear programme in HiGHS: a column for each arc, and rows for degrees and cuts."""

from typing import Any

import highspy
import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from mmasflow.algorithms.exact.cutting.cuts import Cut, Edges, broken_cuts
from mmasflow.base.arrays import Flags, Floats, Integers
from mmasflow.base.clock import Clock

Status = highspy.HighsModelStatus
NO_SOLUTION = (Status.kInfeasible, Status.kObjectiveBound, Status.kUnboundedOrInfeasible)
MOST_IDLE = 4  # rounds in which a cut has no weight


class Model:
    """An arc is a cell of the flattened `costs`. If symmetric, it is above the diagonal."""

    def __init__(self, costs: Floats, is_fixed: Flags, directed: bool) -> None:
        self.costs, self.is_fixed, self.n = costs, is_fixed, len(costs)
        self.target_rows = self.n if directed else 0  # where the rows of arcs' targets begin
        self.degree = 1 if directed else 2
        self.arcs = np.empty(0, np.int64)
        self.cuts: list[Cut] = []
        self._idle = np.empty(0, np.int64)  # the rounds since each cut last had a weight
        self._random = np.random.default_rng(0)
        self.highs: Any = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        degrees = np.full(self.n + self.target_rows, float(self.degree))
        self._add_rows(degrees, degrees, csr_array((len(degrees), 0)))

    def ends(self, arcs: Integers | None = None) -> tuple[Integers, Integers]:
        return np.divmod(self.arcs if arcs is None else arcs, self.n)

    def add_arcs(self, arcs: Integers) -> None:
        a, b = self.ends(arcs)
        cells = np.append(a, b + self.target_rows), np.tile(np.arange(len(arcs)), 2)
        degrees = coo_array((np.ones(2 * len(arcs)), cells), (self.n + self.target_rows, len(arcs)))
        columns = vstack([degrees, self._rows_of(self.cuts, a, b)]).tocsc()
        lowest, highest = self.is_fixed[a, b].astype(float), np.ones(len(arcs))
        self.highs.addCols(len(arcs), self.costs[a, b], lowest, highest, *_parts(columns))
        self.arcs = np.append(self.arcs, arcs)

    def add_cuts(self, cuts: list[Cut]) -> None:
        lowest = np.array([cut.crossings for cut in cuts], float)
        self._add_rows(lowest, np.full(len(cuts), np.inf), self._rows_of(cuts, *self.ends()))
        self.cuts += cuts
        self._idle = np.append(self._idle, np.zeros(len(cuts), np.int64))

    def broken_cuts(self, shrinkings: int) -> list[Cut]:
        """By the present solution. This counts as a round for `drop_idle_cuts`."""
        weights = self.cut_weights()
        self._idle = np.where(weights > 0, 0, self._idle + 1)
        active = [self.cuts[row] for row in np.flatnonzero(weights)]
        used = Edges.of(self.n, *self.ends(), self.shares())
        return broken_cuts(used, active, self._random, shrinkings)

    def drop_idle_cuts(self) -> None:
        """Those that have had no weight for some rounds, and are slack now."""
        first = self.n + self.target_rows
        values = np.array(self.highs.getSolution().row_value)[first:]
        is_slack = values > np.array([cut.crossings for cut in self.cuts]) + 1e-4
        is_dropped = (self._idle > MOST_IDLE) & is_slack
        rows = (first + np.flatnonzero(is_dropped)).astype(np.int32)
        self.highs.deleteRows(len(rows), rows)
        self.cuts = [self.cuts[row] for row in np.flatnonzero(~is_dropped)]
        self._idle = self._idle[~is_dropped]

    def limit_shares(self, lowest: Floats, highest: Floats) -> None:
        columns = np.arange(len(self.arcs), dtype=np.int32)
        self.highs.changeColsBounds(len(columns), columns, lowest, highest)

    def value(self) -> float:
        return float(self.highs.getObjectiveValue())

    def _rows_of(self, cuts: list[Cut], a: Integers, b: Integers) -> csr_array:
        rows = np.array([cut.coefficients(a, b) for cut in cuts], float)
        return csr_array(rows.reshape(len(cuts), len(a)))

    def _add_rows(self, lowest: Floats, highest: Floats, rows: csr_array) -> None:
        self.highs.addRows(len(lowest), lowest, highest, *_parts(rows))

    def solve(self, clock: Clock) -> Status:
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + max(clock.remaining(), 0))
        self.highs.run()
        return self.highs.getModelStatus()

    def shares(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def cut_weights(self) -> Floats:
        return np.maximum(self.highs.getSolution().row_dual[self.n + self.target_rows :], 0)

    def priced(self) -> tuple[float, Floats]:
        """A bound on all tours, and what each arc of the whole problem adds to it.

        It is found afresh from the duals, and holds whatever they are.
        """
        duals, weights = np.array(self.highs.getSolution().row_dual), self.cut_weights()
        leaving, entering = duals[: self.n], duals[self.target_rows :][: self.n]
        bound = self.degree * duals[: self.n + self.target_rows].sum()
        reduced = self.costs - leaving[:, None] - entering
        if active := [
            (cut, weight) for cut, weight in zip(self.cuts, weights, strict=True) if weight
        ]:
            sets = np.vstack([cut.sets for cut, _ in active]).astype(float)
            scaled = (
                sets * np.concatenate([[weight] * len(cut.sets) for cut, weight in active])[:, None]
            )
            inside = scaled.sum(axis=0)
            reduced -= inside[:, None] + inside - 2 * scaled.T @ sets
            bound += sum(cut.crossings * weight for cut, weight in active)
        bound += reduced[self.is_fixed].sum()
        reduced[self.is_fixed] = 0
        return float(bound + reduced[reduced < 0].sum()), reduced


def _parts(matrix: Any) -> tuple[Any, ...]:
    starts, indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, starts, indices, matrix.data
