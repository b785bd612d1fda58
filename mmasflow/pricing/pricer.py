"""Asking a source for pairs, or for its whole matrix, on the workers."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from mmasflow.base.arrays import Cities, Floats
from mmasflow.base.clock import now
from mmasflow.base.runner import Answer, Job, Runner, Task
from mmasflow.costs.checked import PAIRS_AT_ONCE, block_bounds, block_numbers
from mmasflow.costs.protocol import Costs
from mmasflow.pricing import tasks
from mmasflow.report.progress import counting

BLOCKS_IN_A_TASK = 16  # that prices pairs


class Pricer:
    def __init__(self, costs: Costs, runner: Runner) -> None:
        self.costs, self.runner = costs, runner
        self.latest_seconds = 0.0  # that pricing the last pairs took
        runner.share(costs)

    def in_waves(self, name: str, task: Task[Job, Answer], jobs: Sequence[Job]) -> Iterator[Answer]:
        """A few tasks at a time, as all the answers at once might not fit in memory."""
        wave = 2 * self.runner.workers
        advance = counting(f"tasks of {name}", len(jobs))
        for first in range(0, len(jobs), wave):
            for answer in self.runner.map(name, task, jobs[first : first + wave]):
                advance()
                yield answer

    def pairs(self, origins: Cities, targets: Cities) -> Floats:
        """No two tasks read the same block."""
        if not len(origins):
            return np.empty(0)
        if hasattr(self.costs, "block"):
            groups = np.unique(block_numbers(self.costs, origins, targets), return_inverse=True)[1]
            groups //= BLOCKS_IN_A_TASK
        else:
            groups = np.arange(len(origins)) // PAIRS_AT_ONCE
        order, lengths = np.argsort(groups, kind="stable"), np.empty(len(origins))
        parts = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
        began = now()
        jobs = [(origins[part], targets[part]) for part in parts]
        lengths[order] = np.concatenate(list(self.in_waves("pricing", tasks.price, jobs)))
        self.latest_seconds = now() - began
        return lengths

    def matrix(self) -> Floats:
        n = self.costs.n
        matrix, step = np.zeros((n, n)), 1 + 2**21 // n
        if hasattr(self.costs, "block"):
            for band in itertools.starmap(slice, itertools.pairwise(block_bounds(self.costs)[0])):
                (matrix[band],) = self.runner.map("reading", tasks.read_rows, [band])
            return matrix
        for first in range(0, n, step):
            rows = np.arange(first, min(first + step, n))[:, None]
            a, b = np.nonzero(rows > np.arange(n) if self.costs.symmetric else rows != np.arange(n))
            matrix[a + first, b] = self.pairs((a + first).astype(np.int32), b.astype(np.int32))
        return matrix + matrix.T if self.costs.symmetric else matrix
