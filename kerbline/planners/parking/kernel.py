"""How this folder's hot loops are compiled."""

from numba import njit

kernel = njit(cache=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]
"""None of them allocates, and counting references to the arrays that they pass around would take most of their time."""
