"""A new individual: a greedy tour, with its longest legs mended, under the local search."""

import numpy as np

from mmasflow.algorithms.focused.kicks.kicker import Kicker
from mmasflow.algorithms.focused.part import Part, Passage, changed, free_legs
from mmasflow.algorithms.focused.search_space import SearchSpace
from mmasflow.algorithms.improver import Improver
from mmasflow.algorithms.trail_shares import no_trails
from mmasflow.base.arrays import Cities
from mmasflow.graph.candidates.alpha import ALPHA_NEAREST, nearest_rows
from mmasflow.graph.candidates.edges import surroundings
from mmasflow.graph.graph import make_graph
from mmasflow.graph.kdtree import build_tree

UNDIRECTED_SHARE = 0.75  # of the individuals
MENDED_SHARE, FEWEST_MENDED = 0.03, 50  # of the legs; fewer would not repay their set-up


def new_individual(
    instance: SearchSpace,
    improver: Improver,
    random: np.random.Generator,
    given: Cities | None = None,
) -> Cities:
    tour = _first_tour(instance, improver, random) if given is None else given.copy()
    tour = mended(tour, improver, random)
    improver.descend(tour, tour.copy())
    return tour


def _first_tour(instance: SearchSpace, improver: Improver, random: np.random.Generator) -> Cities:
    """On roads and the like, some individuals begin with no regard for direction.

    A directed search cannot turn a stretch round, and so leaves a far longer tour.
    """
    if not (improver.is_built_in and instance.undirected and random.random() < UNDIRECTED_SHARE):
        return instance.greedy_tour(random)
    pairs, space = instance.undirected
    tour = new_individual(space, Improver(improver.search, space.graph, improver.clock), random)
    both_ways = (instance.tour_along(pairs.arcs(way)) for way in (tour, tour[::-1]))
    return min(both_ways, key=instance.graph.cost)


def mended(tour: Cities, improver: Improver, random: np.random.Generator) -> Cities:
    """The ends of the longest legs are joined afresh, with their nearest among those ends alone.

    A greedy tour's last legs are very long, and no city's own candidates lead far enough for them.
    """
    graph, count = improver.graph, int(MENDED_SHARE * len(tour))
    if count < FEWEST_MENDED or not graph.metric.spatial or improver.session is None:
        return tour
    legs = free_legs(graph, tour)
    is_cut = legs > max(np.partition(legs, -count)[-count], 0)
    if is_cut.sum() < 3:
        return tour
    part = Part(graph.metric, graph.fixed, Passage.through_ends(tour, is_cut))
    ends, cities = part.order.copy(), np.arange(len(part.order), dtype=np.int32)
    around = surroundings(build_tree(part.metric, len(ends)), part.metric, cities, ALPHA_NEAREST)
    rows = nearest_rows(part.metric, cities, around, graph.neighbours.shape[1])
    coarse = make_graph(part.metric, part.fixed, rows)
    improver = Improver(improver.search, coarse, improver.clock)
    improver.descend(ends, part.order)
    kicks = int(len(ends) * (legs[is_cut].sum() / legs[legs > 0].sum()))  # many among clusters
    Kicker(improver, no_trails(len(ends))).kick(ends, kicks, random, improver.clock)
    return changed(tour, part.changes(ends))
