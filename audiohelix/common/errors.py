"""Failures that a user can mend. The command line prints their message and no traceback."""


class AudioHelixError(Exception):
    """Base of every expected failure. The message names the file and the cause."""


class InputError(AudioHelixError):
    """A file, folder or setting that was given cannot be used."""


class ToolError(AudioHelixError):
    """A binary, container or worker is missing or failed."""
