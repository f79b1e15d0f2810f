"""The tick that starts due runs and recovers lost steps. Two schedulers do no harm."""

import logging
import threading
import time

from models import runs, sweep
from models.database import OUTAGES, Database
from models.runs import Policy
from models.tables import Lane
from worker.broker import BROKER_OUTAGES, Broker

BATCH = 100  # rows a transaction, so that voters on SQLite get their turn
PRUNE_SECONDS = 60
BACK_OFF_SECONDS = 1

log = logging.getLogger(__name__)


def tick(database: Database, broker: Broker, policy: Policy) -> None:
    broker.publish(runs.start_due(database, policy, BATCH))
    sweep.expire_leases(database, policy, BATCH)
    unclaimed = sweep.take_unclaimed(database, policy, BATCH)
    for lane in Lane:
        overdue = [step for step in unclaimed if step.lane == lane]
        # With a message waiting for every queued step, the workers are merely busy or away, and
        # more copies would fill the broker.
        if overdue and broker.depth(lane) < sweep.count_queued(database, lane):
            broker.publish(overdue)


def tick_until(
    stop: threading.Event, database: Database, broker: Broker, policy: Policy, seconds: float
) -> None:
    """Tick every `seconds`, outliving any failure of the database or the broker."""
    prune_at = time.monotonic() + PRUNE_SECONDS
    while not stop.is_set():
        pause = max(seconds, BACK_OFF_SECONDS)
        try:
            tick(database, broker, policy)
            if time.monotonic() >= prune_at:
                prune_at = time.monotonic() + PRUNE_SECONDS
                broker.prune()
            pause = seconds
        except (*OUTAGES, *BROKER_OUTAGES) as error:
            log.warning("the database or the broker is away: %s", error)
        except Exception:
            log.exception("the tick failed")
        stop.wait(pause)
