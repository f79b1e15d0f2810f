"""Casting, reading and withdrawing ballots."""

import secrets
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import bindparam, delete, insert, select, update

from folkmoot.documents import Ballot, Settings, parse
from folkmoot.errors import Fault, InputError
from folkmoot.principles.rules import check_turnout
from folkmoot.result import Review
from folkmoot.reviews import review_ballot
from folkmoot.tally import Tally
from models import access
from models.access import Caller
from models.database import Database, Db
from models.errors import NotFoundError
from models.statements import Page, page
from models.tables import BallotRow, ChangeRow, Json, SessionRow, now

CHUNK = 1000  # ballots held in memory, or named in one statement, at a time
MOST_REVIEWS = 1000  # a larger batch is an import, and nobody waits to read its reviews

_IN_SESSION = BallotRow.session_id == bindparam("session")
_FORMER = select(BallotRow.participant, BallotRow.content).where(
    _IN_SESSION, BallotRow.participant.in_(bindparam("participants", expanding=True))
)
_REPLACE = update(BallotRow).where(_IN_SESSION, BallotRow.participant == bindparam("who"))


class Cast(NamedTuple):
    revision: int
    created: bool  # False if it replaced an earlier ballot
    review: Review | None  # None where the kind has nothing to report


class CastBatch(NamedTuple):
    revision: int
    participants: list[str]  # in the order given, generated ids included
    reviews: list[Review]  # in that order, or none at all


def cast(
    database: Database, caller: Caller, session_id: str, participant: str, ballot: Ballot
) -> Cast:
    """Store one participant's ballot in place of any earlier one."""
    if ballot.participant not in (None, participant):
        raise InputError.at(("participant",), "differs from the participant in the address")
    ballot = parse(Ballot, {**ballot.to_dict(), "participant": participant})
    contents = by_participant([ballot])
    with database.write() as db:
        session = access.find_session(db, caller, session_id, lock=True)
        try:
            Tally.of(session.settings, [ballot], at=())
        except InputError as error:
            raise InputError(Fault(path[1:], message) for path, message in error.faults) from None
        created = store(db, session, contents)
    return Cast(session.revision, bool(created), review_ballot(session.settings, ballot))


def cast_batch(
    database: Database, caller: Caller, session_id: str, ballots: Sequence[Ballot]
) -> CastBatch:
    """Store all the ballots at one revision, or none of them."""
    with database.read() as db:
        seen = access.find_session(db, caller, session_id)
    # The slow work comes before the lock, so that other voters do not wait for it.
    Tally.of(seen.settings, ballots)
    contents = by_participant(ballots)
    with database.write() as db:
        session = access.find_session(db, caller, session_id, lock=True)
        if session.counting_since != seen.counting_since:
            Tally.of(session.settings, ballots)
        store(db, session, contents)
    reviewed = ballots if len(ballots) <= MOST_REVIEWS else ()
    reviews = (review_ballot(session.settings, ballot) for ballot in reviewed)
    return CastBatch(session.revision, list(contents), list(filter(None, reviews)))


def withdraw(database: Database, caller: Caller, session_id: str, participant: str) -> int:
    """Remove a ballot, and return the new revision."""
    with database.write() as db:
        session = access.find_session(db, caller, session_id, lock=True)
        content = _find(db, session, participant).content
        db.execute(delete(BallotRow).filter_by(session_id=session.id, participant=participant))
        advance(session)
        session.participants -= 1
        _record(db, session, part=0, added=[], removed=[content])
    return session.revision


def read(database: Database, caller: Caller, session_id: str, participant: str) -> BallotRow:
    with database.read() as db:
        return _find(db, access.find_session(db, caller, session_id), participant)


def list_page(
    database: Database, caller: Caller, session_id: str, after: str | None, limit: int
) -> Page[BallotRow]:
    with database.read() as db:
        session = access.find_session(db, caller, session_id)
        query = select(BallotRow).where(BallotRow.session_id == session.id)
        return page(db, query, BallotRow.participant, after, limit)


def by_participant(ballots: Sequence[Ballot]) -> dict[str, Json]:
    """Checked ballots as they are stored. One that names nobody gets a random id."""
    contents = {}
    for ballot in ballots:
        content = ballot.to_dict()
        contents[content.pop("participant", None) or secrets.token_hex(12)] = content
    return contents


def advance(session: SessionRow) -> None:
    """Note on a locked session that its result may have changed."""
    session.revision += 1
    session.due_at = session.due_at or now()


def store(db: Db, session: SessionRow, contents: dict[str, Json]) -> int:
    """Write checked ballots into a locked session. Returns how many participants are new.

    Raises InputError if they are more than the session's principles can take.
    """
    if not contents:
        return 0
    advance(session)
    connection = db.connection()
    participants = list(contents)
    created = 0
    for part, start in enumerate(range(0, len(participants), CHUNK)):
        chunk = participants[start : start + CHUNK]
        found = connection.execute(_FORMER, {"session": session.id, "participants": chunk})
        former = {row.participant: row.content for row in found}
        new, replacing = [], []
        for who in chunk:
            row = {"revision": session.revision, "content": contents[who]}
            if who in former:
                replacing.append({**row, "session": session.id, "who": who})
            else:
                new.append({**row, "session_id": session.id, "participant": who})
        if new:
            connection.execute(insert(BallotRow), new)
        if replacing:
            connection.execute(_REPLACE, replacing)
        _record(db, session, part, [contents[who] for who in chunk], list(former.values()))
        created += len(new)
    session.participants += created
    check_turnout(session.settings, session.participants)
    return created


def tallies(db: Db, session_id: str, settings: Settings, *, since: int = 0) -> Iterator[Tally]:
    """Count the ballots stored after revision `since`, a chunk at a time.

    Raises InputError, naming the participants, if some do not fit `settings`.
    """
    query = (
        select(BallotRow.participant, BallotRow.content)
        .where(BallotRow.session_id == session_id, BallotRow.revision > since)
        .execution_options(yield_per=CHUNK)
    )
    with db.execute(query) as found:
        for rows in found.partitions():
            try:
                yield Tally.of(settings, [parse(Ballot, row.content) for row in rows], at=())
            except InputError as error:
                raise InputError(
                    Fault(
                        ("ballots", rows[int(path[0])].participant, *path[1:]) if path else (),
                        f"this stored ballot would no longer be valid: {message}",
                    )
                    for path, message in error.faults
                ) from None


def _find(db: Db, session: SessionRow, participant: str) -> BallotRow:
    ballot = db.get(BallotRow, (session.id, participant))
    if ballot is None:
        raise NotFoundError("That participant has no ballot in this session.")
    return ballot


def _record(db: Db, session: SessionRow, part: int, added: list[Json], removed: list[Json]) -> None:
    change = {"session_id": session.id, "revision": session.revision, "part": part}
    db.connection().execute(insert(ChangeRow), {**change, "added": added, "removed": removed})
