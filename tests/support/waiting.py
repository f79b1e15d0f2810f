"""Waiting on a condition rather than for a fixed time."""

import time


def wait_for(condition, what="the condition", *, timeout=60.0, interval=0.02):
    """Call `condition` until it returns something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout:g} s for {what}; last saw {value!r}")
        time.sleep(interval)
    return value
