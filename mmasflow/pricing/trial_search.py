"""Short searches on the arcs priced so far, which show where more are needed."""

import math

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.focused.algorithm import MATRIX_CANDIDATES
from mmasflow.algorithms.focused.coarse import rerouted, with_path_ends
from mmasflow.algorithms.focused.part import free_legs
from mmasflow.algorithms.focused.preparation import ChunkJob, prepare_whole
from mmasflow.algorithms.focused.search_space import WorkerData
from mmasflow.algorithms.focused.steering import Steering
from mmasflow.algorithms.improver import Improver
from mmasflow.base.arrays import Cities, Flags, inverse
from mmasflow.base.clock import Clock
from mmasflow.base.runner import Runner
from mmasflow.components.search.lk.search import LinKernighan
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.metric import distances
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import plan
from mmasflow.reduce.potentials import Potentials


class TrialSearch:
    """Its tours are in the user's rows, and may have legs that are not priced."""

    def __init__(self, problem: Problem) -> None:
        chain = plan(problem, simplifies=True)
        self.chain = chain.then(Potentials(chain.reduced, chain.integer_costs.first_potentials()))
        self.graph = graph = self.chain.reduced
        search = Plugin("local search", "lk", LinKernighan())
        self._data = WorkerData(search, graph.metric, graph.fixed)

    def greedy(self) -> Cities:
        metric, (origins, targets, _) = self.graph.metric, self.graph.metric.table.edges()
        edges = np.column_stack([origins, targets])[origins > targets]
        tree, costs = build_tree(metric, self.graph.n), distances(metric, *edges.T.copy())
        return self.chain.decode(greedy_tour(tree, metric, self.graph.fixed, edges, costs))

    def improved(self, given: Cities, clock: Clock) -> Cities:
        job = ChunkJob(range(0), MATRIX_CANDIDATES, ascent_seconds=0.0, wants_tour=False)
        order, data = prepare_whole(self._data, job, clock)
        tour = inverse(order)[self.chain.encode(given)]
        Improver(data.search, data.whole.graph, clock).descend(tour, tour.copy())
        return self.chain.decode(order[tour])

    def routed(self, given: Cities, is_cut: Flags, runner: Runner, seconds: float) -> Cities:
        """With the stretches between these legs in a better order."""
        tour, onward = self.chain.encode(given), np.full(len(given) + 1, -2, np.int32)
        onward[given[is_cut]] = np.roll(given, -1)[is_cut]
        rows = np.maximum(*self.chain.rows)[tour]
        is_leg = (onward[rows] == np.roll(rows, -1)) & (free_legs(self.graph, tour) >= 0)
        is_leg = with_path_ends(self.chain, tour, is_leg)
        if is_leg.sum() < 3:
            return given
        runner.share(self._data)
        job = ChunkJob(range(0), MATRIX_CANDIDATES, math.inf, wants_tour=False)
        first, steering = ScoredTour(self.graph.cost(tour), tour), Steering(0, 0, 1.0, 0.0)
        return self.chain.decode(
            rerouted(runner, self.graph, first, is_leg, job, steering, seconds)
        )
