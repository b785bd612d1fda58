import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cities, edges, graph_of, shuffled

from mmasflow.algorithms.eax.ab_cycles import find_cycles, new_cycles, new_walk
from mmasflow.algorithms.eax.assembly import Assembly
from mmasflow.algorithms.eax.edges import RARE, count_users, load_group
from mmasflow.algorithms.trail_shares import no_trails
from mmasflow.base.clock import Clock
from mmasflow.base.jit.compiled import lean_kernel
from mmasflow.base.randomness import stream_from
from mmasflow.components.search.two_opt import TwoOpt

seeds = st.integers(0, 10**6)
compiled_find_cycles = lean_kernel(find_cycles)


def population(n, size, seed, problem=None):
    graph = graph_of(problem or cities(n, seed), 8)
    tours = np.stack([shuffled(n, seed + member) for member in range(size)])
    for tour in tours:
        TwoOpt().improve(tour, graph, tour.copy())
    return graph, tours


@given(seeds, st.integers(8, 150))
def test_the_ab_cycles_are_the_edges_that_two_tours_do_not_share(seed, n):
    problem, (graph, tours) = cities(n, seed), population(n, 2, seed)
    table, group = load_group(graph, tours, no_trails(n), 2)
    walk, found = new_walk(n, stream_from(np.random.default_rng(seed))), new_cycles(n)
    count = compiled_find_cycles(walk, table, group.edges[0], group.edges[1], found, 0.0)
    removed, added = [], []
    for cycle in found.cycles[:count]:
        path = found.steps[cycle["start"] :][: 2 * cycle["size"] + 1, 0].tolist()
        assert path[0] == path[-1]
        removed += map(frozenset, zip(path[:-1:2], path[1::2], strict=True))
        added += map(frozenset, zip(path[1::2], path[2::2], strict=True))
    own, donor = map(edges, tours)
    assert (set(removed), set(added)) == (own - donor, donor - own)
    assert len(removed) == len(own - donor)
    gain = problem.length(tours[0]) - problem.length(tours[1])
    assert found.cycles["gain"][:count].sum() == gain


def test_familiarity_follows_the_colonies_that_have_an_edge():
    graph, tours = population(60, 5, 1)
    table, group = load_group(graph, tours, no_trails(60), 5)
    count_users(table, group)
    for city, pair in enumerate(group.edges[0]):
        for edge in table.edges[pair]:
            users = sum(frozenset((city, city ^ edge["ends"])) in edges(tour) for tour in tours)
            assert edge["familiarity"] == pytest.approx(math.log(1 + users / RARE), rel=1e-5)


@given(seeds, st.integers(8, 400), st.integers(2, 6), st.sampled_from([0.0, 0.4, 0.7, 1.0]))
def test_crossing_leaves_tours_no_longer_and_knows_their_costs(seed, n, size, maturity):
    problem, (graph, tours) = cities(n, seed), population(n, size, seed)
    before = np.array([problem.length(tour) for tour in tours], np.int64)
    costs = before.copy()
    assembly = Assembly(graph, tours, costs, None, size, np.random.default_rng(seed))
    assembly.meet(7, maturity, 1.0, Clock(math.inf, 0.0))
    assert (np.sort(tours) == np.arange(n)).all()
    assert costs.tolist() == [problem.length(tour) for tour in tours]
    assert (costs <= before).all()


def test_a_population_ends_far_shorter_than_its_best_start():
    problem, (graph, tours) = cities(500, 3), population(500, 16, 3)
    costs = np.array([problem.length(tour) for tour in tours], np.int64)
    best_start = costs.min()
    assembly = Assembly(graph, tours, costs, None, 16, np.random.default_rng(3))
    for maturity in np.linspace(0, 1, 12):
        assembly.meet(6, maturity, 1.0, Clock(math.inf, 0.0))
    assert costs.min() < 0.96 * best_start
