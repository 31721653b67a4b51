"""Refusals that are not about the form of the input."""

from netspam.errors import InputError, ModelError, NetSpamError


class NotFoundError(NetSpamError):
    def __init__(self, kind: str, name: object) -> None:
        super().__init__(f"no {kind} {str(name)[:100]!r}")


class ConflictError(NetSpamError):
    """The request is sound, but what is stored stands against it."""


class StoredModelError(ModelError):
    """A model in the store cannot be loaded, which is no fault of the request."""


class TooLargeError(InputError):
    """The input is past one of the stated limits."""
