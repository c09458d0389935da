"""The parts of scripts/cts, scripts/bench and scripts/test."""


class UsageError(Exception):
    """Something that the user can put right. Its message is printed without a traceback."""
