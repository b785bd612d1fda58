"""Which legs of a tour are dear, judged by a spanning tree of the priced arcs."""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.exact.obstacles import huge_length
from mmasflow.base.arrays import Array, Cities, Flags
from mmasflow.costs.arcs import Arcs
from mmasflow.graph.clusters import TIGHTNESS, gap_in
from mmasflow.pricing.ledger import Ledger
from mmasflow.pricing.wanted import legs_of
from mmasflow.problem.problem import Problem

OUTLIER = 3  # a leg against the tree's dearest edge
DETOURS = 3  # legs
LEAST_WEIGHT = 0.01  # of the tree's edges between clusters, for those to matter
CUTS_FOR_EACH_GAP = 4  # the most legs that are cut, as a first tour enters a cluster many times
TINY = 1e-300  # SciPy takes a cost of 0 as no arc


class Score(NamedTuple):
    """Of a tour; the lower is the better."""

    forbidden: int  # legs
    length: float  # of the others


class DearLegs:
    def __init__(self, problem: Problem, ledger: Ledger) -> None:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        self._problem, self._ledger = problem, ledger
        origins, targets, _ = ledger.arcs.connections()
        costs = ledger.reduced(np.column_stack([origins, targets])).clip(TINY, 1e100)
        tree = minimum_spanning_tree(csr_array((costs, (origins, targets)), (problem.n,) * 2)).data
        tree = np.where(tree > TINY, tree, 0)
        self._bottleneck = float(tree.max(initial=0))
        self._gap = gap_in(tree)  # the reduced cost from which a leg leaves a cluster
        self._most_cuts = CUTS_FOR_EACH_GAP * (int((tree > self._gap).sum()) + 1)
        self.has_clusters = bool(tree[tree > self._gap].sum() > LEAST_WEIGHT * tree.sum())

    def score(self, tour: Cities) -> Score:
        legs = self._ledger.arcs.pairs(*legs_of(tour).T)[: len(tour) - self._problem.open_path]
        is_forbidden = legs >= self._forbidden_from(legs)
        return Score(int(is_forbidden.sum()), float(legs[~is_forbidden].sum(dtype=float)))

    def to_cut(self, tour: Cities) -> Flags:
        """The legs between clusters, the forbidden ones, and the one that an open path lacks."""
        legs, is_open = legs_of(tour), self._problem.open_path
        lengths = self._ledger.arcs.pairs(*legs.T)
        is_cut = lengths >= self._forbidden_from(lengths[: len(tour) - is_open])
        if self.has_clusters:
            costs = self._ledger.reduced(legs)
            is_cut |= costs > max(self._gap, np.sort(costs)[-min(self._most_cuts, len(costs))])
        keys_of = Arcs(len(tour), symmetric=True).keys_of
        is_cut &= ~np.isin(keys_of(*legs.T), keys_of(*self._problem.fixed_edges.T))
        is_cut[-1] |= is_open
        return is_cut

    def outliers(self, tour: Cities) -> Flags:
        """The legs whose cities are worth pricing against all others.

        If asking is dear, there are none unless the source has suggested a forbidden pair. Its
        suggestions then lead round an obstacle, and the dearest legs may be needless detours.
        """
        ledger, costs = self._ledger, self._ledger.reduced(legs_of(tour))
        is_outlier = costs > OUTLIER * self._bottleneck
        if ledger.is_frugal:
            is_misled = ledger.arcs.lengths.max() > self.score(tour).length
            is_outlier = (costs > np.sort(costs)[-1 - DETOURS]) & is_misled
        is_outlier[-1] &= not self._problem.open_path
        return is_outlier

    def _forbidden_from(self, legs: Array) -> float:
        """A huge leg is forbidden, unless a tree of every city's cheapest arcs needs the like."""
        huge = huge_length(legs[legs < np.inf]) if (legs < np.inf).any() else 0
        needed = 0.0 if self._ledger.is_frugal else TIGHTNESS * self._bottleneck
        return max(huge, needed) if huge else math.inf
