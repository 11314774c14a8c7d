"""The error that users see."""


class InputError(ValueError):
    """Input or settings that cannot be used. The message names the cause and the cure."""
