"""Requests that meet each other, a run, or the death of their own process."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.faults.voting import Voting, scores, stored_ballots
from tests.support.processes import free_port
from tests.support.stack import api_client, is_ready
from tests.support.waiting import wait_for

CONNECTIONS = 20


def second_web(stack):
    """Another web process on the same data, and its address."""
    port = free_port()
    process, url = stack.spawn("web", "--port", port, "--workers", 1), f"http://127.0.0.1:{port}"
    process.wait_until(lambda: is_ready(url), "the second web process")
    return process, url


def test_one_participant_from_twenty_connections(start, kind):
    stack = start(kind)
    urls = [stack.url, second_web(stack)[1]]
    together = threading.Barrier(CONNECTIONS)

    def at_once(method, path, bodies, **options):
        def send(number):
            with api_client(urls[number % 2], stack.key) as client:
                together.wait(60)
                return client.request(method, path, json=bodies[number], **options)

        with ThreadPoolExecutor(CONNECTIONS) as pool:
            return list(pool.map(send, range(CONNECTIONS)))

    with Voting(stack.url, stack.key) as voting:
        path, ballots = voting.north, [scores(random.Random(n)) for n in range(CONNECTIONS)]
        replies = at_once("PUT", f"{path}/ballots/eager", ballots)
        assert sorted(reply.status_code for reply in replies) == [200] * 19 + [201]
        by_revision = {r.json()["revision"]: b for r, b in zip(replies, ballots, strict=True)}
        assert len(by_revision) == CONNECTIONS
        voting.sent[path]["eager"] = by_revision[max(by_revision)]

        same = [{"ballots": ballots[:1]}] * CONNECTIONS
        replies = at_once("POST", f"{path}/ballots", same, headers={"Idempotency-Key": "eager"})
        [who] = {who for reply in replies for who in reply.json()["participants"]}
        voting.sent[path][who] = ballots[0]


def test_a_session_edited_and_one_deleted_while_their_runs_are_in_progress(start, kind, traps):
    stack = start(kind, lease_seconds=600)
    with Voting(stack.url, stack.key) as voting:
        traps.set("presolve East")
        east = voting.add_group("East")
        traps.caught("presolve East")
        voting.client.delete(east).raise_for_status()
        del voting.sent[east]
        traps.clear("presolve East")

        traps.set("blend West")
        west = voting.add_group("West")
        traps.caught("blend West")
        voting.settings[west] = {"principles": [2, "inf"]}
        voting.client.patch(west, json=voting.settings[west]).raise_for_status()
        traps.set("presolve West")
        traps.clear("blend West")
        outdated = wait_for(lambda: (now := voting.consensus(west))["result"] and now)
        assert (outdated["state"], list(outdated["result"]["principles"])) == ("stale", ["1", "2"])
        traps.clear("presolve West")
    assert stack.client.get(f"{east}/consensus").status_code == 404
    assert '"level": "error"' not in stack.worker.output


def test_a_web_process_killed_during_a_large_batch_leaves_nothing_or_all(start, kind, traps):
    stack = start(kind)
    rng = random.Random(0)
    batch = {f"row {number}": scores(rng) for number in range(2100)}
    body = {"ballots": [{"participant": who, **ballot} for who, ballot in batch.items()]}

    def send(url):
        with api_client(url, stack.key) as client:
            return client.post(f"{east}/ballots", json=body, headers={"Idempotency-Key": "batch"})

    def kill_at(trap):
        web, url = second_web(stack)
        traps.set(trap)
        with ThreadPoolExecutor(1) as pool:
            reply = pool.submit(send, url)
            try:
                traps.caught(trap)
            finally:
                web.kill()
            with pytest.raises(httpx.TransportError):
                reply.result()

    with Voting(stack.url, stack.key) as voting:
        east = voting.add_group("East")
        kill_at("accept")
        traps.clear("accept")
        voting.go_on(3)
        assert stored_ballots(voting.client, east) == voting.sent[east]

        kill_at("second part")
        assert voting.consensus(east)["state"] != "fresh"
        traps.clear("second part")
        voting.sent[east] |= batch
        wait_for(lambda: voting.consensus(east)["state"] == "fresh", "the rest", interval=0.1)
        assert send(stack.url).headers["Idempotent-Replayed"] == "true"
