"""Points in the plane with prices, and a k-d tree that finds the least distance plus price."""

import math
from typing import NamedTuple

import numpy as np

from mmasflow.base.arrays import Cities, Floats, Integers
from mmasflow.base.jit.compiled import inline, kernel, lean_kernel, unsigned, wide
from mmasflow.graph.kdtree import STACK_SIZE, Tree, build_tree
from mmasflow.graph.metric import Metric

MOST_LEAVES = 48  # that one search looks into


class Market(NamedTuple):
    """The sellers are numbered in the order of their tree."""

    tree: Tree
    points: Floats
    prices: Floats
    lowest: Floats  # of the prices in each node; it may lag behind them, as they only rise
    stack: Integers
    bounds: Floats  # beside the stack


def new_market(metric: Metric, cities: Cities) -> tuple[Market, Cities]:
    """Of these cities, at no price. Also gives them in its order."""
    tree = build_tree(metric.restricted(cities), len(cities))
    cities, stack = cities[tree.cities], np.empty(STACK_SIZE, np.int64)
    prices, lowest = np.zeros(len(cities)), np.zeros(len(tree.spans))
    return Market(tree, metric.points[cities], prices, lowest, stack, np.empty(STACK_SIZE)), cities


@lean_kernel
def update_lowest(market: Market) -> None:
    """After any price has fallen, this is a must."""
    lowest, spans = market.lowest, market.tree.spans
    for node in range(len(spans) - 1, 0, -1):
        if 2 * node < len(spans):
            lowest[node] = min(lowest[2 * node], lowest[2 * node + 1])
        else:
            lowest[node] = np.inf
            for seller in range(spans[node, 0], spans[node, 1]):
                lowest[node] = min(lowest[node], market.prices[seller])


@inline
def _bound(market: Market, node: int, x: float, y: float) -> float:
    box, at = market.tree.boxes, unsigned(node)
    dx = max(0.0, box[at, 0, 0] - x, x - box[at, 1, 0])
    dy = max(0.0, box[at, 0, 1] - y, y - box[at, 1, 1])
    return math.sqrt(dx * dx + dy * dy) + market.lowest[at]


@inline
def offer_of(market: Market, seller: int, x: float, y: float) -> float:
    at = unsigned(seller)
    dx, dy = market.points[at, 0] - x, market.points[at, 1] - y
    return math.sqrt(dx * dx + dy * dy) + market.prices[at]


@inline
def find_best(market: Market, x: float, y: float, own: int, found: Cities, offers: Floats) -> float:
    """The sellers of least distance plus price, but for `own`, padded with -1.

    Where very many are about equal, it may miss some. No offer is below the bound that it gives.
    """
    spans, last, size, leaves, floor = market.tree.spans, len(found) - 1, 1, 0, np.inf
    for slot in range(len(found)):
        found[slot], offers[slot] = -1, np.inf
    market.stack[0], market.bounds[0] = 1, -np.inf
    while size:
        size -= 1
        node, bound = market.stack[unsigned(size)], market.bounds[unsigned(size)]
        if bound >= offers[unsigned(last)] or leaves == MOST_LEAVES:
            floor = min(floor, bound)
            continue
        if 2 * node < len(spans):
            left, right = _bound(market, 2 * node, x, y), _bound(market, 2 * node + 1, x, y)
            market.lowest[node] = min(market.lowest[2 * node], market.lowest[2 * node + 1])
            turn = int(right < left)
            market.stack[size], market.bounds[size] = 2 * node + 1 - turn, max(left, right)
            market.stack[size + 1], market.bounds[size + 1] = 2 * node + turn, min(left, right)
            size += 2
            continue
        lowest = np.inf
        for seller in range(spans[node, 0], spans[node, 1]):
            offer, slot = offer_of(market, seller, x, y), last
            lowest = min(lowest, market.prices[unsigned(seller)])
            if offer < offers[unsigned(last)] and seller != own:
                while slot and offer < offers[unsigned(slot - 1)]:
                    found[slot], offers[slot] = found[slot - 1], offers[slot - 1]
                    slot -= 1
                found[slot], offers[slot] = seller, offer
        market.lowest[node], leaves = lowest, leaves + 1
    return min(floor, offers[0])


@kernel
def best_offers(
    market: Market, buyers: Floats, own: Cities, count: int
) -> tuple[Cities, Floats, Floats]:
    """For each of these points: a row of sellers, a row of their offers, and a bound on all."""
    found, offers = np.empty((len(buyers), count), np.int32), np.empty((len(buyers), count))
    floors = np.empty(len(buyers))
    for buyer in range(len(buyers)):
        x, y = buyers[buyer, 0], buyers[buyer, 1]
        floors[buyer] = find_best(market, x, y, wide(own[buyer]), found[buyer], offers[buyer])
    return found, offers, floors
