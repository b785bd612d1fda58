"""Calling an update rule, and trusting nothing that it asks for."""

import math
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mmasflow.algorithms.trails import Trails
from mmasflow.base.arguments import real_number, require, whole_number
from mmasflow.base.arrays import Floats
from mmasflow.components.construction.protocol import TrailSnapshot
from mmasflow.components.pheromone.arguments import arcs_within, tour_links
from mmasflow.components.pheromone.protocol import Backend
from mmasflow.components.rule.protocol import Rule, RuleView
from mmasflow.extension.choice import NUMBERS
from mmasflow.extension.plugin import Plugin

# A trail this much weaker than another is lost when the two are added. Raising it to that share
# keeps it from underflowing, and lets a sparse backend forget it.
NEGLIGIBLE = 2.0**-53


class CheckedRule:
    def __init__(self, rule: Plugin[Rule]) -> None:
        self.plugin = rule
        with rule.guarded() as instance:
            self.defaults: Mapping[str, Any] = dict(getattr(instance, "defaults", {}))
            known = ", ".join(NUMBERS)
            require(set(self.defaults) <= set(NUMBERS), f"defaults may set only {known}")
            ranks = getattr(instance, "ranks", None)
            self.ranks = None if ranks is None else whole_number("ranks", ranks, 1, 10**9)
            self.wants_built = bool(getattr(instance, "wants_built", False))

    def require_fit(self, backend: Plugin[Backend]) -> None:
        with self.plugin.guarded() as instance:
            if getattr(instance, "assigns", False):
                _require_assign(backend)

    def first_trail(self, run: RuleView) -> float:
        with self.plugin.guarded() as rule:
            return real_number("first_trail()", rule.first_trail(run), zero=False)

    def update(self, trails: Trails, before: TrailSnapshot, run: RuleView) -> tuple[float, float]:
        """Update the trails, and give the limits that they were then clamped to."""
        with self.plugin.guarded() as rule:
            rule.update(_CheckedTrails(trails), run)
            low, high = map(float, rule.limits(run)) if hasattr(rule, "limits") else (0, math.inf)
            require(
                0 <= low <= high and low < math.inf and high > 0,
                f"limits() must give 0 <= tau_min <= tau_max, not {low:g} and {high:g}",
            )
        if low == 0:
            strongest = min(float(before.values.max(initial=before.background)), high)
            low = min(max(NEGLIGIBLE * strongest, sys.float_info.min), high)
        trails.clamp(low, high)
        return low, high


def _require_assign(backend: Plugin[Backend]) -> None:
    require(
        hasattr(backend.instance, "assign"),
        f"it sets single trails, and the backend {backend.name!r} has no `assign` for that; "
        "use sparse, dense or zarr",
    )


class _CheckedTrails:
    """The `RuleTrails` protocol."""

    def __init__(self, trails: Trails) -> None:
        self._trails, self._n = trails, trails.n

    @property
    def background(self) -> float:
        return self._trails.background

    def evaporate(self, rho: float) -> None:
        self._trails.evaporate(real_number("the share that evaporates", rho, 1))

    def deposit(self, tour: ArrayLike, amount: float) -> None:
        tour_links(tour, self._n)
        self._trails.deposit(np.array(tour, np.int32), real_number("a deposit", amount))

    def lookup(self, origins: ArrayLike, targets: ArrayLike) -> Floats:
        a, b = arcs_within(origins, targets, self._n)
        return self._trails.lookup(a, b) if len(a) else np.empty(0)

    def assign(self, origins: ArrayLike, targets: ArrayLike, values: ArrayLike) -> None:
        _require_assign(self._trails.backend)
        a, b = arcs_within(origins, targets, self._n)
        trails = np.asarray(values, np.float64)
        require(trails.shape in ((), a.shape), "assign takes one value, or one for each edge")
        require((np.isfinite(trails) & (trails >= 0)).all(), "a trail is finite and at least 0")
        require((a != b).all(), "an edge joins two different cities")
        self._trails.assign_last(a, b, np.broadcast_to(trails, a.shape))
