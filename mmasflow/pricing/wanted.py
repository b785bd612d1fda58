"""The arcs that could shorten a tour's dear legs, and that each city's cheapest do not include."""

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats, inverse
from mmasflow.costs.arcs import Arcs
from mmasflow.pricing.ledger import Ledger

DEAR_ONE_IN, DEAR_PARTNERS = 10, 16  # of the legs; for each of their cities
TRIED, TRIED_IF_FRUGAL = 200, 16  # pairs of ends, for each city of the problem
FEWEST_SAMPLED = 3  # cities of a stretch, so that one forbidden pair does not bar the way to it
AT_ONCE = 2**20  # pairs
OUTLIERS = 16  # legs, in a round
KEPT_FOR_AN_END, GATEWAYS = 24, 12  # arcs; and cities, on each side of a leg between clusters


def legs_of(tour: Cities) -> Cities:
    return np.column_stack([tour, np.roll(tour, -1)])


def among_dear_legs(positions: Floats, tour: Cities, costs: Floats) -> Cities:
    """Pairs of nearby cities at the tour's dearest legs, where the cheapest arcs did not serve."""
    cities = np.unique(legs_of(tour)[np.argsort(-costs, kind="stable")[: len(tour) // DEAR_ONE_IN]])
    pairs = cities[_nearest(positions[cities], positions[cities], DEAR_PARTNERS + 1)]
    return np.vstack([pairs, pairs[:, ::-1]])


def price_between_ends(ledger: Ledger, tour: Cities, is_cut: Flags) -> None:
    """The arcs that any other order of the stretches between these legs would take."""
    exits, entries = legs_of(tour)[is_cut].T
    if ledger.is_reversible:
        exits = entries = np.union1d(exits, entries)
    rows, columns = _partners(ledger, exits, entries, 1)
    ledger.add_cheapest(np.column_stack([exits[rows], entries[columns]]), KEPT_FOR_AN_END)


def closest_arcs(ledger: Ledger, stretches: list[Cities]) -> Arcs:
    """The stretches as cities, at the reduced cost of about the cheapest arc between two."""
    count, sizes, cities = len(stretches), np.array(list(map(len, stretches))), np.hstack(stretches)
    firsts = sizes.cumsum() - sizes
    entries, exits = cities[firsts], cities[firsts + sizes - 1]
    rows, columns = _partners(ledger, exits, entries, 2 * FEWEST_SAMPLED)
    rows, columns = (
        np.append(rows, np.arange(count)),
        np.append(columns, np.roll(np.arange(count), -1)),
    )
    rows, columns = rows[rows != columns], columns[rows != columns]
    sampled = int(np.clip(_budget(ledger) // (2 * len(rows)), 1, sizes.max()))

    def closest(rows: Cities, columns: Cities) -> Floats:
        origins, targets = (
            cities[firsts[each, None] + np.arange(sampled) * sizes[each, None] // sampled]
            for each in (rows, columns)
        )
        leaving, entering = ledger.look_up(
            np.append(origins, exits[rows].repeat(sampled)),
            np.append(entries[columns].repeat(sampled), targets),
        ).reshape(2, -1, sampled)
        pairs = np.arange(len(rows))
        facing = ledger.look_up(
            origins[pairs, leaving.argmin(1)], targets[pairs, entering.argmin(1)]
        )
        return np.asarray(np.minimum.reduce([leaving.min(1), entering.min(1), facing]).clip(0))

    # Asking in parts bounds the memory, but a matrix on disk would be read again for each.
    parts = 1 if hasattr(ledger.pricer.costs, "block") else 1 + 2 * len(rows) * sampled // AT_ONCE
    costs = np.concatenate(
        list(map(closest, *(np.array_split(each, parts) for each in (rows, columns))))
    )
    assert ledger.arcs.positions is not None
    arcs = Arcs(count, ledger.is_reversible, positions=ledger.arcs.positions[exits])
    return arcs.with_more(rows, columns, costs)


def price_gateways(ledger: Ledger, tour: Cities, is_cut: Flags) -> None:
    """For each of these legs, the arcs among the cities at which its two stretches face."""
    cuts = np.flatnonzero(is_cut)
    onward = np.searchsorted(cuts, np.arange(len(tour))) % len(cuts)  # the cut that ends a stretch
    leaving = np.column_stack([tour, tour.take(cuts[onward] + 1, mode="wrap")])
    entering = np.column_stack([tour[cuts[onward - 1]], tour])
    cut_after = onward[inverse(tour)]  # for each city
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


def around_outliers(ledger: Ledger, tour: Cities, is_outlier: Flags) -> Arcs:
    """Every cheaper arc out of or into the dearest of these legs, for a search to try."""
    legs, cities = legs_of(tour)[is_outlier], np.arange(len(tour), dtype=np.int32)
    costs = ledger.reduced(legs)
    dearest = np.argsort(-costs, kind="stable")[:OUTLIERS]
    origins, targets = legs[dearest].repeat(len(tour), axis=0).T
    others = np.tile(cities, len(dearest))
    pairs = np.column_stack([np.append(origins, others), np.append(others, targets)])
    return ledger.on_trial(pairs, np.tile(costs[dearest].repeat(len(tour)), 2))


def _budget(ledger: Ledger) -> int:
    return (TRIED_IF_FRUGAL if ledger.is_frugal else TRIED) * ledger.arcs.n


def _partners(ledger: Ledger, exits: Cities, entries: Cities, pairs_for_each: int) -> Cities:
    """All pairs of places in the two lists or, if those are too many, each exit's nearest."""
    positions, count = ledger.arcs.positions, _budget(ledger) // (pairs_for_each * len(exits))
    assert positions is not None
    return _nearest(positions[exits], positions[entries], max(count, DEAR_PARTNERS)).T


def _nearest(points: Floats, among: Floats, count: int) -> Cities:
    """Pairs of a row of `points` and one of the nearest rows of `among`."""
    from scipy.spatial import KDTree

    if count >= len(among):
        return np.indices((len(points), len(among)), np.int32).reshape(2, -1).T
    nearest = KDTree(among).query(points, count)[1].ravel()
    return np.column_stack([np.arange(len(points)).repeat(count), nearest])
