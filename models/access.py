"""Who is calling, and what they may reach. Every way into the service goes through here."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Select, bindparam, select
from sqlalchemy.orm import InstrumentedAttribute

from models.database import Db
from models.errors import NotFoundError, UnknownCallerError
from models.keys import digest
from models.tables import KeyRow, RunRow, SessionRow


@dataclass(frozen=True)
class Caller:
    organiser_id: str


# Every vote and poll runs these, so they are built once.
_HOLDER = select(KeyRow.organiser_id).where(
    KeyRow.digest == bindparam("digest"), KeyRow.revoked_at.is_(None)
)
_SESSION = select(SessionRow).where(
    SessionRow.id == bindparam("session_id"), SessionRow.organiser_id == bindparam("organiser_id")
)
_SESSION_LOCKED = _SESSION.with_for_update(key_share=True)


def authenticate(db: Db, secret: str) -> Caller:
    organiser_id = db.connection().scalar(_HOLDER, {"digest": digest(secret)})
    if organiser_id is None:
        raise UnknownCallerError("The key is unknown or has been revoked.")
    return Caller(organiser_id)


def sessions_of(caller: Caller) -> Select[SessionRow]:
    return select(SessionRow).where(SessionRow.organiser_id == caller.organiser_id)


def find_session(db: Db, caller: Caller, session_id: str, *, lock: bool = False) -> SessionRow:
    """The caller's session. With `lock`, nobody else changes it until the transaction ends."""
    values = {"session_id": session_id, "organiser_id": caller.organiser_id}
    session = db.scalar(_SESSION_LOCKED if lock else _SESSION, values)
    if session is None:
        raise NotFoundError("There is no such session.")
    return session


def find_run(db: Db, caller: Caller, run_id: str) -> RunRow:
    owned = select(RunRow).join(SessionRow).where(SessionRow.organiser_id == caller.organiser_id)
    run = db.scalar(owned.where(RunRow.id == run_id))
    if run is None:
        raise NotFoundError("There is no such run.")
    return run


def session_by_key(*columns: InstrumentedAttribute[Any]) -> Select[*tuple[Any, ...]]:
    """`authenticate` and `find_session` in one query, taking `digest` and `session_id`."""
    return select(*columns).where(
        SessionRow.id == bindparam("session_id"),
        SessionRow.organiser_id == _HOLDER.scalar_subquery(),
    )
