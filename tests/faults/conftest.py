import contextlib

import pytest

from tests.faults.traps import Traps
from tests.support.servers import server_settings
from tests.support.stack import ForkedStack


@pytest.fixture
def haste():
    """Settings that shorten the waits of recovery."""
    return {"lease_seconds": 1.5, "republish_seconds": 0.5}


@pytest.fixture
def traps(tmp_path):
    (tmp_path / "traps").mkdir()
    return Traps(tmp_path / "traps")


@pytest.fixture
def start(request, tmp_path, traps, haste):
    """Starts a stack of the test's own. A step that hangs in a trap stays in its lane."""
    with contextlib.ExitStack() as cleanup:

        def start(kind="embedded", **settings):
            settings = haste | {"quick_seconds": 600} | server_settings(request, kind) | settings
            stack = ForkedStack(tmp_path, prelude=traps.install, lane="quick", **settings)
            return cleanup.enter_context(stack)

        yield start


@pytest.fixture(params=["embedded", "production"])
def kind(request):
    return request.param
