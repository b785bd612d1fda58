"""The lines of one layer as a problem for mmasflow, and its answer as lines again."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

import mmasflow
from mmasflow_vpype.nesting import Line, Pairs
from mmasflow_vpype.starts import is_closed, spread_points, with_best_starts

# Up to so many lines, a second search chooses the order and the starts together.
MOST_REFINED, STARTS_TRIED = 5000, 8
FIRST_SHARE, LINES_A_SECOND = 0.25, 200  # of the time, if so; with no limit, as `solve` has it

Rows = NDArray[np.int64]


def ordered(
    lines: Sequence[Line],
    before: Pairs | None,
    may_flip: bool,
    may_turn: bool,
    seconds: float | None,
) -> list[Line]:
    """In each pair of `before`, the first line is drawn before the second."""
    if len(lines) < 2:
        return list(lines)
    layer = _Layer(
        lines, np.empty((0, 2), np.int64) if before is None else before, may_flip, may_turn
    )
    middles = [line.mean(keepdims=True) for line in lines]
    if any(layer.turns) and len(lines) <= MOST_REFINED:
        seconds = max(len(lines) / LINES_A_SECOND, 1) if seconds is None else seconds
        order, first = layer.solved(middles, FIRST_SHARE * seconds)
        starts = [spread_points(first[at], STARTS_TRIED) for at in np.argsort(order)]
        _, second = layer.solved(starts, (1 - FIRST_SHARE) * seconds, order)
        found = [first, second]
    else:
        found = [layer.solved(middles, seconds)[1]]
    is_in_order = (layer.before[:, 0] < layer.before[:, 1]).all()
    return min([list(lines)] * bool(is_in_order) + found, key=_travel)


class _Layer:
    def __init__(
        self, lines: Sequence[Line], before: Pairs, may_flip: bool, may_turn: bool
    ) -> None:
        self.lines, self.before, self.may_flip = lines, before, may_flip
        self.turns = [may_turn and is_closed(line) for line in lines]

    def solved(
        self, starts: Sequence[Line], seconds: float | None, order: Rows | None = None
    ) -> tuple[Rows, list[Line]]:
        """A closed shape is a set of strokes of no length, one at each of its `starts`."""
        ends = [
            own[:, None].repeat(2, axis=1) if turns else line[None, [0, -1]]
            for line, own, turns in zip(self.lines, starts, self.turns, strict=True)
        ]
        counts, strokes = np.array(list(map(len, ends))), np.vstack(ends)
        firsts, points = counts.cumsum() - counts, np.stack([strokes.real, strokes.imag], axis=2)
        sets = np.split(np.arange(len(strokes)), firsts[1:])
        problem = mmasflow.Problem.from_segments(
            points[:, 0],
            points[:, 1],
            self.may_flip,
            open_path=True,
            one_of=[rows for rows in sets if len(rows) > 1],
            before=[(sets[inner], sets[outer]) for inner, outer in self.before.tolist()],
        )
        tour = None if order is None else firsts[order]
        result = mmasflow.solve(problem, time_limit=seconds, initial_tour=tour, progress=False)
        order = np.arange(len(counts)).repeat(counts)[result.tour]
        drawn = [
            self.lines[row][:: -1 if is_flipped and not is_closed(self.lines[row]) else 1]
            for row, is_flipped in zip(order.tolist(), result.flipped.tolist(), strict=True)
        ]
        turns = [self.turns[row] for row in order.tolist()]
        return order, with_best_starts(drawn, turns) if any(turns) else drawn


def _travel(lines: Sequence[Line]) -> float:
    return sum(abs(b[0] - a[-1]) for a, b in itertools.pairwise(lines))
