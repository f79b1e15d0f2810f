import pytest
from sqlalchemy import text

from folkmoot.errors import InputError
from models import access, keys
from models.errors import UnknownCallerError


def holder(db, secret):
    try:
        return access.authenticate(db, secret)
    except UnknownCallerError:
        return None


def test_revoking_one_key_leaves_the_organisers_others(database):
    with database.write() as db:
        (first_id, first), (_, second) = keys.create_key(db, "town"), keys.create_key(db, "town")
        town = access.authenticate(db, first)
        assert first not in str(db.execute(text("SELECT * FROM keys")).all())
        keys.revoke_key(db, first_id)
        keys.accept_key(db, "town", first)
        assert [key.revoked_at is None for key in keys.list_keys(db)] == [False, True]
        assert (holder(db, first), holder(db, second)) == (None, town)
        with pytest.raises(InputError, match="no key"):
            keys.revoke_key(db, "unknown")


def test_only_the_configured_key_of_the_moment_works(database):
    with database.write() as db:
        _, made = keys.create_key(db, "admin")
        admin = access.authenticate(db, made)
        for current in ("one", "two", "two", "one", None):
            keys.configure_key(db, "admin", current)
            working = {secret for secret in ("one", "two", made) if holder(db, secret) == admin}
            assert working == {current, made} - {None}
