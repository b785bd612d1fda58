"""Latitudes and longitudes as people write them: 60°06'N, N 60 6.5, or two in one cell."""

import re
from typing import NamedTuple

from mmasflow.io.tables.numbers import is_number, read_number
from mmasflow.io.tables.vector_cells import is_vector

_LONGEST = 100  # characters; no longer cell is looked at, so no pattern can take long
_HEMISPHERE = re.compile(r"^([NSEW])\s*(?=[-\d])|(?<![a-z])([NSEWnsew])$|(?<=[ds])([NSEW])$")
_MARKS = re.compile("deg|[°º\u02da:dms'\"\u2019\u2032\u201d\u2033\\s]+")
_SURELY_AN_ANGLE = re.compile(r"[°º\u02da]|\d[.,:d ]\d.*[NSEW]$|^[NSEW] ?\d+[.,:d ]\d")
_PART = re.compile(r"\d+([.,]\d*)?")
_PAIR_SEPARATORS = (r"\s*[;/]\s*", r",\s+", r",", r"(?<=[NSEW])\s+", r"\s+(?=[NSEW])", r"\s+")
_WELL_KNOWN_TEXT = re.compile(r"POINT\s*Z?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)", re.IGNORECASE)


class Angle(NamedTuple):
    degrees: float
    axis: str  # "lat" or "lon" if a letter says so, or else ""


def read_angle(cell: str) -> Angle | None:
    text, letter = cell.strip().replace("\u2212", "-"), ""
    if len(text) > _LONGEST:
        return None
    found = _HEMISPHERE.search(text)
    if found and not (found[0] == "s" and "m" in text):  # in 60d06m00s the s is seconds
        letter, text = found[0].strip().upper(), text[: found.start()] + text[found.end() :]
    negative = text.startswith("-")
    parts = _MARKS.sub(" ", text[1:] if text.startswith(("-", "+")) else text).split()
    if not 1 <= len(parts) <= 3 or not all(map(_PART.fullmatch, parts)):
        return None
    values = [float(part.replace(",", ".")) for part in parts]
    if not all(part.isdecimal() for part in parts[:-1]) or max(values[1:], default=0) > 60:
        return None
    if negative and letter in ("N", "E"):
        return None
    degrees = sum(value / 60**place for place, value in enumerate(values))
    axis = {"N": "lat", "S": "lat", "E": "lon", "W": "lon"}.get(letter, "")
    return Angle(-degrees if negative or letter in ("S", "W") else degrees, axis)


def is_angle(cell: str) -> bool:
    """Whether a cell can only be an angle. A name such as N1, or a time such as 12:30, is not."""
    return bool(_SURELY_AN_ANGLE.search(cell.strip()[:_LONGEST])) and read_angle(cell) is not None


def is_value(cell: str) -> bool:
    return is_number(cell) or is_angle(cell)


def is_well_known_text(cell: str) -> bool:
    return _WELL_KNOWN_TEXT.fullmatch(cell.strip()) is not None


def split_pair(cell: str) -> tuple[str, str] | None:
    """The two coordinates of a cell such as "60.1, 10.2" or "POINT (10.2 60.1)"."""
    if len(cell) > _LONGEST or not re.search(r"\d", cell) or read_number(cell, ",") is not None:
        return None
    if found := _WELL_KNOWN_TEXT.fullmatch(cell.strip()):
        return found[1], found[2]
    for separator in _PAIR_SEPARATORS:
        parts = re.split(separator, cell.strip().strip("()[]").strip())
        is_date = "/" in cell and "." not in cell
        if len(parts) == 2 and all(map(is_value, parts)) and not is_date:
            return parts[0], parts[1]
    return None


def values_in(row: list[str]) -> int:
    """The numbers and angles in a row's first cells, with two for a pair or a vector."""
    return sum(
        1 if is_value(cell) else 2 if split_pair(cell) or is_vector(cell) else 0
        for cell in row[:50]
    )
