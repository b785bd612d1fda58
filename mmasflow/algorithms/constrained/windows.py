"""Cutting a long route into windows, which workers can change side by side."""

import numpy as np

from mmasflow.algorithms.constrained.search.model import ENTRANCE, STOP, Model
from mmasflow.algorithms.constrained.search.searcher import Window
from mmasflow.base.arrays import Cities

SPREADING_STEPS = 3  # from the route, within which an absent stop goes to its nearest window


def cut_into_windows(
    model: Model, route: Cities, count: int, random: np.random.Generator
) -> tuple[Cities, list[Window]]:
    """Also gives the route, which may now begin elsewhere. If it may not, it has one more window.

    Their lengths are uneven, so that stops from opposite sides of the route share one at times.
    """
    cuts = np.arange(count) + random.random() + random.random(count)
    firsts = (cuts * len(route) / count).astype(np.int64) % len(route)
    if not (model.is_anchored or model.has_stages or len(model.precedences)):
        route, firsts = np.roll(route, -firsts[0]), (firsts - firsts[0]) % len(route)
    firsts = np.unique(np.append(0, firsts))
    owners = np.full(len(model.is_optional) + 1, -1)
    owners[model.nodes[route, STOP]] = np.searchsorted(firsts, np.arange(len(route)), "right") - 1
    absent = left = np.flatnonzero(owners[:-1] < 0)
    for _ in range(SPREADING_STEPS):
        near = owners[model.near[model.nodes[model.starts[left], ENTRANCE]]]
        owners[left] = near[np.arange(len(left)), (near >= 0).argmax(axis=1)]
        left = left[owners[left] < 0]
    absent = absent[np.argsort(owners[absent], kind="stable")]
    groups = np.split(absent, np.searchsorted(owners[absent], np.arange(len(firsts))))[1:]
    return route, list(map(Window, firsts.tolist(), [*firsts[1:].tolist(), len(route)], groups))
