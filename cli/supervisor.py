"""Keeps a set of processes running, and leaves none behind."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

TICK = 0.1
FIRST_DELAY = 0.5
LONGEST_DELAY = 15.0
STEADY_AFTER = 30.0  # A child that lived this long was not in a crash loop.
GRACE = 10.0

# Each child shares a process group with this guard, which reads a pipe from the supervisor.
# However the supervisor ends, SIGKILL included, the pipe closes and the guard kills the group.
GUARD = ("/bin/sh", "-c", "read _; kill -s KILL 0")


class Child:
    """One command, with everything that it forks."""

    def __init__(self, name: str, command: Sequence[str], pass_fds: Sequence[int] = ()) -> None:
        self._name = name
        self._command = command
        self._pass_fds = pass_fds
        self._guard: subprocess.Popen[bytes] | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._start_at = 0.0
        self._delay = 0.0

    @property
    def running(self) -> bool:
        return all(
            part is not None and part.poll() is None for part in (self._guard, self._process)
        )

    def tend(self) -> None:
        """Start it when that is due; if it has died, clear up and set the next start."""
        now = time.monotonic()
        if self._process is None:
            if now >= self._start_at:
                self._start()
        elif not self.running:
            process = self._process
            self.kill()
            if now - self._start_at > STEADY_AFTER:
                self._delay = 0.0
            self._delay = min(max(2 * self._delay, FIRST_DELAY), LONGEST_DELAY)
            self._start_at = now + self._delay
            status = process.returncode
            how = (
                f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
            )
            print(
                f"folkmoot: {self._name} {how}; restarting it in {self._delay:g} s", file=sys.stderr
            )

    def ask_to_stop(self) -> None:
        if self._process is not None:
            self._process.terminate()

    def kill(self) -> None:
        if self._guard is not None:
            # macOS answers "not permitted" for a group in which only zombies are left.
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.communicate()
        if self._process is not None:
            self._process.kill()
            self._process.wait()
        self._guard = self._process = None

    def _start(self) -> None:
        self._start_at = time.monotonic()
        self._guard = subprocess.Popen(GUARD, stdin=subprocess.PIPE, process_group=0)
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            pass_fds=self._pass_fds,
            process_group=self._guard.pid,
        )


def supervise(children: Sequence[Child]) -> None:
    """Run until Ctrl-C, SIGTERM or a hang-up. A second signal cuts the orderly stop short."""
    received: list[int] = []
    stop_signals = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # It is ignored under nohup.
        stop_signals.append(signal.SIGHUP)
    for number in stop_signals:
        signal.signal(number, lambda number, _: received.append(number))
    try:
        while not received:
            for child in children:
                child.tend()
            time.sleep(TICK)
        for child in children:
            child.ask_to_stop()
        deadline = time.monotonic() + GRACE
        while any(child.running for child in children):
            if len(received) > 1 or time.monotonic() > deadline:
                break
            time.sleep(TICK)
    finally:
        for child in children:
            child.kill()
