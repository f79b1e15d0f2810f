"""The transactions that move a run along: claim a step, report on it, release the next.

Each is safe to repeat. Those that queue steps return them, to be published after the commit.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import select, update

from folkmoot.documents import Settings
from folkmoot.pipeline import Optimum
from folkmoot.principles.rules import check_turnout
from folkmoot.tally import Tally
from models import consensus, erasure, ledger, runs, schedule, snapshots
from models.columns import Json, now
from models.database import Database, Db
from models.runs import CONSENSUS, ETA, SNAPSHOT, Policy, StepId
from models.snapshots import Snapshot
from models.tables import Lane, RunRow, SessionRow, Status, StepRow, Trigger

LONG_LIST = 12  # principles: more would crowd the quick lane, however short each step


class ClaimLostError(Exception):
    """The step went to another attempt, or its run has ended or been deleted."""


@dataclass(frozen=True)
class Claim:
    """One attempt's right to report on a step."""

    session_id: str
    run_id: str
    name: str
    attempt: int


@dataclass(frozen=True)
class Inputs:
    snapshot: Snapshot
    settings: Settings  # the snapshot's, under the run's what-if
    own_tally: Tally | None  # in the first step, where the snapshot's tally will not do
    optima: dict[str, Optimum]  # in the final step, by principle


def claim(database: Database, step: StepId, process: str, policy: Policy) -> Claim | None:
    """Take a queued step. None if there is nothing to do, as when a message comes twice."""
    with database.write() as db:
        run = db.get(RunRow, step.run_id, with_for_update={"key_share": True})
        attempt = db.scalar(
            update(StepRow)
            .filter_by(run_id=step.run_id, name=step.name, lane=step.lane, status=Status.QUEUED)
            .values(
                status=Status.RUNNING,
                attempts=StepRow.attempts + 1,
                process=process,
                started_at=now(),
                due_at=now() + policy.lease,
            )
            .returning(StepRow.attempts)
        )
        if run is None or attempt is None:
            return None
        run.status = Status.RUNNING
        return Claim(run.session_id, run.id, step.name, attempt)


def renew(database: Database, claim: Claim, policy: Policy) -> bool:
    """Extend the lease. False if the claim no longer stands."""
    held = update(StepRow).filter_by(
        run_id=claim.run_id, name=claim.name, attempts=claim.attempt, status=Status.RUNNING
    )
    with database.write() as db:
        return (
            db.scalar(held.values(due_at=now() + policy.lease).returning(StepRow.name)) is not None
        )


def read_inputs(database: Database, claim: Claim) -> Inputs:
    """What the step works on: a new snapshot for a run's first step, and that one for the rest."""
    with database.read() as db:
        run, _ = _verify(db, db.get(RunRow, claim.run_id), claim)
        if claim.name == SNAPSHOT:
            return _count(db, run)
        snapshot = snapshots.load(db, run)
        optima = {
            step.name.removeprefix(ETA): Optimum(step.eta, step.cut_short)
            for step in (run.steps if claim.name == CONSENSUS else ())
            if step.eta is not None
        }
    return Inputs(snapshot, runs.settings_under(run.what_if, snapshot.settings), None, optima)


def finish_snapshot(
    database: Database, claim: Claim, inputs: Inputs, principles: Collection[str], policy: Policy
) -> list[StepId]:
    """Tie the run to its snapshot, and lay out one pre-solve per principle and the final step."""
    own_tally = None if inputs.own_tally is None else inputs.own_tally.to_bytes()
    snapshots.save_by_products(database, inputs.snapshot)
    with _reporting(database, claim) as (db, run, step):
        crowding = step.lane == Lane.SLOW and run.triggered_by == Trigger.REQUEST
        slow = len(principles) > LONG_LIST or (crowding and runs.is_crowded(db, run.session_id))
        lane = Lane.SLOW if slow else Lane.QUICK
        snapshots.save(db, inputs.snapshot)
        run.revision, run.tally = inputs.snapshot.revision, own_tally
        _end(step, Status.SUCCEEDED)
        names = [ETA + principle for principle in principles]
        known = _known_optima(db, run, names)
        for name in (*names, CONSENSUS):
            new = StepRow(name=name, position=len(run.steps), status=Status.WAITING, lane=lane)
            run.steps.append(new)
            if name in known:
                (new.eta, new.alone), new.started_at = known[name], now()
                _end(new, Status.SUCCEEDED)
        db.flush()
        *earlier, final = run.steps
        return _queue(
            [each for each in earlier if each.status == Status.WAITING] or [final], policy
        )


def finish_presolve(
    database: Database, claim: Claim, optimum: Optimum, alone: Json | None, policy: Policy
) -> list[StepId]:
    """Store η. The run is locked, so exactly one pre-solve finds that it was the last."""
    with _reporting(database, claim, lock_session=False) as (db, run, step):
        step.eta, step.cut_short, step.alone = float(optimum.eta), bool(optimum.cut_short), alone
        _end(step, Status.SUCCEEDED)
        unfinished = select(StepRow).filter_by(run_id=run.id, finished_at=None).limit(2)
        left = db.scalars(unfinished).all()
        return _queue(left, policy) if [each.name for each in left] == [CONSENSUS] else []


