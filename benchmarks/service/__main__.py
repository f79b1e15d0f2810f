"""`make bench-service`: real processes on loopback, each case bounded in time.

Name some cases as arguments to run only those.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import Table
from benchmarks.service.campaign import soak
from benchmarks.service.rates import requests, runs
from benchmarks.service.setting import Servers
from benchmarks.service.sizes import idle, stored

cases = {case.__name__: case for case in (stored, runs, requests, soak, idle)}
with tempfile.TemporaryDirectory() as folder, Servers(Path(folder)) as servers:
    table = Table()
    for name in sys.argv[1:] or cases:
        cases[name](table, servers)
