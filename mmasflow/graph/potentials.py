"""Fees at cities: the part of the costs that every tour pays, and that must not steer a search."""

import numpy as np

from mmasflow.base.arrays import Cities, Flags, Floats
from mmasflow.base.jit.compiled import lean_kernel, unsigned
from mmasflow.graph.union_find import label_parts

TEMPERATURES = (1.0, 0.3, 0.1)  # against the typical spacing
STEPS, MOMENTUM = 30, 0.9  # at each temperature
LEFT_ON = 0.1  # of a city's spacing, so that noise in proportion to a cost moves the cheapest too


def _cheapest_edges(edges: Cities, costs: Floats, fees: Floats, count: int) -> Floats:
    """A row for each city, less the fees; infinite where it has too few edges."""
    cheapest = np.full((len(fees), count), np.inf)
    _keep_cheapest(cheapest, edges, costs, fees)
    return cheapest


def _least(edges: Cities, costs: Floats, fees: Floats) -> Floats:
    return np.nan_to_num(_cheapest_edges(edges, costs, fees, 1)[:, 0], posinf=0)


def _spacing(edges: Cities, costs: Floats, fees: Floats) -> Floats:
    """How much more each city's fifth edge costs than its first."""
    cheapest = _cheapest_edges(edges, costs, fees, 5)
    cheapest[cheapest == np.inf] = np.nan
    return np.nan_to_num(np.fmax.reduce(cheapest, axis=1) - cheapest[:, 0])


def _typical(spacing: Floats) -> float:
    positive = spacing[spacing > 0]
    return float(np.median(positive)) if len(positive) else 0.0


def balanced(edges: Cities, costs: Floats, fees: Floats) -> Floats:
    """Sinkhorn's iteration as it cools: fees under which each city is wanted equally."""
    fees, (a, b) = _tightened(edges, costs, fees), edges.T
    for share in TEMPERATURES:
        temperature = share * _typical(_spacing(edges, costs, fees))
        if not temperature:
            break
        weights = np.exp(np.minimum((fees.take(a) + fees.take(b) - costs) / temperature, 50))
        logs = np.zeros(len(fees))
        _scale(edges, weights, logs, *np.zeros((3, len(fees))))
        fees += temperature * logs
    return fees


def settled(edges: Cities, costs: Floats, fees: Floats) -> Floats:
    """Fees that leave each city's cheapest edge a little above 0."""
    fees = _tightened(edges, costs, fees)
    spacing = _spacing(edges, costs, fees)
    spacing = np.minimum(spacing, 20 * _typical(spacing))  # outliers must not set the scale
    return fees + np.minimum(_least(edges, costs, fees), 0) / 2 - LEFT_ON * spacing


def without_drift(edges: Cities, before: Floats, fees: Floats, is_exit: Flags) -> Floats:
    """A part that no edge leaves can shift fees from its entrances to its exits, unseen."""
    parts, sides = np.arange(len(fees), dtype=np.int32), np.where(is_exit, 1.0, -1.0)
    label_parts(parts, edges)
    drifts = np.bincount(parts, sides * (fees - before)) / np.maximum(np.bincount(parts), 1)
    return fees - sides * drifts[parts]


def _tightened(edges: Cities, costs: Floats, fees: Floats) -> Floats:
    """Both ends of an edge move alike, so that symmetric costs stay symmetric."""
    for _ in range(4):
        fees = fees + _least(edges, costs, fees) / 2
    return fees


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
def _keep_cheapest(cheapest: Floats, edges: Cities, costs: Floats, fees: Floats) -> None:
    for edge in range(len(edges)):
        a, b = unsigned(edges[edge, 0]), unsigned(edges[edge, 1])
        for city in (a, b):
            cost = costs[edge] - fees[a] - fees[b]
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


def row_effects(costs: Floats) -> Floats:
    """Each row's share of an additive fit to the ordinary cells, or 0 if those are few."""
    is_known, rows = costs < huge_from(costs), np.zeros(len(costs))

    def mean(cells: Floats, axis: int) -> Floats:
        return cells.sum(axis, where=is_known) / np.maximum(is_known.sum(axis), 1)

    for _ in range(4 if is_known.mean() >= 0.5 else 0):
        rows = mean(costs - mean(costs - rows[:, None], 0), 1)
    return rows
