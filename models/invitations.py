"""Tokens for one ballot each. Only a digest is stored, so a token is shown just once."""

import secrets
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from pydantic import Field
from sqlalchemy import delete, insert, select, update

from folkmoot.documents import HEAVIEST, LIGHTEST, Name, Number
from folkmoot.errors import InputError
from folkmoot.schema import Model
from models import access, ledger, schedule, throttle
from models.access import Caller, Visitor
from models.database import Database, Db
from models.errors import NotFoundError
from models.keys import digest
from models.statements import Page, page
from models.tables import BallotRow, InvitationRow, SessionRow

MOST_AT_ONCE = 50_000


class Invitee(Model):
    participant: Name | None = Field(None, description="Left out, a random id is made.")
    weight: Annotated[Number, Field(ge=LIGHTEST, le=HEAVIEST)] = 1.0


class Issued(NamedTuple):
    participant: str
    token: str


class Listing(NamedTuple):
    page: Page[InvitationRow]
    voted: set[str]


def invite(
    database: Database, caller: Caller, session_id: str, invitees: Sequence[Invitee]
) -> list[Issued]:
    """Make a token for each. Inviting somebody again cancels their old token and sets a weight."""
    if len(invitees) > MOST_AT_ONCE:
        cause = f"invite at most {MOST_AT_ONCE:,} at once, not {len(invitees):,}"
        raise InputError.at(("participants",), cause)
    weights: dict[str, float] = {}
    for index, invitee in enumerate(invitees):
        participant = invitee.participant or secrets.token_hex(12)
        if participant in weights:
            path = ("participants", index, "participant")
            raise InputError.at(path, f"{participant!r} is listed twice")
        weights[participant] = invitee.weight
    issued = [Issued(participant, _new_token()) for participant in weights]
    rows = [
        {"session_id": session_id, "participant": who, "digest": digest(token), "weight": weight}
        for (who, token), weight in zip(issued, weights.values(), strict=True)
    ]
    with database.write() as db:
        session = access.find_session(db, caller, session_id, lock=True)
        own = delete(InvitationRow).filter_by(session_id=session.id)
        for chunk in ledger.chunks(rows):
            names = [row["participant"] for row in chunk]
            db.connection().execute(own.where(InvitationRow.participant.in_(names)))
            db.connection().execute(insert(InvitationRow), chunk)
        _reweigh(db, session, weights)
    return issued


def join(database: Database, visitor: Visitor, session_id: str, token: str | None = None) -> Issued:
    """A token for somebody who has come by the public link of an open session.

    Given an unguessable `token` to use, joining twice with it makes one participant.
    """
    issued = Issued(secrets.token_hex(12), token or _new_token())
    with database.write() as db:
        session = access.visit_session(db, visitor, session_id, lock=True)
        session.check_open()
        holder = select(InvitationRow.participant).filter_by(digest=digest(issued.token))
        if token and (joined := db.scalar(holder)):
            return Issued(joined, token)
        throttle.spend(db, database.settings, session.id, visitor.address)
        db.add(
            InvitationRow(
                session_id=session.id,
                participant=issued.participant,
                digest=digest(issued.token),
                by_link=True,
            )
        )
    return issued


def revoke(database: Database, caller: Caller, session_id: str, participant: str) -> None:
    """Cancel a token. A ballot that it has cast stays until the organiser withdraws it."""
    with database.write() as db:
        session = access.find_session(db, caller, session_id, lock=True)
        own = update(InvitationRow).filter_by(session_id=session.id, participant=participant)
        if not db.connection().execute(own.values(digest=None)).rowcount:
            raise NotFoundError("That participant has no invitation to this session.")


def list_page(
    database: Database, caller: Caller, session_id: str, after: str | None, limit: int
) -> Listing:
    with database.read() as db:
        session = access.find_session(db, caller, session_id)
        query = select(InvitationRow).filter_by(session_id=session.id)
        found = page(db, query, InvitationRow.participant, after, limit)
        named = BallotRow.participant.in_([row.participant for row in found.rows])
        voters = select(BallotRow.participant).where(BallotRow.session_id == session.id, named)
        return Listing(found, set(db.scalars(voters)))


def _new_token() -> str:
    """192 random bits, which still make a small QR code."""
    return f"fi_{secrets.token_urlsafe(24)}"


def _reweigh(db: Db, session: SessionRow, weights: dict[str, float]) -> None:
    """Give ballots that are already cast their new weights. Each keeps its receipt."""
    cast = select(BallotRow.participant, BallotRow.content, BallotRow.receipt).filter_by(
        session_id=session.id
    )
    changed = [
        ballot
        for names in ledger.chunks(weights)
        for ballot in db.execute(cast.where(BallotRow.participant.in_(names)))
        if ballot.content["weight"] != weights[ballot.participant]
    ]
    if changed:
        session.check_open()
        schedule.advance(session)
    for who, content, receipt in changed:
        ledger.store(db, session, {who: {**content, "weight": weights[who]}}, receipt=receipt)
