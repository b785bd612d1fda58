"""An earlier run's trails, as the first trails of a problem that may have changed since."""

from typing import NamedTuple

import numpy as np

from mmasflow.algorithms.trail_map import TrailMap
from mmasflow.algorithms.trails import Trails
from mmasflow.base.arrays import Cities, Flags, Floats
from mmasflow.graph.graph import Graph
from mmasflow.reduce.chain import Chain


class FirstTrails(NamedTuple):
    """As shares of the strongest, which gets the level that a run usually begins with."""

    background: float
    origins: Cities
    targets: Cities
    shares: Floats
    is_new: Flags  # for each city; nothing has been learnt of its edges, so they get that level too

    @classmethod
    def of(cls, earlier: TrailMap, rows: Cities, chain: Chain[Graph]) -> "FirstTrails":
        """`rows` has the present row of each earlier one, or -1."""
        origins, targets, values = earlier.arcs()
        leaving, entering = chain.cities_of_rows()
        origins, targets = leaving[rows[origins]], entering[rows[targets]]
        is_kept = (origins >= 0) & (targets >= 0)
        strongest = values.max(initial=earlier.snapshot.background)
        own_rows = np.maximum(*chain.rows)
        is_new = (own_rows >= 0) & ~np.isin(own_rows, rows)
        shares = values[is_kept] / strongest
        background = earlier.snapshot.background / strongest
        return cls(background, origins[is_kept], targets[is_kept], shares, is_new)

    def lay(self, trails: Trails) -> None:
        """On trails that have just been reset."""
        if not hasattr(trails.backend.instance, "assign"):
            cause = (
                "it has no `assign`, so it cannot take initial trails; use sparse, dense or zarr"
            )
            raise trails.backend.fault(cause)
        level, new = trails.background, np.flatnonzero(self.is_new)
        origins = np.append(self.origins, new.repeat(trails.candidates.shape[1]))
        targets = np.append(self.targets, trails.candidates[new])
        shares = np.append(self.shares, np.ones(len(origins) - len(self.shares)))
        trails.reset(level * self.background)
        is_edge = origins != targets
        trails.assign_last(origins[is_edge], targets[is_edge], level * shares[is_edge])
        trails.clamp(level * shares.min(initial=self.background), level)
