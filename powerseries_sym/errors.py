"""The exceptions and the warning."""


class StreamError(Exception):
    """The base of every error that this package raises on purpose."""


class ProblemError(StreamError, ValueError):
    """The input is malformed."""


class UnsupportedError(StreamError):
    """The input is sound, but the method does not handle it."""


class TooLargeError(StreamError):
    """The result would pass a limit on size."""


class ConvergenceError(StreamError):
    """No series reaches the point or the tolerance asked for."""


class ConvergenceWarning(UserWarning):
    """A partial sum is, or may be, far from the solution."""


def brief(culprit: object, width: int = 100) -> str:
    """`culprit` as short text for a message."""
    try:
        text = " ".join(str(culprit).split())
    except ValueError:  # Python refuses to print integers of over 4,300 digits.
        return "an expression with a very long number"
    return text if len(text) <= width else text[: width - 3] + "..."
