"""Redis and PostgreSQL going away."""

import statistics

import pytest
import redis

from tests.faults.voting import Voting
from tests.support.servers import Postgres, Redis
from tests.support.waiting import wait_for


@pytest.fixture
def own_redis(tmp_path):
    with Redis(tmp_path) as server:
        yield server


@pytest.fixture
def own_postgres():
    with Postgres() as server:
        yield server


def test_redis_killed_and_restarted_empty(own_redis, start, traps):
    stack = start("production", broker_url=own_redis.url)
    with Voting(stack.url, stack.key) as voting:
        voting.warm_up()
        traps.set("presolve North")  # it fills the worker, so that there are messages to lose
        traps.caught("presolve North")
        what_ifs = [{"principles": [f"tail-{n}"]} for n in (10, 20, 30, 40)]
        asked = [voting.client.post(f"{voting.north}/runs", json=each) for each in what_ifs]
        with redis.from_url(own_redis.url) as client:
            wait_for(lambda: client.llen("folkmoot.quick"), "a message to wait")
        own_redis.kill()
        traps.clear("presolve North")
        voting.go_on()
        own_redis.start()
    assert {answer.status for answer in voting.answers} <= {200, 201}
    paths = [f"/runs/{reply.json()['id']}" for reply in asked]
    wait_for(lambda: all(stack.client.get(path).json()["result"] for path in paths), interval=0.1)


def test_redis_frozen_while_votes_are_taken(own_redis, start):
    stack = start("production", broker_url=own_redis.url)
    with Voting(stack.url, stack.key) as voting:
        voting.warm_up()
        own_redis.freeze()
        before = len(voting.answers)
        asked = voting.client.post(f"{voting.north}/runs", timeout=10)
        assert asked.status_code == 202
        voting.go_on(20)
        meanwhile = voting.answers[before:]
        assert voting.consensus(voting.north)["state"] != "fresh"
        own_redis.thaw()
    assert {answer.status for answer in meanwhile} <= {200, 201}
    # A vote that touched Redis would wait out a socket's timeout, of a second.
    assert statistics.median(answer.seconds for answer in meanwhile) < 1
    wait_for(lambda: stack.client.get(f"/runs/{asked.json()['id']}").json()["result"])


def test_postgres_restarted_and_then_killed(own_postgres, start):
    stack = start("production", database_url=own_postgres.new_database())
    with Voting(stack.url, stack.key) as voting:
        voting.warm_up()
        for end in (own_postgres.stop, own_postgres.kill):
            voting.go_on(6)
            end()
            goal = len(voting.answers) + 9
            wait_for(lambda goal=goal: len(voting.answers) > goal, "voters to be turned away")
            assert voting.answers[-1].status == 503
            assert stack.client.get(f"{stack.url}/readyz").status_code == 503
            assert stack.client.get(f"{stack.url}/healthz").status_code == 200
            own_postgres.start()
    assert {answer.status for answer in voting.answers} <= {200, 201, 404, 503}
    assert all(int(answer.retry_after) > 0 for answer in voting.answers if answer.status == 503)
    assert all(role.running for role in (stack.web, stack.worker, stack.scheduler))
