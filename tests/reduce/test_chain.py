"""One property serves every reduction, alone and in every chain that a problem can take."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmasflow import InputError, Problem
from mmasflow.graph.graph import Graph
from mmasflow.problem.route import check_tour
from mmasflow.reduce.chain import Chain, plan, restored
from mmasflow.reduce.potentials import Potentials
from mmasflow.reduce.reduction import Reduction
from mmasflow.reduce.renumbering import Renumbering
from mmasflow.reduce.visits import Visits

N = 6
ROUTES = [
    {},
    {"start": 2},
    {"open_path": True},
    {"open_path": True, "start": 1},
    {"end": 3},
    {"start": 4, "end": 0},
    {"fixed_edges": [(3, 1)]},
    {"fixed_edges": [(3, 1), (1, 0)], "start": 2},
    {"fixed_edges": [(3, 1), (2, 5)]},
    {"fixed_edges": [(4, 2)], "start": 4, "end": 0},
    {"fixed_edges": [(1, 3)], "end": 3},
    {"fixed_edges": [(1, 2)], "open_path": True},
]


def symmetric(random, low=50):
    """With repeated cities. From 50 to 100, no detour is shorter."""
    costs, place = random.integers(low, 100, (5, 5)), random.integers(0, 5, N)
    np.fill_diagonal(costs, random.integers(0, 40))
    return np.minimum(costs, costs.T)[np.ix_(place, place)]


def with_service_times(random):
    return symmetric(random) + random.integers(0, 3, (N, 1)) * 7 + random.integers(0, 2, N)


def barred(costs, value, random):
    is_barred = np.triu(random.random((N, N)) < 0.2)
    return np.where(is_barred | is_barred.T, value, costs)


def nearly_service_times(random):
    costs = with_service_times(random)
    costs[3, 5] += 1
    return costs


MATRICES = {
    "symmetric": symmetric,
    "shortcuts": lambda random: symmetric(random, low=1),
    "asymmetric": lambda random: random.integers(0, 100, (N, N)),
    "service times": with_service_times,
    "real service times": lambda random: 0.37 * with_service_times(random),
    "nearly service times": nearly_service_times,
    "missing": lambda random: barred(with_service_times(random), np.inf, random),
    "big M": lambda random: barred(with_service_times(random) / 7, 1e20, random),
}
KINDS = {
    name: lambda random, make=make: Problem.from_matrix(make(random))
    for name, make in MATRICES.items()
} | {
    "points": lambda random: Problem.from_coordinates(random.integers(0, 3, (N, 2))),
    "rounded": lambda random: Problem.from_coordinates(random.integers(0, 3, (N, 2)), "CEIL_2D"),
    "GEO": lambda random: Problem.from_coordinates(random.integers(0, 3, (N, 2)) * [0, 10], "GEO"),
    "strokes": lambda random: Problem.from_segments(*random.random((2, N - 1, 2))),
}


def whole_chain(problem, random):
    """As `focused` completes it."""
    chain = plan(problem, simplifies=True)
    potentials = random.integers(-9, 9, len(chain.reduced.metric.fees))
    chain = chain.then(Potentials(chain.reduced, potentials))
    order = random.permutation(chain.reduced.n).astype(np.int32)
    return chain.then(Renumbering(chain.reduced, order))


def is_allowed(problem, tour):
    try:
        check_tour(problem, tour)
    except InputError:
        return False
    return True


def tours_of(reduced):
    """Every tour of an instance or a graph that keeps its route, by a plain search."""
    if isinstance(reduced, Graph):
        edges = [(a, b) for a, row in enumerate(reduced.fixed.tolist()) for b in row if b >= 0]
        rows, size = reduced.metric.rows, reduced.metric.table.size
        is_exit, is_open, start, end = rows > size, False, None, None
    else:
        edges, is_exit = reduced.fixed_edges.tolist(), reduced.rows > reduced.costs.n
        is_open, end = reduced.open_path, reduced.end
        start = reduced.start if is_open else None
    is_directed = not isinstance(reduced, Graph) and not reduced.symmetric
    partners = [{b for edge in edges if a in edge for b in edge} - {a} for a in range(reduced.n)]

    def extended(path):
        if len(path) == reduced.n:
            yield path
        due = partners[path[-1]] - set(path) if len(path) > 1 else set()
        for city in due or set(range(reduced.n)) - set(path):
            if not is_exit.any() or is_exit[city] != is_exit[path[-1]]:
                yield from extended([*path, city])

    for first in range(reduced.n if is_open else 1):
        for tour in extended([first]):
            legs = set(itertools.pairwise(tour if is_open else [*tour, first]))
            is_kept = all((a, b) in legs or ((b, a) in legs and not is_directed) for a, b in edges)
            if is_kept and start in (None, tour[0]) and end in (None, tour[-1]):
                yield np.array(tour, np.int32)


def check_reduction(problem, chain, random):
    tours = (np.array(each, np.int32) for each in itertools.permutations(range(problem.n)))
    tours = [
        tour for tour in tours if (problem.open_path or not tour[0]) and is_allowed(problem, tour)
    ]
    optimum, reduced = min(map(problem.length, tours)), chain.reduced
    theirs = list(tours_of(reduced))
    # Big-M compression keeps the order of the tours, but not the lengths of those that need an M.
    if optimum < 1e20:
        best = min(theirs, key=reduced.cost)
        assert problem.length(chain.decode(best)) == pytest.approx(optimum, rel=1e-9)
        assert chain.length(reduced.cost(best)) == pytest.approx(optimum, rel=1e-9)
    for at in random.integers(0, len(theirs), 5):
        check_tour(problem, decoded := chain.decode(theirs[at]))
        if (length := problem.length(decoded)) < 1e20:
            assert length <= chain.length(reduced.cost(theirs[at])) + 1e-6
    for at in random.integers(0, len(tours), 5):
        encoded = chain.encode(tours[at])
        check_tour(problem, back := chain.decode(encoded))
        assert problem.length(back) <= problem.length(tours[at]) * (1 + 1e-9)
        if (length := problem.length(back)) < 1e20:
            assert chain.length(reduced.cost(encoded)) == pytest.approx(length, rel=1e-9)


@given(st.sampled_from(list(KINDS)), st.sampled_from(ROUTES), st.integers(0, 999))
def test_every_step_keeps_the_round_trip_the_cost_and_the_optimum(kind, route, seed):
    random = np.random.default_rng(seed)
    if kind == "strokes":
        route = {name: value for name, value in route.items() if name != "fixed_edges"}
    problem = KINDS[kind](random).with_route(**route)
    whole = whole_chain(problem, random)
    count = len(whole.steps) if kind == "strokes" else random.integers(len(whole.steps))
    for steps in {count or 1, len(whole.steps)}:
        check_reduction(problem, Chain(problem, whole.first, whole.steps[:steps]), random)
    tour = next(tours_of(whole.reduced))
    assert restored(problem, whole.state()).decode(tour).tolist() == whole.decode(tour).tolist()


@pytest.mark.parametrize("kind", ["asymmetric", "symmetric", "strokes"])
@pytest.mark.parametrize("route", ROUTES[:6])
def test_a_reduced_tours_arcs_are_arcs_of_the_decoded_tour(kind, route):
    random = np.random.default_rng(0)
    problem = KINDS[kind](random).with_route(**route)
    chain = plan(problem)
    tour = chain.encode(chain.decode(next(tours_of(chain.reduced))))
    arcs = np.column_stack(chain.decode_arcs(tour, np.roll(tour, -1))).tolist()
    route = chain.decode(tour).tolist()
    legs = itertools.pairwise(route if problem.open_path else [*route, route[0]])
    assert {(a, b) for a, b in arcs if a != b and min(a, b) >= 0} == set(legs)


@given(st.permutations(range(N)), st.integers(1, N))
def test_a_route_that_leaves_cities_out_is_a_whole_tour_of_their_visits(order, count):
    route, step = np.array(order[:count], np.int32), Visits(N)
    tour = step.encode(route)
    assert sorted(tour) == list(range(2 * N))
    assert step.decode(tour).tolist() == route.tolist()
    arcs = np.column_stack(step.decode_arcs(tour, np.roll(tour, -1))).tolist()
    legs = np.column_stack([route, np.roll(route, -1)]).tolist()
    assert [arc for arc in arcs if min(arc) >= 0] == legs


def test_the_problems_above_take_every_reduction():
    random, taken = np.random.default_rng(0), Counter()
    for make, route in itertools.product(KINDS.values(), ROUTES[:3]):
        taken.update(map(type, whole_chain(make(random).with_route(**route), random).steps))
    assert taken.keys() == set(Reduction.__subclasses__()) - {Chain, Visits}


@pytest.mark.parametrize("route", [*ROUTES[:8], *ROUTES[9:11]])
@pytest.mark.parametrize("kind", ["service times", "real service times", "missing", "big M"])
def test_service_times_are_symmetrised_on_any_route_with_one_chain_of_fixed_edges(kind, route):
    problem = KINDS[kind](np.random.default_rng(1)).with_route(**route)
    assert not problem.symmetric and plan(problem, simplifies=True).closed.reduced.symmetric
