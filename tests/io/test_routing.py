"""The replies of routing services: pairs with no route, and errors."""

import numpy as np
import pytest

from mmasflow import InputError, load

UPPER = [[60 * (b - a) if a <= b else None for b in range(3)] for a in range(3)]
CAUSE = "The limit is exceeded"


@pytest.mark.parametrize(
    "reply",
    [
        {"code": "Ok", "durations": UPPER},
        {"durations": UPPER, "metadata": {"service": "matrix"}},
        {"times": UPPER, "hints": [{"message": "Connection not found"}]},
        {"status": "finished", "solution": {"times": UPPER}},
    ],
)
def test_a_null_is_never_mirrored(reply, caplog):
    assert load(reply).distances([0, 2], [2, 0]).tolist() == [120, np.inf]
    assert "no route for 3 pairs" in caplog.text


@pytest.mark.parametrize("fields", [{"distanceMeters": 9}, {"distanceMeters": 9, "duration": "5s"}])
def test_an_empty_element_of_routes_is_no_route(fields):
    pairs = [(a, b) for a in range(4) for b in range(4)]
    reply = [
        {"originIndex": a, "destinationIndex": b} | ({} if b in (a, a + 3) else fields)
        for a, b in pairs
    ]
    assert load(reply, columns="distance").distances([0, 3], [3, 0]).tolist() == [np.inf, 9]


def test_only_small_negative_costs_of_osrm_are_zero(caplog):
    reply = {"code": "Ok", "distances": [[0, -8.7, 5], [3, 0, -1], [4, 6, 0]]}
    assert load(reply, missing=-1).distances([0, 1], [1, 2]).tolist() == [0, np.inf]
    assert "1 small negative" in caplog.text
    reply["distances"][0][1] = -5000
    with pytest.raises(InputError, match="negative"):
        load(reply)


@pytest.mark.parametrize(
    "reply",
    [
        {"code": "TooBig", "message": CAUSE},
        [{"error": {"code": 400, "message": CAUSE}}],
        [{"originIndex": 0, "duration": "0s"}, {"error": {"code": 429, "message": CAUSE}}],
        {"error": {"code": 6004, "message": CAUSE}, "info": {"timestamp": 1}},
        {"error_code": 154, "error": CAUSE, "status": "Bad Request"},
        {"message": CAUSE, "hints": [{"message": CAUSE}]},
        {"origin_addresses": [], "rows": [], "status": "REQUEST_DENIED", "error_message": CAUSE},
    ],
)
def test_an_error_is_reported_in_its_own_words(reply):
    with pytest.raises(InputError, match=f"error from a routing service: .*{CAUSE}"):
        load(reply)
