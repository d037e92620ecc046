"""The errors cosynth raises on purpose."""


class CosynthError(Exception):
    """Base class. The message is one line, fit to show to a user."""


class InputError(CosynthError, ValueError):
    """A file or an option cannot be used."""


class InternalError(CosynthError, RuntimeError):
    """A solver crashed or a self-check failed. Never a verdict."""


class Undecided(CosynthError):
    """A method that finds wins only has ended with none. The verdict is then `UNKNOWN`."""


class UndeliverableError(CosynthError):
    """The game is won, but no controller of the form that was asked for was found."""
