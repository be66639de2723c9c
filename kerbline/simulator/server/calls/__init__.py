"""Every call that the server answers, a module a topic. Importing a module enters its calls in the table."""

from kerbline.simulator.server.calls import actors, batches, lights, unsupported, vehicles, world  # noqa: F401
from kerbline.simulator.server.calls.table import CALLS

__all__ = ["CALLS"]
