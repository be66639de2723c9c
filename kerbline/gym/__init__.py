"""Kerbline as a Gymnasium environment. Importing this registers `Kerbline-v0`."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "the environment needs Gymnasium: pip install 'kerbline[gym]'", name="gymnasium"
    ) from error

from kerbline.gym.arrays import BOX_CLASSES, BOX_COLUMNS, as_arrays
from kerbline.gym.environment import DrivingEnv

__all__ = ["BOX_CLASSES", "BOX_COLUMNS", "DrivingEnv", "as_arrays"]

gymnasium.register("Kerbline-v0", entry_point="kerbline.gym.environment:DrivingEnv")
