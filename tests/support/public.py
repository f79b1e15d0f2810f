"""Other people's published data, which tests read in place and the project does not hold."""

import os
from pathlib import Path

import pytest

VARIABLE = "PUBLIC_DATA_DIR"
BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[3] / "shared/data/public"


def public(name):
    """The path of a file or folder of that data. Skips the test where it is absent."""
    path = Path(os.environ.get(VARIABLE) or BESIDE_THE_CHECKOUT) / name
    if not path.exists():
        pytest.skip(f"the public data {name} is absent: set {VARIABLE} to the folder that holds it")
    return path
