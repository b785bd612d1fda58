"""Each rule against a plain matrix that is updated as its authors describe."""

import itertools
import math

import numpy as np
import pytest
from support import cities, shuffled

import mmasflow
from mmasflow.components.pheromone.dense import Dense
from mmasflow.components.rule.ant_system import AntSystem
from mmasflow.extension.registry import registry

RULES = ["mmas", "as", "elitist", "rank", "acs"]
N, ANTS, RHO = 25, 7, 0.3


def pairs(tour):
    return itertools.pairwise([*tour, tour[0]])


def lay(matrix, tour, amount):
    for a, b in pairs(tour):
        matrix[a, b] = matrix[b, a] = matrix[a, b] + amount


def ant_system(matrix, ants, built, best):
    matrix *= 1 - RHO
    for length, tour in ants:
        lay(matrix, tour, 1 / length)


def elitist(matrix, ants, built, best):
    ant_system(matrix, ants, built, best)
    lay(matrix, best[1], N / best[0])


def rank(matrix, ants, built, best):
    matrix *= 1 - RHO
    lay(matrix, best[1], 6 / best[0])
    for place, (length, tour) in enumerate(sorted(ants, key=lambda ant: ant[0])[:5], 1):
        lay(matrix, tour, (6 - place) / length)


def colony_system(matrix, ants, built, best):
    for a, b in itertools.chain(*map(pairs, built)):
        matrix[a, b] = matrix[b, a] = 0.9 * matrix[a, b] + 0.1 * matrix[0, 0]
    for a, b in pairs(best[1]):
        matrix[a, b] = matrix[b, a] = (1 - RHO) * matrix[a, b] + RHO / best[0]


@pytest.mark.parametrize(
    ("rule", "update", "first"),
    [
        ("as", ant_system, ANTS),
        ("elitist", elitist, (N + ANTS) / RHO),
        ("rank", rank, 21 / RHO),
        ("acs", colony_system, 1 / N),
    ],
)
def test_the_trails_follow_the_published_formula(rule, update, first):
    problem, backend, built, improved = cities(N), Dense(N), [], []

    class Watched:
        def improve(self, tour, graph, cities):
            built.append(tour.tolist())
            registry().find("local search", "2-opt")(neighbours=1).improve(tour, graph, cities[:1])
            improved.append((problem.length(tour), tour.tolist()))

    options = {"ants": ANTS, "rho": RHO, "initial_tour": shuffled(N), "workers": 1, "seed": 2}
    mmasflow.solve(
        problem, rule=rule, backend=backend, local_search=Watched, iterations=9, **options
    )
    expected = np.full((N, N), first / problem.length(shuffled(N)))
    for stop in range(ANTS, 9 * ANTS + 1, ANTS):
        best = min(improved[:stop], key=lambda ant: ant[0])
        update(expected, improved[stop - ANTS : stop], built[stop - ANTS : stop], best)
    assert built != [tour for _, tour in improved]
    np.testing.assert_allclose(backend.matrix, expected, rtol=1e-12)


@pytest.mark.parametrize("rule", RULES)
def test_the_same_run_on_any_workers_and_exact_backend_and_after_a_resume(rule, tmp_path):
    options = {"rule": rule, "ants": 7, "seed": 3, "restart": "stagnation:after=5,patience=0"}
    options |= {"local_search": "or-opt:neighbours=2", "iterations": 9}
    runs = [
        mmasflow.solve(cities(80), backend=backend, workers=workers, **options)
        for backend, workers in (("sparse", 1), ("dense", 3), ("zarr", 2))
    ]
    mmasflow.solve(cities(80), store=tmp_path, **options | {"iterations": 4})
    runs.append(mmasflow.resume(tmp_path, iterations=9))
    assert {run.settings.rule for run in runs} == {rule}
    assert len({(*run.tour, *run.history["iteration_length"]) for run in runs}) == 1


@pytest.mark.parametrize(("rule", "rho"), [("as", 0.99), ("elitist", 1.0), ("rank", 0.9)])
def test_trails_with_no_lower_limit_neither_underflow_nor_pile_up(rule, rho):
    options = {"ants": 3, "local_search": "none", "alpha": 0, "restart": "never", "seed": 1}
    result = mmasflow.solve(
        cities(60), rule=rule, rho=rho, iterations=400, candidates=59, beta=0, **options
    )
    assert result.iterations == 400
    assert result.history["stored"][-1] < 1.1 * result.history["stored"][30] < 60 * 59 / 2


def test_naming_a_rule_selects_classic_ants_and_its_defaults():
    settings = mmasflow.solve(cities(40), rule="acs", rho=0.4, iterations=1).settings
    assert (settings.algorithm, settings.ants, settings.q0, settings.rho) == ("mmas", 10, 0.9, 0.4)
    assert mmasflow.solve(cities(40), q0=0.5, iterations=1).settings.rule == "mmas"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rule": "acs", "backend": "fixed"}, "'acs'.*'fixed' has no `assign`"),
        ({"rule": "as", "algorithm": "focused"}, "rule: only for the ants"),
        ({"rule": "rank:ranks=0"}, "ranks must be"),
        ({"rule": "asc"}, "unknown rule 'asc'"),
        ({"q0": 1.5}, "q0 must be"),
    ],
)
def test_options_that_do_not_fit(options, cause):
    with pytest.raises(mmasflow.InputError, match=cause):
        mmasflow.solve(cities(20), iterations=1, **options)


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"update": lambda _, t, run: t.deposit(np.zeros(20, np.int32), 1)}, "a tour visits"),
        ({"update": lambda _, t, run: t.deposit(run.best.tour + 1, 1)}, "a tour visits"),
        ({"update": lambda _, t, run: t.deposit(run.best.tour, math.nan)}, "a deposit must"),
        ({"update": lambda _, t, run: t.evaporate(2)}, "evaporates must"),
        ({"update": lambda _, t, run: t.assign([0], [20], 1)}, "from 0 to 19"),
        ({"update": lambda _, t, run: t.assign([0], [1], -1)}, "at least 0"),
        ({"update": lambda _, t, run: run.best.tour.sort()}, "read-only"),
        ({"first_trail": lambda _, run: 0}, "above 0"),
        ({"limits": lambda _, run: (2, 1)}, "tau_min <= tau_max"),
        ({"defaults": {"seed": 1}}, "defaults may set only"),
        ({"defaults": {"rho": 2}}, "rho must be"),
    ],
)
def test_what_a_rule_asks_for_is_checked(members, cause):
    with pytest.raises(mmasflow.PluginError, match=f"the rule 'Mine'.*{cause}"):
        mmasflow.solve(cities(20), rule=type("Mine", (AntSystem,), members), iterations=1)


def test_the_last_value_of_an_edge_is_assigned_both_ways():
    class Assigning(AntSystem):
        def update(self, trails, run):
            trails.assign([3, 5, 9], [9, 6, 3], [1.0, 2.0, 4.0])
            seen.extend(trails.lookup([3, 9, 6], [9, 3, 5]))

    seen = []
    mmasflow.solve(cities(20), rule=Assigning, iterations=1)
    assert seen == [4.0, 4.0, 2.0]
