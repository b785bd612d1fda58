"""Solve 2,000 random cities and draw the tour."""

import numpy as np

import mmasflow

points = np.random.default_rng(1).random((2000, 2))
result = mmasflow.solve(points, time_limit=2, seed=1, plot="tour.png")
print(result.summary())
