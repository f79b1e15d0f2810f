"""Starting and reading runs. `models.steps` carries them from there."""

from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import selectinload

from folkmoot.documents import Settings
from folkmoot.errors import InputError
from folkmoot.principles.rules import check_turnout, needs_whole_ballots
from models import access
from models.access import Caller
from models.database import Database, Db
from models.statements import Page, page
from models.tables import Json, Lane, RunRow, SessionRow, Status, StepRow, Trigger, new_id, now

SNAPSHOT = "snapshot"
ETA = "eta:"  # followed by the principle's name
CONSENSUS = "consensus"

MOST_PRINCIPLES = 1000  # each is a step
LONG_COUNT = 20_000  # ballots: counting more afresh is work for the slow lane


class StepId(NamedTuple):
    """All that a message carries."""

    run_id: str
    name: str
    lane: str = Lane.QUICK

    @classmethod
    def of(cls, step: StepRow) -> "StepId":
        return cls(step.run_id, step.name, step.lane)


class Policy(NamedTuple):
    """How patient the service is with a step."""

    lease: timedelta  # without a heartbeat, before it is given to another process
    republish: timedelta  # unclaimed, before its message is taken for lost
    attempts: int

    def republish_at(self) -> datetime:
        return now() + self.republish


def check_length(settings: Settings) -> None:
    """Raise InputError if a run under these settings would have too many steps."""
    if (count := len(settings.principles)) > MOST_PRINCIPLES:
        cause = f"a run takes at most {MOST_PRINCIPLES} principles, not {count}"
        raise InputError.at(("principles",), cause)


def settings_under(what_if: Json | None, settings: Settings) -> Settings:
    return settings.what_if(**what_if) if what_if else settings


def needs_own_tally(settings: Settings, tried: Settings) -> bool:
    """Whether a what-if needs whole ballots, which the session's own tally does not keep."""
    return needs_whole_ballots(tried) and not needs_whole_ballots(settings)


def request(
    database: Database, caller: Caller, session_id: str, what_if: Json | None, policy: Policy
) -> RunRow:
    """Commit a run, for the caller to publish. `what_if` holds the settings to try instead."""
    with database.read() as db:
        seen = access.find_session(db, caller, session_id)
    # A what-if leaves the constraints as they are, so they need no second check.
    tried = settings_under(what_if, seen.settings)
    check_length(tried)
    check_turnout(tried, seen.participants)
    recount = needs_own_tally(seen.settings, tried)
    with database.write() as db:
        session = access.find_session(db, caller, session_id, lock=True)
        return _add(db, session, Trigger.REQUEST, policy, what_if, recount)


def start_due(database: Database, policy: Policy, limit: int) -> list[StepId]:
    """Commit a run for the sessions that have waited longest, and return the steps to publish.

    A session with an automatic run under way stays due, so a burst of votes costs one more run.
    """
    active = select(RunRow.id).filter_by(
        session_id=SessionRow.id, finished_at=None, triggered_by=Trigger.AUTOMATIC
    )
    due = (
        select(SessionRow)
        .where(SessionRow.due_at <= now(), ~active.exists())
        .order_by(SessionRow.due_at)
    )
    with database.read() as db:  # an idle tick takes no write lock
        ids = db.scalars(due.with_only_columns(SessionRow.id).limit(limit)).all()
    if not ids:
        return []
    with database.write() as db:
        # Lock, then look again: another scheduler may have come first.
        locking = select(SessionRow.id).where(SessionRow.id.in_(ids))
        locked = db.scalars(locking.with_for_update(key_share=True, skip_locked=True)).all()
        started = []
        for session in db.scalars(due.where(SessionRow.id.in_(locked))).all():
            session.due_at = None
            if session.revision not in (session.solved_revision, session.failed_revision):
                run = _add(db, session, Trigger.AUTOMATIC, policy)
                started.append(StepId.of(run.steps[0]))
        return started


def read(database: Database, caller: Caller, run_id: str) -> RunRow:
    """The run with its steps and result."""
    with database.read() as db:
        run = access.find_run(db, caller, run_id)
        db.refresh(run, ["steps", "result"])
        return run


def list_page(
    database: Database, caller: Caller, session_id: str, after: str | None, limit: int
) -> Page[RunRow]:
    """Runs with their steps but not their results, newest first."""
    with database.read() as db:
        session = access.find_session(db, caller, session_id)
        query = select(RunRow).filter_by(session_id=session.id).options(selectinload(RunRow.steps))
        return page(db, query, RunRow.id, after, limit, descending=True)


def _add(
    db: Db,
    session: SessionRow,
    trigger: Trigger,
    policy: Policy,
    what_if: Json | None = None,
    recount: bool = False,
) -> RunRow:
    counted = max(session.solved_revision or -1, session.failed_revision or -1)
    afresh = recount or counted < session.counting_since
    run_id = new_id()
    first = StepRow(
        run_id=run_id,
        name=SNAPSHOT,
        position=0,
        status=Status.QUEUED,
        lane=Lane.SLOW if afresh and session.participants > LONG_COUNT else Lane.QUICK,
        due_at=policy.republish_at(),
    )
    run = RunRow(
        id=run_id,
        session_id=session.id,
        triggered_by=trigger,
        what_if=what_if,
        revision=session.revision,
        result=None,
        steps=[first],
    )
    db.add(run)
    return run
