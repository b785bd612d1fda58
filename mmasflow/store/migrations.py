"""Bringing the checkpoint of an earlier format version up to the present one, in memory."""

import numpy as np

from mmasflow.base.arrays import State

# Version 1's colonies had been kicked for as long as they lived, so they are taken as mature.
_MATURITY_OF_VERSION_1 = 0.6


def migrate(state: State) -> State:
    """By content: a commit that is repeated may name an old checkpoint under the new version."""
    if "born" in state:  # which only version 1's `focused` wrote
        state = {name: array for name, array in state.items() if name != "born"}
        state |= {"maturity": np.array([_MATURITY_OF_VERSION_1])}
    if "stage" in state and "best_tours" in state:  # version 2 kept a tour between a sweep's stages
        state = state | {"colonies": state["best_tours"][:0], "maturity": np.zeros(1)}
    if "originals" in state and "counters" in state:  # `focused` had one more before version 3
        state = state | {"counters": np.atleast_1d(state["counters"])[:5]}
    return {"fruitless": np.zeros(1, np.int64)} | state
