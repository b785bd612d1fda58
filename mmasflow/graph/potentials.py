"""Finding node potentials: the part of the costs that every tour pays at each city."""

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats
from mmasflow.base.jit.compiled import lean_kernel, unsigned
from mmasflow.graph.union_find import label_parts

TEMPERATURES = (1.0, 0.3, 0.1)  # against the typical spacing
LANDMARKS = 32
MOST_SORTED = 20_000  # costs, to find where the huge ones begin
STEPS, MOMENTUM = 30, 0.9  # at each temperature
LEFT_ON = 0.1  # of a city's spacing, so that noise in proportion to a cost moves the cheapest too


def _cheapest_edges(edges: Cities, costs: Floats, potentials: Floats, count: int) -> Floats:
    """A row for each city, less the potentials; infinite where it has too few edges."""
    cheapest = np.full((len(potentials), count), np.inf)
    _keep_cheapest(cheapest, edges, costs, potentials)
    return cheapest


def _least(edges: Cities, costs: Floats, potentials: Floats) -> Floats:
    return np.nan_to_num(_cheapest_edges(edges, costs, potentials, 1)[:, 0], posinf=0)


def _spacing(edges: Cities, costs: Floats, potentials: Floats) -> Floats:
    """How much more each city's fifth edge costs than its first."""
    cheapest = _cheapest_edges(edges, costs, potentials, 5)
    cheapest[cheapest == np.inf] = np.nan
    return np.nan_to_num(np.fmax.reduce(cheapest, axis=1) - cheapest[:, 0])


def _typical(spacing: Floats) -> float:
    positive = spacing[spacing > 0]
    return float(np.median(positive)) if len(positive) else 0.0


def _balanced(edges: Cities, costs: Floats, potentials: Floats) -> Floats:
    """Sinkhorn's iteration as it cools: potentials under which each city is wanted equally."""
    potentials, (a, b) = _tightened(edges, costs, potentials), edges.T
    for share in TEMPERATURES:
        temperature = share * _typical(_spacing(edges, costs, potentials))
        if not temperature:
            break
        weights = np.exp(
            np.minimum((potentials.take(a) + potentials.take(b) - costs) / temperature, 50)
        )
        logs = np.zeros(len(potentials))
        _scale(edges, weights, logs, *np.zeros((3, len(potentials))))
        potentials += temperature * logs
    return potentials


def _settled(edges: Cities, costs: Floats, potentials: Floats) -> Floats:
    """Potentials that leave each city's cheapest edge a little above 0."""
    potentials = _tightened(edges, costs, potentials)
    spacing = _spacing(edges, costs, potentials)
    spacing = np.minimum(spacing, 20 * _typical(spacing))  # outliers must not set the scale
    return potentials + np.minimum(_least(edges, costs, potentials), 0) / 2 - LEFT_ON * spacing


def _without_drift(edges: Cities, before: Floats, potentials: Floats, is_exit: Flags) -> Floats:
    """A part that no edge leaves can shift potentials from its entrances to its exits, unseen."""
    parts, sides = np.arange(len(potentials), dtype=np.int32), np.where(is_exit, 1.0, -1.0)
    label_parts(parts, edges)
    drifts = np.bincount(parts, sides * (potentials - before)) / np.maximum(np.bincount(parts), 1)
    return potentials - sides * drifts[parts]


def _tightened(edges: Cities, costs: Floats, potentials: Floats) -> Floats:
    """Both ends of an edge move alike, so that symmetric costs stay symmetric."""
    for _ in range(4):
        potentials = potentials + _least(edges, costs, potentials) / 2
    return potentials


@lean_kernel
def _scale(
    edges: Cities,
    weights: Floats,
    logs: Floats,
    speeds: Floats,
    factors: Floats,
    sums: Floats,
) -> None:
    for _ in range(STEPS):
        for city in range(len(logs)):
            factors[city], sums[city] = np.exp(logs[city]), 0.0
        for edge in range(len(edges)):
            a, b = unsigned(edges[edge, 0]), unsigned(edges[edge, 1])
            weight = weights[edge] * factors[a] * factors[b]
            sums[a] += weight
            sums[b] += weight
        for city in range(len(logs)):
            if sums[city] > 0:
                pull = min(max(-0.5 * np.log(sums[city]), -1.0), 1.0)
                speeds[city] = MOMENTUM * speeds[city] + pull
                logs[city] = min(max(logs[city] + speeds[city], -100.0), 100.0)


@lean_kernel
def _keep_cheapest(cheapest: Floats, edges: Cities, costs: Floats, potentials: Floats) -> None:
    for edge in range(len(edges)):
        a, b = unsigned(edges[edge, 0]), unsigned(edges[edge, 1])
        for city in (a, b):
            cost = costs[edge] - potentials[a] - potentials[b]
            if cost < cheapest[city, cheapest.shape[1] - 1]:
                for rank in range(cheapest.shape[1]):
                    kept = cheapest[city, rank]
                    cheapest[city, rank], cost = min(kept, cost), max(kept, cost)


