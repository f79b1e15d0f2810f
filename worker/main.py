"""The two background roles, each configured from the environment."""

import signal
import threading
from functools import cache

from threadpoolctl import threadpool_limits

from models.database import Database, connect
from models.runs import StepId
from worker.broker import TASK, Broker, create_celery
from worker.pool import TaskPool
from worker.scheduler import tick_until
from worker.settings import WorkerSettings

KILL_GRACE_SECONDS = 10  # native code does not hear the soft time limit


def declare_queues() -> None:
    """Create the queue. Call it before starting other processes, which would race to do so."""
    Broker(WorkerSettings()).depth()


def run_worker(concurrency: int) -> None:
    """Serve steps in `concurrency` processes until SIGTERM or SIGINT."""
    # Only workers pay for the solvers, and they load them once, before forking.
    from worker.tasks import perform

    threadpool_limits(1)  # the processes already fill the cores
    settings = WorkerSettings()
    app = create_celery(settings)
    app.conf.update(
        task_acks_late=False,  # leases recover lost work; late acks stop the worker with Redis
        task_soft_time_limit=settings.step_seconds,
        task_time_limit=settings.step_seconds + KILL_GRACE_SECONDS,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )

    @cache
    def connections() -> tuple[Database, Broker]:
        """Made by each child on first use, so that none crosses a fork."""
        return connect(settings), Broker(settings)

    @app.task(name=TASK, shared=False)
    def step(run_id: str, name: str) -> None:
        database, broker = connections()
        broker.publish(perform(database, StepId(run_id, name), settings.policy))

    app.Worker(
        pool_cls=TaskPool,
        concurrency=concurrency,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def run_scheduler() -> None:
    """Tick until SIGTERM or SIGINT."""
    settings = WorkerSettings()
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # From another thread: a handler that interrupts `stop.wait` may find its lock held.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    tick_until(stop, connect(settings), Broker(settings), settings.policy, settings.tick_seconds)
