"""Fixing a session's tally at one revision."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

from sqlalchemy import delete, func, select

from folkmoot.documents import Settings
from folkmoot.tally import Tally
from models import ledger, schedule
from models.database import Database, Db
from models.statements import insert_new
from models.tables import RemovalRow, RunRow, SessionRow, SnapshotRow

WORTH_KEEPING = 200  # ballots: a group's tally that took as many to catch up is saved


class NotYetError(Exception):
    """An import is half written, so there is no whole revision to count."""


@dataclass(frozen=True)
class Snapshot:
    session_id: str
    revision: int
    settings: Settings
    tally: Tally
    counted: int = 0  # ballots that had to be read for it
    by_products: tuple["Snapshot", ...] = ()  # of a campaign's groups


def take(db: Db, session: SessionRow) -> Snapshot:
    """The session or campaign as this read transaction sees it.

    The work is proportional to the changes since the previous snapshot, unless there is none
    or ballots are now tallied differently.
    """
    if session.pools:
        return _pool(db, session)
    previous = db.execute(
        select(SnapshotRow.revision, SnapshotRow.tally)
        .where(SnapshotRow.session_id == session.id)
        .order_by(SnapshotRow.revision.desc())
        .limit(1)
    ).first()
    return _fold(db, session, *(previous or (None, None)))


def _fold(db: Db, session: SessionRow, since: int | None, stored: bytes | None) -> Snapshot:
    if session.importing:
        raise NotYetError
    settings = session.settings
    if since is None or stored is None or since < session.counting_since:
        tally = Tally.total(ledger.added(db, session.id, settings))
        return Snapshot(session.id, session.revision, settings, tally, tally.ballots)
    tally, counted = Tally.from_bytes(stored), 0
    if since < session.revision:
        added = Tally.total(ledger.added(db, session.id, settings, since=since))
        removed = Tally.total(ledger.removed(db, session.id, settings, since=since))
        tally = tally + added - removed if removed.ballots else tally + added
        counted = added.ballots + removed.ballots
    return Snapshot(session.id, session.revision, settings, tally, counted)


def _pool(db: Db, campaign: SessionRow) -> Snapshot:
    """The sum of the groups' tallies, each brought up to date whatever its own schedule."""
    own = SnapshotRow.session_id == SessionRow.id
    latest = select(func.max(SnapshotRow.revision)).where(own).correlate(SessionRow)
    groups = (
        select(SessionRow, SnapshotRow.revision, SnapshotRow.tally)
        .outerjoin(SnapshotRow, own & (SnapshotRow.revision == latest.scalar_subquery()))
        .where(SessionRow.campaign_id == campaign.id, SessionRow.revision > 0)
        .execution_options(yield_per=100)
    )
    laborious = []

    def tallies() -> Iterator[Tally]:
        with db.execute(groups) as found:
            for group, since, stored in found:
                snapshot = _fold(db, group, since, stored)
                if snapshot.counted >= WORTH_KEEPING:
                    laborious.append(snapshot)
                yield replace(snapshot.tally, profiles={})

    tally, revision = Tally.total(tallies()), schedule.revision_of(db, campaign)
    return Snapshot(campaign.id, revision, campaign.settings, tally, by_products=tuple(laborious))


def save(db: Db, snapshot: Snapshot) -> None:
    """Store a snapshot of a locked session, and drop the removals that it has subtracted."""
    insert_new(
        db,
        SnapshotRow,
        session_id=snapshot.session_id,
        revision=snapshot.revision,
        settings_json=json.dumps(snapshot.settings.to_dict()),
        tally=snapshot.tally.to_bytes(),
    )
    db.connection().execute(
        delete(RemovalRow).where(
            RemovalRow.session_id == snapshot.session_id, RemovalRow.revision <= snapshot.revision
        )
    )


def save_by_products(database: Database, snapshot: Snapshot) -> None:
    """A group that is seldom solved would otherwise be counted again for every pooled run."""
    for group in snapshot.by_products:
        with database.write() as db:
            session = db.get(SessionRow, group.session_id, with_for_update={"key_share": True})
            if session is not None:
                save(db, group)
                prune(db, session.id)


def load(db: Db, run: RunRow) -> Snapshot:
    """The run's snapshot, with the run's own tally if it has one."""
    row = db.get_one(SnapshotRow, (run.session_id, run.revision))
    own = run.tally if run.what_if else None
    return Snapshot(row.session_id, row.revision, row.settings, Tally.from_bytes(own or row.tally))


def prune(db: Db, session_id: str) -> None:
    """Keep only a locked session's latest snapshot, and those that runs still read."""
    own = SnapshotRow.session_id == session_id
    latest = select(func.max(SnapshotRow.revision)).where(own).correlate(None).scalar_subquery()
    in_use = select(RunRow.revision).filter_by(session_id=session_id, finished_at=None)
    db.connection().execute(
        delete(SnapshotRow).where(
            own, SnapshotRow.revision < latest, SnapshotRow.revision.not_in(in_use)
        )
    )
