"""Candidate generation for a table of costs: its potentials, and the arcs that they make cheap."""

from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Floats, Integers, inverse
from mmasflow.base.jit.compiled import kernel, wide
from mmasflow.graph.candidates.edges import Surroundings, distinct_edges, edges_of_rows
from mmasflow.graph.candidates.shortlists import (
    BAND,
    Shortlists,
    View,
    new_shortlists,
    offer_arcs,
    offer_block,
)
from mmasflow.graph.cost_table import CostTable, table_cost
from mmasflow.graph.greedy import greedy_tour
from mmasflow.graph.kdtree import build_tree
from mmasflow.graph.metric import DIRECTED, Metric, distances
from mmasflow.graph.potentials import LANDMARKS, first_potentials, refined

NEAREST = 16
LATER_PASSES, CELLS_IN_ALL = (2, 10), 10**7  # the usual ones: on a large matrix, and on a small one
TOLERANCE = 0.05  # the mean shortfall below 0, against the spread of a city's five cheapest
EXTRA_PASSES, LATE_TOLERANCE = 3, 1.0  # for potentials that the usual passes leave far off
GRAIN = 0.5  # under the least difference of two whole costs
CELLS_AT_ONCE = 2**16


class Generated(NamedTuple):
    potentials: Integers
    around: Surroundings
    rough_tour: Cities


def generate(metric: Metric, fixed: Cities, at_least: int) -> Generated:
    """Each pass lists the arcs that the potentials so far make cheap, until none is far below 0.

    Later passes also look along a rough tour, for the arcs that lead out of clusters.
    """
    n, count, side = len(fixed), max(NEAREST, at_least), len(_ends(metric)[0])
    potentials = (
        metric.fees.astype(np.float64) if metric.table.is_sparse else _first_potentials(metric)
    )
    metric, tree = metric._replace(fees=np.zeros(n, np.int64)), build_tree(metric, n)
    dearest = (metric.table.missing_cost or metric.infinite_cost) // (
        4 if metric.table.is_sparse else side
    )
    edges = np.empty((0, 2), np.int32)
    lists = _scan(metric, View(potentials, np.empty(0, np.int32), GRAIN), count)
    usual = int(np.clip(CELLS_IN_ALL // side**2, *LATER_PASSES))
    for passes in range(1, usual + EXTRA_PASSES + 1):
        edges = distinct_edges(edges, edges_of_rows(lists.nearest))
        is_exit = metric.is_exit if metric.kind == DIRECTED else None
        potentials = refined(edges, _costs(metric, edges), potentials, is_exit)
        potentials = np.floor(potentials).clip(-dearest, dearest)
        reduced = metric._replace(fees=potentials.astype(np.int64))
        tour = greedy_tour(tree, reduced, fixed, edges, _costs(reduced, edges))
        lists = _scan(metric, View(potentials, inverse(tour), GRAIN), count)
        shortfalls = np.minimum(np.floor(lists.keys[:, 0]), 0)
        known = np.where(lists.keys < np.inf, lists.keys, 0)
        tolerance = TOLERANCE if passes < usual else LATE_TOLERANCE
        if -shortfalls.sum() <= tolerance * np.median(np.ptp(known[:, :5], axis=1)) * n:
            break
    potentials += np.floor(shortfalls / 2)  # now no cost is below 0
    across = lists.mutual_across()
    around = Surroundings(np.hstack([lists.nearest, across]), _bridges(lists, across))
    return Generated(potentials.astype(np.int64), around, tour)


def generate_roughly(metric: Metric, fixed: Cities, at_least: int) -> Generated:
    """One pass, with no potentials and no rough tour."""
    n, nowhere = len(fixed), np.empty(0, np.int32)
    nearest = _scan(metric, View(np.zeros(n), nowhere, GRAIN), at_least).nearest
    around = Surroundings(nearest, nearest[:, :0])
    return Generated(np.zeros(n, np.int64), around, np.arange(n, dtype=np.int32))


def _bridges(lists: Shortlists, across: Cities) -> Cities:
    """The four cheapest of those beyond the five nearest, which stand in for quadrants."""
    keys = np.where(
        (across >= 0) & (lists.across_keys > lists.keys[:, 4:5]), lists.across_keys, np.inf
    )
    cities, ranks = np.arange(len(keys))[:, None], np.argsort(keys, axis=1, kind="stable")[:, :4]
    return np.where(keys[cities, ranks] < np.inf, across[cities, ranks], -1)


def _costs(metric: Metric, edges: Cities) -> Floats:
    return distances(metric, *edges.T.copy()).astype(np.float64)


def _ends(metric: Metric) -> tuple[Cities, Cities]:
    cities = np.arange(len(metric.rows), dtype=np.int32)
    if metric.kind != DIRECTED:
        return cities, cities
    return cities[metric.is_exit], cities[~metric.is_exit]


def _scan(metric: Metric, view: View, count: int) -> Shortlists:
    lists, (origins, targets) = new_shortlists(view, count), _ends(metric)
    if metric.table.is_sparse:
        a, b, listed = metric.table.edges()
        offer_arcs(lists, view, a[a > b], b[a > b], listed[a > b].astype(np.float64))
        for hub in np.flatnonzero(metric.is_hub).astype(np.int32):
            others = origins if hub in targets else targets
            others = others[~metric.is_hub[others]]
            offer_block(lists, view, np.array([hub]), others, np.zeros((1, len(others))))
        return lists
    rows, height = metric.rows % (metric.table.size + 1), max(BAND, CELLS_AT_ONCE // len(targets))
    columns = rows[targets]
    for first in range(0, len(origins), height):
        band = origins[first : first + height]
        stop = None if metric.kind == DIRECTED else first + height  # of a symmetric one, half
        costs = _block(metric.table, rows[band], columns[:stop])
        if stop:
            costs[:, first:][~np.tri(len(band), dtype=np.bool_)] = np.inf
        offer_block(lists, view, band, targets[:stop], costs)
    return lists


@kernel
def _block(table: CostTable, origins: Cities, targets: Cities) -> Floats:
    """Between rows of the table. Infinite for a missing connection, and for a city with itself."""
    costs = np.empty((len(origins), len(targets)))
    missing = table.missing_cost or -1
    for row in range(len(origins)):
        origin = wide(origins[row])
        for column in range(len(targets)):
            target = wide(targets[column])
            cost = table_cost(table, origin, target)
            costs[row, column] = np.inf if (cost == missing) | (origin == target) else cost
    return costs


def _first_potentials(metric: Metric) -> Floats:
    (origins, targets), table = _ends(metric), metric.table
    potentials, rows = np.zeros(len(metric.rows)), metric.rows % (table.size + 1)
    landmarks = np.arange(len(origins), dtype=np.int32)[:: 1 + len(origins) // LANDMARKS]
    outward = _block(table, rows[origins[landmarks]], rows[targets])
    inward = _block(table, rows[origins], rows[targets[landmarks]]).T
    potentials[origins], potentials[targets] = first_potentials(outward, inward, landmarks)
    return potentials
