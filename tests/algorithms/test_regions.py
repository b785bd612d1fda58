import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cities, edges, graph_of, points, shuffled

import mmasflow
from mmasflow.algorithms.focused.part import Part, changed
from mmasflow.algorithms.focused.regions.cutting import contract, partition
from mmasflow.algorithms.focused.regions.patching import patch
from mmasflow.algorithms.links import links_of
from mmasflow.algorithms.merging import (
    Changes,
    keep_paying_parts,
    rewired,
)
from mmasflow.components.search.three_opt import ThreeOpt

pytestmark = pytest.mark.usefixtures("small_regions")


def improved_apart(graph, xy, tour, count, seed):
    regions = partition(graph.metric.points, count, np.random.default_rng(seed))
    assert sorted(np.concatenate(regions)) == list(range(len(tour)))
    assert np.ptp(list(map(len, regions))) <= 1
    for passage in contract(tour, regions):
        part = Part(graph.metric, graph.fixed, passage)
        own = graph_of(mmasflow.Problem.from_coordinates(xy[part.cities], "EUC_2D"))
        after = part.order.copy()
        ThreeOpt().improve(after, own._replace(fixed=part.fixed), part.order)
        yield part.changes(after)


@given(st.integers(0, 10**6), st.integers(2, 6))
def test_regions_improved_apart_become_one_tour(seed, count):
    problem, tour = cities(120, seed), shuffled(120, seed)
    graph = graph_of(problem)
    ThreeOpt().improve(tour, graph_of(problem, 2), tour.copy())
    found = list(improved_apart(graph, points(120, seed), tour, count, seed))
    for changes in found:
        alone = changed(tour, changes)
        assert edges(alone) - edges(tour) == set(map(frozenset, changes.added.tolist()))
    together = Changes(*map(np.concatenate, zip(*found, strict=True)))
    patched = patch(graph, graph.neighbours, rewired(links_of(tour), together), together.removed)
    paying = keep_paying_parts(graph.metric, tour, together)
    assert sorted(patched) == sorted(paying) == list(range(120))
    assert problem.length(paying) <= problem.length(tour)


@pytest.mark.parametrize("search", ["none", "2-opt", "3-opt", "lk"])
@pytest.mark.parametrize("colonies", [1, 3])
def test_every_search_works_across_regions(search, colonies):
    tied = np.array([[0, 1], [1, 2], [30, 2000]])
    problem = cities(2500).with_route(fixed_edges=tied, start=7, end=9)
    result = mmasflow.solve(problem, local_search=search, colonies=colonies, iterations=4, seed=1)
    assert "regions" in result.phases
    assert result.length == problem.length(result.tour) == result.history["best_length"][-1]
    assert set(map(frozenset, tied.tolist())) <= edges(result.tour)
    assert (result.tour[0], result.tour[-1]) == (7, 9)


def test_a_grid_is_all_but_solved():
    grid = 10 * np.indices((50, 50)).reshape(2, -1).T
    assert 25_000 <= mmasflow.solve(grid, seed=1, iterations=6).length < 25_100


@pytest.mark.parametrize("seconds", [1e-6, 0.1, 1.5])
def test_any_time_limit_gives_a_tour(seconds):
    problem = cities(2500).with_route(fixed_edges=np.array([[30, 2000]]))
    result = mmasflow.solve(problem, time_limit=seconds, seed=1)
    assert sorted(result.tour) == list(range(2500)) and {30, 2000} in edges(result.tour)
    assert result.length == problem.length(result.tour)


@pytest.mark.parametrize(
    "xy",
    [
        np.zeros((2100, 2)),
        np.column_stack([shuffled(2100), np.zeros(2100)]),
        np.column_stack([shuffled(2100) % 3 * 1000, np.zeros(2100)]),
    ],
)
def test_coincident_and_collinear_points(xy):
    assert mmasflow.solve(xy, iterations=6, seed=1).length == 2 * xy.max()


def test_the_tour_depends_on_neither_workers_nor_a_resume(tmp_path):
    problem = cities(2500)
    unbroken = mmasflow.solve(problem, iterations=5, seed=1, workers=1)
    mmasflow.solve(problem, iterations=1, seed=1, workers=3, store=tmp_path / "run")
    for iterations in (2, 3, 5):
        resumed = mmasflow.resume(tmp_path / "run", iterations=iterations)
    assert resumed.tour.tolist() == unbroken.tour.tolist()


def test_regions_share_out_cities_that_all_lie_on_one_spot():
    regions = partition(np.zeros((6000, 2)), 5, np.random.default_rng(0))
    assert all(1150 < len(cities) < 1250 for cities in regions)


def test_a_sparse_ring_round_many_regions_is_followed_and_not_visited_from_each():
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    ring = 20_000 * np.column_stack([np.cos(angles), np.sin(angles)])
    core = points(4000, side=1000) - 500
    inner = mmasflow.solve(core, iterations=2, seed=1).length
    # Once round the ring, and to the core and back.
    assert mmasflow.solve(np.vstack([core, ring]), iterations=2, seed=1).length < 1.01 * (
        inner + 59 * np.linalg.norm(ring[0] - ring[1]) + 2 * 19_500
    )


@pytest.mark.parametrize("budget", [{"iterations": 2}, {"time_limit": 1}])
def test_a_strategy_and_the_result_have_the_trails(budget):
    class Watching:
        def should_restart(self, run):
            seen.append(run.trails.shape == run.candidates.shape and np.ptp(run.trails) > 0)

    seen, problem = [], cities(2500)
    mmasflow.solve(problem, restart=Watching(), seed=1, **budget)
    assert seen and all(seen)
    result = mmasflow.solve(problem, seed=1, **budget)
    assert len(result.trail_map.snapshot.targets) >= 2 * 2500
