"""Labels that differ, but may have been meant as the same."""

import unicodedata
from collections.abc import Callable, Iterable

from mmasflow.io.tables.numbers import is_number, read_number


def look_alikes(labels: Iterable[str]) -> str | None:
    """The words of a warning about the first two such labels, if there are any."""
    if alike := first_alike(labels, _loosely):
        cause = "differ only in letter case, accents, spacing or a full stop, and are kept apart"
        return f"{alike[0]!r} and {alike[1]!r} {cause}"
    return None


def first_alike(labels: Iterable[str], key: Callable[[str], str]) -> tuple[str, str] | None:
    first: dict[str, str] = {}
    for label in labels:
        if (other := first.setdefault(key(label), label)) != label:
            return other, label
    return None


def _loosely(label: str) -> str:
    if is_number(label):  # 7 and 7.0, or 007
        return repr(read_number(label, ".") or label) if len(label) < 16 else label
    parts = unicodedata.normalize("NFKD", label).casefold().removesuffix(".")
    return "".join(part for part in parts if not (unicodedata.combining(part) or part.isspace()))
