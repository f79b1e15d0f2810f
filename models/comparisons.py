"""A run's result beside those of its principles alone, which its pre-solves have stored."""

from typing import NamedTuple

from sqlalchemy import select

from models import access
from models.access import Caller
from models.database import Database, Db
from models.errors import ConflictError
from models.runs import ETA
from models.tables import ConsensusRow, Json, RunRow, Status, StepRow


class Comparison(NamedTuple):
    run_id: str
    alone: dict[str, Json]  # without any principle that could not be solved alone
    mix: Json


def of_run(database: Database, caller: Caller, run_id: str) -> Comparison:
    with database.read() as db:
        return _assemble(db, access.find_run(db, caller, run_id))


def of_session(database: Database, caller: Caller, session_id: str) -> Comparison:
    """That of the run behind the session's last good consensus."""
    with database.read() as db:
        session = access.find_session(db, caller, session_id)
        if not session.participants:
            raise ConflictError("The session has no ballots to compare.")
        behind = select(RunRow).join(ConsensusRow).where(ConsensusRow.session_id == session.id)
        run = db.scalar(behind)
        if run is None or run.result is None:
            cause = f": {session.error}" if session.error else " yet."
            raise ConflictError(f"The session has no consensus{cause}")
        return _assemble(db, run)


def _assemble(db: Db, run: RunRow) -> Comparison:
    if run.status == Status.FAILED:
        raise ConflictError(f"The run failed: {run.error}")
    if run.status != Status.SUCCEEDED:
        raise ConflictError("The run has not finished yet.")
    if run.result is None:
        raise ConflictError("The run had no ballots to compare.")
    query = select(StepRow.name, StepRow.alone).filter_by(run_id=run.id).order_by(StepRow.position)
    alone = {name.removeprefix(ETA): result for name, result in db.execute(query) if result}
    return Comparison(run.id, alone, run.result)
