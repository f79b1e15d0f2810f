"""Invitations in the forms in which an organiser hands them out."""

from collections.abc import Sequence

from flask import Response

from folkmoot.exports import sheets
from models.invitations import Issued
from web.addresses import public_address
from web.files import attachment


def link(issued: Issued) -> str:
    return public_address(f"/i/{issued.token}")


def as_csv(issued: Sequence[Issued]) -> Response:
    rows = [("participant", "token", "url"), *((*each, link(each)) for each in issued)]
    return attachment("invitations.csv", "text/csv", sheets.write("csv", {"invitations": rows}))
