"""`folkmoot` commands as real processes, forked from one that has already imported the code."""

import multiprocessing
import os
import subprocess
import sys

from tests.support.processes import Process

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.support.preloaded"])


class Forked(Process):
    def __init__(self, command, log, env, prelude=None):
        super().__init__(command, log)
        self._arguments = (self.command[1:], self.log, env, prelude)

    def _launch(self):
        self.log.touch()
        return _Popen(_CONTEXT.Process(target=_run, args=self._arguments))


class _Popen:
    """As much of `subprocess.Popen` as `Process` uses."""

    def __init__(self, fork):
        fork.start()
        self._fork, self.pid = fork, fork.pid

    @property
    def returncode(self):
        return self._fork.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._fork.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(str(self.pid), timeout)
        return self.returncode

    def send_signal(self, number):
        os.kill(self.pid, number)


def _run(words, log, env, prelude):
    from cli.main import main

    os.environ.clear()
    os.environ.update(env)
    with log.open("ab") as output:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(output.fileno(), stream.fileno())
    if prelude:
        prelude()
    sys.exit(main(words))
