import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cities, shuffled

import mmasflow
from mmasflow.components.pheromone.dense import Dense
from mmasflow.components.pheromone.on_disk import OnDisk
from mmasflow.components.pheromone.sparse import Sparse

N = 9
levels = st.floats(1e-3, 10)
operations = st.one_of(
    st.tuples(st.just("reset"), levels),
    st.tuples(st.just("evaporate"), st.floats(0, 0.99)),
    st.tuples(st.just("deposit"), st.integers(0, 5).map(lambda seed: shuffled(N, seed)), levels),
    st.tuples(levels, levels).map(lambda limits: ("clamp", *sorted(limits))),
)


def cells(backend):
    return backend.lookup(*np.indices((N, N)).reshape(2, -1)).tolist()


@given(st.lists(operations, max_size=40))
def test_sparse_equals_dense_cell_for_cell(steps):
    dense, sparse = Dense(N), Sparse(N)
    for name, *arguments in [("reset", 1.0), *steps]:
        for backend in (dense, sparse):
            getattr(backend, name)(*arguments)
        assert cells(sparse) == cells(dense)
        if name == "clamp":
            assert 2 * sparse.stored == (dense.matrix != dense.background).sum()


@pytest.mark.parametrize(("backend", "iterations"), [("dense", 120), ("zarr:chunk_mb=0.1", 25)])
def test_the_same_tour_over_restarts(backend, iterations):
    options = {"algorithm": "mmas", "restart": "stagnation:after=8,patience=1", "ants": 3}
    sparse, other = (
        mmasflow.solve(cities(200), backend=name, iterations=iterations, seed=3, **options)
        for name in ("sparse", backend)
    )
    assert sparse.restarts > 0
    assert sparse.tour.tolist() == other.tour.tolist()
    assert sparse.history["iteration_length"].tolist() == other.history["iteration_length"].tolist()


class Retrying:
    def map(self, name, task, jobs):
        return [task(job) for job in jobs + jobs][len(jobs) :]


@pytest.mark.parametrize("compression", ["zstd", "lz4", "none"])
def test_a_retried_task_evaporates_once(tmp_path, compression):
    import zarr

    dense, disk = Dense(N), OnDisk(N, str(tmp_path), 2e-4, compression)
    disk.use_runner(Retrying())
    for backend in (dense, disk):
        backend.reset(1.0)
        for seed in range(3):
            backend.evaporate(0.2)
            backend.deposit(shuffled(N, seed), 0.3)
            backend.clamp(0.1, 1.0)
            cells(backend)
    (stored,) = disk.folder.iterdir()
    assert zarr.open_array(stored)[:].tolist() == dense.matrix.tolist()
    assert disk.details["disk_bytes"] > 0
    disk.close()
    assert list(tmp_path.iterdir()) == []


def test_a_matrix_that_cannot_fit_is_refused(tmp_path):
    with pytest.raises(mmasflow.InputError, match=r"8,000\.0 GB.*sparse"):
        Dense(10**6)
    with pytest.raises(mmasflow.InputError, match="GB free"):
        OnDisk(10**7, str(tmp_path), compression="none")
