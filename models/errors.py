"""Why a request is refused when its content is not at fault."""

from folkmoot.errors import FolkmootError


class UnknownCallerError(FolkmootError):
    """The key is missing, unknown or revoked."""


class NotFoundError(FolkmootError):
    """It does not exist, or it is somebody else's: the caller cannot tell which."""


class ConflictError(FolkmootError):
    """It exists, but is not in a state that allows this."""
