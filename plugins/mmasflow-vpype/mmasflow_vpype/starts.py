"""Where closed shapes start, once the order and the direction of the lines are settled."""

import itertools
from collections.abc import Sequence

import numpy as np

from mmasflow_vpype.nesting import Line

ROUNDING = 1e-9  # a gap of this share of a shape's size is no gap
MOST_TRIED = 64  # of a shape's points, against each of the next shape's


def is_closed(line: Line) -> bool:
    gap = abs(line[-1] - line[0])
    return len(line) > 2 and bool(gap == 0 or gap <= ROUNDING * np.abs(line - line[0]).max())


def spread_points(shape: Line, most: int) -> Line:
    """Up to so many of its points, evenly along it. The first is among them."""
    if len(shape) - 1 <= most:
        return shape[:-1]
    reached = np.append(0, np.abs(np.diff(shape)).cumsum())
    marks = np.linspace(0, reached[-1], most, endpoint=False)
    return shape[np.unique(np.searchsorted(reached, marks))]


def with_best_starts(lines: Sequence[Line], may_turn: Sequence[bool]) -> list[Line]:
    """A shortest path through some points of each shape, and then the best of all its points."""
    entries = [
        spread_points(line, MOST_TRIED) if turns else line[:1]
        for line, turns in zip(lines, may_turn, strict=True)
    ]
    exits = [
        own if turns else line[-1:]
        for own, line, turns in zip(entries, lines, may_turn, strict=True)
    ]
    travel, sources = np.zeros(len(entries[0])), []
    for origins, targets in zip(exits, entries[1:], strict=False):
        totals = travel[:, None] + np.abs(origins[:, None] - targets)
        sources.append(totals.argmin(axis=0))
        travel = totals.min(axis=0)
    chosen = [int(travel.argmin())]
    for source in reversed(sources):
        chosen.append(int(source[chosen[-1]]))
    firsts, lasts = (
        [own[at] for own, at in zip(points, chosen[::-1], strict=True)]
        for points in (entries, exits)
    )
    found = list(lines)
    for row in itertools.compress(range(len(lines)), may_turn):
        points, beside = lines[row][:-1], lasts[max(row - 1, 0) : row] + firsts[row + 1 : row + 2]
        best = int(np.abs(points[:, None] - beside).sum(axis=1).argmin())
        firsts[row] = lasts[row] = points[best]
        found[row] = np.append(points[best:], points[: best + 1]) if best else lines[row]
    return found
