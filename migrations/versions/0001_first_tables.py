"""The first tables."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    for create in (_organisers, _sessions, _ballots, _runs, _records):
        create()


def _organisers() -> None:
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


def _sessions() -> None:
    op.create_table(
        "sessions",
        *_required(sa.Text, "id", "settings_json", "recompute_json", "results", "access"),
        _parent("sessions", "organiser"),
        sa.Column("campaign_id", sa.Text),
        *_required(sa.Boolean, "pools", "unpooled"),
        *_required(sa.BigInteger, "revision", "counting_since", "settings_since"),
        *_required(sa.BigInteger, "participants", "importing", "retries", "milestone_ballots"),
        _instant("created_at", nullable=False),
        *map(_instant, ("opens_at", "closes_at", "closing_at", "due_at")),
        sa.Column("erased_revision", sa.BigInteger),
        sa.Column("solved_revision", sa.BigInteger),
        sa.Column("solved_gap", sa.Double),
        sa.Column("solved_ballots", sa.BigInteger),
        sa.Column("failed_revision", sa.BigInteger),
        sa.Column("error", sa.Text),
        sa.PrimaryKeyConstraint("id", name="pk_sessions"),
        sa.ForeignKeyConstraint(["campaign_id"], ["sessions.id"], "fk_sessions_campaign_id"),
    )
    _index("sessions", "organiser_id", "pools", "id")
    _index("sessions", "campaign_id", "id")
    _partial_index("ix_sessions_due_at", "sessions", "due_at", "due_at IS NOT NULL")
    _partial_index("ix_sessions_closing_at", "sessions", "closing_at", "closing_at IS NOT NULL")
    _flag_index("sessions", "campaign_id", "unpooled")
    op.create_table(
        "invitations",
        _parent("invitations", "session"),
        sa.Column("participant", sa.Text, nullable=False),
        sa.Column("digest", sa.Text),
        sa.Column("weight", sa.Double, nullable=False),
        *_required(sa.Boolean, "by_link", "used"),
        sa.PrimaryKeyConstraint("session_id", "participant", name="pk_invitations"),
        sa.UniqueConstraint("digest", name="uq_invitations_digest"),
    )


def _ballots() -> None:
    op.create_table(
        "ballots",
        _parent("ballots", "session"),
        sa.Column("participant", sa.Text, nullable=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("receipt", sa.Text),
        sa.Column("content", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("session_id", "participant", name="pk_ballots"),
    )
    _index("ballots", "session_id", "revision")
    _partial_index("ix_ballots_receipt", "ballots", "receipt", "receipt IS NOT NULL")
    op.create_table(
        "removals",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), nullable=False),
        _parent("removals", "session"),
        *_required(sa.BigInteger, "revision", "cast_revision"),
        sa.Column("content", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_removals"),
    )
    _index("removals", "session_id", "revision")
    op.create_table(
        "imports",
        sa.Column("id", sa.Text, nullable=False),
        _parent("imports", "session", nullable=True),
        sa.Column("revision", sa.BigInteger),
        _instant("touched_at", nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_imports"),
    )
    op.create_table(
        "import_parts",
        _parent("import_parts", "import"),
        sa.Column("part", sa.BigInteger, nullable=False),
        sa.Column("contents", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("import_id", "part", name="pk_import_parts"),
    )


def _runs() -> None:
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
        _instant("due_at", nullable=False),
        _instant("created_at", nullable=False),
        *_required(sa.Boolean, "unfiled", "blanked"),
        _instant("finished_at"),
        sa.Column("result", sa.JSON),
        sa.Column("tally", sa.LargeBinary),
        sa.PrimaryKeyConstraint("id", name="pk_runs"),
    )
    _index("runs", "session_id", "id")
    _index("runs", "session_id", "revision")
    _flag_index("runs", "session_id", "unfiled")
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


def _records() -> None:
    op.create_table(
        "milestones",
        _parent("milestones", "session"),
        sa.Column("ballots", sa.BigInteger, nullable=False),
        sa.Column("scores", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("session_id", "ballots", name="pk_milestones"),
    )
    op.create_table(
        "totals",
        *_required(sa.Text, "name", "label", "bucket"),
        sa.Column("amount", sa.BigInteger, nullable=False),
        sa.PrimaryKeyConstraint("name", "label", "bucket", name="pk_totals"),
    )
    op.create_table(
        "idempotency_keys",
        *_required(sa.Text, "key", "fingerprint"),
        _parent("idempotency_keys", "session", nullable=True),
        sa.Column("reply", sa.Text),
        _instant("created_at", nullable=False),
        sa.PrimaryKeyConstraint("key", name="pk_idempotency_keys"),
    )
    _index("idempotency_keys", "session_id")
    _index("idempotency_keys", "created_at")
    op.create_table(
        "throttles",
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("spent", sa.BigInteger, nullable=False),
        _instant("expires_at", nullable=False),
        sa.PrimaryKeyConstraint("source", name="pk_throttles"),
    )
    _index("throttles", "expires_at")
    op.create_table(
        "secrets",
        *_required(sa.Text, "name", "value"),
        sa.PrimaryKeyConstraint("name", name="pk_secrets"),
    )


def _required(kind: type[sa.types.TypeEngine[Any]], *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _instant(name: str, *, nullable: bool = True) -> sa.Column[datetime]:
    return sa.Column(name, sa.DateTime(timezone=True), nullable=nullable)


def _parent(table: str, parent: str, *, nullable: bool = False) -> sa.Column[str]:
    key = sa.ForeignKey(f"{parent}s.id", name=f"fk_{table}_{parent}_id", ondelete="CASCADE")
    return sa.Column(f"{parent}_id", sa.Text, key, nullable=nullable)


def _partial_index(name: str, table: str, column: str, where: str, *, unique: bool = False) -> None:
    clause = sa.text(where)
    op.create_index(
        name, table, [column], unique=unique, sqlite_where=clause, postgresql_where=clause
    )


def _index(table: str, *columns: str) -> None:
    op.create_index(f"ix_{table}_{'_'.join(columns)}", table, list(columns))


def _flag_index(table: str, column: str, flag: str) -> None:
    sqlite, postgresql = sa.text(f"{flag} = 1"), sa.text(flag)
    op.create_index(
        f"ix_{table}_{flag}", table, [column], sqlite_where=sqlite, postgresql_where=postgresql
    )
