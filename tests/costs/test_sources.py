"""Costs that are never a matrix in memory: on disk, from a function, from vectors, in a graph."""

import dask.array as da
import h5py
import networkx as nx
import numpy as np
import pytest
import zarr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_array, csr_array
from scipy.spatial.distance import cdist, pdist
from support import edges, euclidean, points, run, run_json, walk_length

import mmasflow
from mmasflow import InputError, NoTourError, Problem, StoreError
from mmasflow.costs import checked
from mmasflow.costs.arcs import Arcs
from mmasflow.costs.chunked import ChunkedMatrix
from mmasflow.costs.function import Function, PlacedFunction
from mmasflow.costs.vectors import Condensed, Vectors
from mmasflow.testing import CostsSuite

N = 300
XY = points(N, 1)
PLANE = np.rint(euclidean(XY))
UPHILL = PLANE + np.maximum(XY[:, 1] - XY[:, 1:], 0) + (np.arange(N) % 7) * (1 - np.eye(N))
RUN = {"iterations": 12, "seed": 1}


@pytest.fixture(autouse=True)
def small_sources(monkeypatch):
    """From 100 cities, a source is priced as a large one is."""
    monkeypatch.setattr(checked, "LARGEST_READ_WHOLE", 100)


class Counted:
    """Sliced like an array, and no more."""

    def __init__(self, cells, chunks):
        self.cells, self.chunks, self.shape, self.dtype = cells, chunks, cells.shape, cells.dtype
        self.reads = np.zeros(cells.shape, int)

    def __getitem__(self, where):
        self.reads[where] += 1
        return self.cells[where]


def by_function(matrix=PLANE, **options):
    return Problem.from_function(lambda a, b: matrix[a, b], len(matrix), **options)


def near_graph(matrix, count=9):
    kept = np.zeros(matrix.shape, bool)
    np.put_along_axis(kept, np.argsort(PLANE)[:, 1:count], True, axis=1)
    return csr_array(np.where(kept | kept.T, matrix, 0))


def assert_good(result, matrix, within=1.01):
    assert isinstance(result.problem.held, Arcs)
    assert result.length == pytest.approx(walk_length(matrix, result.tour))
    assert result.length <= within * mmasflow.solve(Problem.from_matrix(matrix), **RUN).length


def suite(make):
    return type("TestSource", (CostsSuite,), {"plugin": make})


TestChunked = suite(lambda: ChunkedMatrix(zarr.array(UPHILL, chunks=(70, 40))))
TestFunction = suite(lambda: Function(lambda a, b: UPHILL[a, b], N, None))
TestPlaced = suite(lambda: PlacedFunction(lambda a, b: PLANE[a, b], XY.astype(float), True))
TestVectors = suite(lambda: Vectors(np.random.default_rng(0).normal(size=(N, 5)), "cosine"))
TestCondensed = suite(lambda: Condensed(pdist(XY), N))
TestArcs = suite(
    lambda: Arcs(N, True, lists_all=True).with_more(*np.nonzero(PLANE), PLANE[PLANE > 0])
)


def test_the_suite_finds_a_false_claim_of_symmetry():
    with pytest.raises(AssertionError, match="symmetric"):
        suite(lambda: Function(lambda a, b: UPHILL[a, b], N, True))().test_symmetric_is_true()


@settings(max_examples=8)
@given(
    st.tuples(st.integers(1, N), st.integers(1, N)),
    st.sampled_from(["i2", "u4", ">i8", "f4", "f8"]),
    st.booleans(),
)
def test_any_chunking_is_read_three_times_at_most(chunks, dtype, is_symmetric):
    matrix = PLANE if is_symmetric else UPHILL
    counted = Counted(matrix.astype(dtype), chunks)
    result = mmasflow.solve(counted, **RUN)
    assert counted.reads.max() <= 3 and result.problem.symmetric == is_symmetric
    assert_good(result, matrix)


