"""Finding the steps whose worker or message was lost."""

from contextlib import suppress

from sqlalchemy import select, tuple_, update

from models import steps
from models.columns import now
from models.database import Database
from models.runs import Policy, StepId
from models.steps import Claim, ClaimLostError
from models.tables import RunRow, Status, StepRow


def expire_leases(database: Database, policy: Policy, limit: int) -> None:
    """Take back the steps whose heartbeat has stopped."""
    query = (
        select(RunRow.session_id, StepRow.run_id, StepRow.name, StepRow.attempts)
        .join_from(StepRow, RunRow)
        .where(StepRow.due_at <= now(), StepRow.status == Status.RUNNING)
        .order_by(StepRow.due_at)
        .limit(limit)
    )
    with database.read() as db:
        expired = [Claim(*row) for row in db.execute(query)]
    for claim in expired:
        with suppress(ClaimLostError):  # it reported after all, or another sweep came first
            steps.abandon(database, claim, "its worker stopped", policy, if_expired=True)


def take_unclaimed(database: Database, policy: Policy, limit: int) -> list[StepId]:
    """The queued steps that are due to be published again. Their wait starts afresh."""
    overdue = (
        select(StepRow.run_id, StepRow.name, StepRow.lane)
        .where(StepRow.due_at <= now(), StepRow.status == Status.QUEUED)
        .order_by(StepRow.due_at)
        .limit(limit)
    )
    with database.read() as db:  # an idle tick takes no write lock
        if db.execute(overdue).first() is None:
            return []
    with database.write() as db:
        found = [StepId(*row) for row in db.execute(overdue.with_for_update(skip_locked=True))]
        keys = [(step.run_id, step.name) for step in found]
        taken = update(StepRow).where(tuple_(StepRow.run_id, StepRow.name).in_(keys))
        db.execute(taken.values(due_at=policy.republish_at()))
        return found
