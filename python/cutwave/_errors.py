"""What can go wrong, sorted by who can put it right."""


class Error(Exception):
    """A failure, with a message that names the place and the cure."""


class InputError(Error, ValueError):
    """The case, a file that it names, or an argument is wrong. Nothing was changed."""


class UnknownNameError(InputError, KeyError):
    """No body or probe has this name."""

    def __str__(self) -> str:
        # That of a KeyError would put the message in quotes.
        return str(self.args[0])


class SimulationError(Error, RuntimeError):
    """The simulation reached a state that it cannot continue from, or that cannot be trusted."""


class DeviceError(Error, RuntimeError):
    """The GPU is missing, too small or lost."""


class DiskError(Error, OSError):
    """A result could not be written."""


class CaseWarning(UserWarning):
    """Something in the case or its set-up is allowed, but likely to disappoint."""