def huge_from(costs: Floats) -> float:
    """Where the costs that stand for forbidden pairs begin; infinite if there seem to be none.

    They lie beyond a gap that is wider than the range of all costs below it. If they are most of
    the costs, it must be wider than their own range too, as they could be those between clusters.
    """
    values = np.sort(costs[costs < np.inf])
    below, above = values[:-1], values[1:]
    gaps, is_most = above - below, np.arange(len(below)) < len(below) // 2
    is_cut = (gaps > below - values[:1]) & (below > values[:1])
    is_cut &= ~is_most | (gaps > values[-1:] - above)
    return float(above[is_cut.argmax()]) if is_cut.any() else np.inf


def _row_effects(costs: Floats, landmarks: Cities | None = None) -> Floats:
    """Each row's share of an additive fit to the cells that are not NaN, or 0 if those are few.

    Column c may be that of the row `landmarks[c]`. That row's cell is then taken as its least.
    """
    costs, rows = costs.copy(), np.zeros(len(costs))
    for _ in range(4 if np.isnan(costs).mean() <= 0.5 else 0):
        rows = _known_mean(costs - _known_mean(costs - rows[:, None], 0), 1)
        if landmarks is not None:
            own = landmarks, np.arange(len(landmarks))
            costs[own] = np.nan
            costs[own] = np.fmin.reduce(costs - rows[:, None]) + rows[landmarks]
    return rows


def _known_mean(cells: Floats, axis: int) -> Floats:
    is_known = ~np.isnan(cells)
    return np.where(is_known, cells, 0).sum(axis) / np.maximum(is_known.sum(axis), 1)


def first_potentials(outward: Floats, inward: Floats, landmarks: Cities) -> Floats:
    """A row for leaving each city and a row for entering it, from its costs with some landmarks.

    `outward` has a row of costs from each landmark, and `inward` one of costs to it. Of a few
    guesses, the one is taken that gives the highest bound on the landmarks' legs of a tour.
    """
    # Half of the landmarks make the guesses, and the others test them.
    guesses = _guesses(outward[::2], inward[::2], landmarks[::2])
    landmarks = landmarks[1::2]
    is_own = landmarks[:, None] == np.arange(outward.shape[1])
    outward, inward = (np.where(is_own, np.inf, each[1::2]) for each in (outward, inward))

    def bound(guess: tuple[Floats, Floats]) -> float:
        # The very cheapest may lead to the hub or a terminal of a path, whatever the guess.
        rank = min(2, outward.shape[1] - 1)
        out, into = np.partition([outward - guess[1], inward - guess[0]], rank)[:, :, rank]
        each = out + into + guess[0][landmarks] + guess[1][landmarks]
        return float(each[each < np.inf].sum())

    return np.stack(max(guesses, key=bound))


def _guesses(outward: Floats, inward: Floats, landmarks: Cities) -> list[tuple[Floats, Floats]]:
    huge = huge_from(outward[:, :: 1 + outward.size // MOST_SORTED])
    is_other = landmarks[:, None] != np.arange(outward.shape[1])
    outward, inward = (
        np.where(is_other & (each < huge), each, np.nan) for each in (outward, inward)
    )
    surplus = none = np.zeros(outward.shape[1])
    leaving = entering = _row_effects(inward.T, landmarks)
    if not np.array_equal(outward, inward, equal_nan=True):
        entering, surplus = _row_effects(outward.T, landmarks), _row_effects((inward - outward).T)
    # Among distances, the least detour by way of a city is what a visit to it costs.
    between = outward[:, landmarks, None]
    detours = [
        np.fmin.reduce(row + inward - direct) for row, direct in zip(outward, between, strict=True)
    ]
    visit = np.fmin.reduce(detours)
    visit = np.where(np.isnan(visit), np.fmin.reduce(visit, initial=np.inf), visit)
    guesses = [(none, none), (leaving, entering)]
    if visit[0] < np.inf:
        guesses.append(((visit + surplus) / 2, (visit - surplus) / 2))
    if surplus.any():  # as with service times, or a slope
        guesses += [(surplus, none), (none, -surplus), (surplus / 2, -surplus / 2)]
    return guesses


def refined(edges: Cities, costs: Floats, potentials: Floats, is_exit: Flags | None) -> Floats:
    """Potentials under which these edges compete fairly. `is_exit` is for split cities."""
    better = _settled(edges, costs, _balanced(edges, costs, potentials))
    return better if is_exit is None else _without_drift(edges, potentials, better, is_exit)
