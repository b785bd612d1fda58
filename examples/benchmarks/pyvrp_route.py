"""Run by constraints.py, in a Python that has PyVRP. It prints the route as JSON, or null."""

import json
import sys

import numpy as np
import pyvrp

PRIZES_OVER_LENGTH = 20  # PyVRP adds the length to the prizes missed, so those must outweigh it


def route(file: str, seconds: float, seed: int) -> list[int] | None:
    given = np.load(file)
    matrix, sets, prizes, pairs = (given[name] for name in ("matrix", "sets", "prizes", "before"))
    n, depot, vehicle, worth = len(matrix), 0, pyvrp.VehicleType(), 0
    rows = [] if len(pairs) else list(range(1, n))
    if len(sets):  # it needs a depot, so it is given a city of the smallest set
        depot = int(np.argmax(sets == np.bincount(sets).argmin()))
        rows = np.flatnonzero(sets != sets[depot]).tolist()
    if len(prizes):
        vehicle = pyvrp.VehicleType(max_distance=int(given["max_length"]))
        worth = int(np.ceil(PRIZES_OVER_LENGTH * given["max_length"] / prizes.sum()))
    group_of = np.unique(sets[rows], return_inverse=True)[1] if len(sets) else []
    clients = [
        pyvrp.Client(
            row,
            prize=int(worth and worth * prizes[row]),
            required=False,
            group=int(group_of[at]) if len(sets) else None,
        )
        for at, row in enumerate(rows)
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in range(n)],
        clients,
        [pyvrp.Depot(depot)],
        [vehicle],
        [matrix],
        [np.zeros_like(matrix)],
        [pyvrp.ClientGroup(np.flatnonzero(group_of == each)) for each in np.unique(group_of)],
        [pyvrp.Shipment(*pair) for pair in pairs.tolist()],
    )
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed, False, display=False).best
    if not best.is_feasible():
        return None
    steps = [step for step in best.routes()[0] if not step.is_depot()]
    return [depot] + [
        rows[step.idx] if step.is_client() else int(pairs[step.idx, int(step.is_delivery())])
        for step in steps
    ]


if __name__ == "__main__":
    print(json.dumps(route(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))))