def test_every_container_gives_the_same_tour(tmp_path):
    np.save(tmp_path / "m.npy", UPHILL)
    zarr.save_array(tmp_path / "m.zarr", UPHILL)
    zarr.save_array("memory://m.zarr", UPHILL)
    with h5py.File(tmp_path / "m.h5", "w") as file:
        file["m"] = UPHILL
    with h5py.File(tmp_path / "m.h5") as file:
        sources = tmp_path / "m.npy", tmp_path / "m.zarr", "memory://m.zarr", file["m"]
        results = [mmasflow.solve(each, **RUN) for each in (*sources, da.from_array(UPHILL))]
    assert len({tuple(result.tour) for result in results}) == 1
    assert_good(results[0], UPHILL)


def test_a_matrix_on_disk_keeps_what_a_table_has(tmp_path, caplog):
    np.save(tmp_path / "half.npy", np.triu(PLANE))
    assert (mmasflow.load(tmp_path / "half.npy").matrix == PLANE).all()
    mmasflow.solve(da.from_array(np.triu(PLANE)), iterations=1)
    assert "lower half of the matrix is all zero" in caplog.text
    np.save(tmp_path / "gaps.npy", np.where(PLANE > 3000, np.nan, PLANE))
    problem = mmasflow.load(tmp_path / "gaps.npy")
    assert problem.held is None and problem.metric == "matrix" and problem.symmetric
    assert (problem.matrix == np.where(PLANE > 3000, np.inf, PLANE)).all()


def test_one_asymmetric_cell_is_noticed():
    matrix = PLANE.copy()
    a = 151
    matrix[a, np.argsort(PLANE[a])[1]] += 5000
    result = mmasflow.solve(da.from_array(matrix, 50), **RUN)
    assert not result.problem.symmetric
    assert_good(result, matrix)


@pytest.mark.parametrize("kind", ["slope", "twins"])
def test_a_slope_or_repeated_stops_do_not_mislead_the_pricing(kind):
    slope = abs(XY[:, 0] - XY[:, :1]) + 2 * np.maximum(XY[:, 1] - XY[:, 1:], 0)
    matrix = slope if kind == "slope" else np.tile(PLANE[:12, :12], (N // 12, N // 12))
    assert_good(mmasflow.solve(da.from_array(matrix, 64), **RUN), matrix, 1.02)


def test_missing_connections_are_avoided():
    is_missing = np.random.default_rng(0).random((N, N)) < 0.3
    matrix = np.where(is_missing | is_missing.T, -1, PLANE)
    result = mmasflow.solve(da.from_array(matrix, 64), missing=-1, **RUN)
    assert_good(result, np.where(matrix < 0, np.inf, matrix), 1.02)


@pytest.mark.parametrize("shape", [(10**5, 10**5 + 1), (10**9, 10**9), (3000, 3000, 3000)])
def test_a_wrong_shape_is_refused_unread(shape):
    class Unread:
        dtype = np.dtype("f4")

        def __getitem__(self, where):
            pytest.fail("it was read")

    Unread.shape = shape
    with pytest.raises(InputError):
        mmasflow.solve(Unread())


@pytest.mark.parametrize("symmetric", [True, None])
def test_rough_positions_spare_most_pairs_and_none_is_asked_twice(symmetric):
    asked = []

    def cost(a, b):
        asked.extend(zip(a.tolist(), b.tolist(), strict=True))
        return PLANE[a, b]

    rough = XY + np.random.default_rng(0).normal(0, 50, XY.shape)
    problem = Problem.from_function(cost, N, symmetric=symmetric, coordinates=rough)
    result = mmasflow.solve(problem, **RUN)
    assert len(set(map(frozenset if symmetric else tuple, asked))) == len(asked) < 50 * N
    assert_good(result, PLANE)


@pytest.mark.parametrize("fault", ["raises", "nan", "negative"])
def test_a_faulty_pair_is_named(fault):
    def cost(a, b):
        is_faulty = (a == 200) & (b == 17)
        if fault == "raises" and is_faulty.any():
            raise KeyError("unknown address")
        return np.where(is_faulty, np.nan if fault == "nan" else -5, UPHILL[a, b])

    with pytest.raises(InputError, match="from 200 to 17"):
        mmasflow.solve(Problem.from_function(cost, N), **RUN)


def test_a_wrong_shape_is_named():
    with pytest.raises(InputError, match=r"the first from \d+ to \d+.*shape"):
        mmasflow.solve(Problem.from_function(lambda a, b: PLANE[a], N), **RUN)


def test_a_late_failure_carries_a_tour():
    calls = []

    def cost(a, b):
        calls.append(a)
        if len(calls) > 1:
            raise ConnectionError("the quota is used up")
        return PLANE[a, b]

    with pytest.raises(InputError, match="quota") as caught:
        mmasflow.solve(Problem.from_function(cost, N, symmetric=True, coordinates=XY), **RUN)
    assert caught.value.result.length == walk_length(PLANE, caught.value.result.tour)


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "cosine"])
def test_vectors_agree_with_scipy(metric, tmp_path):
    random = np.random.default_rng(0)
    vectors = random.normal(size=(N, 12)) + 4 * random.normal(size=(6, 12))[np.arange(N) % 6]
    matrix = cdist(vectors, vectors, metric.replace("manhattan", "cityblock"))
    np.save(tmp_path / "v.npy", vectors)
    np.savetxt(tmp_path / "v.csv", vectors, delimiter=",")
    assert_good(mmasflow.solve(tmp_path / "v.npy", metric=metric, **RUN), matrix, 1.03)
    table = mmasflow.load(tmp_path / "v.csv", metric=metric)
    assert table.length(range(N)) == pytest.approx(walk_length(matrix, range(N)))


