"""The route among clusters, found on the ends of the tour's long legs alone.

Within a cluster, every city's nearest are its own. Among the ends alone, they lead out.
"""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.algorithm import ScoredTour
from mmasflow.algorithms.focused.islands.island import Island
from mmasflow.algorithms.focused.islands.tasks import Harvest, merge_islands
from mmasflow.algorithms.focused.pace import Plan
from mmasflow.algorithms.focused.part import Part, Passage, changed, free_legs
from mmasflow.algorithms.focused.preparation import ChunkJob, prepare_whole
from mmasflow.algorithms.focused.search_space import WorkerData
from mmasflow.algorithms.focused.steering import Steering
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.merging import Changes
from mmasflow.base.arrays import Array, Cities, Flags, Integers, inverse
from mmasflow.base.clock import Clock
from mmasflow.base.runner import Node, Runner
from mmasflow.graph.clusters import (
    FEWEST_CLUSTERS,
    FEWEST_IN_A_CLUSTER,
    LONG,
    between_tight_clusters,
    gap_in,
)
from mmasflow.graph.cost_table import cost_table
from mmasflow.graph.graph import Graph, checked_costs
from mmasflow.graph.metric import DIRECTED, Metric, distances
from mmasflow.reduce.chain import Chain

SAMPLE = 200  # of the cities, for how near their neighbours are
STAND_INS = 2  # of a stretch's end: the next cities, which could take its place
MOST_MENDED = 2000  # ends, among which forbidden arcs are looked for
TIME_SHARE = 0.6  # of what is left, if the long legs are all of the tour's length
INDIVIDUALS = 64  # likewise
LEAST_SHARE = 0.05  # of the length; among evenly spread cities, long legs make less
FEWEST_TURNINGS = 0.005  # of the cities, for lines to be routed in any case


class CoarseJob(NamedTuple):
    passage: Passage
    stand_ins: list[Cities]  # each has one for every city of the passage
    dearest: int  # of the legs that are cut
    chunk: ChunkJob


class Coarse(NamedTuple):
    part: Part
    originals: Cities  # the part's cities, as `data` numbers them
    data: WorkerData


def legs_between_clusters(graph: Graph, neighbours: Cities, tour: Cities) -> Flags | None:
    """For each city of the tour, whether its leg onward is one; None if there are no clusters."""
    legs, rounding = free_legs(graph, tour), 0 if graph.metric.spatial else 2
    sample = np.arange(0, graph.n, 1 + graph.n // SAMPLE, dtype=np.int32)
    costs = distances(graph.metric, sample.repeat(neighbours.shape[1]), neighbours[sample].ravel())
    nearby = np.sort(costs.reshape(len(sample), -1))[:, : FEWEST_IN_A_CLUSTER - 1].max(axis=1)
    lengths = np.maximum(legs - rounding, 0)
    is_long = between_tight_clusters(lengths, int((legs >= 0).sum()), np.median(nearby) - rounding)
    if is_long is None and not graph.metric.spatial:
        is_long = lengths > gap_in(lengths[legs >= 0])
    return is_long if is_long is not None and is_long.sum() >= FEWEST_CLUSTERS else None


def with_path_ends(chain: Chain[Graph], tour: Cities, is_cut: Flags) -> Flags:
    """Also the legs at a free end of an open path, so that it can move to another cluster."""
    is_added = np.maximum(*chain.rows)[tour] < 0
    return is_cut | ((is_added | np.roll(is_added, -1)) & (free_legs(chain.reduced, tour) >= 0))


def long_legs(graph: Graph, tour: Cities, is_turning: Flags | None) -> Flags | None:
    """With those from the cities at which the tour may leave a line."""
    legs = free_legs(graph, tour)
    is_long, least = legs > LONG * max(legs.mean(), 0), LEAST_SHARE * legs.clip(0).sum()
    if is_turning is not None and is_turning.mean() > FEWEST_TURNINGS:
        is_long, least = is_long | (is_turning[tour] & (legs >= 0)), 0
    return is_long if is_long.sum() >= FEWEST_CLUSTERS and legs[is_long].sum() >= least else None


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
    most = 2 + int(weight * max(INDIVIDUALS, len(passage.order) // 20 * is_timed))
    plan = Plan(2, most, TIME_SHARE * weight * seconds)
    chunk = chunk._replace(ascent_seconds=weight * chunk.ascent_seconds)
    others, is_matrix = [], not (graph.metric.spatial or graph.metric.table.is_sparse)
    if is_matrix and len(passage.order) <= MOST_MENDED:
        stride, is_end = 1 + (graph.metric.kind == DIRECTED), is_cut | np.roll(is_cut, 1)
        others = [
            tour[_inner_places(is_cut, stride * (1 + each))[is_end]] for each in range(STAND_INS)
        ]
    coarse = Node("coarse", _prepare, CoarseJob(passage, others, int(legs.max()), chunk))
    islands = [
        Node("coarse", _run_island, (number, plan, steering), [coarse], number)
        for number in range(runner.workers if is_timed else 2)
    ]
    return changed(tour, runner.fetch([Node("coarse", _merge, steering, [coarse, *islands])])[0])


def _inner_places(is_cut: Flags, step: int) -> Array:
    """For each place in a tour, that so many steps into its stretch if it is an end of one."""
    places, stretch = np.arange(len(is_cut)), np.cumsum(np.roll(is_cut, 1)) % is_cut.sum()
    inner = (places + np.where(is_cut, -step, step)) % len(places)
    return np.where(stretch[inner] == stretch, inner, places)


def _prepare(data: WorkerData, job: CoarseJob, clock: Clock) -> Coarse:
    part = Part(data.metric, data.fixed, job.passage)
    metric = _without_forbidden_arcs(data.metric, part, job) if job.stand_ins else part.metric
    return Coarse(
        part, *prepare_whole(WorkerData(data.search, metric, part.fixed), job.chunk, clock)
    )


def _without_forbidden_arcs(whole: Metric, part: Part, job: CoarseJob) -> Metric:
    """A pair of ends that is forbidden must not bar the way between their clusters.

    It gets the cost between their stand-ins. A local search can then change the ends.
    """

    def among(cities: Cities) -> Integers:
        costs = distances(whole, cities.repeat(len(cities)), np.tile(cities, len(cities)))
        return costs.reshape(len(cities), -1)

    costs, n = among(part.cities), len(part.cities)
    is_dear = (costs > 2 * job.dearest) & (costs < whole.infinite_cost)
    if not is_dear.any():
        return part.metric
    others = np.minimum.reduce([among(each[inverse(part.order)]) for each in job.stand_ins])
    is_mended = is_dear & (others < costs // 2)
    if not is_mended.any():
        return part.metric
    rows = np.arange(n, dtype=np.int32) + np.int32(n + 1) * part.metric.is_exit
    table = cost_table(np.where(is_mended, others, costs), 1.0, whole.table.missing_cost)
    return part.metric._replace(
        points=np.empty((0, 2)), rows=rows, table=table, fees=np.zeros(n, np.int64)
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
