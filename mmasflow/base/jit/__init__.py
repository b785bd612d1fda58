"""The Numba machinery: the decorators, and the cache of compiled kernels."""
