"""A session's current result, and how far it can be trusted."""

import hashlib
from dataclasses import dataclass
from typing import Literal

from models import access
from models.access import Caller
from models.database import Database, Db
from models.keys import digest
from models.tables import ConsensusRow, Json, RunRow, SessionRow

State = Literal["empty", "pending", "fresh", "stale", "failed"]

# Whenever the consensus reads differently, one of these has changed.
_MARKS = (
    SessionRow.revision,
    SessionRow.solved_revision,
    SessionRow.solved_gap,
    SessionRow.failed_revision,
    SessionRow.error,
)
_MARKS_BY_KEY = access.session_by_key(*_MARKS)


@dataclass(frozen=True)
class Consensus:
    state: State
    revision: int | None  # of the result
    session_revision: int
    result: Json | None
    error: str | None
    tag: str


def read(database: Database, caller: Caller, session_id: str) -> Consensus:
    with database.read() as db:
        session = access.find_session(db, caller, session_id)
        stored = db.get(ConsensusRow, session.id) if session.participants else None
    result = stored.result if stored else None
    return Consensus(
        state=_state(session, result),
        revision=session.solved_revision if result else None,
        session_revision=session.revision,
        result=result,
        error=session.error if session.participants else None,
        tag=_tag(*(getattr(session, mark.key) for mark in _MARKS)),
    )


def current_tag(database: Database, secret: str, session_id: str) -> str | None:
    """The tag that `read` would give, from one small query. None if the key gives no access."""
    values = {"digest": digest(secret), "session_id": session_id}
    with database.engine.connect() as connection:
        marks = connection.execute(_MARKS_BY_KEY, values).first()
    return None if marks is None else _tag(*marks)


def record(db: Db, session: SessionRow, run: RunRow) -> None:
    """Take a finished run's outcome into its locked session, unless something later is there."""
    if run.what_if is not None or run.revision < _or_earliest(session.solved_revision):
        return
    if run.revision == session.solved_revision and not _supersedes(db, session, run):
        return
    newest = run.revision >= _or_earliest(session.failed_revision)
    if run.error is None:
        db.merge(ConsensusRow(session_id=session.id, run_id=run.id, result=run.result))
        session.solved_revision = run.revision
        session.solved_gap = run.result["gap"] if run.result else None
        if newest:
            session.failed_revision = session.error = None
    elif newest:
        session.failed_revision, session.error = run.revision, run.error


def _supersedes(db: Db, session: SessionRow, run: RunRow) -> bool:
    """Whether a second run on one revision got nearer the optimum, or found the same result.

    The same result may come with a fuller comparison.
    """
    if run.result is None:
        return False
    stored = db.get_one(ConsensusRow, session.id).result
    return stored is None or run.result == stored or run.result["gap"] < stored["gap"]


def _or_earliest(revision: int | None) -> int:
    return -1 if revision is None else revision


def _state(session: SessionRow, result: Json | None) -> State:
    if not session.participants:
        return "empty"
    if session.solved_revision == session.revision:
        return "fresh"
    if session.failed_revision == session.revision:
        return "failed"
    return "stale" if result else "pending"


def _tag(*marks: object) -> str:
    return hashlib.blake2b(repr(marks).encode(), digest_size=12).hexdigest()
