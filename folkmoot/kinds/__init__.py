"""The kinds of ballot. A new kind is one module and one entry here."""

from typing import TYPE_CHECKING

from folkmoot.kinds.base import Kind
from folkmoot.kinds.pairwise import Pairwise

if TYPE_CHECKING:
    from folkmoot.documents import Settings

KINDS: dict[str, type[Kind]] = {"pairwise": Pairwise}


def of(settings: "Settings") -> Kind:
    """The session's kind. Raises `InputError` where the settings do not suit it."""
    return KINDS[settings.kind](settings)
