"""Arrays of other libraries mean what those libraries say, at any size."""

import io
import os
import pickle
import shutil
import tempfile

import dask.array as da
import h5py
import numpy as np
import pytest
import xarray
import zarr
from scipy.spatial.distance import pdist, squareform
from support import points

import mmasflow
from mmasflow import InputError, Problem, load
from mmasflow.costs import checked

N = 70
COSTS = squareform(pdist(points(N))).round(1)
PAIRS = np.divmod(np.random.default_rng(0).permutation(N * N), N)


@pytest.fixture(params=[2000, 60], ids=["read whole", "by blocks"], autouse=True)
def either_size(request, monkeypatch, tmp_path):
    monkeypatch.setattr(checked, "LARGEST_READ_WHOLE", request.param)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def by_blocks(monkeypatch):
    monkeypatch.setattr(checked, "LARGEST_READ_WHOLE", 60)


def assert_costs(problem, right=COSTS):
    for each in (problem, pickle.loads(pickle.dumps(problem))):
        np.testing.assert_allclose(each.distances(*PAIRS), right[PAIRS], rtol=1e-6)


def with_gap(value):
    costs = COSTS.copy()
    costs[0, 1] = value
    return costs


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize(
    "packing",
    [{"dtype": "uint32", "scale_factor": 0.1, "_FillValue": 999999}, {"_FillValue": -9.0}],
)
def test_packed_stores_are_decoded(zarr_format, packing):
    data = xarray.Dataset({"cost": (("a", "b"), with_gap(np.nan))})
    data.to_zarr("c.zarr", encoding={"cost": packing}, zarr_format=zarr_format, consolidated=False)
    assert_costs(load("c.zarr"), with_gap(np.inf))
    assert_costs(Problem.from_matrix(zarr.open("c.zarr/cost")), with_gap(np.inf))
    for options in ({"mask_and_scale": False}, {"chunks": None}, {}):
        assert_costs(
            load(xarray.open_zarr("c.zarr", consolidated=False, **options).cost), with_gap(np.inf)
        )


def test_a_data_arrays_columns_are_matched_to_its_rows():
    names, order = np.array([f"c{i}" for i in range(N)]), np.random.default_rng(1).permutation(N)
    problem = load(xarray.DataArray(COSTS[:, order], {"from": names, "to": names[order]}))
    assert_costs(problem)
    assert problem.labels == names.tolist()


def test_masks_are_kept():
    masked = np.ma.masked_equal(with_gap(-1), -1)
    for read in (load, Problem.from_matrix):
        assert_costs(read(da.from_array(masked, 30, asarray=False)), with_gap(np.inf))
    condensed = np.ma.masked_equal(masked[np.triu_indices(N, 1)], -1)
    right = np.maximum(with_gap(np.inf), with_gap(np.inf).T)
    for cells in (condensed, da.from_array(condensed, 500, asarray=False)):
        assert_costs(Problem.from_matrix(cells), right)


def test_unknown_chunks_are_found_out():
    lazy = da.from_array(np.vstack([COSTS, -COSTS[:5] - 1]), 30)
    kept = lazy[lazy[:, 0] >= 0]
    assert_costs(load(kept))
    assert np.isnan(kept.shape[0])


@pytest.mark.parametrize("shards", [None, (40, 40)])
def test_unwritten_chunks_are_warned_of(shards, caplog):
    array = zarr.create_array("c.zarr", shape=(N, N), chunks=(20, 20), shards=shards, dtype="f8")
    with pytest.raises(InputError, match="none of its chunks"):
        load("c.zarr")
    array[:40] = COSTS[:40]
    Problem.from_matrix(array)
    assert "are not in the store" in caplog.text
    array[40:], _ = COSTS[40:], caplog.clear()
    assert_costs(load("c.zarr"))
    assert not caplog.text


@pytest.mark.parametrize("gone", ["c.zarr", "c.zarr/c/1"])
def test_a_store_that_has_gone_is_not_free(gone, by_blocks):
    problem = load(zarr.create_array("c.zarr", data=COSTS, chunks=(20, 20)))
    shutil.rmtree(gone)
    with pytest.raises(InputError, match="has gone from the store"):
        mmasflow.solve(problem, iterations=1)


@pytest.mark.skipif(not hasattr(zarr.Array, "read_chunk_sizes"), reason="zarr has no such chunks")
def test_rectilinear_chunks():
    with zarr.config.set({"array.rectilinear_chunks": True}):
        chunks = [[10, 40, 20], [35, 35]]
        zarr.create_array("c.zarr", shape=(N, N), chunks=chunks, dtype="f8")[:] = COSTS
        assert_costs(load("c.zarr"))
        assert mmasflow.solve("c.zarr", iterations=1).length > 0


@pytest.mark.parametrize("is_early", [False, True])
def test_a_memory_map_keeps_its_own_cells(is_early):
    np.save("c.npy", COSTS)
    np.save("other.npy", 2 * COSTS)
    mapped = np.load("c.npy", "r")
    problem = None if is_early else Problem.from_matrix(mapped)
    os.replace("other.npy", "c.npy")
    assert_costs(problem or Problem.from_matrix(mapped))


def test_a_worker_refuses_a_file_that_was_replaced_or_cut(by_blocks):
    np.save("c.npy", COSTS)
    problem = load("c.npy")
    sent = pickle.dumps(problem)
    assert len(sent) < COSTS.nbytes / 10
    np.save("c.npy", 2 * COSTS)
    with pytest.raises(InputError, match="not the file that was mapped"):
        pickle.loads(sent).distances([0], [1])
    os.truncate("c.npy", 200)
    with pytest.raises(InputError, match="cut short"):
        problem.distances([60], [61])


def test_a_memory_map_may_have_no_name():
    with tempfile.TemporaryFile() as file:
        COSTS.tofile(file)
        assert_costs(Problem.from_matrix(np.memmap(file, "f8", "r", shape=(N, N))))


@pytest.mark.parametrize("in_file", [True, False])
def test_h5py_datasets_and_views(in_file):
    with h5py.File("c.h5" if in_file else io.BytesIO(), "w") as file:
        square = file.create_dataset("square", data=COSTS)
        condensed = file.create_dataset("condensed", data=squareform(COSTS))
        for cells in (square, square.astype("f4"), condensed):
            assert_costs(load(cells))
    with pytest.raises(InputError, match="cannot open"):
        load(square)


@pytest.mark.slow
def test_a_file_that_is_open_for_writing_reaches_processes():
    costs = squareform(pdist(points(2001))).astype("f4")
    with h5py.File("c.h5", "w") as file:
        cells = file.create_dataset("costs", data=costs)
        result = mmasflow.solve(cells, iterations=0, scheduler="processes", workers=2)
    assert result.length == pytest.approx(costs[result.tour, np.roll(result.tour, -1)].sum())


def test_whole_costs_that_a_float_rounds_are_warned_of_once(caplog):
    problem = Problem.from_function(lambda a, b: 2**60 + np.abs(a - b), 8)
    mmasflow.solve(problem, iterations=1).to_frame()
    assert caplog.text.count("above 2^53") == 1