def test_condensed_distances():
    assert_good(mmasflow.solve(pdist(XY), **RUN), euclidean(XY))


@pytest.mark.parametrize("matrix", [PLANE, UPHILL], ids=["symmetric", "directed"])
def test_a_sparse_graph_stays_sparse(matrix):
    graph = near_graph(matrix)
    whole = np.where(graph.toarray() > 0, matrix, np.inf)
    assert_good(mmasflow.solve(graph, **RUN), whole, 1.02)
    network = nx.from_scipy_sparse_array(graph, create_using=nx.DiGraph)
    assert mmasflow.load(network).held is None
    assert (mmasflow.load(network).matrix == np.where(np.eye(N), 0, whole)).all()


def test_a_sparse_graph_with_no_tour_says_so():
    with pytest.raises(NoTourError, match="from_network"):
        mmasflow.solve(csr_array(np.eye(N, k=1) + np.eye(N, k=-1)), **RUN)


@pytest.mark.parametrize("matrix", [PLANE, UPHILL], ids=["symmetric", "directed"])
def test_paths_and_fixed_edges(matrix):
    far = int(PLANE[3].argmax())
    route = {"start": 5, "end": 9, "fixed_edges": [(3, far)]}
    result = mmasflow.solve(by_function(matrix, **route), **RUN)
    assert (result.tour[0], result.tour[-1]) == (5, 9) and {3, far} in edges(result.tour)
    assert result.length == walk_length(matrix, result.tour, closed=False)
    assert result.length < 1.02 * mmasflow.solve(Problem.from_matrix(matrix, **route), **RUN).length


class Reverse:
    """A search in NumPy, which sees unpriced arcs too."""

    def improve(self, tour, graph, cities):
        trial = np.append(tour[9::-1], tour[10:])
        return trial if graph.cost(trial) < graph.cost(tour) else None


@pytest.mark.parametrize(
    "options",
    [
        *({"backend": name} for name in ("dense", "zarr", "fixed", "dynamic", "improved")),
        {"rule": "acs"},
        {"local_search": Reverse},
        {"local_search": "or-opt", "algorithm": "focused"},
    ],
    ids=str,
)
def test_plugins_work_on_priced_arcs(options):
    result = mmasflow.solve(by_function(), **{"algorithm": "mmas"} | options, iterations=3, seed=1)
    assert result.length == walk_length(PLANE, result.tour)


