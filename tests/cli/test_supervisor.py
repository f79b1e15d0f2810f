import re
import signal
import sys

import pytest

from tests.support.processes import Process, is_alive
from tests.support.waiting import wait_for

SUPERVISOR = """
import sys
from cli import supervisor

supervisor.FIRST_DELAY, supervisor.LONGEST_DELAY, supervisor.GRACE = 0.05, 0.2, 0.5
supervisor.supervise([supervisor.Child("child", ["sh", "-c", sys.argv[1]])])
"""
STUBBORN = "trap '' TERM; sleep 60 & echo started; wait"


def supervising(script, folder):
    return Process([sys.executable, "-c", SUPERVISOR, script], folder / "log")


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 0), (signal.SIGTERM, 0), (signal.SIGKILL, -9)]
)
def test_nothing_outlives_the_supervisor(tmp_path, number, status):
    with supervising(STUBBORN, tmp_path) as process:
        process.wait_until(lambda: "started" in process.output, "the child to start")
        family = process.family()
        assert len(family) == 4  # The supervisor, the guard, the child and its fork.
        process.popen.send_signal(number)
        assert process.popen.wait(30) == status
        wait_for(lambda: not any(map(is_alive, family)), "every process to end", timeout=10)


def test_a_child_may_finish_its_work(tmp_path):
    script = "trap 'echo finished; exit' TERM; sleep 60 & echo started; wait"
    with supervising(script, tmp_path) as process:
        process.wait_until(lambda: "started" in process.output, "the child to start")
        assert process.stop() == 0
        assert process.output.split() == ["started", "finished"]


def test_a_crash_loop_slows_down_to_a_limit(tmp_path):
    with supervising("exit 3", tmp_path) as process:
        process.wait_until(lambda: process.output.count(" s\n") >= 4, "four crashes")
        delays = re.findall(r"child exited with status 3; restarting it in (\S+) s", process.output)
    assert delays[:4] == ["0.05", "0.1", "0.2", "0.2"]
