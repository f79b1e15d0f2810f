import httpx

from tests.web.calls import ballot, create, run


def test_every_route_turns_away_strangers_and_other_organisers(stack):
    path = create(stack.client, ballots=[ballot(participant="ana")])
    ids = {"session_id": path.split("/")[-1], "run_id": run(stack.client, path)["id"]}
    other = stack.new_organiser()
    bodies = {"cast_ballot": ballot(), "cast_ballots": {"ballots": [ballot()]}}
    with httpx.Client(base_url=stack.url, trust_env=False) as stranger:
        for template, methods in stranger.get("/openapi.json").json()["paths"].items():
            address = stack.url + template.format(**ids, participant="ana")
            for method, operation in methods.items():
                for key in ("", "Bearer wrong", f"Basic {stack.key}"):
                    # The body is malformed, but a stranger does not get as far as that.
                    reply = stranger.request(
                        method, address, content="{", headers={"Authorization": key}
                    )
                    assert (reply.status_code, reply.headers["WWW-Authenticate"]) == (401, "Bearer")
                if "{" in template:
                    body = bodies.get(operation["operationId"], {})
                    assert other.request(method, address, json=body).status_code == 404, template
    assert other.get("/sessions").json()["sessions"] == []
    assert stack.client.get(path).json()["revision"] == 1
