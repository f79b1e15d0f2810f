"""`python -m web.translations [DOMAIN ...]` updates the catalogues after a page has changed."""

import sys

from web.translations import DOMAINS, LANGUAGES, extraction

for domain in sys.argv[1:] or DOMAINS:
    for language in LANGUAGES:
        extraction.write(language, domain, extraction.updated(language, domain))
