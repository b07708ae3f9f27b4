"""Trouble that the user is told about, with no traceback."""


class Failure(Exception):
    pass


class Unavailable(Failure):
    """Debian does not serve something, or this Hercules cannot run it."""
