"""Where the constraints leave a plain path, as within a stage, an island of `focused` orders it."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.constrained.search.model import (
    ENTRANCE,
    EXIT,
    FIRST_STAGE,
    LAST_STAGE,
    MIRROR,
    Model,
)
from mmasflow.algorithms.focused.algorithm import CANDIDATES, MATRIX_CANDIDATES
from mmasflow.algorithms.focused.islands.island import Island
from mmasflow.algorithms.focused.pace import Plan
from mmasflow.algorithms.focused.preparation import ChunkJob, prepare_whole
from mmasflow.algorithms.focused.search_space import WorkerData
from mmasflow.algorithms.improver import Improver
from mmasflow.base.arrays import Cities, inverse
from mmasflow.base.clock import Clock
from mmasflow.components.search.lk.search import LinKernighan
from mmasflow.extension.plugin import Plugin
from mmasflow.graph.metric import DIRECTED, Metric

FEWEST_PLAIN = 100  # stops; annealing needs no help with fewer
MOST_INDIVIDUALS = 300
ASCENT_SHARE = 0.1


class PathJob(NamedTuple):
    """The first and the last node stay, and may be the same."""

    nodes: Cities
    individuals: int  # if there is no time limit
    seconds: float
    key: tuple[int, ...]
    is_first: bool  # then the nodes are in no order yet, so they need one even if time is up


def plain_spans(model: Model, route: Cities) -> list[slice]:
    """The long stretches that are each within one stage. The first stop is in none."""
    first, last = model.nodes[route, FIRST_STAGE], model.nodes[route, LAST_STAGE]
    is_cut = (first[1:] != last[:-1]) | (first != last)[1:] | (first != last)[:-1]
    is_cut[:1] = True
    cuts = np.append(np.flatnonzero(is_cut) + 1, len(route)).tolist()
    return [slice(a, b) for a, b in itertools.pairwise(cuts) if b - a >= FEWEST_PLAIN]


def plain_path(model: Model, metric: Metric, job: PathJob, clock: Clock) -> Cities:
    """The nodes between the first and the last in a short order, which heeds no precedence."""
    inner, own = job.nodes[1:-1], clock.within(job.seconds)
    sides = model.nodes[inner][:, [ENTRANCE, EXIT]]
    if not model.is_reversible and metric.kind != DIRECTED:  # the solver would flip such strokes
        sides[:, EXIT] = sides[:, ENTRANCE]
    # The rest of the route is a fixed edge between the points 0 and 1, and so is a stop with two.
    ends = model.nodes[job.nodes[-1], ENTRANCE], model.nodes[job.nodes[0], EXIT]
    sides, is_kept = np.vstack([ends, sides]), np.ones((len(inner) + 1, 2), np.bool_)
    is_kept[1:, EXIT] = sides[1:, ENTRANCE] != sides[1:, EXIT]
    owners, are_exits = np.nonzero(is_kept)
    fixed, exits = np.full((len(owners), 2), -1, np.int32), np.flatnonzero(are_exits)
    fixed[exits, 0], fixed[exits - 1, 0] = exits - 1, exits
    search = Plugin("local search", "lk", LinKernighan())
    data = WorkerData(search, metric.restricted(sides[is_kept].astype(np.int32)), fixed)
    count = CANDIDATES if metric.spatial else MATRIX_CANDIDATES
    order, data = prepare_whole(
        data, ChunkJob(range(0), count, ASCENT_SHARE * job.seconds, False), own
    )
    random, improver = np.random.default_rng(job.key), Improver(search, data.whole.graph, own)
    plan = Plan(1, MOST_INDIVIDUALS, own.remaining())
    if math.isinf(job.seconds):
        plan = Plan(job.individuals, job.individuals)
    tour = order[Island(data.whole, improver, inverse(order), random).live(plan, 1.0, own)]
    tour = np.roll(tour, -int(tour.argmin()))
    tour = tour[2:] if tour[1] == 1 else tour[-2:0:-1]
    entered = tour[np.diff(owners[tour], prepend=0) != 0]
    nodes = inner[owners[entered] - 1]
    mirrors = model.nodes[nodes, MIRROR]
    return np.where((are_exits[entered] == 1) & (mirrors >= 0), mirrors, nodes).astype(np.int32)
