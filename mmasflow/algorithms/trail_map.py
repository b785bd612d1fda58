"""The trails that a run left, in its user's row numbers."""

from dataclasses import dataclass

import numpy as np

from mmasflow.base.arrays import Cities, Floats, State, saved_array
from mmasflow.components.construction.protocol import TrailSnapshot
from mmasflow.graph.graph import Graph
from mmasflow.problem.problem import Problem
from mmasflow.reduce.chain import Chain


@dataclass(eq=False)
class TrailMap:
    snapshot: TrailSnapshot
    as_origins: Cities  # the row of each of its cities as an arc's origin, or -1
    as_targets: Cities

    def __post_init__(self) -> None:
        self._sorted: tuple[np.ndarray, Floats] | None = None

    def arcs(self) -> tuple[Cities, Cities, Floats]:
        """Those off the background. In a symmetric problem, an edge is there both ways."""
        origins = self.as_origins.repeat(np.diff(self.snapshot.starts))
        targets = self.as_targets[self.snapshot.targets]
        is_kept = (origins >= 0) & (targets >= 0) & (origins != targets)
        return origins[is_kept], targets[is_kept], self.snapshot.values[is_kept]

    def lookup(self, problem: Problem, pairs: Cities) -> Floats:
        if self._sorted is None:
            origins, targets, values = self.arcs()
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
        return {name: np.atleast_1d(part) for name, part in self.snapshot._asdict().items()}

    @classmethod
    def from_state(cls, state: State, chain: Chain[Graph]) -> "TrailMap":
        """Raises ValueError or KeyError unless `state` could give this, at the end of `chain`."""
        n = chain.reduced.n
        targets = saved_array(state, "targets", np.int32, (None,), 0, n - 1)
        starts = saved_array(state, "starts", np.int32, (n + 1,), 0, len(targets))
        if starts[0] != 0 or starts[-1] != len(targets) or (np.diff(starts) < 0).any():
            raise ValueError("the trails' rows are out of order")
        values = saved_array(state, "values", np.float64, targets.shape, 0)
        background = float(saved_array(state, "background", np.float64, (1,), 0)[0])
        return cls(TrailSnapshot(background, starts, targets, values), *chain.rows)
