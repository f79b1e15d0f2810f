"""Connections and transactions, with the same guarantees on SQLite and PostgreSQL."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc
from sqlalchemy.orm import Session as Db

from models.settings import DatabaseSettings

__all__ = ["OUTAGES", "Database", "Db", "connect", "enable_wal"]

# The database is away or overloaded; the same request may succeed later.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)

BUSY_SECONDS = 30


class Database:
    def __init__(self, engine: Engine) -> None:
        self.engine = self._reader = self._writer = engine
        self._turn: AbstractContextManager[Any]
        if engine.dialect.name == "sqlite":
            self._writer = engine.execution_options(begin="BEGIN IMMEDIATE")
            # SQLite makes waiting writers sleep and retry. Threads do better to queue here.
            self._turn = threading.Lock()
        else:
            self._reader = engine.execution_options(isolation_level="REPEATABLE READ")
            self._turn = nullcontext()

    @contextmanager
    def write(self) -> Iterator[Db]:
        """A transaction that is durable once the block ends, and undone if the block raises.

        Lock rows in the order session, run, step. On SQLite the whole file is locked from the
        start, so keep the block short and never nest two.
        """
        with self._turn, Db(self._writer, expire_on_commit=False) as db, db.begin():
            yield db

    @contextmanager
    def read(self) -> Iterator[Db]:
        """A view of the data at one moment, which blocks no writer."""
        with Db(self._reader) as db:
            yield db


def connect(settings: DatabaseSettings) -> Database:
    """Prepare a pool. No connection opens until the first transaction."""
    url = settings.url
    return Database(_sqlite(url) if url.get_backend_name() == "sqlite" else _postgresql(url))


def _postgresql(url: URL) -> Engine:
    url = url.update_query_dict({"connect_timeout": "5", **url.query})
    # Parameters are ballots, and errors are logged.
    return create_engine(url, pool_pre_ping=True, hide_parameters=True)


def _sqlite(url: URL) -> Engine:
    Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
    engine = create_engine(url, connect_args={"timeout": BUSY_SECONDS}, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        connection.isolation_level = None  # the driver would put off BEGIN until the first write
        enable_wal(connection)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine


def enable_wal(connection: sqlite3.Connection) -> None:
    """Switch to write-ahead logging. On a new file SQLite ignores its busy timeout for this."""
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
        else:
            return
