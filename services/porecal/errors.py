"""The errors that porecal shows to people."""


class PorecalError(Exception):
    """Something went wrong that a person can act on. The message is shown with no traceback."""


class InputError(PorecalError):
    """The input is wrong. The message names the file or key, the cause and the fix."""


class PorecalWarning(UserWarning):
    """The Python interface gave a result, but it may not be what it seems."""
