"""`folkmoot scheduler`: starts the runs that are due and recovers lost steps."""

import argparse

from cli.preflight import check_database, read_settings
from worker.main import run_scheduler
from worker.settings import WorkerSettings


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run one. A second does no harm."


def run(args: argparse.Namespace) -> int:
    read_settings(WorkerSettings)
    check_database()
    run_scheduler()
    return 0
