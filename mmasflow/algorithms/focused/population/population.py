"""The client's view of a population: which blocks exist on the workers, and the tasks for them."""

import bisect
from itertools import pairwise

import numpy as np

from mmasflow.algorithms.focused.population.tasks import (
    Block,
    BuildJob,
    GroupsJob,
    Summary,
    build_individuals,
    combine_summaries,
    improve_groups,
    summarise_block,
    tours_of,
)
from mmasflow.algorithms.focused.steering import Steering
from mmasflow.base.arrays import Cities, Integers
from mmasflow.base.runner import Node, Runner, constant

SOURCES = 4  # the earlier groups that a group's individuals come from; each must be sent to it
MOST_GENERATIONS = 128  # of blocks, before their tours are saved so that the older can be forgotten


class Population:
    """A round that the clock cuts short leaves it as it was."""

    def __init__(self, runner: Runner, n: int) -> None:
        self.runner, self.n = runner, n
        self.clear()

    @property
    def size(self) -> int:
        return len(self.costs)

    def clear(self) -> None:
        self.costs: Integers = np.empty(0, np.int64)
        self._blocks: dict[int, Node] = {}  # by the number of their first individual
        self._generations = 0
        self.runner.hold([])

    def tours(self) -> Cities:
        copies = [
            Node("tours", tours_of, None, [block], block.slot) for block in self._blocks.values()
        ]
        return np.concatenate([np.empty((0, self.n), np.int32), *self.runner.fetch(copies)])

    def load(self, tours: Cities, costs: Integers) -> None:
        self.clear()
        self.costs = costs
        for slot, part in enumerate(self._share_out(0, len(costs))):
            block = Block(part.start, tours[part.start : part.stop], costs[part.start : part.stop])
            self._blocks[part.start] = constant("colonies", block, slot)
        self.runner.hold(list(self._blocks.values()))

    def grow(self, count: int, steering: Steering, given: Cities | None, deposits: int) -> Summary:
        """Add individuals. The summary is of those alone."""
        blocks = {}
        for slot, part in enumerate(self._share_out(self.size, count)):
            job = BuildJob(part, steering, None if slot else given)
            blocks[part.start] = Node("build", build_individuals, job, slot=slot)
        summary = self._run(blocks, self.size + _evenly(min(deposits, count), count))
        if summary.is_finished:
            self._blocks |= blocks
            self.costs = np.concatenate([self.costs, summary.costs])
        self.runner.hold(list(self._blocks.values()))
        return summary

    def improve(
        self, job: GroupsJob, group_count: int, shared: list[Node], deposits: int
    ) -> Summary:
        """Deal the best `job.size` individuals into new groups, and give each task some."""
        if self._generations >= MOST_GENERATIONS:
            self.load(self.tours(), self.costs)
        random = np.random.default_rng((job.steering.seed, job.steering.iteration))
        kept = np.sort(np.argsort(self.costs)[: job.size])
        groups = [kept[group] for group in _deal(job.size, group_count, random)]
        blocks, first, firsts = {}, 0, list(self._blocks)
        for slot, part in enumerate(self._share_out(0, group_count)):
            own = groups[part.start : part.stop]
            members = np.concatenate(own).tolist()
            sources = sorted({firsts[bisect.bisect(firsts, member) - 1] for member in members})
            inputs = [*shared, *(self._blocks[source] for source in sources)]
            own_job = job._replace(first=first, groups=own)
            blocks[first] = Node("assemble", improve_groups, own_job, inputs, slot)
            first += len(members)
        summary = self._run(blocks, _evenly(min(deposits, job.size), job.size))
        if summary.is_finished:
            self._blocks, self.costs = blocks, summary.costs
            self._generations += 1
        self.runner.hold(list(self._blocks.values()))
        return summary

    def _share_out(self, first: int, count: int) -> list[range]:
        tasks = min(self.runner.workers, count)
        bounds = [first + count * task // tasks for task in range(tasks + 1)] if count else []
        return [range(start, stop) for start, stop in pairwise(bounds)]

    def _run(self, blocks: dict[int, Node], sampled: Integers) -> Summary:
        self.runner.hold([*self._blocks.values(), *blocks.values()])
        parts = [
            Node("summary", summarise_block, sampled, [each], each.slot) for each in blocks.values()
        ]
        return self.runner.fetch([Node("summary", combine_summaries, None, parts)])[0]


def _evenly(count: int, among: int) -> Integers:
    return np.arange(count) * among // count


def _deal(size: int, count: int, random: np.random.Generator) -> list[Integers]:
    """Each group keeps some of its individuals, and passes the others to groups further on."""
    old_groups = [random.permutation(group) for group in np.array_split(np.arange(size), count)]
    shifts = [0, *random.integers(1, max(2, count), SOURCES - 1)]
    dealt = [
        old_groups[(group + shift) % count][part::SOURCES]
        for group in range(count)
        for part, shift in enumerate(shifts)
    ]
    return [random.permutation(group) for group in np.array_split(np.concatenate(dealt), count)]