def test_worker_processes_open_the_source_and_give_the_same_tour(tmp_path):
    np.save(tmp_path / "m.npy", UPHILL)
    here = mmasflow.solve(tmp_path / "m.npy", workers=1, **RUN)
    there = mmasflow.solve(tmp_path / "m.npy", scheduler="processes", workers=2, **RUN)
    assert here.tour.tolist() == there.tour.tolist()


def test_compare_takes_a_source():
    problems = {"function": by_function(coordinates=XY)}
    runs = mmasflow.compare(problems, seeds=1, backend=["sparse", "dense"], iterations=2).runs
    assert runs[0]["length"] == runs[1]["length"] > 0


def test_a_bound_is_of_the_whole_problem_or_refused():
    whole = mmasflow.solve(PLANE, bound=True, **RUN)
    assert mmasflow.solve(by_function(), bound=True, **RUN).lower_bound == whole.lower_bound
    with pytest.raises(InputError, match="needs every cost"):
        mmasflow.solve(Problem.from_function(np.add, 20_001), bound=True)


def test_a_store_keeps_arcs_and_resumes_with_its_source_alone(tmp_path):
    store = tmp_path / "run.zarr"
    mmasflow.solve(by_function(UPHILL), iterations=3, seed=1, store=store)
    stored = zarr.open_group(store, mode="r")["problem"]
    assert "matrix" not in stored and stored["arcs.keys"].size < 60 * N
    with pytest.raises(StoreError, match="give the problem again"):
        mmasflow.resume(store, iterations=6)
    for other in (by_function(PLANE), by_function(UPHILL[1:, 1:]), UPHILL + 1):
        with pytest.raises(InputError, match="not the problem of the stored run"):
            mmasflow.resume(store, other, iterations=6)
    resumed = mmasflow.resume(store, by_function(UPHILL), iterations=6)
    unbroken = mmasflow.solve(by_function(UPHILL), iterations=6, seed=1)
    assert resumed.tour.tolist() == unbroken.tour.tolist()
    assert run("report", store, "--output", tmp_path / "run.html").returncode == 0


def test_the_commands_take_a_zarr_matrix(tmp_path):
    matrix = np.rint(euclidean(points(2100))).astype(np.int32)
    costs, store, tour = (tmp_path / name for name in ("m.zarr", "run.zarr", "best.tour"))
    zarr.create_array(costs, data=matrix, chunks=(500, 700))
    run_json("solve", costs, "--iterations", 1, "--store", store)
    length = run_json("resume", store, costs, "--iterations", 2, "--output", tour)["length"]
    assert length == walk_length(matrix, mmasflow.load_tour(tour, mmasflow.load(costs)))
    assert str(length) in run("check", costs, tour).stdout


@pytest.mark.parametrize("route", [{"start": 4}, {"end": 0}, {"fixed_edges": [(1, 2)]}])
def test_resume_refuses_another_route(tmp_path, route):
    mmasflow.solve(by_function(), start=3, iterations=1, store=tmp_path)
    with pytest.raises(InputError, match="not the problem of the stored run"):
        mmasflow.resume(tmp_path, by_function(**route))
    assert mmasflow.resume(tmp_path, by_function(start=3), iterations=2).tour[0] == 3


def test_a_file_takes_nan_beside_missing(tmp_path):
    matrix = PLANE.copy()
    matrix[5, 7], matrix[8, 9] = np.nan, -1
    np.save(tmp_path / "m.npy", matrix)
    problem = mmasflow.load(tmp_path / "m.npy", missing=-1)
    assert problem.distances([5, 8, 7], [7, 9, 5]).tolist() == [np.inf, np.inf, PLANE[7, 5]]


def test_a_sparse_matrix_past_the_limit_is_refused_by_its_shape():
    with pytest.raises(InputError, match="more than the limit"):
        mmasflow.load(coo_array(([1.0], ([0], [1])), shape=(10**12, 10**12)))
