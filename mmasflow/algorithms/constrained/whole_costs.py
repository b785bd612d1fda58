"""The costs and the prizes of a problem with constraints, as whole numbers."""

import dataclasses
import math

import numpy as np

from mmasflow.algorithms.constrained.search.model import NO_LIMIT
from mmasflow.base.arrays import Cities, Flags, Integers
from mmasflow.costs.arcs import Arcs, GuessedArcs
from mmasflow.costs.matrix import Matrix
from mmasflow.graph import geometry
from mmasflow.graph.metric import DIRECTED, distances
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import plan


class WholeCosts:
    """A row has two points in the metric, by which it is entered and left. They may be the same.

    Attributes
    ----------
    prizes : ndarray
        For each row, and 0 for the hub.
    rate : float
        The whole cost that one unit of those is worth.
    limit : int
        The whole cost of `max_length`, or NO_LIMIT.
    missing : int
        A route that costs this much has a missing connection.
    """

    def __init__(self, problem: Problem) -> None:
        assert problem.constraints
        self.problem, constraints = problem, problem.constraints
        self.integer_costs = plan(_without_route(problem)).integer_costs
        if constraints.max_length is not None and not self.integer_costs.is_linear:
            self.integer_costs = plan(
                _without_route(_within(constraints.max_length, problem))
            ).integer_costs
        self.metric, scale = self.integer_costs.reduced.metric, self.integer_costs.scale
        self.size = self.integer_costs.reduced.n
        self.missing = self.metric.table.missing_cost or NO_LIMIT
        if isinstance(problem.held, GuessedArcs):  # the kernels then guess as it does
            table = self.metric.table._replace(missing_cost=math.ceil(problem.held.floor * scale))
            self.metric, self.missing = self.metric._replace(table=table), NO_LIMIT
        self.is_reversible = self.metric.kind != DIRECTED and (
            problem.can_flip or not problem.strokes
        )
        rows = np.arange(problem.n + 1, dtype=np.int32)
        self.entrances = self.exits = rows
        if problem.strokes:
            self.entrances, self.exits = 2 * rows, np.minimum(2 * rows + 1, 2 * problem.n)
        elif self.metric.kind == DIRECTED:
            self.exits = rows + self.size // 2
        prizes = np.append(constraints.finite_prizes, 0).astype(np.float64)
        unit = geometry.scale_for(max(prizes.max(), geometry.SHORTEST_SPAN), problem.n)
        self.prizes, self.rate = np.rint(prizes * unit).astype(np.int64), scale / unit
        self.limit = NO_LIMIT
        if constraints.max_length is not None:
            rounding = 0 if self.integer_costs.is_exact else problem.n // 2
            self.limit = int(min(constraints.max_length * scale + rounding, NO_LIMIT - 1))

    @property
    def suits_plain_solver(self) -> bool:
        """Its points cannot tell it that a stroke may not be flipped."""
        return self.is_reversible or self.metric.kind == DIRECTED

    def sides(self, first: Cities, last: Cities, is_flipped: Flags) -> tuple[Cities, Cities]:
        """The points at which nodes with these ends are entered and left."""
        entrances, exits = self.entrances[first], self.exits[last]
        return np.where(is_flipped, exits, entrances), np.where(is_flipped, entrances, exits)

    def legs(self, tour: Cities) -> Integers:
        """Of rows in the order of travel."""
        entrances, exits = self.sides(tour, tour, self.problem.flipped(tour))
        legs = distances(self.metric, exits, np.roll(entrances, -1)) * (
            exits != np.roll(entrances, -1)
        )
        return legs[:-1] if self.problem.open_path else legs


def _without_route(problem: Problem) -> Problem:
    """Strokes that may not be flipped have the same points as those that may."""
    held = problem.strokes._replace(reversible=True) if problem.strokes else problem.held
    no_edges = problem.fixed_edges[:0]
    return dataclasses.replace(
        problem, held=held, fixed_edges=no_edges, start=None, end=None, constraints=None
    )


def _within(limit: float, problem: Problem) -> Problem:
    """A huge cost must not be compressed to one that fits the limit, so it becomes missing."""
    held = problem.held
    if isinstance(held, Matrix):
        cells = np.where(held.cells > limit, math.inf, held.cells)
        return dataclasses.replace(problem, held=Matrix(cells))
    assert isinstance(held, Arcs)
    lengths = np.where(held.lengths > limit, math.inf, held.lengths)
    return dataclasses.replace(problem, held=dataclasses.replace(held, lengths=lengths))
