"""The paper's section 4: only the cells that differ from the background, exactly."""

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities, Floats, Integers, State
from mmasflow.base.jit.compiled import kernel, lean_kernel, unsigned
from mmasflow.components.pheromone.arguments import arcs_within, both_ways, cell_state, tour_links


class Sparse:
    """Only the cells above the background; the same values as `dense`."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.reset(0.0)

    @property
    def nbytes(self) -> int:
        return self.starts.nbytes + self.targets.nbytes + self.values.nbytes

    @property
    def stored(self) -> int:
        """Each edge is kept both ways and counted once."""
        return len(self.values) // 2

    def reset(self, level: float) -> None:
        self.background = float(level)
        self.starts = np.zeros(self.n + 1, np.int64)  # compressed sparse rows
        self.targets = np.empty(0, np.int32)
        self.values = np.empty(0)

    def evaporate(self, rho: float) -> None:
        self.values *= 1.0 - rho
        self.background *= 1.0 - rho

    def deposit(self, tour: Cities, amount: float) -> None:
        links = tour_links(tour, self.n)
        self.targets, self.values = _deposit(
            self.starts, self.targets, self.values, links, float(amount), self.background
        )

    def assign(self, origins: Cities, targets: Cities, values: Floats) -> None:
        self.targets, self.values = _assign(
            self.starts, self.targets, self.values, *both_ways(origins, targets, values, self.n)
        )

    def clamp(self, tau_min: float, tau_max: float) -> None:
        np.clip(self.values, tau_min, tau_max, out=self.values)
        self.background = float(min(max(self.background, tau_min), tau_max))
        kept = _drop(self.starts, self.targets, self.values, self.background)
        self.targets, self.values = self.targets[:kept], self.values[:kept]

    def lookup(self, origins: Cities, targets: Cities) -> Floats:
        origins, targets = arcs_within(origins, targets, self.n)
        return _lookup(self.starts, self.targets, self.values, self.background, origins, targets)

    def state(self) -> State:
        origins = np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self.starts))
        return cell_state(self.background, origins, self.targets, self.values)

    def restore(self, state: State) -> None:
        origins, targets = arcs_within(state["origins"], state["targets"], self.n)
        require(state["values"].shape == origins.shape, "each cell needs one value")
        order = np.argsort(origins, kind="stable")
        self.reset(state["background"][0])
        self.starts[1:] = np.cumsum(np.bincount(origins, minlength=self.n))
        self.targets, self.values = targets[order], state["values"][order].astype(np.float64)


@kernel
def _deposit(
    starts: Integers, targets: Cities, values: Floats, links: Cities, amount: float, base: float
) -> tuple[Cities, Floats]:
    new_targets = np.empty(len(targets) + links.size, np.int32)
    new_values = np.empty(len(targets) + links.size)
    size = old_start = 0
    for city in range(len(links)):
        row = size
        for i in range(old_start, starts[city + 1]):
            new_targets[unsigned(size)] = targets[unsigned(i)]
            new_values[unsigned(size)] = values[unsigned(i)]
            size += 1
        for side in range(2):
            new_targets[size], new_values[size] = links[city, side], base
            cell = row
            while new_targets[unsigned(cell)] != links[city, side]:
                cell += 1
            new_values[cell] += amount
            size += cell == size
        old_start, starts[city + 1] = starts[city + 1], size
    return new_targets[:size], new_values[:size]


@kernel
def _assign(
    starts: Integers,
    columns: Cities,
    cells: Floats,
    origins: Cities,
    targets: Cities,
    values: Floats,
) -> tuple[Cities, Floats]:
    first, following = np.empty(len(starts) - 1, np.int64), np.empty(len(origins), np.int64)
    for city in range(len(first)):
        first[city] = -1
    for arc in range(len(origins) - 1, -1, -1):  # chain each city's arcs, in their order
        following[arc], first[origins[arc]] = first[origins[arc]], arc
    new_columns = np.empty(len(columns) + len(origins), np.int32)
    new_cells = np.empty(len(new_columns))
    size = old_start = 0
    for city in range(len(first)):
        row, arc = size, first[city]
        for i in range(old_start, starts[city + 1]):
            new_columns[size], new_cells[size] = columns[i], cells[i]
            size += 1
        while arc >= 0:
            new_columns[size], cell = targets[arc], row
            while new_columns[cell] != targets[arc]:
                cell += 1
            new_cells[cell], arc = values[arc], following[arc]
            size += cell == size
        old_start, starts[city + 1] = starts[city + 1], size
    return new_columns[:size], new_cells[:size]


@lean_kernel
def _drop(starts: Integers, targets: Cities, values: Floats, background: float) -> int:
    size = old_start = 0
    for city in range(len(starts) - 1):
        for i in range(old_start, starts[city + 1]):
            targets[size], values[size] = targets[i], values[i]
            size += values[i] != background
        old_start, starts[city + 1] = starts[city + 1], size
    return size


@kernel
def _lookup(
    starts: Integers, columns: Cities, values: Floats, base: float, origins: Cities, targets: Cities
) -> Floats:
    """Spread each origin's cells over one full row, read its arcs there, and wipe the row."""
    row = np.full(len(starts) - 1, base)
    trails = np.empty(len(origins))
    arc = 0
    while arc < len(origins):
        city = origins[arc]
        for i in range(starts[city], starts[city + 1]):
            row[columns[i]] = values[i]
        while arc < len(origins) and origins[unsigned(arc)] == city:
            trails[unsigned(arc)] = row[unsigned(targets[unsigned(arc)])]
            arc += 1
        for i in range(starts[city], starts[city + 1]):
            row[columns[i]] = base
    return trails
