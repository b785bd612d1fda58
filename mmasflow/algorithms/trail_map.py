"""The trails that a run left, in its user's row numbers."""

from dataclasses import dataclass

import numpy as np

from mmasflow.base.arrays import Cities, Floats, State, saved_array
from mmasflow.components.construction.protocol import TrailSnapshot
from mmasflow.problem.encoding import arcs_as_rows
from mmasflow.problem.problem import Problem


@dataclass(eq=False)
class TrailMap:
    """It is renumbered only when asked, as most runs never are."""

    snapshot: TrailSnapshot
    originals: Cities | None  # each city's number in the encoding, if that is another

    def __post_init__(self) -> None:
        self._sorted: tuple[np.ndarray, Floats] | None = None

    def arcs(self, problem: Problem) -> tuple[Cities, Cities, Floats]:
        """Those off the background. In a symmetric problem, an edge is there both ways."""
        starts, targets = self.snapshot.starts, self.snapshot.targets
        origins = np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))
        is_directed = not problem.symmetric
        if self.originals is not None:
            origins, targets = self.originals[origins], self.originals[targets]
            is_directed &= bool(self.originals.max() >= problem.n)  # a levelled run has no exits
        is_kept = (not is_directed) | (origins > targets)
        origins, targets, is_real = arcs_as_rows(problem, origins, targets, is_directed)
        is_kept &= is_real
        return origins[is_kept], targets[is_kept], self.snapshot.values[is_kept]

    def lookup(self, problem: Problem, pairs: Cities) -> Floats:
        if self._sorted is None:
            origins, targets, values = self.arcs(problem)
            keys = origins.astype(np.int64) * problem.n + targets
            order = np.argsort(keys)
            self._sorted = np.append(keys[order], -1), np.append(values[order], 0.0)
        (keys, values), wanted = (
            self._sorted,
            pairs[:, 0].astype(np.int64) * problem.n + pairs[:, 1],
        )
        slots = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[slots] == wanted, values[slots], self.snapshot.background)

    def state(self) -> State:
        state = {name: np.atleast_1d(part) for name, part in self.snapshot._asdict().items()}
        return state if self.originals is None else state | {"cities": self.originals}

    @classmethod
    def from_state(cls, state: State, n: int) -> "TrailMap":
        """Raises ValueError or KeyError unless `state` could give this, for n encoded cities."""
        originals = None
        if "cities" in state:
            originals = saved_array(state, "cities", np.int32, (None,), 0, n - 1)
            n = len(originals)
        targets = saved_array(state, "targets", np.int32, (None,), 0, n - 1)
        starts = saved_array(state, "starts", np.int32, (n + 1,), 0, len(targets))
        if starts[0] != 0 or starts[-1] != len(targets) or (np.diff(starts) < 0).any():
            raise ValueError("the trails' rows are out of order")
        values = saved_array(state, "values", np.float64, targets.shape, 0)
        background = float(saved_array(state, "background", np.float64, (1,), 0)[0])
        return cls(TrailSnapshot(background, starts, targets, values), originals)
