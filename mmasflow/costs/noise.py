"""Rounding noise in computed costs, which is no error and no asymmetry."""

import logging

import numpy as np

from mmasflow.base.arrays import Array, Flags, Floats, is_symmetric

logger = logging.getLogger("mmasflow")

_LAST_BITS = 16  # times the precision of the costs' type
ROUNDED = (
    "costs above 2^53 are rounded to about 16 digits; only a matrix in memory keeps them whole"
)


def typical_cost(costs: Array) -> float:
    sample = costs.ravel()[:: 1 + costs.size // 100_003]
    sample = sample[(sample > 0) & np.isfinite(sample)]
    return float(np.median(sample)) if len(sample) else 0.0


def negative_noise(typical: float) -> float:
    """How far below 0 it may go. Text may come from float32, and 1 - x has the noise of 1."""
    return min(1e-3 * typical, 1e-6 * max(typical, 1), 1e-2)


def clip_negative_noise(costs: Array, name: str) -> None:
    """In place."""
    if not costs.min(initial=0) < 0:
        return
    noise = (costs < 0) & (costs > -negative_noise(typical_cost(costs)))
    if noise.any():
        cause = "%s: taking %d tiny negative costs, down to %.3g, as rounding noise and so as 0"
        logger.warning(cause, name, noise.sum(), costs[noise].min())
        costs[noise] = 0


def nearly_equal(one: Floats, other: Floats, typical: float, dtype: np.dtype) -> Flags:
    """Two whole numbers differ in earnest, however large."""
    precision = _LAST_BITS * np.finfo(np.float32 if dtype == np.float32 else np.float64).eps
    with np.errstate(invalid="ignore"):
        is_near = np.abs(one - other) <= precision * np.maximum(np.minimum(one, other), typical)
    are_whole = (one == np.floor(one)) & (other == np.floor(other))
    return np.asarray((one == other) | (is_near & ~are_whole))


def even_out_asymmetry(matrix: Array, dtype: np.dtype, name: str) -> None:
    """In place, if the two halves differ by nothing but the rounding of `dtype`."""
    if is_symmetric(matrix):
        return
    typical = typical_cost(matrix)
    if all(nearly_equal(a, b, typical, dtype).all() for a, b in zip(matrix, matrix.T, strict=True)):
        logger.warning("%s: the costs differ each way by rounding alone; taking the lesser", name)
        for row, column in zip(matrix, matrix.T, strict=True):
            np.minimum(row, column, out=row)
