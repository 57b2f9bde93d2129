"""What tailcut raises and warns with."""


class DataError(ValueError):
    """The data cannot be used. The message names the cause and the remedy."""


class UndecidedError(DataError):
    """The data is usable, but the chosen method finds no threshold in it."""


class TailWarning(UserWarning):
    """A reason to doubt a result. A fit keeps the same text in its ``warnings``."""
