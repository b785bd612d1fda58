"""The full matrix in zarr: the out-of-core baseline, which keeps and updates every cell.

Operations are queued, and done in one pass over the chunks at the next `lookup`. A pass reads
one array and writes a new one, so a task that runs twice writes the same bytes twice.
"""

import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mmasflow.base.arguments import require
from mmasflow.base.arrays import Cities, Floats, State
from mmasflow.base.errors import ClusterError
from mmasflow.components.pheromone.arguments import arcs_within, both_ways, cell_state, tour_links
from mmasflow.components.pheromone.protocol import TaskRunner

COMPRESSIONS = ("zstd", "lz4", "none")
_CELL_ALLOWANCE = 4000  # compressed bytes a row, for the cells that are off the background
Operation = tuple[Any, ...]  # its name, then its arguments


class Band(NamedTuple):
    """One chunk's work: a band of whole rows."""

    source: str | None
    target: str
    rows: slice
    operations: list[Operation]
    background: float  # afterwards


class OnDisk:
    """The n x n matrix, on disk in zarr."""

    scratch_options = ("path",)

    def __init__(
        self, n: int, path: str | None = None, chunk_mb: float = 16.0, compression: str = "zstd"
    ) -> None:
        require(
            compression in COMPRESSIONS, f"compression must be one of {', '.join(COMPRESSIONS)}"
        )
        require(0 < chunk_mb <= 1024, "chunk_mb must be above 0 and at most 1024")
        self.n, self.compression, self.nbytes, self.stored = n, compression, 8 * n * n, n * n
        self.band = min(n, max(1, int(chunk_mb * 2**20) // (8 * n)))
        self.background = 0.0
        self.details = {"logical_bytes": self.nbytes, "disk_bytes": 0}
        self._queue: list[Operation] = []
        self._current: str | None = None
        self._passes = 0
        self._runner: TaskRunner | None = None
        parent = Path(os.path.expandvars(path or tempfile.gettempdir())).absolute()
        parent.mkdir(parents=True, exist_ok=True)
        self._check_space(parent)
        self.folder = Path(tempfile.mkdtemp(prefix="mmasflow-trails-", dir=parent))
        self.close = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def use_runner(self, runner: TaskRunner) -> None:
        self._runner = runner

    def reset(self, level: float) -> None:
        self._queue, self.background = [("fill", level)], level

    def evaporate(self, rho: float) -> None:
        self._queue.append(("scale", 1.0 - rho))
        self.background *= 1.0 - rho

    def deposit(self, tour: Cities, amount: float) -> None:
        self._queue.append(("add", tour_links(tour, self.n), amount))

    def assign(self, origins: Cities, targets: Cities, values: Floats) -> None:
        self._queue.append(("set", *both_ways(origins, targets, values, self.n)))

    def clamp(self, tau_min: float, tau_max: float) -> None:
        self._queue.append(("clip", tau_min, tau_max))
        self.background = min(max(self.background, tau_min), tau_max)

    def lookup(self, origins: Cities, targets: Cities) -> Floats:
        origins, targets = arcs_within(origins, targets, self.n)
        self._run_queue()
        keys, wanted = self._keys, origins.astype(np.int64) * self.n + targets
        slots = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[slots] == wanted, self._values[slots], self.background)

    def state(self) -> State:
        self._run_queue()
        return cell_state(self.background, *np.divmod(self._keys[:-1], self.n), self._values[:-1])

    def restore(self, state: State) -> None:
        self.reset(float(state["background"][0]))
        origins, targets = arcs_within(state["origins"], state["targets"], self.n)
        self._queue.append(("set", origins, targets, state["values"]))

    def _check_space(self, parent: Path) -> None:
        """Two arrays exist during a pass."""
        size = self.nbytes
        if self.compression != "none":
            size = min(size, size // 100 + self.n * _CELL_ALLOWANCE)
        needed, free = 2 * size + 8192 * (self.n // self.band + 1), shutil.disk_usage(parent).free
        require(
            needed < free,
            f"a matrix of {self.nbytes / 1e9:,.1f} GB needs about {needed / 1e9:,.1f} GB in "
            f"{parent}, which has {free / 1e9:,.1f} GB free; give another path, or use 'sparse'",
        )

    def _run_queue(self) -> None:
        """Each task also returns the cells that it found off the background, for lookups."""
        if not self._queue:
            return
        self._passes += 1
        target = self._create(self.folder / f"pass-{self._passes}.zarr")
        source = None if self._queue[0][0] == "fill" else self._current
        bands = []
        for first in range(0, self.n, self.band):
            rows = slice(first, min(first + self.band, self.n))
            operations = [_restricted(operation, rows) for operation in self._queue]
            bands.append(Band(source, target, rows, operations, self.background))
        if self._runner is None:
            cells = list(map(update_band, bands))
        else:
            cells = self._runner.map("evaporate", update_band, bands)
        self._keys = np.concatenate([*(keys for keys, _ in cells), [-1]])
        self._values = np.concatenate([*(values for _, values in cells), [0.0]])
        files = (file for file in Path(target).rglob("*") if file.is_file())
        on_disk = sum(file.stat().st_size for file in files)
        self.details["disk_bytes"] = max(self.details["disk_bytes"], on_disk)
        if self._current:
            shutil.rmtree(self._current, ignore_errors=True)
        self._current, self._queue = target, []

    def _create(self, path: Path) -> str:
        import zarr
        from zarr.codecs import BloscCodec, ZstdCodec

        codecs: dict[str, Any] = {
            "zstd": ZstdCodec(level=1),
            "lz4": BloscCodec(cname="lz4", clevel=1, shuffle="noshuffle"),
            "none": None,
        }
        shape, chunks = (self.n, self.n), (self.band, self.n)
        codec = codecs[self.compression]
        zarr.create_array(
            path, shape=shape, chunks=chunks, dtype="f8", compressors=codec, fill_value=np.nan
        )
        return str(path)


def _restricted(operation: Operation, rows: slice) -> Operation:
    match operation:
        case ("add", links, amount):
            return "add", links[rows], amount
        case ("set", origins, targets, values):
            inside = (origins >= rows.start) & (origins < rows.stop)
            return "set", origins[inside] - rows.start, targets[inside], values[inside]
    return operation


def update_band(band: Band) -> tuple[np.ndarray, Floats]:
    import zarr

    if not Path(band.target).exists():
        raise ClusterError(f"a worker cannot see {band.target}; 'zarr' needs a shared path")
    target = zarr.open_array(band.target, mode="r+").with_config({"write_empty_chunks": True})
    if band.source is None:
        cells = np.empty((band.rows.stop - band.rows.start, target.shape[1]))
    else:
        cells = np.asarray(zarr.open_array(band.source, mode="r")[band.rows])
    for operation in band.operations:
        match operation:
            case ("fill", level):
                cells.fill(level)
            case ("scale", factor):
                cells *= factor
            case ("add", links, amount):
                for targets in links.T:
                    cells[np.arange(len(cells)), targets] += amount
            case ("clip", low, high):
                np.clip(cells, low, high, out=cells)
            case ("set", origins, targets, values):
                cells[origins, targets] = values
    target[band.rows] = cells
    raised = np.flatnonzero(cells != band.background)
    return raised + band.rows.start * cells.shape[1], cells.ravel()[raised]
