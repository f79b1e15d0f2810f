"""Removing a person and their ballot from every table, at any time."""

from sqlalchemy import delete, null, select, update

from models import access, campaigns, idempotency, ledger, schedule
from models.access import Caller
from models.database import Database, Db
from models.errors import ConflictError, NotFoundError
from models.tables import BallotRow, ConsensusRow, InvitationRow, RunRow, SessionRow, StepRow


def erase(database: Database, caller: Caller, session_id: str, participant: str) -> int:
    """Returns the session's revision.

    The name goes at once. The nameless copy of the ballot, and the tallies and results that
    count it, go with the run that this starts whatever the session's mode.
    """
    with database.write() as db:
        access.visit_session(db, caller, session_id)
        access.check_own_ballot(caller, participant)
        session, campaign = campaigns.lock_with_campaign(db, session_id)
        if session.importing:
            raise ConflictError("An import is being stored. Ask again when it has finished.")
        whose = {"session_id": session.id, "participant": participant}
        invited = db.connection().execute(delete(InvitationRow).filter_by(**whose)).rowcount
        voted = db.scalar(select(BallotRow.revision).filter_by(**whose)) is not None
        named = idempotency.forget(db, session.id, participant)
        if not (invited or voted or named):
            raise NotFoundError("Nothing is stored about that participant in this session.")
        # Even with no ballot now, one that was withdrawn may still be in a tally or a result.
        schedule.advance(session)
        if voted:
            ledger.remove(db, session, participant)
        for each in filter(None, (session, campaign)):
            each.erased_revision = schedule.revision_of(db, each)
            schedule.hasten(each)
    return session.revision


def blank_earlier_results(db: Db, session: SessionRow) -> None:
    """Two results that differ by one ballot give it away, so those from before an erasure go."""
    current = select(ConsensusRow.run_id).filter_by(session_id=session.id)
    earlier = select(RunRow.id).where(
        RunRow.session_id == session.id,
        RunRow.revision < session.erased_revision,
        RunRow.finished_at.is_not(None),
        ~RunRow.blanked,
        RunRow.id.not_in(current),
    )
    if ids := db.scalars(earlier).all():
        connection = db.connection()
        blank = update(RunRow).where(RunRow.id.in_(ids)).values(result=null(), blanked=True)
        connection.execute(blank)
        steps = update(StepRow).where(StepRow.run_id.in_(ids))
        connection.execute(steps.values(alone=null(), eta=None))
