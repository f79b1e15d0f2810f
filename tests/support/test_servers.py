"""The faults that other tests inject really happen, and the servers recover from them."""

import pytest
import redis
import sqlalchemy as sa

from tests.support.processes import unavailable
from tests.support.servers import Postgres, Redis


def test_postgres_keeps_its_port_and_commits_across_a_kill():
    with Postgres() as server:
        engine = sa.create_engine(server.new_database(), poolclass=sa.NullPool)
        with engine.begin() as connection:
            connection.execute(sa.text("CREATE TABLE kept AS SELECT 7"))
        server.kill()
        with pytest.raises(sa.exc.OperationalError):
            engine.connect()
        server.start()
        with engine.connect() as connection:
            assert connection.scalar(sa.text("SELECT * FROM kept")) == 7


def test_redis_freezes_and_comes_back_empty(tmp_path):
    with Redis(tmp_path) as server, redis.from_url(server.url, socket_timeout=0.5) as client:
        client.set("lost", 1)
        server.freeze()
        with pytest.raises(redis.TimeoutError):
            client.ping()
        server.restart()
        assert client.get("lost") is None


@pytest.mark.parametrize(
    ("ci", "outcome"), [("", pytest.skip.Exception), ("true", pytest.fail.Exception)]
)
def test_a_missing_program_skips_except_in_ci(monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="absent") as raised:
        unavailable("absent")
    assert raised.type is outcome
