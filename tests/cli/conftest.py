import json

import pytest


@pytest.fixture
def file(tmp_path):
    """Writes a session document, and gives its path."""

    def write(document):
        path = tmp_path / "session.json"
        path.write_text(json.dumps(document))
        return str(path)

    return write
