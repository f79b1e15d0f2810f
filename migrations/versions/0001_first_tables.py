"""Organisers and their keys, sessions and their ballots, runs and their steps."""

from datetime import datetime

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "organisers",
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        _instant("created_at", nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_organisers"),
        sa.UniqueConstraint("name", name="uq_organisers_name"),
    )
    op.create_table(
        "keys",
        sa.Column("id", sa.Text, nullable=False),
        _parent("keys", "organiser"),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("configured", sa.Boolean, nullable=False),
        _instant("created_at", nullable=False),
        _instant("revoked_at"),
        sa.PrimaryKeyConstraint("id", name="pk_keys"),
        sa.UniqueConstraint("digest", name="uq_keys_digest"),
    )
    op.create_table(
        "sessions",
        sa.Column("id", sa.Text, nullable=False),
        _parent("sessions", "organiser"),
        _instant("created_at", nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("counting_since", sa.BigInteger, nullable=False),
        sa.Column("participants", sa.BigInteger, nullable=False),
        _instant("due_at"),
        sa.Column("solved_revision", sa.BigInteger),
        sa.Column("solved_gap", sa.Double),
        sa.Column("failed_revision", sa.BigInteger),
        sa.Column("error", sa.Text),
        sa.Column("settings_json", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_sessions"),
    )
    op.create_index("ix_sessions_organiser_id_id", "sessions", ["organiser_id", "id"])
    _partial_index("ix_sessions_due_at", "sessions", "due_at", "due_at IS NOT NULL")
    op.create_table(
        "ballots",
        _parent("ballots", "session"),
        sa.Column("participant", sa.Text, nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("content", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("session_id", "participant", name="pk_ballots"),
    )
    op.create_table(
        "changes",
        _parent("changes", "session"),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("part", sa.BigInteger, nullable=False),
        sa.Column("added", sa.JSON, nullable=False),
        sa.Column("removed", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("session_id", "revision", "part", name="pk_changes"),
    )
    op.create_table(
        "snapshots",
        _parent("snapshots", "session"),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("settings_json", sa.Text, nullable=False),
        sa.Column("tally", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("session_id", "revision", name="pk_snapshots"),
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.Text, nullable=False),
        _parent("runs", "session"),
        sa.Column("triggered_by", sa.Text, nullable=False),
        sa.Column("what_if", sa.JSON),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("error", sa.Text),
        _instant("created_at", nullable=False),
        _instant("finished_at"),
        sa.Column("result", sa.JSON),
        sa.Column("tally", sa.LargeBinary),
        sa.PrimaryKeyConstraint("id", name="pk_runs"),
    )
    op.create_index("ix_runs_session_id_id", "runs", ["session_id", "id"])
    op.create_index("ix_runs_session_id_revision", "runs", ["session_id", "revision"])
    _partial_index("ix_runs_active", "runs", "session_id", "finished_at IS NULL")
    _partial_index(
        "uq_runs_active_automatic",
        "runs",
        "session_id",
        "finished_at IS NULL AND triggered_by = 'automatic'",
        unique=True,
    )
    op.create_table(
        "consensuses",
        _parent("consensuses", "session"),
        sa.Column("run_id", sa.Text, nullable=False),
        sa.Column("result", sa.JSON),
        sa.PrimaryKeyConstraint("session_id", name="pk_consensuses"),
        sa.UniqueConstraint("run_id", name="uq_consensuses_run_id"),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], "fk_consensuses_run_id", deferrable=True, initially="DEFERRED"
        ),
    )
    op.create_table(
        "steps",
        _parent("steps", "run"),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("position", sa.BigInteger, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("lane", sa.Text, nullable=False),
        sa.Column("attempts", sa.BigInteger, nullable=False),
        _instant("due_at"),
        sa.Column("process", sa.Text),
        sa.Column("eta", sa.Double),
        sa.Column("cut_short", sa.Boolean, nullable=False),
        _instant("started_at"),
        _instant("finished_at"),
        sa.Column("alone", sa.JSON),
        sa.PrimaryKeyConstraint("run_id", "name", name="pk_steps"),
    )
    _partial_index("ix_steps_due_at", "steps", "due_at", "due_at IS NOT NULL")


def _instant(name: str, *, nullable: bool = True) -> sa.Column[datetime]:
    return sa.Column(name, sa.DateTime(timezone=True), nullable=nullable)


def _parent(table: str, parent: str) -> sa.Column[str]:
    key = sa.ForeignKey(f"{parent}s.id", name=f"fk_{table}_{parent}_id", ondelete="CASCADE")
    return sa.Column(f"{parent}_id", sa.Text, key, nullable=False)


def _partial_index(name: str, table: str, column: str, where: str, *, unique: bool = False) -> None:
    clause = sa.text(where)
    op.create_index(
        name, table, [column], unique=unique, sqlite_where=clause, postgresql_where=clause
    )
