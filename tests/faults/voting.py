"""A campaign whose voters keep voting through a fault, and the check that nothing was lost."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

import httpx
import pytest

import folkmoot
from tests.support.stack import api_client
from tests.support.waiting import wait_for
from tests.web.calls import create

QUESTION = {
    "kind": "rating",
    "bounds": [0, 10],
    "alternatives": ["A", "B", "C"],
    "principles": [1, 2],
}
RECOVERY_SECONDS = 60
VOTERS, MOST_VOTES, PAUSE = 3, 2000, 0.1


class Answer(NamedTuple):
    status: int | None  # None where the connection failed
    retry_after: str | None
    seconds: float


def scores(rng):
    given = {name: rng.randrange(1001) / 100 for name in QUESTION["alternatives"]}
    return {"weight": rng.choice([1, 2.5]), "count": 1, "scores": given}


def stored_ballots(client, path):
    """By participant."""
    found, query = [], {"limit": 1000}
    while True:
        page = client.get(f"{path}/ballots", params=query).raise_for_status().json()
        found += page["ballots"]
        if page["next_cursor"] is None:
            by_name = {each.pop("participant"): each for each in found}
            assert len(by_name) == len(found)
            return by_name
        query["cursor"] = page["next_cursor"]


def check_consensus(client, path, ballots, timeout=RECOVERY_SECONDS, **settings):
    """It becomes fresh with nobody asking for a run, and equals the library's own answer."""

    def fresh():
        current = client.get(f"{path}/consensus").json()
        return current.get("state") == "fresh" and current

    current = wait_for(fresh, f"{path} to be fresh", timeout=timeout, interval=0.1)
    found = current["result"]
    expected = folkmoot.solve(QUESTION | settings | {"ballots": list(ballots)}).to_dict()
    assert current["revision"] == current["session_revision"]
    assert found["ballots"] == expected["ballots"]
    assert found["principles"].keys() == expected["principles"].keys()
    assert found["objective"] == pytest.approx(expected["objective"], rel=1e-9)
    assert found["consensus"] == pytest.approx(expected["consensus"], abs=1e-6)


class Voting:
    """Votes flow to the groups North and South inside `with Voting(...)`. Leaving it checks them.

    Each voter has participants of their own and repeats a request until it is acknowledged, so the
    ballots that must be stored at the end are known exactly.
    """

    def __init__(self, url, key):
        self.client = api_client(url, key)
        self.answers = []
        self.sent = {}  # by the group's path, then by participant
        self.settings = {}  # by the group's path, where they differ from the question's
        self._acknowledged = 0
        self._ending, self._failed = threading.Event(), False
        self._campaign_id = self.client.post("/campaigns", json=QUESTION).json()["id"]
        self.campaign = f"/campaigns/{self._campaign_id}"
        self.north, self.south = self.add_group("North"), self.add_group("South")

    def __enter__(self):
        self._pool = ThreadPoolExecutor(VOTERS)
        self._voters = [self._pool.submit(self._vote, number) for number in range(VOTERS)]
        return self

    def __exit__(self, error, *_):
        deadline = time.monotonic() + RECOVERY_SECONDS
        self._failed = error is not None
        self._ending.set()
        with closing(self.client):
            self._pool.shutdown()
            if error is None:
                for voter in self._voters:
                    voter.result()
                self._check(deadline)

    def add_group(self, title):
        rng = random.Random(title)
        ballots = {f"founder {number}": scores(rng) for number in range(3)}
        named = [{"participant": who, **ballot} for who, ballot in ballots.items()]
        path = create(self.client, QUESTION, title=title, campaign=self._campaign_id, ballots=named)
        self.sent[path] = ballots
        return path

    def go_on(self, votes=12):
        """Wait until so many more votes have been acknowledged."""
        goal = self._acknowledged + votes

        def reached():
            for voter in self._voters:
                assert not voter.done(), voter.exception()
            return self._acknowledged >= goal

        wait_for(reached, "votes to be acknowledged")

    def warm_up(self):
        """Wait until votes flow and every role has done some work."""
        self.go_on(6)
        wait_for(lambda: self.consensus(self.campaign)["result"], "a result", interval=0.1)

    def consensus(self, path):
        return self.client.get(f"{path}/consensus").raise_for_status().json()

    def _check(self, deadline):
        for path, ballots in self.sent.items():
            assert stored_ballots(self.client, path) == ballots
            left, settings = deadline - time.monotonic(), self.settings.get(path, {})
            check_consensus(self.client, path, ballots.values(), left, **settings)
        pooled = [ballot for ballots in self.sent.values() for ballot in ballots.values()]
        check_consensus(self.client, self.campaign, pooled, deadline - time.monotonic())

    def _vote(self, voter):
        rng = random.Random(voter)
        for number in range(MOST_VOTES):
            if self._ending.wait(PAUSE):
                return
            path, ballot = rng.choice([self.north, self.south]), scores(rng)
            who, sent = f"{voter}-{rng.randrange(6)}", self.sent[path]
            if (voter + number) % 2:  # It names nobody, so a repeat would count twice.
                key = {"Idempotency-Key": f"{path}-{voter}-{number}"}
                reply = self._insist("POST", f"{path}/ballots", {"ballots": [ballot]}, key)
                [who] = reply.raise_for_status().json()["participants"]
                sent[who] = ballot
            elif who in sent and rng.random() < 0.3:
                reply = self._insist("DELETE", f"{path}/ballots/{who}")
                assert reply.status_code in (200, 404)  # 404 if only the first reply was lost
                del sent[who]
            else:
                self._insist("PUT", f"{path}/ballots/{who}", ballot).raise_for_status()
                sent[who] = ballot
            self._acknowledged += 1

    def _insist(self, method, path, body=None, headers=None):
        def attempt():
            assert not self._failed, "the test has failed"
            began = time.monotonic()
            try:
                reply = self.client.request(method, path, json=body, headers=headers)
            except httpx.TransportError:
                self.answers.append(Answer(None, None, time.monotonic() - began))
                return None
            status, seconds = reply.status_code, time.monotonic() - began
            self.answers.append(Answer(status, reply.headers.get("Retry-After"), seconds))
            return status != 503 and reply

        return wait_for(attempt, "the service to take a vote", timeout=180, interval=PAUSE)
