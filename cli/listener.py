"""The web server's socket, opened here so that a taken port gets one line and no retries."""

import errno
import socket

from folkmoot.errors import FolkmootError


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise FolkmootError(f"port {port} is in use; choose another with --port") from None
        raise FolkmootError(f"cannot listen on {host} port {port}: {error.strerror}") from None
