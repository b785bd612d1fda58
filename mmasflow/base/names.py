"""Names that must differ."""

from collections.abc import Callable, Iterable


def distinct(names: Iterable[str], key: Callable[[str], str] = str) -> list[str]:
    """A name that comes again, as `key` sees it, gets a number."""
    found: dict[str, str] = {}
    for name in names:
        own, count = name, 1
        while key(own) in found:
            count += 1
            own = f"{name} ({count})"
        found[key(own)] = own
    return list(found.values())
