"""The errors and warnings that users see."""

import warnings


class ThdpGuideError(Exception):
    """Base of every error raised on purpose. The message is written for the user."""


class InputError(ThdpGuideError, ValueError):
    """A file, option or argument cannot be used. Names the place, the cause and the fix."""


class EngineError(ThdpGuideError, RuntimeError):
    """A simulation engine is missing or has failed."""


class ThdpGuideWarning(UserWarning):
    """The work went on, but the result deserves a look."""


class ConvergenceWarning(ThdpGuideWarning):
    """The sampler ran out of sweeps before it settled."""


def warn(message: str, category: type[ThdpGuideWarning] = ThdpGuideWarning) -> None:
    """Issue a warning, which the command line prints as one line on standard error."""
    warnings.warn(message, category, stacklevel=3)
