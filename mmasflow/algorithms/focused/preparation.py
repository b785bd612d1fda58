"""Finding the candidates and a first tour: on the workers, and for a large instance in chunks."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.focused.individual import mended
from mmasflow.algorithms.focused.lines import Lines
from mmasflow.algorithms.focused.regions.patching import patch
from mmasflow.algorithms.focused.search_space import (
    Candidates,
    SearchSpace,
    WorkerData,
)
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.links import differing, links_of
from mmasflow.base.arrays import Cities, Flags, Integers, inverse, places_among
from mmasflow.base.clock import Clock, now
from mmasflow.components.search.protocol import LocalSearch
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.searching import has_session
from mmasflow.graph.candidates.alpha import (
    Effort,
    alpha_rows,
    by_alpha,
    nearest_rows,
    penalty_precision,
    usual_steps,
)
from mmasflow.graph.candidates.edges import Surroundings, surroundings
from mmasflow.graph.candidates.generation import Generated, generate, generate_roughly
from mmasflow.graph.candidates.strokes import generate_for_strokes
from mmasflow.graph.graph import Graph, arc_costs, bare_graph
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import ANY_DIRECTION, Tree, build_tree, nearest_to
from mmasflow.graph.metric import Metric, distances, with_potentials
from mmasflow.reduce.renumbering import Renumbering

LARGEST_WHOLE = 10_000  # cities; a larger instance is prepared in chunks, and has regions
LARGEST_CHUNK = 8_000
INDIVIDUAL_COST = 4  # the time of an individual's life, against that of the first greedy tour
HALO_NEIGHBOURS = 12  # of each city at a chunk's border, that are looked at with the chunk
# The ascent's time, against that of finding the surroundings, at which these are worth theirs.
RATIO_FOR_ALPHA, RATIO_TO_TRIANGULATE = 1.0, 6
# The time left, against that of one pass over a matrix, at which these are worth theirs.
RATIO_FOR_ALPHA_TOO, RATIO_FOR_ALL_PASSES = 2, 12
FEWEST_ON_LINES = 0.1  # of a chunk's cities, for strays to be looked for
STROKES_SHARE = 0.3  # of the time left, for their potentials
TIES = 8  # of a city's cheapest edges
SMALL = 200  # cities, below which a population gains little by alpha-nearness


class ChunkJob(NamedTuple):
    cities: range
    candidates: int  # for each city
    ascent_seconds: float
    wants_tour: bool
    has_tour: bool = False  # from the user, and under a time limit


class Chunk(NamedTuple):
    candidates: Candidates
    tour: Cities | None  # closed within the chunk
    individual_seconds: float  # a guess
    is_greedy: bool = False  # the tour is left for the first iteration to improve
    is_turning: Flags | None = None  # as in `Lines`, unless the chunk is the whole instance


def is_cut(graph: Graph) -> bool:
    return graph.metric.spatial and graph.n > LARGEST_WHOLE


def chunks_of(tree: Tree) -> list[range]:
    """Nodes of the k-d tree. Each is a range, as the cities are numbered in the tree's order."""
    n = len(tree.cities)
    level = 1 << ((n - 1) // LARGEST_CHUNK).bit_length()
    starts = tree.spans[level : 2 * level, 0].tolist()
    return list(map(range, starts, [*starts[1:], n]))


def prepare_chunk(data: WorkerData, job: ChunkJob, clock: Clock) -> Chunk:
    own = np.arange(job.cities.start, job.cities.stop, dtype=np.int32)
    return _with_tour(data, own, _candidates(data, own, job, clock), job, clock)


def prepare_matrix(data: WorkerData, job: ChunkJob, clock: Clock) -> tuple[Cities, Integers, Chunk]:
    """Also gives the order in which the chunk numbers the cities, and their potentials."""
    originals, data = prepare_whole(data, job, clock)
    assert data.candidates
    chunk = _with_tour(data, np.arange(len(originals), dtype=np.int32), data.candidates, job, clock)
    return originals, data.metric.fees[inverse(originals)], chunk


def prepare_whole(data: WorkerData, job: ChunkJob, clock: Clock) -> tuple[Cities, WorkerData]:
    """The cities in an order that keeps neighbours close, and so numbered, with candidates."""
    n, metric, count = len(data.fixed), data.metric, job.candidates
    began, seconds = now(), job.ascent_seconds
    if metric.spatial:
        tree = build_tree(metric, n)
        order, around = (
            tree.cities,
            surroundings(tree, metric, np.arange(n, dtype=np.int32), by_alpha(count)),
        )
    else:
        found, is_rough = _generate(data, job, clock)
        potentials, around, order = found
        seconds = max(seconds - (now() - began), seconds / 3)
        metric = with_potentials(metric, potentials)
        if is_rough and clock.remaining() < RATIO_FOR_ALPHA_TOO * (now() - began):
            candidates = Candidates(around.nearest[:, :count], potentials, 1)
            return order, WorkerData(data.search, metric, data.fixed, candidates=candidates)
    metric, fixed, *_ = Renumbering(bare_graph(metric, data.fixed), order).reduced
    around = Surroundings(*(places_among(order, rows[order]) for rows in around))
    effort = Effort(usual_steps(n), seconds)
    rows, penalties = alpha_rows(build_tree(metric, n), metric, fixed, around, count, effort, clock)
    if not metric.spatial and around.nearest.shape[1] >= TIES:
        # Among equal costs, penalties would only make every chain of `lk` look promising.
        costs = arc_costs(metric, np.ascontiguousarray(around.nearest[:, [0, TIES - 1]].clip(0)))
        penalties[(costs[:, 0] == costs[:, 1]) & (around.nearest[:, TIES - 1] >= 0)] = 0
    candidates = Candidates(rows, penalties, penalty_precision(metric))
    return order, WorkerData(data.search, metric, fixed, candidates=candidates)


def _generate(data: WorkerData, job: ChunkJob, clock: Clock) -> tuple[Generated, bool]:
    """A given tour is better served by some time to mend it than by the best candidates.

    It also says whether these are rough.
    """
    arguments, began = (data.metric, data.fixed, by_alpha(job.candidates)), now()
    if data.metric.is_of_strokes:
        share = STROKES_SHARE if math.isfinite(job.ascent_seconds) else 1
        return generate_for_strokes(*arguments, clock.within(share * clock.remaining())), False
    if job.has_tour and not data.metric.table.is_sparse:
        found = generate_roughly(*arguments)
        if clock.remaining() < RATIO_FOR_ALL_PASSES * (now() - began):
            return found, True
    return generate(*arguments), False


def _with_tour(
    data: WorkerData, own: Cities, candidates: Candidates, job: ChunkJob, clock: Clock
) -> Chunk:
    rows = candidates.neighbours
    candidates = candidates._replace(neighbours=np.where(rows < 0, own[:, None], rows))
    if not job.wants_tour:
        return Chunk(candidates, None, 0.0)
    began, rows = now(), places_among(own, candidates.neighbours)
    fixed = _packed(places_among(own, data.fixed[own]))
    instance = SearchSpace(data.metric.restricted(own), fixed, candidates._replace(neighbours=rows))
    tour = instance.greedy_tour(None)
    expected = INDIVIDUAL_COST * (now() - began)
    if len(own) < len(data.fixed):
        improver = Improver(data.search, instance.graph, clock)
        lines = Lines(instance.graph, tour)
        if lines.is_on_one.mean() > FEWEST_ON_LINES:
            tour = lines.with_strays_taken_in()
            lines = Lines(instance.graph, tour)
        tour = mended(tour, improver, np.random.default_rng(job.cities.start))
        improver.descend(tour, tour[~lines.is_on_one[tour]], quick=True)
        return Chunk(candidates, own[tour], expected, is_turning=lines.turnings())
    if job.has_tour or (math.isfinite(job.ascent_seconds) and clock.remaining() > 2 * expected):
        return Chunk(candidates, tour, expected, is_greedy=True)  # then no worker waits for it
    _improve_greedy(data.search, instance.graph, tour, clock)
    return Chunk(candidates, own[tour], expected)


def improve_late(data: WorkerData, greedy: Cities, clock: Clock) -> Cities:
    """A local search on a whole tour, even if the run was held up until its limit."""
    tour = greedy.copy()
    _improve_greedy(data.search, data.whole.graph, tour, clock)
    return tour


def _improve_greedy(search: Plugin[LocalSearch], graph: Graph, tour: Cities, clock: Clock) -> None:
    """It may run a little late, as a greedy tour is a poor result. Only a session heeds a clock.

    On a large tour that time goes on a quick search, which finds most of the gain.
    """
    if has_session(search):
        improver = Improver(search, graph, clock.with_grace())
        if len(tour) > LARGEST_WHOLE:
            improver.descend(tour, tour.copy(), quick=True)
            improver.clock = clock
        improver.descend(tour, tour.copy())


def _candidates(data: WorkerData, own: Cities, job: ChunkJob, clock: Clock) -> Candidates:
    """The time that finding the surroundings takes tells how much more there is time for."""
    assert data.tree
    tree, metric, fixed, n, began = data.tree, data.metric, data.fixed, len(data.fixed), now()
    around = surroundings(tree, metric, own, by_alpha(job.candidates))
    budget_ratio = job.ascent_seconds / max(now() - began, 1e-9)
    precision = penalty_precision(metric)
    if budget_ratio < RATIO_FOR_ALPHA * (1 + SMALL / n) or clock.expired():
        rows = nearest_rows(metric, own, around, job.candidates)
        return Candidates(rows, np.zeros(len(own), np.int64), precision)
    cities = own
    if len(own) < n:
        cities = np.concatenate([own, _halo(data, own, around)])
        metric, fixed = metric.restricted(cities), _packed(places_among(cities, fixed[cities]))
        tree = build_tree(metric, len(cities))
        around = _with_halo(around, cities, tree, metric)
    effort = Effort(usual_steps(n), job.ascent_seconds, budget_ratio >= RATIO_TO_TRIANGULATE)
    rows, penalties = alpha_rows(tree, metric, fixed, around, job.candidates, effort, clock)
    return Candidates(
        np.append(cities, np.int32(-1))[rows[: len(own)]], penalties[: len(own)], precision
    )


def _with_halo(around: Surroundings, cities: Cities, tree: Tree, metric: Metric) -> Surroundings:
    """A chunk's surroundings in local numbers. The halo's, and any that pass it, are found anew."""
    known, count = np.hstack(around), around.nearest.shape[1]
    rows = np.empty((len(tree.cities), known.shape[1]), np.int32)
    rows[: len(known)], is_stale = places_among(cities, known), np.ones(len(rows), bool)
    is_stale[: len(known)] = ((rows[: len(known)] < 0) & (known >= 0)).any(axis=1)
    stale = np.flatnonzero(is_stale).astype(np.int32)
    nearest, rows[stale, count:] = surroundings(tree, metric, stale, count)
    rows[stale, :count] = -1
    rows[stale, : nearest.shape[1]] = nearest
    return Surroundings(rows[:, :count], rows[:, count:])


def _packed(fixed: Cities) -> Cities:
    """With a lone partner first in its row."""
    return np.where(fixed[:, :1] < 0, fixed[:, ::-1], fixed)


def _halo(data: WorkerData, own: Cities, around: Surroundings) -> Cities:
    """The cities just outside a chunk, and the hub of an open path."""
    tree, metric = data.tree, data.metric
    assert tree
    quadrants = around.quadrants
    at_border = ((quadrants >= 0) & (places_among(own, quadrants) < 0)).any(axis=1)
    near = nearest_to(tree, metric, own[at_border], HALO_NEIGHBOURS, ANY_DIRECTION)
    hub = tree.cities[tree.spans[0, 0] : tree.spans[0, 1]]
    found = np.unique(np.concatenate([quadrants[at_border].ravel(), near.ravel(), hub]))
    return found[(found >= 0) & (places_among(own, found) < 0)]


def join_chunks(graph: Graph, neighbours: Cities, tours: list[Cities]) -> Cities:
    """One tour from the chunks' own. It lacks any fixed edge between two chunks."""
    if len(tours) == 1:
        return tours[0]
    links = np.concatenate([links_of(tour - tour.min()) + tour.min() for tour in tours])

    def with_a_free_edge(tour: Cities) -> int:
        return next((b for a, b in pairwise(tour) if a not in graph.fixed[b]), tour[0])

    doors = np.array(list(map(with_a_free_edge, tours)))
    return patch(graph, neighbours, links, np.column_stack([doors[:-1], doors[1:]]))


def add_fixed_edges(data: WorkerData, tour: Cities, clock: Clock) -> Cities:
    """The tour with its missing fixed edges put in, and improved around them."""
    instance = data.whole
    edges = np.column_stack([tour, np.roll(tour, 1)])
    costs = distances(data.metric, *edges.T.copy()).astype(np.float64)
    found = greedy_tour(build_tree(data.metric, len(tour)), data.metric, data.fixed, edges, costs)
    changed = differing(links_of(tour), links_of(found))
    Improver(data.search, instance.graph, clock).descend(found, changed)
    return found
