"""How numba kernels are compiled."""

from numba import njit

inner_kernel = njit(cache=True, _nrt=False, error_model="numpy")
"""For kernels that allocate nothing. Without reference counts, passing a tuple of arrays costs nothing."""
