"""Each part of `focused`, run once on a tiny instance so that its kernels are compiled or loaded.

The parts need few of one another's kernels, so that two processes can share them out.
"""

import math

import numpy as np

from mmasflow.algorithms.eax.assembly import Assembly
from mmasflow.algorithms.focused.few_points import DenseJob, prepare_dense
from mmasflow.algorithms.focused.kicks.kicker import Kicker
from mmasflow.algorithms.focused.part import Part, Passage, changed
from mmasflow.algorithms.focused.population.tasks import read_trails
from mmasflow.algorithms.focused.preparation import ChunkJob, join_chunks, prepare_chunk
from mmasflow.algorithms.focused.regions.cutting import contract, partition
from mmasflow.algorithms.focused.search_space import Candidates, SearchSpace, WorkerData
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.links import differing, links_of
from mmasflow.algorithms.trail_shares import no_trails, rows_of
from mmasflow.algorithms.trails import Trails
from mmasflow.base.clock import Clock
from mmasflow.components.pheromone.sparse import Sparse
from mmasflow.components.search.lk.search import LinKernighan
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.graph import Graph, checked_costs
from mmasflow.graph.kdtree import build_tree

NEIGHBOURS = 5


class WarmUp:
    """Making one runs a first, small kernel."""

    def __init__(self, graph: Graph) -> None:
        self.order = np.arange(graph.n, dtype=np.int32)
        rows = np.column_stack([np.roll(self.order, 1 + step) for step in range(NEIGHBOURS)])
        candidates = Candidates(rows, np.zeros(graph.n, np.int64), 1)
        self.instance = SearchSpace(graph.metric, graph.fixed, candidates)
        self.graph, self.random = self.instance.graph, np.random.default_rng(0)
        self.search = Plugin("local search", "lk", LinKernighan())
        self.data = WorkerData(self.search, graph.metric, graph.fixed)

    def candidates(self) -> None:
        self.data.tree = build_tree(self.graph.metric, self.graph.n)
        prepare_chunk(
            self.data, ChunkJob(range(self.graph.n), NEIGHBOURS, math.inf, False), Clock()
        )
        prepare_dense(self.data, DenseJob(NEIGHBOURS, 0, False), Clock())
        self.instance.greedy_tour(None)

    def local_search(self) -> None:
        Improver(self.search, self.graph, Clock()).descend(self.order.copy(), self.order)

    def kicks(self) -> None:
        improver = Improver(self.search, self.graph, Clock())
        kicker = Kicker(improver, no_trails(self.graph.n))
        kicker.kick(self.order.copy(), 1, self.random, Clock())

    def edge_assembly(self) -> None:
        tours = np.stack([self.order, self.random.permutation(self.order)])
        assembly = Assembly(
            self.graph, tours, checked_costs(self.graph, tours), None, 2, self.random
        )
        differing(links_of(tours[0]), links_of(tours[1]))
        assembly.meet(1, 0.0, 1.0, Clock())

    def trails(self) -> None:
        trails = Trails(Plugin("backend", "sparse", Sparse(self.graph.n)), self.graph.neighbours)
        trails.update(0.5, [(self.order, 1.0)], 0.1, 1.0)
        read_trails(self.data, trails.read(), Clock())
        part = Part(self.graph.metric, self.graph.fixed, Passage(self.order, self.order < 0))
        changed(self.order, part.changes(self.order))

    def regions(self) -> None:
        regions = partition(self.graph.metric.points, 2, self.random)
        contract(self.order, regions)
        rows_of(no_trails(self.graph.n), regions[0])
        join_chunks(self.graph, self.graph.neighbours, np.array_split(self.order, 2))
