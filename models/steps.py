"""The transactions that move a run along: claim a step, report on it, release the next.

Each is safe to repeat. Those that queue steps return them, to be published after the commit.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import select, update

from models import consensus, snapshots
from models.database import Database, Db
from models.runs import CONSENSUS, ETA, SNAPSHOT, Policy, StepId
from models.snapshots import Snapshot
from models.tables import Json, RunRow, SessionRow, Status, StepRow, now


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
    what_if: Json | None
    etas: dict[str, float]  # those solved so far, by principle


def claim(database: Database, step: StepId, process: str, policy: Policy) -> Claim | None:
    """Take a queued step. None if there is nothing to do, as when a message comes twice."""
    with database.write() as db:
        run = db.get(RunRow, step.run_id, with_for_update={"key_share": True})
        attempt = db.scalar(
            update(StepRow)
            .filter_by(run_id=step.run_id, name=step.name, status=Status.QUEUED)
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


def renew(database: Database, claim: Claim, policy: Policy) -> None:
    """Extend the lease, if the claim still stands."""
    held = update(StepRow).filter_by(
        run_id=claim.run_id, name=claim.name, attempts=claim.attempt, status=Status.RUNNING
    )
    with database.write() as db:
        db.execute(held.values(due_at=now() + policy.lease))


def read_inputs(database: Database, claim: Claim) -> Inputs:
    """What the step works on: a new snapshot for a run's first step, and that one for the rest."""
    with database.read() as db:
        run, _ = _verify(db.get(RunRow, claim.run_id), claim)
        if claim.name == SNAPSHOT:
            snapshot = snapshots.take(db, db.get_one(SessionRow, run.session_id))
        else:
            snapshot = snapshots.load(db, run)
        etas = {step.name.removeprefix(ETA): step.eta for step in run.steps if step.eta is not None}
        return Inputs(snapshot, run.what_if, etas)


def finish_snapshot(
    database: Database, claim: Claim, snapshot: Snapshot, principles: Iterable[str], policy: Policy
) -> list[StepId]:
    """Tie the run to its snapshot, and lay out one pre-solve per principle and the final step."""
    with _reporting(database, claim) as (db, run, step):
        snapshots.save(db, snapshot)
        run.revision = snapshot.revision
        _end(step, Status.SUCCEEDED)
        known = _known_etas(db, run)
        for name in (*(ETA + principle for principle in principles), CONSENSUS):
            new = StepRow(name=name, position=len(run.steps), status=Status.WAITING)
            run.steps.append(new)
            if name in known:
                new.eta, new.started_at = known[name], now()
                _end(new, Status.SUCCEEDED)
        return _release(run, policy)


def finish_presolve(database: Database, claim: Claim, eta: float, policy: Policy) -> list[StepId]:
    """Store η. The run is locked, so exactly one pre-solve finds that it was the last."""
    with _reporting(database, claim, lock_session=False) as (_, run, step):
        step.eta = eta
        _end(step, Status.SUCCEEDED)
        return _release(run, policy)


def finish_run(database: Database, claim: Claim, result: Json | None) -> None:
    """Store the result, which is None where there are no ballots."""
    with _reporting(database, claim) as (db, run, step):
        run.result = result
        _end(step, Status.SUCCEEDED)
        _end_run(db, run, Status.SUCCEEDED)


def fail(database: Database, claim: Claim, reason: str) -> None:
    """End the run for a reason that another attempt would only meet again."""
    with _reporting(database, claim) as (db, run, _):
        _fail_run(db, run, reason)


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
            _fail_run(db, run, reason)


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
        yield db, *_verify(run, claim)


def _verify(run: RunRow | None, claim: Claim) -> tuple[RunRow, StepRow]:
    if run is not None:
        for step in run.steps:
            held = step.status == Status.RUNNING and step.attempts == claim.attempt
            if step.name == claim.name and held:
                return run, step
    raise ClaimLostError


def _known_etas(db: Db, run: RunRow) -> dict[str, float | None]:
    """The η that other runs found on the same snapshot, by step name."""
    query = (
        select(StepRow.name, StepRow.eta)
        .join_from(RunRow, StepRow)
        .where(RunRow.session_id == run.session_id, RunRow.revision == run.revision)
        .where(StepRow.eta.is_not(None))
    )
    return {row.name: row.eta for row in db.execute(query)}


def _release(run: RunRow, policy: Policy) -> list[StepId]:
    """Queue the waiting pre-solves or, once they have all succeeded, the final step."""
    *earlier, final = run.steps
    unfinished = [step for step in earlier if step.status != Status.SUCCEEDED] or [final]
    ready = [step for step in unfinished if step.status == Status.WAITING]
    for step in ready:
        step.status, step.due_at = Status.QUEUED, policy.republish_at()
    return [StepId(run.id, step.name) for step in ready]


def _end(step: StepRow, status: Status) -> None:
    step.status, step.finished_at, step.due_at = status, now(), None


def _fail_run(db: Db, run: RunRow, reason: str) -> None:
    run.error = reason
    for step in run.steps:
        if step.status != Status.SUCCEEDED:
            _end(step, Status.FAILED)
    _end_run(db, run, Status.FAILED)


def _end_run(db: Db, run: RunRow, status: Status) -> None:
    run.status, run.finished_at = status, now()
    consensus.record(db, db.get_one(SessionRow, run.session_id), run)
    db.flush()
    snapshots.prune(db, run.session_id)
