"""A route with rules is sensible, however little time there is."""

import numpy as np
from support import points

import mmasflow


def test_the_first_route_is_ordered_though_the_time_is_up():
    centres = points(3000)
    problem = mmasflow.Problem.from_coordinates(
        np.vstack([centres, centres + 1]), one_of=np.arange(6000).reshape(2, -1).T
    )
    usual = 0.7124 * np.sqrt(3000) * 10_000  # for uniform points
    assert mmasflow.solve(problem, time_limit=1e-6).length < 1.4 * usual
