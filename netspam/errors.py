"""Errors that are the user's to mend. Anything else that is raised is a bug."""


class NetSpamError(Exception):
    """A failure with a message that names the place and the cause."""


class InputError(NetSpamError, ValueError):
    """A file, table, flag or setting that cannot be used as given."""


class ModelError(NetSpamError):
    """A model that is missing, damaged, not fitted or written by a newer release."""
