"""The pace is run against a simulated clock, with known costs for a colony and a pairing."""

import math

import pytest

from mmasflow.algorithms.focused.pace import DONORS, Life, Pace, Plan, usual_pairings

BUILD, PAIRING = 0.4, 0.008


class SimulatedClock:
    def __init__(self, limit):
        self.limit, self.seconds = limit, 0.0

    def elapsed(self):
        return self.seconds

    def remaining(self):
        return self.limit - self.seconds


def lived(limit, workers_at, slowness=1.0, pairing=PAIRING, overhead=0.0, late_slowness=1.0):
    """A last round's size and maturity, and its pairings against those that it needs."""
    clock, met = SimulatedClock(limit), 0
    life = Life(Plan(2, 4096, limit), clock)
    while clock.remaining() > 0:
        workers = workers_at(clock.seconds)
        if count := life.to_build(workers):
            seconds = slowness * BUILD * math.ceil(count / workers)
            clock.seconds += seconds
            life.built(count, workers, seconds)
        else:
            life.shed(workers)
            seconds = slowness * pairing * life.size * DONORS / workers
            seconds *= late_slowness if clock.seconds > limit / 2 else 1
            clock.seconds, met = clock.seconds + seconds, met + life.size * DONORS
            life.met(DONORS, workers, seconds, True)
        clock.seconds += overhead
    return life.size, life.maturity, met / (life.size * usual_pairings(life.size))


@pytest.mark.parametrize("limit", [40, 200])
@pytest.mark.parametrize("workers", [1, 2, 16])
@pytest.mark.parametrize("pairing", [PAIRING / 10, PAIRING, PAIRING * 10])
def test_a_population_matures_as_the_time_ends(limit, workers, pairing):
    _, maturity, met = lived(limit, lambda _: workers, pairing=pairing)
    assert 0.9 < maturity <= 1 and 0.9 < met < 5


def test_workers_speed_and_time_are_worth_the_same():
    sizes = [
        lived(120, lambda _: 1)[0],
        lived(60, lambda _: 2)[0],
        lived(60, lambda _: 8, slowness=4)[0],
        lived(60, lambda _: 1, slowness=0.5)[0],
    ]
    assert max(sizes) < 1.2 * min(sizes)


@pytest.mark.parametrize("joining_at", [5, 25, 35])
def test_workers_that_join_bring_more_colonies(joining_at):
    size, maturity, _ = lived(60, lambda seconds: 2 if seconds < joining_at else 8)
    assert size > 1.5 * lived(60, lambda _: 2)[0] and maturity > 0.9


@pytest.mark.parametrize("overhead", [1, 2])
def test_a_slow_backend_gets_a_smaller_population_that_still_matures(overhead):
    size, maturity, met = lived(60, lambda _: 2, overhead=overhead)
    assert size < 0.8 * lived(60, lambda _: 2)[0] and maturity > 0.9 and met > 0.8


def test_a_population_shrinks_if_its_pairings_slow_down():
    steady, slowed = lived(200, lambda _: 2), lived(200, lambda _: 2, late_slowness=3)
    assert slowed[0] < 0.7 * steady[0] and slowed[1] > 0.9


@pytest.mark.parametrize(("limit", "sizes"), [(1, []), (100, [4]), (1000, [4, 8, 16, 32])])
def test_rounds_double_until_one_takes_all_that_is_left(limit, sizes):
    clock, planned = SimulatedClock(limit), []
    pace = Pace(clock, None)
    pace.individual_seconds = 2.0
    while not (plan := pace.plan(2, 4, 500, 1 / 16)).is_timed:
        planned.append(plan.most)
        clock.seconds += plan.most
    assert planned == sizes and plan == Plan(2, 500, clock.remaining())


def test_an_iteration_budget_asks_neither_the_clock_nor_the_workers():
    pace = Pace(None, None)
    plans = [pace.plan(workers, 16, 64, 0) for workers in (1, 9, 2, 5)]
    assert plans == [Plan(size, size) for size in (16, 32, 64, 64)]
