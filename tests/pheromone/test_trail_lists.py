"""The trail backends against a plain reading of the paper's sections 3.1 to 3.4."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import edges, shuffled

from mmasflow.components.pheromone.dynamic import Dynamic
from mmasflow.components.pheromone.fixed import Fixed
from mmasflow.components.pheromone.improved import Improved

N, RHO, LOW, HIGH = 7, 0.4, 0.11, 2.0


class Paper:
    def __init__(self, length=None, cutoff=0, of="deposit", reduction=False, prune=False):
        self.length, self.cutoff, self.of = length, cutoff, of
        self.reduction, self.prune = reduction, prune
        self.base, self.trails = HIGH, []

    def raw(self, arc):
        return self.base + sum(trail["deposit"] for trail in self.trails if arc in trail["arcs"])

    def get(self, a, b):
        return min(max(self.raw(frozenset((a, b))), LOW), HIGH)

    def iterate(self, tour, amount):
        self.base *= 1 - RHO
        for trail in self.trails:
            trail["deposit"] *= 1 - RHO
        twins = [trail for trail in self.trails if trail["arcs"] == edges(tour)]
        if twins and not self.length:
            twins[0]["deposit"] += amount
        else:
            self.trails.append({"arcs": edges(tour), "deposit": amount, "first": amount})
        for trail in self.trails if self.reduction else []:
            trail["deposit"] = min(trail["deposit"], HIGH)
        self.trails = [
            trail
            for trail in self.trails[-(self.length or 0) :]
            if trail["deposit"] >= self.cutoff * (trail["first"] if self.of == "deposit" else LOW)
        ]
        if self.prune:
            gone = {arc for trail in self.trails for arc in trail["arcs"] if self.raw(arc) < LOW}
            for trail in self.trails:
                trail["arcs"] -= gone
            self.trails = [trail for trail in self.trails if trail["arcs"]]


CASES = [(Fixed, {"length": length}) for length in (1, 4)] + [
    (backend, {"cutoff": cutoff, "of": of, "reduction": reduction})
    for backend in (Dynamic, Improved)
    for cutoff, of in ((0.05, "tau_min"), (0.01, "deposit"))
    for reduction in (True, False)
]
deposits = st.tuples(st.integers(0, 4), st.integers(0, N), st.booleans(), st.floats(0.3, 1.7))


@pytest.mark.parametrize(("backend", "options"), CASES)
@given(st.lists(deposits, min_size=10, max_size=30))
def test_agrees_with_the_paper(backend, options, steps):
    ours, paper = backend(N, **options), Paper(prune=backend is Improved, **options)
    ours.reset(HIGH)
    origins, targets = np.nonzero(~np.eye(N, dtype=bool))
    for seed, turn, backwards, amount in steps:
        tour = np.roll(shuffled(N, seed), turn)[:: -1 if backwards else 1]
        ours.evaporate(RHO)
        ours.deposit(tour, amount)
        ours.clamp(LOW, HIGH)
        paper.iterate(tour, amount)
        assert ours.stored == len(paper.trails)
        expected = list(map(paper.get, origins.tolist(), targets.tolist()))
        np.testing.assert_allclose(ours.lookup(origins, targets), expected, rtol=1e-12)
