"""The session protocol, which gives any search what `lk` gets."""

import numpy as np
import pytest
from support import cities

import mmasflow
from mmasflow.components.search.lk.search import LinKernighan

RUNS = [{"colonies": 2, "ants": 200}, {"construction": "faco"}]


class Borrowed:
    """A third party's search, which is no subclass of ours."""

    candidate_set, neighbours = "alpha", 8

    def __init__(self, **changed):
        self.changed = changed

    def improve(self, tour, graph, cities):
        LinKernighan().improve(tour, graph, cities)

    def session(self, graph):
        inner = LinKernighan().session(graph)
        members = {name: getattr(inner, name) for name in ("improve", "try_kicks", "try_edits")}
        for name, change in self.changed.items():
            members[name] = change and change(members[name])
        return type("Session", (), {name: each for name, each in members.items() if each})


def solve(search, **options):
    return mmasflow.solve(cities(2000), local_search=search, iterations=3, seed=1, **options)


@pytest.mark.parametrize("options", RUNS)
def test_a_third_partys_session_gets_the_tours_of_lk(options):
    assert (
        solve(Borrowed(), **options).tour.tolist()
        == solve("lk:neighbours=8", **options).tour.tolist()
    )


@pytest.mark.parametrize("options", RUNS)
def test_a_session_may_offer_improve_alone(options):
    plain = solve(Borrowed(try_kicks=None, try_edits=None), **options)
    assert plain.length < 1.02 * solve("lk", **options).length


@pytest.mark.parametrize("member", ["improve", "try_kicks"])
def test_an_invalid_tour_from_a_session_is_its_error(member):
    search = Borrowed(**{member: lambda _: lambda tour, *rest: tour.fill(-5) or 1})
    with pytest.raises(mmasflow.PluginError, match=r"Borrowed.*invalid tour"):
        solve(search, **RUNS[0])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda offers: offers[1:],
        lambda offers: offers.repeat(2, axis=0),
        lambda offers: offers + np.array([0, 1, 0, 0, 0]),
        lambda offers: offers + np.array([0, 0, 0, 2000, 0]),
        lambda offers: offers ^ [0, 0, 1, 0, 0],
    ],
)
def test_unsound_edits_from_a_session_are_its_error(spoil):
    search = Borrowed(try_edits=lambda inner: lambda *arguments: spoil(inner(*arguments)))
    with pytest.raises(mmasflow.PluginError, match=r"Borrowed.*do not fit"):
        solve(search, **RUNS[1])
