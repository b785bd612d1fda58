"""Which of Numba's private parts may be used."""

import numba

# The releases whose private parts have been tested; pyproject.toml asks for one of them.
OLDEST_CHECKED, NEWEST_CHECKED = (0, 61), (0, 68)
IS_NUMBA_CHECKED = OLDEST_CHECKED <= tuple(numba.version_info.short) <= NEWEST_CHECKED
IS_NUMBA_LATEST = numba.version_info.short == NEWEST_CHECKED  # it has two more short cuts
