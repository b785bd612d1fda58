"""A vector in one cell, as embeddings are saved: [0.9, 0.1, -0.3], or 0.9|0.1|-0.3."""

import re

import numpy as np

from mmasflow.base.arrays import Floats

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_OPENING = r"\s*+(array\(|tensor\()?[\[({]++\s*+"
# Without brackets, three whole numbers may be an angle, a date or a telephone number.
_START = re.compile(
    rf"{_OPENING}({_NUMBER}[\s,;|]++){{2}}{_NUMBER}"
    rf"|(?=.*\d\.\d)\s*+({_NUMBER}[\s,;|]++){{3}}{_NUMBER}([\s,;|]|$)"
)
_WRAPPING = re.compile(r"\b(array|tensor|np\.float\d+)\b|dtype=[\w.]+|[\[\](){},;|]")
_WRAPPED_NUMBER = re.compile(r"np\.float\d+\(([^)]*)\)")  # as a list of NumPy's numbers prints


def is_vector(cell: str) -> bool:
    return _START.match(_WRAPPED_NUMBER.sub(r"\1", cell[:400])) is not None


def read_vector(cell: str) -> Floats:
    """Raises ValueError with the cause."""
    if "..." in cell:
        raise ValueError("this vector was cut short with ... when it was saved; save it as a list")
    try:
        return np.array(_WRAPPING.sub(" ", cell).split(), np.float64)
    except ValueError:
        raise ValueError(f"{cell[:40]!r} is not a vector of numbers") from None
