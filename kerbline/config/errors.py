"""Errors that the command line shows as one message, each with its exit code."""


class KerblineError(Exception):
    exit_code = 1


class NoPathError(KerblineError):
    """The input is sound, but no route or path exists."""


class InputError(KerblineError):
    """A file, option or value cannot be used. The message names it and the cause."""

    exit_code = 2


class ServerError(KerblineError):
    """A CARLA server cannot be reached, or was lost."""

    exit_code = 3
