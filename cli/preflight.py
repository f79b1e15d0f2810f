"""Checks made before a command starts, so that a wrong setup gets one line and no traceback."""

import contextlib
from collections.abc import Iterator
from typing import TypeVar

from pydantic import ValidationError
from pydantic_settings import BaseSettings
from sqlalchemy.exc import DBAPIError

from folkmoot.errors import FolkmootError, InputError
from models.database import Database, connect
from models.schema import is_current
from models.settings import DatabaseSettings

Settings = TypeVar("Settings", bound=BaseSettings)


def read_settings(kind: type[Settings]) -> Settings:
    try:
        return kind()
    except ValidationError as error:
        # Never the value itself, which may be a secret.
        faults = (
            f"FOLKMOOT_{'_'.join(map(str, fault['loc'])).upper()}: "
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        )
        raise InputError("; ".join(faults)) from None


@contextlib.contextmanager
def writing_to(settings: DatabaseSettings) -> Iterator[None]:
    """Report a failure of the file system as one about the data folder."""
    try:
        yield
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise FolkmootError(f"cannot write to {settings.data_dir}: {cause}") from None


@contextlib.contextmanager
def open_database(*, migrated: bool = True) -> Iterator[Database]:
    """The configured database. Its connections are closed after, so a fork inherits none."""
    settings = read_settings(DatabaseSettings)
    with writing_to(settings):
        database = connect(settings)
    url = database.engine.url.set(query={})  # The query may hold a password too.
    if "@" in (url.host or ""):  # The end of the password, which the next error would show.
        raise InputError("FOLKMOOT_DATABASE_URL: write each @ in the password as %40")
    try:
        if migrated and not is_current(database):
            raise FolkmootError(f"the database {url} is not up to date; run `folkmoot migrate`")
        yield database
    except DBAPIError as error:
        cause = str(error.orig).partition("\n")[0]
        raise FolkmootError(f"cannot use the database {url}: {cause}") from None
    finally:
        database.engine.dispose()


def check_database() -> None:
    """Fail unless the database answers and is migrated."""
    with open_database():
        pass
