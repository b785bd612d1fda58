"""The arcs that could shorten a tour's dear legs, and that each city's cheapest do not include."""

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats
from mmasflow.graph.clusters import STAND_INS, stand_ins
from mmasflow.pricing.ledger import Ledger

DEAR_ONE_IN, DEAR_PARTNERS = 10, 16  # of the legs; for each of their cities
TRIED, TRIED_IF_FRUGAL = 200, 16  # pairs of ends, for each city of the problem
KEPT_FOR_AN_END, GATEWAYS = 24, 12  # arcs; and cities, on each side of a leg between clusters


def legs_of(tour: Cities) -> Cities:
    return np.column_stack([tour, np.roll(tour, -1)])


def among_dear_legs(positions: Floats, tour: Cities, costs: Floats) -> Cities:
    """Pairs of nearby cities at the tour's dearest legs, where the cheapest arcs did not serve."""
    cities = np.unique(legs_of(tour)[np.argsort(-costs, kind="stable")[: len(tour) // DEAR_ONE_IN]])
    pairs = cities[_nearest(positions[cities], positions[cities], DEAR_PARTNERS + 1)]
    return np.vstack([pairs, pairs[:, ::-1]])


def price_between_ends(ledger: Ledger, tour: Cities, is_cut: Flags, longest: float) -> None:
    """The arcs of any other order of the stretches. An arc beyond `longest` is as if forbidden."""
    exits, positions = np.flatnonzero(is_cut), ledger.arcs.positions
    entries = (exits + 1) % len(tour)
    if ledger.arcs.symmetric or ledger.both_ways:
        exits = entries = np.union1d(exits, entries)
    assert positions is not None
    partners = (TRIED_IF_FRUGAL if ledger.is_frugal else TRIED) * len(tour) // len(exits)
    rows, columns = _nearest(positions[tour[exits]], positions[tour[entries]], partners).T
    places = np.column_stack([exits[rows], entries[columns]])
    ledger.add_cheapest(tour[places], KEPT_FOR_AN_END)
    if ledger.dearest > longest:
        layers = [tour[stand_ins(is_cut, 1 + each)[places]] for each in range(STAND_INS)]
        ledger.add_cheapest(np.vstack(layers), KEPT_FOR_AN_END)


def price_gateways(ledger: Ledger, tour: Cities, is_cut: Flags) -> None:
    """For each of these legs, the arcs among the cities at which its two stretches face."""
    cuts = np.flatnonzero(is_cut)
    onward = np.searchsorted(cuts, np.arange(len(tour))) % len(cuts)  # the cut that ends a stretch
    leaving = np.column_stack([tour, tour.take(cuts[onward] + 1, mode="wrap")])
    entering = np.column_stack([tour[cuts[onward - 1]], tour])
    ledger.add(legs_of(tour))
    cut_after = onward[np.argsort(tour)]  # for each city
    exits: list[list[int]] = [[] for _ in cuts]
    entries: list[list[int]] = [[] for _ in cuts]
    for city in ledger.add_cheapest(leaving, GATEWAYS, by=(1,))[:, 0].tolist():
        exits[cut_after[city]].append(city)
    for city in ledger.add_cheapest(entering, GATEWAYS, by=(0,))[:, 1].tolist():
        entries[cut_after[city] - 1].append(city)
    pairs = [
        (a, b) for ones, others in zip(exits, entries, strict=True) for a in ones for b in others
    ]
    ledger.add(np.array(pairs, np.int32).reshape(-1, 2))


def _nearest(points: Floats, among: Floats, count: int) -> Cities:
    """Pairs of a row of `points` and one of the nearest rows of `among`."""
    from scipy.spatial import KDTree

    if count >= len(among):
        return np.indices((len(points), len(among)), np.int32).reshape(2, -1).T
    nearest = KDTree(among).query(points, count)[1].ravel()
    return np.column_stack([np.arange(len(points)).repeat(count), nearest])
