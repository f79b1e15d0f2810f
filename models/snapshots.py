"""Fixing a session's tally at one revision."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import delete, func, select

from folkmoot.documents import Ballot, Settings, parse
from folkmoot.tally import Tally
from models import ballots
from models.database import Db
from models.statements import insert_new
from models.tables import ChangeRow, Json, RunRow, SessionRow, SnapshotRow


@dataclass(frozen=True)
class Snapshot:
    session_id: str
    revision: int
    settings: Settings
    tally: Tally


def take(db: Db, session: SessionRow) -> Snapshot:
    """The session as this read transaction sees it.

    The work is proportional to the changes since the previous snapshot, unless there is none
    or ballots are now tallied differently.
    """
    settings = session.settings
    previous = db.scalar(
        select(SnapshotRow)
        .where(SnapshotRow.session_id == session.id, SnapshotRow.revision >= session.counting_since)
        .order_by(SnapshotRow.revision.desc())
        .limit(1)
    )
    if previous is None:
        tally = Tally.total(ballots.tallies(db, session.id, settings))
    else:
        tally = Tally.from_bytes(previous.tally)
        for added, removed in _changes(db, session.id, since=previous.revision):
            tally = tally + _count(settings, added) - _count(settings, removed)
    return Snapshot(session.id, session.revision, settings, tally)


def save(db: Db, snapshot: Snapshot) -> None:
    """Store a snapshot of a locked session, and drop the changes that it holds."""
    insert_new(
        db,
        SnapshotRow,
        session_id=snapshot.session_id,
        revision=snapshot.revision,
        settings_json=json.dumps(snapshot.settings.to_dict()),
        tally=snapshot.tally.to_bytes(),
    )
    db.execute(
        delete(ChangeRow).where(
            ChangeRow.session_id == snapshot.session_id, ChangeRow.revision <= snapshot.revision
        )
    )


def load(db: Db, run: RunRow) -> Snapshot:
    """The run's snapshot, with the run's own tally if it has one."""
    row = db.get_one(SnapshotRow, (run.session_id, run.revision))
    tally = Tally.from_bytes(run.tally or row.tally)
    return Snapshot(row.session_id, row.revision, row.settings, tally)


def prune(db: Db, session_id: str) -> None:
    """Keep only a locked session's latest snapshot, and those that runs still read."""
    own = SnapshotRow.session_id == session_id
    latest = select(func.max(SnapshotRow.revision)).where(own).correlate(None).scalar_subquery()
    in_use = select(RunRow.revision).filter_by(session_id=session_id, finished_at=None)
    db.execute(
        delete(SnapshotRow)
        .where(own, SnapshotRow.revision < latest, SnapshotRow.revision.not_in(in_use))
        .execution_options(synchronize_session=False)
    )


def _changes(db: Db, session_id: str, since: int) -> Iterator[tuple[list[Json], list[Json]]]:
    """Ballots added and removed, in chunks and in order, so that none goes before it came."""
    query = (
        select(ChangeRow.added, ChangeRow.removed)
        .where(ChangeRow.session_id == session_id, ChangeRow.revision > since)
        .order_by(ChangeRow.revision, ChangeRow.part)
        .execution_options(yield_per=50)
    )
    added: list[Json] = []
    removed: list[Json] = []
    with db.execute(query) as changes:
        for change in changes:
            added += change.added
            removed += change.removed
            if len(added) + len(removed) >= ballots.CHUNK:
                yield added, removed
                added, removed = [], []
    if added or removed:
        yield added, removed


def _count(settings: Settings, contents: list[Json]) -> Tally:
    return Tally.of(settings, [parse(Ballot, content) for content in contents])
