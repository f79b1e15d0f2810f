"""The audit bundle as a file."""

from collections.abc import Iterable, Iterator
from typing import Any

from folkmoot import jsontext
from folkmoot.audit.anonymous import anonymous
from folkmoot.documents import Ballot, Settings
from folkmoot.errors import InputError
from folkmoot.exports.base import Ballots, settings_data
from folkmoot.exports.copies import Copies
from folkmoot.exports.streams import encoded, json_object, one_line
from folkmoot.result import Result
from folkmoot.schema import Model, parse

MEDIA_TYPE, EXTENSION = "application/json", "audit.json"
FORMAT, VERSION = "folkmoot-audit", 1


class Bundle(Model):
    format: str
    version: int
    settings: Settings
    result: dict[str, Any]  # exactly as claimed, so that no parsing can mend it
    ballots: list[Ballot]
    receipts: list[str]


def bundle(
    settings: Settings, ballots: Ballots, result: Result, receipts: Iterable[str] = ()
) -> Iterator[bytes]:
    """The bundle's bytes, which depend on neither who voted nor in what order.

    `result` must be that of these ballots. They and the receipts are read once, before this
    returns, and sorted on disk.
    """
    lines = Copies(anonymous(settings, ballots()))
    issued = Copies((one_line(receipt), 1) for receipt in receipts)
    fields = {
        "format": FORMAT,
        "version": VERSION,
        "settings": settings_data(settings),
        "result": result.to_dict(),
        "ballots": (f'{{"count":{count},{line[1:]}' for line, count in lines.sorted()),
        "receipts": (line for line, count in issued.sorted() for _ in range(count)),
    }
    return encoded(json_object(fields))


def load(content: bytes) -> Bundle:
    """Raises `InputError` for what is not a bundle that this release can read."""
    data = jsontext.loads(content)
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'this is not an audit bundle, which says "format": "{FORMAT}"')
    if data.get("version") != VERSION:
        cause = f"this release reads bundles of version {VERSION}, not {data.get('version')!r}"
        raise InputError.at(("version",), cause)
    return parse(Bundle, data)
