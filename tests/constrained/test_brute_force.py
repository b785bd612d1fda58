"""Every combination of constraints, ends and costs, against all the routes there are."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruled import COSTS, RULES, case_of

import mmasflow
from mmasflow import InputError, NoTourError

kinds, seeds = st.sampled_from(COSTS), st.integers(0, 10**6)
rules = st.sets(st.sampled_from(RULES), min_size=1).filter(lambda each: each != {"fixed_edges"})
ends = st.sets(st.sampled_from(["open", "start", "end"]))


def solved(case, **options):
    try:
        return mmasflow.solve(case.problem, seed=1, progress=False, workers=1, **options)
    except (InputError, NoTourError):
        return None


def is_as_good(score, best):
    return score == pytest.approx(best, rel=1e-9, abs=1e-9)


@settings(max_examples=250)
@given(kinds, st.integers(1, 6), rules, ends, seeds, st.booleans())
def test_exact_is_the_best_of_all_routes_or_there_is_none(kind, n, rules, ends, seed, is_planted):
    case = case_of(kind, n, rules, ends, seed, is_planted)
    best, result = case.best_score(), solved(case)
    assert (result is None) == (best is None)
    if result is not None:
        assert is_as_good(case.score(result.tour), best)
        assert result.length == pytest.approx(case.length(result.tour.tolist()))
        assert result.stopped in ("optimal", "only tour")


@pytest.mark.slow
@settings(max_examples=120)
@given(kinds, st.integers(1, 11), rules, ends, seeds, st.booleans())
def test_annealing_and_ants_find_a_route_whenever_there_is_one(
    kind, n, rules, ends, seed, is_planted
):
    case = case_of(kind, min(n, 8) if kind == "strokes" else n, rules, ends, seed, is_planted)
    best = solved(case)
    annealed, ants = solved(case, iterations=16), solved(case, algorithm="mmas", iterations=3)
    assert (annealed is None) == (best is None)
    if best is not None:
        assert case.score(annealed.tour) is not None
        assert ants is None or case.score(ants.tour) is not None
        # Only `exact` lets a tour with no start begin in the middle of a fixed path at will.
        if "fixed_edges" not in case.route:
            assert is_as_good(case.score(annealed.tour), case.score(best.tour))


@settings(max_examples=40)
@given(st.sampled_from([each for each in COSTS if each != "strokes"]), rules, ends, seeds)
def test_larger_routes_keep_every_rule(kind, rules, ends, seed):
    case = case_of(kind, 150, rules - {"max_length"}, ends, seed)
    for options in ({"iterations": 3}, {"algorithm": "mmas", "iterations": 2, "ants": 3}):
        result = mmasflow.solve(case.problem, seed=seed, progress=False, **options)
        assert case.score(result.tour) is not None
        assert sorted([*result.tour, *result.skipped]) == list(range(150))
