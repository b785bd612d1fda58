"""The nearest stops to each point, among those of its own stage and of the stages beside it."""

from collections.abc import Iterator

import numpy as np

from mmasflow.algorithms.constrained.search.model import ENTRANCE, EXIT, FIRST_STAGE, STOP, Legs
from mmasflow.base.arrays import Cities, Flags, Integers
from mmasflow.graph.kdtree import ANY_DIRECTION, FAR, build_tree, nearest_to
from mmasflow.graph.metric import Metric, distances

SMALLEST_BAND = 16  # stops; smaller stages are taken together
BEYOND_BAND = 4  # of a point's nearest stops, in the bands before and after its own
MOST_POINTS = 8  # of one stop, that stand for it in a search for the nearest
POINTS_AT_ONCE = 4096


class Neighbours:
    """`is_possible` says which stop can follow which, and needs a table of the legs."""

    def __init__(
        self, nodes: Integers, metric: Metric, legs: Legs, size: int, is_possible: Flags | None
    ) -> None:
        self.nodes, self.metric, self.legs, self.is_possible = nodes, metric, legs, is_possible
        self.stop_of = np.full(size + 1, -1, np.int32)
        self.stop_of[nodes[:, [ENTRANCE, EXIT]]] = nodes[:, [STOP]]
        self._random = np.random.default_rng(0)

    def lists(self, count: int, is_reversible: bool, is_anchored: bool) -> tuple[Cities, Integers]:
        size = len(self.stop_of) - 1
        near, costs = np.full((size, count), -1, np.int32), np.full((size, count), FAR)
        sides = (
            [([ENTRANCE, EXIT],) * 2]
            if is_reversible
            else [([ENTRANCE], [EXIT]), ([EXIT], [ENTRANCE])]
        )
        for own, others in self._bands(is_anchored):
            for side, facing in sides:
                origins = np.unique(own[:, side]).astype(np.int32)
                beyond = min(BEYOND_BAND, count // 2) if len(others) else 0
                found = [self._nearest(origins, own[:, facing], count - beyond, side)]
                found += [self._nearest(origins, others[:, facing], beyond, side)] if beyond else []
                stops, lengths = map(np.hstack, zip(*found, strict=True))
                near[origins], costs[origins] = _sorted(stops, lengths, count)
        return near, costs

    def _bands(self, is_anchored: bool) -> Iterator[tuple[Integers, Integers]]:
        """The nodes of each band, and those of the two beside it. The last leads to the first."""
        nodes = self.nodes[np.argsort(self.nodes[:, FIRST_STAGE], kind="stable")]
        least = SMALLEST_BAND * len(nodes) / (nodes[:, STOP].max() + 1)
        cuts = [0]
        for cut in (np.flatnonzero(np.diff(nodes[:, FIRST_STAGE])) + 1).tolist():
            if min(cut - cuts[-1], len(nodes) - cut) >= least:
                cuts.append(cut)
        bands = np.split(nodes, cuts[1:])
        for number, band in enumerate(bands):
            beside = {(number - 1) % len(bands), (number + 1) % len(bands)} - {number}
            yield band, np.vstack([nodes[:0], *(bands[each] for each in sorted(beside))])

    def _nearest(
        self, origins: Cities, among: Integers, count: int, side: list[int]
    ) -> tuple[Cities, Integers]:
        targets = np.unique(among).astype(np.int32)
        if not len(self.legs.table):
            targets = self._thinned(targets)
        each = len(targets) / len(np.unique(self.stop_of[targets]))
        wanted = min(round((count + 1) * (1 + each) / 2), len(targets))
        parts = np.split(origins, range(POINTS_AT_ONCE, len(origins), POINTS_AT_ONCE))
        found: Iterator[tuple[Cities, Integers]]
        if len(self.legs.table):
            found = (self._in_table(part, targets, wanted, side) for part in parts)
        else:
            found = self._in_tree(parts, targets, wanted)
        lists = []
        for part, (points, costs) in zip(parts, found, strict=True):
            stops = self.stop_of[points]
            costs[(stops < 0) | (stops == self.stop_of[part, None])] = FAR
            if each > 1:
                costs[_is_repeat(stops, costs)] = FAR
            lists.append(_sorted(stops, costs, count))
        stops, costs = map(np.vstack, zip(*lists, strict=True))
        return stops, costs

    def _thinned(self, points: Cities) -> Cities:
        order = np.argsort(self.stop_of[points], kind="stable")
        stops = self.stop_of[points[order]]
        ranks, sizes = (
            np.arange(len(stops)) - np.searchsorted(stops, stops),
            np.bincount(stops)[stops],
        )
        return np.sort(points[order[ranks * MOST_POINTS % sizes < MOST_POINTS]])

    def _in_table(
        self, origins: Cities, targets: Cities, wanted: int, side: list[int]
    ) -> tuple[Cities, Integers]:
        """Of equal costs, some are chosen at random, or the first stops would be in every list."""
        high, low = np.maximum(origins[:, None], targets), np.minimum(origins[:, None], targets)
        costs = self.legs.table[high - self.legs.first_exit, low]
        if self.is_possible is not None:
            a, b = self.stop_of[origins, None], self.stop_of[targets]
            is_possible = (EXIT in side) & self.is_possible[a, b] | (
                ENTRANCE in side
            ) & self.is_possible[b, a]
            costs[~is_possible] = FAR
        keys = costs + self._random.random(costs.shape, np.float32) * 0.5
        best = np.argpartition(keys, wanted - 1, axis=1)[:, :wanted]
        return targets[best], np.take_along_axis(costs, best, axis=1)

    def _in_tree(
        self, parts: list[Cities], targets: Cities, wanted: int
    ) -> Iterator[tuple[Cities, Integers]]:
        metric = self.metric
        own = metric._replace(points=metric.points[targets]) if len(metric.points) else metric
        tree = build_tree(own, len(targets))
        tree = tree._replace(cities=targets[tree.cities])
        for origins in parts:
            points = nearest_to(tree, metric, origins, wanted, ANY_DIRECTION)
            costs = distances(metric, origins.repeat(wanted), points.clip(0).ravel())
            yield points, costs.reshape(points.shape)


def _is_repeat(stops: Cities, costs: Integers) -> Flags:
    """Whether a row has the same stop at a lower cost, or at the same cost before."""
    order = np.lexsort((costs, stops))
    is_repeat = np.empty(stops.shape, np.bool_)
    steps = np.diff(np.take_along_axis(stops, order, axis=1), prepend=-2)
    np.put_along_axis(is_repeat, order, steps == 0, axis=1)
    return is_repeat


def _sorted(stops: Cities, costs: Integers, count: int) -> tuple[Cities, Integers]:
    """The cheapest of each row, with -1 where there are too few."""
    lacking = (0, 0), (0, max(count - stops.shape[1], 0))
    stops, costs = np.pad(stops, lacking), np.pad(costs, lacking, constant_values=FAR)
    order = np.argsort(costs, axis=1, kind="stable")[:, :count]
    costs = np.take_along_axis(costs, order, axis=1)
    return np.where(costs < FAR, np.take_along_axis(stops, order, axis=1), -1), costs
