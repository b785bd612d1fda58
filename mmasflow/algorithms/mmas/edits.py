"""Ants that edit the best tour. Each is tried against it alone, and those that gain are merged.

So the outcome does not depend on how the ants are shared among tasks.
"""

from collections.abc import Sequence

import numpy as np

from mmasflow.algorithms.links import differing, links_of
from mmasflow.algorithms.merging import Changes, changes_between, parts_and_gains, with_parts
from mmasflow.base.arrays import Cities, Flags, Integers
from mmasflow.base.jit.compiled import lean_kernel
from mmasflow.components.search.lk.chains import Workspace
from mmasflow.components.search.lk.edits import GAIN, IS_ADDED, OFFER, ONE, OTHER, Offers, lay_all
from mmasflow.components.search.lk.linked_tour import (
    load_order,
    store_order,
)
from mmasflow.components.search.protocol import LocalSearch
from mmasflow.extension.plugin import Plugin
from mmasflow.extension.searching import improve_tours


def try_together(
    search: Plugin[LocalSearch], workspace: Workspace, order: Cities, paths: Cities, cities: Cities
) -> Offers:
    """The ants share one call of the search. Each connected change that gains is an offer."""
    graph, trial, source = workspace.graph, order.copy(), links_of(order)
    load_order(workspace.tour, graph, order)
    lay_all(workspace, source, paths)
    store_order(workspace.tour, trial)
    active = cities[cities >= 0] if cities.size else differing(source, links_of(trial))
    improve_tours(search, trial[None], graph, active[None])
    changes = changes_between(source, links_of(trial))
    parts, gains = parts_and_gains(graph.metric, graph.n, changes)
    edges, is_added = np.concatenate(changes), np.repeat([0, 1], len(changes.added))
    owners = parts[edges[:, 0]]
    offers = np.column_stack([owners, gains[owners], is_added, edges])
    offers = offers[np.argsort(owners, kind="stable")]
    return offers[offers[:, GAIN] > 0]


def total_gain(offers: Offers) -> int:
    return sum(offers[np.flatnonzero(np.diff(offers[:, OFFER], prepend=-1)), GAIN].tolist())


def merged(order: Cities, found: Sequence[Offers]) -> Cities:
    """The best offers first. One that touches a better one is left out."""
    if not (found := [offers for offers in found if len(offers)]):
        return order
    offers = np.concatenate(found)
    firsts = np.flatnonzero(np.concatenate([np.diff(each[:, OFFER], prepend=-1) for each in found]))
    gains, parts = offers[firsts, GAIN], np.full(len(order), -1, np.int32)
    is_taken, bounds = np.zeros(len(offers), np.bool_), np.append(firsts, len(offers))
    _take_disjoint(offers, bounds, np.argsort(-gains, kind="stable"), parts, is_taken)
    edges, is_added = offers[is_taken, ONE:].astype(np.int32, order="C"), offers[is_taken, IS_ADDED]
    changes = Changes(edges[is_added == 0], edges[is_added == 1])
    return with_parts(order, changes, parts, gains, np.ones(len(gains), np.bool_))


@lean_kernel
def _take_disjoint(
    offers: Offers, bounds: Integers, ranking: Integers, parts: Cities, is_taken: Flags
) -> None:
    for offer in ranking:
        is_free = True
        for row in range(bounds[offer], bounds[offer + 1]):
            is_free &= parts[offers[row, ONE]] < 0 and parts[offers[row, OTHER]] < 0
        for row in range(bounds[offer], bounds[offer + 1] if is_free else 0):
            parts[offers[row, ONE]] = parts[offers[row, OTHER]] = offer
            is_taken[row] = True
