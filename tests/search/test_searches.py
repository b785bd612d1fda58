"""With every city a neighbour, a search must end where brute force finds no move of its kind."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cities, edges, euclidean, graph_of, points, shuffled, walk_length

from mmasflow.components.search import oriented_tour
from mmasflow.extension.choice import make_plugin


def reversals(tour):
    for i, j in itertools.combinations(range(len(tour) + 1), 2):
        yield tour[:i] + tour[i:j][::-1] + tour[j:]


def insertions(tour, longest):
    for turn, size in itertools.product(range(len(tour)), range(1, longest + 1)):
        turned = tour[turn:] + tour[:turn]
        stretch, rest = turned[:size], turned[size:]
        for gap, way in itertools.product(range(1, len(rest)), (1, -1)):
            yield rest[:gap] + stretch[::way] + rest[gap:]


def three_exchanges(tour):
    for i, j, k in itertools.combinations(range(len(tour)), 3):
        for one, other in itertools.permutations((tour[i:j], tour[j:k])):
            for first, second in itertools.product((1, -1), repeat=2):
                yield tour[:i] + one[::first] + other[::second] + tour[k:]


MOVES = {
    "2-opt": reversals,
    "2.5-opt": lambda tour: itertools.chain(reversals(tour), insertions(tour, 1)),
    "or-opt": lambda tour: insertions(tour, 3),
    "3-opt": three_exchanges,
    "lk:width=3": three_exchanges,
}


@pytest.mark.parametrize("name", MOVES)
@given(st.integers(5, 13), st.integers(0, 10**6))
def test_ends_at_a_local_optimum(name, n, seed):
    graph, matrix = (
        graph_of(cities(n, seed)),
        (euclidean(points(n, seed)) + 0.5).astype(int).tolist(),
    )
    search, tour, before = make_plugin("local search", name).instance, shuffled(n, seed), np.inf
    while (length := walk_length(matrix, tour)) != before:
        assert length < before
        search.improve(tour, graph, tour.copy())
        before = length
    assert sorted(tour) == list(range(n))
    assert min(walk_length(matrix, other) for other in MOVES[name](tour.tolist())) >= length


@pytest.mark.parametrize("name", [*MOVES, "lk", "lk:width=5"])
def test_a_long_descent_keeps_the_tour_and_its_fixed_edges(name):
    tour = shuffled(2000)
    tied = tour.reshape(-1, 2)[::50].copy()
    graph = graph_of(cities(2000).with_route(fixed_edges=tied), 8)
    before = graph.cost(tour)
    make_plugin("local search", name).instance.improve(tour, graph, tour.copy())
    assert sorted(tour) == list(range(2000))
    assert set(map(frozenset, tied.tolist())) <= edges(tour)
    assert graph.cost(tour) < before / 3


@pytest.mark.parametrize("name", MOVES)
def test_flat_and_two_level_tours_give_the_same_moves(name, monkeypatch):
    n, search = 1000, make_plugin("local search", name).instance
    graph, tours = graph_of(cities(n), 8), [shuffled(n), shuffled(n)]
    for tour, largest in zip(tours, (n, 0), strict=True):
        monkeypatch.setattr(oriented_tour, "LARGEST_FLAT", largest)
        search.improve(tour, graph, tour.copy())
    assert tours[0].tolist() == tours[1].tolist() != shuffled(n).tolist()
