"""Bringing the catalogues into line with the pages."""

from io import BytesIO

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

from web import translations

PAGES = translations.FOLDER.parent / "pages"
HEADER = """\
# Model-written translations. `python -m web.translations` updates the list of messages.
msgid ""
msgstr ""
"Language: {language}\\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\\n"
"Content-Type: text/plain; charset=utf-8\\n"

"""


def wanted(domain: str) -> Catalog:
    """The messages in the source. Those of a file with `organiser` in its path are set apart."""
    methods = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
    options = {"**.html": {"trimmed": "true", "silent": "false"}}
    found = Catalog()
    for name, _, message, _, context in extract_from_dir(PAGES, methods, options):
        if domain == ("organiser" if "organiser" in name else "messages"):
            found.add(message, context=context)
    return found


def updated(language: str, domain: str) -> Catalog:
    """The catalogue with new messages added, untranslated, and unused ones gone."""
    catalogue = translations.read(language, domain)
    catalogue.update(wanted(domain), no_fuzzy_matching=True)
    return catalogue


def write(language: str, domain: str, catalogue: Catalog) -> None:
    body = BytesIO()
    write_po(body, catalogue, width=100, omit_header=True, ignore_obsolete=True, sort_output=True)
    header = HEADER.format(language=language).encode()
    translations.path(language, domain).write_bytes(header + body.getvalue().rstrip() + b"\n")