def move_to_slow_lane(database: Database, claim: Claim, policy: Policy) -> list[StepId]:
    """Give the step back at no cost in attempts, and take the rest of its run along."""
    with _reporting(database, claim, lock_session=False) as (_, run, step):
        step.status, step.attempts = Status.QUEUED, step.attempts - 1
        moved = [
            each
            for each in run.steps
            if each.lane == Lane.QUICK and each.status in (Status.QUEUED, Status.WAITING)
        ]
        for each in moved:
            each.lane = Lane.SLOW
        return _queue([each for each in moved if each.status == Status.QUEUED], policy)


def postpone(database: Database, claim: Claim, policy: Policy) -> None:
    """Give the step back at no cost in attempts, for the sweep to publish again."""
    with _reporting(database, claim, lock_session=False) as (_, _, step):
        step.attempts -= 1
        _queue([step], policy)


def finish_run(database: Database, claim: Claim, result: Json | None) -> None:
    """Store the result, which is None where there are no ballots."""
    with _reporting(database, claim) as (db, run, step):
        run.result = result
        _end(step, Status.SUCCEEDED)
        _end_run(database, db, run, Status.SUCCEEDED)


def fail(database: Database, claim: Claim, reason: str) -> None:
    """End the run for a reason that another attempt would only meet again."""
    with _reporting(database, claim) as (db, run, _):
        _fail_run(database, db, run, reason)


def abandon(
    database: Database, claim: Claim, cause: str, policy: Policy, *, if_expired: bool = False
) -> None:
    """Leave the step for the sweep to publish again, or fail the run after its last attempt."""
    with _reporting(database, claim) as (db, run, step):
        if if_expired and step.due_at is not None and step.due_at > now():
            return
        if step.attempts < policy.attempts:
            step.status, step.due_at = Status.QUEUED, now()
        else:
            reason = f"step {step.name} was given up after attempt {step.attempts}: {cause}"
            _fail_run(database, db, run, reason)
            if run.triggered_by == Trigger.AUTOMATIC:
                schedule.retry_later(db.get_one(SessionRow, run.session_id))


@contextmanager
def _reporting(
    database: Database, claim: Claim, *, lock_session: bool = True
) -> Iterator[tuple[Db, RunRow, StepRow]]:
    """A transaction in which the claim is known to stand."""
    with database.write() as db:
        if lock_session:
            session = select(SessionRow.id).filter_by(id=claim.session_id)
            db.execute(session.with_for_update(key_share=True))
        run = db.get(RunRow, claim.run_id, with_for_update={"key_share": True})
        yield db, *_verify(db, run, claim)


def _verify(db: Db, run: RunRow | None, claim: Claim) -> tuple[RunRow, StepRow]:
    step = db.get(StepRow, (claim.run_id, claim.name))
    if run and step and step.status == Status.RUNNING and step.attempts == claim.attempt:
        return run, step
    raise ClaimLostError


def _count(db: Db, run: RunRow) -> Inputs:
    """Raises InputError if votes or edits have made the what-if invalid since it was accepted."""
    session = db.get_one(SessionRow, run.session_id)
    settings = runs.settings_under(run.what_if, session.settings)
    check_turnout(settings, session.participants)
    own_tally = None
    if runs.needs_own_tally(session.settings, settings):
        own_tally = Tally.total(ledger.added(db, session.id, settings))
    return Inputs(snapshots.take(db, session), settings, own_tally, {})


def _known_optima(
    db: Db, run: RunRow, names: list[str]
) -> dict[str, tuple[float | None, Json | None]]:
    """(η, result alone) by step name, where another run fully solved that step on this snapshot."""
    query = (
        select(StepRow.name, StepRow.eta, StepRow.alone)
        .join_from(RunRow, StepRow)
        .where(RunRow.session_id == run.session_id, RunRow.revision == run.revision)
        .where(StepRow.name.in_(names), StepRow.alone.is_not(None), ~StepRow.cut_short)
        .where(StepRow.attempts > 0)  # the originals, and not their copies
    )
    return {name: (eta, alone) for name, eta, alone in db.execute(query)}


def _queue(ready: Collection[StepRow], policy: Policy) -> list[StepId]:
    for step in ready:
        step.status, step.due_at = Status.QUEUED, policy.republish_at()
    return [StepId.of(step) for step in ready]


def _end(step: StepRow, status: Status) -> None:
    step.status, step.finished_at, step.due_at = status, now(), None


def _fail_run(database: Database, db: Db, run: RunRow, reason: str) -> None:
    run.error = reason
    for step in run.steps:
        if step.status != Status.SUCCEEDED:
            _end(step, Status.FAILED)
    _end_run(database, db, run, Status.FAILED)


def _end_run(database: Database, db: Db, run: RunRow, status: Status) -> None:
    session = db.get_one(SessionRow, run.session_id)
    run.status, run.finished_at, run.tally, run.unfiled = status, now(), None, True
    consensus.record(db, database.settings, session, run)
    db.flush()
    snapshots.prune(db, session.id)
    if session.erased_revision is not None:
        erasure.blank_earlier_results(db, session)
