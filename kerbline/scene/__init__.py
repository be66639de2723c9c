"""The values that every floor shares."""

from kerbline.scene import kernels as kernels  # Every kernel's module imports this package first, so the notice is on.
