"""Names that must differ."""

from collections.abc import Iterable


def distinct(names: Iterable[str]) -> list[str]:
    """A name that comes again gets a number."""
    found: dict[str, None] = {}
    for name in names:
        own, count = name, 1
        while own in found:
            count += 1
            own = f"{name} ({count})"
        found[own] = None
    return list(found)
