"""The route among clusters, found on the ends of the tour's long legs alone.

Within a cluster, every city's nearest are its own. Among the ends alone, they lead out.
"""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.focused.improver import Improver
from mmasflow.algorithms.focused.islands.island import Island
from mmasflow.algorithms.focused.islands.tasks import Harvest, merge_islands
from mmasflow.algorithms.focused.pace import Plan
from mmasflow.algorithms.focused.part import Part, Passage, changed, free_legs
from mmasflow.algorithms.focused.preparation import ChunkJob, prepare_whole
from mmasflow.algorithms.focused.search_space import WorkerData
from mmasflow.algorithms.focused.steering import Steering
from mmasflow.algorithms.merging import Changes
from mmasflow.base.arrays import Cities, Flags, inverse
from mmasflow.base.clock import Clock
from mmasflow.base.runner import Node, Runner
from mmasflow.graph.graph import Graph, checked_costs
from mmasflow.graph.metric import distances

TIGHTNESS = 10  # the mean leg between clusters, against the longest within one
FEWEST_CLUSTERS, FEWEST_IN_A_CLUSTER = 4, 4  # the second on average
LONG = 3  # a leg against the mean one; and a tour of tight clusters against one of near neighbours
SAMPLE = 200  # of the cities, for how near those are
TIME_SHARE = 0.6  # of what is left, if the long legs are all of the tour's length
COLONIES = 64  # likewise


class Coarse(NamedTuple):
    part: Part
    originals: Cities  # the part's cities, as `data` numbers them
    data: WorkerData


def legs_between_clusters(graph: Graph, neighbours: Cities, tour: Cities) -> Flags | None:
    """For each city of the tour, whether its leg onward is one; None unless clusters are tight."""
    legs, rounding = free_legs(graph, tour), 0 if graph.metric.spatial else 2
    is_free = legs >= 0
    most = int(is_free.sum()) // FEWEST_IN_A_CLUSTER
    if most < FEWEST_CLUSTERS or graph.metric.table.is_sparse:  # which lacks the ends' arcs
        return None
    sample = np.arange(0, graph.n, 1 + graph.n // SAMPLE, dtype=np.int32)
    costs = distances(graph.metric, sample.repeat(neighbours.shape[1]), neighbours[sample].ravel())
    nearby = np.sort(costs.reshape(len(sample), -1))[:, : FEWEST_IN_A_CLUSTER - 1].max(axis=1)
    legs = np.maximum(legs - rounding, 0)
    if is_free.sum() * (np.median(nearby) - rounding) * LONG >= legs.sum():
        return None
    is_long = legs >= np.partition(legs, -most)[-most]
    while is_long.any():
        is_long, count = legs > legs[is_long].mean() / TIGHTNESS, is_long.sum()
        if is_long.sum() >= count:
            break
    if not FEWEST_CLUSTERS <= is_long.sum() <= most:
        return None
    is_hub = graph.metric.is_hub[tour]
    return is_long | (is_free & (is_hub | np.roll(is_hub, -1)))


def long_legs(graph: Graph, tour: Cities) -> Flags | None:
    legs = free_legs(graph, tour)
    is_long = legs > LONG * max(legs.mean(), 0)
    return is_long if is_long.sum() >= FEWEST_CLUSTERS else None


def rerouted(
    runner: Runner,
    graph: Graph,
    first: ScoredTour,
    is_cut: Flags,
    chunk: ChunkJob,
    steering: Steering,
    seconds: float,
) -> Cities:
    """The legs get an effort that follows their share of the length. `seconds` may be endless."""
    tour, is_timed = first.tour, math.isfinite(seconds)
    passage, cut = Passage.through_ends(tour, is_cut), np.flatnonzero(is_cut)
    legs = distances(graph.metric, tour[cut], tour.take(cut + 1, mode="wrap"))
    weight = float(np.clip(legs.sum() / max(first.cost, 1), 1e-9, 1))
    most = 2 + int(weight * max(COLONIES, len(passage.order) // 20 * is_timed))
    plan = Plan(2, most, TIME_SHARE * weight * seconds)
    coarse = Node(
        "coarse", _prepare, (passage, chunk._replace(ascent_seconds=weight * chunk.ascent_seconds))
    )
    islands = [
        Node("coarse", _run_island, (number, plan, steering), [coarse], number)
        for number in range(runner.workers if is_timed else 2)
    ]
    return changed(tour, runner.fetch([Node("coarse", _merge, steering, [coarse, *islands])])[0])


def _prepare(data: WorkerData, job: tuple[Passage, ChunkJob], clock: Clock) -> Coarse:
    part = Part(data.metric, data.fixed, job[0])
    return Coarse(
        part, *prepare_whole(WorkerData(data.search, part.metric, part.fixed), job[1], clock)
    )


def _run_island(
    _: WorkerData, job: tuple[int, Plan, Steering], clock: Clock, coarse: Coarse
) -> Harvest:
    number, plan, steering = job
    instance, own = coarse.data.whole, clock.within(plan.seconds)
    random = np.random.default_rng((steering.seed, number))
    improver = Improver(coarse.data.search, instance.graph, clock)
    first = inverse(coarse.originals)[coarse.part.order]
    tour = Island(instance, improver, None, random).live(plan, steering.alpha, own, first)
    return Harvest([ScoredTour(int(checked_costs(instance.graph, tour[None])[0]), tour)], [])


def _merge(
    _: WorkerData, steering: Steering, clock: Clock, coarse: Coarse, *parts: Harvest
) -> Changes:
    best = merge_islands(coarse.data, steering, clock, *parts).tours[0].tour
    return coarse.part.changes(coarse.originals[best])
