"""Creating, editing and deleting sessions."""

import json

from sqlalchemy import delete

from folkmoot.documents import Document, Settings, parse
from folkmoot.principles.rules import check_turnout
from folkmoot.problem import check
from folkmoot.tally import Tally
from models import access, ballots, runs
from models.access import Caller
from models.database import Database, Db
from models.statements import Page, page
from models.tables import Json, SessionRow


def create(database: Database, caller: Caller, document: Document) -> SessionRow:
    settings = document.settings
    runs.check_length(settings)
    check(settings, len(document.ballots))
    Tally.of(settings, document.ballots)
    contents = ballots.by_participant(document.ballots)
    with database.write() as db:
        session = SessionRow(
            organiser_id=caller.organiser_id, settings_json=json.dumps(settings.to_dict())
        )
        db.add(session)
        db.flush()
        ballots.store(db, session, contents)
    return session


def read(database: Database, caller: Caller, session_id: str) -> SessionRow:
    with database.read() as db:
        return access.find_session(db, caller, session_id)


def list_page(
    database: Database, caller: Caller, after: str | None, limit: int
) -> Page[SessionRow]:
    with database.read() as db:
        return page(db, access.sessions_of(caller), SessionRow.id, after, limit, descending=True)


def edit(database: Database, caller: Caller, session_id: str, fields: Json) -> SessionRow:
    """Replace each named field, whole. Refused if a stored ballot would no longer be valid."""
    while True:
        # The checks are slow, so they happen while people go on voting.
        seen = read(database, caller, session_id)
        settings = parse(Settings, {**seen.settings.to_dict(), **fields})
        recount = settings.counting_key != seen.settings.counting_key
        resolve = settings.result_key != seen.settings.result_key
        if resolve:
            runs.check_length(settings)
            check(settings, seen.participants)
        if recount:
            with database.read() as db:
                _recheck(db, session_id, settings, since=0)
        with database.write() as db:
            session = access.find_session(db, caller, session_id, lock=True)
            if session.settings_json != seen.settings_json:
                continue  # another edit came first: apply this one on top of it
            check_turnout(settings, session.participants)
            if recount and session.revision != seen.revision:
                _recheck(db, session_id, settings, since=seen.revision)
            if recount or resolve:
                ballots.advance(session)
            if recount:
                session.counting_since = session.revision
            session.settings_json = json.dumps(settings.to_dict())
            return session


def remove(database: Database, caller: Caller, session_id: str) -> None:
    """Delete a session with its ballots and runs. A step in progress finds nowhere to report."""
    with database.write() as db:
        session = access.find_session(db, caller, session_id, lock=True)
        db.execute(delete(SessionRow).where(SessionRow.id == session.id))


def _recheck(db: Db, session_id: str, settings: Settings, since: int) -> None:
    for _tally in ballots.tallies(db, session_id, settings, since=since):
        pass  # counting is the check
