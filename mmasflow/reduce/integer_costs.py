"""Lengths in the user's units become the kernels' whole numbers, and the instance a `Graph`.

Real lengths are scaled by a power of two and rounded. A missing connection costs more than any tour
without one.
"""

import math

import numpy as np

from mmasflow.base.arrays import Array, Floats, Integers, bands, rolled
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.matrix import Matrix
from mmasflow.costs.points import Points
from mmasflow.costs.strokes import Strokes
from mmasflow.graph import geometry
from mmasflow.graph.cost_table import NO_TABLE, CostTable, cost_table
from mmasflow.graph.graph import Graph, bare_graph
from mmasflow.graph.metric import DIRECTED, MATRIX, Metric
from mmasflow.reduce import big_m
from mmasflow.reduce.instance import Instance
from mmasflow.reduce.reduction import Reduction

COARSE = 32  # an edge of fewer whole units than this is measured too roughly to search with


class IntegerCosts(Reduction[Graph]):
    """The last step that every chain takes. The instance must be symmetric and closed.

    Attributes
    ----------
    scale : float
        The whole units in one of the user's.
    is_linear : bool
        Whether a cost is its length times `scale`, rounded. Big-M compression makes it false.
    is_exact : bool
        Whether a tour's cost is its length itself.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.scale, self.is_linear, self.is_exact = 1.0, True, False
        self._faithful_up_to = math.inf  # longer edges were flattened, and may mislead the search
        match instance.costs:
            case Points() as points:
                metric = self._of_points(points)
            case Matrix() as matrix:
                metric = self._of_matrix(matrix.cells)
            case Arcs() as arcs:
                metric = self._of_arcs(arcs)
            case Strokes() as strokes:
                metric = self._of_strokes(strokes)
        self.reduced = bare_graph(metric, instance.partners())

    def length(self, cost: int | float) -> int | float:
        """To within the rounding of the tour's edges, if `is_linear`."""
        if cost >= (self.reduced.metric.table.missing_cost or math.inf):
            return math.inf
        return cost if self.is_exact else cost / self.scale

    def _of_points(self, points: Points) -> Metric:
        rows = self._instance.rows
        coordinates = points.coordinates.take(rows[rows < points.n], axis=0)
        metric, self.scale = geometry.spatial_metric(points.metric, coordinates)
        self.is_exact = points.metric in geometry.TSPLIB_METRICS
        return metric._replace(points=self._with_hub(metric.points))

    def _of_matrix(self, cells: Array) -> Metric:
        """The matrix is copied only if some costs must be compressed."""
        longest, stops = cells.max().item(), self._instance.stops
        if cells.dtype.kind == "i" and longest * (len(cells) + 1) < geometry.COST_LIMIT:
            self.is_exact = True
            return self._with_table(cost_table(cells), longest, np.empty((0, 2)))
        has_gaps = longest == math.inf
        if has_gaps:
            longest = max(band.max(where=band < np.inf, initial=0).item() for band in bands(cells))
        terms, short_edge = stops**2 if has_gaps else stops, big_m.short_edge(cells)
        if cells.dtype.kind == "i" or not big_m.is_precise(short_edge, longest, terms):
            missing = np.isinf(cells)
            cells, self.is_linear, self._faithful_up_to = big_m.compressed(
                cells, missing, stops, terms, short_edge
            )
            longest, cells[missing] = float(cells.max()), np.inf
        self.scale = geometry.scale_for(longest, terms)
        dearest = round(longest * self.scale)
        missing_cost = stops * dearest + 1 if has_gaps else 0
        table = cost_table(cells, self.scale, missing_cost)
        return self._with_table(table, missing_cost or dearest, np.empty((0, 2)))

    def _of_arcs(self, arcs: Arcs) -> Metric:
        """A sparse table goes by the instance's cities, of which the exits come last."""
        (origins, targets, given), stops = arcs.connections(), self._instance.stops
        lengths, dearest_out = big_m.with_tiers_closed(given, stops), np.zeros(stops)
        for ends in (origins, targets):
            np.maximum.at(dearest_out, ends, lengths)
        longest_tour = 4 * float(dearest_out.sum())  # which leaves room for potentials
        self.scale = geometry.scale_for(2 * longest_tour, stops)
        if self.scale >= 1 and (lengths == np.floor(lengths)).all():
            self.scale = 1.0
        self.is_linear = bool((lengths == given).all())
        missing_cost = int(longest_tour * self.scale) + stops
        costs = np.tile(np.rint(lengths * self.scale).astype(np.int64), 2)
        origins = origins + stops * self._instance.is_split
        table = NO_TABLE._replace(size=arcs.n, missing_cost=missing_cost).with_edges(
            np.append(origins, targets), np.append(targets, origins), costs, self._instance.n
        )
        assert arcs.positions is not None
        # No two positions may be further apart than a missing connection costs.
        scale = min(self.scale, missing_cost / (geometry.extent(arcs.positions) or 1.0))
        points = self._with_hub((arcs.positions - arcs.positions.min(axis=0)) * scale)
        points = np.vstack([points, points]) if self._instance.is_split else points
        return self._with_table(table, 2 * missing_cost, points)

    def _of_strokes(self, strokes: Strokes) -> Metric:
        """One-way strokes: an entrance lies at a stroke's start, and an exit at its end."""
        ends = np.pad(strokes.ends - strokes.ends.min(axis=(0, 1)), ((0, 0), (0, 0), (0, 1)))
        longest = geometry.extent(ends.reshape(-1, 3))
        self.scale = geometry.scale_for(4 * longest, self._instance.stops)  # with the potentials
        points = np.vstack([self._with_hub(ends[:, side] * self.scale) for side in range(2)])
        table = NO_TABLE._replace(size=strokes.n)
        return self._with_table(table, int(longest * self.scale) + 1, points)

    def _with_table(self, table: CostTable, dearest: int, points: Floats) -> Metric:
        instance = self._instance
        kind, potentials = DIRECTED if instance.is_split else MATRIX, np.zeros(instance.n, np.int64)
        return Metric(
            kind, points, instance.rows, table, potentials, 0.0, instance.stops * dearest + 1
        )

    def _with_hub(self, points: Floats) -> Floats:
        hubs = self._instance.stops - len(points)
        return np.vstack([points, np.full((hubs, points.shape[1]), np.nan)])

    def first_potentials(self) -> Integers:
        """Those under which a source's arcs were chosen, or else 0."""
        instance, metric = self._instance, self.reduced.metric
        given = instance.costs.potentials if isinstance(instance.costs, Arcs) else None
        if given is None:
            return metric.fees
        leaving, entering = (
            np.pad(given, ((0, 0), (0, instance.stops - given.shape[1]))) * self.scale
        )
        potentials = np.append(entering, leaving) if instance.is_split else leaving
        most = metric.table.missing_cost // 4
        return potentials.clip(-most, most).astype(np.int64)

    def lost_precision(self, legs: Array) -> str:
        """How the whole numbers may have misled the search for a tour of these legs, if at all."""
        if self.is_exact:
            return ""
        legs = legs.astype(np.float64)
        if legs.max() > self._faithful_up_to:
            return "the costs span too wide a range to compare the largest of them exactly"
        resolution = COARSE / self.scale
        if self.scale >= 1 and not self.reduced.metric.spatial and (legs == np.floor(legs)).all():
            return ""
        longest_of_three = np.maximum.reduce([legs, rolled(legs, 1), rolled(legs, 2)])
        blurred = np.count_nonzero((longest_of_three > 0) & (longest_of_three < resolution))
        if blurred > len(legs) // 100:
            return (
                f"beside the longest distance, those under {resolution:.3g} cannot be told apart; "
                "solve the tight cluster on its own, or remove the outlier"
            )
        return ""
