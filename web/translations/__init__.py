"""The pages' catalogues, `LANGUAGE/DOMAIN.po`. They are compiled in memory on first use."""

from functools import cache
from io import BytesIO
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.support import Translations

FOLDER = Path(__file__).parent
LANGUAGES = ("es", "ca")
DOMAINS = ("organiser", "messages")  # where both have a message, the last wins


def path(language: str, domain: str) -> Path:
    return FOLDER / language / f"{domain}.po"


def read(language: str, domain: str) -> Catalog:
    if not path(language, domain).exists():
        return Catalog(language)
    with path(language, domain).open("rb") as file:
        return read_po(file, language, abort_invalid=True)


@cache
def load(language: str) -> Translations:
    """Every domain together, so that a page may use another's parts."""
    merged = Catalog(language, fuzzy=False)
    for domain in DOMAINS:
        for message in read(language, domain):
            if message.id and message.string:
                merged.delete(message.id, message.context)
                merged[message.id] = message
    compiled = BytesIO()
    write_mo(compiled, merged)
    compiled.seek(0)
    return Translations(compiled)
