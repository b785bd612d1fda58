"""An open route from a depot through labelled stops, written as a table and as a map layer."""

import numpy as np

import mmasflow

degrees = np.random.default_rng(2).normal([49.83, 18.28], 0.03, (30, 2))
labels = ["depot", *(f"stop {number}" for number in range(1, 30))]
problem = mmasflow.Problem.from_coordinates(degrees, "great-circle", labels=labels)
result = mmasflow.solve(problem, open_path=True, start="depot", iterations=20, seed=1)
result.save("route.csv")
result.save("route.geojson")
print(f"{result.length:.1f} km:", " > ".join(problem.label(city) for city in result.tour))
