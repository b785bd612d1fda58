"""The start on a few points under a time limit, where Python's own time is most of the cost."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.focused.preparation import INDIVIDUAL_COST, Chunk
from mmasflow.algorithms.focused.search_space import Candidates, SearchSpace, WorkerData
from mmasflow.algorithms.improver import Improver
from mmasflow.base.clock import Clock, now
from mmasflow.components.search.lk.double_bridge import TABLE_WIDTH
from mmasflow.extension.searching import has_session
from mmasflow.graph.candidates.alpha import penalty_precision
from mmasflow.graph.candidates.dense import dense_start

FEWEST_FOR_A_ROUND = 10  # individuals; with time for fewer, kicks go further
KICKS_AT_ONCE = 20  # for each city


class DenseJob(NamedTuple):
    candidates: int  # for each city
    seed: int
    has_tour: bool  # from the user


def prepare_dense(data: WorkerData, job: DenseJob, clock: Clock) -> Chunk:
    """If the time is too short for a round, ants kick the first tour until it is up."""
    began, precision = now(), penalty_precision(data.metric)
    rows, penalties, tour = dense_start(data.metric, data.fixed, job.candidates, precision)
    expected, n = INDIVIDUAL_COST * (now() - began), len(tour)
    rows = np.where(rows < 0, np.arange(n, dtype=np.int32)[:, None], rows)
    candidates = Candidates(rows, penalties, precision)
    is_short = clock.remaining() < FEWEST_FOR_A_ROUND * expected
    if job.has_tour or not (is_short and has_session(data.search)):
        return Chunk(candidates, tour, expected, is_greedy=True)
    graph = SearchSpace(data.metric, data.fixed, candidates).graph
    improver = Improver(data.search, graph, clock.with_grace())
    improver.descend(tour, tour.copy())
    if not clock.expired():
        steps = rows.take(np.arange(TABLE_WIDTH), axis=1, mode="wrap")
        starts = np.resize(np.arange(n, dtype=np.int32), KICKS_AT_ONCE * n)
        improver.try_kicks(tour, starts, steps, job.seed, clock)
    return Chunk(candidates, tour, expected)
