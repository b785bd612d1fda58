"""Random streams that depend on their key alone (SplitMix64), whichever worker draws them."""

import numpy as np

from mmasflow.base.arrays import Array
from mmasflow.base.jit.compiled import inline, unsigned, wide

Stream = Array  # one uint64

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def new_stream() -> Stream:
    return np.zeros(1, np.uint64)


def stream_from(random: np.random.Generator) -> Stream:
    return random.integers(2**63, size=1).astype(np.uint64)


@inline
def _draw(stream: Stream) -> int:
    stream[0] += _STEP
    z = stream[0]
    z = (z ^ (z >> unsigned(30))) * _FIRST
    z = (z ^ (z >> unsigned(27))) * _SECOND
    return z ^ (z >> unsigned(31))


@inline
def seed_stream(stream: Stream, seed: int, iteration: int, ant: int) -> None:
    stream[0] = unsigned(seed)
    stream[0] = _draw(stream) ^ unsigned(iteration)
    stream[0] = _draw(stream) ^ unsigned(ant)
    stream[0] = _draw(stream)


@inline
def uniform(stream: Stream) -> float:
    """At least 0 and below 1."""
    return wide(_draw(stream) >> unsigned(11)) * 2.0**-53


@inline
def below(stream: Stream, bound: int) -> int:
    return int(uniform(stream) * bound)
