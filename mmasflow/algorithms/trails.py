"""The algorithm's side of a backend: updating it, and reading the snapshot that ants get."""

import math
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from mmasflow.base.arrays import (
    Array,
    Cities,
    Floats,
    Integers,
    State,
    nest,
    read_only,
    saved_array,
    unnest,
)
from mmasflow.base.jit.compiled import kernel, unsigned
from mmasflow.components.construction.protocol import TrailSnapshot
from mmasflow.components.pheromone.protocol import Backend
from mmasflow.extension.plugin import Plugin

ARCS_AT_ONCE = 2**21


class Trails:
    def __init__(self, backend: Plugin[Backend], candidates: Cities) -> None:
        self.backend, self.candidates = backend, candidates
        self.n = len(candidates)
        # Deposited arcs that are not candidates, as origin * n + target.
        self.extra_arcs = np.empty(0, np.int64)
        self._new_arcs: list[Integers] = []  # of the update in hand
        self.nbytes = self.stored = 0  # as the backend gave them after the last update
        self.on_candidates: Floats = np.empty((0, 0))  # as last read

    def introduce(self, costs: Callable[[], Integers], seed: int) -> None:
        """Give the backend the candidates, their costs and the seed, if it asks for them."""
        if hasattr(self.backend.instance, "use_candidates"):
            given = read_only(self.candidates), costs(), seed
            with self.backend.guarded() as backend:
                cast(Any, backend).use_candidates(*given)

    def reset(self, level: float) -> None:
        self.extra_arcs = self.extra_arcs[:0]
        with self.backend.guarded() as backend:
            backend.reset(level)

    def evaporate(self, rho: float) -> None:
        with self.backend.guarded() as backend:
            backend.evaporate(rho)

    def deposit(self, tour: Cities, amount: float) -> None:
        with self.backend.guarded() as backend:
            backend.deposit(tour.copy(), amount)
        self._note(tour, np.concatenate([tour[1:], tour[:1]]))

    def assign(self, origins: Cities, targets: Cities, values: Floats) -> None:
        self._note(origins, targets)
        with self.backend.guarded() as backend:
            cast(Any, backend).assign(origins, targets, values)

    def assign_last(self, origins: Array, targets: Array, values: Floats) -> None:
        """Of an edge that comes twice, either way round, the last value counts."""
        if len(origins):
            edges = np.minimum(origins, targets).astype(np.int64) * self.n + np.maximum(
                origins, targets
            )
            order = np.argsort(edges, kind="stable")
            last = order[np.append(np.diff(edges[order]) != 0, True)]
            self.assign(
                origins[last].astype(np.int32), targets[last].astype(np.int32), values[last]
            )

    def _note(self, origins: Cities, targets: Cities) -> None:
        if len(arcs := _extra_arcs(self.candidates, origins, targets)):
            self._new_arcs.append(arcs)

    def clamp(self, tau_min: float, tau_max: float) -> None:
        """This ends an update."""
        with self.backend.guarded() as backend:
            backend.clamp(tau_min, tau_max)
            self.nbytes, self.stored = int(backend.nbytes), int(getattr(backend, "stored", 0))
        if self._new_arcs:
            self.extra_arcs = _distinct(np.concatenate([self.extra_arcs, *self._new_arcs]))
            self._new_arcs = []

    def update(
        self, rho: float, deposits: Sequence[tuple[Cities, float]], tau_min: float, tau_max: float
    ) -> None:
        self.evaporate(rho)
        for tour, amount in deposits:
            self.deposit(tour, amount)
        self.clamp(tau_min, tau_max)

    @property
    def background(self) -> float:
        with self.backend.guarded() as backend:
            return float(backend.background)

    def lookup(self, origins: Cities, targets: Cities) -> Floats:
        with self.backend.guarded() as backend:
            values = np.require(backend.lookup(origins, targets), np.float64, ["C", "W"])
        if values.shape != origins.shape:
            raise self.backend.fault(
                f"lookup gave the shape {values.shape} for {len(origins)} arcs"
            )
        return values

    def read(self, tabulates: bool = True) -> TrailSnapshot:
        """The backend is asked a block of cities at a time, which bounds the memory taken."""
        background = self.background
        starts, targets, values, kept = [np.zeros(1, np.int32)], [], [], []
        rows = max(1, ARCS_AT_ONCE // self.candidates.shape[1])
        if tabulates:  # in a new array, as a restart strategy may keep the last
            self.on_candidates = np.empty(self.candidates.shape)
        for first in range(0, self.n, rows):
            candidates = self.candidates[first : first + rows]
            low, high = np.searchsorted(self.extra_arcs, [first * self.n, (first + rows) * self.n])
            extra_arcs = self.extra_arcs[low:high]
            trails = self._checked_lookup(*_arcs(candidates, extra_arcs, first, self.n), background)
            on_candidates = trails[: candidates.size].reshape(candidates.shape)
            on_extra_arcs = trails[candidates.size :]
            if tabulates:
                self.on_candidates[first : first + rows] = on_candidates
            raised = _raised_arcs(
                candidates,
                on_candidates,
                extra_arcs - first * self.n,
                on_extra_arcs,
                background,
                self.n,
            )
            starts.append(raised[0][1:] + starts[-1][-1])
            targets.append(raised[1])
            values.append(raised[2])
            kept.append(extra_arcs[on_extra_arcs != background])
        self.extra_arcs = _joined(kept)
        return TrailSnapshot(background, _joined(starts), _joined(targets), _joined(values))

    def _checked_lookup(self, origins: Cities, targets: Cities, background: float) -> Floats:
        values = self.lookup(origins, targets)
        for trail in (values.min(), values.max(), background):
            if not 0 < trail < math.inf:
                shown = "NaN" if math.isnan(trail) else trail
                raise self.backend.fault(
                    f"it gave a trail of {shown}; trails are finite and above 0"
                )
        return values

    def state(self) -> State:
        return {"strays": self.extra_arcs, **nest("backend", self.backend.state())}

    def restore(self, state: State) -> None:
        self.extra_arcs = np.unique(
            saved_array(state, "strays", np.int64, (None,), 0, self.n**2 - 1)
        )
        self.backend.restore(unnest("backend", state))


def _distinct(arcs: Integers) -> Integers:
    """`np.unique`, which hashes first, and so is slower on so few."""
    arcs = np.sort(arcs)
    return arcs[np.concatenate([[True], arcs[1:] != arcs[:-1]])]


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


@kernel
def _arcs(candidates: Cities, extra_arcs: Integers, first: int, n: int) -> tuple[Cities, Cities]:
    """The origins and targets of a block's candidates, and then of its extra arcs."""
    origins = np.empty(candidates.size + len(extra_arcs), np.int32)
    targets, size = np.empty(len(origins), np.int32), 0
    for row in range(len(candidates)):
        for rank in range(candidates.shape[1]):
            origins[unsigned(size)], targets[unsigned(size)] = first + row, candidates[row, rank]
            size += 1
    for arc in extra_arcs:
        origins[size], targets[size] = arc // n, arc % n
        size += 1
    return origins, targets


@kernel
def _extra_arcs(candidates: Cities, origins: Cities, targets: Cities) -> Integers:
    n, count = len(candidates), 0
    arcs = np.empty(2 * len(origins), np.int64)
    for i in range(len(origins)):
        for a, b in ((origins[i], targets[i]), (targets[i], origins[i])):
            rank = 0
            while rank < candidates.shape[1] and candidates[unsigned(a), unsigned(rank)] != b:
                rank += 1
            if rank == candidates.shape[1]:
                arcs[count] = np.int64(a) * n + b
                count += 1
    return arcs[:count].copy()


@kernel
def _raised_arcs(
    candidates: Cities,
    trails: Floats,
    extra_arcs: Integers,
    extra_trails: Floats,
    background: float,
    n: int,
) -> tuple[Cities, Cities, Floats]:
    starts = np.zeros(len(candidates) + 1, np.int32)
    targets = np.empty(candidates.size + len(extra_arcs), np.int32)
    values = np.empty(len(targets))
    size = extra = 0
    for city in range(len(candidates)):
        for rank in range(candidates.shape[1]):
            targets[unsigned(size)] = candidates[city, rank]
            values[unsigned(size)] = trails[city, rank]
            size += trails[city, rank] != background
        while extra < len(extra_arcs) and extra_arcs[extra] < (city + 1) * n:
            targets[size], values[size] = extra_arcs[extra] - city * n, extra_trails[extra]
            size += extra_trails[extra] != background
            extra += 1
        starts[city + 1] = size
    return starts, targets[:size].copy(), values[:size].copy()
