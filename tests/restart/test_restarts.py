import numpy as np
from support import cities

import mmasflow
from mmasflow.components.restart.branching import branching_factor


def restarts(name, iterations):
    result = mmasflow.solve(
        cities(14), algorithm="mmas", restart=name, iterations=iterations, seed=1
    )
    return result.history["iteration"][result.history["restarted"]].tolist()


def test_a_solved_instance_restarts_when_the_rule_says():
    assert restarts("stagnation", 600) == [251, 502]
    assert restarts("branching", 60) == [51]
    assert restarts("never", 300) == []


def test_branching_factor_counts_strong_arcs():
    assert branching_factor(np.array([[1, 1, 0.01, 0.0], [1, 1, 1, 1e-9]]), 0.05) == 1.25
