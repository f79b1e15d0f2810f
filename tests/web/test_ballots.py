from urllib.parse import quote

import pytest

from tests.web.calls import ballot, create, settled


def test_casting_replacing_and_withdrawing_each_reach_the_consensus(stack):
    client = stack.client
    path = create(client)
    assert settled(client, path)["state"] == "empty"
    for method, who, value, status, revision, mean in [
        ("PUT", "ana", 3, 201, 1, 3),
        ("PUT", "bo", 7, 201, 2, 5),
        ("PUT", "ana", 9, 200, 3, 8),
        ("DELETE", "bo", None, 200, 4, 9),
    ]:
        reply = client.request(method, f"{path}/ballots/{who}", json=value and ballot(value))
        assert (reply.status_code, reply.json()["revision"]) == (status, revision)
        current = settled(client, path)
        assert (current["state"], current["revision"]) == ("fresh", revision)
        assert current["result"]["consensus"][0][1] == pytest.approx(mean, abs=1e-3)
    assert client.delete(f"{path}/ballots/bo").status_code == 404
    client.delete(f"{path}/ballots/ana")
    current = settled(client, path)
    assert (current["state"], current["result"], current["session_revision"]) == ("empty", None, 5)


def test_a_batch_replaces_the_known_and_names_the_nameless(stack):
    path = create(stack.client, ballots=[ballot(9, participant="ana")])
    batch = [ballot(2, participant="ana"), ballot(4), ballot(7, count=2)]
    reply = stack.client.post(f"{path}/ballots", json={"ballots": batch}).json()
    assert (reply["revision"], reply["participants"][0]) == (2, "ana")
    assert stack.client.get(f"{path}/ballots/{reply['participants'][2]}").json()["count"] == 2
    result = settled(stack.client, path)["result"]
    assert (result["ballots"], result["consensus"][0][1]) == pytest.approx((4, 5), abs=1e-3)


def test_a_participants_id_may_hold_any_text(stack):
    names = ["a/b", "/a", "a/", "a//b", "a", "A", "%2F", "Åsa 🌳", "x?y#z", "' OR 1=1", " a "]
    path = create(stack.client)
    for name in names:
        address = f"{path}/ballots/{quote(name, safe='')}"
        assert stack.client.put(address, json=ballot()).status_code == 201, name
        assert stack.client.get(address).json()["participant"] == name
    listed, cursor = [], ""
    while cursor is not None:
        page = stack.client.get(f"{path}/ballots", params={"limit": 2, "cursor": cursor}).json()
        listed += [each["participant"] for each in page["ballots"]]
        cursor = page["next_cursor"]
    assert sorted(listed) == sorted(names)
