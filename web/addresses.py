"""Carrying any participant's id in a URL."""

from flask import request
from werkzeug.exceptions import BadRequest
from werkzeug.routing import BaseConverter


class TextConverter(BaseConverter):
    """The rest of the path, whatever it holds: unlike `path`, a leading slash or a line break."""

    regex = r"[\s\S]+"
    part_isolating = False
    weight = 200


def refuse_unreadable_path() -> None:
    """Werkzeug replaces bytes that are not UTF-8, which would make two people's ids the same."""
    try:
        path = request.environ.get("PATH_INFO", "").encode("latin-1").decode()
    except UnicodeError:
        raise BadRequest("The address is not UTF-8.") from None
    if "\0" in path:
        raise BadRequest("The address holds a NUL character.")
