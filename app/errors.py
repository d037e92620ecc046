"""The errors cosynth raises on purpose."""


class CosynthError(Exception):
    """Base class. The message is one line, fit to show to a user."""


class InputError(CosynthError, ValueError):
    """A file or an option cannot be used."""


class InternalError(CosynthError, RuntimeError):
    """A solver crashed or a self-check failed. Never a verdict."""
