"""Child processes that a test can stop, kill, freeze and start again."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.support.waiting import wait_for

FOLKMOOT = str(Path(sys.executable).with_name("folkmoot"))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def unavailable(reason):
    """Skip for want of a program; CI installs them all, so there it is a failure."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"{reason} (CI=true allows no skip)", pytrace=False)
    pytest.skip(reason)


def is_alive(process):
    """Whether a `psutil.Process` runs. In a container nobody may reap an orphan's zombie."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """One command and its descendants. Output is appended to the file `log`."""

    def __init__(self, command, log, *, stop_signal=signal.SIGTERM, **popen_options):
        self.command = [str(word) for word in command]
        self.log = Path(log)
        self.popen = None
        self._stop_signal = stop_signal
        self._popen_options = popen_options

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def running(self):
        return self.popen is not None and self.popen.poll() is None

    @property
    def output(self):
        return self.log.read_text(encoding="utf-8", errors="replace")

    def start(self):
        assert not self.running, f"{self.command} is already running"
        self.popen = self._launch()

    def _launch(self):
        with self.log.open("ab") as log:
            return subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                **self._popen_options,
            )

    def wait_until(self, condition, what, **options):
        """`wait_for`, but give up at once, showing the output, if the process ends."""

        def met():
            assert self.running, f"{self.command} ended before {what}:\n{self.output}"
            return condition()

        return wait_for(met, what, **options)

    def family(self):
        """The process and its descendants, each a `psutil.Process`."""
        if not self.running:
            return []
        try:
            root = psutil.Process(self.popen.pid)
            return [root, *root.children(recursive=True)]
        except psutil.NoSuchProcess:  # The fork server reaps it a moment before we hear of that.
            return []

    def stop(self):
        """Ask for an orderly end, and return the exit status."""
        if self.running:
            self.thaw()
            self.popen.send_signal(self._stop_signal)
            try:
                self.popen.wait(30)
            finally:
                self.kill()
        return self.popen.returncode

    def kill(self):
        """End the whole family at one instant, as a power cut would."""
        self.freeze()
        family = self._signal_family(signal.SIGKILL)
        if family:
            self.popen.wait()
            wait_for(lambda: not any(map(is_alive, family)), f"{self.command} to die")

    def restart(self):
        self.stop()
        self.start()

    def freeze(self):
        self._signal_family(signal.SIGSTOP)

    def thaw(self):
        self._signal_family(signal.SIGCONT)

    def _signal_family(self, number):
        family = self.family()
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.send_signal(number)
        return family
