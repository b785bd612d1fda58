"""Where a road network lies on the map: its nodes' positions, and the bends of its roads."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mmasflow.base.arrays import Array, Cities, Floats
from mmasflow.base.crs import converted, is_geographic

Line = Floats | None  # of a road, as rows of x and y; None if it is straight


class Streets:
    """Positions are given as x and y. Angles are kept as WGS 84's latitude and longitude."""

    def __init__(self, positions: Floats, crs: str | None) -> None:
        self.crs, self.geographic = crs, is_geographic(crs)
        self.positions = self.kept(positions)
        self._line_of: dict[tuple[int, int], Floats] = {}

    def kept(self, points: Floats) -> Floats:
        """Points that are given as x and y, in the terms of `positions`."""
        return converted(points, self.crs)[:, ::-1] if self.crs and self.geographic else points

    def add_lines(
        self, origins: Array, targets: Array, costs: Array, lines: Sequence[Line]
    ) -> None:
        """Of the roads from one node to another, the cheapest is the one that is driven."""
        for road in np.argsort(costs, kind="stable")[::-1].tolist():
            ends, line = (int(origins[road]), int(targets[road])), lines[road]
            if line is None:
                self._line_of.pop(ends, None)
                continue
            line = self.kept(line)
            first, last = np.abs(line[[0, -1]] - self.positions[ends[0]]).sum(axis=1)
            self._line_of[ends] = (line if first <= last else line[::-1])[1:-1]

    def along(self, nodes: Cities) -> Floats:
        """The positions of these nodes, with the bends between them."""
        parts = [self.positions[nodes[:1]]]
        for ends in zip(nodes[:-1].tolist(), nodes[1:].tolist(), strict=True):
            parts += [self._line_of.get(ends, parts[0][:0]), self.positions[[ends[1]]]]
        return np.concatenate(parts)


def positions_at_ends(origins: Array, targets: Array, lines: Sequence[Line], n: int) -> Line:
    """A node lies where most of its roads end, as a line may be drawn against its road."""
    votes = Counter[tuple[int, float, float]]()
    for origin, target, line in zip(origins.tolist(), targets.tolist(), lines, strict=True):
        if line is not None:
            first, last = line[[0, -1]].tolist()
            for node, own, other in ((origin, first, last), (target, last, first)):
                votes[node, *own] += 3
                votes[node, *other] += 2
    positions = np.full((n, 2), np.nan)
    for (node, x, y), _ in reversed(votes.most_common()):
        positions[node] = x, y
    return positions if np.isfinite(positions).all() else None
