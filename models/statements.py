"""Statements that several tables need."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from sqlalchemy import Select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import InstrumentedAttribute

from models.database import Db
from models.tables import Base

RowT = TypeVar("RowT", bound=Base)


def insert_new(db: Db, table: type[Base], **values: object) -> None:
    """Insert a row, unless a unique constraint says that it is there already."""
    insert: Callable[[type[Base]], sqlite.Insert | postgresql.Insert]
    insert = sqlite.insert if db.get_bind().dialect.name == "sqlite" else postgresql.insert
    db.execute(insert(table).values(**values).on_conflict_do_nothing())


@dataclass(frozen=True)
class Page(Generic[RowT]):
    rows: list[RowT]
    next_after: str | None  # None on the last page


def page(
    db: Db,
    query: Select[RowT],
    key: InstrumentedAttribute[str],
    after: str | None,
    limit: int,
    *,
    descending: bool = False,
) -> Page[RowT]:
    """The rows that follow `after` in the order of `key`, which must be unique among them."""
    if after is not None:
        query = query.where(key < after if descending else key > after)
    rows = list(db.scalars(query.order_by(key.desc() if descending else key).limit(limit + 1)))
    return Page(rows[:limit], getattr(rows[limit - 1], key.key) if len(rows) > limit else None)
