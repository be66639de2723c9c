"""A user's policy in the driver's place: loading it, showing it observations, and carrying out its actions."""
