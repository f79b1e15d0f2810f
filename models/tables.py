"""The tables. A change here needs a migration."""

import json
import secrets
import time
from datetime import UTC, datetime
from enum import StrEnum
from functools import lru_cache
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    MetaData,
    Text,
    TypeDecorator,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from folkmoot.documents import Settings, parse

Json = dict[str, Any]


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    """An id that sorts by age, for paging and compact indexes, and has 108 random bits."""
    return f"{time.time_ns() // 1000:013x}{secrets.randbits(108):027x}"


class Status(StrEnum):
    WAITING = "waiting"  # steps only: for the steps before it
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"


class Trigger(StrEnum):
    AUTOMATIC = "automatic"
    REQUEST = "request"


class Lane(StrEnum):
    """Each has its own queue and processes, so that a long step keeps no short one waiting."""

    QUICK = "quick"
    SLOW = "slow"


class UtcDateTime(TypeDecorator[datetime]):
    """An instant that reads back in UTC, although SQLite stores no zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return None if value is None else value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map = {  # noqa: RUF012
        str: Text,
        int: BigInteger,
        float: Double,
        datetime: UtcDateTime,
        Json: JSON(none_as_null=True),
        list[Json]: JSON,
    }


def _partial_index(name: str, column: str, where: str, *, unique: bool = False) -> Index:
    return Index(
        name, column, unique=unique, sqlite_where=text(where), postgresql_where=text(where)
    )


def _part_of(table: str) -> ForeignKey:
    return ForeignKey(f"{table}.id", ondelete="CASCADE")


@lru_cache(maxsize=256)
def _parse_settings(stored: str) -> Settings:
    return parse(Settings, json.loads(stored))


class HasSettings:
    """Settings are stored as JSON text, so that each vote need not parse them again."""

    settings_json: Mapped[str]

    @property
    def settings(self) -> Settings:
        return _parse_settings(self.settings_json)


class OrganiserRow(Base):
    __tablename__ = "organisers"

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(default=now)


class KeyRow(Base):
    __tablename__ = "keys"

    id: Mapped[str] = mapped_column(primary_key=True)
    organiser_id: Mapped[str] = mapped_column(_part_of("organisers"))
    digest: Mapped[str] = mapped_column(unique=True)
    # It comes from FOLKMOOT_ADMIN_TOKEN, and goes when that changes.
    configured: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(default=now)
    revoked_at: Mapped[datetime | None]


class SessionRow(HasSettings, Base):
    """Every change to a session or its ballots locks this row first."""

    __tablename__ = "sessions"
    __table_args__ = (
        Index(None, "organiser_id", "id"),
        _partial_index("ix_sessions_due_at", "due_at", "due_at IS NOT NULL"),
    )

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    organiser_id: Mapped[str] = mapped_column(_part_of("organisers"))
    created_at: Mapped[datetime] = mapped_column(default=now)
    revision: Mapped[int] = mapped_column(default=0)
    # Since this revision ballots have been tallied as they are now. Older snapshots are no use.
    counting_since: Mapped[int] = mapped_column(default=0)
    participants: Mapped[int] = mapped_column(default=0)
    # When the scheduler should next start a run.
    due_at: Mapped[datetime | None]
    solved_revision: Mapped[int | None]
    solved_gap: Mapped[float | None]  # it falls if another run does better at that revision
    # The latest failure that no success has overtaken.
    failed_revision: Mapped[int | None]
    error: Mapped[str | None]


class ConsensusRow(Base):
    """The result at the session's `solved_revision`, kept apart so that polls and votes skip it."""

    __tablename__ = "consensuses"

    session_id: Mapped[str] = mapped_column(_part_of("sessions"), primary_key=True)
    result: Mapped[Json | None]
    # Checked at commit, since deleting a session takes this row and the run in either order.
    run_id: Mapped[str] = mapped_column(
        ForeignKey("runs.id", deferrable=True, initially="DEFERRED"), unique=True
    )


class BallotRow(Base):
    __tablename__ = "ballots"

    session_id: Mapped[str] = mapped_column(_part_of("sessions"), primary_key=True)
    participant: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int]
    content: Mapped[Json]  # the ballot less its participant


class ChangeRow(Base):
    """Anonymous ballots that came and went at one revision, until a snapshot folds them in."""

    __tablename__ = "changes"

    session_id: Mapped[str] = mapped_column(_part_of("sessions"), primary_key=True)
    revision: Mapped[int] = mapped_column(primary_key=True)
    part: Mapped[int] = mapped_column(primary_key=True)  # a large batch takes several rows
    added: Mapped[list[Json]]
    removed: Mapped[list[Json]]


class SnapshotRow(HasSettings, Base):
    """A session's settings and tally at one revision."""

    __tablename__ = "snapshots"

    session_id: Mapped[str] = mapped_column(_part_of("sessions"), primary_key=True)
    revision: Mapped[int] = mapped_column(primary_key=True)
    tally: Mapped[bytes]


class RunRow(Base):
    __tablename__ = "runs"
    __table_args__ = (
        Index(None, "session_id", "id"),
        Index(None, "session_id", "revision"),
        _partial_index("ix_runs_active", "session_id", "finished_at IS NULL"),
        _partial_index(
            "uq_runs_active_automatic",
            "session_id",
            "finished_at IS NULL AND triggered_by = 'automatic'",
            unique=True,
        ),
    )

    id: Mapped[str] = mapped_column(primary_key=True, default=new_id)
    session_id: Mapped[str] = mapped_column(_part_of("sessions"))
    triggered_by: Mapped[str]
    what_if: Mapped[Json | None]
    status: Mapped[str] = mapped_column(default=Status.QUEUED)
    # The session's revision when the run was made, then that of its snapshot.
    revision: Mapped[int]
    result: Mapped[Json | None] = mapped_column(deferred=True)
    # Until the run ends: whole ballots, where its what-if needs them and the snapshot has none.
    tally: Mapped[bytes | None] = mapped_column(deferred=True)
    error: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(default=now)
    finished_at: Mapped[datetime | None]

    steps: Mapped[list["StepRow"]] = relationship(order_by="StepRow.position", passive_deletes=True)


class StepRow(Base):
    __tablename__ = "steps"
    __table_args__ = (_partial_index("ix_steps_due_at", "due_at", "due_at IS NOT NULL"),)

    run_id: Mapped[str] = mapped_column(_part_of("runs"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    position: Mapped[int]
    status: Mapped[str]
    lane: Mapped[str]
    attempts: Mapped[int] = mapped_column(default=0)
    # Queued: when to publish it again. Running: when its lease ends.
    due_at: Mapped[datetime | None]
    process: Mapped[str | None]  # host:pid of the latest attempt
    eta: Mapped[float | None]
    cut_short: Mapped[bool] = mapped_column(default=False)  # η is only the best found in time
    # The result if this step's principle decided alone.
    alone: Mapped[Json | None] = mapped_column(deferred=True)
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]
